//! How much a channel acts like the /CS of another chip, by what the bus does while it is low.

use super::super::{Fit, Line, Lines, SHORTEST_FRAME, Scorer, Step};
use crate::units::Time;

/// A driver lowers /CS within this time of its first clock. A slow signal that happens to be low does not.
pub(super) const NEAR_CLOCKS: Time = Time::from_us(2_000);
/// Fewer clocks than a mode ID has are no traffic.
const FEWEST_CLOCKS: u64 = 3;
/// Only so many bits of a low period are decoded, and only so many periods.
const BITS_DECODED: usize = 256;
const PERIODS_DECODED: u64 = 256;

/// Rises of /WR that no known /CS takes.
#[derive(Clone, Debug, Default)]
pub(super) struct FreeClocks {
    count: u64,
    pub(super) first: Time,
    bits: Vec<bool>,
}

#[derive(Clone, Debug)]
pub(super) struct LowPeriod {
    /// `None` if it was low where the recording begins.
    pub(super) fell: Option<Time>,
    /// How many clocks the known chips had taken by then.
    pub(super) taken_before: u64,
    /// With whether it was free.
    pub(super) first_clock: Option<(Time, bool)>,
    pub(super) free: FreeClocks,
}

/// How a low period ends.
#[derive(Clone, Copy)]
pub(super) struct LowEnd {
    /// Otherwise the recording stops.
    pub(super) rises: bool,
    /// The clocks that known chips took in it, and those of their latest frame.
    pub(super) taken: u64,
    pub(super) frame_clocks: u64,
}

/// The low periods of one channel, by kind.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AsSelect {
    /// Around free clocks only, and begun just before them.
    pub(super) whole: u64,
    /// Around free clocks, but begun early, ended late or never, or cut by the recording.
    pub(super) loose: u64,
    /// Around one frame of a known chip, as when two chips get one start-up.
    pub(super) shared: u64,
    /// Around other clocks of known chips, and around none.
    pub(super) unrelated: u64,
    pub(super) empty: u64,
    /// How the free clocks of the first two kinds decode.
    pub(super) fit: Fit,
}

/// What a low period may have hidden, and from when.
pub(super) enum Traffic {
    Own(Time),
    Shared(Time),
}

impl LowPeriod {
    pub(super) fn new(fell: Option<Time>, taken_before: u64) -> LowPeriod {
        LowPeriod { fell, taken_before, first_clock: None, free: FreeClocks::default() }
    }
}

impl FreeClocks {
    pub(super) fn add(&mut self, time: Time, bit: bool) {
        if self.count == 0 {
            self.first = time;
        }
        self.count += 1;
        self.bits.extend((self.bits.len() < BITS_DECODED).then_some(bit));
    }

    pub(super) fn could_be_frame(&self) -> bool {
        self.count >= SHORTEST_FRAME.into()
    }

    /// As one frame.
    pub(super) fn fit(&self, is_closed: bool, scorer: &Scorer) -> Fit {
        let selected = Lines::IDLE.with(Line::Cs, false.into());
        let clocked = self.bits.iter().flat_map(|bit| {
            let lines = selected.with(Line::Data, (*bit).into());
            [lines.with(Line::Wr, false.into()), lines]
        });
        let end = (is_closed && self.count == self.bits.len() as u64).then_some(Lines::IDLE);
        let lines = [Lines::IDLE, selected].into_iter().chain(clocked).chain(end);
        let fit = (scorer.fit)(
            &lines.zip(0..).map(|(lines, time)| Step { time: Time(time), lines }).collect::<Vec<_>>(),
        );
        Fit { whole_bytes: fit.frames * u32::from(self.count.is_multiple_of(8)), ..fit }
    }
}

impl AsSelect {
    /// A channel that is `named` like a /CS need not keep the manners of one.
    pub(super) fn add(
        &mut self,
        low: &LowPeriod,
        end: LowEnd,
        named: bool,
        scorer: &Scorer,
    ) -> Option<Traffic> {
        let Some((first_clock, is_free)) = low.first_clock else {
            self.empty += 1;
            return None;
        };
        let is_prompt = low.fell.is_some_and(|fell| named || first_clock - fell <= NEAR_CLOCKS);
        let is_cut_short = is_prompt && is_free && !end.rises && end.taken == 0;
        if low.free.count < FEWEST_CLOCKS && !is_cut_short {
            let is_shared = is_prompt && end.taken >= SHORTEST_FRAME.into() && end.taken == end.frame_clocks;
            *if is_shared { &mut self.shared } else { &mut self.unrelated } += 1;
            return is_shared.then_some(Traffic::Shared(first_clock));
        }
        let never_rises = low.fell.is_some() && !end.rises;
        match end {
            LowEnd { rises: true, taken: 0, .. } if is_prompt => self.whole += 1,
            LowEnd { taken: 0, .. } if low.fell.is_some() || end.rises => self.loose += 1,
            _ if named || never_rises || is_prompt && is_free => self.loose += 1,
            _ => {
                self.unrelated += 1;
                return None;
            }
        }
        if low.fell.is_some() && self.whole + self.loose <= PERIODS_DECODED {
            self.fit.add(&low.free.fit(end.rises && end.taken == 0, scorer));
        }
        Some(Traffic::Own(low.free.first))
    }
}

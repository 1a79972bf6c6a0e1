//! Finds the spares that move just when the bus is clocked for no known chip.
//!
//! A /CS that is inverted, or raised at the wrong moments, has no low period that holds a frame. But
//! the clocks alone may still decode, and it moves with them and at no other time.

use super::super::{Fit, Scorer};
use super::as_select::{FreeClocks, NEAR_CLOCKS};
use crate::capture::Slot;
use crate::units::Time;

/// A pause of this many clock periods ends a burst.
const PAUSE: i64 = 4;
/// A pulse may announce a burst, and another may follow the last one.
const EDGES_BEFORE: u64 = 3;
const BURSTS_DECODED: u32 = 256;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WithBursts {
    /// How the bursts decode that it moves with, and its edges at other times.
    pub(super) fit: Fit,
    pub(super) other_edges: u64,
}

#[derive(Clone, Debug)]
struct Burst {
    clocks: FreeClocks,
    last: Time,
    period: Option<Time>,
    /// The slots that have moved with it.
    moved: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct FreeBursts {
    open: Option<Burst>,
    /// For each slot in the mask: its edges since the last burst or frame, and the time of the latest.
    waiting: u32,
    edges: [(u64, Time); Slot::COUNT],
    pub(super) tallies: [WithBursts; Slot::COUNT],
}

/// A burst that has ended: when it began, and the slots that moved with it.
pub(super) type EndedBurst = Option<(Time, u32)>;

impl Burst {
    fn goes_on_at(&self, time: Time) -> bool {
        time - self.last <= self.period.map_or(NEAR_CLOCKS, |period| Time(period.0.saturating_mul(PAUSE)))
    }
}

impl FreeBursts {
    pub(super) fn is_idle(&self) -> bool {
        self.waiting == 0 && self.open.as_ref().is_none_or(|burst| burst.moved == 0)
    }

    pub(super) fn edges(&mut self, slots: u32, time: Time) {
        if let Some(burst) = self.open.as_mut().filter(|burst| burst.goes_on_at(time)) {
            burst.moved |= slots;
            return;
        }
        self.waiting |= slots;
        Slot::in_mask(slots)
            .for_each(|slot| self.edges[slot.index()] = (self.edges[slot.index()].0 + 1, time));
    }

    pub(super) fn clock(&mut self, time: Time, bit: bool, scorer: &Scorer) -> EndedBurst {
        if let Some(burst) = self.open.as_mut().filter(|burst| burst.goes_on_at(time)) {
            (burst.period, burst.last) = (burst.period.max(Some(time - burst.last)), time);
            burst.clocks.add(time, bit);
            return None;
        }
        let is_near = |slot: &Slot| time - self.edges[slot.index()].1 <= NEAR_CLOCKS;
        let moved = Slot::in_mask(self.waiting).filter(is_near).fold(0, |all, slot| all | slot.mask());
        for slot in Slot::in_mask(moved) {
            self.edges[slot.index()].0 = self.edges[slot.index()].0.saturating_sub(EDGES_BEFORE);
        }
        let (ended, mut clocks) = (self.end(scorer), FreeClocks::default());
        clocks.add(time, bit);
        self.open = Some(Burst { clocks, last: time, period: None, moved });
        ended
    }

    /// A known chip is selected, or the recording stops.
    pub(super) fn end(&mut self, scorer: &Scorer) -> EndedBurst {
        for slot in Slot::in_mask(std::mem::take(&mut self.waiting)) {
            self.tallies[slot.index()].other_edges += std::mem::take(&mut self.edges[slot.index()].0);
        }
        let Burst { clocks, moved, .. } = self.open.take().filter(|burst| burst.clocks.could_be_frame())?;
        let mut fit = None;
        for slot in Slot::in_mask(moved) {
            let all = &mut self.tallies[slot.index()].fit;
            if all.frames < BURSTS_DECODED {
                all.add(fit.get_or_insert_with(|| clocks.fit(true, scorer)));
            }
        }
        Some((clocks.first, moved))
    }
}

//! How much a channel acts like /RD, by where in our frames it pulses.
//!
//! The pulses between two write clocks are a *run*. A driver stops /WR for its reads, where another
//! signal runs on regardless.

use super::super::SHORTEST_FRAME;
use crate::units::Time;

/// A pulse this short may be crosstalk, and is if it begins this soon after an edge of the bus.
pub(super) const CROSSTALK: Time = Time::from_ns(100);
/// That takes a write clock whose period is this many times longer.
const FAR_SLOWER: i64 = 8;
const NIBBLE: u64 = 4;
const READ_ID: u8 = 0b110;
const WRITE_ID: u8 = 0b101;

/// The open frame, where a run ends.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    /// The write clocks so far, and the first three bits.
    pub(super) written: u64,
    pub(super) id: u8,
    /// Of the last write clock, or of the frame's start.
    pub(super) since: Time,
    /// The last two periods of the write clock.
    pub(super) periods: [Option<Time>; 2],
}

impl Place {
    fn period(&self) -> Option<Time> {
        self.periods.into_iter().flatten().min()
    }

    pub(super) fn is_like_crosstalk(&self, width: Time) -> bool {
        width <= CROSSTALK && self.period().is_none_or(|period| width.0 <= period.0 / FAR_SLOWER)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) first_fall: Option<Time>,
    pub(super) last_rise: Time,
    pub(super) pulses: u64,
    pub(super) widest: Time,
}

/// The runs of one channel, by kind.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AsReadClock {
    /// Whole nibbles, where a frame has its reads; and other counts there.
    pub(super) exact: u64,
    pub(super) miscounted: u64,
    /// Anything else there, or for which /WR stops.
    pub(super) stray: u64,
    pub(super) unrelated: u64,
    /// The pauses between frames in which it moves.
    pub(super) outside: u64,
}

impl AsReadClock {
    pub(super) fn like_reads(&self) -> u64 {
        self.exact + self.miscounted + self.stray
    }

    pub(super) fn add_all(&mut self, other: AsReadClock) {
        self.exact += other.exact;
        self.miscounted += other.miscounted;
        self.stray += other.stray;
        self.unrelated += other.unrelated;
    }

    /// The run ends at `end`, with a write clock or as the `last` of its frame. `previous` is how many clocks the frame
    /// had had at the run before.
    pub(super) fn add(&mut self, run: Run, place: &Place, previous: Option<u64>, end: Time, last: bool) {
        let (period, Run { pulses, .. }) = (place.period().unwrap_or_default(), run);
        let pause = (end - place.since - period).0;
        let stops_writing = run.first_fall.is_some_and(|fall| {
            let length = (run.last_rise - fall).0;
            pause >= length.max(period.0) / 2 && length >= pause / 4
        });
        let is_apart = previous.is_none_or(|previous| place.written >= previous + NIBBLE);
        let is_due = place.written >= SHORTEST_FRAME.into()
            && is_apart
            && run.first_fall.is_some()
            && match place.id {
                READ_ID => true,
                WRITE_ID => (2..=NIBBLE).contains(&pulses) || stops_writing && (last || pulses < 2 * NIBBLE),
                _ => false,
            };
        let is_read = is_due && pulses > 1 && !place.is_like_crosstalk(run.widest);
        let kind = match (is_read, pulses.is_multiple_of(NIBBLE)) {
            (true, true) => &mut self.exact,
            (true, false) => &mut self.miscounted,
            _ if is_due || stops_writing => &mut self.stray,
            _ => &mut self.unrelated,
        };
        *kind += 1;
    }
}

//! Puts the changes of one timestamp in the order in which the chip is taken to see them.

use super::{Level, Line, Lines, Step};
use crate::units::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    Wr,
    Rd,
}

impl Clock {
    pub(crate) fn line(self) -> Line {
        match self {
            Clock::Wr => Line::Wr,
            Clock::Rd => Line::Rd,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    Falling,
    /// With what DATA holds, since rising edges sample it.
    Rising(Level),
}

/// How /CS came to be low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opening {
    Seen,
    /// Its fall triggered the capture, so the frame is whole but the fall has no exact time.
    Trigger,
    /// It was low when the recording began.
    Missed,
}

pub(crate) trait EdgeSink {
    fn select(&mut self, time: Time, opening: Opening);
    fn data(&mut self, time: Time);
    /// Only while selected: clocks mean nothing otherwise.
    fn clock(&mut self, time: Time, clock: Clock, edge: Edge);
    fn deselect(&mut self, time: Time);
    /// The recording stops, for a while or for good.
    fn cut(&mut self, time: Time);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequencer {
    lines: Lines,
    /// What a frame that is open at the next end of a gap counts as.
    found_open: Opening,
}

impl Sequencer {
    pub(crate) fn new(starts_at_frame: bool) -> Sequencer {
        Sequencer {
            lines: Lines::GAP,
            found_open: if starts_at_frame { Opening::Trigger } else { Opening::Missed },
        }
    }

    pub(crate) fn is_selected(&self) -> bool {
        !self.lines.is_high(Line::Cs)
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, Step { time, lines }: Step, sink: &mut impl EdgeSink) {
        const WR: u8 = Line::Wr.bit();
        const DATA: u8 = Line::Data.bit();
        let before = std::mem::replace(&mut self.lines, lines);
        // Nine steps in ten are one of the first three, which are the last in short.
        match (before.0 ^ lines.0, lines.is_high(Line::Cs), lines.is_high(Line::Wr)) {
            (WR, false, true) => sink.clock(time, Clock::Wr, Edge::Rising(lines.level(Line::Data))),
            (WR, false, false) => sink.clock(time, Clock::Wr, Edge::Falling),
            (DATA, _, _) => sink.data(time),
            _ => self.any_step(time, before, sink),
        }
    }

    /// /CS falling, then DATA, then the clocks, then /CS rising.
    #[inline(never)]
    fn any_step(&mut self, time: Time, before: Lines, sink: &mut impl EdgeSink) {
        let after = self.lines;
        let (was_selected, selected) = (!before.is_high(Line::Cs), self.is_selected());
        match (before.is_gap(), after.is_gap()) {
            (true, true) => return,
            (false, true) => return sink.cut(time),
            (true, false) => {
                let opening = std::mem::replace(&mut self.found_open, Opening::Missed);
                return if selected {
                    sink.select(time, opening)
                };
            }
            (false, false) => {}
        }
        if selected && !was_selected {
            sink.select(time, Opening::Seen);
        }
        if before.level(Line::Data) != after.level(Line::Data) {
            sink.data(time);
        }
        for clock in [Clock::Wr, Clock::Rd] {
            let high = after.is_high(clock.line());
            if (selected || was_selected) && before.is_high(clock.line()) != high {
                sink.clock(
                    time,
                    clock,
                    if high { Edge::Rising(after.level(Line::Data)) } else { Edge::Falling },
                );
            }
        }
        if was_selected && !selected {
            sink.deselect(time);
        }
    }
}

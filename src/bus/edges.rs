//! Puts the changes of one timestamp in the order in which the chip is taken to see them.

use super::{Level, Line, Lines};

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

/// One change of the lines, as the chip sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BusChange {
    Select(Opening),
    Data,
    /// Only while selected: clocks mean nothing otherwise.
    Clock(Clock, Edge),
    Deselect,
    /// The recording stops for a while.
    GapStart,
    /// The recording starts, or starts again.
    GapEnd,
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

    fn is_selected(&self) -> bool {
        !self.lines.is_high(Line::Cs)
    }

    pub(crate) fn lines(&self) -> Lines {
        self.lines
    }

    /// Takes up `lines` after steps that were dealt with in some other way.
    pub(crate) fn skip_to(&mut self, lines: Lines) {
        self.lines = lines;
        self.found_open = Opening::Missed;
    }

    #[inline]
    pub(crate) fn step(&mut self, lines: Lines, mut on: impl FnMut(BusChange)) {
        const WR: u8 = Line::Wr.bit();
        const CS: u8 = Line::Cs.bit();
        const DATA: u8 = Line::Data.bit();
        let before = std::mem::replace(&mut self.lines, lines);
        // Nearly every step changes one line. The arms for those are short cuts to what `any_step` does.
        match (before.0 ^ lines.0, lines.is_high(Line::Cs), lines.is_high(Line::Wr)) {
            (WR, false, true) => on(BusChange::Clock(Clock::Wr, Edge::Rising(lines.level(Line::Data)))),
            (WR, false, false) => on(BusChange::Clock(Clock::Wr, Edge::Falling)),
            (DATA, _, _) => on(BusChange::Data),
            (CS, false, _) => on(BusChange::Select(Opening::Seen)),
            (CS, true, _) => on(BusChange::Deselect),
            _ => self.any_step(before, on),
        }
    }

    /// /CS falling, then DATA, then the clocks, then /CS rising.
    fn any_step(&mut self, before: Lines, mut on: impl FnMut(BusChange)) {
        let after = self.lines;
        let (was_selected, selected) = (!before.is_high(Line::Cs), self.is_selected());
        match (before.is_gap(), after.is_gap()) {
            (true, true) => return,
            (false, true) => return on(BusChange::GapStart),
            (true, false) => {
                on(BusChange::GapEnd);
                let opening = std::mem::replace(&mut self.found_open, Opening::Missed);
                return if selected {
                    on(BusChange::Select(opening))
                };
            }
            (false, false) => {}
        }
        if selected && !was_selected {
            on(BusChange::Select(Opening::Seen));
        }
        if before.level(Line::Data) != after.level(Line::Data) {
            on(BusChange::Data);
        }
        for clock in [Clock::Wr, Clock::Rd] {
            let high = after.is_high(clock.line());
            if (selected || was_selected) && before.is_high(clock.line()) != high {
                on(BusChange::Clock(
                    clock,
                    if high { Edge::Rising(after.level(Line::Data)) } else { Edge::Falling },
                ));
            }
        }
        if was_selected && !selected {
            on(BusChange::Deselect);
        }
    }
}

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
    /// The frame is whole, but the fall has no exact time: it triggered the capture, or came of a simulation's reset.
    Untimed,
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
    /// The unknown flags of those of /CS and /WR that have never had a level.
    unset: u8,
}

impl Sequencer {
    pub(crate) fn new(starts_at_frame: bool) -> Sequencer {
        Sequencer {
            lines: Lines::GAP,
            unset: Lines::CS_UNKNOWN | Lines::WR_UNKNOWN,
            found_open: if starts_at_frame { Opening::Untimed } else { Opening::Missed },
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
        self.unset &= lines.0;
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
        let first_set = if after.is_gap() { 0 } else { self.unset & !after.0 };
        self.unset &= !first_set;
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
        // Lines that leave their first unknown level together were set by a reset, so their falls are no edges.
        let changes = |line: &&Line| (before.0 ^ after.0) & (line.bit() | Lines::unknown_flag(**line)) != 0;
        let is_reset = first_set != 0 && Line::ALL.iter().filter(changes).count() > 1;
        if selected && !was_selected {
            on(BusChange::Select(if is_reset { Opening::Untimed } else { Opening::Seen }));
        }
        if before.level(Line::Data) != after.level(Line::Data) && !is_reset {
            on(BusChange::Data);
        }
        for clock in [Clock::Wr, Clock::Rd] {
            let high = after.is_high(clock.line());
            if (selected || was_selected) && before.is_high(clock.line()) != high && (high || !is_reset) {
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

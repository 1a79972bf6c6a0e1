use serde::Serialize;

use crate::units::Time;

/// A mode ID and an address: no frame that does anything has fewer bits.
pub(crate) const SHORTEST_FRAME: u32 = 9;

/// One wire of the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Line {
    /// Chip select, active low.
    Cs,
    /// The write clock.
    Wr,
    /// The read clock.
    Rd,
    /// Data, in both directions.
    Data,
}

impl Line {
    pub(crate) const ALL: [Line; 4] = [Line::Cs, Line::Wr, Line::Rd, Line::Data];

    /// As on the datasheet.
    pub(crate) fn pin(self) -> &'static str {
        ["/CS", "/WR", "/RD", "DATA"][self as usize]
    }

    /// As on the command line.
    pub(crate) fn flag(self) -> &'static str {
        ["cs", "wr", "rd", "data"][self as usize]
    }

    #[cfg(any(feature = "cli", feature = "page"))]
    pub(crate) fn named(text: &str) -> Result<Line, &'static str> {
        let named = |line: &Line| line.flag().eq_ignore_ascii_case(text.trim_start_matches('/'));
        Line::ALL.into_iter().find(named).ok_or("the lines are cs, wr, rd and data")
    }

    pub(super) const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// The state of one wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Driven low.
    Low,
    /// Driven high, or left to the pull-up.
    High,
    /// Neither. It reads as high on every line but DATA.
    Unknown,
}

impl From<bool> for Level {
    fn from(high: bool) -> Level {
        if high { Level::High } else { Level::Low }
    }
}

impl Level {
    pub(crate) fn digit(self) -> char {
        ['0', '1', '?'][self as usize]
    }
}

/// All four lines at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lines(pub(super) u8);

impl Lines {
    pub(super) const DATA_UNKNOWN: u8 = 1 << 4;
    pub(super) const NOT_RECORDED: u8 = 1 << 5;
    /// /CS and /WR read as high then, so these only tell when a simulation sets its pins for the first time.
    pub(super) const CS_UNKNOWN: u8 = 1 << 6;
    pub(super) const WR_UNKNOWN: u8 = 1 << 7;
    /// As the pull-ups leave them.
    pub(crate) const IDLE: Lines = Lines(0b1111);
    /// Also what comes before a capture's first sample.
    pub(crate) const GAP: Lines = Lines(Lines::IDLE.0 | Lines::NOT_RECORDED);

    pub(super) fn unknown_flag(line: Line) -> u8 {
        [Lines::CS_UNKNOWN, Lines::WR_UNKNOWN, 0, Lines::DATA_UNKNOWN][line as usize]
    }

    pub(crate) fn is_gap(self) -> bool {
        self.0 & Lines::NOT_RECORDED != 0
    }

    pub(crate) fn is_high(self, line: Line) -> bool {
        self.0 & line.bit() != 0
    }

    pub(crate) fn level(self, line: Line) -> Level {
        if line == Line::Data && self.0 & Lines::DATA_UNKNOWN != 0 {
            Level::Unknown
        } else {
            self.is_high(line).into()
        }
    }

    /// Which of /WR and DATA differ in `after`, as lines that are high, if nothing else does.
    pub(crate) fn write_changes(self, after: Lines) -> Option<Lines> {
        let changed = self.0 ^ after.0;
        (changed & !(Line::Wr.bit() | Line::Data.bit()) == 0).then_some(Lines(changed))
    }

    /// Whether `line` is low in `self` and high in `after`.
    pub(crate) fn rises_to(self, after: Lines, line: Line) -> bool {
        !self.is_high(line) && after.is_high(line)
    }

    pub(crate) fn with(self, line: Line, level: Level) -> Lines {
        let unknown = Lines::unknown_flag(line);
        let set = match level {
            Level::Low => 0,
            Level::High => line.bit(),
            Level::Unknown => line.bit() | unknown,
        };
        Lines(self.0 & !(line.bit() | unknown) | set)
    }
}

/// The lines from `time` until the next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub(crate) time: Time,
    pub(crate) lines: Lines,
}

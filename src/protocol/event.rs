//! What the decoder gives out.

use std::fmt;

use super::{AddressCounter, Bits};
use crate::bus::{Clock, Level};
use crate::chip::Address;
use crate::finding::{FindingRule, FindingSink};
use crate::text::named_enum;
use crate::units::Time;

named_enum! {
    pub(crate) enum Mode {
        Command = "command",
        Write = "write",
        Read = "read",
        /// Shares its ID with a write, and shows itself by its first read.
        ReadModifyWrite = "read-modify-write",
    }
}

impl Mode {
    pub(crate) fn from_id(id: u16) -> Option<Mode> {
        [Mode::Command, Mode::Write, Mode::Read].into_iter().find(|mode| mode.id() == id)
    }

    pub(crate) fn id(self) -> u16 {
        match self {
            Mode::Command => 0b100,
            Mode::Write | Mode::ReadModifyWrite => 0b101,
            Mode::Read => 0b110,
        }
    }
}

named_enum! {
    pub(crate) enum Access {
        Write = "write",
        Read = "read",
    }
}

/// What one bit is for, as the datasheet labels it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Id,
    Address(u8),
    Code(u8),
    DontCare,
    Data(u8),
    Raw,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Role::Id => f.write_str("ID"),
            Role::Address(place) => write!(f, "A{place}"),
            Role::Code(place) => write!(f, "C{place}"),
            Role::DontCare => f.write_str("X"),
            Role::Data(place) => write!(f, "D{place}"),
            Role::Raw => f.write_str("-"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bit {
    pub(crate) time: Time,
    pub(crate) clock: Clock,
    pub(crate) level: Level,
    pub(crate) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Field {
    Id,
    Address,
    Command,
    Nibble(Access, AddressCounter),
    /// Bits that mean nothing to the chip: left over, or after a fault.
    Raw,
}

/// One field, from its first sampling edge to its last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) field: Field,
    pub(crate) bits: Bits,
}

/// A frame, as far as it has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    pub(crate) index: u64,
    pub(crate) start: Time,
    pub(crate) end: Option<Time>,
    /// Its start was missed, so its fields are a guess and have no effect.
    pub(crate) tentative: bool,
    /// Its end was missed.
    pub(crate) unfinished: bool,
    pub(crate) mode: Option<Mode>,
    pub(crate) address: Option<AddressCounter>,
    /// Whole commands and nibbles.
    pub(crate) items: u64,
    pub(crate) clocks: u64,
    pub(crate) read_clocks: u64,
    /// The last 128 bits, the last of them lowest.
    pub(crate) recent: u128,
    /// One bit for each [`FindingRule`] that the decoder has raised in it.
    pub(super) faults: u16,
}

impl Frame {
    pub(crate) fn has(&self, rule: FindingRule) -> bool {
        u64::from(self.faults) >> rule as u8 & 1 == 1
    }

    /// Whether the chip lost track of the frame, or never found it.
    pub(crate) fn is_broken(&self) -> bool {
        [FindingRule::BadMode, FindingRule::ShortFrame, FindingRule::WrongClock]
            .into_iter()
            .any(|rule| self.has(rule))
    }

    /// Whether the chip took a command or an address from it.
    pub(crate) fn is_decodable(&self) -> bool {
        !self.tentative && (self.items > 0 || self.address.is_some())
    }

    pub(crate) fn first_address(&self) -> Option<Address> {
        self.address?.known()
    }
}

pub(crate) trait FrameSink: FindingSink {
    fn frame_start(&mut self, _frame: &Frame) {}
    fn bit(&mut self, _bit: Bit) {}
    fn item(&mut self, _frame: &Frame, _item: &Item) {}
    fn frame_end(&mut self, frame: &Frame);
}

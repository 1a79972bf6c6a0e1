//! Bits, and the fields that they make up.

use std::fmt;

use super::{AddressCounter, Bits};
use crate::bus::{Clock, Level};
use crate::chip::{Address, Nibble};
use crate::stored::Label;
use crate::units::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Access {
    Write,
    Read,
}

/// What one bit is for, as the datasheet labels it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
pub struct Bit {
    pub(crate) time: Time,
    pub(crate) clock: Clock,
    pub(crate) level: Level,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) role: Role,
}

/// A run of known bits on /WR: when each is sampled, and whether it is high.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenBits<'a> {
    pub(crate) times: &'a [Time],
    pub(crate) highs: &'a [bool],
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

/// What one item did to the chip.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// Whether anything that is known of the chip may now differ.
    pub(crate) changed: bool,
    /// The cell that a nibble reached, and what that held before.
    pub(crate) cell: Option<Address>,
    pub(crate) before: Option<Nibble>,
    /// A read gave something else than the cell was known to hold.
    pub(crate) mismatch: bool,
}

/// One field, from its first sampling edge to its last.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) field: Field,
    pub(crate) bits: Bits,
    /// Its frame's start was missed, so it is a guess and has no effect.
    pub(crate) tentative: bool,
    pub(crate) effect: Effect,
}

/// A command as it came down the wire.
#[derive(Clone, Debug)]
pub struct SentCommand {
    pub(crate) item: Item,
    /// The decoder leaves this for the chip to fill in.
    pub(crate) name: Option<Label>,
}

impl SentCommand {
    /// When its last bit was clocked in, which is when it acts.
    pub fn time(&self) -> Time {
        self.item.end
    }

    /// Its eight code bits; `None` if one of them is unknown.
    pub fn code(&self) -> Option<u8> {
        self.item.bits.code().map(|code| code.0)
    }

    /// Its name in the datasheet, such as `SYS EN`; `None` if the chip has no such command.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

/// One nibble, written or read.
#[derive(Clone, Copy, Debug)]
pub struct Transfer(pub(crate) Item);

impl Transfer {
    /// When its last bit was clocked, which is when it acts.
    pub fn time(&self) -> Time {
        self.0.end
    }

    /// Whether the chip sent it, rather than the host.
    pub fn is_read(&self) -> bool {
        matches!(self.0.field, Field::Nibble(Access::Read, _))
    }

    /// `None` if a bit of the address is unknown. It may lie past the RAM.
    pub fn address(&self) -> Option<u8> {
        let Field::Nibble(_, counter) = self.0.field else { return None };
        counter.known().map(|address| address.0)
    }

    /// D3·8 + D2·4 + D1·2 + D0; `None` if one of them is unknown.
    pub fn value(&self) -> Option<u8> {
        self.0.bits.nibble().map(|nibble| nibble.0)
    }
}

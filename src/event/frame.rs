use serde::Serialize;

use super::{Access, AddressCounter, Field, Item};
use crate::chip::Address;
use crate::rules::{FindingRule, RuleSet};
use crate::units::Time;

/// What a frame does, by its first three bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// `100`.
    Command,
    /// `101`.
    Write,
    /// `110`.
    Read,
    /// `101` too. It shows itself by its first read.
    ReadModifyWrite,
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

/// How much of a frame the sampling leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unresolved {
    #[default]
    Nothing,
    /// The value of some bit after the mode ID.
    Values,
    /// Even its mode, or how many bits it has.
    Shape,
}

/// One low period of /CS, as far as it has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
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
    /// The protocol rules that it breaks.
    pub(crate) faults: RuleSet,
    /// Known once it has ended.
    pub(crate) unresolved: Unresolved,
}

impl Frame {
    /// When /CS fell.
    pub fn start(&self) -> Time {
        self.start
    }

    /// When it ended; `None` in [`Event::FrameStart`](super::Event::FrameStart).
    pub fn end(&self) -> Option<Time> {
        self.end
    }

    /// `None` until the frame has a valid mode ID.
    pub fn mode(&self) -> Option<Mode> {
        self.mode
    }

    /// Takes in the next whole field.
    pub(crate) fn add(&mut self, item: &Item) {
        self.clocks += u64::from(item.bits.len());
        match item.field {
            Field::Id => self.mode = item.bits.known().and_then(Mode::from_id),
            Field::Address => self.address = Some(AddressCounter::new(item.bits)),
            Field::Nibble(Access::Read, _) if self.mode == Some(Mode::Write) => {
                self.items += 1;
                self.mode = Some(Mode::ReadModifyWrite);
            }
            Field::Command | Field::Nibble(..) => self.items += 1,
            Field::Raw => {}
        }
    }

    #[inline]
    pub(crate) fn has(&self, rule: FindingRule) -> bool {
        self.faults.contains(rule)
    }

    /// Whether the chip lost track of the frame, or never found it.
    #[inline]
    pub(crate) fn is_broken(&self) -> bool {
        self.faults.overlaps(RuleSet::of([
            FindingRule::BadMode,
            FindingRule::ShortFrame,
            FindingRule::WrongClock,
        ]))
    }

    /// Whether its bits fail to make up known commands or whole nibbles.
    pub(crate) fn is_misshapen(&self) -> bool {
        self.is_broken() || self.has(FindingRule::TrailingBits) || self.has(FindingRule::UnknownCommand)
    }

    /// Whether the chip took a command or an address from it.
    pub(crate) fn is_decodable(&self) -> bool {
        !self.tentative && (self.items > 0 || self.address.is_some())
    }

    /// Whether it has the length that a byte-wide SPI port gives every frame.
    pub(crate) fn is_whole_bytes(&self) -> bool {
        self.clocks.is_multiple_of(8) && self.read_clocks == 0
    }

    /// Whether the sampling could have made up a finding of this rule in it.
    pub(crate) fn could_have_faked(&self, rule: FindingRule) -> bool {
        use FindingRule::*;
        match rule {
            BadMode | ShortFrame | WrongClock | TrailingBits | EmptyFrame => {
                self.unresolved == Unresolved::Shape
            }
            ReadMismatch | UnknownCommand | AddressOutOfRange => self.unresolved > Unresolved::Nothing,
            _ => false,
        }
    }

    pub(crate) fn first_address(&self) -> Option<Address> {
        self.address?.known()
    }
}

//! Commands and nibbles to the chip's RAM and configuration, as far as they can be known.

mod ram;

use std::sync::Arc;

pub(crate) use ram::Ram;

use crate::chip::{Address, Chip, Code, Config, Nibble};
use crate::finding::{FindingSink, found};
use crate::protocol::{Access, AddressCounter, Bits, Field, Item, Mode};

/// What an access past the RAM does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PastEnd {
    #[default]
    Ignore,
    Wrap,
}

/// What one item did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// Whether anything that is known of the chip may now differ.
    pub(crate) changed: bool,
    /// The cell that a nibble reached, and what that held before.
    pub(crate) cell: Option<Address>,
    pub(crate) before: Option<Nibble>,
}

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(crate) chip: Arc<Chip>,
    pub(crate) ram: Ram,
    pub(crate) config: Config,
    past_end: PastEnd,
}

impl Device {
    pub(crate) fn new(chip: Arc<Chip>, power_on: bool, past_end: PastEnd) -> Device {
        let config = if power_on { chip.power_on } else { Config::default() }.with(&chip.fixed);
        Device { ram: Ram::unknown(chip.geometry.nibbles()), config, past_end, chip }
    }

    #[inline(always)]
    pub(crate) fn apply(&mut self, item: &Item, sink: &mut impl FindingSink) -> Effect {
        match item.field {
            Field::Nibble(access, counter) => match counter.known() {
                Some(address) => self.access(access, address, item, sink),
                None => self.access_somewhere(access, counter),
            },
            Field::Command => self.command(item.bits),
            Field::Id if item.bits.known().is_none() => self.unknown_mode(item.bits),
            Field::Id | Field::Address | Field::Raw => Effect::default(),
        }
    }

    #[inline]
    fn cell(&self, address: Address) -> Option<Address> {
        let nibbles = self.ram.cells().len();
        match self.past_end {
            _ if address.index() < nibbles => Some(address),
            PastEnd::Wrap => Some(Address((address.index() % nibbles) as u8)),
            PastEnd::Ignore => None,
        }
    }

    #[inline(always)]
    fn access(
        &mut self,
        access: Access,
        address: Address,
        item: &Item,
        sink: &mut impl FindingSink,
    ) -> Effect {
        let Some(cell) = self.cell(address) else { return Effect::default() };
        let value = item.bits.nibble();
        let before = self.ram.replace(cell, value);
        if access == Access::Read && before.is_some() && value.is_some() && before != value {
            let (read, held) = (Nibble::digit(value), Nibble::digit(before));
            found!(
                sink,
                ReadMismatch,
                item.start,
                "address {address} reads {read}, but was known to hold {held}"
            );
        }
        Effect { changed: before != value || value.is_none(), cell: Some(cell), before }
    }

    /// A write to an address with unknown bits may have hit any cell that those allow.
    #[cold]
    fn access_somewhere(&mut self, access: Access, counter: AddressCounter) -> Effect {
        for address in counter.possible().filter(|_| access == Access::Write) {
            if let Some(cell) = self.cell(address) {
                self.ram.replace(cell, None);
            }
        }
        Effect { changed: access == Access::Write, ..Effect::default() }
    }

    fn after(&self, code: Code) -> Config {
        let command = self.chip.commands.get(code);
        command.map_or(self.config, |command| self.config.with(&command.sets).with(&self.chip.fixed))
    }

    /// With unknown bits, a setting stays known only if every code that they allow agrees on it.
    #[inline(never)]
    fn command(&mut self, bits: Bits) -> Effect {
        let after = match bits.code() {
            Some(code) => self.after(code),
            None => {
                let possible = Code::all().filter(|code| bits.code_bits().could_be(code.0.into()));
                possible.map(|code| self.after(code)).reduce(Config::agreed).unwrap_or(self.config)
            }
        };
        Effect { changed: std::mem::replace(&mut self.config, after) != after, ..Effect::default() }
    }

    /// The rest of such a frame may have been any commands, or any writes.
    #[cold]
    fn unknown_mode(&mut self, id: Bits) -> Effect {
        if id.could_be(Mode::Command.id()) {
            self.config = self.chip.fixed;
        }
        if id.could_be(Mode::Write.id()) {
            self.ram = Ram::unknown(self.ram.cells().len());
        }
        Effect { changed: true, ..Effect::default() }
    }
}

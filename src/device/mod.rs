//! Commands and nibbles to the chip's RAM and configuration, as far as they can be known.

mod ram;

use std::sync::Arc;

pub(crate) use ram::Ram;

use crate::chip::{Address, Chip, Code, Config, Nibble, RamBit};
use crate::event::{Access, AddressCounter, Bits, Effect, Field, Item, Mode};
use crate::rules::FindingRule;
use crate::units::Time;

/// What an access past the RAM does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PastEnd {
    #[default]
    Ignore,
    Wrap,
}

/// The latest reason why what was known may no longer hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Staleness {
    pub(crate) rule: FindingRule,
    pub(crate) since: Time,
}

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(crate) chip: Arc<Chip>,
    /// The last that was seen of each cell and setting, stale or not.
    pub(crate) ram: Ram,
    pub(crate) config: Config,
    /// The same, with whatever is stale as unknown.
    pub(crate) fresh_ram: Ram,
    pub(crate) fresh_config: Config,
    pub(crate) staleness: Option<Staleness>,
    past_end: PastEnd,
}

impl Device {
    pub(crate) fn new(chip: Arc<Chip>, power_on: bool, past_end: PastEnd) -> Device {
        let config = if power_on { chip.power_on } else { Config::default() }.with(&chip.fixed);
        let ram = Ram::unknown(chip.geometry.nibbles());
        Device { fresh_ram: ram.clone(), ram, config, fresh_config: config, staleness: None, past_end, chip }
    }

    /// Any cell may have been written unseen.
    pub(crate) fn make_ram_stale(&mut self, why: Staleness) {
        self.fresh_ram.forget();
        self.staleness = Some(why);
    }

    /// Any command may have been sent unseen.
    pub(crate) fn make_config_stale(&mut self, why: Staleness) {
        self.fresh_config = self.chip.fixed;
        self.staleness = Some(why);
    }

    /// Why some of `ram` or `config` is stale, if any is.
    #[cfg(feature = "report")]
    pub(crate) fn stale_part(&self) -> Option<Staleness> {
        self.staleness.filter(|_| self.ram != self.fresh_ram || self.config != self.fresh_config)
    }

    pub(crate) fn stale_cells(&self) -> impl Iterator<Item = Address> {
        let cells = self
            .staleness
            .iter()
            .flat_map(|_| self.ram.cells().iter().zip(self.fresh_ram.cells()).enumerate());
        cells.filter(|(_, (seen, fresh))| seen != fresh).map(|(address, _)| Address(address as u8))
    }

    /// The RAM as it reaches the glass: clear on the commons that are known not to be driven.
    pub(crate) fn driven_ram(&self) -> Ram {
        let mut ram = self.ram.clone();
        for address in (0..ram.cells().len()).map(|address| Address(address as u8)) {
            ram.replace(address, self.driven_cell(address));
        }
        ram
    }

    pub(crate) fn driven_cell(&self, address: Address) -> Option<Nibble> {
        let (_, first_common) = self.chip.geometry.seg_com(RamBit::new(address, 0));
        let driven =
            self.config.commons.map_or(4, |commons| u16::from(commons).saturating_sub(first_common).min(4));
        self.ram.cells()[address.index()].map(|nibble| Nibble(nibble.0 & ((1 << driven) - 1)))
    }

    /// The chip with whatever is stale as unknown.
    pub(crate) fn without_stale(&self) -> Device {
        Device { ram: self.fresh_ram.clone(), config: self.fresh_config, ..self.clone() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn apply(&mut self, item: &Item) -> Effect {
        match item.field {
            Field::Nibble(access, counter) => match counter.known() {
                Some(address) => self.access(access, address, item.bits.nibble()),
                None => self.access_somewhere(access, counter),
            },
            Field::Command => self.command(item.bits),
            Field::Id if item.bits.known().is_none() => self.unknown_mode(item.bits),
            Field::Id | Field::Address | Field::Raw => Effect::default(),
        }
    }

    fn cell(&self, address: Address) -> Option<Address> {
        let nibbles = self.ram.cells().len();
        match self.past_end {
            _ if address.index() < nibbles => Some(address),
            PastEnd::Wrap => Some(Address((address.index() % nibbles) as u8)),
            PastEnd::Ignore => None,
        }
    }

    /// What a read at that address gives, if that is known.
    #[cfg(any(feature = "cli", feature = "virtual-chip"))]
    pub(crate) fn read(&self, address: Address) -> Option<Nibble> {
        self.ram.cells()[self.cell(address)?.index()]
    }

    fn access(&mut self, access: Access, address: Address, value: Option<Nibble>) -> Effect {
        let Some(cell) = self.cell(address) else { return Effect::default() };
        let (before, fresh) = (self.ram.replace(cell, value), self.fresh_ram.replace(cell, value));
        let mismatch = access == Access::Read && fresh.is_some() && value.is_some() && fresh != value;
        Effect { changed: before != value || value.is_none(), cell: Some(cell), before, mismatch }
    }

    /// A write to an address with unknown bits may have hit any cell that those allow.
    #[cold]
    fn access_somewhere(&mut self, access: Access, counter: AddressCounter) -> Effect {
        for address in counter.possible().filter(|_| access == Access::Write) {
            self.access(access, address, None);
        }
        Effect { changed: access == Access::Write, ..Effect::default() }
    }

    /// With unknown bits, a setting stays known only if every code that they allow agrees on it.
    fn after(&self, config: Config, bits: Bits) -> Config {
        let after = |code| {
            let command = self.chip.commands.get(code);
            command.map_or(config, |command| config.with(&command.sets).with(&self.chip.fixed))
        };
        let possible = Code::all().filter(|code| bits.code_bits().could_be(code.0.into()));
        bits.code().map(after).or_else(|| possible.map(after).reduce(Config::agreed)).unwrap_or(config)
    }

    fn command(&mut self, bits: Bits) -> Effect {
        let after = self.after(self.config, bits);
        self.fresh_config =
            if self.fresh_config == self.config { after } else { self.after(self.fresh_config, bits) };
        Effect { changed: std::mem::replace(&mut self.config, after) != after, ..Effect::default() }
    }

    /// The rest of such a frame may have been any commands, or any writes.
    #[cold]
    fn unknown_mode(&mut self, id: Bits) -> Effect {
        if id.could_be(Mode::Command.id()) {
            self.config = self.chip.fixed;
            self.fresh_config = self.chip.fixed;
        }
        if id.could_be(Mode::Write.id()) {
            self.ram.forget();
            self.fresh_ram.forget();
        }
        Effect { changed: true, ..Effect::default() }
    }
}

//! Expectation files: what a capture must contain, and what the chip must end up holding.

mod file;

use std::sync::Arc;

use crate::chip::{Address, Code, Config, Nibble, RamBit};
use crate::panel::Panel;
use crate::stored::Label;
use crate::units::Time;

/// A command that must occur: any of these codes will do.
#[derive(Debug)]
pub(crate) struct ExpectedCommand {
    pub(crate) label: String,
    codes: Vec<Code>,
}

/// Something on the glass, by its place in the panel's lists.
#[derive(Debug)]
pub(crate) enum OnGlass {
    Text(usize, Label),
    Icon(usize, bool),
    Bar(usize, usize),
}

/// All that one file expects.
#[derive(Debug)]
pub(crate) struct Expected {
    /// `None` is don't-care.
    pub(crate) ram: Vec<Option<Nibble>>,
    pub(crate) config: Config,
    pub(crate) commands: Vec<ExpectedCommand>,
    pub(crate) panel: Option<Arc<Panel>>,
    pub(crate) glass: Vec<OnGlass>,
}

impl Expected {
    /// The RAM bits that it speaks of, or that light its panel.
    pub(crate) fn bits(&self) -> impl Iterator<Item = RamBit> {
        let cells = (0..=u8::MAX).zip(&self.ram).filter(|(_, cell)| cell.is_some());
        let in_ram = cells.flat_map(|(address, _)| (0..4).map(move |bit| RamBit::new(Address(address), bit)));
        let panel = self.panel.iter().filter(|_| !self.glass.is_empty());
        in_ram.chain(panel.flat_map(|panel| panel.used.iter().copied()))
    }
}

/// How many of the expected commands have occurred in order, and when the last of those did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Matched {
    pub(crate) count: usize,
    pub(crate) at: Time,
}

impl Matched {
    pub(crate) fn command(&mut self, expected: &Expected, code: Code, at: Time) {
        if expected.commands.get(self.count).is_some_and(|next| next.codes.contains(&code)) {
            *self = Matched { count: self.count + 1, at };
        }
    }
}

//! How two captures differ in what they did to the chip.

use super::Outcome;
use crate::chip::{Code, Setting};

/// One capture, with the commands that it sent in order of first use.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub(crate) file: &'a str,
    pub(crate) outcome: &'a Outcome,
    pub(crate) codes: &'a [Code],
}

/// In each pair, the good capture's comes first.
pub(crate) struct Comparison<'a> {
    pub(crate) sides: [Side<'a>; 2],
    /// The commands that only one side has: those missing from the bad one, and those added.
    pub(crate) only_in: [Vec<String>; 2],
    /// The commands that both have, if their order differs.
    pub(crate) reordered: Option<[Vec<String>; 2]>,
    pub(crate) settings: Vec<[Setting; 2]>,
    /// The addresses that end up different, or known on one side only.
    pub(crate) cells: Vec<usize>,
}

impl Side<'_> {
    /// Codes that differ only in don't-care bits are one command.
    fn commands(&self) -> Vec<String> {
        let (table, mut names) = (&self.outcome.device.chip.commands, Vec::new());
        for code in self.codes {
            let name = match table.get(*code) {
                Some(command) if command.sets.commons.is_some() => command.in_words(),
                _ => table.describe(*code),
            };
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        names
    }
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(sides: [Side<'a>; 2]) -> Comparison<'a> {
        let commands = sides.map(|side| side.commands());
        let in_other = |side: usize, wanted: bool| -> Vec<String> {
            commands[side]
                .iter()
                .filter(|name| commands[1 - side].contains(name) == wanted)
                .cloned()
                .collect()
        };
        let [good, bad] = sides.map(|side| &side.outcome.device);
        let settings = good.config.settings().into_iter().zip(bad.config.settings());
        let [good_cells, bad_cells] = [good.ram.cells(), bad.ram.cells()];
        let differs = |cell: &usize| {
            good_cells.get(*cell).copied().flatten() != bad_cells.get(*cell).copied().flatten()
        };
        Comparison {
            sides,
            only_in: [0, 1].map(|side| in_other(side, false)),
            reordered: Some([0, 1].map(|side| in_other(side, true))).filter(|[good, bad]| good != bad),
            settings: settings.filter(|(good, bad)| good.value != bad.value).map(Into::into).collect(),
            cells: (0..good_cells.len().max(bad_cells.len())).filter(differs).collect(),
        }
    }

    pub(crate) fn has_same_verdict(&self) -> bool {
        self.sides[0].outcome.verdict() == self.sides[1].outcome.verdict()
    }

    /// Other commands may lead to the same end.
    pub(crate) fn is_same(&self) -> bool {
        self.settings.is_empty() && self.cells.is_empty() && self.has_same_verdict()
    }
}

//! Faults that depend on a chip's commands or on the size of its RAM. The decoder knows neither, so
//! one decoder serves every chip with the same address width.

use crate::chip::{Address, Chip, Code, builtin_command};
use crate::event::{Access, Field, Item};
use crate::rules::FindingRule;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ChipFault {
    PastRam(Access, Address),
    UnknownCommand(Code),
}

impl ChipFault {
    #[inline]
    pub(crate) fn of(item: &Item, chip: &Chip) -> Option<ChipFault> {
        match item.field {
            Field::Nibble(access, counter) => {
                let address = counter.known().filter(|address| !chip.geometry.holds(*address))?;
                Some(ChipFault::PastRam(access, address))
            }
            Field::Command => item
                .bits
                .code()
                .filter(|code| chip.commands.get(*code).is_none())
                .map(ChipFault::UnknownCommand),
            Field::Id | Field::Address | Field::Raw => None,
        }
    }

    pub(crate) fn rule(self) -> FindingRule {
        match self {
            ChipFault::PastRam(..) => FindingRule::AddressOutOfRange,
            ChipFault::UnknownCommand(_) => FindingRule::UnknownCommand,
        }
    }

    pub(crate) fn message(self, chip: &Chip) -> String {
        match self {
            ChipFault::PastRam(access, address) => {
                let last = chip.geometry.nibbles() - 1;
                format!("{access} at address {address}, past the RAM's last address, {last}")
            }
            ChipFault::UnknownCommand(code) => {
                let elsewhere = builtin_command(code)
                    .map(|(sibling, command)| format!("; on the {} it is {}", sibling.name, command.name));
                format!("{code} is not a command of the {}{}", chip.name, elsewhere.unwrap_or_default())
            }
        }
    }
}

//! A chip's command table.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Config;
use crate::stored::Label;

/// The eight code bits of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) struct Code(pub(crate) u8);

impl Code {
    pub(crate) fn all() -> impl Iterator<Item = Code> {
        (0..=u8::MAX).map(Code)
    }

    /// The constant in drivers that send `1000` and then a byte: the code shifted left by one.
    #[cfg(feature = "report")]
    pub(crate) fn shifted(self) -> String {
        format!("0x{:02X}", u16::from(self.0) << 1)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04b} {:04b}", self.0 >> 4, self.0 & 15)
    }
}

/// Eight code bits, some of them don't-care.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Pattern {
    fixed: u8,
    value: u8,
}

impl Pattern {
    pub(crate) fn matches(self, code: Code) -> bool {
        code.0 & self.fixed == self.value
    }

    /// The code with every don't-care bit low, which is how drivers send it.
    pub(crate) fn plain_code(self) -> Code {
        Code(self.value)
    }
}

impl TryFrom<String> for Pattern {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bits = text.to_ascii_lowercase().replace([' ', '-', '_'], "");
        if bits.len() != 8 || !bits.chars().all(|bit| "01x".contains(bit)) {
            return Err("a code is eight of 0, 1 and x, such as \"0010 10x1\"");
        }
        let mask = |of: &str| bits.chars().fold(0, |mask, bit| mask << 1 | u8::from(of.contains(bit)));
        Ok(Pattern { fixed: mask("01"), value: mask("1") })
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> String {
        let (fixed, value) = (Code(pattern.fixed).to_string(), Code(pattern.value).to_string());
        fixed.chars().zip(value.chars()).map(|(fixed, bit)| if fixed == '0' { 'x' } else { bit }).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Counter {
    TimeBase,
    Watchdog,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Command {
    pub(crate) name: Label,
    pub(crate) code: Pattern,
    #[serde(default)]
    pub(crate) effect: Label,
    #[serde(default, skip_serializing)]
    pub(crate) sets: Config,
    #[serde(default, skip_serializing)]
    pub(crate) clears: Vec<Counter>,
}

impl Command {
    /// Such as "BIAS 1/3, 4 commons".
    pub(crate) fn in_words(&self) -> String {
        if self.effect.is_empty() { self.name.to_string() } else { format!("{}, {}", self.name, self.effect) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CommandTable {
    commands: Vec<Command>,
    by_code: [Option<u16>; 256],
}

/// Two commands match `code` with equally many fixed bits, so neither can win.
pub(super) struct Clash {
    pub(super) code: Code,
    pub(super) earlier: usize,
    pub(super) later: usize,
}

impl CommandTable {
    /// Where patterns overlap, the one with more fixed bits wins.
    pub(super) fn new(commands: Vec<Command>) -> Result<CommandTable, Clash> {
        let mut by_code = [None; 256];
        for code in Code::all() {
            let matching = || commands.iter().enumerate().filter(|(_, command)| command.code.matches(code));
            let most = matching().map(|(_, command)| command.code.fixed.count_ones()).max();
            let mut winners = matching().filter(|(_, command)| Some(command.code.fixed.count_ones()) == most);
            match (winners.next(), winners.next()) {
                (Some((earlier, _)), Some((later, _))) => return Err(Clash { code, earlier, later }),
                (winner, _) => by_code[usize::from(code.0)] = winner.map(|(index, _)| index as u16),
            }
        }
        Ok(CommandTable { commands, by_code })
    }

    pub(crate) fn get(&self, code: Code) -> Option<&Command> {
        self.by_code[usize::from(code.0)].map(|index| &self.commands[usize::from(index)])
    }

    pub(crate) fn all(&self) -> &[Command] {
        &self.commands
    }

    pub(crate) fn has_bias(&self) -> bool {
        self.commands.iter().any(|command| command.sets.bias.is_some())
    }

    /// The command's name, or its bits if it has none.
    pub(crate) fn describe(&self, code: Code) -> String {
        self.get(code).map_or_else(|| format!("unknown {code}"), |command| command.name.to_string())
    }
}

//! Expectation files: what a capture must contain, and what the chip must end up holding.

mod file;

use std::sync::Arc;

use serde::Serialize;

use crate::chip::{Chip, Code, Config, Nibble};
use crate::device::Device;
use crate::panel::Panel;
use crate::stored::Label;
use crate::text::{in_fours, joined};
use crate::units::Time;

/// A command that must occur: any of these codes will do.
#[derive(Clone)]
struct Wanted {
    label: String,
    codes: Vec<Code>,
}

/// Something on the glass, by its place in the panel's lists.
#[derive(Clone)]
enum OnGlass {
    Text(usize, Label),
    Icon(usize, bool),
    Bar(usize, usize),
}

#[derive(Clone)]
pub(crate) struct Expectation {
    /// `None` is don't-care.
    ram: Vec<Option<Nibble>>,
    config: Config,
    commands: Vec<Wanted>,
    panel: Option<Arc<Panel>>,
    glass: Vec<OnGlass>,
    /// How many of `commands` have occurred in order, and when the last of those did.
    matched: usize,
    matched_at: Time,
}

/// One expectation against what was found.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Assertion {
    pub(crate) name: String,
    pub(crate) met: bool,
    pub(crate) expected: String,
    pub(crate) found: String,
    /// Where the two differ.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) detail: String,
}

impl Assertion {
    /// An unknown value satisfies nothing.
    fn equal<T: PartialEq + ToString>(name: String, expected: T, found: Option<T>) -> Assertion {
        let met = found.as_ref() == Some(&expected);
        let found = found.map_or("unknown".to_owned(), |found| found.to_string());
        Assertion { name, met, expected: expected.to_string(), found, detail: String::new() }
    }

    pub(crate) fn diff(&self) -> String {
        let detail =
            if self.detail.is_empty() { String::new() } else { format!("\n           {}", self.detail) };
        format!("- expected {}\n+ found    {}{detail}", self.expected, self.found)
    }
}

impl Expectation {
    pub(crate) fn watches_commands(&self) -> bool {
        !self.commands.is_empty()
    }

    pub(crate) fn command(&mut self, code: Code, at: Time) {
        if self.commands.get(self.matched).is_some_and(|wanted| wanted.codes.contains(&code)) {
            (self.matched, self.matched_at) = (self.matched + 1, at);
        }
    }

    pub(crate) fn judge(&self, device: &Device) -> Vec<Assertion> {
        let settings = self.config.settings().into_iter().zip(device.config.settings());
        let settings = settings.filter_map(|(wanted, found)| {
            Some(Assertion::equal(format!("config.{}", wanted.key), wanted.value?, found.value))
        });
        self.judge_ram(device)
            .into_iter()
            .chain(settings)
            .chain(self.judge_commands())
            .chain(self.judge_glass(device))
            .collect()
    }

    fn judge_ram(&self, device: &Device) -> Option<Assertion> {
        let cells = || self.ram.iter().zip(device.ram.cells());
        let misses = || cells().map(|(wanted, found)| wanted.is_some() && wanted != found);
        let addresses: Vec<usize> =
            misses().enumerate().filter(|(_, missed)| *missed).map(|(address, _)| address).collect();
        let carets = in_fours(misses().map(|missed| if missed { '^' } else { ' ' }));
        let which = if addresses.len() == 1 { "address" } else { "addresses" };
        self.ram.iter().any(Option::is_some).then(|| Assertion {
            name: "ram".to_owned(),
            met: addresses.is_empty(),
            expected: in_fours(self.ram.iter().map(|cell| cell.map_or('.', |_| Nibble::digit(*cell)))),
            found: in_fours(device.ram.digits().take(self.ram.len())),
            detail: if addresses.is_empty() {
                String::new()
            } else {
                format!("{carets}  {which} {}", joined(&addresses, ", "))
            },
        })
    }

    fn judge_commands(&self) -> Option<Assertion> {
        let labels = |commands: &[Wanted]| joined(commands.iter().map(|wanted| &wanted.label), ", ");
        let detail = match (self.commands.get(self.matched), self.matched) {
            (None, _) => String::new(),
            (Some(missing), 0) => format!("no {} in the capture", missing.label),
            (Some(missing), _) => format!("no {} after {}", missing.label, self.matched_at.stamp()),
        };
        self.watches_commands().then(|| Assertion {
            name: "commands".to_owned(),
            met: detail.is_empty(),
            expected: labels(&self.commands),
            found: if self.matched == 0 {
                "none of them in order".to_owned()
            } else {
                labels(&self.commands[..self.matched])
            },
            detail,
        })
    }

    fn judge_glass(&self, device: &Device) -> Vec<Assertion> {
        let Some(panel) = &self.panel else { return Vec::new() };
        let reading = panel.driven_by(device);
        let judge = |wanted: &OnGlass| match wanted {
            OnGlass::Text(index, text) => {
                let field = &reading.fields[*index];
                let quoted = |text: &str| format!("\"{}\"", text.trim());
                Assertion::equal(format!("display.{}", field.name), quoted(text), Some(quoted(&field.text)))
            }
            OnGlass::Icon(index, lit) => Assertion::equal(
                format!("display.{}", reading.icons[*index].0),
                *lit,
                reading.icons[*index].1,
            ),
            OnGlass::Bar(index, steps) => Assertion::equal(
                format!("display.{}", reading.bars[*index].0),
                *steps,
                reading.bars[*index].1,
            ),
        };
        let mut assertions: Vec<Assertion> = self.glass.iter().map(judge).collect();
        // Right RAM behind dark glass shows nothing, unless the file expects it dark.
        if reading.lit == Some(false) && self.config.is_lit() != Some(false) {
            for assertion in &mut assertions {
                (assertion.met, assertion.detail) = (false, "the glass is dark".to_owned());
            }
        }
        assertions
    }
}

/// How an expectation file names `code`: by name if that says all that the command does.
pub(crate) fn command_entry(chip: &Chip, code: Code) -> toml::Value {
    let unique =
        |name: &Label| chip.commands.all().iter().filter(|command| command.name == *name).count() == 1;
    match chip.commands.get(code) {
        Some(command) if unique(&command.name) => command.name.to_string().into(),
        Some(command) => command.in_words().into(),
        None => i64::from(code.0).into(),
    }
}

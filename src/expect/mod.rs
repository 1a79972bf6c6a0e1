//! Expectation files: what a capture must contain, and what the chip must end up holding.

mod file;

use std::sync::Arc;

use crate::chip::{Chip, Code, Config, Nibble};
use crate::device::{Device, Staleness};
use crate::panel::Panel;
use crate::rules::FindingRule;
use crate::stored::Label;
use crate::text::{in_fours, joined};
use crate::units::Time;
use crate::verdict::{Assertion, Outcome};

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

impl Expectation {
    pub(crate) fn watches_commands(&self) -> bool {
        !self.commands.is_empty()
    }

    pub(crate) fn command(&mut self, code: Code, at: Time) {
        if self.commands.get(self.matched).is_some_and(|wanted| wanted.codes.contains(&code)) {
            (self.matched, self.matched_at) = (self.matched + 1, at);
        }
    }

    pub(crate) fn judge(&self, outcome: &Outcome) -> Vec<Assertion> {
        let Outcome { device, evidence, findings, .. } = outcome;
        let cut_short = outcome.incomplete || findings.has(FindingRule::TruncatedCapture);
        let mut assertions = self.judge_state(device);
        for (assertion, fresh) in assertions.iter_mut().zip(self.judge_state(&device.without_stale())) {
            if let Some(Staleness { rule, since }) = device.staleness.filter(|_| !fresh.known) {
                assertion.cast_doubt(rule, format!("this is stale since the {rule} at {}", since.stamp()));
            }
        }
        let glass = assertions.len() - self.glass.len()..;
        let unseen = device.config.unseen_start_up().join(" and ");
        for assertion in
            assertions[glass].iter_mut().filter(|assertion| assertion.holds && assertion.doubt.is_none())
        {
            let stale = device.staleness.filter(|_| device.fresh_config.is_lit().is_none());
            // A gap may have hidden LCD OFF, and a loss of power needs a new start-up.
            match stale
                .filter(|stale| device.config.is_lit().is_some() || stale.rule == FindingRule::PowerLost)
            {
                Some(Staleness { rule, since }) => {
                    let why =
                        format!("SYS EN and LCD ON were not both seen after the {rule} at {}", since.stamp());
                    assertion.cast_doubt(rule, why);
                }
                None if evidence.start_up_seen && device.config.is_lit().is_none() => {
                    let why = format!("the start-up has no {unseen}, so the glass may be dark");
                    assertion.cast_doubt(FindingRule::IncompleteStartUp, why);
                }
                None => {}
            }
        }
        if let Some(mut commands) = self.judge_commands() {
            if let Some(rule) =
                evidence.tally.unseen.filter(|rule| !commands.holds && *rule != FindingRule::PowerLost)
            {
                commands.cast_doubt(rule, format!("{}, but the {rule} may hide it", commands.detail));
            }
            assertions.insert(assertions.len() - self.glass.len(), commands);
        }
        for assertion in assertions
            .iter_mut()
            .filter(|assertion| cut_short && !assertion.holds && assertion.doubt.is_none())
        {
            assertion
                .cast_doubt(FindingRule::TruncatedCapture, "the rest of the recording is lost".to_owned());
        }
        assertions
    }

    /// The RAM, the settings and then the glass.
    fn judge_state(&self, device: &Device) -> Vec<Assertion> {
        let settings = self.config.settings().into_iter().zip(device.config.settings());
        let settings = settings.filter_map(|(wanted, found)| {
            Some(Assertion::equal(format!("config.{}", wanted.key), wanted.value?, found.value))
        });
        self.judge_ram(device).into_iter().chain(settings).chain(self.judge_glass(device)).collect()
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
            holds: addresses.is_empty(),
            doubt: None,
            known: addresses.is_empty()
                || addresses.iter().any(|address| device.ram.cells()[*address].is_some()),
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
            holds: detail.is_empty(),
            doubt: None,
            known: true,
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
                let assertion = Assertion::equal(
                    format!("display.{}", field.name),
                    quoted(text),
                    Some(quoted(&field.text)),
                );
                Assertion { known: field.is_known(), ..assertion }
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
                (assertion.holds, assertion.known, assertion.detail) =
                    (false, true, "the glass is dark".to_owned());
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

//! Holds an outcome against an expectation file.

use super::{Expectation, Outcome};
use crate::chip::{Address, Nibble};
use crate::device::{Device, Staleness};
use crate::evidence::LastUpdate;
use crate::expect::{Expected, ExpectedCommand, Matched, OnGlass};
use crate::policy::Standing;
use crate::rules::FindingRule;
use crate::text::{in_fours, joined};

impl Expected {
    pub(super) fn judge(&self, outcome: &Outcome) -> Vec<Expectation> {
        let Outcome { device, evidence, findings, .. } = outcome;
        let cut_short = outcome.incomplete || findings.has(FindingRule::TruncatedCapture);
        let mut expectations = self.judge_state(device);
        for (expectation, fresh) in expectations.iter_mut().zip(self.judge_state(&device.without_stale())) {
            let rests_on_stale = !fresh.known || fresh.holds != expectation.holds;
            if let Some(Staleness { rule, since }) = device.staleness.filter(|_| rests_on_stale) {
                expectation.cast_doubt(rule, format!("this is stale since the {rule} at {}", since.stamp()));
            }
        }
        let glass = expectations.len() - self.glass.len()..;
        let unseen = device.config.unseen_start_up().join(" and ");
        for expectation in expectations[glass]
            .iter_mut()
            .filter(|expectation| expectation.holds && expectation.doubt.is_none())
        {
            let stale = device.staleness.filter(|_| device.fresh_config.is_lit().is_none());
            // A gap may have hidden LCD OFF, and a loss of power needs a new start-up.
            match stale
                .filter(|stale| device.config.is_lit().is_some() || stale.rule == FindingRule::PowerLost)
            {
                Some(Staleness { rule, since }) => {
                    let why =
                        format!("SYS EN and LCD ON were not both seen after the {rule} at {}", since.stamp());
                    expectation.cast_doubt(rule, why);
                }
                None if evidence.start_up_seen && device.config.is_lit().is_none() => {
                    let why = format!("the start-up has no {unseen}, so the glass may be dark");
                    expectation.cast_doubt(FindingRule::IncompleteStartUp, why);
                }
                None => {}
            }
            let stale_commons =
                device.staleness.filter(|_| device.config.commons != device.fresh_config.commons);
            if let Some(Staleness { rule, since }) = stale_commons.filter(|_| expectation.doubt.is_none()) {
                expectation
                    .cast_doubt(rule, format!("BIAS was not seen after the {rule} at {}", since.stamp()));
            }
        }
        self.doubt_half_drawn(&mut expectations, outcome);
        if let Some(mut commands) = self.judge_commands(outcome.matched) {
            if let Some(rule) =
                evidence.tally.unseen.filter(|rule| !commands.holds && *rule != FindingRule::PowerLost)
            {
                commands.cast_doubt(rule, format!("{}, but the {rule} may hide it", commands.detail));
            }
            expectations.insert(expectations.len() - self.glass.len(), commands);
        }
        for expectation in expectations
            .iter_mut()
            .filter(|expectation| cut_short && !expectation.holds && expectation.doubt.is_none())
        {
            expectation
                .cast_doubt(FindingRule::TruncatedCapture, "the rest of the recording is lost".to_owned());
        }
        expectations.iter_mut().for_each(|expectation| expectation.weigh(&outcome.settings.policy));
        expectations
    }

    /// `expectations` are those of [`Expected::judge_state`].
    fn doubt_half_drawn(&self, expectations: &mut [Expectation], Outcome { device, evidence, .. }: &Outcome) {
        let mut so_far = device.clone();
        let is_cut = match &evidence.last_update {
            LastUpdate::Whole => return,
            LastUpdate::MayGoOn { drawn } => {
                let undrawn = (0..=u8::MAX).zip(drawn).filter(|(_, drawn)| !**drawn);
                undrawn.for_each(|(address, _)| _ = so_far.ram.replace(Address(address), None));
                false
            }
            LastUpdate::Cut => {
                so_far.ram.forget();
                true
            }
        };
        for (expectation, so_far) in expectations.iter_mut().zip(self.judge_state(&so_far)) {
            let rests_on_undrawn = !so_far.known && !expectation.name.starts_with("config.");
            if rests_on_undrawn && (is_cut || !expectation.holds) && expectation.doubt.is_none() {
                let why = "the capture ends in an update that may be half drawn, so record for longer";
                expectation.cast_doubt(FindingRule::CutFrame, why.to_owned());
            }
        }
    }

    /// The RAM, the settings and then the glass.
    fn judge_state(&self, device: &Device) -> Vec<Expectation> {
        let settings = self.config.settings().into_iter().zip(device.config.settings());
        let settings = settings.filter_map(|(wanted, found)| {
            Some(Expectation::equal(format!("config.{}", wanted.key), wanted.value?, found.value))
        });
        self.judge_ram(device).into_iter().chain(settings).chain(self.judge_glass(device)).collect()
    }

    fn judge_ram(&self, device: &Device) -> Option<Expectation> {
        let cells = || self.ram.iter().zip(device.ram.cells());
        let misses = || cells().map(|(wanted, found)| wanted.is_some() && wanted != found);
        let addresses: Vec<usize> =
            misses().enumerate().filter(|(_, missed)| *missed).map(|(address, _)| address).collect();
        let carets = in_fours(misses().map(|missed| if missed { '^' } else { ' ' }));
        let which = if addresses.len() == 1 { "address" } else { "addresses" };
        self.ram.iter().any(Option::is_some).then(|| Expectation {
            name: "ram".to_owned(),
            holds: addresses.is_empty(),
            doubt: None,
            standing: Standing::NotCounted,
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

    fn judge_commands(&self, matched: Matched) -> Option<Expectation> {
        let labels = |commands: &[ExpectedCommand]| joined(commands.iter().map(|wanted| &wanted.label), ", ");
        let detail = match (self.commands.get(matched.count), matched.count) {
            (None, _) => String::new(),
            (Some(missing), 0) => format!("no {} in the capture", missing.label),
            (Some(missing), _) => format!("no {} after {}", missing.label, matched.at.stamp()),
        };
        (!self.commands.is_empty()).then(|| Expectation {
            name: "commands".to_owned(),
            holds: detail.is_empty(),
            doubt: None,
            standing: Standing::NotCounted,
            known: true,
            expected: labels(&self.commands),
            found: if matched.count == 0 {
                "none of them in order".to_owned()
            } else {
                labels(&self.commands[..matched.count])
            },
            detail,
        })
    }

    fn judge_glass(&self, device: &Device) -> Vec<Expectation> {
        let Some(panel) = &self.panel else { return Vec::new() };
        let reading = panel.driven_by(device);
        let key = |name| format!("display.{name}");
        let judge = |wanted: &OnGlass| match *wanted {
            OnGlass::Text(index, ref text) => {
                let field = &reading.fields[index];
                let quoted = |text: &str| format!("\"{}\"", text.trim());
                let equal = Expectation::equal(key(&field.name), quoted(text), Some(quoted(&field.text)));
                Expectation { known: field.is_known(), ..equal }
            }
            OnGlass::Icon(index, lit) => {
                Expectation::equal(key(&reading.icons[index].0), lit, reading.icons[index].1)
            }
            OnGlass::Bar(index, steps) => {
                Expectation::equal(key(&reading.bars[index].0), steps, reading.bars[index].1)
            }
        };
        let mut expectations: Vec<Expectation> = self.glass.iter().map(judge).collect();
        // Right RAM behind dark glass shows nothing, unless the file expects it dark.
        if reading.is_dark() && self.config.is_lit() != Some(false) {
            for expectation in &mut expectations {
                expectation.holds = false;
                expectation.known = true;
                expectation.detail = "the glass is dark".to_owned();
            }
        }
        expectations
    }
}

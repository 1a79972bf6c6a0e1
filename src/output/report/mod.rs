//! Reports for a ticket. What they keep of a capture is bounded, however long it is.

mod frames;
mod gathered;
mod histogram;
mod html;
mod jira;
mod markdown;
mod over_time;
mod scope_trace;
mod text_wave;
mod ticket;
mod viewer;
mod waveform;
mod worst_cases;

pub(crate) use gathered::Gathered;
pub(crate) use html::html;
pub(crate) use ticket::{Markup, ticket};

use super::limit_lines::{self, LimitLine};
use super::style::Tone;
use super::wording::{self, FindingRow};
use crate::bus::Line;
use crate::event::Verdict;
use crate::rules::Finding;
use crate::sort::sort_by_key;
use crate::text::shortened;
use crate::timing::RuleResult;
use crate::verdict::Outcome;

/// All that goes into the report on one chip.
pub(crate) struct ChipReport<'a> {
    /// Without its folder, so that the report is the same wherever it is made.
    pub(crate) name: &'a str,
    pub(crate) sha256: Option<String>,
    pub(crate) command: Option<String>,
    pub(crate) error: Option<String>,
    pub(crate) outcome: &'a Outcome,
    pub(crate) gathered: &'a Gathered,
}

/// One line of the capture's identity.
struct Fact {
    label: &'static str,
    value: String,
    /// Whether it is to be copied exactly.
    literal: bool,
}

/// What heads the reports on all chips of a bus.
struct Overview {
    verdict: Verdict,
    title: String,
    /// The verdict on each chip, if there are several.
    chips: Vec<String>,
}

impl Overview {
    fn of(reports: &[ChipReport<'_>]) -> Overview {
        let verdict = reports.iter().map(ChipReport::verdict).fold(Verdict::Pass, Verdict::max);
        let chip = |report: &ChipReport<'_>| {
            format!("{}{}. {}", report.outcome.prefix(), report.verdict_word(), report.summary())
        };
        let chips = reports.iter().filter(|_| reports.len() > 1).map(chip).collect();
        Overview { verdict, title: reports[0].name.to_owned(), chips }
    }

    fn verdict_word(&self) -> String {
        self.verdict.name().to_uppercase()
    }
}

impl ChipReport<'_> {
    fn title(&self) -> String {
        self.outcome
            .label
            .as_ref()
            .map_or(self.name.to_owned(), |label| format!("{}, chip on {label}", self.name))
    }

    fn verdict(&self) -> Verdict {
        self.outcome.verdict()
    }

    fn verdict_word(&self) -> String {
        self.verdict().name().to_uppercase()
    }

    fn summary(&self) -> String {
        let chip = wording::chip_and_supply(&self.outcome.settings);
        format!("As {chip}: {}.", wording::reasons(self.outcome))
    }

    fn glass(&self) -> (Tone, String) {
        wording::glass(self.outcome)
    }

    fn remarks(&self) -> Vec<String> {
        let omissions =
            self.gathered.omissions().into_iter().map(|omission| format!("Readings: {omission}."));
        wording::remarks(self.outcome).into_iter().chain(omissions).collect()
    }

    fn rows(&self, findings: Vec<&Finding>) -> Vec<FindingRow> {
        findings.into_iter().map(|finding| FindingRow::new(finding, self.outcome)).collect()
    }

    fn causes(&self) -> Vec<FindingRow> {
        self.rows(self.outcome.causes())
    }

    fn findings(&self) -> Vec<FindingRow> {
        self.rows(self.outcome.findings.others())
    }

    fn timing(&self) -> Vec<LimitLine> {
        LimitLine::all(self.outcome)
    }

    fn timing_notes(&self) -> Vec<String> {
        limit_lines::timing_notes(self.outcome)
    }

    /// The rules that did not pass, the failures first, each with the waveform of its worst case.
    fn worst_cases(&self) -> Vec<(LimitLine, &worst_cases::WorstCase)> {
        let outcome = self.outcome;
        let faulty = outcome.timing.iter().filter(|result| result.verdict() > Some(Verdict::Pass));
        let case = |result: &RuleResult| {
            Some((LimitLine::timing(result, outcome), self.gathered.worst_cases.worst(result.rule)?))
        };
        let mut cases: Vec<_> = faulty.filter_map(case).collect();
        sort_by_key(&mut cases, |(row, _)| std::cmp::Reverse(row.judged));
        cases
    }

    fn facts(&self) -> Vec<Fact> {
        let (outcome, settings) = (self.outcome, &self.outcome.settings);
        let fact = |label, value: String, literal| Fact { label, value: shortened(&value, 2000), literal };
        let sha256 = self.sha256.clone().map(|sha256| fact("SHA-256", sha256, true));
        let content = format!("{}, {}", outcome.capture.format.to_uppercase(), wording::extent(outcome));
        let rest = [
            fact("Content", content, false),
            fact("Channels", wording::channels(outcome), true),
            fact("Sampling", outcome.sampling.to_string(), false),
            fact("Chip", format!("{} ({})", settings.chip.name, settings.chip.source), false),
            fact("Supply", settings.supply.to_string(), false),
            fact("Tool", concat!("ht162x ", env!("CARGO_PKG_VERSION")).to_owned(), false),
        ];
        [fact("File", self.name.to_owned(), true)]
            .into_iter()
            .chain(sha256)
            .chain(settings.panel.as_ref().map(|panel| fact("Panel", panel.name.to_string(), true)))
            .chain(rest)
            .chain(self.command.clone().map(|command| fact("Reproduce", command, true)))
            .collect()
    }

    fn settings(&self) -> Vec<(&'static str, Option<String>)> {
        super::device_text::settings(&self.outcome.device)
    }

    fn captured_lines(&self) -> Vec<Line> {
        self.outcome.capture.channels.iter().map(|(line, _)| *line).collect()
    }
}

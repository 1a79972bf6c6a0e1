//! Reports for a ticket. What they keep of a capture is bounded, however long it is.

mod evidence;
mod frames;
mod glass;
mod histogram;
mod html;
mod markdown;
mod text_wave;
mod waveform;

use std::collections::VecDeque;
use std::io;

pub(crate) use evidence::Evidence;
pub(crate) use frames::FrameList;
pub(crate) use html::html;
pub(crate) use markdown::markdown;

use super::readings;
use super::style::{Look, Tone};
use super::wording::{self, FindingRow, TimingRow};
use crate::analysis::{Policy, ReadingSink, Run};
use crate::finding::Folded;
use crate::panel::{Panel, Reading};
use crate::text::{counted, shortened};
use crate::timing::Verdict;
use crate::units::Time;

/// The first readings and the last.
#[derive(Default)]
pub(crate) struct ReadingList {
    first: Vec<(Time, Reading)>,
    last: VecDeque<(Time, Reading)>,
    left_out: u64,
}

impl ReadingSink for ReadingList {
    fn reading(&mut self, since: Time, reading: &Reading) -> io::Result<()> {
        const KEPT_AT_EACH_END: usize = 20;
        if self.first.len() < KEPT_AT_EACH_END {
            self.first.push((since, reading.clone()));
            return Ok(());
        }
        if self.last.len() == KEPT_AT_EACH_END {
            self.last.pop_front();
            self.left_out += 1;
        }
        self.last.push_back((since, reading.clone()));
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl ReadingList {
    fn lines(&self) -> Vec<String> {
        let line = |(since, reading): &(Time, Reading)| {
            format!("{:>15}  {}", since.stamp(), shortened(&readings::line(reading, Look::default()), 120))
        };
        let gap = (self.left_out > 0)
            .then(|| format!("… {} left out; `ht162x display` lists all", counted(self.left_out, "reading")));
        self.first.iter().map(line).chain(gap).chain(self.last.iter().map(line)).collect()
    }
}

/// All that goes into a report.
pub(crate) struct Report<'a> {
    /// Without its folder, so that the report is the same wherever it is made.
    pub(crate) name: &'a str,
    pub(crate) sha256: Option<String>,
    pub(crate) command: String,
    pub(crate) error: Option<String>,
    pub(crate) run: &'a Run,
    pub(crate) policy: &'a Policy,
    pub(crate) evidence: &'a Evidence,
    pub(crate) frames: &'a FrameList,
    pub(crate) panel: Option<&'a Panel>,
    /// With a panel: what it showed at the end, and on the way.
    pub(crate) display: Option<(Reading, &'a ReadingList)>,
}

/// One line of the capture's identity.
struct Fact {
    label: &'static str,
    value: String,
    /// Whether it is to be copied exactly.
    literal: bool,
}

impl Report<'_> {
    fn verdict(&self) -> Verdict {
        self.run.verdict(self.policy)
    }

    fn verdict_word(&self) -> String {
        self.verdict().name().to_uppercase()
    }

    fn summary(&self) -> String {
        format!(
            "As {}: {}.",
            wording::chip_and_supply(&self.run.results.settings),
            wording::reasons(self.run, self.policy)
        )
    }

    fn glass(&self) -> (Tone, &'static str) {
        wording::glass(&self.run.results.device.config)
    }

    fn rows(&self, findings: Vec<&Folded>) -> Vec<FindingRow> {
        findings.into_iter().map(|folded| FindingRow::new(folded, self.policy)).collect()
    }

    fn causes(&self) -> Vec<FindingRow> {
        self.rows(self.run.results.findings.diagnoses())
    }

    fn findings(&self) -> Vec<FindingRow> {
        self.rows(self.run.results.findings.symptoms())
    }

    fn timing(&self) -> Vec<TimingRow> {
        TimingRow::all(&self.run.results, self.policy)
    }

    fn timing_notes(&self) -> Vec<String> {
        wording::timing_notes(&self.run.results)
    }

    /// The rules that did not pass, the failures first, each with the waveform of its worst case.
    fn worst_cases(&self) -> Vec<(TimingRow, &evidence::WorstCase)> {
        let faulty = self.timing().into_iter().filter(|row| row.result.verdict() > Some(Verdict::Pass));
        let mut cases: Vec<_> =
            faulty.filter_map(|row| self.evidence.worst(row.rule).map(|case| (row, case))).collect();
        cases.sort_by_key(|(row, _)| std::cmp::Reverse(row.result.verdict()));
        cases
    }

    fn facts(&self) -> Vec<Fact> {
        let (run, settings) = (self.run, &self.run.results.settings);
        let fact = |label, value: String, literal| Fact { label, value: shortened(&value, 2000), literal };
        let sha256 = self.sha256.clone().map(|sha256| fact("SHA-256", sha256, true));
        let rest = [
            fact(
                "Content",
                format!("{}, {}", run.capture.format.name().to_uppercase(), wording::extent(run)),
                false,
            ),
            fact("Channels", wording::channels(run), true),
            fact("Sampling", run.results.sampling.to_string(), false),
            fact("Chip", format!("{} ({})", settings.chip.name, settings.chip.source), false),
            fact("Supply", settings.supply.to_string(), false),
            fact("Tool", concat!("ht162x ", env!("CARGO_PKG_VERSION")).to_owned(), false),
            fact("Reproduce", self.command.clone(), true),
        ];
        [fact("File", self.name.to_owned(), true)]
            .into_iter()
            .chain(sha256)
            .chain(self.panel.map(|panel| fact("Panel", panel.name.to_string(), true)))
            .chain(rest)
            .collect()
    }

    fn settings(&self) -> Vec<crate::chip::Setting> {
        self.run.results.device.config.settings()
    }

    fn drawn_lines(&self) -> Vec<(crate::bus::Line, bool)> {
        let captured = |line| self.run.capture.channels.iter().any(|(other, _)| *other == line);
        crate::bus::Line::ALL.into_iter().map(|line| (line, captured(line))).collect()
    }
}

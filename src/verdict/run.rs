//! All that is known of one capture once it has been read.

use super::{Assertion, Policy, Results, Standing};
use crate::bus::{ChipIndex, Line};
use crate::capture::Format;
use crate::event::Verdict;
use crate::rules::FindingRule;
use crate::settings::Window;
use crate::stored::Label;
use crate::units::Time;

#[derive(Clone, Debug)]
pub(crate) struct CaptureFacts {
    pub(crate) format: Format,
    /// The channel of each line that has one.
    pub(crate) channels: Vec<(Line, String)>,
    pub(crate) start: Time,
    pub(crate) window: Window,
    pub(crate) glitches_removed: Option<u64>,
}

/// The capture judged as one chip at one supply.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) chip: ChipIndex,
    /// The name of its /CS, if the bus has several chips.
    pub(crate) label: Option<Label>,
    pub(crate) capture: CaptureFacts,
    pub(crate) results: Results,
    pub(crate) assertions: Vec<Assertion>,
    /// Reading stopped at a fault in the file, so only what came before was judged.
    pub(crate) incomplete: bool,
}

impl Policy {
    /// Waiving the reason for a doubt has the expectation judged on what was last seen.
    pub(crate) fn assertion(&self, assertion: &Assertion) -> Standing {
        match assertion.doubt {
            Some(rule) if !self.allowed.contains(rule) => self.doubt(),
            _ => Standing::Counts(if assertion.holds { Verdict::Pass } else { Verdict::Fail }),
        }
    }
}

impl Run {
    /// What to put before a message, so that it is clear which chip it is about.
    pub(crate) fn prefix(&self) -> String {
        self.label.as_ref().map_or(String::new(), |label| format!("chip on {label}: "))
    }

    pub(crate) fn verdict(&self, policy: &Policy) -> Verdict {
        let floor = policy.verdict(&self.results).max(if self.incomplete {
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        });
        self.assertions
            .iter()
            .map(|assertion| policy.assertion(assertion).verdict())
            .fold(floor, Verdict::max)
    }

    /// The rules and expectations that have that standing, by name.
    pub(crate) fn with_standing<'a>(&'a self, policy: &'a Policy, wanted: Standing) -> Vec<&'a str> {
        let rules =
            policy.standings(&self.results).map(|(name, standing)| -> (&'a str, _) { (name, standing) });
        let assertions =
            self.assertions.iter().map(|assertion| (assertion.name.as_str(), policy.assertion(assertion)));
        rules.chain(assertions).filter(|(_, standing)| *standing == wanted).map(|(name, _)| name).collect()
    }

    /// Whether there is nothing to judge, and the sampling is not to blame.
    fn is_empty(&self) -> bool {
        self.results.evidence.tally.decodable_frames == 0
            && !self.results.findings.has(FindingRule::UnresolvedBit)
            && self.results.analog.iter().all(|result| result.rule.is_voltage() || result.measured == 0)
    }

    fn why_empty(&self) -> String {
        let (Results { findings, settings, evidence, end, .. }, window) =
            (&self.results, self.capture.window);
        if evidence.tally.frames == 0 && !window.is_whole_capture() {
            let extent = match window.from {
                Some(from) if from > *end => format!("ends at {}", end.stamp()),
                _ => format!("starts at {}", self.capture.start.stamp()),
            };
            return format!(
                "no frame lies between --from and --to, so there is nothing to check; the capture {extent}"
            );
        }
        let may_be_trigger =
            findings.has(FindingRule::CutFrame) && !settings.starts_at_frame && !settings.power_on;
        let hint = if may_be_trigger {
            "; if the capture was triggered on /CS falling, pass --starts-at-frame"
        } else {
            ""
        };
        format!("not one decodable frame, so there is nothing to pass{hint}")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Examined {
    pub(crate) file: String,
    /// Empty if the file could not be opened.
    pub(crate) runs: Vec<Run>,
    /// Why it was not read to its end, with file and line.
    pub(crate) error: Option<String>,
}

impl Examined {
    /// The runs of each chip on the bus.
    pub(crate) fn by_chip(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.chip == b.chip)
    }

    /// Why there can be no proper verdict, if so.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let empty = self.runs.first().filter(|_| self.runs.iter().all(Run::is_empty));
        self.error.clone().or_else(|| empty.map(|run| format!("{}: {}", self.file, run.why_empty())))
    }

    pub(crate) fn verdict(&self, policy: &Policy) -> Verdict {
        self.runs.iter().map(|run| run.verdict(policy)).max().unwrap_or(Verdict::Inconclusive)
    }
}

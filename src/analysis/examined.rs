//! All that is known of one capture once it has been read.

use super::{Policy, Results, Standing, Window};
use crate::bus::Line;
use crate::capture::Format;
use crate::expect::Assertion;
use crate::timing::Verdict;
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
    pub(crate) capture: CaptureFacts,
    pub(crate) results: Results,
    pub(crate) assertions: Vec<Assertion>,
    /// Reading stopped at a fault in the file, so only what came before was judged.
    pub(crate) incomplete: bool,
}

impl Run {
    pub(crate) fn verdict(&self, policy: &Policy) -> Verdict {
        if self.assertions.iter().any(|assertion| !assertion.met) {
            return Verdict::Fail;
        }
        policy.verdict(&self.results).max(if self.incomplete { Verdict::Inconclusive } else { Verdict::Pass })
    }

    /// The rules and expectations that have that standing, by name.
    pub(crate) fn with_standing<'a>(&'a self, policy: &'a Policy, wanted: Standing) -> Vec<&'a str> {
        let rules =
            policy.standings(&self.results).filter(|(_, standing)| *standing == wanted).map(|(name, _)| name);
        let unmet = self
            .assertions
            .iter()
            .filter(|assertion| !assertion.met && wanted == Standing::Counts(Verdict::Fail));
        rules.map(|name| -> &'a str { name }).chain(unmet.map(|assertion| assertion.name.as_str())).collect()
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
    /// Why there can be no proper verdict, if so.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let nothing_decoded = self.runs.iter().all(|run| run.results.decodable_frames == 0);
        self.error.clone().or_else(|| {
            let cut =
                self.runs.iter().any(|run| run.results.findings.has(crate::finding::FindingRule::CutFrame));
            let hint = if cut {
                "; if the capture was triggered on /CS falling, pass --starts-at-frame"
            } else {
                ""
            };
            nothing_decoded
                .then(|| format!("{}: not one decodable frame, so there is nothing to pass{hint}", self.file))
        })
    }

    pub(crate) fn verdict(&self, policy: &Policy) -> Verdict {
        self.runs.iter().map(|run| run.verdict(policy)).max().unwrap_or(Verdict::Inconclusive)
    }
}

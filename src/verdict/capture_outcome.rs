//! The outcomes of one capture, and what keeps it from having a verdict.

use super::Outcome;
use crate::error::{Error, ErrorKind};
use crate::event::Verdict;
use crate::rules::FindingRule;
use crate::text::{joined, shell_word};

#[derive(Clone, Debug)]
pub(crate) struct CaptureOutcome {
    pub(crate) file: String,
    /// For each chip on the bus, one for each part that it was judged as. Empty if the file could not be opened.
    pub(crate) outcomes: Vec<Outcome>,
    /// Why it was not read to its end, with file and line.
    pub(crate) error: Option<Error>,
}

impl CaptureOutcome {
    pub(crate) fn by_chip(&self) -> impl Iterator<Item = &[Outcome]> {
        self.outcomes.chunk_by(|a, b| a.chip == b.chip)
    }

    /// The error that cut the reading short, to be raised once what was decoded has been written.
    pub(crate) fn completeness(&self) -> Result<(), Error> {
        self.error.clone().map_or(Ok(()), Err)
    }

    /// The one outcome, for `what` can hold only one chip.
    pub(crate) fn only_chip(&self, what: &str) -> Result<&Outcome, Error> {
        let [outcome] = &self.outcomes[..] else {
            let labels = self.outcomes.iter().flat_map(|outcome| &outcome.label);
            let flags = joined(labels.map(|label| format!("--cs {}", shell_word(label))), " or ");
            let count = self.outcomes.len();
            return Err(ErrorKind::Channels.because(format!(
                "{what} is about one chip, but the bus has {count}; pick one with {flags}"
            )));
        };
        Ok(outcome)
    }

    /// Why there can be no proper verdict, if so.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let empty = self.outcomes.first().filter(|_| self.outcomes.iter().all(Outcome::is_empty));
        self.error
            .as_ref()
            .map(Error::to_string)
            .or_else(|| empty.map(|outcome| format!("{}: {}", self.file, outcome.why_empty())))
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.outcomes.iter().map(Outcome::verdict).max().unwrap_or(Verdict::Inconclusive)
    }
}

impl Outcome {
    /// Whether there is nothing to judge, and the sampling is not to blame.
    fn is_empty(&self) -> bool {
        self.evidence.tally.decodable_frames == 0
            && !self.findings.has(FindingRule::UnresolvedBit)
            && self.analog.iter().all(|result| result.rule.is_voltage() || result.measured == 0)
    }

    fn why_empty(&self) -> String {
        let Outcome { findings, settings, evidence, end, .. } = self;
        let window = self.settings.window;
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

//! What keeps a capture from having a verdict.

use super::{CaptureOutcome, Outcome};
use crate::error::Error;
use crate::rules::FindingRule;

impl CaptureOutcome {
    /// Why there can be no proper verdict, if so.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let empty = self.outcomes.first().filter(|_| self.outcomes.iter().all(Outcome::is_empty));
        self.error
            .as_ref()
            .map(Error::to_string)
            .or_else(|| empty.map(|outcome| format!("{}: {}", self.file, outcome.why_empty())))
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

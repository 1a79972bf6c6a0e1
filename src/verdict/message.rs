//! An outcome as the message of a failed assertion.

use std::fmt;

use super::Outcome;
use crate::event::Verdict;
use crate::units::Time;

impl Outcome {
    /// When something happened, and in which frame if that is known.
    fn place(&self, time: Time) -> String {
        let mut frames = self.simulated.iter().flat_map(|run| &run.faulty_frames);
        let frame = frames.rfind(|(span, _)| span.contains(&time)).map(|(_, frame)| format!(", in {frame}"));
        format!("at {}{}", time.stamp(), frame.unwrap_or_default())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Outcome { settings, evidence, timing, .. } = self;
        let decodable_frames = evidence.tally.decodable_frames;
        let (chip, supply) = (&settings.chip.name, settings.supply);
        write!(f, "{}: {chip} at {supply}, {decodable_frames} decodable frames", self.verdict())?;
        write!(f, ", sample period {}", self.sampling.period.rounded())?;
        if let Some(lender) = &settings.chip.borrows_from {
            write!(f, ", limits borrowed from the {lender}")?;
        }
        for result in timing.iter().filter(|result| result.verdict() > Some(Verdict::Pass)) {
            if let (Some(worst), Some(at), Some(limit)) = (result.worst, result.worst_at, result.required) {
                let rule = result.rule;
                let (worst, limit) = (rule.show(worst), rule.show_limit(limit));
                write!(
                    f,
                    "\n{rule}: {}, {worst} against {limit}, {}",
                    result.verdict_name(),
                    self.place(at)
                )?;
            }
        }
        for result in self.analog.iter().filter(|result| result.verdict() > Some(Verdict::Pass)) {
            if let (Some(worst), Some(allowed), rule) = (&result.worst, result.allowed(), result.rule) {
                let (worst, limit) = (rule.show(worst.measured.value), allowed.show(rule));
                write!(f, "\n{rule}: {}, {worst} against {limit}", result.verdict_name())?;
            }
        }
        for unmet in self.expectations().iter().filter(|expectation| !expectation.is_met()) {
            write!(f, "\n{}: {}\n{}", unmet.name, unmet.verdict(), unmet.diff())?;
        }
        for finding in &self.findings.0 {
            write!(f, "\n{}: {}, {}", finding.rule, finding.message, self.place(finding.first))?;
        }
        self.pin_costs().map_or(Ok(()), |costs| write!(f, "\n{costs}"))
    }
}

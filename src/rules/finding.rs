//! What was found: one occurrence of a rule, or all of them told by one.

use std::cmp::Reverse;
use std::fmt::Display;

use super::{FindingRule, RuleKind, Severity};
use crate::sort::sort_by_key;
use crate::units::Time;

const BEFORE_ADVICE: &str = "; ";

/// A protocol finding or a diagnosis. In an [`Event`](crate::Event) it is one occurrence; in an
/// [`Outcome`](crate::Outcome) it stands for every occurrence of its rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's stable name, such as `trailing-bits`.
    pub rule: &'static str,
    /// Errors fail the verdict, unless the sampling could have made them up.
    pub severity: Severity,
    /// How often it occurred.
    pub count: u64,
    /// When it first did.
    pub first: Time,
    /// What happened then, followed by any advice. It is for people, and the wording may change.
    pub message: String,
    /// What to do about it. A finding that follows from a [cause](Finding::cause) leaves that to the cause.
    pub advice: Option<String>,
    pub(crate) id: FindingRule,
    /// How many of the occurrences the sampling could have made up.
    pub(crate) unsure: u64,
    /// It is a sure cause, but the capture does not show what the chip made of it.
    pub(crate) leaves_doubt: bool,
    /// The root cause that this follows from.
    pub(crate) because: Option<FindingRule>,
    pub(crate) bits: Option<Box<BitRows>>,
}

/// One frame as it was sent and as it was meant, spaced to stand one above the other.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub(crate) struct BitRows {
    pub(crate) sent: String,
    pub(crate) meant: String,
}

impl Finding {
    /// The rule of the root cause that this follows from. Only a finding of an [`Outcome`](crate::Outcome) has one.
    pub fn cause(&self) -> Option<&'static str> {
        self.because.map(FindingRule::name)
    }

    pub(crate) fn new(id: FindingRule, at: Time, message: impl Into<String>) -> Finding {
        Finding {
            rule: id.name(),
            severity: id.row().severity,
            count: 1,
            first: at,
            message: message.into(),
            advice: None,
            id,
            unsure: 0,
            leaves_doubt: false,
            because: None,
            bits: None,
        }
    }

    pub(crate) fn advise(mut self, advice: impl Display) -> Finding {
        self.message += &format!("{BEFORE_ADVICE}{advice}");
        self.advice = Some(advice.to_string());
        self
    }

    /// The message without the advice.
    pub(crate) fn problem(&self) -> &str {
        let advised = |advice: &str| self.message.strip_suffix(advice)?.strip_suffix(BEFORE_ADVICE);
        self.advice.as_deref().and_then(advised).unwrap_or(&self.message)
    }

    pub(crate) fn into_note(self) -> Finding {
        Finding { severity: Severity::Note, ..self }
    }

    pub(crate) fn into_unsure(self) -> Finding {
        Finding { unsure: self.count, ..self }
    }

    /// Its own advice goes, since the cause's is the one to follow.
    pub(crate) fn follow_from(&mut self, cause: FindingRule) {
        self.message.truncate(self.problem().len());
        self.advice = None;
        self.because = Some(cause);
    }

    /// Whether the true waveform has it, and not just the samples.
    pub fn is_sure(&self) -> bool {
        self.unsure < self.count
    }

    /// Whether it means that part of the traffic went unjudged, so that a pass would be unearned.
    pub(crate) fn casts_doubt(&self) -> bool {
        match self.id.row().kind {
            RuleKind::Doubt => self.severity > Severity::Note,
            RuleKind::Cause { .. } => self.unsure > 0 || self.leaves_doubt,
            RuleKind::Symptom => false,
        }
    }

    /// Whether it is a cause, and one that the capture does show.
    pub(crate) fn is_cause(&self) -> bool {
        self.id.is_cause() && self.is_sure()
    }
}

/// One entry for each rule, in order of first occurrence, so their number is bounded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings(pub(crate) Vec<Finding>);

impl Findings {
    /// The first of the gravest occurrences speaks for all.
    pub(crate) fn add(&mut self, new: &Finding) {
        let Some(known) = self.get_mut(new.id) else { return self.0.push(new.clone()) };
        let (count, unsure) = (known.count + new.count, known.unsure + new.unsure);
        if (new.severity, new.is_sure()) > (known.severity, known.is_sure()) {
            known.clone_from(new);
        }
        known.count = count;
        known.unsure = unsure;
    }

    pub(crate) fn get(&self, rule: FindingRule) -> Option<&Finding> {
        self.0.iter().find(|finding| finding.id == rule)
    }

    pub(crate) fn get_mut(&mut self, rule: FindingRule) -> Option<&mut Finding> {
        self.0.iter_mut().find(|finding| finding.id == rule)
    }

    pub(crate) fn has(&self, rule: FindingRule) -> bool {
        self.get(rule).is_some()
    }

    fn roots(&self) -> impl Iterator<Item = &Finding> {
        self.0.iter().filter(|finding| finding.because.is_none())
    }

    /// No firmware is blamed while it is in doubt whether this is the bus at all, or whether its bits are what they seem.
    fn is_likely_cause(&self, finding: &Finding) -> bool {
        let drifts = self.0.iter().any(|other| other.because == Some(FindingRule::AcCoupling));
        finding.is_cause() && !self.has(FindingRule::WeakFit) && !drifts
    }

    /// The causes that follow from nothing else, the likeliest first.
    pub(crate) fn root_causes(&self) -> Vec<&Finding> {
        let mut causes: Vec<&Finding> =
            self.roots().filter(|finding| self.is_likely_cause(finding)).collect();
        sort_by_key(&mut causes, |finding| match finding.id.row().kind {
            RuleKind::Cause { rank } => rank,
            RuleKind::Symptom | RuleKind::Doubt => u8::MAX,
        });
        causes
    }

    /// What is neither a cause nor follows from one, the gravest first.
    pub(crate) fn others(&self) -> Vec<&Finding> {
        let mut others: Vec<&Finding> =
            self.roots().filter(|finding| !self.is_likely_cause(finding)).collect();
        sort_by_key(&mut others, |finding| Reverse((finding.id == FindingRule::WeakFit, finding.severity)));
        others
    }

    #[cfg(feature = "report")]
    pub(crate) fn following_from(&self, cause: FindingRule) -> impl Iterator<Item = &Finding> {
        self.0.iter().filter(move |finding| finding.because == Some(cause))
    }
}

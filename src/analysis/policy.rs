//! What a user has chosen to let pass, or not to.

use std::str::FromStr;

use super::Results;
use crate::chip::TimingRule;
use crate::finding::{FindingRule, Severity};
use crate::text::{excerpt, suggestion};
use crate::timing::{RuleResult, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Timing(TimingRule),
    Finding(FindingRule),
    /// Every finding of that level.
    Warnings,
}

impl Rule {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Rule::Timing(rule) => rule.name(),
            Rule::Finding(rule) => rule.name(),
            Rule::Warnings => "warnings",
        }
    }
}

impl FromStr for Rule {
    type Err = String;
    fn from_str(name: &str) -> Result<Rule, String> {
        let timing = TimingRule::ALL.iter().copied().map(Rule::Timing);
        let all = timing.chain(FindingRule::ALL.iter().copied().map(Rule::Finding)).chain([Rule::Warnings]);
        all.clone().find(|rule| rule.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            format!(
                "no rule is called `{}`{}",
                excerpt(name.as_bytes()),
                suggestion(name, all.map(Rule::name))
            )
        })
    }
}

/// What one rule adds to the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Counts(Verdict),
    /// It would have counted against the capture, or been warned of.
    Waived,
    /// Nothing was measured, there is no limit, or it is only a warning or a note.
    Aside,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Policy {
    pub(crate) allowed: Vec<Rule>,
    pub(crate) denied: Vec<Rule>,
    pub(crate) allow_inconclusive: bool,
}

impl Policy {
    fn doubt(&self) -> Standing {
        if self.allow_inconclusive { Standing::Waived } else { Standing::Counts(Verdict::Inconclusive) }
    }

    pub(crate) fn timing(&self, result: &RuleResult) -> Standing {
        let rule = Rule::Timing(result.rule);
        match result.verdict() {
            None => Standing::Aside,
            Some(Verdict::Pass) => Standing::Counts(Verdict::Pass),
            Some(_) if self.allowed.contains(&rule) => Standing::Waived,
            Some(Verdict::Inconclusive) if !self.denied.contains(&rule) => self.doubt(),
            Some(_) => Standing::Counts(Verdict::Fail),
        }
    }

    pub(crate) fn finding(&self, rule: FindingRule) -> Standing {
        let severity = rule.severity();
        let denied_warning = severity == Severity::Warning && self.denied.contains(&Rule::Warnings);
        if self.allowed.contains(&Rule::Finding(rule)) {
            Standing::Waived
        } else if severity == Severity::Error || denied_warning || self.denied.contains(&Rule::Finding(rule))
        {
            Standing::Counts(Verdict::Fail)
        } else if rule.casts_doubt() {
            self.doubt()
        } else {
            Standing::Aside
        }
    }

    /// Each rule that was measured or found, by name.
    pub(crate) fn standings<'a>(
        &'a self,
        results: &'a Results,
    ) -> impl Iterator<Item = (&'static str, Standing)> + 'a {
        let timing = results.timing.iter().map(|result| (result.rule.name(), self.timing(result)));
        timing.chain(results.findings.0.iter().map(|folded| (folded.rule.name(), self.finding(folded.rule))))
    }

    /// No waiver lets a capture pass that has not one decodable frame.
    pub(crate) fn verdict(&self, results: &Results) -> Verdict {
        let floor = if results.decodable_frames == 0 { Verdict::Inconclusive } else { Verdict::Pass };
        self.standings(results).fold(floor, |worst, (_, standing)| match standing {
            Standing::Counts(verdict) => worst.max(verdict),
            Standing::Waived | Standing::Aside => worst,
        })
    }
}

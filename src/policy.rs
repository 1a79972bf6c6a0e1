//! What a user has chosen to let pass, or not to.

use std::str::FromStr;

use crate::event::Verdict;
use crate::rules::{Finding, FindingRule, Rule, RuleKind, RuleSet, Severity};

/// What one rule adds to the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Counts(Verdict),
    /// It would have counted against the capture, or been warned of.
    Waived,
    /// Nothing was measured, there is no limit, or it is only a warning or a note.
    NotCounted,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    allowed: RuleSet,
    denied: RuleSet,
    deny_warnings: bool,
    pub(crate) allow_inconclusive: bool,
}

/// What can be allowed or denied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Named {
    Rule(Rule),
    Warnings,
}

impl FromStr for Named {
    type Err = String;
    fn from_str(name: &str) -> Result<Named, String> {
        if name.eq_ignore_ascii_case("warnings") {
            Ok(Named::Warnings)
        } else {
            name.parse().map(Named::Rule)
        }
    }
}

/// Adds `rule` to `list`, unless it is in the opposite one.
fn add(rule: Rule, list: &mut RuleSet, opposite: RuleSet) -> Result<(), String> {
    // An unused channel that acts like /RD goes by both names.
    let twins = RuleSet::of([FindingRule::UnusedChannel, FindingRule::UnassignedClock]);
    *list = list.union(if twins.contains(rule) { twins } else { RuleSet::of([rule]) });
    if opposite.contains(rule) {
        Err(format!("`{}` is both allowed and denied", rule.name()))
    } else {
        Ok(())
    }
}

impl Policy {
    pub(crate) fn allow(&mut self, named: Named) -> Result<(), String> {
        match named {
            Named::Rule(rule) => add(rule, &mut self.allowed, self.denied),
            Named::Warnings => {
                Err("warnings pass unless denied, so allowing `warnings` waives nothing; name a rule"
                    .to_owned())
            }
        }
    }

    pub(crate) fn deny(&mut self, named: Named) -> Result<(), String> {
        self.deny_warnings |= named == Named::Warnings;
        if let Named::Rule(rule) = named { add(rule, &mut self.denied, self.allowed) } else { Ok(()) }
    }

    pub(crate) fn allows(&self, rule: FindingRule) -> bool {
        self.allowed.contains(rule)
    }

    pub(crate) fn doubt(&self) -> Standing {
        if self.allow_inconclusive { Standing::Waived } else { Standing::Counts(Verdict::Inconclusive) }
    }

    /// `verdict` is the capture's on a limit, if it has one.
    pub(crate) fn limit(&self, rule: impl Into<Rule> + Copy, verdict: Option<Verdict>) -> Standing {
        match verdict {
            None => Standing::NotCounted,
            Some(Verdict::Pass) => Standing::Counts(Verdict::Pass),
            Some(_) if self.allowed.contains(rule) => Standing::Waived,
            Some(Verdict::Inconclusive) if !self.denied.contains(rule) => self.doubt(),
            Some(_) => Standing::Counts(Verdict::Fail),
        }
    }

    /// What the sampling could have made up fails nothing, unless the doubt itself is denied by name.
    pub(crate) fn finding(&self, finding: &Finding) -> Standing {
        let named = self.denied.contains(finding.id);
        let faults = named
            || finding.severity == Severity::Error
            || finding.severity == Severity::Warning && self.deny_warnings;
        if self.allowed.contains(finding.id) {
            Standing::Waived
        } else if faults && finding.is_sure() || named && finding.id.row().kind != RuleKind::Symptom {
            Standing::Counts(Verdict::Fail)
        } else if faults || finding.casts_doubt() {
            self.doubt()
        } else {
            Standing::NotCounted
        }
    }
}

impl Standing {
    pub(crate) fn verdict(self) -> Verdict {
        if let Standing::Counts(verdict) = self { verdict } else { Verdict::Pass }
    }
}

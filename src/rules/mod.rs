//! The rules that a capture is held to, and what is found against them.

mod finding;
mod finding_rule;

use std::str::FromStr;

pub use finding::Finding;
pub(crate) use finding::{BitRows, Findings};
pub use finding_rule::Severity;
pub(crate) use finding_rule::{FindingRule, RuleKind};

use crate::chip::{AnalogRule, TimingRule};
use crate::text::{excerpt, suggestion};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Timing(TimingRule),
    Analog(AnalogRule),
    Finding(FindingRule),
}

impl Rule {
    pub(crate) fn all() -> impl Iterator<Item = Rule> + Clone {
        let timing = TimingRule::ALL.iter().copied().map(Rule::Timing);
        timing
            .chain(AnalogRule::ALL.iter().copied().map(Rule::Analog))
            .chain(FindingRule::ALL.iter().copied().map(Rule::Finding))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn meaning_and_fix(self) -> (&'static str, &'static str) {
        match self {
            Rule::Timing(rule) => (rule.row().meaning, rule.row().fix),
            Rule::Analog(rule) => (rule.row().meaning, rule.row().fix),
            Rule::Finding(rule) => (rule.row().meaning, rule.row().fix),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Rule::Timing(rule) => rule.name(),
            Rule::Analog(rule) => rule.name(),
            Rule::Finding(rule) => rule.name(),
        }
    }
}

impl From<TimingRule> for Rule {
    fn from(rule: TimingRule) -> Rule {
        Rule::Timing(rule)
    }
}

impl From<AnalogRule> for Rule {
    fn from(rule: AnalogRule) -> Rule {
        Rule::Analog(rule)
    }
}

impl From<FindingRule> for Rule {
    fn from(rule: FindingRule) -> Rule {
        Rule::Finding(rule)
    }
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Rule {
    type Err = String;
    fn from_str(name: &str) -> Result<Rule, String> {
        Rule::all().find(|rule| rule.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let hint = suggestion(name, Rule::all().map(Rule::name).chain(["warnings"]));
            format!("no rule is called `{}`{hint}", excerpt(name.as_bytes()))
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RuleSet(u128);

const _: () = assert!(
    TimingRule::COUNT + AnalogRule::COUNT + FindingRule::ALL.len() <= u128::BITS as usize,
    "widen RuleSet"
);

impl RuleSet {
    pub(crate) const ALL: RuleSet = RuleSet(u128::MAX);

    #[inline]
    pub(crate) fn of<R: Into<Rule>>(rules: impl IntoIterator<Item = R>) -> RuleSet {
        let place = |rule| match rule {
            Rule::Timing(rule) => rule as usize,
            Rule::Analog(rule) => TimingRule::COUNT + rule as usize,
            Rule::Finding(rule) => TimingRule::COUNT + AnalogRule::COUNT + rule as usize,
        };
        RuleSet(rules.into_iter().fold(0, |set, rule| set | 1 << place(rule.into())))
    }

    pub(crate) fn insert(&mut self, rule: impl Into<Rule>) {
        *self = self.union(RuleSet::of([rule]));
    }

    pub(crate) fn contains(self, rule: impl Into<Rule>) -> bool {
        self.overlaps(RuleSet::of([rule]))
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn overlaps(self, other: RuleSet) -> bool {
        !self.intersection(other).is_empty()
    }

    pub(crate) fn union(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 | other.0)
    }

    pub(crate) fn intersection(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 & other.0)
    }

    pub(crate) fn without(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 & !other.0)
    }
}

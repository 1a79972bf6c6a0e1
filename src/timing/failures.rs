use crate::chip::TimingRule;
use crate::rules::RuleSet;

/// How many measurements of each rule failed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Failures {
    counts: [u64; TimingRule::COUNT],
    /// Those whose count is not zero. Most frames have none, and this tells so without a look at each.
    rules: RuleSet,
}

impl Failures {
    pub(crate) fn of(&self, rule: TimingRule) -> u64 {
        self.counts[rule as usize]
    }

    pub(crate) fn rules(&self) -> RuleSet {
        self.rules
    }

    #[inline]
    pub(crate) fn add(&mut self, rule: TimingRule, count: u64) {
        if count > 0 {
            self.counts[rule as usize] += count;
            self.rules.insert(rule);
        }
    }

    pub(crate) fn take(&mut self, rule: TimingRule) -> u64 {
        self.rules = self.rules.without(RuleSet::of([rule]));
        std::mem::take(&mut self.counts[rule as usize])
    }

    pub(crate) fn clear(&mut self) {
        if !self.rules.is_empty() {
            *self = Failures::default();
        }
    }
}

//! A burst with its verdicts, for a listener that can do without an event for each interval.

use super::gauge::Gauge;
use super::{Burst, Intervals};
use crate::bus::Step;
use crate::chip::TimingRule;
use crate::event::{Measurement, Verdict};
use crate::units::Time;

/// None of its intervals is the worst of its rule so far.
#[derive(Clone, Copy)]
pub(crate) struct JudgedBurst<'a> {
    pub(super) burst: &'a Burst,
    pub(super) gauges: &'a [Gauge; TimingRule::COUNT],
    pub(crate) steps: &'a [Step],
}

/// The intervals of one rule that did not pass.
#[derive(Clone, Copy)]
pub(crate) struct Misses {
    pub(crate) worst: Measurement,
    pub(crate) failed: u64,
    pub(crate) inconclusive: u64,
}

impl<'a> JudgedBurst<'a> {
    pub(crate) fn start(self) -> Time {
        self.burst.start()
    }

    /// Each rule with its intervals, and what gives the verdict on one.
    pub(crate) fn by_rule(self) -> [(TimingRule, &'a Intervals, impl Fn(Time) -> Verdict); 6] {
        self.burst.by_rule().map(|(rule, intervals)| (rule, intervals, self.gauges[rule as usize].verdicts()))
    }

    /// In the order in which each rule was first missed.
    pub(crate) fn misses(self) -> impl Iterator<Item = Misses> {
        let mut missed = Vec::new();
        for (rule, intervals, judge) in self.by_rule() {
            let worst = if rule.is_ceiling() { intervals.longest } else { intervals.shortest };
            if intervals.all().len() == 0 || judge(worst) == Verdict::Pass {
                continue;
            }
            let end_of_first = |wanted: &dyn Fn(Time) -> bool| {
                self.burst.end_of(rule, intervals.all().position(wanted).unwrap_or(0))
            };
            let count =
                |verdict| intervals.all().filter(|interval| judge(*interval) == verdict).count() as u64;
            let end = end_of_first(&|interval| interval == worst);
            let misses = Misses {
                worst: Measurement { rule, start: end - worst, end, verdict: judge(worst) },
                failed: count(Verdict::Fail),
                inconclusive: count(Verdict::Inconclusive),
            };
            // At one time, DATA changes before a clock does.
            let first = (end_of_first(&|interval| judge(interval) != Verdict::Pass), rule != TimingRule::Th);
            missed.push((first, misses));
        }
        missed.sort_by_key(|(first, _)| *first);
        missed.into_iter().map(|(_, misses)| misses)
    }
}

//! One rule's statistics and verdicts.

use super::RuleResult;
use super::burst::Intervals;
use super::judge::{Judge, Merit};
use crate::chip::{Limit, TimingRule};
use crate::event::Verdict;
use crate::units::{Percent, Sampling, Time};

#[derive(Clone, Debug)]
pub(super) struct Gauge {
    pub(super) rule: TimingRule,
    limit: Option<Limit>,
    judge: Judge,
    measured: u64,
    worst: Merit,
    worst_start: Time,
    /// How many failures [`Gauge::take_failures`] has given out.
    failures_taken: u64,
}

impl Gauge {
    pub(super) fn new(rule: TimingRule, limit: Option<Limit>, headroom: Percent) -> Gauge {
        let required = limit.map(|limit| rule.with_headroom(limit.interval, headroom));
        Gauge {
            rule,
            limit,
            judge: Judge::new(rule, required),
            measured: 0,
            worst: Merit::MAX,
            worst_start: Time::ZERO,
            failures_taken: 0,
        }
    }

    /// How many measurements have failed since the last call.
    pub(super) fn take_failures(&mut self) -> u64 {
        self.judge.failed - std::mem::replace(&mut self.failures_taken, self.judge.failed)
    }

    pub(super) fn reset(&mut self) {
        self.measured = 0;
        self.worst = Merit::MAX;
        self.failures_taken = 0;
        self.judge.reset();
    }

    pub(super) fn set_sampling(&mut self, sampling: &Sampling) {
        self.judge.set_sampling(sampling);
    }

    #[inline]
    pub(super) fn record(&mut self, start: Time, end: Time) -> Verdict {
        let merit = self.judge.merit(Time(end.0.wrapping_sub(start.0)));
        self.measured += 1;
        if merit < self.worst {
            self.worst = merit;
            self.worst_start = start;
        }
        self.judge.tally(merit, 1)
    }

    pub(super) fn would_fail(&self, interval: Time) -> bool {
        self.judge.verdict(self.judge.merit(interval)) == Verdict::Fail
    }

    /// The verdict on the worst of `intervals`; `None` if that is the worst so far, whose time must be noted.
    #[inline]
    pub(super) fn worst_verdict(&self, intervals: &Intervals) -> Option<Verdict> {
        if intervals.all().len() == 0 {
            return Some(Verdict::Pass);
        }
        let least = *self.judge.merits(intervals).start();
        (least >= self.worst).then(|| self.judge.verdict(least))
    }

    /// Takes intervals that have a [`Gauge::worst_verdict`].
    #[inline]
    pub(super) fn record_all(&mut self, intervals: &Intervals) {
        self.measured += intervals.all().len() as u64;
        self.judge.tally_all(intervals);
    }

    pub(super) fn result(&self, sampling: &Sampling) -> RuleResult {
        let Judge { required, failed, inconclusive, .. } = self.judge;
        let worst = (self.measured > 0).then(|| sampling.unrounded(Time(self.worst.abs())));
        RuleResult {
            rule: self.rule,
            limit: self.limit,
            required,
            measured: self.measured,
            failed,
            inconclusive,
            worst,
            worst_at: worst.map(|_| self.worst_start),
            pulses_lost: false,
            because: None,
        }
    }
}

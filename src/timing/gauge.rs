//! One rule's statistics, and its verdicts by each set of limits.

use super::burst::Intervals;
use super::judge::{Judge, Merit, extremes, merit};
use super::{Failures, LimitSet, RuleResult};
use crate::chip::{Limit, TimingRule};
use crate::event::Verdict;
use crate::units::{Sampling, Time};

/// What every measurement touches comes first, to share a cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(super) struct Gauge {
    measured: u64,
    /// From here up a measurement passes every limit and is not the worst, which leaves nothing to do.
    unremarkable: Merit,
    worst: Merit,
    worst_start: Time,
    /// One for each different limit. The first is for the first set, whose verdicts are emitted.
    judges: Vec<Judge>,
    /// Whether a judge may have counted a failure that has not been handed over.
    has_news: bool,
    rule: TimingRule,
    /// For each set: its limit, and where its judge is in `judges`.
    sets: Vec<(Option<Limit>, usize)>,
}

impl Gauge {
    pub(super) fn new(rule: TimingRule, limit_sets: &[LimitSet]) -> Gauge {
        let (mut judges, mut sets) = (Vec::<Judge>::new(), Vec::new());
        for LimitSet { limits, headroom } in limit_sets {
            let limit = limits.get(rule);
            let required = limit.map(|limit| rule.with_headroom(limit.interval, *headroom));
            let place = judges.iter().position(|judge| judge.required == required).unwrap_or(judges.len());
            if place == judges.len() {
                judges.push(Judge::new(required));
            }
            sets.push((limit, place));
        }
        let (unremarkable, worst) = (Merit::MAX, Merit::MAX);
        let mut gauge = Gauge {
            measured: 0,
            unremarkable,
            worst,
            worst_start: Time::ZERO,
            judges,
            has_news: false,
            rule,
            sets,
        };
        gauge.set_sampling(&Sampling::EXACT);
        gauge
    }

    /// Adds the failures since the last call to `by_set`.
    #[inline(always)]
    pub(super) fn hand_over_failures(&mut self, by_set: &mut [Failures]) {
        if self.has_news {
            for (failures, (_, place)) in by_set.iter_mut().zip(&self.sets) {
                failures.add(self.rule, self.judges[*place].failed - self.judges[*place].handed_over);
            }
            self.judges.iter_mut().for_each(|judge| judge.handed_over = judge.failed);
            self.has_news = false;
        }
    }

    pub(super) fn reset(&mut self) {
        (self.measured, self.worst, self.unremarkable) = (0, Merit::MAX, Merit::MAX);
        self.judges.iter_mut().for_each(Judge::reset);
    }

    pub(super) fn set_sampling(&mut self, sampling: &Sampling) {
        self.judges.iter_mut().for_each(|judge| judge.set_sampling(self.rule.is_ceiling(), sampling));
        self.has_news = true;
        self.update_unremarkable();
    }

    fn update_unremarkable(&mut self) {
        self.unremarkable = self.judges.iter().map(|judge| judge.passes_from).fold(self.worst, Merit::max);
    }

    #[inline(always)]
    pub(super) fn record(&mut self, is_ceiling: bool, start: Time, end: Time) -> Verdict {
        let merit = merit(is_ceiling, Time(end.0.wrapping_sub(start.0)));
        self.measured += 1;
        if merit >= self.unremarkable { Verdict::Pass } else { self.remark(merit, start) }
    }

    #[inline(never)]
    fn remark(&mut self, merit: Merit, start: Time) -> Verdict {
        if merit < self.worst {
            (self.worst, self.worst_start) = (merit, start);
            self.update_unremarkable();
        }
        self.judges.iter_mut().for_each(|judge| judge.tally(merit, 1));
        self.has_news = true;
        self.judges[0].verdict(merit)
    }

    /// The verdict that none of `intervals` is worse than, unless one of them is the worst so far.
    #[inline(always)]
    pub(super) fn bound(&self, is_ceiling: bool, intervals: &Intervals) -> Option<Verdict> {
        let (least, _) = extremes(is_ceiling, intervals);
        match least {
            _ if least >= self.unremarkable || intervals.all().len() == 0 => Some(Verdict::Pass),
            _ if least >= self.worst => Some(Verdict::Fail),
            _ => None,
        }
    }

    /// Takes intervals that have a [`Gauge::bound`], which is no worse than `bound`.
    #[inline(always)]
    pub(super) fn record_all(&mut self, is_ceiling: bool, intervals: &Intervals, bound: Verdict) {
        self.measured += intervals.all().len() as u64;
        if bound != Verdict::Pass && self.bound(is_ceiling, intervals) != Some(Verdict::Pass) {
            self.judges.iter_mut().for_each(|judge| judge.tally_all(is_ceiling, intervals));
            self.has_news = true;
        }
    }

    /// Judges by the first set, without counting.
    #[inline(always)]
    pub(super) fn verdicts(&self, is_ceiling: bool) -> impl Fn(Time) -> Verdict {
        let judge = &self.judges[0];
        move |interval| judge.verdict(merit(is_ceiling, interval))
    }

    /// By the set at that place.
    pub(super) fn result(&self, set: usize, sampling: &Sampling) -> RuleResult {
        let (limit, place) = self.sets[set];
        let Judge { required, failed, inconclusive, .. } = self.judges[place];
        let worst = (self.measured > 0).then(|| sampling.unrounded(Time(self.worst.abs())));
        RuleResult {
            rule: self.rule,
            limit,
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

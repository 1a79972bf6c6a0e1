//! One rule's verdicts and statistics.

use num_rational::Ratio;

use super::RuleResult;
use super::burst::Intervals;
use crate::chip::{Limit, TimingRule};
use crate::event::Verdict;
use crate::units::{Origin, Percent, Period, Sampling, Time};

/// Inconclusive intervals lie within a sample of the limit, so they take very few values.
const MAX_DOUBTFUL: usize = 256;

/// An interval, negated for a ceiling, so that more is better for every rule.
type Merit = i64;

/// What every measurement touches comes first, to share a cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(super) struct Gauge {
    measured: u64,
    /// From here up a measurement passes and is not the worst, which leaves nothing to do.
    unremarkable: Merit,
    passes_from: Merit,
    fails_to: Merit,
    worst: Merit,
    worst_start: Time,
    failed: u64,
    inconclusive: u64,
    /// While q is being inferred: the inconclusive values, to judge again if it gets finer.
    doubtful: Option<Vec<(Merit, u64)>>,
    rule: TimingRule,
    limit: Option<Limit>,
    /// The limit with the demanded headroom.
    required: Option<Period>,
}

impl Gauge {
    pub(super) fn new(rule: TimingRule, limit: Option<Limit>, headroom: Percent) -> Gauge {
        let mut gauge = Gauge {
            measured: 0,
            unremarkable: Merit::MAX,
            passes_from: Merit::MIN,
            fails_to: Merit::MIN,
            worst: Merit::MAX,
            worst_start: Time::ZERO,
            failed: 0,
            inconclusive: 0,
            doubtful: None,
            rule,
            limit,
            required: limit.map(|limit| rule.with_headroom(limit.interval, headroom)),
        };
        gauge.set_sampling(&Sampling::EXACT);
        gauge
    }

    #[inline]
    pub(super) fn failed(&self) -> u64 {
        self.failed
    }

    pub(super) fn reset(&mut self) {
        (self.measured, self.failed, self.inconclusive) = (0, 0, 0);
        (self.worst, self.unremarkable) = (Merit::MAX, Merit::MAX);
        self.doubtful.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn set_sampling(&mut self, sampling: &Sampling) {
        let Some(Period(required)) = self.required else { return };
        let limit = if self.rule.is_ceiling() { -required } else { required };
        self.passes_from = clears_by_a_sample(limit, sampling);
        self.fails_to = -clears_by_a_sample(-limit, sampling);
        self.unremarkable = self.worst.max(self.passes_from);

        let earlier = self.doubtful.take().unwrap_or_default();
        self.doubtful = (sampling.origin == Origin::Inferred && !sampling.is_print_limited()).then(Vec::new);
        for (goodness, count) in earlier {
            self.inconclusive -= count;
            self.tally(goodness, count);
        }
    }

    #[inline(always)]
    pub(super) fn record(&mut self, is_ceiling: bool, start: Time, end: Time) -> Verdict {
        let goodness = if is_ceiling { start.0.wrapping_sub(end.0) } else { end.0.wrapping_sub(start.0) };
        self.measured += 1;
        if goodness >= self.unremarkable { Verdict::Pass } else { self.remark(goodness, start) }
    }

    /// The verdict that none of `intervals` is worse than, unless one of them is the worst so far.
    #[inline(always)]
    pub(super) fn bound(&self, is_ceiling: bool, intervals: &Intervals) -> Option<Verdict> {
        let least = if is_ceiling { -intervals.longest.0 } else { intervals.shortest.0 };
        match least {
            _ if least >= self.unremarkable || intervals.all().len() == 0 => Some(Verdict::Pass),
            _ if least >= self.worst => Some(Verdict::Fail),
            _ => None,
        }
    }

    /// Takes intervals that have a [`Gauge::bound`], which is no worse than `bound`.
    #[inline(always)]
    pub(super) fn record_all(&mut self, is_ceiling: bool, intervals: &Intervals, bound: Verdict) {
        let count = intervals.all().len() as u64;
        self.measured += count;
        if bound == Verdict::Pass || self.bound(is_ceiling, intervals) == Some(Verdict::Pass) {
            return;
        }
        if !is_ceiling && intervals.longest.0 <= self.fails_to {
            self.failed += count;
        } else {
            intervals
                .all()
                .for_each(|interval| _ = self.tally(if is_ceiling { -interval.0 } else { interval.0 }, 1));
        }
    }

    /// Judges without counting.
    #[inline(always)]
    pub(super) fn verdict(&self, is_ceiling: bool, interval: Time) -> Verdict {
        self.judge(if is_ceiling { -interval.0 } else { interval.0 })
    }

    #[inline(always)]
    fn judge(&self, goodness: Merit) -> Verdict {
        if goodness >= self.passes_from {
            Verdict::Pass
        } else if goodness <= self.fails_to {
            Verdict::Fail
        } else {
            Verdict::Inconclusive
        }
    }

    #[inline(never)]
    fn remark(&mut self, goodness: Merit, start: Time) -> Verdict {
        if goodness < self.worst {
            (self.worst, self.worst_start) = (goodness, start);
            self.unremarkable = goodness.max(self.passes_from);
        }
        self.tally(goodness, 1)
    }

    #[inline]
    fn tally(&mut self, goodness: Merit, count: u64) -> Verdict {
        let verdict = self.judge(goodness);
        match verdict {
            Verdict::Pass => {}
            Verdict::Fail => self.failed += count,
            Verdict::Inconclusive => self.doubt(goodness, count),
        }
        verdict
    }

    fn doubt(&mut self, goodness: Merit, count: u64) {
        self.inconclusive += count;
        if let Some(doubtful) = &mut self.doubtful {
            match doubtful.iter().position(|(value, _)| *value == goodness) {
                Some(index) => doubtful[index].1 += count,
                None if doubtful.len() < MAX_DOUBTFUL => doubtful.push((goodness, count)),
                None => {}
            }
        }
    }

    pub(super) fn result(&self, sampling: &Sampling) -> RuleResult {
        let worst = (self.measured > 0).then(|| sampling.unrounded(Time(self.worst.abs())));
        RuleResult {
            rule: self.rule,
            limit: self.limit,
            required: self.required,
            measured: self.measured,
            failed: self.failed,
            inconclusive: self.inconclusive,
            worst,
            worst_at: worst.map(|_| self.worst_start),
            pulses_lost: false,
            because: None,
        }
    }
}

/// The least whole value that is a sample period or more above `limit`.
///
/// Where a file has rounded its times, seven samples at 24 MHz may be printed as 291 or 292 ns.
/// Both must get the verdict of 291.67, so the threshold is kept clear of the grid points.
fn clears_by_a_sample(limit: Ratio<i128>, sampling: &Sampling) -> Merit {
    let q = sampling.period.0;
    let mut threshold = (limit + q).ceil().to_integer();
    if let Some(slack) = sampling.slack() {
        let first_clear = ((limit / q).ceil() + 1) * q;
        let above_the_last_unclear = (first_clear - q + slack).floor().to_integer() + 1;
        threshold = threshold.min((first_clear - slack).ceil().to_integer()).max(above_the_last_unclear);
    }
    threshold.clamp(Time::MIN.0.into(), Time::MAX.0.into()) as Merit
}

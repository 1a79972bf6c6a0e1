//! The verdicts on one rule's intervals by one limit.

use std::ops::RangeInclusive;

use num_rational::Ratio;

use super::burst::Intervals;
use crate::chip::TimingRule;
use crate::event::Verdict;
use crate::units::{Origin, Period, Sampling, Time};

/// Inconclusive intervals lie within a sample of the limit, so they take very few values.
const MAX_DOUBTFUL: usize = 256;

/// An interval, negated for a ceiling, so that more is better for every rule.
pub(super) type Merit = i64;

#[derive(Clone, Debug)]
pub(super) struct Judge {
    is_ceiling: bool,
    passes_from: Merit,
    fails_to: Merit,
    pub(super) failed: u64,
    pub(super) inconclusive: u64,
    /// While q is being inferred: the inconclusive values, to judge again if it gets finer.
    doubtful: Option<Vec<(Merit, u64)>>,
    /// The limit with the demanded headroom. Without one, everything passes.
    pub(super) required: Option<Period>,
}

impl Judge {
    pub(super) fn new(rule: TimingRule, required: Option<Period>) -> Judge {
        let mut judge = Judge {
            is_ceiling: rule.is_ceiling(),
            passes_from: Merit::MIN,
            fails_to: Merit::MIN,
            failed: 0,
            inconclusive: 0,
            doubtful: None,
            required,
        };
        judge.set_sampling(&Sampling::EXACT);
        judge
    }

    pub(super) fn merit(&self, interval: Time) -> Merit {
        if self.is_ceiling { interval.0.wrapping_neg() } else { interval.0 }
    }

    pub(super) fn merits(&self, intervals: &Intervals) -> RangeInclusive<Merit> {
        let (shortest, longest) = (intervals.shortest.0, intervals.longest.0);
        if self.is_ceiling { -longest..=-shortest } else { shortest..=longest }
    }

    pub(super) fn reset(&mut self) {
        self.failed = 0;
        self.inconclusive = 0;
        self.doubtful.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn set_sampling(&mut self, sampling: &Sampling) {
        let Some(Period(required)) = self.required else { return };
        let limit = if self.is_ceiling { -required } else { required };
        self.passes_from = clears_by_a_sample(limit, sampling);
        // With exact times, an interval on the limit clears it both ways, and passes.
        self.fails_to = (-clears_by_a_sample(-limit, sampling)).min(self.passes_from - 1);

        let earlier = self.doubtful.take().unwrap_or_default();
        self.doubtful = (sampling.origin == Origin::Inferred && !sampling.is_print_limited()).then(Vec::new);
        for (merit, count) in earlier {
            self.inconclusive -= count;
            self.tally(merit, count);
        }
    }

    pub(super) fn verdict(&self, merit: Merit) -> Verdict {
        if merit >= self.passes_from {
            Verdict::Pass
        } else if merit <= self.fails_to {
            Verdict::Fail
        } else {
            Verdict::Inconclusive
        }
    }

    pub(super) fn tally(&mut self, merit: Merit, count: u64) -> Verdict {
        let verdict = self.verdict(merit);
        match verdict {
            Verdict::Pass => {}
            Verdict::Fail => self.failed += count,
            Verdict::Inconclusive => self.doubt(merit, count),
        }
        verdict
    }

    #[inline]
    pub(super) fn tally_all(&mut self, intervals: &Intervals) {
        match self.merits(intervals).into_inner() {
            (least, _) if least >= self.passes_from => {}
            (_, greatest) if greatest <= self.fails_to => self.failed += intervals.all().len() as u64,
            _ => self.tally_each(intervals),
        }
    }

    /// Near a limit the verdicts come at random, so they are counted without a branch.
    fn tally_each(&mut self, intervals: &Intervals) {
        let at_most = |most: Merit| {
            intervals.count_within(match self.is_ceiling {
                true => Time(most.saturating_neg())..=Time::MAX,
                false => Time::MIN..=Time(most),
            })
        };
        let missed = at_most(self.passes_from - 1);
        let failed = at_most(self.fails_to);
        if missed == failed || self.doubtful.is_none() {
            self.failed += failed;
            self.inconclusive = self.inconclusive + missed - failed;
        } else {
            intervals.all().for_each(|interval| _ = self.tally(self.merit(interval), 1));
        }
    }

    fn doubt(&mut self, merit: Merit, count: u64) {
        self.inconclusive += count;
        if let Some(doubtful) = &mut self.doubtful {
            match doubtful.iter().position(|(value, _)| *value == merit) {
                Some(index) => doubtful[index].1 += count,
                None if doubtful.len() < MAX_DOUBTFUL => doubtful.push((merit, count)),
                None => {}
            }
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

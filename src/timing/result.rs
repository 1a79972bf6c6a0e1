use super::Verdict;
use crate::chip::{Limit, TimingRule};
use crate::units::{Period, Sampling, Time};

/// What a whole capture showed of one rule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RuleResult {
    pub(crate) rule: TimingRule,
    pub(crate) limit: Option<Limit>,
    /// The limit with the demanded headroom.
    pub(crate) required: Option<Period>,
    pub(crate) measured: u64,
    pub(crate) failed: u64,
    pub(crate) inconclusive: u64,
    pub(crate) worst: Option<Time>,
    /// When the worst interval began.
    pub(crate) worst_at: Option<Time>,
}

impl RuleResult {
    /// `None` without a limit, or without a measurement.
    pub(crate) fn verdict(&self) -> Option<Verdict> {
        self.limit.and(self.worst).map(|_| match (self.failed, self.inconclusive) {
            (0, 0) => Verdict::Pass,
            (0, _) => Verdict::Inconclusive,
            _ => Verdict::Fail,
        })
    }

    /// The verdict, or why there is none.
    pub(crate) fn verdict_name(&self) -> &'static str {
        self.verdict().map_or(if self.limit.is_none() { "no-limit" } else { "not-measured" }, Verdict::name)
    }

    /// How far the worst interval lies on the good side of what is required.
    pub(crate) fn margin(&self) -> Option<Time> {
        let (worst, required) = (self.worst?, self.required?.rounded());
        Some(if self.rule.is_ceiling() { required - worst } else { worst - required })
    }

    /// For an inconclusive rule, the sample period that would tell if the interval is as measured.
    pub(crate) fn period_to_tell(&self, sampling: &Sampling) -> Option<Period> {
        let margin = self.margin().filter(|_| self.verdict() == Some(Verdict::Inconclusive))?;
        // Right on the limit no rate is sure to; a finer one will probably move it off.
        let enough =
            if margin == Time::ZERO { Period(sampling.period.0 / 10) } else { Time(margin.0.abs()).into() };
        let hz = enough.hz()? + 1;
        let step = 10_u64.pow(hz.ilog10().saturating_sub(1));
        Period::from_hz((hz - 1).max(1).next_multiple_of(step).min(100_000_000_000))
    }
}

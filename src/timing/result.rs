use crate::chip::{Limit, TimingRule};
use crate::event::Verdict;
use crate::rules::FindingRule;
#[cfg(feature = "report")]
use crate::units::Sampling;
use crate::units::{Period, Time};

#[cfg(feature = "report")]
const MUCH_FINER: i128 = 10;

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
    /// Its failures were made inconclusive, since lost pulses could have made them up.
    pub(crate) pulses_lost: bool,
    /// The root cause that its failures follow from.
    pub(crate) because: Option<FindingRule>,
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

    /// A lost clock pulse makes an interval look longer, and never shorter. Of the short ones,
    /// `excused` may span a lost /CS pulse, and so be no measurement at all.
    pub(crate) fn allow_for_lost_pulses(&mut self, clock_pulses_lost: bool, excused: u64) {
        let unsure =
            if self.rule.is_ceiling() && clock_pulses_lost { self.failed } else { excused.min(self.failed) };
        self.failed -= unsure;
        self.inconclusive += unsure;
        self.pulses_lost = unsure > 0 && self.failed == 0;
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

    /// For an inconclusive rule, the sample period to try. The true interval may lie nearer to the limit than
    /// the measured one, so a period that only just suits that would have to be refined again and again.
    #[cfg(feature = "report")]
    pub(crate) fn period_to_tell(&self, sampling: &Sampling) -> Option<Period> {
        let margin =
            self.margin().filter(|_| self.verdict() == Some(Verdict::Inconclusive) && !self.pulses_lost)?;
        let much_finer = Period(sampling.period.0 / MUCH_FINER);
        let enough =
            if margin == Time::ZERO { much_finer } else { much_finer.min(Time(margin.0.abs()).into()) };
        enough.at_round_rate()
    }
}

//! One analog rule's verdicts and its worst case.

use std::sync::Arc;

use crate::analog::{Trace, Uncertain};
use crate::bus::Line;
use crate::chip::{Allowed, AnalogRule, Magnitude};
use crate::event::Verdict;
use crate::rules::FindingRule;
use crate::settings::Settings;
use crate::units::Time;

#[derive(Clone, Debug)]
pub(crate) struct AnalogCase {
    pub(crate) measured: Uncertain<Magnitude>,
    pub(crate) line: Line,
    pub(crate) at: Time,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) trace: Option<Arc<Trace>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Judgement {
    Against(Allowed),
    NeedsSupply,
    NoLimit,
}

/// What a whole capture showed of one rule.
#[derive(Clone, Debug)]
pub(crate) struct AnalogResult {
    pub(crate) rule: AnalogRule,
    pub(crate) judgement: Judgement,
    pub(crate) measured: u64,
    pub(crate) failed: u64,
    pub(crate) inconclusive: u64,
    pub(crate) worst: Option<AnalogCase>,
    pub(crate) because: Option<FindingRule>,
}

impl AnalogResult {
    pub(super) fn for_each_rule(settings: &Settings) -> Vec<AnalogResult> {
        AnalogRule::ALL.iter().map(|rule| AnalogResult::new(*rule, settings)).collect()
    }

    fn new(rule: AnalogRule, settings: &Settings) -> AnalogResult {
        let judgement = match settings.allowed(rule) {
            Some(allowed) => Judgement::Against(allowed),
            None if settings.analog_limit(rule).is_some() => Judgement::NeedsSupply,
            None => Judgement::NoLimit,
        };
        AnalogResult { rule, judgement, measured: 0, failed: 0, inconclusive: 0, worst: None, because: None }
    }

    pub(crate) fn allowed(&self) -> Option<Allowed> {
        if let Judgement::Against(allowed) = self.judgement { Some(allowed) } else { None }
    }

    fn verdict_on(&self, Uncertain { least, most, .. }: Uncertain<Magnitude>) -> Verdict {
        let Some(allowed) = self.allowed() else { return Verdict::Pass };
        let surely_beyond = allowed.least.is_some_and(|limit| most < limit)
            || allowed.most.is_some_and(|limit| least > limit);
        match [least, most].map(|case| allowed.margin(case).0 >= 0) {
            _ if surely_beyond => Verdict::Fail,
            [true, true] => Verdict::Pass,
            _ => Verdict::Inconclusive,
        }
    }

    /// The larger the worse.
    fn badness(&self, case: &AnalogCase) -> (Verdict, i64) {
        let value = case.measured.value;
        let unjudged = if self.rule == AnalogRule::Vih { -value.0 } else { value.0 };
        (self.verdict_on(case.measured), self.allowed().map_or(unjudged, |allowed| -allowed.margin(value).0))
    }

    pub(super) fn record(&mut self, case: AnalogCase) {
        let verdict = self.verdict_on(case.measured);
        self.measured += 1;
        self.failed += u64::from(verdict == Verdict::Fail);
        self.inconclusive += u64::from(verdict == Verdict::Inconclusive);
        self.keep_if_worst(case);
    }

    fn keep_if_worst(&mut self, case: AnalogCase) {
        if self.worst.as_ref().is_none_or(|worst| self.badness(&case) > self.badness(worst)) {
            self.worst = Some(case);
        }
    }

    pub(super) fn add(&mut self, other: &AnalogResult) {
        self.measured += other.measured;
        self.failed += other.failed;
        self.inconclusive += other.inconclusive;
        other.worst.iter().for_each(|worst| self.keep_if_worst(worst.clone()));
    }

    pub(super) fn clear(&mut self) {
        *self = AnalogResult { measured: 0, failed: 0, inconclusive: 0, worst: None, ..*self };
    }

    /// `None` without a limit, or without a measurement.
    pub(crate) fn verdict(&self) -> Option<Verdict> {
        self.allowed().and(self.worst.as_ref()).map(|worst| self.verdict_on(worst.measured))
    }

    /// The verdict, or why there is none.
    pub(crate) fn verdict_name(&self) -> &'static str {
        match (self.verdict(), self.judgement) {
            (Some(verdict), _) => verdict.name(),
            (None, Judgement::NoLimit) => "no-limit",
            (None, Judgement::NeedsSupply) if self.measured > 0 => "not-judged",
            (None, _) => "not-measured",
        }
    }

    pub(crate) fn margin(&self) -> Option<Magnitude> {
        Some(self.allowed()?.margin(self.worst.as_ref()?.measured.value))
    }
}

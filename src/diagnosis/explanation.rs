//! Which faults follow from which cause, so that each root cause is given once.

use crate::chip::TimingRule;
use crate::rules::{FindingRule, Findings, Rule, RuleSet};
use crate::timing::RuleResult;

/// What a frame gets wrong once its bits have slipped.
pub(super) fn slipped_bits() -> RuleSet {
    use FindingRule::*;
    RuleSet::of([
        BadMode,
        ShortFrame,
        WrongClock,
        TrailingBits,
        AddressOutOfRange,
        UnknownCommand,
        EmptyFrame,
    ])
}

/// What follows once the chip takes other commands than were meant, whatever those were.
pub(super) fn wrong_commands() -> RuleSet {
    use FindingRule::*;
    RuleSet::of([TestLeftOn, SysDisExternalClock, WatchdogTimeout, UndrivenCommons, ClearBeforeEnable])
}

pub(super) fn missing_commands() -> RuleSet {
    use FindingRule::*;
    RuleSet::of([LcdOnWithoutSysEn, WrittenButDark, BiasNeverSet, IncompleteStartUp])
}

/// What follows from a cause wherever in the capture it occurs, the most sweeping cause first.
fn sweeping_causes() -> [(FindingRule, RuleSet); 8] {
    use FindingRule::*;
    let slips = [
        StrayClock,
        MissingNinthBit,
        LsbFirstCommand,
        LsbFirstAddress,
        SiblingAddressWidth,
        WrongChip,
        SlippedBits,
    ];
    let misread = slipped_bits()
        .union(wrong_commands())
        .union(missing_commands())
        .union(RuleSet::of(slips))
        .union(RuleSet::of([ReadMismatch, PaddingNibble, NeverWritten]));
    let data_with_edge =
        misread.union(RuleSet::of([UnresolvedBit])).union(RuleSet::of([TimingRule::Tsu, TimingRule::Th]));
    let doubts =
        RuleSet::of([TruncatedCapture, RoundedTimes, UnusedChannel, UnassignedClock, CaptureGap, WeakFit]);
    [
        (SwappedChannels, RuleSet::ALL.without(doubts)),
        (StuckLine, misread),
        (NoDelays, data_with_edge),
        (WrongSpiMode, data_with_edge),
        (UnansweredRead, RuleSet::of([ReadMismatch])),
        (LcdOnWithoutSysEn, RuleSet::of([WrittenButDark])),
        (Ringing, RuleSet::of([Glitch])),
        (UnusedChannel, RuleSet::of([UnassignedClock])),
    ]
}

#[derive(Clone, Debug, Default)]
pub(super) struct Explanations {
    by_cause: Vec<(FindingRule, RuleSet)>,
    unexplained: RuleSet,
    /// The last frame's faults that its own cause leaves, which the next frame may yet explain.
    open: RuleSet,
}

impl Explanations {
    pub(super) fn frame(&mut self, faults: RuleSet, cause: FindingRule, explains: RuleSet) {
        self.explain(cause, faults.intersection(explains));
        self.unexplained =
            self.unexplained.union(std::mem::replace(&mut self.open, faults.without(explains)));
    }

    pub(super) fn explain_last_frame(&mut self, cause: FindingRule, explains: RuleSet) {
        self.explain(cause, self.open.intersection(explains));
        self.open = self.open.without(explains);
    }

    pub(super) fn explain(&mut self, cause: FindingRule, faults: RuleSet) {
        if faults.is_empty() {
            return;
        }
        match self.by_cause.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, known)) => *known = known.union(faults),
            None => self.by_cause.push((cause, faults)),
        }
    }

    pub(super) fn unexplained(&mut self, faults: RuleSet) {
        self.unexplained = self.unexplained.union(faults);
    }

    /// The rules that would have no fault but for `cause` and others like it.
    pub(super) fn only_by(&self, cause: FindingRule) -> RuleSet {
        let explained = self.by_cause.iter().find(|(known, _)| *known == cause);
        explained
            .map_or(RuleSet::default(), |(_, faults)| faults.without(self.unexplained).without(self.open))
    }

    /// Marks each rule all of whose faults follow from causes that were found.
    /// `slip` is the one that the search found, with what it explains.
    pub(super) fn fold(
        &mut self,
        slip: Option<(FindingRule, RuleSet)>,
        timing: &mut [RuleResult],
        findings: &mut Findings,
    ) {
        let is_found = |cause: FindingRule| {
            findings.get(cause).is_some_and(|found| found.is_sure() || !cause.is_cause())
        };
        let withdrawn = self.by_cause.iter().filter(|(cause, _)| !is_found(*cause));
        self.unexplained = withdrawn.fold(self.unexplained, |all, (_, faults)| all.union(*faults));
        let by_frame = self.by_cause.iter().map(|(cause, _)| (*cause, self.only_by(*cause)));
        let causes: Vec<_> = sweeping_causes()
            .into_iter()
            .chain(slip)
            .chain(by_frame)
            .filter(|(cause, _)| is_found(*cause))
            .collect();

        let cause_of = |rule: Rule| {
            let explains = |(cause, faults): &&(FindingRule, RuleSet)| {
                faults.contains(rule) && Rule::from(*cause) != rule
            };
            causes.iter().find(explains).map(|(cause, _)| *cause)
        };
        let given: Vec<_> =
            findings.0.iter().filter_map(|finding| Some((finding.id, finding.because?))).collect();
        let step_up = |rule: FindingRule| {
            cause_of(rule.into())
                .or_else(|| given.iter().find(|(known, _)| *known == rule).map(|(_, cause)| *cause))
        };
        let root =
            |cause| std::iter::successors(Some(cause), |cause| step_up(*cause)).take(causes.len() + 1).last();
        for finding in &mut findings.0 {
            if let Some(root) = step_up(finding.id).and_then(root) {
                finding.follow_from(root);
            }
        }
        for result in timing.iter_mut().filter(|result| result.failed > 0) {
            result.because = cause_of(result.rule.into()).or(result.because).and_then(root);
        }
    }
}

//! Gathers the frames for the search for a slip, and says which faults the slip that it finds explains.

use super::explanation::{missing_commands, slipped_bits, wrong_commands};
use super::{AtEnd, EndedFrame};
use crate::chip::{Code, TimingRule};
use crate::rules::{Finding, FindingRule, Findings, RuleSet};
use crate::slip::{self, Conclusion, Found, FrameSample};
use crate::timing::RuleResult;

/// One stray pulse is an end of no more than this many intervals of one rule.
const INTERVALS_AT_A_PULSE: u64 = 3;
const AT_A_PULSE: [TimingRule; 5] =
    [TimingRule::FclkWr, TimingRule::FclkWrMin, TimingRule::TclkWr, TimingRule::TclkWrMax, TimingRule::Tsu1];

#[derive(Clone, Debug, Default)]
pub(super) struct Slips {
    pub(super) sample: FrameSample,
    /// By [`AT_A_PULSE`]: the failures in broken frames that are few enough to lie at one pulse.
    at_a_pulse: [u64; AT_A_PULSE.len()],
}

pub(super) struct SlipCause {
    /// The first speaks for all.
    pub(super) findings: Vec<Finding>,
    pub(super) explains: RuleSet,
    /// The commands that the firmware meant, if the chip took others.
    pub(super) commands: Option<Vec<Code>>,
    pub(super) mends_first_frame: bool,
}

impl Slips {
    #[inline]
    pub(super) fn count_failures(&mut self, ended: &EndedFrame<'_>) {
        if ended.frame.is_broken() {
            for (sum, failed) in self.at_a_pulse.iter_mut().zip(AT_A_PULSE.map(|rule| ended.failed(rule))) {
                *sum += if failed <= INTERVALS_AT_A_PULSE { failed } else { 0 };
            }
        }
    }

    /// If no slip fits, the first senseless frame's fault says so.
    pub(super) fn finish(
        &self,
        end: &AtEnd<'_>,
        timing: &[RuleResult],
        findings: &mut Findings,
    ) -> Option<SlipCause> {
        match slip::search(&self.sample.frames, &end.device.chip, end.settings.panel.as_deref()) {
            Conclusion::NoSlip => None,
            Conclusion::Found(found) => Some(self.cause(*found, timing)),
            Conclusion::NoneFits(frame) => {
                let fault = findings.0.iter_mut().filter(|finding| frame.faults.contains(finding.id));
                let fault = fault
                    .filter(|finding| finding.advice.is_none())
                    .max_by_key(|finding| finding.severity)?;
                *fault = fault.clone().advise(format_args!(
                    "no slip of the driver clearly explains this, so compare your code with the first faulty frame, at {}: {}",
                    frame.start.stamp(),
                    slip::plain_bits(frame)
                ));
                None
            }
        }
    }

    fn cause(
        &self,
        Found { findings, commands, is_guess, mended, faults_left, .. }: Found,
        timing: &[RuleResult],
    ) -> SlipCause {
        let mut explains = slipped_bits().without(faults_left).without(self.sample.unseen_faults);
        explains = explains.union(RuleSet::of([FindingRule::PaddingNibble, FindingRule::NeverWritten]));
        if commands.is_some() {
            explains = explains.union(wrong_commands());
        }
        if is_guess {
            explains = explains.union(missing_commands());
        }
        if findings.iter().any(|finding| finding.id == FindingRule::StrayClock) {
            let all_at_pulse = AT_A_PULSE
                .into_iter()
                .zip(self.at_a_pulse)
                .filter(|(rule, sum)| timing[*rule as usize].failed <= *sum);
            explains = explains.union(RuleSet::of(all_at_pulse.map(|(rule, _)| rule)));
        }
        let first = self.sample.frames.iter().find(|frame| frame.is_more_than_a_fragment());
        let mends_first_frame = first.is_some_and(|first| mended.contains(&first.index));
        SlipCause { findings, explains, commands, mends_first_frame }
    }
}

//! What goes wrong before the first proper frame, while the pins are being set up.

use super::explanation::Explanations;
use super::{EndedFrame, FrameCause, frame_shape};
use crate::bus::SHORTEST_FRAME;
use crate::chip::TimingRule;
use crate::event::Mode;
use crate::protocol::ID_BITS;
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::text::joined;
use crate::timing::RuleResult;
use crate::units::Time;

/// Lines that are low for less than this at the start may just be in the last bit of a frame.
const LOW_AT_POWER_ON: Time = Time::from_us(50);
/// A wait for the first bit of this many of the traffic's own phases is no part of the frame.
const IDLE_PHASES: i64 = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct FirstFrames {
    /// Every line was low at the first sample.
    pub(super) starts_low: bool,
    /// A proper frame has ended since the start, or since the supply came back.
    past: bool,
    /// The frame that has just ended is that one.
    at_first: bool,
    /// The faults of the low periods of /CS before it that had hardly a clock.
    fragments: RuleSet,
    low_at: Option<Time>,
}

impl FirstFrames {
    pub(super) fn expect_start_up(&mut self) {
        self.past = false;
    }

    pub(super) fn forget_faults(&mut self) {
        self.fragments = RuleSet::default();
        self.low_at = None;
    }

    /// Says what is to be made of a frame that was open when the recording began.
    #[cold]
    pub(super) fn missed_start(
        &mut self,
        ended: &EndedFrame<'_>,
        found: &mut Vec<Finding>,
    ) -> Option<FrameCause> {
        let (frame, settings) = (ended.frame, ended.settings);
        let (is_first, has_bits) = (frame.index == 0 && !self.past, frame.clocks >= ID_BITS as u64);
        let cut = |message: &str| Finding::new(FindingRule::CutFrame, frame.start, message);
        let guess = "the frame began before the recording did, so it is a guess and changes nothing";
        found.push(match frame.clocks {
            0 => cut("/CS was already low when the recording began, and no bit followed"),
            _ if is_first
                && has_bits
                && !settings.power_on
                && !settings.starts_at_frame
                && frame.mode.is_some() =>
            {
                cut(guess).advise("if the capture was triggered on /CS falling, pass --starts-at-frame")
            }
            _ => cut(guess),
        });
        let long_low = frame.end.is_some_and(|end| end - frame.start >= LOW_AT_POWER_ON) && !frame.unfinished;
        if is_first && self.starts_low && long_low && !has_bits && !settings.power_on {
            found.push(looks_like_power_on(frame.start));
        }
        (is_first && settings.power_on && frame.clocks >= SHORTEST_FRAME.into()).then(|| {
            let meant = frame_shape::commands(ended.bits, &settings.chip);
            let what = meant
                .as_ref()
                .map_or(String::new(), |codes| format!(" ({})", frame_shape::names(codes, &settings.chip)));
            let message =
                format!("/CS has not been high since power-on, so the chip may ignore the first frame{what}");
            let finding = Finding::new(FindingRule::CsNeverHigh, frame.start, message)
                .advise("set /CS high before the first frame");
            FrameCause {
                finding,
                explains: RuleSet::of([FindingRule::CutFrame]),
                meant: meant.or(Some(Vec::new())),
            }
        })
    }

    /// Keeps a fragment's faults until the first proper frame shows what they come from.
    pub(super) fn holds_back(&mut self, ended: &EndedFrame<'_>) -> bool {
        let is_fragment = !self.past && ended.frame.clocks < ID_BITS as u64 && !ended.frame.unfinished;
        if is_fragment {
            self.fragments = self.fragments.union(ended.faults());
            self.low_at.get_or_insert(ended.frame.start);
        }
        is_fragment
    }

    pub(super) fn settle(
        &mut self,
        ended: &EndedFrame<'_>,
        cause: Option<&FrameCause>,
        explanations: &mut Explanations,
    ) {
        self.at_first = false;
        if self.past || ended.frame.clocks < ID_BITS as u64 {
            return;
        }
        let starts_up = ended.settings.power_on || ended.frame.mode == Some(Mode::Command);
        self.past = true;
        self.at_first = starts_up && !ended.frame.tentative;
        let fragments = std::mem::take(&mut self.fragments);
        match cause.map(|cause| cause.finding.id) {
            Some(FindingRule::Glitch) => explanations.explain(FindingRule::Glitch, fragments),
            _ if starts_up || ended.frame.is_broken() => {
                explanations.explain(FindingRule::PinsStartLow, fragments)
            }
            _ => explanations.unexplained(fragments),
        }
    }

    /// The faults of the frame that has just ended which lie in a long wait for its first bit.
    pub(super) fn low_start(&mut self, ended: &EndedFrame<'_>) -> RuleSet {
        if !self.at_first {
            return RuleSet::default();
        }
        let waited = ended.bits.time(0).map(|first| first - ended.frame.start);
        let idled = waited.is_some_and(|waited| waited.0 / IDLE_PHASES > ended.pulses.own_phase().0);
        let in_the_wait =
            |rule: &TimingRule| idled && ended.failed(*rule) == 1 && ended.failed(TimingRule::FclkWrMin) == 0;
        let explained =
            RuleSet::of([TimingRule::Tsu1, TimingRule::TclkWrMax].into_iter().filter(in_the_wait));
        if !explained.is_empty() {
            self.low_at.get_or_insert(ended.frame.start);
        }
        explained
    }

    pub(super) fn finish(&self, timing: &[RuleResult], explanations: &mut Explanations) -> Option<Finding> {
        explanations.unexplained(self.fragments);
        let explained = explanations.only_by(FindingRule::PinsStartLow);
        let failed = timing.iter().filter(|result| result.failed > 0).map(|result| result.rule);
        let limits: Vec<_> = failed.filter(|rule| explained.contains(*rule)).collect();
        let involves_clock = limits.iter().any(|rule| *rule != TimingRule::Tcs);
        let (limits, verb) = (joined(&limits, ", "), if limits.len() == 1 { "fails" } else { "fail" });
        let message =
            format!("{limits} {verb} only because /CS and /WR sat low at start-up, before the first bit");
        let finding =
            Finding::new(FindingRule::PinsStartLow, self.low_at.filter(|_| involves_clock)?, message);
        Some(finding.advise("set both pins high before making them outputs"))
    }
}

pub(crate) fn looks_like_power_on(at: Time) -> Finding {
    Finding::new(
        FindingRule::LooksLikePowerOn,
        at,
        "every line starts low and then rises, as when the supply comes up",
    )
    .advise("if the capture starts at power-on, pass --power-on")
}

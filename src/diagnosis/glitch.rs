//! Pulses on a clock or on /CS that are no part of the traffic.

use super::explanation::Explanations;
use super::{EndedFrame, FrameCause, frame_shape};
use crate::bus::Line;
use crate::chip::TimingRule;
use crate::event::{Frame, Measurement, Mode, Unresolved};
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS};
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::settings::Settings;
use crate::units::Time;

/// Lone dips of /CS are rare if there are at least this many frames to each. More are a habit.
const FRAMES_PER_DIP: u64 = 4;
/// The advised `--deglitch` is a multiple of this.
const ADVICE_STEP_NS: u64 = 50;

#[derive(Clone, Copy, Debug)]
struct Pulse {
    line: Line,
    start: Time,
    length: Time,
    own_phase: Time,
}

impl Pulse {
    fn finding(self, settings: &Settings) -> Finding {
        let Pulse { line, start, length, own_phase } = self;
        let message = format!(
            "{} has a pulse of only {length}, in traffic whose clock phases last about {own_phase}",
            line.pin()
        );
        let enough = (length.0 as u64 * 3 / 2000 + 1).next_multiple_of(ADVICE_STEP_NS);
        let verb = if settings.deglitch.is_some() { "raise the filter to" } else { "pass" };
        Finding::new(FindingRule::Glitch, start, message).advise(format_args!(
            "look for ringing, which shorter wires or about 100 Ω in series cure, or if only the analyzer sees it, {verb} --deglitch {enough}ns"
        ))
    }
}

/// A glitch makes intervals shorter and bits slip, but stalls nothing.
fn consequences() -> RuleSet {
    RuleSet::ALL.without(RuleSet::of(TimingRule::ALL.iter().copied().filter(|rule| rule.is_ceiling())))
}

#[derive(Clone, Debug, Default)]
pub(super) struct Glitches {
    previous: Option<Frame>,
    /// Whether the high time of /CS before that frame was far too short as well.
    after_short_high: bool,
    /// Short low periods of /CS without a bit, away from any frame: the first, and how many.
    dips: Option<(Pulse, u64)>,
}

impl Glitches {
    pub(super) fn examine(
        &mut self,
        ended: &EndedFrame<'_>,
        clock_glitch: Option<Measurement>,
        explanations: &mut Explanations,
    ) -> Option<FrameCause> {
        let pulses = ended.pulses;
        let high = pulses.frame.cs_high.filter(|high| pulses.is_far_too_short(high.interval()));
        if clock_glitch.is_none() && high.is_none() && ended.frame.clocks > 0 {
            self.previous = Some(*ended.frame);
            self.after_short_high = false;
            return None;
        }
        self.examine_short_pulse(ended, clock_glitch, high, explanations)
    }

    /// `high` is the high time of /CS before the frame, if that was far too short.
    #[cold]
    fn examine_short_pulse(
        &mut self,
        ended: &EndedFrame<'_>,
        clock_glitch: Option<Measurement>,
        high: Option<Measurement>,
        explanations: &mut Explanations,
    ) -> Option<FrameCause> {
        let (frame, pulses) = (ended.frame, ended.pulses);
        let previous = self.previous.replace(*frame);
        let pulse = |line, start, length| Pulse { line, start, length, own_phase: pulses.own_phase() };
        let cause = |pulse: Pulse, meant| {
            Some(FrameCause { finding: pulse.finding(ended.settings), explains: consequences(), meant })
        };
        let no_commands =
            |frame: &Frame| (frame.mode != Some(Mode::Command) && !frame.is_broken()).then(Vec::new);

        if let Some(glitch) = clock_glitch {
            let line = if glitch.rule == TimingRule::TclkWr { Line::Wr } else { Line::Rd };
            let extra_bit = (0..ended.bits.kept()).find(|index| {
                [glitch.start, glitch.end].into_iter().any(|edge| ended.bits.came_at(*index, edge))
            });
            let meant = extra_bit
                .and_then(|index| frame_shape::commands(&ended.bits.without(index), &ended.settings.chip));
            return cause(pulse(line, glitch.start, glitch.interval()), meant.or(no_commands(frame)));
        }

        let dip = |frame: &Frame| {
            let length = frame.end? - frame.start;
            (frame.clocks == 0 && !frame.unfinished && pulses.is_far_too_short(length))
                .then(|| pulse(Line::Cs, frame.start, length))
        };
        let usual = std::mem::replace(&mut self.after_short_high, high.is_some());
        let resolved = |frame: &Frame| frame.unresolved == Unresolved::Nothing;
        if let Some((high, previous)) =
            high.zip(previous).filter(|(_, previous)| resolved(previous) && resolved(frame))
        {
            let bounced = dip(frame).or(dip(&previous)).is_some();
            if bounced || !usual && is_one_frame(&previous, frame, ended.settings) {
                explanations.explain_last_frame(FindingRule::Glitch, consequences());
                let mut cause = cause(pulse(Line::Cs, high.start, high.interval()), no_commands(&previous))?;
                if bounced && frame.clocks > 0 {
                    // The frame itself is unharmed.
                    cause.explains = RuleSet::of([TimingRule::Tcs]);
                    cause.meant =
                        frame_shape::commands(ended.bits, &ended.settings.chip).or(Some(Vec::new()));
                } else if bounced {
                    cause.meant = Some(Vec::new());
                }
                return Some(cause);
            }
        }
        if let Some(dip) = dip(frame) {
            self.dips.get_or_insert((dip, 0)).1 += 1;
        }
        None
    }

    pub(super) fn finish(&self, frames: u64, settings: &Settings) -> Option<Finding> {
        self.dips.filter(|(_, count)| count * FRAMES_PER_DIP <= frames).map(|(dip, _)| dip.finding(settings))
    }
}

/// Whether two frames, not both sound, have between them the bits of one whole one.
fn is_one_frame(first: &Frame, second: &Frame, settings: &Settings) -> bool {
    let bits = (first.clocks + second.clocks) as usize;
    let fits = |header: usize, field: usize| bits > header && (bits - header).is_multiple_of(field);
    let commands = fits(ID_BITS, COMMAND_BITS);
    let nibbles = fits(ID_BITS + usize::from(settings.chip.geometry.address_bits), NIBBLE_BITS);
    let whole = first.mode.map_or(first.clocks < ID_BITS as u64 && (commands || nibbles), |mode| {
        if mode == Mode::Command { commands } else { nibbles }
    });
    let padded = [first, second].iter().all(|frame| frame.is_whole_bytes() && !frame.is_broken());
    whole && !padded && (first.is_misshapen() || second.is_misshapen())
}

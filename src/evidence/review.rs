//! Decides, once a frame has ended, how much of it the sampling leaves open.

use super::merged::{self, Seams};
use super::{EndedFrame, Merged};
use crate::chip::TimingRule;
use crate::event::{Measurement, Mode, Unresolved};
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS};
use crate::rules::{Finding, FindingRule, Findings};
use crate::text::counted;
use crate::units::{Period, Time};

/// With finer sampling than this, most pulses of /CS are seen, so a lost one takes more than a chance fit to believe.
const SHORTEST_CS_PULSE: Time = Time::from_ns(50);
/// Where the limits say nothing of the rate to advise, it is this many times the present one.
const FASTER: i64 = 10;

#[derive(Debug, Default)]
pub(crate) struct Review {
    pub(crate) unresolved: Unresolved,
    /// Why, if anything is.
    pub(crate) doubt: Option<Finding>,
    pub(crate) pulses_lost: bool,
    /// Its few short periods of /WR may each span a /CS pulse that fell between samples.
    pub(crate) short_at_seams: bool,
    /// A clock pulse that is no part of the traffic.
    pub(crate) glitch: Option<Measurement>,
    /// The frames that it is made of, where /CS was surely not raised between them for as long as it must be.
    pub(crate) merged: Option<Merged>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reviewer {
    /// By the number of bits left over: whether a write had them that cannot be several frames.
    /// They are then the driver's habit, and no sign of a lost /CS pulse.
    habits: [bool; NIBBLE_BITS],
    /// Likewise, how many writes with them have been taken for merged frames.
    merged_writes: [u64; NIBBLE_BITS],
}

impl Reviewer {
    #[inline]
    pub(crate) fn review(&mut self, ended: &EndedFrame<'_>) -> Review {
        if ended.is_suspect() || ended.pulses.has_short_phase() {
            self.look_closer(ended)
        } else {
            Review::default()
        }
    }

    fn look_closer(&mut self, ended: &EndedFrame<'_>) -> Review {
        let (frame, glitch) = (ended.frame, ended.pulses.clock_glitch(ended.frame));
        let mut review = Review { glitch, ..Review::default() };
        if !ended.is_suspect() {
            return review;
        }
        let period = ended.sampling.period.rounded();
        let short_at_seams = ended.has_few_short_periods() && ended.could_hide_legal_cs(period);
        if let Some(unresolved) = ended.unresolved_bits(period, glitch.is_some() || short_at_seams) {
            review = Review { glitch, ..unresolved };
        } else if short_at_seams
            || glitch.is_none() && (frame.is_misshapen() || frame.has(FindingRule::AddressOutOfRange))
        {
            self.look_for_seams(ended, short_at_seams, &mut review);
        }
        if short_at_seams && review.doubt.is_some() {
            review.short_at_seams = true;
            review.glitch = None;
            review.unresolved = Unresolved::Shape;
        }
        review
    }

    fn look_for_seams(&mut self, ended: &EndedFrame<'_>, short_at_seams: bool, review: &mut Review) {
        let EndedFrame { frame, bits, settings, .. } = *ended;
        let period = ended.sampling.period.rounded();
        let split = |seams| merged::split(bits, &settings.chip, seams, period, frame.unfinished);
        let could_hide_pulse = period >= SHORTEST_CS_PULSE;
        let spare = bits.count() % NIBBLE_BITS;
        let plain_write = frame.mode == Some(Mode::Write) && !frame.is_broken() && !short_at_seams;
        if plain_write && self.habits[spare] {
            return;
        }
        let Some(any) = split(Seams::Any) else {
            self.habits[spare] |= plain_write;
            return;
        };
        // Padding to whole bytes, or a loop that runs too far, is by far the likelier reason for such a write.
        let commonplace = plain_write && (frame.is_whole_bytes() || !frame.is_misshapen());
        let merged = split(Seams::Supported).or((could_hide_pulse && !commonplace).then_some(any));
        self.merged_writes[spare] += u64::from(plain_write && merged.is_some());
        let Some(Merged { frames, seam, .. }) = merged.as_ref().filter(|_| could_hide_pulse) else {
            review.merged = merged;
            return;
        };
        let message = format!(
            "this frame reads as {frames} whole ones run together, so a /CS pulse may have fallen between two samples"
        );
        let remedy = ended.remedy(period);
        let finding = Finding::new(FindingRule::MergedFrames, *seam, message);
        let advice = format!("{remedy}, and check that the firmware raises /CS between frames");
        review.doubt = Some(finding.advise(advice).into_unsure());
        review.unresolved = Unresolved::Shape;
        review.pulses_lost = true;
    }

    /// Takes back the finding of merged frames, if later writes have shown all of them to be a habit.
    pub(crate) fn withdraw_merged(&self, findings: &mut Findings) {
        let explained: u64 = self
            .merged_writes
            .iter()
            .zip(self.habits)
            .filter(|(_, habit)| *habit)
            .map(|(count, _)| count)
            .sum();
        findings.0.retain(|finding| finding.id != FindingRule::MergedFrames || finding.count > explained);
    }
}

impl EndedFrame<'_> {
    /// Whether the sampling may have had a hand in the frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_suspect(&self) -> bool {
        let EndedFrame { frame, bits, pulses, failures, .. } = self;
        let blurred = pulses.frame.tied_bits > 0
            || pulses.frame.has_one_sample_phase
            || pulses.bit_at_cs_edge(bits, failures).is_some();
        !frame.tentative && (!frame.faults.is_empty() || blurred || self.has_few_short_periods())
    }

    /// Whether /WR is too fast somewhere, but no more often than one frame could follow another.
    fn has_few_short_periods(&self) -> bool {
        let short = self.failures.of(TimingRule::TclkWr).max(self.failures.of(TimingRule::FclkWr));
        short > 0 && (short + 1) * (ID_BITS + COMMAND_BITS) as u64 <= self.frame.clocks
    }

    fn could_hide_legal_cs(&self, period: Time) -> bool {
        self.settings.limits.interval(TimingRule::Tcs).is_none_or(|limit| period > limit)
    }

    /// How much is unresolved and why, and whether pulses were lost. `short_explained` says that
    /// the short phases are not the traffic's own.
    fn unresolved_bits(&self, period: Time, short_explained: bool) -> Option<Review> {
        let (frame, pulses, limits) = (self.frame, &self.pulses.frame, &self.settings.limits);
        let doubt = |unresolved, at, message: &str| {
            let finding = Finding::new(FindingRule::UnresolvedBit, at, message).advise(self.remedy(period));
            Review { unresolved, doubt: Some(finding.into_unsure()), ..Review::default() }
        };
        let faulty = frame.is_misshapen()
            || frame.has(FindingRule::ReadMismatch)
            || frame.has(FindingRule::EmptyFrame);
        let half = |interval: Time| Time(interval.0 / 2);
        let legal_phase =
            limits.interval(TimingRule::TclkWr).or_else(|| limits.interval(TimingRule::FclkWr).map(half));
        let one_sample = pulses.has_one_sample_phase && !short_explained;
        if one_sample || faulty && legal_phase.is_some_and(|phase| period > phase) {
            let what = if one_sample {
                "some clock phases are only one sample long"
            } else {
                "a sample is longer than a clock phase may be"
            };
            let message = format!("{what}, so whole pulses may be missing from the capture");
            let review = doubt(Unresolved::Shape, frame.start, &message);
            return Some(Review { pulses_lost: faulty, ..review });
        }
        let bit_at_cs = self.pulses.bit_at_cs_edge(self.bits, self.failures);
        if pulses.tied_bits > 0 {
            // With bits misread, frames that have run together cannot be recognised either.
            let shape = pulses.id_tied
                || bit_at_cs.is_some()
                || frame.is_misshapen() && self.could_hide_legal_cs(period);
            let bits = counted(pulses.tied_bits, "bit");
            let message = format!(
                "DATA changes in the same sample as the clock rises at {bits}, which the chip may have read either way"
            );
            let unresolved = if shape { Unresolved::Shape } else { Unresolved::Values };
            return Some(doubt(unresolved, pulses.first_tied, &message));
        }
        let message =
            "the clock rises in the same sample as /CS changes, so that bit may lie outside the frame";
        bit_at_cs.map(|at| doubt(Unresolved::Shape, at, message))
    }

    /// The rate resolves any traffic that is within the limits, so that one doubt does not give way to the next.
    fn remedy(&self, period: Time) -> String {
        if self.sampling.is_print_limited() {
            return "export the capture with more digits in its times".to_owned();
        }
        let floors = TimingRule::ALL.iter().filter(|rule| !rule.is_ceiling());
        let needs = floors.filter_map(|rule| self.settings.limits.interval(*rule)).min();
        let finer = needs.filter(|needs| *needs < period).unwrap_or(Time(period.0 / FASTER));
        let rate = Period::from(finer.max(Time(1))).at_round_rate().map(Period::rate).unwrap_or_default();
        format!("sample at {rate} or more")
    }
}

//! Watches one frame's intervals for those that are too short to be resolved, or to be meant.

use crate::bus::Clock;
use crate::chip::TimingRule;
use crate::event::{Frame, Measurement, Verdict};
use crate::protocol::{ID_BITS, WireBits};
use crate::timing::{Burst, Failures};
use crate::units::{Sampling, Time};

/// Ringing and crosstalk are over within this time.
const LONGEST_GLITCH: Time = Time::from_us(1);
/// A glitch is at least this many times shorter than the traffic's own phases.
const GLITCH_RATIO: i64 = 8;
/// Three bounces. A longer run of short phases is a burst of a fast clock.
const LONGEST_RINGING: u32 = 6;
/// About how soon an SPI port's output follows its clock.
pub(crate) const OUTPUT_DELAY: Time = Time::from_ns(100);
/// The rules on the time between a clock edge and an edge of /CS.
const AT_CS: [TimingRule; 2] = [TimingRule::Th1, TimingRule::Tsu1];

/// The lengths that matter at one sample rate.
#[derive(Clone, Copy, Debug)]
struct Thresholds {
    /// Two edges closer than this may have come in either order.
    same_sample: Time,
    /// A phase shorter than this is one sample long, so that others like it may be lost.
    one_sample: Time,
    /// Longer intervals need no second look.
    short: Time,
    /// A change of DATA within this time of /WR rising came with that edge.
    with_edge: Time,
}

impl Thresholds {
    fn new(sampling: &Sampling) -> Thresholds {
        let period = sampling.period.rounded();
        let (half, slack) = (Time(period.0 / 2), sampling.rounding + Time(1));
        let one_sample = period + half;
        Thresholds {
            same_sample: period - slack.min(half),
            one_sample,
            short: one_sample.max(LONGEST_GLITCH),
            with_edge: OUTPUT_DELAY.max(period + slack),
        }
    }
}

/// What was seen in one frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FramePulses {
    /// Bits at which DATA changed in the same sample as the clock rose.
    pub(crate) tied_bits: u64,
    pub(crate) first_tied: Time,
    pub(crate) id_tied: bool,
    /// A clock edge in the same sample as an edge of /CS, for each of `AT_CS`.
    edges_at_cs: [Option<Time>; 2],
    pub(crate) has_one_sample_phase: bool,
    short_phases: u64,
    /// The run of short phases that came last: its length and its end.
    run: (u32, Time),
    longest_run: u32,
    shortest_phase: Option<Measurement>,
    /// Changes of DATA that came with a rise of /WR, and the first of them.
    pub(crate) data_with_edge: u64,
    pub(crate) first_with_edge: Time,
    /// The high time of /CS before the frame.
    pub(crate) cs_high: Option<Measurement>,
}

#[derive(Debug)]
pub(crate) struct Pulses {
    thresholds: Thresholds,
    pub(crate) frame: FramePulses,
    /// The last phase of /WR that was not short, in this frame or an earlier one.
    own_phase: Time,
    /// The frame's shortest phase and period, by clock.
    pub(crate) fastest: [[Time; 2]; 2],
    /// When the chip last changed DATA for the bit that is being read.
    driven: Option<Time>,
}

impl Pulses {
    pub(crate) fn new() -> Pulses {
        let (thresholds, frame) = (Thresholds::new(&Sampling::EXACT), FramePulses::default());
        Pulses { thresholds, frame, own_phase: Time::ZERO, fastest: [[Time::MAX; 2]; 2], driven: None }
    }

    pub(crate) fn set_sampling(&mut self, sampling: &Sampling) {
        self.thresholds = Thresholds::new(sampling);
    }

    pub(crate) fn end_frame(&mut self) {
        (self.frame, self.fastest) = (FramePulses::default(), [[Time::MAX; 2]; 2]);
    }

    #[inline(always)]
    pub(crate) fn measured(&mut self, measurement: Measurement, bits: &WireBits) {
        let interval = measurement.interval();
        let mut keep_shortest = |clock: Clock, which: usize| {
            let shortest = &mut self.fastest[clock as usize][which];
            *shortest = interval.min(*shortest);
        };
        match measurement.rule {
            TimingRule::TclkWr | TimingRule::TclkRd => {
                keep_shortest(if measurement.rule == TimingRule::TclkWr { Clock::Wr } else { Clock::Rd }, 0);
                self.phase(measurement.rule, measurement.start, interval);
            }
            TimingRule::FclkWr => keep_shortest(Clock::Wr, 1),
            TimingRule::FclkRd => keep_shortest(Clock::Rd, 1),
            TimingRule::Tsu | TimingRule::Th if interval < self.thresholds.with_edge => self.data_near_edge(
                measurement.rule == TimingRule::Tsu,
                measurement.start,
                measurement.end,
                bits,
            ),
            TimingRule::Tsu1 | TimingRule::Th1 => self.clock_near_cs(measurement),
            TimingRule::Tcs => self.frame.cs_high = Some(measurement),
            TimingRule::Tdd => self.driven = Some(measurement.end),
            _ => {}
        }
    }

    /// Whether no change of DATA in the burst needs a look of its own.
    #[inline]
    pub(crate) fn can_take(&self, Burst { setups, holds, .. }: &Burst) -> bool {
        setups.shortest.min(holds.shortest) >= self.thresholds.with_edge
    }

    #[inline]
    pub(crate) fn burst(&mut self, burst: &Burst) {
        let (Burst { phases, periods, .. }, Thresholds { short, one_sample, .. }) = (burst, self.thresholds);
        let [phase, period] = &mut self.fastest[Clock::Wr as usize];
        (*phase, *period) = (phases.shortest.min(*phase), periods.shortest.min(*period));
        if phases.shortest > short {
            self.own_phase = phases.all().next_back().unwrap_or(self.own_phase);
        } else if phases.longest <= short
            && phases.shortest >= one_sample
            && phases.all().len() > LONGEST_RINGING as usize
        {
            // After so long a run, no short phase in the frame can count as a glitch.
            self.frame.longest_run = u32::MAX;
        } else {
            self.each_phase(burst);
        }
    }

    #[inline(never)]
    fn each_phase(&mut self, burst: &Burst) {
        let mut start = burst.start();
        for length in burst.phases.all() {
            self.phase(TimingRule::TclkWr, start, length);
            start = start + length;
        }
    }

    #[inline(always)]
    fn phase(&mut self, rule: TimingRule, start: Time, length: Time) {
        if length <= self.thresholds.short {
            self.short_phase(rule, start, start + length);
        } else if rule == TimingRule::TclkWr {
            self.own_phase = length;
        }
    }

    /// /RD rises at `time`.
    pub(crate) fn read(&mut self, time: Time) {
        if self.driven.take().is_some_and(|driven| time - driven < self.thresholds.same_sample) {
            self.tie(time);
        }
    }

    #[inline(never)]
    fn short_phase(&mut self, rule: TimingRule, start: Time, end: Time) {
        let phase = Measurement { rule, start, end, verdict: Verdict::Pass };
        let frame = &mut self.frame;
        let length = if frame.run.1 == phase.start { frame.run.0.saturating_add(1) } else { 1 };
        (frame.run, frame.longest_run) = ((length, phase.end), frame.longest_run.max(length));
        frame.short_phases += 1;
        frame.has_one_sample_phase |= phase.interval() < self.thresholds.one_sample;
        if frame.shortest_phase.is_none_or(|shortest| phase.interval() < shortest.interval()) {
            frame.shortest_phase = Some(phase);
        }
    }

    #[inline(never)]
    fn data_near_edge(&mut self, is_setup: bool, start: Time, end: Time, bits: &WireBits) {
        let (rise, interval) = (if is_setup { end } else { start }, end - start);
        // A hold can end after its frame, whose account is closed by then.
        if !is_setup && bits.count() == 0 {
            return;
        }
        if interval < self.thresholds.same_sample {
            self.frame.id_tied |= bits.count() + usize::from(is_setup) <= ID_BITS;
            self.tie(rise);
        }
        // Beside a fast clock every change is near an edge, which says nothing of the SPI mode.
        let phase = self.fastest[Clock::Wr as usize][0];
        let within = interval.max(self.thresholds.same_sample);
        if (!is_setup || interval == Time::ZERO) && within.0 < phase.0 / 4 {
            if self.frame.data_with_edge == 0 {
                self.frame.first_with_edge = rise;
            }
            self.frame.data_with_edge += 1;
        }
    }

    fn clock_near_cs(&mut self, Measurement { rule, start, end, .. }: Measurement) {
        if end - start < self.thresholds.same_sample {
            let is_setup = rule == TimingRule::Tsu1;
            self.frame.edges_at_cs[usize::from(is_setup)] = Some(if is_setup { end } else { start });
        }
    }

    fn tie(&mut self, at: Time) {
        if self.frame.tied_bits == 0 {
            self.frame.first_tied = at;
        }
        self.frame.tied_bits += 1;
    }

    /// A bit that may have been clocked just outside the frame. Where the time between the two edges
    /// is among the frame's `failures`, their order makes no difference to the verdict.
    #[inline]
    pub(crate) fn bit_at_cs_edge(&self, bits: &WireBits, failures: &Failures) -> Option<Time> {
        let is_bit =
            |edge: &Time| bits.came_at(0, *edge) || bits.came_at(bits.count().wrapping_sub(1), *edge);
        let edges = self.frame.edges_at_cs.into_iter().zip(AT_CS);
        edges.filter_map(|(edge, rule)| edge.filter(|_| failures.of(rule) == 0)).find(is_bit)
    }

    /// Whether a pulse of that length is far shorter than the traffic's own.
    pub(crate) fn is_far_too_short(&self, length: Time) -> bool {
        length <= LONGEST_GLITCH && length.0 * GLITCH_RATIO <= self.own_phase.0 && self.own_phase > Time::ZERO
    }

    #[inline]
    pub(crate) fn has_short_phase(&self) -> bool {
        self.frame.short_phases > 0
    }

    pub(crate) fn own_phase(&self) -> Time {
        self.own_phase
    }

    /// The shortest of the clock pulses that are no part of this frame's traffic. Each adds a bit,
    /// which shows in the frame's shape unless there are enough of them for a whole nibble.
    pub(crate) fn clock_glitch(&self, frame: &Frame) -> Option<Measurement> {
        let FramePulses { short_phases, longest_run, shortest_phase, .. } = self.frame;
        let on_rd = shortest_phase?.rule == TimingRule::TclkRd;
        let bits = if on_rd { frame.read_clocks } else { frame.clocks - frame.read_clocks };
        let stands_out = match longest_run {
            // A short phase in every period is a lopsided clock.
            0..=1 => frame.is_misshapen() && short_phases * 4 <= bits.max(4),
            2..=LONGEST_RINGING => frame.is_misshapen() || short_phases >= 8,
            _ => false,
        };
        shortest_phase.filter(|phase| stands_out && self.is_far_too_short(phase.interval()))
    }
}

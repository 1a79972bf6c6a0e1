//! Watches one frame's intervals for those that are too short to be resolved, or to be meant.

use crate::bus::Clock;
use crate::chip::TimingRule;
use crate::event::{Frame, Measurement, Verdict};
use crate::protocol::{ID_BITS, NIBBLE_BITS, WireBits};
use crate::timing::{Burst, Failures};
use crate::units::{Sampling, Time};

/// Ringing and crosstalk are over within this time.
const LONGEST_GLITCH: Time = Time::from_us(1);
/// A glitch is at least this many times shorter than the traffic's own phases.
const GLITCH_RATIO: i64 = 8;
/// Three bounces. A longer run of short phases is a burst of a fast clock.
const LONGEST_RINGING: u32 = 6;
/// Lone short phases are glitches if there is at most one for this many bits. More are a lopsided clock.
const BITS_PER_GLITCH: u64 = 4;
/// So many short phases add a whole nibble, which leaves a frame in good shape.
const PHASES_IN_A_NIBBLE: u64 = 2 * NIBBLE_BITS as u64;
/// A change of DATA says something of the SPI mode only if it is this many times nearer to a rise than a phase is long.
const NEAR_RISE_RATIO: i64 = 4;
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

/// A clock's shortest phase and period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fastest {
    pub(crate) phase: Time,
    pub(crate) period: Time,
}

impl Fastest {
    const UNSEEN: Fastest = Fastest { phase: Time::MAX, period: Time::MAX };

    pub(crate) fn add_phase(&mut self, phase: Time) {
        self.phase = self.phase.min(phase);
    }

    pub(crate) fn add_period(&mut self, period: Time) {
        self.period = self.period.min(period);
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
    /// The run of short phases that came last.
    run_length: u32,
    run_end: Time,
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
    /// In this frame, by clock.
    pub(crate) fastest: [Fastest; 2],
    /// When the chip last changed DATA for the bit that is being read.
    driven: Option<Time>,
}

impl Pulses {
    pub(crate) fn new() -> Pulses {
        let (thresholds, frame) = (Thresholds::new(&Sampling::EXACT), FramePulses::default());
        Pulses { thresholds, frame, own_phase: Time::ZERO, fastest: [Fastest::UNSEEN; 2], driven: None }
    }

    pub(crate) fn set_sampling(&mut self, sampling: &Sampling) {
        self.thresholds = Thresholds::new(sampling);
    }

    pub(crate) fn end_frame(&mut self) {
        self.frame = FramePulses::default();
        self.fastest = [Fastest::UNSEEN; 2];
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn measured(&mut self, measurement: Measurement, bits: &WireBits) {
        let interval = measurement.interval();
        let [wr, rd] = &mut self.fastest;
        match measurement.rule {
            TimingRule::TclkWr | TimingRule::TclkRd => {
                let fastest = if measurement.rule == TimingRule::TclkWr { wr } else { rd };
                fastest.add_phase(interval);
                self.phase(measurement.rule, measurement.start, interval);
            }
            TimingRule::FclkWr => wr.add_period(interval),
            TimingRule::FclkRd => rd.add_period(interval),
            TimingRule::Tsu | TimingRule::Th if interval < self.thresholds.with_edge => {
                self.data_near_edge(measurement, bits)
            }
            TimingRule::Tsu1 | TimingRule::Th1 => self.clock_near_cs(measurement),
            TimingRule::Tcs => self.frame.cs_high = Some(measurement),
            TimingRule::Tdd => self.driven = Some(measurement.end),
            _ => {}
        }
    }

    /// Whether no change of DATA in the burst needs a look of its own.
    pub(crate) fn can_take(&self, Burst { setups, holds, .. }: &Burst) -> bool {
        setups.shortest.min(holds.shortest) >= self.thresholds.with_edge
    }

    #[inline]
    pub(crate) fn burst(&mut self, burst: &Burst) {
        let (Burst { phases, periods, .. }, Thresholds { short, one_sample, .. }) = (burst, self.thresholds);
        let fastest = &mut self.fastest[Clock::Wr as usize];
        fastest.add_phase(phases.shortest);
        fastest.add_period(periods.shortest);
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

    fn each_phase(&mut self, burst: &Burst) {
        let mut start = burst.start();
        for length in burst.phases.all() {
            self.phase(TimingRule::TclkWr, start, length);
            start = start + length;
        }
    }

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

    fn short_phase(&mut self, rule: TimingRule, start: Time, end: Time) {
        let phase = Measurement { rule, start, end, verdict: Verdict::Pass };
        let frame = &mut self.frame;
        frame.run_length = if frame.run_end == start { frame.run_length.saturating_add(1) } else { 1 };
        frame.run_end = end;
        frame.longest_run = frame.longest_run.max(frame.run_length);
        frame.short_phases += 1;
        frame.has_one_sample_phase |= phase.interval() < self.thresholds.one_sample;
        if frame.shortest_phase.is_none_or(|shortest| phase.interval() < shortest.interval()) {
            frame.shortest_phase = Some(phase);
        }
    }

    fn data_near_edge(&mut self, Measurement { rule, start, end, .. }: Measurement, bits: &WireBits) {
        let is_setup = rule == TimingRule::Tsu;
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
        let phase = self.fastest[Clock::Wr as usize].phase;
        let within = interval.max(self.thresholds.same_sample);
        if (!is_setup || interval == Time::ZERO) && within.0 < phase.0 / NEAR_RISE_RATIO {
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
            0..=1 => frame.is_misshapen() && short_phases <= (bits / BITS_PER_GLITCH).max(1),
            2..=LONGEST_RINGING => frame.is_misshapen() || short_phases >= PHASES_IN_A_NIBBLE,
            _ => false,
        };
        shortest_phase.filter(|phase| stands_out && self.is_far_too_short(phase.interval()))
    }
}

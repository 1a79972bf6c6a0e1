//! Decides which pairs of edges make a measurement.

use super::gauge::Gauge;
use super::{Measurement, MeasurementSink, RuleResult};
use crate::bus::{Clock, Edge, Opening};
use crate::chip::{Limits, TimingRule};
use crate::units::{Percent, Sampling, Time};

/// About how soon an SPI port's output follows its clock.
const OUTPUT_DELAY: Time = Time::from_ns(100);

/// An edge that has not happened. A plain sentinel keeps the hot state to a word a field.
const NEVER: Time = Time(i64::MIN);

/// How often DATA changes with /WR rising, rather than between edges.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DataHabit {
    pub(crate) changes_on_rise: u64,
    pub(crate) first: Time,
}

#[derive(Debug)]
pub(crate) struct Meter {
    gauges: [Gauge; TimingRule::COUNT],
    sampling: Sampling,
    sample_period: Time,
    habit: DataHabit,
    /// A hold up to this long is DATA following the clock.
    follows_clock: Time,
    /// Inside a frame whose start was seen.
    timed: bool,
    cs_fell: Time,
    cs_rose: Time,
    /// The clock of this frame's last edge.
    last_clock: Option<Clock>,
    last_edge: Time,
    /// The last rising edge, with no edge of the other clock since.
    last_rise: Time,
    wr_low_phase: Time,
    /// DATA's last change since /WR rose or /RD fell.
    data_changed: Time,
    /// The /WR rising edge whose DATA is still held.
    holding_since: Time,
    /// While /RD is low: when it fell, and DATA's last change since.
    rd_fell: Time,
    driven: Time,
}

impl Meter {
    pub(crate) fn new(limits: &Limits, headroom: Percent) -> Meter {
        Meter {
            gauges: std::array::from_fn(|i| {
                Gauge::new(TimingRule::ALL[i], limits.get(TimingRule::ALL[i]), headroom)
            }),
            sampling: Sampling::EXACT,
            sample_period: Time::ZERO,
            habit: DataHabit::default(),
            follows_clock: OUTPUT_DELAY - Time(1),
            timed: false,
            cs_fell: NEVER,
            cs_rose: NEVER,
            last_clock: None,
            last_edge: NEVER,
            last_rise: NEVER,
            wr_low_phase: Time::ZERO,
            data_changed: NEVER,
            holding_since: NEVER,
            rd_fell: NEVER,
            driven: NEVER,
        }
    }

    pub(crate) fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// May be called again with a finer inferred period; what was inconclusive is judged anew.
    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        if sampling != self.sampling {
            self.sampling = sampling;
            self.sample_period = sampling.period.rounded();
            self.follows_clock = (OUTPUT_DELAY - Time(1)).max(self.sample_period + sampling.rounding);
            self.gauges.iter_mut().for_each(|gauge| gauge.set_sampling(&sampling));
        }
    }

    pub(crate) fn results(&self) -> Vec<RuleResult> {
        self.gauges.iter().map(|gauge| gauge.result(&self.sampling)).collect()
    }

    pub(crate) fn habit(&self) -> DataHabit {
        self.habit
    }

    /// Forgets the measurements so far, but not where the lines stand.
    pub(crate) fn reset_results(&mut self) {
        self.gauges.iter_mut().for_each(Gauge::reset);
        self.habit = DataHabit::default();
    }

    #[inline(always)]
    fn measure(&mut self, rule: TimingRule, start: Time, end: Time, sink: &mut impl MeasurementSink) {
        if start != NEVER {
            let verdict = self.gauges[rule as usize].record(rule.is_ceiling(), start, end);
            sink.measured(Measurement { rule, start, end, verdict });
        }
    }

    pub(crate) fn select(&mut self, time: Time, opening: Opening, sink: &mut impl MeasurementSink) {
        self.measure(TimingRule::Tcs, self.cs_rose, time, sink);
        self.timed = opening != Opening::Missed;
        self.cs_fell = if opening == Opening::Seen { time } else { NEVER };
    }

    #[inline(always)]
    pub(crate) fn data(&mut self, time: Time, sink: &mut impl MeasurementSink) {
        let rose = std::mem::replace(&mut self.holding_since, NEVER);
        if rose != NEVER && time.0.wrapping_sub(rose.0) <= self.follows_clock.0 {
            self.change_on_rise(rose, time - rose);
        }
        self.measure(TimingRule::Th, rose, time, sink);
        (self.data_changed, self.driven) = (time, time);
    }

    #[inline(always)]
    pub(crate) fn clock(&mut self, time: Time, clock: Clock, edge: Edge, sink: &mut impl MeasurementSink) {
        if !self.timed {
            return;
        }
        if self.last_clock != Some(clock) {
            self.change_clock(time, clock, sink);
        }
        let phase_start = std::mem::replace(&mut self.last_edge, time);
        match (clock, edge) {
            (Clock::Wr, _) => {
                self.measure(TimingRule::TclkWr, phase_start, time, sink);
                self.measure(TimingRule::TclkWrMax, phase_start, time, sink);
                if edge != Edge::Falling {
                    self.wr_rises(phase_start, time, sink);
                }
            }
            (Clock::Rd, Edge::Falling) => {
                self.measure(TimingRule::TclkRd, phase_start, time, sink);
                (self.rd_fell, self.driven, self.data_changed, self.holding_since) =
                    (time, NEVER, NEVER, NEVER);
            }
            (Clock::Rd, Edge::Rising(_)) => {
                self.measure(TimingRule::TclkRd, phase_start, time, sink);
                let rose = std::mem::replace(&mut self.last_rise, time);
                self.measure(TimingRule::FclkRd, rose, time, sink);
                self.end_read_phase(sink);
            }
        }
    }

    #[inline(always)]
    fn wr_rises(&mut self, fell: Time, time: Time, sink: &mut impl MeasurementSink) {
        let rose = std::mem::replace(&mut self.last_rise, time);
        self.measure(TimingRule::FclkWr, rose, time, sink);
        self.measure(TimingRule::FclkWrMin, rose, time, sink);
        if fell != NEVER {
            self.wr_low_phase = Time(time.0.wrapping_sub(fell.0));
        }
        let changed = std::mem::replace(&mut self.data_changed, NEVER);
        if changed == time {
            self.change_on_rise(time, self.sample_period);
        }
        self.measure(TimingRule::Tsu, changed, time, sink);
        self.holding_since = time;
    }

    /// The frame's first clock edge, or the first after one of the other clock.
    fn change_clock(&mut self, time: Time, clock: Clock, sink: &mut impl MeasurementSink) {
        if self.last_clock.replace(clock).is_none() {
            self.measure(TimingRule::Tsu1, self.cs_fell, time, sink);
        }
        (self.last_edge, self.last_rise) = (NEVER, NEVER);
    }

    fn end_read_phase(&mut self, sink: &mut impl MeasurementSink) {
        let fell = std::mem::replace(&mut self.rd_fell, NEVER);
        if self.driven != NEVER {
            self.measure(TimingRule::Tdd, fell, self.driven, sink);
        }
    }

    /// Counts it only if `within` is small beside the clock, or a fast clock would look the same.
    #[inline(never)]
    fn change_on_rise(&mut self, rose: Time, within: Time) {
        if within.0 < self.wr_low_phase.0 / 4 {
            if self.habit.changes_on_rise == 0 {
                self.habit.first = rose;
            }
            self.habit.changes_on_rise += 1;
        }
    }

    pub(crate) fn deselect(&mut self, time: Time, sink: &mut impl MeasurementSink) {
        self.end_read_phase(sink);
        if self.last_clock.take().is_some() {
            self.measure(TimingRule::Th1, self.last_edge, time, sink);
        }
        (self.timed, self.cs_rose) = (false, time);
    }

    /// No interval reaches across a gap in the recording.
    pub(crate) fn cut(&mut self) {
        (self.timed, self.last_clock) = (false, None);
        (self.cs_rose, self.data_changed, self.holding_since, self.rd_fell) = (NEVER, NEVER, NEVER, NEVER);
    }
}

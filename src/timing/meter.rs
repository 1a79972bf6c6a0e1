//! Decides which pairs of edges make a measurement.

use super::gauge::Gauge;
use super::{Burst, Failures, RuleResult};
use crate::bus::{Clock, Edge, Opening};
use crate::chip::{Limits, TimingRule};
use crate::event::{Emit, Event, Measurement, Verdict};
use crate::units::{Percent, Sampling, Time};

/// An edge that has not happened. A plain sentinel keeps the hot state to a word a field.
const NEVER: Time = Time(i64::MIN);

#[derive(Debug)]
pub(crate) struct Meter {
    gauges: [Gauge; TimingRule::COUNT],
    sampling: Sampling,
    /// Inside a frame whose start was seen.
    timed: bool,
    cs_fell: Time,
    cs_rose: Time,
    /// The clock of this frame's last edge.
    last_clock: Option<Clock>,
    last_edge: Time,
    /// The last rising edge, with no edge of the other clock since.
    last_rise: Time,
    /// DATA's last change since /WR rose or /RD fell.
    data_changed: Time,
    /// The /WR rising edge whose DATA is still held.
    holding_since: Time,
    /// While /RD is low: when it fell, and DATA's last change since.
    rd_fell: Time,
    driven: Time,
    /// The driver has been seen to leave /CS low after a frame's last clock, for longer than a phase may last.
    lingers: bool,
}

impl Meter {
    pub(crate) fn new(limits: &Limits, headroom: Percent) -> Meter {
        let gauge = |rule| Gauge::new(rule, limits.get(rule), headroom);
        Meter {
            gauges: std::array::from_fn(|index| gauge(TimingRule::ALL[index])),
            sampling: Sampling::EXACT,
            timed: false,
            cs_fell: NEVER,
            cs_rose: NEVER,
            last_clock: None,
            last_edge: NEVER,
            last_rise: NEVER,
            data_changed: NEVER,
            holding_since: NEVER,
            rd_fell: NEVER,
            driven: NEVER,
            lingers: false,
        }
    }

    /// May be called again with a finer inferred period; what was inconclusive is judged anew.
    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.sampling = sampling;
        self.gauges.iter_mut().for_each(|gauge| gauge.set_sampling(&sampling));
    }

    pub(crate) fn results(&self) -> Vec<RuleResult> {
        self.gauges.iter().map(|gauge| gauge.result(&self.sampling)).collect()
    }

    /// Adds the failures since the last call to `failures`.
    pub(crate) fn hand_over_failures(&mut self, failures: &mut Failures) {
        for gauge in &mut self.gauges {
            failures.add(gauge.rule, gauge.take_failures());
        }
    }

    /// Forgets the measurements so far, and the edges that would begin later ones.
    pub(crate) fn restart(&mut self) {
        self.gauges.iter_mut().for_each(Gauge::reset);
        self.forget_edges();
    }

    fn forget_edges(&mut self) {
        self.cs_fell = NEVER;
        self.cs_rose = NEVER;
        self.last_edge = NEVER;
        self.last_rise = NEVER;
        self.data_changed = NEVER;
        self.holding_since = NEVER;
        self.rd_fell = NEVER;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn measure(&mut self, rule: TimingRule, start: Time, end: Time, out: &mut impl Emit) {
        if start != NEVER {
            let verdict = self.gauges[rule as usize].record(start, end);
            out.emit(Event::Measurement(Measurement { rule, start, end, verdict }));
        }
    }

    pub(crate) fn select(&mut self, time: Time, opening: Opening, out: &mut impl Emit) {
        self.measure(TimingRule::Tcs, self.cs_rose, time, out);
        self.timed = opening != Opening::Missed;
        self.cs_fell = if opening == Opening::Seen { time } else { NEVER };
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn data(&mut self, time: Time, out: &mut impl Emit) {
        let rose = std::mem::replace(&mut self.holding_since, NEVER);
        self.measure(TimingRule::Th, rose, time, out);
        self.data_changed = time;
        self.driven = time;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn clock(&mut self, time: Time, clock: Clock, edge: Edge, out: &mut impl Emit) {
        if !self.timed {
            return;
        }
        if self.last_clock != Some(clock) {
            self.change_clock(time, clock, out);
        }
        let phase_start = std::mem::replace(&mut self.last_edge, time);
        match (clock, edge) {
            (Clock::Wr, _) => {
                self.measure(TimingRule::TclkWr, phase_start, time, out);
                self.measure(TimingRule::TclkWrMax, phase_start, time, out);
                if edge != Edge::Falling {
                    self.wr_rises(time, out);
                }
            }
            (Clock::Rd, Edge::Falling) => {
                self.measure(TimingRule::TclkRd, phase_start, time, out);
                self.rd_fell = time;
                self.driven = NEVER;
                self.data_changed = NEVER;
                self.holding_since = NEVER;
            }
            (Clock::Rd, Edge::Rising(_)) => {
                self.measure(TimingRule::TclkRd, phase_start, time, out);
                let rose = std::mem::replace(&mut self.last_rise, time);
                self.measure(TimingRule::FclkRd, rose, time, out);
            }
        }
    }

    #[inline]
    fn wr_rises(&mut self, time: Time, out: &mut impl Emit) {
        let rose = std::mem::replace(&mut self.last_rise, time);
        self.measure(TimingRule::FclkWr, rose, time, out);
        self.measure(TimingRule::FclkWrMin, rose, time, out);
        let changed = std::mem::replace(&mut self.data_changed, NEVER);
        self.measure(TimingRule::Tsu, changed, time, out);
        self.holding_since = time;
    }

    /// The worst verdict on the burst's intervals, if they can be taken all at once. The
    /// last edge must have been the rise that it starts from.
    pub(crate) fn worst_verdict(&self, burst: &Burst) -> Option<Verdict> {
        let mut worst = (self.timed && self.holding_since == self.last_edge && self.last_edge != NEVER)
            .then_some(Verdict::Pass)?;
        for (rule, intervals) in burst.by_rule() {
            worst = worst.max(self.gauges[rule as usize].worst_verdict(intervals)?);
        }
        Some(worst)
    }

    /// Takes a burst that has a [`Meter::worst_verdict`], and emits none of its measurements.
    pub(crate) fn burst(&mut self, burst: &Burst) {
        for (rule, intervals) in burst.by_rule() {
            self.gauges[rule as usize].record_all(intervals);
        }
        self.last_edge = burst.end();
        self.last_rise = burst.end();
        self.holding_since = burst.end();
    }

    /// The frame's first clock edge, or the first after one of the other clock.
    fn change_clock(&mut self, time: Time, clock: Clock, out: &mut impl Emit) {
        if self.last_clock.replace(clock).is_none() {
            self.measure(TimingRule::Tsu1, self.cs_fell, time, out);
        }
        self.last_edge = NEVER;
        self.last_rise = NEVER;
    }

    /// /RD is about to rise and read a data bit. Any other low phase has no DATA delay.
    pub(crate) fn read_bit(&mut self, out: &mut impl Emit) {
        if self.timed && self.last_clock == Some(Clock::Rd) && self.driven != NEVER {
            self.measure(TimingRule::Tdd, self.rd_fell, self.driven, out);
        }
    }

    pub(crate) fn deselect(&mut self, time: Time, out: &mut impl Emit) {
        if self.last_clock.take().is_some() {
            self.measure(TimingRule::Th1, self.last_edge, time, out);
            self.lingers |= self.is_overdue(time);
        }
        self.timed = false;
        self.cs_rose = time;
    }

    fn is_overdue(&self, time: Time) -> bool {
        self.last_edge != NEVER
            && self.gauges[TimingRule::TclkWrMax as usize].would_fail(time - self.last_edge)
    }

    /// A phase that is open where the recording stops has lasted at least until then.
    pub(crate) fn recording_stops(&mut self, time: Time, out: &mut impl Emit) {
        if self.last_clock == Some(Clock::Wr) && !self.lingers && self.is_overdue(time) {
            self.measure(TimingRule::TclkWrMax, self.last_edge, time, out);
        }
    }

    /// No interval reaches across a gap in the recording.
    pub(crate) fn cut(&mut self) {
        self.timed = false;
        self.last_clock = None;
        self.forget_edges();
    }
}

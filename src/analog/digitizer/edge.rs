//! Measures one probe's edges and levels, within the rows at hand.

use std::ops::Range;

use super::clipping::Clipping;
use super::swing::{HOLD, Noise, Swing};
use crate::analog::{Sampled, Trace, Uncertain};
use crate::units::{Time, Voltage};

/// With fewer samples than this, a phase may have gone further between two of them.
const ROWS_TO_SETTLE: usize = 6;
/// With fewer samples on it than this, an edge's shape is unknown.
const ROWS_IN_AN_EDGE: usize = 3;
/// Noise reaches this many deviations somewhere in a long capture.
const NOISE_PEAK: f32 = 5.0;
/// An RC edge is at its flattest at 90 %, where 1 % of the swing is this many percent of its duration.
const TAIL_SENSITIVITY: f32 = 4.5;
/// A voltage within this part of the swing from a level is that level.
const NEAR_LEVEL: f32 = 0.1;
/// On each side of an edge, a trace shows this many of its durations, and at least so many rows.
const TRACE_DURATIONS: i64 = 3;
const TRACE_ROWS: usize = 16;

/// Where the line passes its middle, and where it then reaches the far threshold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    /// The first row past the middle.
    pub(super) row: usize,
    pub(super) reached: usize,
    pub(super) rising: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    pub(super) low: f32,
    pub(super) middle: f32,
    pub(super) high: f32,
}

#[derive(Clone, Copy)]
pub(super) struct ProbeSamples<'a> {
    pub(super) times: &'a [Time],
    pub(super) values: &'a [f32],
    pub(super) noise: Noise,
    pub(super) clipping: Clipping,
    /// Zero for a simulator's points.
    pub(super) period: Time,
}

pub(super) fn sign(high: bool) -> f32 {
    if high { 1.0 } else { -1.0 }
}

impl ProbeSamples<'_> {
    /// `value`, which may truly lie that much further towards the middle, or away from it.
    fn voltage(&self, value: f32, high: bool, inward: f32, outward: f32) -> Uncertain<Voltage> {
        let (below, above) = if high { (inward, outward) } else { (outward, inward) };
        let doubt = |doubt, high| if self.clipping.hides(value, high) { Voltage::BOUND } else { doubt };
        let [value, least, most] =
            [value, value - doubt(below, false), value + doubt(above, true)].map(Voltage::from_volts);
        Uncertain { value, least, most }
    }

    /// The fewest rows that show a voltage being held.
    pub(super) fn rows_to_hold(&self) -> usize {
        if self.period == Time::ZERO { 2 } else { 3 }
    }

    /// The crossings in `rows`, for a line that is `high` before them. None is put before row `earliest`.
    pub(super) fn crossings(
        &self,
        mut rows: Range<usize>,
        earliest: usize,
        mut high: bool,
        thresholds: Thresholds,
    ) -> Vec<Crossing> {
        let (mut crossings, mut earliest) = (Vec::new(), earliest);
        loop {
            let values = &self.values[rows.clone()];
            let reached = if high {
                values.iter().position(|value| *value <= thresholds.low)
            } else {
                values.iter().position(|value| *value >= thresholds.high)
            };
            let Some(reached) = reached.map(|offset| rows.start + offset) else { return crossings };
            high = !high;
            let is_past = |row: &usize| (self.values[*row] - thresholds.middle) * sign(high) >= 0.0;
            let row = (earliest..reached).rev().take_while(is_past).last().unwrap_or(reached);
            crossings.push(Crossing { row, reached, rising: high });
            rows.start = reached + 1;
            earliest = reached + 1;
        }
    }

    /// When the line is at `level` between that row and the one before.
    pub(super) fn time_at(&self, row: usize, level: f32) -> Time {
        let Some(before) = row.checked_sub(1) else { return self.times[row] };
        let part = (level - self.values[before]) / (self.values[row] - self.values[before]);
        let part = if part.is_nan() { 1.0 } else { part.clamp(0.0, 1.0) };
        self.times[before]
            + Time(((self.times[row] - self.times[before]).0 as f64 * f64::from(part)).round() as i64)
    }

    fn value_at(&self, time: Time, rows: &Range<usize>) -> f32 {
        let row =
            (rows.start + self.times[rows.clone()].partition_point(|other| *other < time)).min(rows.end - 1);
        let before = row.saturating_sub(1).max(rows.start);
        let part = ((time - self.times[before]).0 as f32
            / (self.times[row] - self.times[before]).0.max(1) as f32)
            .clamp(0.0, 1.0);
        self.values[before] + part * (self.values[row] - self.values[before])
    }

    /// The voltage between that row and the one before, where it may be anything from one to the other.
    pub(super) fn sampled(&self, row: usize, time: Time, thresholds: Option<Thresholds>) -> Sampled {
        let rows = row.saturating_sub(1)..row + 1;
        let value = self.value_at(time, &rows);
        let [a, b] =
            if self.period == Time::ZERO { [value; 2] } else { [self.values[rows.start], self.values[row]] };
        let doubt = self.noise.step + 2.0 * self.noise.deviation;
        let above =
            if self.clipping.hides(a.max(b), true) { Voltage::BOUND } else { a.max(b) - value + doubt };
        Sampled {
            voltage: self.voltage(value, true, value - a.min(b) + doubt, above),
            is_between: thresholds.is_some_and(|band| a.min(b) > band.low && a.max(b) < band.high),
        }
    }

    /// Nine voltages from between those two parts of the time before the last of `rows`, the lowest first.
    pub(super) fn late_values(&self, rows: &Range<usize>, [from, to]: [f64; 2]) -> [f32; 9] {
        let end = self.times[rows.end - 1];
        let length = (end - self.times[rows.start]).0 as f64;
        let mut values: [f32; 9] = std::array::from_fn(|n| {
            self.value_at(end - Time((length * (from + (to - from) * n as f64 / 8.0)) as i64), rows)
        });
        values.sort_unstable_by(f32::total_cmp);
        values
    }

    /// The level late in a phase, but before the edge that ends it. A slow line comes closest at the very end.
    pub(super) fn settled_volts(&self, rows: &Range<usize>, high: bool) -> f32 {
        if rows.len() < ROWS_TO_SETTLE {
            return self.values[self.peak_row(rows, high)];
        }
        let [early, late] = [[0.4, 0.15], [0.15, 0.02]].map(|span| self.late_values(rows, span)[4]);
        if (late - early) * sign(high) > 2.0 * self.noise.deviation { late } else { early }
    }

    pub(super) fn settled(&self, rows: &Range<usize>, high: bool) -> Uncertain<Voltage> {
        let doubt = self.noise.step + self.noise.deviation;
        let sparse = rows.len() < ROWS_TO_SETTLE && self.period > Time::ZERO;
        self.voltage(self.settled_volts(rows, high), high, doubt, if sparse { Voltage::BOUND } else { doubt })
    }

    pub(super) fn peak_row(&self, rows: &Range<usize>, high: bool) -> usize {
        let (values, sign) = (&self.values[rows.clone()], sign(high));
        let peak = sign * extremes(values).map(|extreme| extreme * sign).into_iter().fold(f32::MIN, f32::max);
        rows.start + values.iter().position(|value| *value == peak).unwrap_or(0)
    }

    /// The highest sample is partly noise, so the truth may well be nearer the middle, but hardly further out.
    pub(super) fn peak(&self, value: f32, high: bool) -> Uncertain<Voltage> {
        let half_step = self.noise.step / 2.0;
        self.voltage(value, high, half_step + NOISE_PEAK * self.noise.deviation, half_step)
    }

    /// The furthest sample of a pulse, which may have gone on by `unseen` before the next, or by any amount.
    pub(super) fn turning_point(&self, value: f32, high: bool, unseen: Option<f32>) -> Uncertain<Voltage> {
        let doubt = self.noise.step / 2.0 + 3.0 * self.noise.deviation;
        self.voltage(value, high, doubt, unseen.map_or(Voltage::BOUND, |unseen| unseen + doubt))
    }

    /// Whether the line rests at `level` right next to the edge that begins that phase, or that ends it.
    pub(super) fn rests_beside_edge(
        &self,
        phase: &Range<usize>,
        begins: bool,
        level: f32,
        swing: Swing,
    ) -> bool {
        let distance = HOLD.max(self.period).0;
        [1, 2].into_iter().all(|count| {
            let away = Time(distance.saturating_mul(count));
            let time = if begins { self.times[phase.start] + away } else { self.times[phase.end - 1] - away };
            (self.value_at(time, phase) - level).abs() <= NEAR_LEVEL * swing.size()
        })
    }

    /// The 10 % to 90 % time of the edge between two phases that settle at `from` and `to`.
    pub(super) fn transition(
        &self,
        [before, after]: [&Range<usize>; 2],
        [from, to]: [f32; 2],
        swing: Swing,
    ) -> Option<Uncertain<Time>> {
        let (size, rising) = ((to - from).abs(), to > from);
        let is_past =
            |row: usize, part: f32| (self.values[row] - from - part * (to - from)) * sign(rising) >= 0.0;
        let left =
            before.clone().rev().find(|row| !is_past(*row, 0.1)).filter(|_| size >= swing.size() / 2.0)? + 1;
        let arrived = after.clone().find(|row| is_past(*row, 0.9))?;
        let value = (self.time_at(arrived, from + 0.9 * (to - from))
            - self.time_at(left, from + 0.1 * (to - from)))
        .max(Time::ZERO);
        let by_noise = TAIL_SENSITIVITY * (self.noise.deviation + self.noise.step / 2.0) / size;
        let doubt = self.period + Time((value.0 as f32 * by_noise.min(1.0)) as i64);

        // A sample that happens to land on a fast edge spreads it over the intervals on both sides.
        let is_sparse = self.period > Time::ZERO && arrived < left + ROWS_IN_AN_EDGE;
        let surely = if is_sparse { self.times[arrived.max(left + 1) - 1] - self.times[left] } else { value };
        let is_clipped = self.clipping.hides(from, !rising) || self.clipping.hides(to, rising);
        let most = value + if is_clipped { Time::SECOND } else { doubt };
        Some(Uncertain { value, least: (value - doubt).min(surely), most })
    }

    pub(super) fn trace(&self, row: usize, duration: Time, within: &Range<usize>) -> Trace {
        let reach = Time(duration.0.saturating_mul(TRACE_DURATIONS).min(Time::SECOND.0));
        let first = self
            .times
            .partition_point(|time| *time < self.times[row] - reach)
            .min(row.saturating_sub(TRACE_ROWS / 2));
        let end =
            self.times.partition_point(|time| *time <= self.times[row] + reach).max(row + TRACE_ROWS * 2);
        Trace::of(self.times, self.values, first.max(within.start)..end.min(within.end))
    }
}

/// The least and the most, written so that it compiles to vector instructions.
pub(super) fn extremes(values: &[f32]) -> [f32; 2] {
    const LANES: usize = 16;
    let (lower, higher) =
        (|a: f32, b: f32| if b < a { b } else { a }, |a: f32, b: f32| if b > a { b } else { a });
    let (chunks, rest) = values.as_chunks::<LANES>();
    let (mut least, mut most) = ([f32::MAX; LANES], [f32::MIN; LANES]);
    for chunk in chunks {
        for lane in 0..LANES {
            least[lane] = lower(least[lane], chunk[lane]);
            most[lane] = higher(most[lane], chunk[lane]);
        }
    }
    [
        least.iter().chain(rest).copied().fold(f32::MAX, lower),
        most.iter().chain(rest).copied().fold(f32::MIN, higher),
    ]
}

//! Turns rows of voltages into levels, a block at a time, with some rows behind and ahead in view.

mod edge;
mod phases;
mod swing;
mod time_base;

pub(crate) use time_base::Spacing;

use super::{PhaseEnd, Probe};
use crate::sort::sort_by_key;
use crate::units::{Time, Voltage};
use edge::{Thresholds, extremes};
use phases::{OpenPhase, ProbeState, View};
use swing::{Noise, Swing};
use time_base::TimeBase;

/// The rows in view are bounded by both of these. A quarter are ahead, and an eighth behind.
const MOST_ROWS: usize = 128 << 10;
const MOST_VALUES: usize = 1 << 20;
/// An edge counts once the line has gone from below 30 % to above 70 % of its swing, or back.
const HYSTERESIS: f32 = 0.2;
/// A swing is given up for one that is this much larger, as when the supply was still rising.
const CLEARLY_LARGER: f32 = 1.3;
/// Where no line shows a swing, this parts low from high for logic of 1.8 V and up.
const USUAL_MIDDLE: f32 = 1.4;

/// Samples in volts, a column for each probe. A sample beyond the scope's range is infinite.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    pub(crate) times: Vec<Time>,
    pub(crate) columns: Vec<Vec<f32>>,
}

impl Rows {
    pub(crate) fn new(probes: usize) -> Rows {
        Rows { times: Vec::new(), columns: vec![Vec::new(); probes] }
    }

    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    pub(crate) fn drop_first(&mut self, count: usize) {
        self.times.drain(..count);
        self.columns.iter_mut().for_each(|column| drop(column.drain(..count)));
    }
}

/// What the user has asked of the stage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnalogOptions {
    pub(crate) threshold: Option<Voltage>,
    pub(crate) keep_traces: bool,
}

/// The voltages of one probe over the whole capture.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct VoltageRange {
    /// Its two levels; or its one level twice, if it does not swing.
    pub(crate) low: Voltage,
    pub(crate) high: Voltage,
    pub(crate) min: Voltage,
    pub(crate) max: Voltage,
}

/// What came of a block.
#[derive(Debug, Default)]
pub(crate) struct Digitized {
    /// In order of time. A level of `None` begins a gap.
    pub(crate) changes: Vec<(Time, Probe, Option<bool>)>,
    pub(crate) phase_ends: Vec<PhaseEnd>,
    /// Every change before this has been given.
    pub(crate) until: Option<Time>,
}

#[derive(Debug)]
pub(crate) struct Digitizer {
    pub(crate) rows: Rows,
    options: AnalogOptions,
    time_base: TimeBase,
    probes: Vec<ProbeState>,
    /// The rows before these have been dealt with; have had their times and values mended; precede a gap.
    done: usize,
    mended: usize,
    first: usize,
    /// When this stretch of the recording began, until its first levels have been given.
    unannounced: Option<Time>,
}

impl Digitizer {
    pub(crate) fn new(probes: usize, spacing: Spacing, options: AnalogOptions) -> Digitizer {
        let states = (0..probes).map(|_| ProbeState::default()).collect();
        Digitizer {
            rows: Rows::new(probes),
            options,
            time_base: TimeBase::new(spacing),
            probes: states,
            done: 0,
            mended: 0,
            first: 0,
            unannounced: None,
        }
    }

    fn capacity(&self) -> usize {
        MOST_ROWS.min(MOST_VALUES / self.probes.len().max(1))
    }

    pub(crate) fn is_full(&self) -> bool {
        self.rows.len() >= self.capacity()
    }

    /// The longest time between two samples; zero for a simulator's points.
    pub(crate) fn period(&self) -> Time {
        self.time_base.period
    }

    pub(crate) fn ranges(&self) -> impl Iterator<Item = Option<VoltageRange>> {
        self.probes.iter().map(|probe| {
            let ([min, max], [low, high]) =
                (probe.range?, probe.swing.map_or([probe.rest; 2], |swing| [swing.low, swing.high]));
            let [low, high, min, max] = [low, high, min, max].map(Voltage::from_volts);
            Some(VoltageRange { low, high, min, max })
        })
    }

    /// Deals with the rows that have been added, but for those that must stay in view unless they are the `last`.
    pub(crate) fn process(&mut self, last: bool) -> Digitized {
        let (mut out, count) = (Digitized::default(), self.rows.len());
        if count == 0 {
            return out;
        }
        let gaps = self.time_base.mend(&mut self.rows.times, self.mended);
        self.survey();
        for gap in gaps {
            self.advance(gap, gap, &mut out);
            let time = self.rows.times[gap - 1];
            out.changes.extend((0..self.probes.len()).map(|probe| (time, Probe::at(probe), None)));
            self.first = gap;
            for probe in &mut self.probes {
                probe.high = None;
                probe.scan_from = gap;
                probe.phase_from = gap;
            }
        }
        let end = if last { count } else { count.saturating_sub(self.capacity() / 4).max(self.done) };
        self.advance(end, count, &mut out);

        let dropped = self.done.saturating_sub(self.capacity() / 8);
        self.rows.drop_first(dropped);
        let rows = self.probes.iter_mut().flat_map(|probe| [&mut probe.scan_from, &mut probe.phase_from]);
        rows.chain([&mut self.done, &mut self.first]).for_each(|row| *row = row.saturating_sub(dropped));
        self.mended = self.rows.len();
        out
    }

    /// Finds the swing of each line that has none yet, or has outgrown it.
    fn survey(&mut self) {
        let mut found = Vec::new();
        for (probe, values) in self.probes.iter_mut().zip(&mut self.rows.columns) {
            let mut seen = extremes(values);
            if seen.iter().any(|extreme| extreme.abs() > Voltage::BOUND) {
                let within = extremes(
                    &values.iter().copied().filter(|value| value.abs() <= Voltage::BOUND).collect::<Vec<_>>(),
                );
                seen = if within[0] <= within[1] { within } else { [0.0; 2] };
                values.iter_mut().for_each(|value| *value = value.clamp(seen[0], seen[1]));
                probe.clipped = true;
            }
            probe.range = Some(probe.range.map_or(seen, |[min, max]| [min.min(seen[0]), max.max(seen[1])]));
            let slack = probe.swing.map(|swing| swing.size() / 10.0);
            if slack.is_some_and(|slack| {
                seen[0] >= probe.examined[0] - slack && seen[1] <= probe.examined[1] + slack
            }) {
                found.push(None);
                continue;
            }
            probe.examined = seen;
            let swing = Swing::of(&self.rows.times, values, seen);
            let noise = swing
                .filter(|_| !self.time_base.is_exact())
                .map_or(Noise::default(), |swing| Noise::of(values, swing));
            if probe.swing.is_none() {
                probe.noise = noise;
                probe.rest =
                    values.iter().map(|value| f64::from(*value)).sum::<f64>() as f32 / values.len() as f32;
            }
            found.push(swing.map(|swing| (swing, noise)));
        }
        let sizes = self
            .probes
            .iter()
            .filter_map(|probe| probe.swing)
            .chain(found.iter().flatten().map(|(swing, _)| *swing));
        let widest = sizes.map(Swing::size).fold(0.0, f32::max);
        for (probe, (swing, noise)) in
            self.probes.iter_mut().zip(found).filter_map(|(probe, found)| Some((probe, found?)))
        {
            if swing.is_signal(noise, widest)
                && probe.swing.is_none_or(|old| swing.size() > CLEARLY_LARGER * old.size())
            {
                probe.swing = Some(swing);
                probe.noise = noise;
            }
        }
    }

    fn thresholds(&self, probe: &ProbeState) -> Option<Thresholds> {
        let (middle, margin) = match (self.options.threshold, probe.swing) {
            (Some(given), _) => (
                given.volts() as f32,
                (given.volts().abs() as f32 / 20.0)
                    .max(4.0 * probe.noise.deviation + probe.noise.step)
                    .max(1e-3),
            ),
            (None, swing) => (swing?.at(0.5), HYSTERESIS * swing?.size()),
        };
        Some(Thresholds { low: middle - margin, middle, high: middle + margin })
    }

    /// Gives out the edges before row `end`, looking as far as row `view_end`. If that is no further, the recording stops there.
    fn advance(&mut self, end: usize, view_end: usize, out: &mut Digitized) {
        let (rows, stops) = (self.done..end, end == view_end);
        if rows.is_empty() {
            return;
        }
        let mut middles: Vec<f32> =
            self.probes.iter().filter_map(|probe| Some(self.thresholds(probe)?.middle)).collect();
        middles.sort_by(f32::total_cmp);
        let started = self.probes[0].high.is_some();
        let since = if started {
            self.rows.times[rows.start]
        } else {
            *self.unannounced.get_or_insert(self.rows.times[rows.start])
        };
        self.done = end;
        // Until some line swings, it is open which voltages are high.
        if middles.is_empty() && !stops && !started {
            self.probes.iter_mut().for_each(|probe| probe.scan_from = end);
            return;
        }
        self.unannounced = None;

        let mut edges = Vec::new();
        for index in 0..self.probes.len() {
            let thresholds = self.thresholds(&self.probes[index]);
            let (probe, first) = (&mut self.probes[index], self.rows.columns[index][rows.start]);
            let high = match (thresholds, probe.high) {
                (None, None) => probe.rest >= middles.get(middles.len() / 2).copied().unwrap_or(USUAL_MIDDLE),
                (Some(thresholds), None) => first >= thresholds.middle,
                // The level that it was taken to rest at has turned out to be the other one.
                (Some(thresholds), Some(high))
                    if probe.phase.start.is_none()
                        && probe.scan_from == rows.start
                        && is_other_level(
                            self.rows.columns[index][rows.start.saturating_sub(1)],
                            high,
                            thresholds,
                        ) =>
                {
                    out.changes.push((since, Probe::at(index), None));
                    !high
                }
                (_, Some(high)) => high,
            };
            if probe.high.replace(high) != Some(high) {
                out.changes.push((
                    if started { since + Time(1) } else { since },
                    Probe::at(index),
                    Some(high),
                ));
                probe.phase = OpenPhase::default();
            }
            let mut view = View {
                period: self.period(),
                rows: &self.rows,
                probes: &mut self.probes,
                first: self.first,
                keep_traces: self.options.keep_traces,
            };
            view.follow(Probe::at(index), thresholds, rows.clone(), view_end, &mut edges);
        }
        self.give_out(edges, out);
        out.until = Some(self.rows.times[end - 1]);
    }

    /// A scope cannot tell the order of edges between the same two samples, so those get one time.
    fn give_out(&self, mut ends: Vec<(usize, PhaseEnd)>, out: &mut Digitized) {
        sort_by_key(&mut ends, |(row, end)| (*row, end.time));
        for together in ends.chunk_by_mut(|a, b| a.0 == b.0 && !self.time_base.is_exact()) {
            let time = together[together.len() / 2].1.time;
            together.iter_mut().for_each(|(_, end)| end.time = time);
        }
        let edges = ends.iter().filter(|(_, end)| end.transition.is_some());
        out.changes.extend(edges.map(|(_, end)| (end.time, end.probe, Some(!end.phase.high))));
        out.phase_ends.extend(ends.into_iter().map(|(_, end)| end));
    }
}

fn is_other_level(value: f32, high: bool, thresholds: Thresholds) -> bool {
    if high { value <= thresholds.low } else { value >= thresholds.high }
}

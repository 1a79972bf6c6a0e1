//! Turns rows of voltages into levels, a block at a time, with some rows behind and ahead in view.

mod clipping;
mod edge;
mod excursions;
mod highs;
mod phases;
mod survey;
mod swing;
mod time_base;

pub(crate) use time_base::Spacing;

use super::{AnalogEvent, Ended, PhaseEnd, Probe};
use crate::sort::sort_by_key;
use crate::units::{Time, Voltage};
use edge::Thresholds;
use phases::{OpenPhase, ProbeState, View};
use survey::Survey;
use time_base::TimeBase;

/// The rows in view are bounded by both of these. A quarter are ahead, and an eighth behind.
const MOST_ROWS: usize = 128 << 10;
const MOST_VALUES: usize = 1 << 20;
/// An edge counts once the line has gone from below 30 % to above 70 % of its swing, or back.
const HYSTERESIS: f32 = 0.2;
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
    pub(crate) analog_events: Vec<AnalogEvent>,
    /// Every change before this has been given.
    pub(crate) until: Option<Time>,
}

#[derive(Debug)]
pub(crate) struct Digitizer {
    pub(crate) rows: Rows,
    options: AnalogOptions,
    time_base: TimeBase,
    surveys: Vec<Survey>,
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
            surveys: (0..probes).map(|_| Survey::default()).collect(),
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
        self.surveys.iter().map(|survey| {
            let swing = survey.swing.filter(|_| !survey.is_borrowed);
            let ([min, max], [low, high]) =
                (survey.range?, swing.map_or([survey.rest; 2], |swing| [swing.low, swing.high]));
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
        survey::survey(&mut self.surveys, &mut self.rows, self.mended, self.time_base.period);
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

    fn thresholds(&self, survey: &Survey) -> Option<Thresholds> {
        let (middle, margin) = match (self.options.threshold, survey.swing) {
            (Some(given), _) => (
                given.volts() as f32,
                (given.volts().abs() as f32 / 20.0)
                    .max(4.0 * survey.noise.deviation + survey.noise.step)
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
        let all_thresholds: Vec<_> = self.surveys.iter().map(|survey| self.thresholds(survey)).collect();
        let mut middles: Vec<f32> =
            all_thresholds.iter().flatten().map(|thresholds| thresholds.middle).collect();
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
        let view = View {
            rows: &self.rows,
            surveys: &self.surveys,
            thresholds: &all_thresholds,
            within: self.first..view_end,
            period: self.period(),
            options: self.options,
        };
        for (index, (thresholds, survey)) in all_thresholds.iter().copied().zip(&self.surveys).enumerate() {
            let (probe, first) = (&mut self.probes[index], self.rows.columns[index][rows.start]);
            let high = match (thresholds, probe.high) {
                (None, None) if survey.clipping.hides(first, true) => true,
                (None, None) => {
                    survey.rest >= middles.get(middles.len() / 2).copied().unwrap_or(USUAL_MIDDLE)
                }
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
            view.follow(Probe::at(index), probe, rows.clone(), &mut edges);
        }
        self.give_out(edges, out);
        out.until = Some(self.rows.times[end - 1]);
    }

    /// A scope cannot tell the order of edges between the same two samples, so those get one time.
    fn give_out(&self, mut events: Vec<(usize, AnalogEvent)>, out: &mut Digitized) {
        sort_by_key(&mut events, |(row, event)| (*row, edge_to(event).is_none(), event.time));
        let same_rows = |a: &(usize, AnalogEvent), b: &(usize, AnalogEvent)| {
            a.0 == b.0 && edge_to(&b.1).is_some() && !self.time_base.is_exact()
        };
        for together in events.chunk_by_mut(same_rows) {
            let time = together[together.len() / 2].1.time;
            together.iter_mut().for_each(|(_, event)| event.time = time);
        }
        let edges =
            events.iter().filter_map(|(_, event)| Some((event.time, event.probe, Some(edge_to(event)?))));
        out.changes.extend(edges);
        out.analog_events.extend(events.into_iter().map(|(_, event)| event));
    }
}

/// If it is an edge, whether to high.
fn edge_to(event: &AnalogEvent) -> Option<bool> {
    match &event.ended {
        Ended::Phase(PhaseEnd { phase, transition: Some(_), .. }) => Some(!phase.high),
        _ => None,
    }
}

fn is_other_level(value: f32, high: bool, thresholds: Thresholds) -> bool {
    if high { value <= thresholds.low } else { value >= thresholds.high }
}

//! Follows one probe from edge to edge, and sums up each phase.

use std::ops::Range;
use std::sync::Arc;

use super::edge::{Crossing, ProbeSamples, Thresholds};
use super::excursions::{Course, Stretch};
use super::survey::Survey;
use super::swing::Swing;
use super::{AnalogOptions, Rows};
use crate::analog::{AnalogEvent, AnalogPhase, Ended, Levels, PhaseEnd, Probe, Trace, Transition};
use crate::units::Time;

/// A phase that the capture cuts has not been seen to settle with fewer rows than this.
const ROWS_IN_A_CUT_PHASE: usize = 16;
/// Nor has it, if it is further than this part of the swing from the line's level.
const NEAR_USUAL: f32 = 0.05;
/// A phase that settles above this part of the swing is at another high level.
const UPPER_LEVEL: f32 = 1.2;

#[derive(Debug, Default)]
pub(super) struct OpenPhase {
    pub(super) start: Option<Time>,
    /// With its time.
    peak: Option<(f32, Time)>,
    peak_trace: Option<Arc<Trace>>,
    course: Course,
}

#[derive(Debug, Default)]
pub(super) struct ProbeState {
    /// `None` until it has been given, at the start and after a gap.
    pub(super) high: Option<bool>,
    /// Where to look for the next edge, and where the open phase begins, as far as it is in view.
    pub(super) scan_from: usize,
    pub(super) phase_from: usize,
    pub(super) phase: OpenPhase,
}

/// The rows in view, with what is known of each probe.
pub(super) struct View<'a> {
    pub(super) rows: &'a Rows,
    pub(super) surveys: &'a [Survey],
    pub(super) thresholds: &'a [Option<Thresholds>],
    /// The rows that no gap parts from those in hand.
    pub(super) within: Range<usize>,
    pub(super) period: Time,
    pub(super) options: AnalogOptions,
}

impl View<'_> {
    fn samples(&self, index: usize) -> ProbeSamples<'_> {
        self.surveys[index].samples(&self.rows.times, &self.rows.columns[index], self.period)
    }

    /// Adds what ends in `rows`, with the row at which it does.
    pub(super) fn follow(
        &self,
        probe: Probe,
        state: &mut ProbeState,
        rows: Range<usize>,
        events: &mut Vec<(usize, AnalogEvent)>,
    ) {
        let (samples, survey, end) =
            (self.samples(probe.index()), &self.surveys[probe.index()], self.within.end);
        let mut follower =
            Follower { view: self, probe, samples, swing: survey.swing, levels: survey.levels(), events };
        let (mut high, mut seen_to) = (state.high == Some(true), rows.start);
        if let Some(thresholds) = self.thresholds[probe.index()] {
            let crossings =
                samples.crossings(state.scan_from.min(end)..end, state.scan_from, high, thresholds);
            for (index, Crossing { row, reached, rising }) in
                crossings.iter().copied().enumerate().take_while(|(_, crossing)| crossing.row < rows.end)
            {
                follower.extend(&mut state.phase, high, seen_to..row);
                let next = crossings.get(index + 1).map(|next| next.row);
                let ended = std::mem::take(&mut state.phase);
                state.phase.start =
                    Some(follower.edge(ended, rising, state.phase_from..row, next, thresholds.middle));
                (high, seen_to, state.phase_from, state.scan_from) = (rising, row, row, reached + 1);
            }
        }
        follower.extend(&mut state.phase, high, seen_to..rows.end);
        if rows.end == end {
            follower.stop(std::mem::take(&mut state.phase), high, state.phase_from..end);
        }
        state.high = Some(high);
        state.scan_from = state.scan_from.max(rows.end);
    }
}

/// Makes the events of one probe.
struct Follower<'a> {
    view: &'a View<'a>,
    probe: Probe,
    samples: ProbeSamples<'a>,
    swing: Option<Swing>,
    levels: Option<Levels>,
    events: &'a mut Vec<(usize, AnalogEvent)>,
}

impl Follower<'_> {
    fn trace(&self, row: usize, duration: Time) -> Option<Arc<Trace>> {
        self.view.options.keep_traces.then(|| Arc::new(self.samples.trace(row, duration, &self.view.within)))
    }

    fn give(&mut self, row: usize, time: Time, ended: Ended) {
        self.events.push((row, AnalogEvent { probe: self.probe, time, ended, levels: self.levels }));
    }

    /// Adds `rows` to the open phase.
    fn extend(&mut self, phase: &mut OpenPhase, high: bool, rows: Range<usize>) {
        if rows.is_empty() {
            return;
        }
        let samples = self.samples;
        let row = samples.peak_row(&rows, high);
        if phase.peak.is_none_or(|(peak, _)| (samples.values[row] > peak) == high) {
            phase.peak = Some((samples.values[row], samples.times[row]));
            phase.peak_trace = self.trace(row, Time::ZERO);
        }
        let (Some(swing), Some((peak, _))) = (self.swing, phase.peak) else { return };
        let stretch = Stretch { rows, high, follows_edge: phase.start.is_some(), peak };
        for (row, mut excursion) in phase.course.follow(&samples, swing, stretch) {
            excursion.trace = self.trace(row, samples.times[row] - excursion.furthest_at + excursion.going);
            self.give(row, samples.times[row], Ended::Excursion(excursion));
        }
    }

    fn sum_up(&self, phase: OpenPhase, high: bool, rows: &Range<usize>, is_cut: bool) -> AnalogPhase {
        let (samples, row) = (&self.samples, rows.start.min(self.view.within.end - 1));
        let (peak, peak_at) = phase.peak.unwrap_or((samples.values[row], samples.times[row]));
        AnalogPhase {
            high,
            start: phase.start,
            settled: (rows.len() >= if is_cut { ROWS_IN_A_CUT_PHASE } else { 1 })
                .then(|| samples.settled(rows, high)),
            peak: samples.peak(peak, high),
            peak_at,
            peak_trace: phase.peak_trace,
            is_clipped: samples.clipping.hides(peak, high),
        }
    }

    /// The level that an edge leaves or reaches in that phase.
    fn level_at_edge(
        &self,
        rows: &Range<usize>,
        high: bool,
        rising: bool,
        is_cut: bool,
        swing: Swing,
    ) -> f32 {
        let (seen, usual) =
            (self.samples.settled_volts(rows, high), if high { swing.high } else { swing.low });
        let rests_at = |level| self.samples.rests_beside_edge(rows, high == rising, level, swing);
        let is_usual = if high && seen > swing.at(UPPER_LEVEL) {
            rests_at(swing.high)
        } else {
            // Where the capture cuts a phase, the line may be on its way yet.
            is_cut
                && (seen - usual).abs() > NEAR_USUAL * swing.size()
                && (rows.len() < ROWS_IN_A_CUT_PHASE || !rests_at(seen))
        };
        if is_usual { usual } else { seen }
    }

    /// Ends the phase of rows `before` with an edge, and gives its time. `next` is the row of the edge after it.
    fn edge(
        &mut self,
        ended: OpenPhase,
        rising: bool,
        before: Range<usize>,
        next: Option<usize>,
        middle: f32,
    ) -> Time {
        let (samples, view) = (self.samples, self.view);
        let (after, is_cut) = (before.end..next.unwrap_or(view.within.end), ended.start.is_none());
        let (mut row, mut middle, mut duration) = (before.end, middle, None);
        if let Some(swing) = self.swing.filter(|_| !before.is_empty()) {
            let from = self.level_at_edge(&before, !rising, rising, is_cut, swing);
            let to = self.level_at_edge(&after, rising, rising, next.is_none(), swing);
            duration = samples.transition([&before, &after], [from, to], swing);
            if from.max(to) > swing.at(UPPER_LEVEL) && view.options.threshold.is_none() {
                middle = (swing.low + from.max(to)) / 2.0;
                let is_above = |row: &usize| samples.values[*row] >= middle;
                let past = if rising {
                    after.clone().find(is_above)
                } else {
                    before.clone().rfind(is_above).map(|row| row + 1)
                };
                row = past.unwrap_or(row);
            }
        }
        let time =
            samples.time_at(row, middle).max(samples.times[row.saturating_sub(1).max(view.within.start)]);
        let others = view.thresholds.iter().enumerate().filter(|_| rising);
        let others =
            others.map(|(index, thresholds)| view.samples(index).sampled(row, time, *thresholds)).collect();
        let mut phase = self.sum_up(ended, !rising, &before, is_cut);
        // A capture that begins on a slow edge shows no level before it.
        phase.settled.take_if(|_| is_cut && duration.is_none());
        let trace = self.trace(row, duration.map_or(Time::ZERO, |duration| duration.value));
        self.give(
            row,
            time,
            Ended::Phase(PhaseEnd { phase, transition: Some(Transition { duration, others }), trace }),
        );
        time
    }

    /// Ends the phase of `rows` where the recording stops.
    fn stop(&mut self, ended: OpenPhase, high: bool, rows: Range<usize>) {
        let (mut phase, last) = (self.sum_up(ended, high, &rows, true), rows.end - 1);
        if let Some(swing) = self.swing {
            let usual = if high { swing.high } else { swing.low };
            phase
                .settled
                .take_if(|settled| (settled.value.volts() as f32 - usual).abs() > NEAR_USUAL * swing.size());
        }
        let trace = self.trace(last, Time::ZERO);
        self.give(
            rows.end,
            self.samples.times[last],
            Ended::Phase(PhaseEnd { phase, transition: None, trace }),
        );
    }
}

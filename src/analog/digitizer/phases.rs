//! Follows one probe from edge to edge, and sums up each phase.

use std::ops::Range;
use std::sync::Arc;

use super::Rows;
use super::edge::{Crossing, ProbeSamples, Thresholds};
use super::swing::{Noise, Swing};
use crate::analog::{AnalogPhase, PhaseEnd, Probe, Trace, Transition};
use crate::units::{Time, Voltage};

/// A phase that the capture cuts has not been seen to settle with fewer rows than this.
const ROWS_IN_A_CUT_PHASE: usize = 16;
/// Nor has it, if it is further than this part of the swing from the line's usual level.
const NEAR_USUAL: f32 = 0.05;

#[derive(Debug, Default)]
pub(super) struct OpenPhase {
    pub(super) start: Option<Time>,
    /// With its time.
    peak: Option<(f32, Time)>,
    peak_trace: Option<Arc<Trace>>,
}

#[derive(Debug, Default)]
pub(super) struct ProbeState {
    pub(super) swing: Option<Swing>,
    pub(super) noise: Noise,
    /// Where it rests, while it has no swing.
    pub(super) rest: f32,
    /// The least and the most so far, and when the swing was last worked out.
    pub(super) range: Option<[f32; 2]>,
    pub(super) examined: [f32; 2],
    pub(super) clipped: bool,
    /// `None` until it has been given, at the start and after a gap.
    pub(super) high: Option<bool>,
    /// Where to look for the next edge, and where the open phase begins, as far as it is in view.
    pub(super) scan_from: usize,
    pub(super) phase_from: usize,
    pub(super) phase: OpenPhase,
}

/// The rows in view, with the state of each probe.
pub(super) struct View<'a> {
    pub(super) rows: &'a Rows,
    pub(super) probes: &'a mut [ProbeState],
    /// The rows before this precede a gap.
    pub(super) first: usize,
    pub(super) period: Time,
    pub(super) keep_traces: bool,
}

impl View<'_> {
    fn samples(&self, probe: Probe) -> ProbeSamples<'_> {
        ProbeSamples {
            times: &self.rows.times,
            values: &self.rows.columns[probe.index()],
            noise: self.probes[probe.index()].noise,
            period: self.period,
        }
    }

    /// Adds each end of a phase in `rows`, with the row at which it lies.
    pub(super) fn follow(
        &mut self,
        probe: Probe,
        thresholds: Option<Thresholds>,
        rows: Range<usize>,
        view_end: usize,
        ends: &mut Vec<(usize, PhaseEnd)>,
    ) {
        let mut phase = std::mem::take(&mut self.probes[probe.index()].phase);
        let (samples, state, view) = (self.samples(probe), &self.probes[probe.index()], self.first..view_end);
        let (mut high, mut phase_from, mut scan_from, mut peaked_to) =
            (state.high == Some(true), state.phase_from, state.scan_from, rows.start);
        let crossings = thresholds.map_or(Vec::new(), |thresholds| {
            samples.crossings(scan_from.min(view_end)..view_end, scan_from, high, thresholds)
        });
        let trace = |row, duration| self.keep_traces.then(|| Arc::new(samples.trace(row, duration, &view)));
        let mut add_peak = |phase: &mut OpenPhase, high: bool, to: usize| {
            let Some(part) = Some(std::mem::replace(&mut peaked_to, to)..to).filter(|part| !part.is_empty())
            else {
                return;
            };
            let row = samples.peak_row(&part, high);
            if phase.peak.is_none_or(|(peak, _)| (samples.values[row] > peak) == high) {
                phase.peak = Some((samples.values[row], samples.times[row]));
                phase.peak_trace = trace(row, Time::ZERO);
            }
        };
        let close = |OpenPhase { start, peak, peak_trace },
                     high,
                     rows: &Range<usize>,
                     is_cut: bool,
                     time,
                     transition,
                     trace| {
            let (peak, peak_at) = peak.unwrap_or((samples.values[rows.start.min(view_end - 1)], time));
            let clipped = state.clipped && state.range.is_some_and(|range| range.contains(&peak));
            let settled = (rows.len() >= if is_cut { ROWS_IN_A_CUT_PHASE } else { 1 })
                .then(|| samples.settled(rows, high));
            let phase = AnalogPhase {
                high,
                start,
                settled,
                peak: samples.peak(peak, high, clipped),
                peak_at,
                peak_trace,
            };
            PhaseEnd {
                probe,
                time,
                phase,
                transition,
                swing: state.swing.map(|swing| [swing.low, swing.high].map(Voltage::from_volts)),
                trace,
            }
        };

        for (index, Crossing { row, reached, rising }) in
            crossings.iter().copied().enumerate().take_while(|(_, crossing)| crossing.row < rows.end)
        {
            let next = crossings.get(index + 1).map(|next| next.row);
            let (before, after) = (phase_from..row, row..next.unwrap_or(view_end));
            let measured = state.swing.filter(|_| !before.is_empty()).and_then(|swing| {
                // Where the capture cuts a phase, the line may be on its way yet.
                let level = |rows: &Range<usize>, high, is_cut: bool| {
                    let seen = samples.settled_volts(rows, high);
                    let usual = if high { swing.high } else { swing.low };
                    if is_cut && (seen - usual).abs() > NEAR_USUAL * swing.size() { usual } else { seen }
                };
                samples.transition(
                    [&before, &after],
                    [level(&before, !rising, phase.start.is_none()), level(&after, rising, next.is_none())],
                    swing,
                )
            });
            let time = samples
                .time_at(row, thresholds.map_or(0.0, |thresholds| thresholds.middle))
                .max(samples.times[row.saturating_sub(1).max(view.start)]);
            let others = (0..self.probes.len())
                .filter(|_| rising)
                .map(|other| self.samples(Probe::at(other)).sampled(row, time))
                .collect();
            let transition = Transition {
                duration: measured.map(|(duration, _)| duration),
                rebound: measured.and_then(|(_, rebound)| rebound),
                others,
            };
            let trace = trace(row, transition.duration.map_or(Time::ZERO, |duration| duration.value));
            add_peak(&mut phase, high, row);
            let ended =
                std::mem::replace(&mut phase, OpenPhase { start: Some(time), ..OpenPhase::default() });
            // A capture that begins on a slow edge shows no level before it.
            let is_cut = ended.start.is_none();
            let mut end = close(ended, high, &before, is_cut, time, Some(transition), trace);
            end.phase.settled.take_if(|_| is_cut && measured.is_none());
            ends.push((row, end));
            high = rising;
            phase_from = row;
            scan_from = reached + 1;
        }
        add_peak(&mut phase, high, rows.end);
        if rows.end == view_end {
            let (last, seen) = (view_end - 1, phase_from..view_end);
            let mut end = close(
                std::mem::take(&mut phase),
                high,
                &seen,
                true,
                samples.times[last],
                None,
                trace(last, Time::ZERO),
            );
            let usual = state
                .swing
                .map(|swing| (if high { swing.high } else { swing.low }, NEAR_USUAL * swing.size()));
            end.phase.settled.take_if(|settled| {
                usual.is_some_and(|(level, slack)| (settled.value.volts() as f32 - level).abs() > slack)
            });
            ends.push((view_end, end));
        }
        let state = &mut self.probes[probe.index()];
        state.high = Some(high);
        state.phase = phase;
        state.phase_from = phase_from;
        state.scan_from = scan_from.max(rows.end);
    }
}

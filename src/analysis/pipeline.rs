//! Sorts the steps of one /CS into outages, bursts of written bits and single edges, for the stages.

use super::stages::Stages;
use super::{ChipState, Listener, Needs};
use crate::analog::AnalogEvent;
use crate::bus::{ChipIndex, Level, Line, Lines, Step};
use crate::electrical::{AnalogMeter, LineProbes};
use crate::evidence::{InputState, Piece, PowerFilter};
use crate::settings::{Ending, Settings};
#[cfg(feature = "read")]
use crate::stored::Label;
use crate::timing::Burst;
use crate::units::{Sampling, Time};
use crate::verdict::{CaptureFacts, Outcome};

#[derive(Debug)]
pub(crate) struct Pipeline {
    power: PowerFilter,
    burst: Box<Burst>,
    /// Several for `--chip all`. Of a chip, the sorting knows only the address width, which they all have in common.
    stages: Vec<Stages>,
}

impl Pipeline {
    /// `settings` have one address width and one window. Only that is judged, but the chip's state is tracked from the start.
    pub(crate) fn new(chip: ChipIndex, settings: &[Settings], rd_captured: bool) -> Pipeline {
        Pipeline {
            power: PowerFilter::new(rd_captured, &settings[0]),
            burst: Burst::new(),
            stages: settings.iter().map(|settings| Stages::new(chip, settings, rd_captured)).collect(),
        }
    }

    pub(crate) fn chip(&self) -> &ChipState {
        &self.stages[0].tracker.chip
    }

    pub(crate) fn in_frame(&self) -> bool {
        self.power.is_selected()
    }

    #[cfg(feature = "read")]
    pub(crate) fn set_label(&mut self, label: Option<Label>) {
        self.stages.iter_mut().for_each(|stages| stages.tracker.chip.label.clone_from(&label));
    }

    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.stages.iter_mut().for_each(|stages| stages.set_sampling(sampling));
    }

    /// A channel has turned out to be /RD.
    #[cfg(feature = "read")]
    pub(crate) fn capture_rd(&mut self) {
        self.power.rd_captured = true;
        self.stages.iter_mut().for_each(|stages| stages.tracker.evidence.rd_captured = true);
    }

    /// The analog side of `steps`, if any line has a probe.
    #[cfg_attr(not(feature = "read"), expect(dead_code, reason = "only a capture has voltages"))]
    pub(crate) fn feed_analog(&mut self, steps: &[Step], events: &[AnalogEvent], probes: LineProbes) {
        if probes.iter().all(Option::is_none) {
            return;
        }
        for Stages { analog_meter, tracker, .. } in &mut self.stages {
            let meter = analog_meter.get_or_insert_with(|| AnalogMeter::new(&tracker.chip.settings));
            meter.feed(steps, events, probes);
            tracker.analog_doubts.extend(meter.doubts.drain(..));
        }
    }

    /// Takes those of `steps` that are not beyond the window, and says whether it has closed.
    pub(crate) fn feed(&mut self, steps: &[Step], input: InputState, listener: &mut dyn Listener) -> bool {
        let window = self.chip().settings.window;
        let (inside, late) = steps.split_at(steps.partition_point(|step| window.end(step.time) == step.time));
        self.dispatch(inside, input, listener);
        for step in late.chunks(1) {
            if window.ending != Ending::FinishFrame || !self.in_frame() {
                return true;
            }
            self.dispatch(step, input, listener);
        }
        false
    }

    fn dispatch(&mut self, steps: &[Step], input: InputState, listener: &mut dyn Listener) {
        let Pipeline { power, burst, stages } = self;
        power.push(steps);
        while let Some(piece) = power.next(input, stages[0].frame.bits.count()) {
            match piece {
                Piece::Traffic(steps) => {
                    stages.iter_mut().for_each(|stages| stages.tracker.before_steps(steps[0].lines));
                    let is_early = |step: &Step| stages[0].from.is_some_and(|from| step.time < from);
                    let (early, judged) = steps.split_at(steps.partition_point(is_early));
                    feed_traffic(early, burst, stages, listener);
                    if let Some(first) = judged.first() {
                        stages.iter_mut().for_each(|stages| stages.open_window_by(first.time));
                    }
                    feed_traffic(judged, burst, stages, listener);
                }
                Piece::Outage(steps) => stages.iter_mut().for_each(|stages| stages.outage(steps, listener)),
            }
        }
    }

    /// An outcome for each of the settings.
    pub(crate) fn finish(
        mut self,
        end: Time,
        facts: &CaptureFacts,
        listener: &mut dyn Listener,
    ) -> Vec<Outcome> {
        let end = self.chip().settings.window.end(end);
        self.dispatch(&[], InputState::EndsAt(end), listener);
        self.stages.into_iter().map(|stages| stages.finish(end, facts, listener)).collect()
    }
}

fn feed_traffic(mut steps: &[Step], burst: &mut Burst, stages: &mut [Stages], listener: &mut dyn Listener) {
    let in_bursts = stages[0].tracker.chip.settings.bursts && listener.needs() < Needs::EveryEdge;
    while !steps.is_empty() {
        let (edges, rest) = steps.split_at(until_write(stages[0].sequencer.lines(), steps));
        stages.iter_mut().for_each(|stages| stages.edge_by_edge(edges, listener));
        steps = rest;
        let mut rise = edges[edges.len() - 1];
        while in_bursts && rise.lines.level(Line::Data) != Level::Unknown && steps.len() > 1 {
            burst.measure(rise, steps);
            let (taken, rest) = steps.split_at(burst.steps);
            let Some(last) = taken.last() else { break };
            stages.iter_mut().for_each(|stages| stages.burst(burst, taken, listener));
            rise = *last;
            steps = rest;
        }
    }
}

/// How many steps there are up to the next bit that is written, from where a burst may start.
fn until_write(mut before: Lines, steps: &[Step]) -> usize {
    let writes = |step: &Step| {
        std::mem::replace(&mut before, step.lines).rises_to(step.lines, Line::Wr)
            && !step.lines.is_high(Line::Cs)
    };
    steps.iter().position(writes).map_or(steps.len(), |index| index + 1)
}

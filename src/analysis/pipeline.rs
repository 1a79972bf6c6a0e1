//! Sorts one chip's steps into outages, bursts of written bits and single edges, for the stages.

use super::stages::Stages;
use super::{ChipState, Listener, Needs};
use crate::analog::PhaseEnd;
use crate::bus::{ChipIndex, Level, Line, Step};
use crate::evidence::{InputState, Piece, PowerFilter};
use crate::levels::LineProbes;
use crate::rules::Finding;
use crate::settings::{Settings, Window};
use crate::stored::Label;
use crate::timing::Burst;
use crate::units::{Sampling, Time};
use crate::verdict::Results;

#[derive(Debug)]
pub(crate) struct Pipeline {
    power: PowerFilter,
    stages: AllStages,
    /// For each variant in the order of the stages, its place among the settings.
    places: Vec<usize>,
}

/// The stages for each address width, which share the measuring of bursts. The listener hears only the first.
#[derive(Debug)]
struct AllStages {
    first: Stages,
    others: Vec<Stages>,
    burst: Box<Burst>,
}

impl Pipeline {
    /// Only what lies after `from` is judged, but the chip's state is tracked from the start.
    pub(crate) fn new(
        chip: ChipIndex,
        settings: &[Settings],
        rd_captured: bool,
        from: Option<Time>,
    ) -> Pipeline {
        let mut left: Vec<(usize, Settings)> = settings.iter().cloned().enumerate().collect();
        let (mut others, mut places) = (Vec::new(), Vec::new());
        while let Some((_, leader)) = left.first().cloned() {
            let (shared_places, shared): (Vec<usize>, Vec<Settings>) =
                left.extract_if(.., |(_, other)| Stages::can_share(&leader, other)).unzip();
            places.extend(shared_places);
            others.push(Stages::new(chip, shared, rd_captured, from));
        }
        let power = PowerFilter::new(rd_captured, settings[0].chip.geometry.address_bits);
        Pipeline { power, stages: AllStages { first: others.remove(0), others, burst: Burst::new() }, places }
    }

    pub(crate) fn chip(&self) -> &ChipState {
        &self.stages.first.variants.first
    }

    pub(crate) fn in_frame(&self) -> bool {
        self.power.is_selected()
    }

    pub(crate) fn set_label(&mut self, label: Option<Label>) {
        self.stages.first.variants.first.label = label;
    }

    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.stages.each().for_each(|stages| stages.set_sampling(sampling));
    }

    /// A channel has turned out to be /RD.
    pub(crate) fn capture_rd(&mut self) {
        self.power.rd_captured = true;
        self.stages.states().for_each(|state| state.evidence.rd_captured = true);
    }

    /// The analog side of `steps`.
    pub(crate) fn feed_levels(
        &mut self,
        steps: &[Step],
        ends: &[PhaseEnd],
        probes: LineProbes,
        window: Window,
    ) {
        let meters = self.stages.each().flat_map(|stages| stages.variants.level_meters(window));
        meters.for_each(|meter| meter.feed(steps, ends, probes));
    }

    pub(crate) fn feed(&mut self, steps: &[Step], input: InputState, listener: &mut impl Listener) {
        let Pipeline { power, stages, .. } = self;
        power.push(steps);
        while let Some(piece) = power.next(input, stages.first.frame.bits.count()) {
            match piece {
                Piece::Traffic(steps) => stages.traffic(steps, listener),
                Piece::Outage(steps) => {
                    stages.first.outage(steps, listener);
                    stages.others.iter_mut().for_each(|other| other.outage(steps, &mut ()));
                }
            }
        }
    }

    /// The results for each of the settings. `about_capture` are findings on the file and its channels.
    pub(crate) fn finish(
        mut self,
        end: Time,
        about_capture: &[Finding],
        listener: &mut impl Listener,
    ) -> Vec<Results> {
        self.feed(&[], InputState::EndsAt(end), listener);
        let AllStages { first, others, .. } = self.stages;
        let others = others.into_iter().flat_map(|stages| stages.finish(end, about_capture, &mut ()));
        let results = first.finish(end, about_capture, listener).into_iter().chain(others);
        let mut placed: Vec<(usize, Results)> = self.places.into_iter().zip(results).collect();
        placed.sort_by_key(|(place, _)| *place);
        placed.into_iter().map(|(_, results)| results).collect()
    }
}

impl AllStages {
    fn each(&mut self) -> impl Iterator<Item = &mut Stages> {
        std::iter::once(&mut self.first).chain(&mut self.others)
    }

    fn states(&mut self) -> impl Iterator<Item = &mut ChipState> {
        self.each().flat_map(|stages| stages.variants.states())
    }

    fn traffic(&mut self, steps: &[Step], listener: &mut impl Listener) {
        self.states().for_each(|state| state.before_steps(steps[0].lines));
        let (early, steps) =
            steps.split_at(self.first.from.map_or(0, |from| steps.partition_point(|step| step.time < from)));
        self.run(early, listener);
        if let Some(first) = steps.first() {
            self.each().for_each(|stages| stages.open_window_by(first.time));
        }
        self.run(steps, listener);
    }

    fn run(&mut self, mut steps: &[Step], listener: &mut impl Listener) {
        while !steps.is_empty() {
            let (edges, rest) = steps.split_at(self.until_write(steps));
            self.first.edge_by_edge(edges, listener);
            self.others.iter_mut().for_each(|stages| stages.edge_by_edge(edges, &mut ()));
            steps = rest;
            let mut rise = edges[edges.len() - 1];
            while listener.needs() < Needs::EveryEdge
                && rise.lines.level(Line::Data) != Level::Unknown
                && steps.len() > 1
            {
                self.burst.measure(rise, steps);
                let (taken, rest) = steps.split_at(self.burst.steps);
                let Some(last) = taken.last() else { break };
                self.first.burst(&self.burst, taken, listener);
                self.others.iter_mut().for_each(|stages| stages.burst(&self.burst, taken, &mut ()));
                (rise, steps) = (*last, rest);
            }
        }
    }

    /// How many steps there are up to the next bit that is written, from where a burst may start.
    fn until_write(&self, steps: &[Step]) -> usize {
        let mut before = self.first.sequencer.lines();
        let writes = |step: &Step| {
            std::mem::replace(&mut before, step.lines).rises_to(step.lines, Line::Wr)
                && !step.lines.is_high(Line::Cs)
        };
        steps.iter().position(writes).map_or(steps.len(), |index| index + 1)
    }
}

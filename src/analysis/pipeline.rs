//! Takes the steps of one chip's lines through the decoder and the meter.

use super::{ChipState, Listener, Needs};
use crate::bus::{BusChange, Clock, Edge, Level, Line, Sequencer, Step};
use crate::event::{Emit, Event, Verdict};
use crate::evidence::{Input, Piece, PowerFilter};
use crate::protocol::{Cut, Decoder};
use crate::rules::{Finding, FindingRule};
use crate::settings::Settings;
use crate::timing::{Burst, Meter};
use crate::units::{Sampling, Time};
use crate::verdict::Results;

#[derive(Debug)]
pub(crate) struct Pipeline {
    power: PowerFilter,
    stages: Stages,
}

#[derive(Debug)]
struct Stages {
    sequencer: Sequencer,
    decoder: Decoder,
    meter: Meter,
    chip: ChipState,
    burst: Box<Burst>,
    /// Judging is still to be restarted there.
    from: Option<Time>,
}

/// The way from a stage to the listener, through the chip.
struct Route<'a, L>(&'a mut ChipState, &'a mut L);

impl<L: Listener> Emit for Route<'_, L> {
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        self.0.take(event, self.1);
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        L::READS_MESSAGES || self.0.lacks_message(rule)
    }
}

impl Pipeline {
    /// Only what lies after `from` is judged, but the chip's state is tracked from the start.
    pub(crate) fn new(settings: Settings, rd_captured: bool, from: Option<Time>) -> Pipeline {
        Pipeline {
            power: PowerFilter::new(rd_captured, settings.chip.geometry.address_bits),
            stages: Stages {
                sequencer: Sequencer::new(settings.starts_at_frame),
                decoder: Decoder::new(settings.chip.clone()),
                meter: Meter::new(&settings.limits, settings.headroom),
                chip: ChipState::new(settings, rd_captured),
                burst: Burst::new(),
                from,
            },
        }
    }

    pub(crate) fn in_frame(&self) -> bool {
        self.power.is_selected()
    }

    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.stages.meter.set_sampling(sampling);
        self.stages.chip.set_sampling(sampling);
    }

    /// A channel has turned out to be /RD.
    pub(crate) fn capture_rd(&mut self) {
        (self.power.rd_captured, self.stages.chip.evidence.rd_captured) = (true, true);
    }

    pub(crate) fn feed(&mut self, steps: &[Step], input: Input, listener: &mut impl Listener) {
        self.power.push(steps);
        while let Some(piece) = self.power.next(input, self.stages.chip.open_bits()) {
            match piece {
                Piece::Traffic(steps) => self.stages.traffic(steps, listener),
                Piece::Outage(steps) => self.stages.outage(steps, listener),
            }
        }
    }

    /// `about_capture` are findings on the file and its channels.
    pub(crate) fn finish(
        mut self,
        end: Time,
        about_capture: &[Finding],
        listener: &mut impl Listener,
    ) -> Results {
        self.feed(&[], Input::EndsAt(end), listener);
        let stages = &mut self.stages;
        stages.open_window_by(end);
        stages.cut(end, Cut::RecordingStops, listener);
        stages.chip.end_gap(end, listener);
        // A window that opens after the end holds nothing, not even the frame that was cut there.
        stages.open_window_by(Time::MAX);
        let Stages { mut chip, meter, .. } = self.stages;
        chip.note_failures(meter.failures());
        chip.finish(end, meter.results(), about_capture, listener)
    }
}

impl Stages {
    fn open_window_by(&mut self, time: Time) {
        if let Some(from) = self.from.take_if(|from| *from <= time) {
            self.meter.restart();
            self.chip.restart(from);
        }
    }

    fn traffic(&mut self, steps: &[Step], listener: &mut impl Listener) {
        self.chip.before_steps(steps[0].lines);
        let (early, steps) =
            steps.split_at(self.from.map_or(0, |from| steps.partition_point(|step| step.time < from)));
        self.run(early, listener);
        if let Some(first) = steps.first() {
            self.open_window_by(first.time);
        }
        self.run(steps, listener);
    }

    fn run(&mut self, mut steps: &[Step], listener: &mut impl Listener) {
        while !steps.is_empty() {
            let (first, rest) = steps.split_at(self.until_write(steps));
            self.edge_by_edge(first, listener);
            steps = rest;
            let mut rise = first[first.len() - 1];
            while listener.needs() < Needs::EveryEdge
                && rise.lines.level(Line::Data) != Level::Unknown
                && steps.len() > 1
            {
                self.burst.measure(rise, steps);
                let (taken, rest) = steps.split_at(self.burst.steps);
                let Some(last) = taken.last() else { break };
                if !self.take_burst(*last, listener) {
                    self.edge_by_edge(taken, listener);
                }
                (rise, steps) = (*last, rest);
            }
        }
    }

    /// How many steps there are up to the next bit that is written, from where a burst may start.
    fn until_write(&self, steps: &[Step]) -> usize {
        let mut before = self.sequencer.lines();
        let writes = |step: &Step| {
            std::mem::replace(&mut before, step.lines).rises_to(step.lines, Line::Wr)
                && !step.lines.is_high(Line::Cs)
        };
        steps.iter().position(writes).map_or(steps.len(), |index| index + 1)
    }

    /// Takes the burst that ends in `last` at once, if nothing is lost by that.
    #[inline(never)]
    fn take_burst(&mut self, last: Step, listener: &mut impl Listener) -> bool {
        let Stages { sequencer, decoder, meter, chip, burst, .. } = self;
        let unheard = |worst| worst == Verdict::Pass || listener.needs() == Needs::NoEdges;
        if !meter.bound(burst).is_some_and(unheard) || !chip.pulses.can_take(burst) {
            return false;
        }
        meter.burst(burst);
        chip.burst(burst);
        sequencer.skip_to(last.lines);
        decoder.sample_all(burst.bits, |index| burst.bit(index), &mut Route(chip, listener));
        true
    }

    /// The order of the calls puts a frame's measurements between its start and its end.
    #[inline(never)]
    fn edge_by_edge(&mut self, steps: &[Step], listener: &mut impl Listener) {
        let Stages { sequencer, decoder, meter, chip, .. } = self;
        let out = &mut Route(chip, listener);
        for step in steps {
            let time = step.time;
            out.emit(Event::Step(*step));
            sequencer.step(
                step.lines,
                #[inline(always)]
                |change| match change {
                    BusChange::Data => meter.data(time, out),
                    BusChange::Clock(clock, Edge::Falling) => meter.clock(time, clock, Edge::Falling, out),
                    BusChange::Clock(clock, edge @ Edge::Rising(level)) => {
                        if clock == Clock::Rd && decoder.expects_read() {
                            meter.read_bit(out);
                        }
                        meter.clock(time, clock, edge, out);
                        decoder.sample(time, clock, level, out);
                    }
                    BusChange::Select(opening) => {
                        decoder.select(time, opening, out);
                        meter.select(time, opening, out);
                    }
                    BusChange::Deselect => {
                        meter.deselect(time, out);
                        out.0.note_failures(meter.failures());
                        decoder.deselect(time, out);
                    }
                    BusChange::GapStart => {
                        let in_frame = decoder.is_open();
                        cut(meter, decoder, (time, Cut::RecordingStops), out);
                        out.0.start_gap(time, in_frame);
                    }
                    BusChange::GapEnd => out.0.end_gap(time, out.1),
                },
            );
        }
    }

    fn cut(&mut self, time: Time, why: Cut, listener: &mut impl Listener) {
        cut(&mut self.meter, &mut self.decoder, (time, why), &mut Route(&mut self.chip, listener));
    }

    fn outage(&mut self, steps: &[Step], listener: &mut impl Listener) {
        let (first, last) = (steps[0], steps[steps.len() - 1]);
        self.open_window_by(first.time);
        self.cut(first.time, Cut::PowerLost, listener);
        self.chip.end_gap(first.time, listener);
        self.chip.lose_power(first, last, listener);
        steps.iter().for_each(|step| self.chip.take(Event::Step(*step), listener));
        self.sequencer.skip_to(last.lines);
    }
}

fn cut<L: Listener>(
    meter: &mut Meter,
    decoder: &mut Decoder,
    (time, why): (Time, Cut),
    out: &mut Route<'_, L>,
) {
    meter.cut();
    out.0.note_failures(meter.failures());
    decoder.cut(time, why, out);
}

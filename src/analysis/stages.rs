//! The decoder and the meter, for one chip at one supply.

use super::{ChipState, Listener, Needs};
use crate::bus::{BusChange, ChipIndex, Clock, Edge, Sequencer, Step};
use crate::event::{Emit, Event, Verdict};
use crate::protocol::{Cut, Decoder};
use crate::rules::{Finding, FindingRule};
use crate::settings::Settings;
use crate::timing::{Burst, Meter};
use crate::units::{Sampling, Time};
use crate::verdict::Results;

#[derive(Debug)]
pub(super) struct Stages {
    pub(super) sequencer: Sequencer,
    decoder: Decoder,
    meter: Meter,
    pub(super) chip: ChipState,
    /// Judging is still to be restarted there.
    pub(super) from: Option<Time>,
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

impl Stages {
    pub(super) fn new(
        index: ChipIndex,
        settings: &Settings,
        rd_captured: bool,
        from: Option<Time>,
    ) -> Stages {
        Stages {
            sequencer: Sequencer::new(settings.starts_at_frame),
            decoder: Decoder::new(settings.chip.geometry.address_bits),
            meter: Meter::new(&settings.limits, settings.headroom),
            chip: ChipState::new(index, settings.clone(), rd_captured),
            from,
        }
    }

    pub(super) fn set_sampling(&mut self, sampling: Sampling) {
        self.meter.set_sampling(sampling);
        self.chip.set_sampling(sampling);
    }

    pub(super) fn open_window_by(&mut self, time: Time) {
        if let Some(from) = self.from.take_if(|from| *from <= time) {
            self.meter.restart();
            self.chip.restart(from);
        }
    }

    /// Takes `steps`, which `burst` has measured: all at once, if nothing is lost by that.
    #[inline(never)]
    pub(super) fn burst(&mut self, burst: &Burst, steps: &[Step], listener: &mut impl Listener) {
        let Stages { sequencer, decoder, meter, chip, .. } = self;
        let needs = listener.needs();
        let unheard = |worst: &Verdict| *worst == Verdict::Pass || needs < Needs::Violations;
        let Some(bound) = meter.bound(burst).filter(|worst| unheard(worst) && chip.pulses.can_take(burst))
        else {
            return self.edge_by_edge(steps, listener);
        };
        meter.burst(burst, bound);
        chip.pulses.burst(burst);
        sequencer.skip_to(steps[steps.len() - 1].lines);
        listener.burst(meter.judged(burst, steps), chip);
        let written = burst.written();
        if needs >= Needs::Bits {
            let out = &mut Route(chip, listener);
            written
                .times
                .iter()
                .zip(written.highs)
                .for_each(|(time, high)| decoder.sample(*time, Clock::Wr, (*high).into(), out));
        } else {
            chip.bits.push_all(written);
            decoder.sample_all(written, &mut Route(chip, listener));
        }
    }

    /// The order of the calls puts a frame's measurements between its start and its end.
    #[inline(never)]
    pub(super) fn edge_by_edge(&mut self, steps: &[Step], listener: &mut impl Listener) {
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

    pub(super) fn outage(&mut self, steps: &[Step], listener: &mut impl Listener) {
        let (first, last) = (steps[0], steps[steps.len() - 1]);
        self.open_window_by(first.time);
        self.cut(first.time, Cut::PowerLost, listener);
        self.chip.end_gap(first.time, listener);
        self.chip.lose_power(first, last, listener);
        steps.iter().for_each(|step| self.chip.take(Event::Step(*step), listener));
        self.sequencer.skip_to(last.lines);
    }

    pub(super) fn finish(
        mut self,
        end: Time,
        about_capture: &[Finding],
        listener: &mut impl Listener,
    ) -> Results {
        self.open_window_by(end);
        self.cut(end, Cut::RecordingStops, listener);
        self.chip.end_gap(end, listener);
        // A window that opens after the end holds nothing, not even the frame that was cut there.
        self.open_window_by(Time::MAX);
        self.chip.note_failures(self.meter.failures());
        self.chip.finish(end, self.meter.results(), about_capture, listener)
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

//! The decoder, the meters and the tracker of one chip at one supply.

use super::open_frame::OpenFrame;
use super::route::Route;
use super::tracker::{Measured, Tracker};
use super::{Listener, Needs};
use crate::bus::{BusChange, ChipIndex, Clock, Edge, Line, Sequencer, Step};
use crate::electrical::AnalogMeter;
use crate::event::{Emit, Event, Verdict};
use crate::protocol::{Cut, Decoder};
use crate::settings::Settings;
use crate::timing::{Burst, Meter};
use crate::units::{Sampling, Time};
use crate::verdict::{CaptureFacts, Outcome};

#[derive(Debug)]
pub(super) struct Stages {
    pub(super) sequencer: Sequencer,
    decoder: Decoder,
    meter: Meter,
    pub(super) frame: OpenFrame,
    pub(super) tracker: Tracker,
    /// If any of its lines is analog.
    pub(super) analog_meter: Option<AnalogMeter>,
    /// Judging is still to be restarted there.
    pub(super) from: Option<Time>,
}

impl Stages {
    pub(super) fn new(index: ChipIndex, settings: &Settings, rd_captured: bool) -> Stages {
        Stages {
            sequencer: Sequencer::new(settings.starts_at_frame),
            decoder: Decoder::new(settings.chip.geometry.address_bits),
            meter: Meter::new(&settings.limits, settings.headroom),
            frame: OpenFrame::new(),
            tracker: Tracker::new(index, settings.clone(), rd_captured),
            analog_meter: None,
            from: settings.window.from,
        }
    }

    pub(super) fn set_sampling(&mut self, sampling: Sampling) {
        if sampling != self.tracker.chip.sampling {
            self.meter.set_sampling(sampling);
            self.frame.pulses.set_sampling(&sampling);
            self.tracker.chip.sampling = sampling;
        }
    }

    pub(super) fn open_window_by(&mut self, time: Time) {
        if let Some(from) = self.from.take_if(|from| *from <= time) {
            self.meter.restart();
            self.frame.pulses.end_frame();
            self.frame.failures.clear();
            self.tracker.restart(from);
        }
    }

    /// Takes `steps`, which `burst` has measured: all at once, if the listener loses nothing by that.
    pub(super) fn burst(&mut self, burst: &Burst, steps: &[Step], listener: &mut dyn Listener) {
        let Stages { sequencer, decoder, meter, frame, tracker, .. } = self;
        let out = &mut Route::new(frame, tracker, listener);
        let goes_unheard = |worst| worst == Verdict::Pass || out.needs < Needs::Faults;
        if !(meter.worst_verdict(burst).is_some_and(goes_unheard) && out.frame.pulses.can_take(burst)) {
            return self.edge_by_edge(steps, listener);
        }
        meter.burst(burst);
        out.frame.pulses.burst(burst);
        let written = burst.written();
        if out.needs >= Needs::Bits {
            out.listener.burst(burst, steps, &out.tracker.chip);
            for (time, high) in written.times.iter().zip(written.highs) {
                decoder.sample(*time, Clock::Wr, (*high).into(), out);
            }
        } else {
            out.frame.bits.push_all(written);
            decoder.sample_all(written, out);
        }
        sequencer.skip_to(steps[steps.len() - 1].lines);
    }

    /// The order of the calls puts a frame's measurements between its start and its end.
    pub(super) fn edge_by_edge(&mut self, steps: &[Step], listener: &mut dyn Listener) {
        let Stages { sequencer, decoder, meter, frame, tracker, .. } = self;
        let out = &mut Route::new(frame, tracker, listener);
        for step in steps {
            let time = step.time;
            out.emit(Event::Step(*step));
            sequencer.step(
                step.lines,
                #[cfg_attr(not(debug_assertions), inline(always))]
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
                        meter.hand_over_failures(&mut out.frame.failures);
                        decoder.deselect(time, out);
                    }
                    BusChange::GapStart => {
                        let in_frame = decoder.is_open();
                        cut(meter, decoder, time, Cut::RecordingStops, out);
                        out.tracker.start_gap(time, in_frame);
                        if out.needs < Needs::Bits {
                            out.listener.event(&Event::Step(*step), &out.tracker.chip);
                        }
                    }
                    BusChange::GapEnd => {
                        out.tracker.end_gap(time, !step.lines.is_high(Line::Cs), out.listener)
                    }
                },
            );
        }
    }

    fn cut(&mut self, time: Time, why: Cut, listener: &mut dyn Listener) {
        let Stages { decoder, meter, frame, tracker, .. } = self;
        cut(meter, decoder, time, why, &mut Route::new(frame, tracker, listener));
    }

    pub(super) fn outage(&mut self, steps: &[Step], listener: &mut dyn Listener) {
        let (first, last) = (steps[0], steps[steps.len() - 1]);
        self.open_window_by(first.time);
        self.cut(first.time, Cut::PowerLost, listener);
        self.tracker.end_gap(first.time, false, listener);
        self.tracker.lose_power(first, last, listener);
        steps.iter().for_each(|step| listener.event(&Event::Step(*step), &self.tracker.chip));
        self.sequencer.skip_to(last.lines);
    }

    pub(super) fn finish(mut self, end: Time, facts: &CaptureFacts, listener: &mut dyn Listener) -> Outcome {
        self.open_window_by(end);
        self.cut(end, Cut::RecordingStops, listener);
        self.tracker.end_gap(end, false, listener);
        // A window that opens after the end holds nothing, not even the frame that was cut there.
        self.open_window_by(Time::MAX);
        self.meter.hand_over_failures(&mut self.frame.failures);
        let measured = Measured {
            timing: self.meter.results(),
            late: self.frame.failures,
            analog_meter: self.analog_meter,
        };
        self.tracker.finish(end, measured, facts, listener)
    }
}

fn cut(meter: &mut Meter, decoder: &mut Decoder, time: Time, why: Cut, out: &mut Route<'_>) {
    if why == Cut::RecordingStops {
        meter.recording_stops(time, out);
    }
    meter.cut();
    meter.hand_over_failures(&mut out.frame.failures);
    decoder.cut(time, why, out);
}

//! The decoder and the meter, for the chips and supplies that have one address width.

use super::open_frame::OpenFrame;
use super::route::Route;
use super::variants::{Variants, each_state};
use super::{Listener, Needs};
use crate::bus::{BusChange, ChipIndex, Clock, Edge, Sequencer, Step};
use crate::event::{Emit, Event, Verdict};
use crate::protocol::{Cut, Decoder};
use crate::rules::Finding;
use crate::settings::Settings;
use crate::timing::{Burst, Failures, LimitSet, Meter};
use crate::units::{Sampling, Time};
use crate::verdict::Results;

#[derive(Debug)]
pub(super) struct Stages {
    pub(super) sequencer: Sequencer,
    decoder: Decoder,
    meter: Meter,
    pub(super) frame: OpenFrame,
    pub(super) variants: Variants,
    /// Judging is still to be restarted there.
    pub(super) from: Option<Time>,
}

impl Stages {
    /// Whether the two make the same fields and measurements of any traffic.
    pub(super) fn can_share(a: &Settings, b: &Settings) -> bool {
        a.chip.geometry.address_bits == b.chip.geometry.address_bits && a.starts_at_frame == b.starts_at_frame
    }

    /// There is at least one of `settings`, and they all [can share](Stages::can_share).
    pub(super) fn new(
        index: ChipIndex,
        settings: Vec<Settings>,
        rd_captured: bool,
        from: Option<Time>,
    ) -> Stages {
        let limit_set =
            |settings: &Settings| LimitSet { limits: settings.limits, headroom: settings.headroom };
        Stages {
            sequencer: Sequencer::new(settings[0].starts_at_frame),
            decoder: Decoder::new(settings[0].chip.geometry.address_bits),
            meter: Meter::new(&Vec::from_iter(settings.iter().map(limit_set))),
            frame: OpenFrame::new(),
            variants: Variants::new(index, settings, rd_captured),
            from,
        }
    }

    pub(super) fn set_sampling(&mut self, sampling: Sampling) {
        if sampling != self.variants.first.sampling {
            self.meter.set_sampling(sampling);
            self.frame.pulses.set_sampling(&sampling);
            self.variants.states().for_each(|state| state.sampling = sampling);
        }
    }

    pub(super) fn open_window_by(&mut self, time: Time) {
        if let Some(from) = self.from.take_if(|from| *from <= time) {
            self.meter.restart();
            self.frame.pulses.end_frame();
            self.variants.failures.iter_mut().for_each(Failures::clear);
            self.variants.states().for_each(|state| state.restart(from));
        }
    }

    /// Takes `steps`, which `burst` has measured: all at once, if nothing is lost by that.
    #[inline(never)]
    pub(super) fn burst(&mut self, burst: &Burst, steps: &[Step], listener: &mut impl Listener) {
        let Stages { sequencer, decoder, meter, frame, variants, .. } = self;
        let needs = listener.needs();
        let unheard = |worst: &Verdict| *worst == Verdict::Pass || needs < Needs::Violations;
        let Some(bound) = meter.bound(burst).filter(|worst| unheard(worst) && frame.pulses.can_take(burst))
        else {
            return self.edge_by_edge(steps, listener);
        };
        meter.burst(burst, bound);
        frame.pulses.burst(burst);
        sequencer.skip_to(steps[steps.len() - 1].lines);
        listener.burst(meter.judged(burst, steps), &variants.first);
        let written = burst.written();
        if needs >= Needs::Bits {
            let out = &mut Route { frame, variants, listener };
            written
                .times
                .iter()
                .zip(written.highs)
                .for_each(|(time, high)| decoder.sample(*time, Clock::Wr, (*high).into(), out));
        } else {
            frame.bits.push_all(written);
            decoder.sample_all(written, &mut Route { frame, variants, listener });
        }
    }

    /// The order of the calls puts a frame's measurements between its start and its end.
    #[inline(never)]
    pub(super) fn edge_by_edge(&mut self, steps: &[Step], listener: &mut impl Listener) {
        let Stages { sequencer, decoder, meter, frame, variants, .. } = self;
        let out = &mut Route { frame, variants, listener };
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
                        meter.hand_over_failures(&mut out.variants.failures);
                        decoder.deselect(time, out);
                    }
                    BusChange::GapStart => {
                        let in_frame = decoder.is_open();
                        cut(meter, decoder, (time, Cut::RecordingStops), out);
                        // Whether a gap could hold a frame depends on the fastest clock that is allowed.
                        out.variants.stop_sharing();
                        out.variants.states().for_each(|state| state.start_gap(time, in_frame));
                    }
                    BusChange::GapEnd => each_state!(out.variants, out.listener, end_gap(time)),
                },
            );
        }
    }

    fn cut(&mut self, time: Time, why: Cut, listener: &mut impl Listener) {
        let Stages { decoder, meter, frame, variants, .. } = self;
        cut(meter, decoder, (time, why), &mut Route { frame, variants, listener });
    }

    pub(super) fn outage(&mut self, steps: &[Step], listener: &mut impl Listener) {
        let (first, last) = (steps[0], steps[steps.len() - 1]);
        self.open_window_by(first.time);
        self.cut(first.time, Cut::PowerLost, listener);
        each_state!(self.variants, listener, end_gap(first.time));
        each_state!(self.variants, listener, lose_power(first, last));
        steps.iter().for_each(|step| listener.event(&Event::Step(*step), &self.variants.first));
        self.sequencer.skip_to(last.lines);
    }

    /// The results for each of its settings.
    pub(super) fn finish(
        mut self,
        end: Time,
        about_capture: &[Finding],
        listener: &mut impl Listener,
    ) -> Vec<Results> {
        self.open_window_by(end);
        self.cut(end, Cut::RecordingStops, listener);
        each_state!(self.variants, listener, end_gap(end));
        // A window that opens after the end holds nothing, not even the frame that was cut there.
        self.open_window_by(Time::MAX);
        self.meter.hand_over_failures(&mut self.variants.failures);
        self.variants.finish(end, &self.meter, about_capture, listener)
    }
}

fn cut<L: Listener>(
    meter: &mut Meter,
    decoder: &mut Decoder,
    (time, why): (Time, Cut),
    out: &mut Route<'_, L>,
) {
    meter.cut();
    meter.hand_over_failures(&mut out.variants.failures);
    decoder.cut(time, why, out);
}

//! The way of each event from the decoder and the meter, through the chip's state, to the listener.

use super::open_frame::OpenFrame;
use super::{ChipState, Listener, Needs};
use crate::bus::Clock;
use crate::event::{Emit, Event, Verdict};
use crate::rules::FindingRule;

pub(super) struct Route<'a> {
    pub(super) frame: &'a mut OpenFrame,
    pub(super) state: &'a mut ChipState,
    pub(super) listener: &'a mut dyn Listener,
    pub(super) needs: Needs,
}

impl<'a> Route<'a> {
    pub(super) fn new(
        frame: &'a mut OpenFrame,
        state: &'a mut ChipState,
        listener: &'a mut dyn Listener,
    ) -> Route<'a> {
        Route { needs: listener.needs(), frame, state, listener }
    }
}

impl Emit for Route<'_> {
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let Route { frame, state, listener, needs } = self;
        let mut tell_from = |least: Needs, event: Event| {
            if *needs >= least {
                listener.event(&event, state);
            }
        };
        match event {
            Event::Step(step) => tell_from(Needs::Bits, Event::Step(step)),
            Event::FrameStart(frame) => tell_from(Needs::Fields, Event::FrameStart(frame)),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                let least = if measurement.verdict == Verdict::Pass { Needs::Bits } else { Needs::Faults };
                tell_from(least, Event::Measurement(measurement));
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                tell_from(Needs::Bits, Event::Bit(bit));
            }
            Event::Nibble(nibble) => state.nibble(nibble.0, *listener),
            Event::Command(command) => state.command(command.item, *listener),
            Event::Field(item) => state.field(item, *listener),
            Event::Finding(finding) => state.report_in_frame(finding, *listener),
            Event::FrameEnd(ended) => {
                state.frame_end(&ended, frame, *listener);
                frame.clear();
            }
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        self.state.wants_message(rule, self.needs)
    }
}

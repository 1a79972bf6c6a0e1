//! The way of each event from the decoder and the meter, through the tracker, to the listener.

use super::open_frame::OpenFrame;
use super::tracker::Tracker;
use super::{Listener, Needs};
use crate::bus::Clock;
use crate::event::{Emit, Event, Verdict};
use crate::rules::FindingRule;

pub(super) struct Route<'a> {
    pub(super) frame: &'a mut OpenFrame,
    pub(super) tracker: &'a mut Tracker,
    pub(super) listener: &'a mut dyn Listener,
    pub(super) needs: Needs,
}

impl<'a> Route<'a> {
    pub(super) fn new(
        frame: &'a mut OpenFrame,
        tracker: &'a mut Tracker,
        listener: &'a mut dyn Listener,
    ) -> Route<'a> {
        Route { needs: listener.needs(), frame, tracker, listener }
    }
}

impl Emit for Route<'_> {
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let Route { frame, tracker, listener, needs } = self;
        let mut tell_from = |least: Needs, event: Event| {
            if *needs >= least {
                listener.event(&event, &tracker.chip);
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
            Event::Nibble(nibble) => tracker.nibble(nibble.0, *listener),
            Event::Command(command) => tracker.command(command.item, *listener),
            Event::Field(item) => tracker.field(item, *listener),
            Event::Finding(finding) => tracker.report_in_frame(finding, *listener),
            Event::FrameEnd(ended) => {
                tracker.frame_end(&ended, frame, *listener);
                frame.clear();
            }
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        self.tracker.wants_message(rule, self.needs)
    }
}

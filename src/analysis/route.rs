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
    #[inline]
    pub(super) fn new(
        frame: &'a mut OpenFrame,
        tracker: &'a mut Tracker,
        listener: &'a mut dyn Listener,
    ) -> Self {
        Route { needs: listener.needs(), frame, tracker, listener }
    }
}

impl Emit for Route<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn emit(&mut self, event: Event) {
        let Route { frame, tracker, listener, needs } = self;
        match event {
            Event::Step(step) if *needs >= Needs::Bits => listener.event(&Event::Step(step), &tracker.chip),
            Event::Step(_) => {}
            Event::FrameStart(frame) => tracker.frame_start(frame, *listener),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                if *needs >= if measurement.verdict == Verdict::Pass { Needs::Bits } else { Needs::Faults } {
                    listener.event(&Event::Measurement(measurement), &tracker.chip);
                }
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                if *needs >= Needs::Bits {
                    listener.event(&Event::Bit(bit), &tracker.chip);
                }
            }
            Event::Nibble(nibble) => tracker.nibble(nibble.0, *needs, *listener),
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

//! The way of each event from the decoder and the meter, through the chip's state, to the listener.

use super::open_frame::OpenFrame;
use super::{ChipState, Listener};

use crate::bus::Clock;
use crate::event::{Emit, Event};
use crate::rules::FindingRule;

pub(super) struct Route<'a, L> {
    pub(super) frame: &'a mut OpenFrame,
    pub(super) state: &'a mut ChipState,
    pub(super) listener: &'a mut L,
}

impl<L: Listener> Emit for Route<'_, L> {
    /// Each arm builds its event anew. Borrowing from `event` would keep it in memory, where the
    /// frequent ones cost three times what they do in registers.
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let (frame, state, listener) = (&mut *self.frame, &mut *self.state, &mut *self.listener);
        match event {
            Event::Step(step) => listener.event(&Event::Step(step), state),
            Event::FrameStart(frame) => listener.event(&Event::FrameStart(frame), state),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                listener.event(&Event::Measurement(measurement), state);
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                listener.event(&Event::Bit(bit), state);
            }
            Event::Nibble(nibble) => state.nibble(nibble.0, listener),
            Event::Command(command) => state.command(command.item, listener),
            Event::Field(item) => state.field(item, listener),
            Event::Finding(finding) => state.report_in_frame(finding, listener),
            Event::FrameEnd(ended) => {
                state.frame_end(&ended, frame, listener);
                frame.clear();
            }
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        self.state.wants_message::<L>(rule)
    }
}

//! The way of each event from the decoder and the meter, through the chip's states, to the listener.

use super::Listener;
use super::open_frame::OpenFrame;
use super::variants::{Variants, each_state};
use crate::bus::Clock;
use crate::event::{Emit, Event, WrittenNibbles};
use crate::rules::FindingRule;

pub(super) struct Route<'a, L> {
    pub(super) frame: &'a mut OpenFrame,
    pub(super) variants: &'a mut Variants,
    pub(super) listener: &'a mut L,
}

impl<L: Listener> Emit for Route<'_, L> {
    /// Each arm builds its event anew. Borrowing from `event` would keep it in memory, where the
    /// frequent ones cost three times what they do in registers.
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let (frame, variants, listener) = (&mut *self.frame, &mut *self.variants, &mut *self.listener);
        match event {
            Event::Step(step) => listener.event(&Event::Step(step), &variants.first),
            Event::FrameStart(frame) => listener.event(&Event::FrameStart(frame), &variants.first),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                listener.event(&Event::Measurement(measurement), &variants.first);
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                listener.event(&Event::Bit(bit), &variants.first);
            }
            Event::Nibble(nibble) => each_state!(variants, listener, nibble(nibble.0)),
            Event::Command(command) => each_state!(variants, listener, command(command.item)),
            Event::Field(item) => each_state!(variants, listener, field(item)),
            Event::Finding(finding) => {
                variants.others.iter_mut().for_each(|other| other.report_in_frame(finding.clone(), &mut ()));
                variants.first.report_in_frame(finding, listener);
            }
            Event::FrameEnd(ended) => {
                variants.frame_end(&ended, frame, listener);
                frame.clear();
            }
        }
    }

    #[inline(always)]
    fn emit_nibbles(&mut self, nibbles: WrittenNibbles<'_>) {
        if !self.variants.others.is_empty() {
            self.variants.write_to_others(nibbles);
        }
        for item in nibbles.items() {
            self.variants.first.nibble(item, self.listener);
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        let Variants { first, others, .. } = &*self.variants;
        first.wants_message::<L>(rule) || others.iter().any(|other| other.wants_message::<()>(rule))
    }
}

//! The way of each event from the decoder and the meter, through the chip's states, to the listener.

use super::Listener;
use super::candidates::{Candidates, each_state};
use super::chip_state::OpenFrame;
use crate::bus::Clock;
use crate::event::{Emit, Event, WrittenNibbles};
use crate::rules::FindingRule;

pub(super) struct Route<'a, L> {
    pub(super) frame: &'a mut OpenFrame,
    pub(super) candidates: &'a mut Candidates,
    pub(super) listener: &'a mut L,
}

impl<L: Listener> Emit for Route<'_, L> {
    /// Each arm builds its event anew. Borrowing from `event` would keep it in memory, where the
    /// frequent ones cost three times what they do in registers.
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let (frame, candidates, listener) = (&mut *self.frame, &mut *self.candidates, &mut *self.listener);
        match event {
            Event::Step(step) => listener.event(&Event::Step(step), &candidates.first),
            Event::FrameStart(frame) => listener.event(&Event::FrameStart(frame), &candidates.first),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                listener.event(&Event::Measurement(measurement), &candidates.first);
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                listener.event(&Event::Bit(bit), &candidates.first);
            }
            Event::Nibble(nibble) => each_state!(candidates, listener, nibble(nibble.0)),
            Event::Command(command) => each_state!(candidates, listener, command(command.item)),
            Event::Field(item) => each_state!(candidates, listener, field(item)),
            Event::Finding(finding) => each_state!(candidates, listener, report_in_frame(finding.clone())),
            Event::FrameEnd(ended) => {
                candidates.frame_end(&ended, frame, listener);
                frame.bits.clear();
                frame.pulses.end_frame();
            }
        }
    }

    #[inline(always)]
    fn emit_nibbles(&mut self, nibbles: WrittenNibbles<'_>) {
        if !self.candidates.others.is_empty() {
            self.candidates.write_to_others(nibbles);
        }
        for item in nibbles.items() {
            self.candidates.first.nibble(item, self.listener);
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        let Candidates { first, others, .. } = &*self.candidates;
        L::READS_MESSAGES || first.lacks_message(rule) || others.iter().any(|other| other.lacks_message(rule))
    }
}

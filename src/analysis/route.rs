//! The way of each event from the decoder and the meter, through the chips, to the listener.

use super::{ChipState, Listener};
use crate::bus::Clock;
use crate::chip::Nibble;
use crate::event::{Emit, Event, WrittenNibbles};
use crate::evidence::Pulses;
use crate::protocol::WireBits;
use crate::rules::FindingRule;
use crate::timing::Failures;

/// What the open frame has had on the wires, which is the same for every chip.
#[derive(Debug)]
pub(super) struct OpenFrame {
    pub(super) bits: WireBits,
    pub(super) pulses: Pulses,
}

/// The chips that take the events of one decoder and meter. The listener hears only the first.
#[derive(Debug)]
pub(super) struct Takers {
    pub(super) frame: OpenFrame,
    pub(super) first: ChipState,
    pub(super) others: Vec<ChipState>,
    /// For each chip, the failures since the last frame ended.
    pub(super) failures: Vec<Failures>,
    /// Room for the values of a run of nibbles.
    values: Vec<Option<Nibble>>,
}

/// Calls a method of [`ChipState`] on each chip. A closure cannot, since only the first has the real listener.
macro_rules! each_chip {
    ($takers:expr, $listener:expr, $method:ident($($argument:expr),*)) => {{
        for other in &mut $takers.others {
            other.$method($($argument,)* &mut ());
        }
        $takers.first.$method($($argument,)* $listener);
    }};
}
pub(super) use each_chip;

impl Takers {
    pub(super) fn new(first: ChipState, others: Vec<ChipState>) -> Takers {
        let frame = OpenFrame { bits: WireBits::new(), pulses: Pulses::new() };
        Takers {
            frame,
            failures: vec![Failures::default(); 1 + others.len()],
            first,
            others,
            values: Vec::new(),
        }
    }

    pub(super) fn chips(&mut self) -> impl Iterator<Item = &mut ChipState> {
        std::iter::once(&mut self.first).chain(&mut self.others)
    }

    /// Nobody hears the other chips, so nibbles that all land in the RAM need only be copied there.
    #[inline(never)]
    fn write_to_others(&mut self, nibbles: WrittenNibbles<'_>) {
        self.values.clear();
        self.values.extend(nibbles.items().map(|item| item.bits.nibble()));
        let first = nibbles.counter.known();
        for other in &mut self.others {
            if !first.is_some_and(|first| other.device.write_all(first, &self.values)) {
                nibbles.items().for_each(|item| other.nibble(item, &mut ()));
            }
        }
    }
}

pub(super) struct Route<'a, L>(pub(super) &'a mut Takers, pub(super) &'a mut L);

impl<L: Listener> Emit for Route<'_, L> {
    /// Each arm builds its event anew. Borrowing from `event` would keep it in memory, where the
    /// frequent ones cost three times what they do in registers.
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        let Route(takers, listener) = self;
        let (frame, listener) = (&mut takers.frame, &mut **listener);
        match event {
            Event::Step(step) => listener.event(&Event::Step(step), &takers.first),
            Event::FrameStart(frame) => listener.event(&Event::FrameStart(frame), &takers.first),
            Event::Measurement(measurement) => {
                frame.pulses.measured(measurement, &frame.bits);
                listener.event(&Event::Measurement(measurement), &takers.first);
            }
            Event::Bit(bit) => {
                if bit.clock == Clock::Rd {
                    frame.pulses.read(bit.time);
                }
                frame.bits.push(bit);
                listener.event(&Event::Bit(bit), &takers.first);
            }
            Event::Nibble(nibble) => each_chip!(takers, listener, nibble(nibble.0)),
            Event::Command(command) => each_chip!(takers, listener, command(command.item)),
            Event::Field(item) => each_chip!(takers, listener, field(item)),
            Event::Finding(finding) => each_chip!(takers, listener, report_in_frame(finding.clone())),
            Event::FrameEnd(ended) => {
                for (other, failures) in takers.others.iter_mut().zip(&mut takers.failures[1..]) {
                    other.frame_end(ended, frame, failures, &mut ());
                }
                takers.first.frame_end(ended, frame, &mut takers.failures[0], listener);
                takers.failures.iter_mut().for_each(Failures::clear);
                frame.bits.clear();
                frame.pulses.end_frame();
            }
        }
    }

    #[inline(always)]
    fn emit_nibbles(&mut self, nibbles: WrittenNibbles<'_>) {
        if !self.0.others.is_empty() {
            self.0.write_to_others(nibbles);
        }
        for item in nibbles.items() {
            self.0.first.nibble(item, self.1);
        }
    }

    fn wants_message(&self, rule: FindingRule) -> bool {
        let Takers { first, others, .. } = &*self.0;
        L::READS_MESSAGES || first.lacks_message(rule) || others.iter().any(|other| other.lacks_message(rule))
    }
}

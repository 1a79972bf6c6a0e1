//! The frames that are kept for the search.

use super::operation::{Bit, id_bits};
use crate::bus::Clock;
use crate::event::{Frame, Mode};
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS, WireBits};
use crate::rules::RuleSet;
use crate::units::Time;

/// For frames of one mode with the same faults: a clear of the RAM and several refreshes.
/// So writes cannot crowd out a late start-up, nor sound frames a late fault.
const BITS_PER_CLASS: usize = 4096;
const MOST_BITS: usize = 4 * BITS_PER_CLASS;
/// What a frame takes of those however short it is.
const LEAST_BITS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct SentFrame {
    pub(crate) index: u64,
    pub(crate) start: Time,
    pub(crate) faults: RuleSet,
    pub(super) bits: Vec<Bit>,
}

impl SentFrame {
    pub(crate) fn is_more_than_a_fragment(&self) -> bool {
        self.bits.len() >= ID_BITS
    }
}

#[derive(Clone, Debug)]
struct Class {
    mode: Option<Mode>,
    faults: RuleSet,
    bits: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FrameSample {
    pub(crate) frames: Vec<SentFrame>,
    classes: Vec<Class>,
    bits: usize,
    /// The faults of the frames of which none like them was kept.
    pub(crate) unseen_faults: RuleSet,
}

impl FrameSample {
    /// The frame must be whole, with every bit resolved.
    #[inline]
    pub(crate) fn add(&mut self, frame: &Frame, bits: &WireBits) {
        let class =
            self.classes.iter().position(|class| (class.mode, class.faults) == (frame.mode, frame.faults));
        if frame.clocks > 0 && class.is_none_or(|class| self.classes[class].bits < BITS_PER_CLASS) {
            self.keep(class, frame, bits);
        }
    }

    #[cold]
    fn keep(&mut self, class: Option<usize>, frame: &Frame, bits: &WireBits) {
        if self.bits >= MOST_BITS || bits.kept() < bits.count() {
            if class.is_none() {
                self.unseen_faults = self.unseen_faults.union(frame.faults);
            }
            return;
        }
        let size = bits.count().max(LEAST_BITS);
        self.bits += size;
        match class {
            Some(class) => self.classes[class].bits += size,
            None => self.classes.push(Class { mode: frame.mode, faults: frame.faults, bits: size }),
        }
        let bit = |index| bits.clocked(Clock::Wr, index, 1).map_or(Bit::Read, |level| Bit::of(level == 1));
        let bits = (0..bits.count()).map(bit).collect();
        self.frames.push(SentFrame { index: frame.index, start: frame.start, faults: frame.faults, bits });
    }

    /// Takes back the frame with that index, if it is the last and has a fault.
    pub(crate) fn withdraw_faulty(&mut self, index: u64) {
        self.frames.pop_if(|frame| frame.index == index && !frame.faults.is_empty());
    }

    /// Whether DATA was high, if it was the same at every clock of /WR for more than a command.
    pub(crate) fn held_level(&self) -> Option<bool> {
        let written = || self.frames.iter().flat_map(|frame| &frame.bits).filter(|bit| **bit != Bit::Read);
        let first = written().next()?;
        let long_enough = self.frames.iter().any(|frame| frame.bits.len() >= ID_BITS + COMMAND_BITS)
            && self.frames.len() > 1;
        (long_enough && written().all(|bit| bit == first)).then_some(*first == Bit::High)
    }
}

/// The frames as they would be had /CS stayed low until each was whole.
pub(super) fn joined(frames: &[SentFrame], address_bits: usize) -> Vec<SentFrame> {
    let has_id = |bits: &[Bit], mode| bits.starts_with(&id_bits(mode));
    let begins = |bits: &[Bit]| {
        bits.len() != NIBBLE_BITS
            && [Mode::Command, Mode::Write, Mode::Read].iter().any(|mode| has_id(bits, *mode))
    };
    let lacks_item = |bits: &[Bit]| {
        let item = if has_id(bits, Mode::Command) { COMMAND_BITS } else { address_bits + NIBBLE_BITS };
        bits.len() < ID_BITS + item
    };
    let mut whole: Vec<SentFrame> = Vec::new();
    let mut next_index = None;
    for (place, frame) in frames.iter().enumerate() {
        // The last bit of a write, padded to a byte, looks like the start of a command.
        let ends_write = frame.bits.len() == 8
            && has_id(&frame.bits, Mode::Command)
            && frame.bits[1..].iter().all(|bit| *bit == Bit::Low)
            && frames.get(place + 1).is_none_or(|next| has_id(&next.bits, Mode::Write));
        let follows = next_index.replace(frame.index + 1) == Some(frame.index);
        match whole.last_mut() {
            Some(last)
                if follows
                    && begins(&last.bits)
                    && (lacks_item(&last.bits)
                        || !begins(&frame.bits)
                        || ends_write && has_id(&last.bits, Mode::Write)) =>
            {
                last.bits.extend(&frame.bits);
                last.faults = last.faults.union(frame.faults);
            }
            _ => whole.push(frame.clone()),
        }
    }
    whole
}

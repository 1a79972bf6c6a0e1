//! The fast path for what simulators write and analyzers do not: long ids, vectors, reals, `x` and `z`.
//!
//! Like the rest of the fast path, it declines whatever it is not sure of.

use rustc_hash::FxHashMap;

use super::{Nets, is_space};
use crate::capture::channel::Wire;
use crate::capture::digits::word;
use crate::capture::recorder::Recorder;
use crate::capture::sample::Value;
use crate::capture::{Slot, SlotValues};

const ONES: u64 = u64::from_le_bytes([1; 8]);
/// Digits of a vector.
const AT_ONCE: usize = 24;
/// A longer value is left to the plain path, which holds it against the limit on a token.
const LONGEST_VALUE: usize = 4096;

#[derive(Clone, Copy)]
struct NetSlots {
    /// Those that watch any of its bits.
    slots: u32,
    width: u8,
    /// Its part of `OtherChanges::moves`.
    moves: [u8; 2],
}

/// Some bits of a vector, leftmost lowest, and how far to rotate them to reach their slots.
#[derive(Clone, Copy)]
struct Move {
    bits: u64,
    rotation: u32,
}

/// What a token does: its length, the slots that it sets, and their new levels.
pub(super) type Change = (usize, u32, SlotValues);

pub(super) struct OtherChanges {
    /// By the bytes of an id of up to seven.
    targets: FxHashMap<u64, NetSlots>,
    /// Those of them that have a place here are found without probing. In a small dump that is nearly all.
    direct: Box<[Option<(u64, NetSlots)>; DIRECT_PLACES]>,
    /// No more than there are slots.
    moves: Vec<Move>,
}

const DIRECT_PLACES: usize = 1024;

fn direct_place(key: u64) -> usize {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (key.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - DIRECT_PLACES.ilog2())) as usize
}

/// How many of `bytes` are leading zeros and ones, and those as bits, the first the lowest.
#[inline]
fn binary_digits(bytes: &[u8; AT_ONCE]) -> (usize, u64) {
    let (mut count, mut bits) = (0, 0);
    for at in (0..AT_ONCE).step_by(8) {
        let eight = word(bytes, at);
        let leading = (eight & !ONES ^ (ONES * u64::from(b'0'))).trailing_zeros() as usize / 8;
        count += if count == at { leading } else { 0 };
        // The multiplication gathers the low bit of each byte into the top byte.
        bits |= (eight & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56 << at;
    }
    (count, bits & ((1 << count) - 1))
}

impl OtherChanges {
    pub(super) fn new(nets: &Nets, recorder: &Recorder) -> OtherChanges {
        let mut changes = OtherChanges {
            targets: FxHashMap::default(),
            direct: Box::new([None; DIRECT_PLACES]),
            moves: Vec::new(),
        };
        for (id, net) in nets.iter().filter(|(id, _)| id.len() < 8 && id.iter().all(u8::is_ascii_graphic)) {
            let wires = (0..u32::from(net.width)).map(|place| (place, Wire(net.first.0 + place)));
            if wires.clone().any(|(_, wire)| recorder.counts(wire)) {
                continue;
            }
            let (first, mut slots) = (changes.moves.len(), 0);
            for (place, wire) in wires {
                slots |= recorder.mask(wire);
                for slot in Slot::in_mask(recorder.mask(wire)) {
                    let rotation = u32::from(slot.0).wrapping_sub(place) % u64::BITS;
                    match changes.moves[first..].last_mut().filter(|last| last.rotation == rotation) {
                        Some(last) => last.bits |= 1 << place,
                        None => changes.moves.push(Move { bits: 1 << place, rotation }),
                    }
                }
            }
            let key = id.iter().rfold(0, |key, byte| key << 8 | u64::from(*byte));
            let moves = [first as u8, changes.moves.len() as u8];
            let target = NetSlots { slots, width: net.width, moves };
            changes.targets.insert(key, target);
            changes.direct[direct_place(key)] = Some((key, target));
        }
        changes
    }

    /// The net whose id is at `at`, and where the space after that id ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn target(&self, bytes: &[u8], at: usize) -> Option<(NetSlots, usize)> {
        let id = word(bytes.get(at..at + 8)?, 0);
        // The first byte that is no more than a space.
        let length = (id.wrapping_sub(ONES * 0x21) & !id & (ONES * 0x80)).trailing_zeros() as usize / 8;
        let key = id & !u64::MAX.checked_shl(8 * length as u32)?;
        let target = match &self.direct[direct_place(key)] {
            Some((placed, target)) if *placed == key => target,
            _ => self.targets.get(&key)?,
        };
        is_space(bytes[at + length]).then_some((*target, at + length + 1))
    }

    /// `bytes` start with a token.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn change(&self, bytes: &[u8]) -> Option<Change> {
        match *bytes.first()? {
            b'b' | b'B' => self
                .vector(bytes)
                .or_else(|| self.unwatched(bytes, |letter| Value::from_letter(*letter).is_some())),
            b'r' | b'R' => self.unwatched(bytes, u8::is_ascii_graphic),
            letter => {
                let (NetSlots { slots, width, .. }, length) = self.target(bytes, 1)?;
                let values = match letter {
                    b'0' | b'1' => SlotValues(u64::from(u32::from(letter & 1).wrapping_neg())),
                    _ => SlotValues(0).with(u32::MAX, Value::from_letter(letter)?),
                };
                (width == 1).then_some((length, slots, values))
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vector(&self, bytes: &[u8]) -> Option<Change> {
        let (mut digits, mut value) = (0, 0_u64);
        loop {
            let (count, bits) = binary_digits(bytes.get(1 + digits..)?.first_chunk()?);
            value |= bits.checked_shl(digits as u32).or((count == 0).then_some(0))?;
            digits += count;
            // Nearly always so, which makes it a branch that the processor can predict.
            if count < AT_ONCE {
                break;
            }
        }
        let (NetSlots { slots, width, moves: [first, end] }, length) = self.target(bytes, digits + 2)?;
        if digits == 0 || !is_space(bytes[1 + digits]) {
            return None;
        }
        // A short value is extended to the left with zeros.
        let value = value << usize::from(width).checked_sub(digits)?;
        let moves = self.moves[first.into()..end.into()].iter();
        Some((
            length,
            slots,
            SlotValues(moves.fold(0, |high, one| high | (value & one.bits).rotate_left(one.rotation))),
        ))
    }

    /// A value of those letters, for a net that no slot watches.
    #[inline(never)]
    fn unwatched(&self, bytes: &[u8], is_letter: impl Fn(&u8) -> bool) -> Option<Change> {
        let letters = bytes[1..].iter().take(LONGEST_VALUE).take_while(|byte| is_letter(byte)).count();
        let (target, length) = self.target(bytes, letters + 2)?;
        (letters > 0 && is_space(bytes[1 + letters]) && target.slots == 0).then_some((
            length,
            0,
            SlotValues(0),
        ))
    }
}

//! Faulty frames that would be sound if read another way.

use std::fmt;

use crate::chip::{Chip, Code, builtin_chips};
use crate::finding::{FindingRule, FindingSink, found};
use crate::protocol::{COMMAND_BITS, Frame, ID_BITS, Mode, NIBBLE_BITS};
use crate::text::{counted, joined};

const ID: u64 = ID_BITS as u64;
const COMMAND: u64 = COMMAND_BITS as u64;
const NIBBLE: u64 = NIBBLE_BITS as u64;
const CODE: u64 = COMMAND - 1;

/// A frame's first bits, up to 128 of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Head {
    bits: u128,
    len: u64,
}

impl Head {
    pub(super) fn follow(&mut self, frame: &Frame) {
        if frame.clocks <= u128::BITS.into() {
            *self = Head { bits: frame.recent, len: frame.clocks };
        }
    }

    fn field(self, from: u64, length: u64) -> Option<u16> {
        let after = self.len.checked_sub(from + length)?;
        Some((self.bits >> after) as u16 & ((1 << length) - 1))
    }

    /// The `count` codes that start every `stride` bits from `from`.
    fn codes(self, from: u64, stride: u64, count: u64) -> Option<Vec<Code>> {
        (0..count).map(|n| self.field(from + n * stride, CODE).map(|code| Code(code as u8))).collect()
    }
}

pub(super) fn examine(frame: &Frame, head: Head, chip: &Chip, sink: &mut impl FindingSink) {
    let misshapen =
        frame.is_broken() || frame.has(FindingRule::TrailingBits) || frame.has(FindingRule::UnknownCommand);
    if !misshapen || frame.has(FindingRule::UnknownBit) {
        return;
    }
    if let Some(meant) = without_first_bit(frame, head, chip) {
        found!(
            sink,
            StrayClock,
            frame.start,
            "without its first bit this frame is {meant}, so a stray /WR edge came first and the chip missed it; set /WR high before /CS falls, and /CS high before the pins become outputs"
        );
    } else if frame.mode == Some(Mode::Command) {
        missing_ninth_bit(frame, head, chip, sink);
    } else if frame.mode.is_some() {
        sibling_address_width(frame, chip, sink);
        padding_nibble(frame, chip, sink);
    }
}

fn all_known(codes: &[Code], chip: &Chip) -> bool {
    !codes.is_empty() && codes.iter().all(|code| chip.commands.get(*code).is_some())
}

fn names(codes: &[Code], chip: &Chip) -> String {
    if codes.is_empty() {
        "nothing".to_owned()
    } else {
        joined(codes.iter().map(|code| chip.commands.describe(*code)), ", ")
    }
}

/// How many whole nibbles the frame has after `before` bits, if its clocks fit `mode` exactly.
fn whole_nibbles(frame: &Frame, mode: Mode, before: u64) -> Option<u64> {
    let written = (frame.clocks - frame.read_clocks).checked_sub(before)?;
    let whole = written.is_multiple_of(NIBBLE) && frame.read_clocks.is_multiple_of(NIBBLE);
    Some((written + frame.read_clocks) / NIBBLE)
        .filter(|count| whole && *count > 0 && (mode != Mode::Read || written == 0))
}

fn without_first_bit(frame: &Frame, head: Head, chip: &Chip) -> Option<String> {
    let mode = Mode::from_id(head.field(1, ID).filter(|_| frame.is_broken())?)?;
    if mode == Mode::Command {
        let bits = frame.clocks - 1 - ID;
        let codes = head.codes(1 + ID, COMMAND, bits / COMMAND)?;
        return (bits.is_multiple_of(COMMAND) && frame.read_clocks == 0 && all_known(&codes, chip))
            .then(|| names(&codes, chip));
    }
    let width = u64::from(chip.geometry.address_bits);
    let address =
        head.field(1 + ID, width).filter(|address| usize::from(*address) < chip.geometry.nibbles())?;
    let nibbles = whole_nibbles(frame, mode, 1 + ID + width)?;
    Some(format!("a {mode} of {} at address {address}", counted(nibbles, "nibble")))
}

fn missing_ninth_bit(frame: &Frame, head: Head, chip: &Chip, sink: &mut impl FindingSink) {
    let bits = frame.clocks - ID;
    let meant =
        head.codes(ID, CODE, bits / CODE).filter(|meant| bits.is_multiple_of(CODE) && all_known(meant, chip));
    if let (Some(meant), Some(understood), 0) =
        (meant, head.codes(ID, COMMAND, bits / COMMAND), frame.read_clocks)
    {
        let (meant, understood) = (names(&meant, chip), names(&understood, chip));
        found!(
            sink,
            MissingNinthBit,
            frame.start,
            "commands were sent with 8 bits each: {meant} was meant, but the chip understood {understood}; clock a ninth, don't-care bit after each code"
        );
    }
}

fn sibling_address_width(frame: &Frame, chip: &Chip, sink: &mut impl FindingSink) {
    // Byte-wide SPI explains the spare bits of a frame better.
    if frame.clocks.is_multiple_of(8) && frame.read_clocks == 0 {
        return;
    }
    let Some(mode) = frame.mode else { return };
    let fits = |width: &u8| whole_nibbles(frame, mode, ID + u64::from(*width)).is_some();
    let own = chip.geometry.address_bits;
    if let Some(width) = (6..=8).find(fits).filter(|_| !fits(&own)) {
        let siblings = WithAddressBits(width);
        found!(
            sink,
            SiblingAddressWidth,
            frame.start,
            "the frame is whole with an address of {width} bits ({siblings}), but the {} takes {own}; use a driver for this chip, or name the right one with --chip",
            chip.name
        );
    }
}

struct WithAddressBits(u8);

impl fmt::Display for WithAddressBits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let siblings = builtin_chips().filter(|chip| chip.geometry.address_bits == self.0);
        f.write_str(&joined(siblings.map(|chip| &chip.name), ", "))
    }
}

/// Padding of four bits or more is taken as data. It shows as a tail of equal bits.
fn padding_nibble(frame: &Frame, chip: &Chip, sink: &mut impl FindingSink) {
    let padded = frame.mode == Some(Mode::Write) && frame.clocks.is_multiple_of(8) && frame.items > 1;
    let Some(first) = frame.first_address().filter(|_| padded && frame.has(FindingRule::TrailingBits)) else {
        return;
    };
    let width = chip.geometry.address_bits;
    let tail = (frame.clocks - ID - u64::from(width)) % NIBBLE + NIBBLE;
    let ones = (1 << tail) - 1;
    if [0, ones].contains(&(frame.recent & ones)) {
        let address = (u64::from(first.0) + frame.items - 1) % (1 << width);
        let value = if frame.recent & 1 == 0 { '0' } else { 'F' };
        found!(
            sink,
            PaddingNibble,
            frame.start,
            "the last {tail} bits look like padding to a whole byte, and wrote {value} to address {address}; if that was not meant, pad with that cell's real value, or send an odd number of nibbles"
        );
    }
}

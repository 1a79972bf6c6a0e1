//! Reads a misshapen frame as several whole ones run together.
//!
//! A long frame of random data can often be cut up so by chance. So each seam is also asked for
//! something that chance would hardly give.

use crate::bus::Clock;
use crate::chip::{Chip, Code};
use crate::event::Mode;
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS, WireBits};
use crate::units::Time;

#[derive(Debug)]
pub(crate) struct Merged {
    pub(crate) frames: usize,
    /// When the second one's first bit came.
    pub(crate) seam: Time,
    /// The commands in all of them.
    pub(crate) codes: Vec<Code>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Seams {
    Any,
    /// At each the clock pauses, or the frames on either side belong together.
    Supported,
}

/// One would-be frame.
#[derive(Clone, Copy)]
struct WholeFrame {
    start: usize,
    end: usize,
    mode: Mode,
    address: usize,
    items: usize,
}

struct Splitter<'a> {
    bits: &'a WireBits,
    chip: &'a Chip,
    seams: Seams,
    sample_period: Time,
    /// Whether the last frame may be cut short, as the recording or the kept bits are.
    open_ended: bool,
    dead_ends: Vec<usize>,
    parts: Vec<WholeFrame>,
}

pub(super) fn split(
    bits: &WireBits,
    chip: &Chip,
    seams: Seams,
    sample_period: Time,
    unfinished: bool,
) -> Option<Merged> {
    let open_ended = unfinished || bits.kept() < bits.count();
    let mut splitter =
        Splitter { bits, chip, seams, sample_period, open_ended, dead_ends: Vec::new(), parts: Vec::new() };
    splitter.split_from(0).then_some(())?;
    let commands = splitter.parts.iter().filter(|part| part.mode == Mode::Command);
    let codes = commands.filter_map(|part| bits.codes(part.start + ID_BITS, COMMAND_BITS, part.items));
    Some(Merged {
        frames: splitter.parts.len(),
        seam: bits.time(splitter.parts[1].start)?,
        codes: codes.flatten().collect(),
    })
}

impl Splitter<'_> {
    fn split_from(&mut self, start: usize) -> bool {
        let left = self.bits.kept() - start;
        if self.parts.len() > 1
            && (left == 0 || self.open_ended && left < ID_BITS + COMMAND_BITS + NIBBLE_BITS)
        {
            return true;
        }
        if self.dead_ends.contains(&start) {
            return false;
        }
        let mut next = self.header(start).and_then(|part| self.grown(part));
        while let Some(part) = next {
            if self
                .parts
                .last()
                .is_none_or(|before| self.seams == Seams::Any || self.supports_seam(before, &part))
            {
                self.parts.push(part);
                if self.split_from(part.end) {
                    return true;
                }
                self.parts.pop();
            }
            next = self.grown(part);
        }
        self.dead_ends.push(start);
        false
    }

    fn header(&self, start: usize) -> Option<WholeFrame> {
        let mode = self.bits.mode(start)?;
        let width = if mode == Mode::Command { 0 } else { self.chip.geometry.address_bits.into() };
        let address = usize::from(self.bits.written(start + ID_BITS, width)?);
        (address < self.chip.geometry.nibbles()).then_some(WholeFrame {
            start,
            end: start + ID_BITS + width,
            mode,
            address,
            items: 0,
        })
    }

    /// `part` with one more command or nibble.
    fn grown(&self, part: WholeFrame) -> Option<WholeFrame> {
        let nibble = |clock| self.bits.clocked(clock, part.end, NIBBLE_BITS).map(|_| NIBBLE_BITS);
        let length = match part.mode {
            Mode::Command => {
                self.bits.written(part.end, COMMAND_BITS)?;
                self.chip.commands.get(self.bits.code(part.end)?).map(|_| COMMAND_BITS)
            }
            Mode::Read => nibble(Clock::Rd),
            Mode::Write | Mode::ReadModifyWrite => nibble(Clock::Wr).or_else(|| nibble(Clock::Rd)),
        };
        Some(WholeFrame { end: part.end + length?, items: part.items + 1, ..part })
    }

    fn supports_seam(&self, before: &WholeFrame, after: &WholeFrame) -> bool {
        let continues = after.address == before.address + before.items;
        let alike = before.items == after.items;
        before.mode != Mode::Write
            || after.mode == Mode::Read
            || continues
            || alike
            || self.pauses_before(after.start)
    }

    /// Whether the wait for bit `index` is longer than for any other in the byte before it.
    fn pauses_before(&self, index: usize) -> bool {
        let wait = |index: usize| Some(self.bits.time(index)? - self.bits.time(index - 1)?);
        let usual = (index - 8..index).filter_map(wait).max().unwrap_or(Time::MAX);
        wait(index).is_some_and(|wait| wait > usual + Time(usual.0 / 8) + self.sample_period)
    }
}

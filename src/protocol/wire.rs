//! One frame's bits as they came, kept so that a faulty frame can be read in other ways.

use super::{CODE_BITS, ID_BITS};
use crate::bus::{Clock, Level};
use crate::chip::Code;
use crate::event::{Bit, Mode, WrittenBits};
use crate::units::Time;

/// More than a whole refresh of the largest chip.
const KEPT: usize = 1024;

const HIGH: u8 = 1;
const UNKNOWN: u8 = 2;
const READ: u8 = 4;

#[derive(Debug)]
pub(crate) struct WireBits {
    /// The last place of each takes whatever comes after the kept ones.
    times: Box<[Time; KEPT + 1]>,
    flags: Box<[u8; KEPT + 1]>,
    count: usize,
}

impl WireBits {
    pub(crate) fn new() -> WireBits {
        WireBits { times: Box::new([Time::ZERO; KEPT + 1]), flags: Box::new([0; KEPT + 1]), count: 0 }
    }

    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }

    pub(crate) fn push(&mut self, Bit { time, level, clock, .. }: Bit) {
        let (place, flag) = (self.kept(), |flag: u8, set: bool| flag * u8::from(set));
        self.times[place] = time;
        self.flags[place] = flag(HIGH, level == Level::High)
            | flag(UNKNOWN, level == Level::Unknown)
            | flag(READ, clock == Clock::Rd);
        self.count = self.count.wrapping_add(1);
    }

    #[inline]
    pub(crate) fn push_all(&mut self, WrittenBits { times, highs }: WrittenBits<'_>) {
        let first = self.kept();
        let fitting = times.len().min(KEPT - first);
        self.times[first..first + fitting].copy_from_slice(&times[..fitting]);
        for (index, flags) in self.flags[first..first + fitting].iter_mut().enumerate() {
            *flags = u8::from(highs[index]);
        }
        self.count = self.count.wrapping_add(times.len());
        if fitting < times.len() {
            self.times[KEPT] = times[times.len() - 1];
        }
    }

    /// How many the frame has had, kept or not.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn kept(&self) -> usize {
        self.count.min(KEPT)
    }

    pub(crate) fn time(&self, index: usize) -> Option<Time> {
        self.times[..self.kept()].get(index).copied()
    }

    /// The same bits, less one.
    pub(crate) fn without(&self, index: usize) -> WireBits {
        let (mut times, mut flags) = (self.times.clone(), self.flags.clone());
        times.copy_within(index + 1..self.kept(), index);
        flags.copy_within(index + 1..self.kept(), index);
        WireBits { times, flags, count: self.count - 1 }
    }

    /// Whether the bit at `index` came at `time`. Past the kept bits, that is the last one.
    pub(crate) fn came_at(&self, index: usize, time: Time) -> bool {
        index < self.count && self.times[index.min(KEPT)] == time
    }

    /// `length` bits as a number, the first the highest, if they are known and `clock` brought all.
    pub(crate) fn clocked(&self, clock: Clock, from: usize, length: usize) -> Option<u16> {
        let wanted = if clock == Clock::Rd { READ } else { 0 };
        self.flags[..self.kept()].get(from..from + length)?.iter().try_fold(0, |value, flags| {
            (flags & (UNKNOWN | READ) == wanted).then_some(value << 1 | u16::from(flags & HIGH))
        })
    }

    pub(crate) fn written(&self, from: usize, length: usize) -> Option<u16> {
        self.clocked(Clock::Wr, from, length)
    }

    pub(crate) fn mode(&self, from: usize) -> Option<Mode> {
        Mode::from_id(self.written(from, ID_BITS)?)
    }

    pub(crate) fn code(&self, from: usize) -> Option<Code> {
        self.written(from, CODE_BITS).map(|code| Code(code as u8))
    }

    /// The `count` codes that start every `stride` bits from `from`.
    pub(crate) fn codes(&self, from: usize, stride: usize, count: usize) -> Option<Vec<Code>> {
        (0..count).map(|n| self.code(from + n * stride)).collect()
    }
}

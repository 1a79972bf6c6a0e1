//! One frame's bits as they came, kept so that a faulty frame can be read in other ways.

use super::{CODE_BITS, ID_BITS};
use crate::bus::{Clock, Level};
use crate::chip::Code;
use crate::event::{Bit, Mode};
use crate::units::Time;

/// More than a whole refresh of the largest chip.
const KEPT: usize = 1024;

/// Its time, its level and its clock in one word, so that keeping it is one store. The three low
/// bits of the time make room, which is under 8 ps.
#[derive(Clone, Copy, Debug)]
struct WireBit(i64);

impl WireBit {
    const HIGH: i64 = 1;
    const UNKNOWN: i64 = 2;
    const READ: i64 = 4;
    const TIME: i64 = !7;

    #[inline(always)]
    fn new(time: Time, level: Level, clock: Clock) -> WireBit {
        let flag = |flag: i64, set: bool| flag * i64::from(set);
        let level =
            flag(WireBit::HIGH, level == Level::High) | flag(WireBit::UNKNOWN, level == Level::Unknown);
        WireBit(time.0 & WireBit::TIME | level | flag(WireBit::READ, clock == Clock::Rd))
    }
}

#[derive(Debug)]
pub(crate) struct WireBits {
    /// The last place takes whatever comes after the kept ones.
    bits: Box<[WireBit; KEPT + 1]>,
    count: usize,
}

impl WireBits {
    pub(crate) fn new() -> WireBits {
        WireBits { bits: Box::new([WireBit(0); KEPT + 1]), count: 0 }
    }

    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, Bit { time, level, clock, .. }: Bit) {
        self.bits[self.count.min(KEPT)] = WireBit::new(time, level, clock);
        self.count = self.count.wrapping_add(1);
    }

    /// `count` bits on /WR; `bit` gives the time of one, and whether it is high.
    #[inline(always)]
    pub(crate) fn push_all(&mut self, count: usize, bit: impl Fn(usize) -> (Time, bool)) {
        let written = |index| WireBit::new(bit(index).0, bit(index).1.into(), Clock::Wr);
        let first = self.kept();
        self.bits[first..].iter_mut().zip(0..count).for_each(|(place, index)| *place = written(index));
        self.count = self.count.wrapping_add(count);
        self.bits[KEPT] = written(count - 1);
    }

    /// How many the frame has had, kept or not.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn kept(&self) -> usize {
        self.count.min(KEPT)
    }

    pub(crate) fn time(&self, index: usize) -> Option<Time> {
        self.bits[..self.kept()].get(index).map(|bit| Time(bit.0 & WireBit::TIME))
    }

    /// The same bits, less one.
    pub(crate) fn without(&self, index: usize) -> WireBits {
        let mut bits = self.bits.clone();
        bits.copy_within(index + 1..self.kept(), index);
        WireBits { bits, count: self.count - 1 }
    }

    /// Whether the bit at `index` came at `time`. Past the kept bits, that is the last one.
    pub(crate) fn came_at(&self, index: usize, time: Time) -> bool {
        index < self.count && (self.bits[index.min(KEPT)].0 ^ time.0) & WireBit::TIME == 0
    }

    /// `length` bits as a number, the first the highest, if they are known and `clock` brought all.
    pub(crate) fn clocked(&self, clock: Clock, from: usize, length: usize) -> Option<u16> {
        let wanted = WireBit::new(Time::ZERO, Level::Low, clock).0;
        self.bits[..self.kept()].get(from..from + length)?.iter().try_fold(0, |value, bit| {
            (bit.0 & (WireBit::UNKNOWN | WireBit::READ) == wanted)
                .then_some(value << 1 | (bit.0 & WireBit::HIGH) as u16)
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

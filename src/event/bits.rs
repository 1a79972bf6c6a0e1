use std::fmt::{self, Write};

use serde::Serialize;

use crate::bus::Level;
use crate::chip::{Address, Code, Nibble};

/// Up to sixteen bits as they came down the wire, the first of them the most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bits {
    /// The bits in the low half and which are unknown in the high half, so one shift moves both.
    word: u32,
    len: u8,
}

impl Bits {
    pub(crate) fn push(&mut self, level: Level) {
        self.word =
            self.word << 1 | u32::from(level == Level::High) | u32::from(level == Level::Unknown) << 16;
        self.len += 1;
    }

    #[inline]
    pub(crate) fn push_all(&mut self, highs: &[bool]) {
        self.word = highs.iter().fold(self.word, |word, high| word << 1 | u32::from(*high));
        self.len += highs.len() as u8;
    }

    pub(crate) fn digits(self) -> impl Iterator<Item = char> {
        (0..self.len).rev().map(move |place| {
            let unknown = self.unknown() >> place & 1 == 1;
            if unknown { Level::Unknown } else { Level::from(self.ones() >> place & 1 == 1) }.digit()
        })
    }

    pub(crate) fn len(self) -> u8 {
        self.len
    }

    /// With unknown bits as 0.
    fn ones(self) -> u16 {
        self.word as u16
    }

    fn unknown(self) -> u16 {
        (self.word >> 16) as u16
    }

    pub(crate) fn known(self) -> Option<u16> {
        (self.unknown() == 0).then_some(self.ones())
    }

    pub(crate) fn could_be(self, value: u16) -> bool {
        value & !self.unknown() == self.ones()
    }

    /// The code bits of a command, without its don't-care ninth.
    pub(crate) fn code_bits(self) -> Bits {
        Bits { word: (self.word & !(1 << 16)) >> 1, len: self.len - 1 }
    }

    pub(crate) fn code(self) -> Option<Code> {
        self.code_bits().known().map(|code| Code(code as u8))
    }

    /// D0 comes first on the wire.
    pub(crate) fn nibble(self) -> Option<Nibble> {
        const REVERSED: u64 = 0xF7B3_D591_E6A2_C480;
        self.known().map(|bits| Nibble((REVERSED >> (bits % 16 * 4)) as u8 & 15))
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.digits().try_for_each(|digit| f.write_char(digit))
    }
}

impl Serialize for Bits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The chip's address counter, which may have been loaded with unknown bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct AddressCounter {
    loaded: Bits,
    steps: u8,
}

impl AddressCounter {
    pub(crate) fn new(loaded: Bits) -> AddressCounter {
        AddressCounter { loaded, steps: 0 }
    }

    pub(crate) fn step(&mut self) {
        self.steps = self.steps.wrapping_add(1);
    }

    /// The counter is as wide as the address field, and wraps there.
    fn stepped_from(self, loaded: u16) -> Address {
        Address(((loaded + u16::from(self.steps)) & ((1 << self.loaded.len) - 1)) as u8)
    }

    pub(crate) fn known(self) -> Option<Address> {
        self.loaded.known().map(|loaded| self.stepped_from(loaded))
    }

    pub(crate) fn possible(self) -> impl Iterator<Item = Address> {
        let loadable = (0..1 << self.loaded.len).filter(move |loaded| self.loaded.could_be(*loaded));
        loadable.map(move |loaded| self.stepped_from(loaded))
    }
}

//! The size of a chip's RAM, and which bit lights which crossing of the glass.

use std::fmt;

use serde::Serialize;

/// A value of the address counter, which may lie past the RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) struct Address(pub(crate) u8);

impl Address {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The four bits at one address: D3·8 + D2·4 + D1·2 + D0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Nibble(pub(crate) u8);

impl Nibble {
    pub(crate) fn bit(self, bit: u8) -> bool {
        self.0 >> bit & 1 == 1
    }

    /// One hex digit, or `?`.
    pub(crate) fn digit(nibble: Option<Nibble>) -> char {
        nibble.map_or('?', |nibble| char::from(b"0123456789ABCDEF"[usize::from(nibble.0 & 15)]))
    }
}

/// One bit of RAM, numbered `4 × address + bit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RamBit(pub(crate) u16);

impl RamBit {
    pub(crate) fn new(address: Address, bit: u8) -> RamBit {
        RamBit(u16::from(address.0) * 4 + u16::from(bit))
    }

    pub(crate) fn address(self) -> Address {
        Address((self.0 / 4) as u8)
    }

    pub(crate) fn bit(self) -> u8 {
        (self.0 % 4) as u8
    }
}

/// As `address.bit`, the spelling of panel files.
impl fmt::Display for RamBit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.address(), self.bit())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Geometry {
    pub(crate) segments: u16,
    pub(crate) commons: u16,
    pub(crate) address_bits: u8,
}

impl Geometry {
    pub(crate) fn nibbles(self) -> usize {
        usize::from(self.segments) * usize::from(self.commons) / 4
    }

    #[cfg(feature = "page")]
    pub(crate) fn bits(self) -> impl Iterator<Item = RamBit> {
        (0..self.nibbles() as u16 * 4).map(RamBit)
    }

    pub(crate) fn holds(self, address: Address) -> bool {
        address.index() < self.nibbles()
    }

    pub(crate) fn bit_at(self, seg: u16, com: u16) -> Option<RamBit> {
        (seg < self.segments && com < self.commons).then(|| RamBit(seg * self.commons + com))
    }

    pub(crate) fn seg_com(self, bit: RamBit) -> (u16, u16) {
        (bit.0 / self.commons, bit.0 % self.commons)
    }
}

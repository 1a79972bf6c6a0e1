//! How one digit's bits lie to those of the next, on glass whose digits repeat one layout.

use std::fmt;

use crate::chip::RamBit;

const BITS_IN_A_CELL: i32 = 4;
/// Of the chips that have the most, bar one.
const MOST_COMMONS: u16 = 8;

/// In bits. Whole cells are so many addresses on; anything less is on the same SEG lines, that many commons on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stride(i32);

impl Stride {
    /// Both ways, up to that many addresses: the nearest first, and then those across the commons.
    pub(super) fn up_to(addresses: usize) -> impl Iterator<Item = Stride> {
        let distances =
            (1..=addresses as i32).map(|addresses| addresses * BITS_IN_A_CELL).chain(1..BITS_IN_A_CELL);
        distances.flat_map(|bits| [Stride(bits), Stride(-bits)])
    }

    pub(super) fn between(from: RamBit, to: RamBit) -> Stride {
        Stride(i32::from(to.0) - i32::from(from.0))
    }

    pub(super) fn rising(self) -> Stride {
        Stride(self.0.abs())
    }

    /// The bit that lies `count` strides on, which may be past the RAM.
    pub(super) fn apply(self, bit: RamBit, count: i32) -> Option<RamBit> {
        let moved =
            u16::try_from(i32::from(bit.0) + self.0 * count).ok().filter(|bit| bit / 4 <= u8::MAX.into())?;
        (self.0 % BITS_IN_A_CELL == 0 || moved / MOST_COMMONS == bit.0 / MOST_COMMONS)
            .then_some(RamBit(moved))
    }
}

impl fmt::Display for Stride {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 % BITS_IN_A_CELL {
            0 => write!(f, "{:+} addresses", self.0 / BITS_IN_A_CELL),
            _ => write!(f, "{:+} commons", self.0),
        }
    }
}

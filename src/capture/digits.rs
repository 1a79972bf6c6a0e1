//! Up to eight decimal digits read as one word.

const ZEROS: u64 = 0x3030_3030_3030_3030;
const HIGH_NIBBLES: u64 = 0xF0F0_F0F0_F0F0_F0F0;

/// The eight bytes at `offset`, first byte lowest.
#[inline]
pub(super) fn word(bytes: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(bytes[offset..offset + 8].as_chunks().0[0])
}

/// A fixed number of digits at the start of a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Digits {
    shift: u32,
    leading_zeros: u64,
}

impl Digits {
    /// `count` is from 1 to 8.
    pub(super) const fn new(count: usize) -> Digits {
        let shift = 64 - 8 * count as u32;
        Digits { shift, leading_zeros: ZEROS & ((1 << shift) - 1) }
    }

    pub(super) fn parse(self, word: u64) -> Option<u64> {
        let word = word << self.shift | self.leading_zeros;
        let past_nine = word.wrapping_add(0x0606_0606_0606_0606);
        if (word ^ ZEROS | past_nine ^ ZEROS) & HIGH_NIBBLES != 0 {
            return None;
        }
        // Each multiplication joins neighbours: digits to pairs, pairs to fours, fours to eight.
        let pairs = (word & !HIGH_NIBBLES).wrapping_mul(10 << 8 | 1) >> 8;
        let fours = (pairs & 0x00FF_00FF_00FF_00FF).wrapping_mul(100 << 16 | 1) >> 16;
        Some((fours & 0x0000_FFFF_0000_FFFF).wrapping_mul(10_000 << 32 | 1) >> 32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_parser_for_every_byte_in_every_place() {
        for count in 1..=8 {
            for place in 0..8 {
                for byte in 0..=u8::MAX {
                    let mut text = *b"90817263";
                    text[place] = byte;
                    let digits = Some(&text[..count]).filter(|digits| digits.iter().all(u8::is_ascii_digit));
                    let expected = digits.map(|digits| str::from_utf8(digits).unwrap().parse().unwrap());
                    assert_eq!(Digits::new(count).parse(word(&text, 0)), expected, "{text:?}");
                }
            }
        }
    }
}

//! Rows of plain numbers, which is nearly every row. Anything else is left to the careful path.
//!
//! A scope has a few hundred different voltages, so most cells have been seen before, and are
//! looked up by their bytes rather than parsed again.

use super::{ScopeColumn, number};

const KEY_BYTES: usize = 16;
const SLOT_BITS: u32 = 12;
const ONES: u128 = u128::MAX / 255;

pub(super) struct NumberScanner {
    separator: u8,
    /// A cell's bytes, padded with zeros, and its number.
    known: Box<[(u128, f64); 1 << SLOT_BITS]>,
}

impl NumberScanner {
    pub(super) fn new(separator: u8) -> NumberScanner {
        // No key has all its bytes, so these match nothing.
        NumberScanner { separator, known: Box::new([(u128::MAX, 0.0); 1 << SLOT_BITS]) }
    }

    /// Fills `numbers` from the line that is the first `length` of `bytes`.
    #[inline]
    pub(super) fn row(
        &mut self,
        bytes: &[u8],
        length: usize,
        columns: &[ScopeColumn],
        numbers: &mut [f64],
    ) -> Option<()> {
        let (line, mut at) = (bytes[..length].trim_ascii_end(), 0);
        for (index, column) in columns.iter().enumerate() {
            while *line.get(at)? == b' ' {
                at += 1;
            }
            let word = u128::from_le_bytes(*bytes[at..].first_chunk::<KEY_BYTES>()?);
            // The lowest byte that this leaves set is the first that equals the separator.
            let difference = word ^ (ONES * u128::from(self.separator));
            let size = ((difference.wrapping_sub(ONES) & !difference & ONES << 7).trailing_zeros() as usize
                / 8)
            .min(line.len() - at);
            let size = if size < KEY_BYTES {
                size
            } else {
                memchr::memchr(self.separator, &line[at..]).unwrap_or(line.len() - at)
            };
            let cell = &line[at..at + size];
            numbers[index] = match column {
                ScopeColumn::Voltage(_) if size < KEY_BYTES => {
                    self.looked_up(cell, word & ((1 << (8 * size)) - 1))?
                }
                ScopeColumn::Voltage(_) | ScopeColumn::Time(_) => parsed(cell)?,
                ScopeColumn::Ignored => 0.0,
            };
            at += size + 1;
        }
        line.get(at..)
            .unwrap_or_default()
            .iter()
            .all(|byte| *byte == self.separator || *byte == b' ')
            .then_some(())
    }

    fn looked_up(&mut self, cell: &[u8], bytes: u128) -> Option<f64> {
        // With its length, so that a zero byte in the cell cannot pass for padding.
        let key = bytes | (cell.len() as u128) << (8 * (KEY_BYTES - 1));
        let hash = (key as u64 ^ ((key >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = &mut self.known[(hash >> (64 - SLOT_BITS)) as usize];
        if slot.0 != key {
            *slot = (key, parsed(cell)?);
        }
        Some(slot.1)
    }
}

#[inline]
fn parsed(cell: &[u8]) -> Option<f64> {
    fast_float2::parse(cell).ok().filter(|number: &f64| !number.is_nan()).or_else(|| number(cell))
}

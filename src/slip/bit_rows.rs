//! One frame's bits as sent, above the bits as meant.

use super::frame_score::Meaning;
use super::operation::{Bit, End};
use super::place::{Kind, Place, Slip};
use super::sample::SentFrame;
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS};
use crate::rules::BitRows;
use crate::text::{in_fours, shortened};

/// So that a row fits a terminal's line.
const MOST_COLUMNS: usize = 64;

fn character(bit: &Bit) -> char {
    match bit {
        Bit::Low => '0',
        Bit::High => '1',
        Bit::Lost => 'x',
        Bit::Read => 'r',
    }
}

pub(crate) fn plain_bits(frame: &SentFrame) -> String {
    let (id, rest) = frame.bits.split_at(ID_BITS.min(frame.bits.len()));
    let id: String = id.iter().map(character).collect();
    shortened(format!("{id} {}", in_fours(rest.iter().map(character))).trim_end(), MOST_COLUMNS)
}

/// A column for each field, so that what was added or dropped stands out.
pub(super) fn rows(
    sent: &[Bit],
    meant: &[Bit],
    meaning: &Meaning,
    slips: &[Slip],
    address_bits: usize,
) -> BitRows {
    let (kind, header, item) = match meaning {
        Meaning::Commands(_) => (Kind::Commands, None, (Place::Command, COMMAND_BITS)),
        _ => (Kind::Access, Some((Place::Address, address_bits)), (Place::Nibble, NIBBLE_BITS)),
    };
    let fields = [(Place::Id, ID_BITS)].into_iter().chain(header).chain(std::iter::repeat(item));
    let (mut sent, mut meant, mut rows) = (sent, meant, [String::new(), String::new()]);
    for (place, width) in fields {
        let at_start = |slip: &Slip| {
            place == Place::Id && slip.place == Place::Frame && slip.operation.end() == Some(End::First)
        };
        let resizing = slips.iter().filter(|slip| slip.touches(kind) && slip.operation.changes_width());
        let resizing: Vec<&Slip> = resizing.filter(|slip| slip.place == place || at_start(slip)).collect();
        let is_last = meant.len() <= width;
        let sent_width = resizing.iter().fold(width, |width, slip| slip.operation.sent_width(width));
        let take = |bits: &mut &[Bit], count: usize| -> String {
            let count = if is_last { bits.len() } else { count.min(bits.len()) };
            bits.split_off(..count).unwrap_or_default().iter().map(character).collect()
        };
        let texts = [take(&mut sent, sent_width), take(&mut meant, width)];
        let column = texts[0].len().max(texts[1].len());
        let ends_align = resizing.iter().any(|slip| slip.operation.end() == Some(End::First));
        for (row, text) in rows.iter_mut().zip(texts) {
            *row += &if ends_align { format!("{text:>column$} ") } else { format!("{text:column$} ") };
        }
        if is_last {
            break;
        }
    }
    let [sent, meant] = rows.map(|row| shortened(row.trim_end(), MOST_COLUMNS));
    BitRows { sent, meant }
}

//! Records in order of time, packed as src/viewer/scene.js reads them.

use crate::output::labels::WaveLabel;
use crate::units::Time;

/// Seven bits to a byte, the lowest first. The top bit says that more follow.
pub(super) fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Twice its size, and one less if it is negative.
pub(super) fn put_signed(bytes: &mut Vec<u8>, number: i64) {
    put_number(bytes, (number << 1 ^ number >> 63) as u64);
}

pub(super) fn put_text(bytes: &mut Vec<u8>, text: &str) {
    put_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text.as_bytes());
}

/// Its class and its texts, a line each.
pub(super) fn lines_of(label: &WaveLabel) -> String {
    let class: &str = label.class.into();
    label.texts.iter().fold(class.to_owned(), |lines, text| lines + "\n" + &text.replace('\n', " "))
}

/// A place in the scene's table of the labels that come again and again.
#[derive(Clone, Copy)]
pub(super) struct LabelId(pub(super) u32);

/// Each record begins with its time, as the difference from the record before.
#[derive(Default)]
pub(super) struct Column {
    bytes: Vec<u8>,
    count: u64,
    time: Time,
}

impl Column {
    pub(super) fn push(&mut self, time: Time, numbers: &[u64]) {
        put_signed(&mut self.bytes, (time - std::mem::replace(&mut self.time, time)).0);
        numbers.iter().for_each(|number| put_number(&mut self.bytes, *number));
        self.count += 1;
    }

    pub(super) fn span(&mut self, [start, end]: [Time; 2], label: LabelId) {
        self.push(start, &[(end - start).0.max(0) as u64, u64::from(label.0) + 1]);
    }

    /// A label that is in no table has the number 0, and then its text.
    pub(super) fn span_with_text(&mut self, [start, end]: [Time; 2], label: &WaveLabel) {
        self.push(start, &[(end - start).0.max(0) as u64, 0]);
        put_text(&mut self.bytes, &lines_of(label));
    }

    /// Moves the count and the records to `out`.
    pub(super) fn empty_into(&mut self, out: &mut Vec<u8>) {
        put_number(out, std::mem::take(&mut self.count));
        out.append(&mut self.bytes);
        self.time = Time::ZERO;
    }
}

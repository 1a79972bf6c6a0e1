use super::{Line, Lines, Step};
use crate::capture::{Sample, Slot, SlotValues};
use crate::units::Time;

/// Which watched channel is which line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Wiring {
    pub(super) cs: Slot,
    pub(super) wr: Slot,
    pub(super) rd: Option<Slot>,
    pub(super) data: Slot,
    pub(super) inverted: Inverted,
}

/// The lines that were probed through an inverter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Inverted(u8);

impl Inverted {
    pub(super) fn new(lines: &[Line]) -> Inverted {
        Inverted(lines.iter().fold(0, |bits, line| bits | line.bit()))
    }

    pub(super) fn toggled(self, line: Line) -> Inverted {
        Inverted(self.0 ^ line.bit())
    }

    pub(super) fn has(self, line: Line) -> bool {
        self.0 & line.bit() != 0
    }

    /// The slots that would be high if they were `line`.
    #[inline]
    pub(super) fn high_as(self, line: Line, values: SlotValues) -> u32 {
        if self.has(line) { !values.high() | values.undefined() } else { values.high() }
    }
}

impl Wiring {
    pub(super) fn slot(&self, line: Line) -> Option<Slot> {
        [Some(self.cs), Some(self.wr), self.rd, Some(self.data)][line as usize]
    }

    #[inline]
    pub(super) fn mask(&self) -> u32 {
        Line::ALL.into_iter().filter_map(|line| self.slot(line)).fold(0, |mask, slot| mask | slot.mask())
    }
}

/// A wiring, made quick to apply.
pub(super) struct Projection {
    mask: u32,
    /// For each byte of the slots, the lines that its bits raise.
    by_byte: [[u8; 256]; 4],
    /// Inverts lines, and pulls up a /RD that has no channel.
    flipped: u8,
}

impl Projection {
    pub(super) fn new(wiring: Wiring) -> Projection {
        let mut by_byte = [[0; 256]; 4];
        let mut flipped = wiring.inverted.0;
        for line in Line::ALL {
            let Some(slot) = wiring.slot(line) else {
                flipped |= line.bit();
                continue;
            };
            let entries = by_byte[slot.index() / 8].iter_mut().enumerate();
            entries
                .filter(|(byte, _)| byte >> (slot.0 % 8) & 1 == 1)
                .for_each(|(_, lines)| *lines |= line.bit());
        }
        Projection { mask: wiring.mask(), by_byte, flipped }
    }

    fn gather(&self, slots: u32) -> u8 {
        slots
            .to_le_bytes()
            .into_iter()
            .zip(&self.by_byte)
            .fold(0, |lines, (byte, table)| lines | table[usize::from(byte)])
    }

    pub(super) fn lines(&self, values: SlotValues) -> Lines {
        let lines = self.gather(values.high()) ^ self.flipped;
        if values.undefined() & self.mask == 0 {
            Lines(lines)
        } else if values.gaps() & self.mask != 0 {
            Lines::GAP
        } else {
            let unknown = self.gather(values.undefined());
            let flags =
                Line::ALL.into_iter().filter(|line| unknown & line.bit() != 0).map(Lines::unknown_flag);
            Lines(flags.fold(lines | unknown, |all, flag| all | flag))
        }
    }

    /// The samples that change a line, starting from `lines`, as steps at the front of `buffer`.
    pub(super) fn project<'a>(
        &self,
        samples: &[Sample],
        lines: Lines,
        buffer: &'a mut Vec<Step>,
    ) -> &'a [Step] {
        if buffer.len() < samples.len() {
            buffer.resize(samples.len(), Step { time: Time::ZERO, lines });
        }
        // Most analyzers have eight channels, and then one look-up does.
        let count = if self.mask <= 0xFF {
            let (table, flipped, mask) = (&self.by_byte[0], self.flipped, self.mask);
            keep_changes(samples, lines, buffer, |values| match values.undefined() & mask {
                0 => Lines(table[usize::from(values.high() as u8)] ^ flipped),
                _ => self.lines(values),
            })
        } else {
            keep_changes(samples, lines, buffer, |values| self.lines(values))
        };
        &buffer[..count]
    }
}

/// Writes every step and keeps only those that change something, which takes no branch.
fn keep_changes(
    samples: &[Sample],
    mut before: Lines,
    steps: &mut [Step],
    lines: impl Fn(SlotValues) -> Lines,
) -> usize {
    let mut count = 0;
    for sample in samples {
        let lines = lines(sample.values);
        steps[count] = Step { time: sample.time, lines };
        count += usize::from(std::mem::replace(&mut before, lines) != lines);
    }
    count
}

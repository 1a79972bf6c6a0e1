//! Rows shaped like the one before them, which in an analyzer's export is nearly all.
//!
//! The plain path reads one row, and that row becomes a stencil: a later row may differ from it
//! only in the last bit of each level and in the fine digits of its time. Whatever the dialect,
//! checking that takes a few word comparisons. Any other row ends the run and goes the plain way.

use std::ops::Range;

use super::time_column::{TimeColumn, fraction};
use super::{ColumnRole, Layout};
use crate::capture::SlotValues;
use crate::capture::digits::{Digits, word};
use crate::capture::recorder::Recorder;
use crate::units::{SECONDS, Time};

const MAX_WORDS: usize = 16;
const LOW_BITS: u64 = 0x0101_0101_0101_0101;
/// Moves the low bit of each byte into the top byte.
const GATHER: u64 = 0x0102_0408_1020_4080;

/// The row that the plain path has just read.
pub(super) struct Model<'a> {
    pub(super) line: &'a [u8],
    pub(super) cells: &'a [Range<usize>],
    pub(super) layout: &'a Layout,
    /// How many have been read, this one included.
    pub(super) rows: i64,
}

#[derive(Default)]
pub(super) struct ScannedRows {
    pub(super) rows: i64,
    pub(super) bytes: usize,
}

#[derive(Default)]
pub(super) struct RowScanner {
    /// The offset and slots of each level cell that `slots` was built for.
    values: Vec<(usize, u32)>,
    /// Per word of a row, from the low bits of its bytes to the slots that are high.
    slots: Vec<[u32; 256]>,
    /// Rows to let pass before the next try, so that a ragged file pays little for stencils.
    pause: u32,
    misses: u32,
}

/// The row, line feed included, and which of its bits the next rows must share.
struct RowPattern {
    length: usize,
    bytes: [u8; MAX_WORDS * 8 + 8],
    fixed: [u8; MAX_WORDS * 8],
}

/// The decimals of a time in seconds that may vary: up to eight down to the nanosecond, and up to
/// eight below it.
#[derive(Clone, Copy)]
struct Decimals {
    coarse: (usize, Digits, u64),
    fine: Option<(usize, Digits, u64)>,
}

impl Decimals {
    fn new(digits: Range<usize>) -> Option<(Decimals, Range<usize>)> {
        let (coarse, fine) = (digits.len().min(9), digits.len().saturating_sub(9));
        if coarse == 0 || fine > 8 {
            return None;
        }
        let start = digits.start + coarse.saturating_sub(8);
        let decimals = Decimals {
            coarse: (start, Digits::new(coarse.min(8)), 10_u64.pow(12 - coarse as u32)),
            fine: (fine > 0).then(|| (digits.start + 9, Digits::new(fine), 10_u64.pow(8 - fine as u32))),
        };
        Some((decimals, start..digits.end))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn picoseconds(self, row: &[u8]) -> Option<i64> {
        let read =
            |(offset, digits, weight): (usize, Digits, u64)| Some(digits.parse(word(row, offset))? * weight);
        let fine = match self.fine {
            Some(fine) => (read(fine)? + 50_000) / 100_000,
            None => 0,
        };
        Some((read(self.coarse)? + fine) as i64)
    }
}

impl RowScanner {
    /// Records the leading rows of `rest` that are shaped like `model`.
    pub(super) fn follow(&mut self, model: &Model<'_>, rest: &[u8], recorder: &mut Recorder) -> ScannedRows {
        if self.pause > 0 {
            self.pause -= 1;
            return ScannedRows::default();
        }
        let run = self.try_follow(model, rest, recorder).unwrap_or_default();
        self.misses = if run.rows == 0 { (self.misses + 1).min(64) } else { 0 };
        self.pause = self.misses / 4;
        run
    }

    fn try_follow(&mut self, model: &Model<'_>, rest: &[u8], recorder: &mut Recorder) -> Option<ScannedRows> {
        let Model { line, cells, layout, rows } = *model;
        let mut stencil = RowPattern { length: line.len() + 1, bytes: [0; _], fixed: [0; _] };
        stencil.fixed.get_mut(..stencil.length)?.fill(u8::MAX);
        stencil.bytes[..line.len()].copy_from_slice(line);
        stencil.bytes[line.len()] = b'\n';

        let mut time_cell = 0..0;
        let mut values = Vec::with_capacity(cells.len());
        for (column, cell) in layout.columns.iter().zip(cells) {
            match (column.role, &line[cell.clone()]) {
                (ColumnRole::Time, _) => time_cell = cell.clone(),
                (ColumnRole::Level(wire), b"0" | b"1") => {
                    stencil.fixed[cell.start] = !1;
                    values.push((cell.start, recorder.mask(wire)));
                }
                _ => {}
            }
        }
        self.learn_levels(values);

        let time = &line[time_cell.clone()];
        let digits = fraction(time);
        match layout.clock {
            TimeColumn::RowPerSample { scale } => {
                Some(self.run(&stencil, rest, recorder, |_, place| scale.time(rows + place)))
            }
            TimeColumn::Elapsed { power: SECONDS } if digits.end < time.len() => None,
            TimeColumn::Elapsed { power: SECONDS } | TimeColumn::Calendar { .. } => {
                let (decimals, varying) =
                    Decimals::new(time_cell.start + digits.start..time_cell.start + digits.end)?;
                stencil.fixed[varying].fill(0);
                let sign = if time.starts_with(b"-") && matches!(layout.clock, TimeColumn::Elapsed { .. }) {
                    -1
                } else {
                    1
                };
                let base = recorder.head.time.0 - sign * decimals.picoseconds(&stencil.bytes)?;
                Time::checked(i128::from(base.abs()) + i128::from(Time::SECOND.0))?;
                Some(self.run(
                    &stencil,
                    rest,
                    recorder,
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    |row, _| Some(Time(base + sign * decimals.picoseconds(row)?)),
                ))
            }
            TimeColumn::Elapsed { .. } | TimeColumn::Counter { .. } | TimeColumn::Truncated { .. } => None,
        }
    }

    fn learn_levels(&mut self, values: Vec<(usize, u32)>) {
        if values == self.values && !self.slots.is_empty() {
            return;
        }
        self.slots = vec![[0; 256]; MAX_WORDS];
        for &(offset, mask) in &values {
            let entries = self.slots[offset / 8].iter_mut().enumerate();
            entries
                .filter(|(low_bits, _)| low_bits >> (offset % 8) & 1 == 1)
                .for_each(|(_, slots)| *slots |= mask);
        }
        self.values = values;
    }

    /// Picks a word count at compile time, so that the loop over a row's words unrolls.
    /// `time_of` takes a row and its place in the run.
    fn run(
        &self,
        stencil: &RowPattern,
        rest: &[u8],
        recorder: &mut Recorder,
        time_of: impl Fn(&[u8], i64) -> Option<Time>,
    ) -> ScannedRows {
        match stencil.length.div_ceil(8) {
            1 => self.run_words::<1>(stencil, rest, recorder, time_of),
            2..=3 => self.run_words::<3>(stencil, rest, recorder, time_of),
            4 => self.run_words::<4>(stencil, rest, recorder, time_of),
            5..=6 => self.run_words::<6>(stencil, rest, recorder, time_of),
            _ => self.run_words::<MAX_WORDS>(stencil, rest, recorder, time_of),
        }
    }

    #[inline(never)]
    fn run_words<const WORDS: usize>(
        &self,
        stencil: &RowPattern,
        bytes: &[u8],
        recorder: &mut Recorder,
        time_of: impl Fn(&[u8], i64) -> Option<Time>,
    ) -> ScannedRows {
        let expected: [u64; WORDS] = std::array::from_fn(|i| word(&stencil.bytes, i * 8));
        let fixed: [u64; WORDS] = std::array::from_fn(|i| word(&stencil.fixed, i * 8));
        let slots = &self.slots[..WORDS];
        let varying = self.values.iter().fold(0, |all, (_, mask)| all | mask);
        let steady = recorder.head.values.mixed(varying, SlotValues(0));

        let (mut head, mut rest, mut rows) = (recorder.head, bytes, 0);
        let mut samples = std::mem::take(&mut recorder.samples);
        while let Some(row) = rest.get(..WORDS * 8 + 8) {
            let (mut difference, mut high) = (0, 0);
            for i in 0..WORDS {
                let word = word(row, i * 8);
                difference |= (word ^ expected[i]) & fixed[i];
                high |= slots[i][((word & LOW_BITS).wrapping_mul(GATHER) >> 56) as usize];
            }
            match time_of(row, rows) {
                Some(time) if difference == 0 && time > head.time => head.advance(time, &mut samples),
                _ => break,
            }
            head.values = SlotValues(steady.0 | u64::from(high));
            rest = &rest[stencil.length..];
            rows += 1;
        }
        recorder.head = head;
        recorder.samples = samples;
        ScannedRows { rows, bytes: bytes.len() - rest.len() }
    }
}

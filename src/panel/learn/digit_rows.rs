//! Finds seven-segment digits from the pictures alone: first one that shows most numerals, which
//! only one wiring explains, and then its neighbours, which repeat that wiring at a stride.

use std::cmp::Reverse;

use super::glyph_search::{Alphabet, most_strays, numerals, strays};
use super::interleaved;
use super::pictures::{BitGroup, Pictures};
use super::stride::Stride;
use crate::chip::RamBit;
use crate::panel::DigitKind;

/// With fewer, some seven of a display's bits may spell numerals by chance.
pub(super) const FEWEST_PICTURES: usize = 20;
/// The numerals that a digit must show to be found by itself, and to be found by a known layout.
pub(super) const NUMERALS_ALONE: u32 = 8;
const NUMERALS_BY_LAYOUT: u32 = 4;

#[derive(Clone, Debug)]
pub(super) struct FoundDigit {
    /// For segments a to g.
    pub(super) bits: Vec<RamBit>,
    /// In each distinct picture.
    pub(super) shown: Vec<Option<char>>,
}

impl FoundDigit {
    pub(super) fn numerals(&self) -> u32 {
        numerals(&self.shown).count_ones()
    }

    /// A blank counts as 0.
    pub(super) fn numeral(&self, picture: usize) -> Option<u32> {
        self.shown[picture].and_then(|shown| if " -".contains(shown) { Some(0) } else { shown.to_digit(10) })
    }

    /// What `digits` show, from left to right.
    pub(super) fn number<'a>(
        mut digits: impl Iterator<Item = &'a FoundDigit>,
        picture: usize,
    ) -> Option<f64> {
        digits.try_fold(0.0, |value, digit| Some(value * 10.0 + f64::from(digit.numeral(picture)?)))
    }

    pub(super) fn varies(&self) -> bool {
        let mut characters = self.shown.iter().flatten().filter(|character| **character != '?');
        characters.next().is_some_and(|first| characters.any(|other| other != first))
    }
}

/// Digits of one layout at one stride, by rising address. Which end is the left is still open.
pub(super) type DigitRow = Vec<FoundDigit>;

struct Finder<'a> {
    pictures: &'a Pictures,
    alphabet: Alphabet,
    taken: Vec<RamBit>,
}

pub(super) fn find(pictures: &Pictures) -> Vec<DigitRow> {
    let mut finder = Finder { pictures, alphabet: Alphabet::new(DigitKind::Seven, &[]), taken: Vec::new() };
    let mut groups = pictures.groups(pictures.bits().filter(|_| pictures.distinct.len() >= FEWEST_PICTURES));
    let mut rows: Vec<DigitRow> = Vec::new();
    loop {
        groups.retain(|group| group.varies() && group.bits.iter().all(|bit| !finder.taken.contains(bit)));
        let by_layout = rows.iter().find_map(|row| finder.row_like(&row[0], &groups));
        // The more strays are allowed, the more wirings seem to fit, so the fewest are tried first.
        let most = most_strays(pictures.distinct.len());
        let alone =
            || [0, most / 8, most / 3, most].into_iter().find_map(|strays| finder.new_row(&groups, strays));
        let Some(row) = by_layout.or_else(alone) else { return finder.regrouped(rows) };
        finder.taken.extend(row.iter().flat_map(|digit| &digit.bits));
        rows.push(row);
    }
}

fn apart(digit: &FoundDigit, other: &FoundDigit) -> bool {
    digit.bits.iter().all(|bit| !other.bits.contains(bit))
}

impl Finder<'_> {
    /// The digit with the layout of `bits` that many strides on, if it shows anything and all is characters.
    fn digit(&self, bits: &[RamBit], stride: Stride, count: i32) -> Option<FoundDigit> {
        let bits: Vec<RamBit> = bits
            .iter()
            .map(|bit| stride.apply(*bit, count).filter(|bit| !self.taken.contains(bit)))
            .collect::<Option<_>>()?;
        let values: Vec<_> = bits.iter().map(|bit| self.pictures.values(*bit)).collect();
        let shown = self.alphabet.read(&values.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let lit = shown.iter().flatten().filter(|character| !" ?".contains(**character)).count();
        (lit > strays(&shown) && strays(&shown) <= most_strays(shown.len()))
            .then_some(FoundDigit { bits, shown })
    }

    fn strides(&self) -> impl Iterator<Item = Stride> + use<> {
        Stride::up_to(self.pictures.bits().count() / 4)
    }

    /// The stride is the distance to the nearest digit that changes.
    fn row(&self, first: FoundDigit) -> DigitRow {
        let neighbour = |stride: &Stride| {
            self.digit(&first.bits, *stride, 1)
                .is_some_and(|digit| digit.varies() && digit.numerals() > 0 && apart(&digit, &first))
        };
        let Some(stride) = self.strides().find(neighbour).map(Stride::rising) else { return vec![first] };
        self.lengthened(vec![first], stride)
    }

    /// A digit that never changes is found only once the stride of its own number is known.
    fn regrouped(mut self, rows: Vec<DigitRow>) -> Vec<DigitRow> {
        let Some((stride, rows)) = interleaved::better_rows(&rows, self.pictures) else { return rows };
        let mut lengthen = |row| {
            let row = self.lengthened(row, stride);
            self.taken.extend(row.iter().flat_map(|digit| &digit.bits));
            row
        };
        rows.into_iter().map(&mut lengthen).collect()
    }

    fn lengthened(&self, mut row: DigitRow, stride: Stride) -> DigitRow {
        for count in [-1, 1] {
            row.reverse();
            while let Some(next) = self
                .digit(&row[row.len() - 1].bits, stride, count)
                .filter(|next| row.iter().all(|digit| apart(digit, next)))
            {
                row.push(next);
            }
        }
        row
    }

    fn row_like(&self, known: &FoundDigit, groups: &[BitGroup]) -> Option<DigitRow> {
        let is_free = |digit: &FoundDigit| {
            digit.bits.iter().any(|bit| groups.iter().any(|group| group.bits.contains(bit)))
        };
        let mut digits = self.strides().filter_map(|stride| self.digit(&known.bits, stride, 1));
        digits
            .find(|digit| digit.numerals() >= NUMERALS_BY_LAYOUT && is_free(digit))
            .map(|digit| self.row(digit))
    }

    /// The row that explains the most, unless another wiring of it does as well and reads otherwise.
    fn new_row(&self, groups: &[BitGroup], most_strays: usize) -> Option<DigitRow> {
        // A digit that shows most numerals switches each of its segments several times.
        let busy: Vec<&BitGroup> =
            groups.iter().filter(|group| self.pictures.changes(&group.values).count() >= 2).collect();
        let wirings =
            self.alphabet.wirings(&vec![busy; DigitKind::Seven.segments().len()], &|_| 1, most_strays)?;
        let digit = |wiring: Vec<&BitGroup>| {
            let shown = self.alphabet.read(&wiring.iter().map(|group| &group.values[..]).collect::<Vec<_>>());
            let nearest = |group: &&BitGroup| {
                group.bits.iter().copied().min_by_key(|bit| bit.0.abs_diff(wiring[0].bits[0].0))
            };
            Some(FoundDigit { bits: wiring.iter().filter_map(nearest).collect(), shown })
                .filter(|digit| digit.numerals() >= NUMERALS_ALONE)
        };
        let rows: Vec<DigitRow> =
            wirings.into_iter().filter_map(digit).map(|digit| self.row(digit)).collect();
        let merit = |row: &DigitRow| {
            let varying = row.iter().filter(|digit| digit.varies());
            (
                varying.clone().map(FoundDigit::numerals).sum::<u32>(),
                Reverse(varying.map(|digit| strays(&digit.shown)).sum::<usize>()),
            )
        };
        let best = rows.iter().max_by_key(|row| merit(row))?;
        let overlaps = |row: &DigitRow| {
            row.iter()
                .flat_map(|digit| &digit.bits)
                .any(|bit| best.iter().any(|digit| digit.bits.contains(bit)))
        };
        let reads_alike =
            |row: &DigitRow| row.iter().map(|digit| &digit.shown).eq(best.iter().map(|digit| &digit.shown));
        rows.iter()
            .all(|row| merit(row) < merit(best) || !overlaps(row) || reads_alike(row))
            .then(|| best.clone())
    }
}

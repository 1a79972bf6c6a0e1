//! Finds the ways to wire a digit so that it shows a character in every picture.
//!
//! Seven bits have 128 patterns, and a digit only ever shows a dozen. So bits are given to segments
//! one at a time, and a choice is dropped as soon as some picture fits no character.

use super::pictures::BitGroup;
use crate::panel::{DigitKind, Shape};
use crate::sort::sort_by_key;

/// A tenth of the pictures may be words such as `Err`, or caught in an update.
const STRAYS: usize = 10;
/// Looks at a picture, for one search: some tenths of a second.
const MOST_WORK: usize = 100_000_000;
const MOST_RESULTS: usize = 20_000;
/// Stands for a picture that has no more say, being unknown or a stray.
const DROPPED: u32 = u32::MAX;

pub(super) fn most_strays(pictures: usize) -> usize {
    pictures / STRAYS
}

/// The characters that a digit is expected to show.
pub(super) struct Alphabet {
    glyphs: Vec<(Shape, char)>,
    /// The segments in the order that they are tried, each with the patterns that may still become a glyph.
    stages: Vec<(usize, Vec<bool>)>,
}

impl Alphabet {
    /// On seven segments: numerals, blank, minus and `letters`. On more: the whole font.
    pub(super) fn new(kind: DigitKind, letters: &[Shape]) -> Alphabet {
        let is_expected = |(shape, character): &(Shape, char)| {
            kind != DigitKind::Seven
                || character.is_ascii_digit()
                || " -".contains(*character)
                || letters.contains(shape)
        };
        let open_six = kind.shape(super::OPEN_SIX).map(|shape| (shape, '6'));
        let glyphs: Vec<_> = open_six.into_iter().chain(kind.font().filter(is_expected)).collect();
        // In a numeral e needs d, and d nearly always needs a, so these three rule out the most.
        let mut order: Vec<usize> = (0..kind.segments().len()).collect();
        sort_by_key(&mut order, |segment| {
            "edagfbc".find(&kind.segments()[*segment][..1]).unwrap_or(usize::MAX)
        });
        let mut mask = 0;
        let stage = |segment: usize| {
            mask |= 1 << segment;
            let mut possible = vec![false; 1 << kind.segments().len()];
            glyphs.iter().for_each(|(shape, _)| possible[usize::from(shape.0 & mask)] = true);
            (segment, possible)
        };
        Alphabet { stages: order.into_iter().map(stage).collect(), glyphs }
    }

    /// What a digit shows in each picture, given each segment's values. A stray is `?`.
    pub(super) fn read(&self, segments: &[&[Option<bool>]]) -> Vec<Option<char>> {
        let shape = |picture: usize| {
            segments.iter().rev().try_fold(0, |shape, values| Some(shape << 1 | u16::from(values[picture]?)))
        };
        let character = |shape| {
            self.glyphs.iter().find(|(known, _)| known.0 == shape).map_or('?', |(_, character)| *character)
        };
        (0..segments[0].len()).map(|picture| shape(picture).map(character)).collect()
    }

    /// Each wiring, as a group for each segment, with at most that many strays. A group serves no
    /// more segments than `capacity` says. `None` if there are too many to go through.
    pub(super) fn wirings<'a>(
        &self,
        options: &[Vec<&'a BitGroup>],
        capacity: &dyn Fn(&BitGroup) -> usize,
        strays: usize,
    ) -> Option<Vec<Vec<&'a BitGroup>>> {
        let Some(pictures) = options.iter().flatten().next().map(|group| group.values.len()) else {
            return Some(Vec::new());
        };
        let mut search = WiringSearch {
            alphabet: self,
            options,
            capacity,
            chosen: vec![None; options.len()],
            found: Vec::new(),
            work: 0,
        };
        search.extend(0, &vec![0; pictures], strays)?;
        Some(search.found)
    }
}

struct WiringSearch<'a, 's> {
    alphabet: &'s Alphabet,
    options: &'s [Vec<&'a BitGroup>],
    capacity: &'s dyn Fn(&BitGroup) -> usize,
    chosen: Vec<Option<&'a BitGroup>>,
    found: Vec<Vec<&'a BitGroup>>,
    work: usize,
}

impl WiringSearch<'_, '_> {
    fn extend(&mut self, stage: usize, patterns: &[u32], strays: usize) -> Option<()> {
        let Some((segment, possible)) = self.alphabet.stages.get(stage) else {
            self.found.push(self.chosen.iter().flatten().copied().collect());
            return (self.found.len() < MOST_RESULTS).then_some(());
        };
        let mut next = patterns.to_vec();
        for group in &self.options[*segment] {
            if self.chosen.iter().flatten().filter(|other| other.bits == group.bits).count()
                >= (self.capacity)(group)
            {
                continue;
            }
            let (mut left, mut work) = (Some(strays), 1);
            for ((next, pattern), value) in next.iter_mut().zip(patterns).zip(&group.values) {
                *next = value.map_or(DROPPED, |lit| pattern | u32::from(lit) << segment);
                work += 1;
                if *next != DROPPED && !possible[*next as usize] {
                    *next = DROPPED;
                    left = left.and_then(|left| left.checked_sub(1));
                    if left.is_none() {
                        break;
                    }
                }
            }
            self.work += work;
            if self.work > MOST_WORK {
                return None;
            }
            if let Some(left) = left {
                self.chosen[*segment] = Some(group);
                self.extend(stage + 1, &next, left)?;
                self.chosen[*segment] = None;
            }
        }
        Some(())
    }
}

pub(super) fn strays(shown: &[Option<char>]) -> usize {
    shown.iter().filter(|character| **character == Some('?')).count()
}

/// The numerals among `shown`, a bit for each.
pub(super) fn numerals(shown: &[Option<char>]) -> u16 {
    shown
        .iter()
        .flatten()
        .filter_map(|character| character.to_digit(10))
        .fold(0, |all, numeral| all | 1 << numeral)
}

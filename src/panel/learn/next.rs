//! Picks the value that would teach the most if it were shown next, among those that the glass can show.

use super::field::Solved;
use super::pictures::Pictures;
use super::shown::{Cell, Shown};
use super::{Certainty, Place};
use crate::panel::DigitKind;
use crate::sort::sort_by_key;

/// A digit that has been only blank, 1 or minus in this many readings may be able to show no more.
const READINGS_TO_SEEM_NARROW: usize = 4;
/// Bits that agree in this many pictures are wired together, and no reading will part them.
const PICTURES_TO_SEEM_WIRED: usize = 20;

/// One segment that is still open, and what it could be mistaken for.
struct Question {
    place: Place,
    weight: u64,
    history: Vec<bool>,
    confusable: Vec<Place>,
    /// It could also be a bit that is no part of the field, but has changed with it by chance.
    chance: bool,
}

impl Question {
    fn answered_by(&self, lit: impl Fn(Place) -> bool) -> u64 {
        let own = lit(self.place);
        let told_apart = self.confusable.iter().filter(|other| lit(**other) != own).count() as u64;
        // A segment that has never changed looks like every bit that the display does not use.
        let first_change = if self.history.contains(&own) { 0 } else { 4 + self.confusable.len() as u64 };
        self.weight
            * (2 * (told_apart + first_change) + u64::from(self.chance && self.history.last() != Some(&own)))
    }
}

fn questions(
    Solved { field, observations, any_wiring, style, .. }: &Solved<'_>,
    pictures: &Pictures,
) -> Vec<Question> {
    let places = 0..observations.places.len();
    let question = |index: usize| {
        let (place, certainty) = &field.places[index];
        let weight = match certainty {
            Certainty::Proved(_) => return None,
            Certainty::Inferred(_) | Certainty::Guessed(..) => 1,
            Certainty::Ambiguous(_) => 20,
        };
        let confusable: Vec<Place> = places
            .clone()
            .filter(|other| *other != index && any_wiring.overlap(index, *other))
            .map(|other| observations.places[other])
            .collect();
        let history: Vec<bool> = observations.pattern(index, *style).into_iter().flatten().collect();
        let wired = pictures.distinct.len() >= PICTURES_TO_SEEM_WIRED
            && pictures.groups(any_wiring.of(index)).len() == 1;
        let chance = !wired
            && history.contains(&true)
            && history.contains(&false)
            && any_wiring.of(index).len() > 1 + confusable.len();
        Some(Question { place: *place, weight, history, confusable, chance })
    };
    places.clone().filter_map(question).collect()
}

pub(super) fn most_telling(solved: &Solved<'_>, pictures: &Pictures) -> Option<String> {
    let (observations, style, questions) = (&solved.observations, solved.style, questions(solved, pictures));
    let (digits, kind) = (observations.digits, observations.kind);
    let score = |cells: &Vec<Cell>| {
        let lit = |place: Place| cells[place.digit].lights(place.part, style) == Some(true);
        questions.iter().map(|question| question.answered_by(lit)).sum::<u64>()
    };
    let signs = observations.added_for_sign.max(usize::from(style.sign_apart));
    let narrow = if observations.all.len() >= READINGS_TO_SEEM_NARROW {
        observations.narrow_digits(style).max(signs)
    } else {
        signs
    };
    // A meter shows any number, and a text display any letter. Neither shows a leading zero.
    let options = |digit: usize| -> Vec<Cell> {
        let characters: Vec<char> = match kind {
            _ if digit < narrow => observations
                .characters(digit, style)
                .into_iter()
                .filter(|shown| *shown != '?')
                .chain([' '])
                .collect(),
            DigitKind::Seven => {
                ('0'..='9').skip(usize::from(digit == narrow && digit + 1 < digits)).collect()
            }
            DigitKind::Fourteen | DigitKind::Sixteen => ('0'..='9').chain('A'..='Z').collect(),
        };
        characters.into_iter().filter_map(|character| Cell::new(character, kind)).collect()
    };
    let options: Vec<Vec<Cell>> = (0..digits).map(options).collect();

    // Its points stand as they have stood in some reading.
    let marks_of = |shown: &Shown| {
        (0..digits)
            .map(|digit| shown.cell(digit, digits, style).and_then(|cell| cell.mark))
            .collect::<Vec<_>>()
    };
    let mut layouts: Vec<_> = observations.all.iter().map(|seen| marks_of(&seen.shown)).collect();
    sort_by_key(&mut layouts, Clone::clone);
    layouts.dedup();
    let mut best: Vec<Cell> =
        options.iter().enumerate().map(|(digit, cells)| cells[digit % cells.len()].clone()).collect();
    let marked = |marks| best.iter().zip(marks).map(|(cell, mark)| Cell { mark, ..cell.clone() }).collect();
    best = layouts.into_iter().map(marked).max_by_key(score)?;

    // Climbs a digit at a time.
    for digit in (0..3).flat_map(|_| 0..digits) {
        let with = |cell: &Cell| {
            let mut cells = best.clone();
            cells[digit] = Cell { mark: best[digit].mark, ..cell.clone() };
            cells
        };
        best = options[digit].iter().map(with).max_by_key(score)?;
    }
    (score(&best) > 0).then(|| Shown { cells: best }.to_string().replace(' ', ""))
}

//! Picks the value that would teach the most if it were shown next.

use super::candidates::{Candidates, Evidence};
use super::shown::{Cell, Style};
use super::{Certainty, Part, Place, Shown};

/// One segment that is still open, and what it could be mistaken for.
struct Question {
    place: Place,
    weight: u32,
    history: Vec<bool>,
    confusable: Vec<Place>,
}

impl Question {
    fn answered_by(&self, shown: &Shown, style: Style) -> u32 {
        let lit = |place: Place| shown.cells[place.digit].lights(place.part, style) == Some(true);
        let own = lit(self.place);
        let told_apart = self.confusable.iter().filter(|other| lit(**other) != own).count() as u32;
        // A segment that has never changed looks like every bit that the display does not use.
        let first_change = if self.history.contains(&own) { 0 } else { 4 + self.confusable.len() as u32 };
        self.weight * (2 * (told_apart + first_change) + u32::from(self.history.last() != Some(&own)))
    }
}

pub(super) fn most_telling(
    evidence: &Evidence<'_>,
    places: &[(Place, Certainty)],
    any_wiring: &Candidates,
    style: Style,
) -> Option<String> {
    let question = |(index, (place, certainty)): (usize, &(Place, Certainty))| {
        let weight = match certainty {
            Certainty::Proved(_) => return None,
            Certainty::Inferred(_) => 1,
            Certainty::Ambiguous(_) => 20,
        };
        let confusable =
            (0..places.len()).filter(|other| *other != index && any_wiring.overlap(index, *other));
        let history = evidence.pattern(index, style).into_iter().flatten().collect();
        Some(Question {
            place: *place,
            weight,
            history,
            confusable: confusable.map(|other| places[other].0).collect(),
        })
    };
    let questions: Vec<Question> = places.iter().enumerate().filter_map(question).collect();
    if questions.is_empty() {
        return None;
    }
    let score = |shown: &Shown| {
        questions.iter().map(|question| u64::from(question.answered_by(shown, style))).sum::<u64>()
    };

    // Climbs a digit at a time. Only plain numbers are offered, since any device can show those.
    let numerals: Vec<Cell> = ('0'..='9').filter_map(Cell::new).collect();
    let mut best = Shown { cells: numerals.iter().cycle().skip(1).take(evidence.digits).cloned().collect() };
    for digit in (0..3).flat_map(|_| 0..evidence.digits) {
        let tries = numerals.iter().skip(usize::from(digit == 0 && evidence.digits > 1)).map(|numeral| {
            let mut shown = best.clone();
            shown.cells[digit] = numeral.clone();
            shown
        });
        best = tries.max_by_key(score)?;
    }
    let marked = questions.iter().filter_map(|question| {
        let Part::Mark(mark) = question.place.part else { return None };
        let mut shown = best.clone();
        shown.cells[question.place.digit].mark = Some(mark);
        Some(shown)
    });
    marked.chain([best.clone()]).max_by_key(score).map(|shown| shown.to_string())
}

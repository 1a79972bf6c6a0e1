//! One field, from its readings.

use super::candidates::{Candidates, Observation, Observations};
use super::digit_rows::DigitRow;
use super::known::FieldNotes;
use super::shown::{Shown, Style};
use super::stride::Stride;
use super::{Certainty, LearnedField, Part, Wanted};
use crate::chip::RamBit;
use crate::device::Ram;
use crate::panel::DigitKind;
use crate::sort::sort_by_key;
use crate::text::joined;
use crate::units::Time;

/// With this many different readings, what is still open is down to the glass rather than to a lack of readings.
pub(super) const ENOUGH_TO_GUESS: usize = 6;

/// A field with all that the readings prove or imply, but no guesses yet.
pub(super) struct Solved<'a> {
    pub(super) field: LearnedField,
    pub(super) observations: Observations<'a>,
    pub(super) any_wiring: Candidates,
    /// The likeliest.
    pub(super) style: Style,
    /// Whether digits found in the capture have narrowed the ambiguous places.
    pub(super) narrowed: bool,
}

impl<'a> Solved<'a> {
    /// Takes the fewest segments that explain the readings, unless the user has said how many there are.
    pub(super) fn new(
        notes: &FieldNotes,
        (moments, rams): (&[Time], &'a [Ram]),
        rows: &[DigitRow],
        wanted: Wanted,
    ) -> Result<Solved<'a>, String> {
        let parsed = |kind| {
            let noted = notes
                .texts
                .iter()
                .zip(moments.iter().zip(rams))
                .filter_map(|(text, (at, ram))| Some((text.as_ref()?, *at, ram)));
            noted
                .map(|(text, at, ram)| Ok(Observation { at, shown: Shown::parse(text, kind)?, ram }))
                .collect::<Result<Vec<_>, String>>()
        };
        let solve = |kind| Solved::as_kind(notes, parsed(kind)?, kind, rows, wanted.digits);
        if let Some(kind) = wanted.kind {
            return solve(kind);
        }
        solve(DigitKind::Seven).or_else(|as_seven| {
            let fourteen = solve(DigitKind::Fourteen)
                .map_err(|why| if parsed(DigitKind::Seven).is_ok() { as_seven } else { why })?;
            // Every digit of 16 segments also reads as one of 14, by one half of its top and bottom.
            let is_split = |solved: &Solved<'_>| {
                solved.field.stride.is_some() && solved.observations.all.len() >= ENOUGH_TO_GUESS
            };
            Ok(solve(DigitKind::Sixteen).ok().filter(is_split).unwrap_or(fourteen))
        })
    }

    fn as_kind(
        notes: &FieldNotes,
        all: Vec<Observation<'a>>,
        kind: DigitKind,
        rows: &[DigitRow],
        digits: Option<usize>,
    ) -> Result<Solved<'a>, String> {
        let longest = all.iter().map(|seen| seen.shown.cells.len()).max().unwrap_or(0);
        let count = digits.unwrap_or(longest);
        if count < longest.max(1) {
            return Err(format!("the field has {count} digits, but the longest reading has {longest}"));
        }
        let mut solved = Solved::from_readings(notes, Observations::new(all.clone(), kind, count))?;
        let further_left = if kind == DigitKind::Seven {
            rows.iter().map(|row| solved.narrow_by(row)).max().unwrap_or(0)
        } else {
            0
        };
        if digits.is_none() && further_left > 0 {
            return Solved::as_kind(notes, all, kind, rows, Some(count + further_left));
        }
        Ok(solved)
    }

    fn from_readings(notes: &FieldNotes, observations: Observations<'a>) -> Result<Solved<'a>, String> {
        let possible: Vec<(Style, Candidates)> = observations
            .styles
            .iter()
            .filter_map(|style| Some((*style, observations.solve(*style).ok()?)))
            .collect();
        if possible.is_empty() {
            return Err(contradiction(&observations));
        }
        let regular = regular(&observations, &possible);
        let mut likely: Vec<(Style, &Candidates)> =
            regular.iter().map(|(style, _, candidates)| (*style, candidates)).collect();
        if likely.is_empty() {
            likely.extend(possible.iter().map(|(style, candidates)| (*style, candidates)));
        }
        let style = likely[0].0;
        likely.retain(|(other, _)| other.sign_apart == style.sign_apart);

        let any_wiring = Candidates::union(possible.iter().map(|(_, candidates)| candidates));
        let likely_wiring = Candidates::union(likely.iter().map(|(_, candidates)| *candidates));
        let certainty = |index: usize| {
            // A segment that never lit may not be on the glass, and a point that never went out may be printed on it.
            let is_ever = |lit| possible.iter().all(|(style, _)| observations.is_ever(index, lit, *style));
            let is_segment = matches!(observations.places[index].part, Part::Segment(_));
            let has_bit = is_ever(true) && (is_segment || is_ever(false));
            let in_layout = is_segment
                && regular
                    .first()
                    .is_some_and(|(_, layout, _)| observations.places[index].digit >= layout.first_digit);
            match (&any_wiring.of(index)[..], &likely_wiring.of(index)[..]) {
                ([bit], _) if has_bit => Certainty::Proved(*bit),
                (_, [bit]) if in_layout || has_bit && !regular.is_empty() => Certainty::Inferred(*bit),
                (_, bits) => Certainty::Ambiguous(bits.to_vec()),
            }
        };
        let field = LearnedField {
            name: notes.name.clone(),
            kind: observations.kind,
            places: observations
                .places
                .iter()
                .enumerate()
                .map(|(index, place)| (*place, certainty(index)))
                .collect(),
            stride: regular
                .first()
                .map(|(_, layout, _)| layout.stride)
                .filter(|stride| regular.iter().all(|(_, other, _)| other.stride == *stride)),
            open_six: likely.iter().all(|(style, _)| style.has_open_six()),
            next: None,
            noted_shapes: observations
                .all
                .iter()
                .flat_map(|seen| &seen.shown.cells)
                .flat_map(|cell| cell.shapes.clone())
                .collect(),
            checks: Vec::new(),
        };
        Ok(Solved { field, observations, any_wiring, style, narrowed: false })
    }

    /// Lays a row of found digits over the field, if the readings allow that in just one best way.
    /// Says how many more of its digits, blank in every reading, lie to the left of the field.
    fn narrow_by(&mut self, row: &DigitRow) -> usize {
        let Observations { digits, added_for_sign, all, .. } = &self.observations;
        let segments = DigitKind::Seven.segments().len();
        let start = if self.style.sign_apart { 1 } else { *added_for_sign };
        let mut ways: Vec<(Vec<(usize, RamBit)>, usize)> = Vec::new();
        for row in [row.iter().collect::<Vec<_>>(), row.iter().rev().collect()].into_iter().take(row.len()) {
            // `end` is how many of the row's digits lie left of the field's right end.
            for end in 1..row.len() + digits {
                let laid = (start..*digits)
                    .filter_map(|digit| Some((digit, *row.get((end + digit).checked_sub(*digits)?)?)));
                let bits: Vec<_> = laid
                    .flat_map(|(digit, found)| (digit * segments..).zip(found.bits.iter().copied()))
                    .collect();
                // One end of another number may well agree with one digit.
                if bits.len() >= segments * row.len().min(*digits - start).clamp(1, 2)
                    && bits.iter().all(|(place, bit)| self.any_wiring.of(*place).contains(bit))
                {
                    let beyond = row[..(end + start).saturating_sub(*digits)].iter().rev();
                    let blank = beyond.take_while(|found| {
                        found.bits.iter().all(|bit| all.iter().all(|seen| seen.ram.bit(*bit) != Some(true)))
                    });
                    ways.push((bits, blank.count()));
                }
            }
        }
        sort_by_key(&mut ways, |(bits, _)| bits.len());
        let Some((bits, blank)) =
            ways.pop().filter(|(best, _)| ways.iter().all(|(other, _)| other.len() < best.len()))
        else {
            return 0;
        };
        for (place, bit) in bits {
            if let Certainty::Ambiguous(bits) = &mut self.field.places[place].1 {
                *bits = vec![bit];
            }
        }
        self.narrowed = true;
        blank
    }
}

#[derive(Clone, Copy)]
struct RegularLayout {
    stride: Stride,
    /// Those to its left are wired in a way of their own, as a sign or a half digit is.
    first_digit: usize,
}

/// The regular wirings that take in the most digits.
fn regular(
    observations: &Observations<'_>,
    possible: &[(Style, Candidates)],
) -> Vec<(Style, RegularLayout, Candidates)> {
    let from = |first_digit: usize| {
        let may_differ = |style: Style| {
            first_digit == observations.added_for_sign && !style.sign_apart
                || first_digit > 0 && observations.may_share_bits(first_digit - 1, style)
        };
        let wirings =
            possible.iter().filter(|(style, _)| may_differ(*style)).flat_map(|(style, candidates)| {
                observations
                    .regular(candidates, first_digit)
                    .into_iter()
                    .map(|(stride, candidates)| (*style, RegularLayout { stride, first_digit }, candidates))
            });
        wirings.collect::<Vec<_>>()
    };
    (observations.added_for_sign..observations.digits)
        .map(from)
        .find(|wirings| !wirings.is_empty())
        .unwrap_or_default()
}

/// Says which segment no bit explains and, where it can be told, which reading is to blame.
fn contradiction(observations: &Observations<'_>) -> String {
    const MAX_TRIED: usize = 64;
    let Observations { all, kind, digits, added_for_sign, .. } = observations;
    let mut message = "the readings contradict each other".to_owned();
    if let Err(place) = observations.solve(Style::default()) {
        let (segment, digit) = (place.key(*kind), place.digit + 1 - added_for_sign);
        message +=
            &format!(": no RAM bit of its own follows segment {segment} of digit {digit} from the left");
    }
    let agrees_without = |index: &usize| {
        let others =
            Observations::new([&all[..*index], &all[index + 1..]].concat(), *kind, digits - added_for_sign);
        others.styles.iter().any(|style| others.solve(*style).is_ok())
    };
    let suspects = (0..all.len()).filter(|_| all.len() <= MAX_TRIED).filter(agrees_without);
    let suspects =
        joined(suspects.map(|index| format!("`{}` at {}", all[index].shown, all[index].at.stamp())), ", or ");
    if !suspects.is_empty() {
        message += &format!("; they agree without {suspects}");
    }
    message + ". Check each text and its alignment, and that no time falls inside an update"
}

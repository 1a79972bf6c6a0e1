//! A panel from a user who lights one bit at a time and says what lit. Most glass wires all the
//! digits of a field alike, a fixed number of bits apart, so a few answers give the rest.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use super::{Digit, DigitKind, Drive, Mark, PanelField, Quantity};
use crate::chip::{Geometry, RamBit};
use crate::stored::{FORMAT, key, quoted};
use crate::text::joined;

const MOST_DIGITS: usize = 32;

/// One segment or mark. Its `part` counts through the segments, and then the marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(crate) struct Place {
    pub(crate) field: usize,
    pub(crate) digit: usize,
    pub(crate) part: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Lit {
    Nothing,
    Icon(String),
    Segment(Place),
}

/// All that the user has said.
#[derive(Debug, Deserialize)]
pub(crate) struct Answers {
    pub(crate) segments: DigitKind,
    /// How many each field has.
    pub(crate) digits: Vec<usize>,
    /// By bit. One bit may light several segments.
    pub(crate) seen: Vec<(u16, Lit)>,
    pub(crate) repeats: bool,
}

pub(crate) struct Mapping<'a> {
    answers: &'a Answers,
    pub(crate) seen: BTreeMap<Place, RamBit>,
    /// What the pattern gives for the other places.
    pub(crate) repeated: BTreeMap<Place, RamBit>,
    /// The fields whose digits are not wired alike.
    pub(crate) irregular: Vec<usize>,
}

impl Place {
    /// For a mark to the left of a digit, the same spot as a mark to the right of the digit before.
    pub(crate) fn twin(self, segments: usize) -> Option<Place> {
        let mark = self.part.checked_sub(segments).filter(|mark| Mark::ALL[*mark].is_left())?;
        Some(Place { digit: self.digit.checked_sub(1)?, part: segments + Mark::ALL.len() - 1 - mark, ..self })
    }
}

/// A user cannot see which of two digits a point belongs to, but the pattern must know. It is the one whose bits are nearer.
fn owner(place: Place, bit: RamBit, given: &[(Place, RamBit)], segments: usize) -> Place {
    let distance = |of: &Place| {
        let own = given
            .iter()
            .filter(|(other, _)| (other.field, other.digit) == (of.field, of.digit) && other.part < segments);
        let (count, sum) = own
            .fold((0, 0), |(count, sum), (_, other)| (count + 1, sum + usize::from(other.0.abs_diff(bit.0))));
        // A segment that has not been seen counts as a whole digit away.
        sum + segments.saturating_sub(count) * segments
    };
    [place].into_iter().chain(place.twin(segments)).min_by_key(distance).unwrap_or(place)
}

/// How many bits each digit lies after the one to its left, by the parts that were seen in two digits.
fn strides(seen: &[(Place, RamBit)]) -> Vec<Option<i32>> {
    let pairs = seen.iter().flat_map(|a| seen.iter().map(move |b| (a, b)));
    let pairs = pairs.filter(|((a, _), (b, _))| a.part == b.part && a.digit < b.digit);
    let stride = |((a, first), (b, second)): (&(Place, RamBit), &(Place, RamBit))| {
        let (bits, digits) = (i32::from(second.0) - i32::from(first.0), (b.digit - a.digit) as i32);
        (bits % digits == 0).then_some(bits / digits)
    };
    let mut strides: Vec<_> = pairs.map(stride).collect();
    strides.dedup();
    strides
}

impl<'a> Mapping<'a> {
    pub(crate) fn new(answers: &'a Answers, geometry: Geometry) -> Result<Mapping<'a>, String> {
        if answers.digits.len() > 8 || answers.digits.iter().any(|digits| !(1..=MOST_DIGITS).contains(digits))
        {
            return Err(format!("a display can have up to 8 fields here, each of 1 to {MOST_DIGITS} digits"));
        }
        let (segments, bits) = (answers.segments.segments().len(), 0..geometry.nibbles() as i32 * 4);
        let exists = |place: &Place| {
            answers.digits.get(place.field).is_some_and(|digits| place.digit < *digits)
                && place.part < segments + Mark::ALL.len()
        };
        let placed = |(bit, lit): &(u16, Lit)| match lit {
            Lit::Segment(place) if exists(place) => Some((*place, RamBit(*bit))),
            _ => None,
        };
        let given: Vec<_> = answers.seen.iter().filter_map(placed).collect();
        let seen = given.iter().map(|(place, bit)| (owner(*place, *bit, &given, segments), *bit)).collect();
        let mut mapping = Mapping { answers, seen, repeated: BTreeMap::new(), irregular: Vec::new() };
        for (field, digits) in answers.digits.iter().enumerate().filter(|_| answers.repeats) {
            // A digit whose segments share a bit is not wired as the others are.
            let is_alone = |bit: RamBit| mapping.seen.values().filter(|other| **other == bit).count() == 1;
            let seen = mapping.seen.iter().map(|(place, bit)| (*place, *bit));
            let in_field: Vec<_> =
                seen.filter(|(place, bit)| place.field == field && is_alone(*bit)).collect();
            // A point often stands alone, so it may show a stride only where no segment does.
            let of_segments: Vec<_> =
                in_field.iter().copied().filter(|(place, _)| place.part < segments).collect();
            let stride = match Some(strides(&of_segments))
                .filter(|found| !found.is_empty())
                .unwrap_or_else(|| strides(&in_field))[..]
            {
                [] => continue,
                [Some(stride)] => stride,
                _ => {
                    mapping.irregular.push(field);
                    continue;
                }
            };
            for (from, bit) in in_field {
                for place in (0..*digits).map(|digit| Place { digit, ..from }) {
                    let number = i32::from(bit.0) + (place.digit as i32 - from.digit as i32) * stride;
                    let is_taken = answers.seen.iter().any(|(other, _)| i32::from(*other) == number)
                        || mapping.repeated.iter().any(|(other, at)| {
                            i32::from(at.0) == number && (other.field, other.digit) != (field, place.digit)
                        });
                    if bits.contains(&number) && !is_taken && !mapping.seen.contains_key(&place) {
                        mapping.repeated.entry(place).or_insert(RamBit(number as u16));
                    }
                }
            }
        }
        Ok(mapping)
    }

    fn field_name(&self, field: usize) -> String {
        if self.answers.digits.len() == 1 { "value".to_owned() } else { format!("field{}", field + 1) }
    }

    pub(crate) fn bit_of(&self, place: Place) -> Option<RamBit> {
        self.seen.get(&place).or(self.repeated.get(&place)).copied()
    }

    /// Each field with every segment and mark that it could have.
    pub(crate) fn blank_fields(&self) -> Vec<PanelField> {
        let kind = self.answers.segments;
        let digit =
            Digit { segments: vec![Drive::Unsolved; kind.segments().len()], marks: [Drive::Unsolved; 4] };
        let field = |(field, digits): (usize, &usize)| PanelField {
            name: self.field_name(field).into(),
            kind,
            digits: vec![digit.clone(); *digits],
            font: Vec::new(),
            quantity: Quantity::default(),
        };
        self.answers.digits.iter().enumerate().map(field).collect()
    }

    pub(crate) fn part_name(&self, part: usize) -> &'static str {
        let names = self.answers.segments.segments().iter().copied();
        names.chain(Mark::ALL.iter().map(|mark| mark.name())).nth(part).unwrap_or_default()
    }

    pub(crate) fn file(&self) -> String {
        let (mut text, segments) =
            (format!("format = {FORMAT}\nname = \"mapped\"\n"), self.answers.segments.segments().len());
        for (field, digits) in self.answers.digits.iter().enumerate() {
            _ = writeln!(
                text,
                "\n[[field]]\nname = {}\nsegments = {segments}",
                quoted(&self.field_name(field))
            );
            for digit in 0..*digits {
                _ = writeln!(text, "\n[[field.digit]] # {} from the left", digit + 1);
                let place = |part| Place { field, digit, part };
                // A digit with one bit for just b and c is a lone 1.
                let lone_one = self.answers.segments.shape("bc").unwrap_or_default();
                let mut known = (0..segments).filter_map(|part| Some((part, self.seen.get(&place(part))?)));
                let is_lone_one = matches!((known.next(), known.next(), known.next()), (Some((b, bit)), Some((c, same)), None) if bit == same && lone_one.has(b) && lone_one.has(c));
                for part in (0..segments + Mark::ALL.len())
                    .filter(|part| !is_lone_one || *part >= segments || lone_one.has(*part))
                {
                    let bit = self.bit_of(place(part));
                    let shares = |other: &usize| {
                        *other == part
                            || part < segments && bit.is_some() && self.bit_of(place(*other)) == bit
                    };
                    let sharing: Vec<usize> = (0..segments.max(part + 1)).filter(shares).collect();
                    let names = joined(sharing.iter().map(|part| self.part_name(*part)), "");
                    _ = match bit {
                        _ if sharing[0] != part => Ok(()),
                        Some(bit) if self.seen.contains_key(&place(part)) => {
                            writeln!(text, "{names} = \"{bit}\"")
                        }
                        Some(bit) => writeln!(text, "{names} = \"{bit}\" # by the pattern, and not seen"),
                        None if part < segments => writeln!(text, "{names} = \"?\""),
                        None => Ok(()),
                    };
                }
            }
        }
        let icon = |(bit, lit): &(u16, Lit)| {
            if let Lit::Icon(name) = lit {
                Some(format!("{} = \"{}\"\n", key(name), RamBit(*bit)))
            } else {
                None
            }
        };
        let icons: String = self.answers.seen.iter().filter_map(icon).collect();
        if icons.is_empty() { text } else { text + "\n[icons]\n" + &icons }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::Chip;
    use crate::panel::Panel;
    use crate::stored::Document;

    fn segment(bit: u16, digit: usize, part: usize) -> (u16, Lit) {
        (bit, Lit::Segment(Place { field: 0, digit, part }))
    }

    /// The wiring, and whether the digits were found to differ.
    fn mapped(digits: usize, seen: Vec<(u16, Lit)>) -> (BTreeMap<RamBit, String>, bool) {
        let geometry = Chip::named("ht1621").unwrap().geometry;
        let answers = Answers { segments: DigitKind::Seven, digits: vec![digits], seen, repeats: true };
        let mapping = Mapping::new(&answers, geometry).unwrap();
        let panel = Panel::from_document(&Document::new("mapped", &mapping.file()), geometry).unwrap();
        (panel.wiring(), !mapping.irregular.is_empty())
    }

    /// The common module's last digit is at addresses 0 and 1: its point, c, b and a, and then d, e, g and f.
    #[test]
    fn one_digit_and_a_segment_of_the_next_give_the_common_module() {
        let mut seen: Vec<_> =
            (0..).zip([8, 2, 1, 0, 3, 4, 6, 5]).map(|(bit, part)| segment(bit, 5, part)).collect();
        seen.push(segment(9, 4, 2));
        seen.extend((1..=3).map(|step| (16 + 8 * step, Lit::Icon(format!("battery {step}")))));
        let geometry = Chip::named("ht1621").unwrap().geometry;
        assert_eq!(mapped(6, seen), (Panel::named("pdc-6x1", geometry).unwrap().wiring(), false));
    }

    #[test]
    fn a_point_goes_with_the_digit_whose_bits_it_lies_among() {
        let mut seen: Vec<_> = (0..7).map(|part| segment(part as u16, 0, part)).collect();
        seen.extend([segment(7, 1, 8), segment(8, 1, 0)]);
        let wiring = mapped(3, seen).0;
        assert_eq!([7, 15, 23].map(|bit| &*wiring[&RamBit(bit)]), ["1dp", "2dp", "3dp"]);
    }

    #[test]
    fn digits_that_differ_are_not_filled_in() {
        let (wiring, is_irregular) =
            mapped(3, vec![segment(0, 0, 0), segment(8, 1, 0), segment(1, 0, 1), segment(10, 1, 1)]);
        assert_eq!((wiring.len(), is_irregular), (4, true));
    }

    #[test]
    fn a_lone_one_and_a_bit_that_lit_nothing_stay_as_they_were_seen() {
        let seen = vec![
            segment(40, 0, 1),
            segment(40, 0, 2),
            segment(8, 1, 0),
            segment(16, 2, 0),
            segment(11, 1, 3),
            (19, Lit::Nothing),
        ];
        let wired: Vec<String> = mapped(3, seen).0.into_values().collect();
        assert_eq!(wired, ["2a", "2d", "3a", "1bc"]);
    }
}

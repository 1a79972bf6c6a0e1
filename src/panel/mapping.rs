//! A panel from a user who lights one bit at a time and says what lit. Most glass wires all the
//! digits of a field alike, a fixed number of bits apart, so a few answers give the rest.

use std::collections::{BTreeMap, BTreeSet};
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
    /// Whether each bit of the RAM is accounted for, so that a segment without one does not exist.
    has_every_bit: bool,
}

impl Answers {
    /// Of one digit.
    pub(crate) fn segment_count(&self) -> usize {
        self.segments.segments().len()
    }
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
        let segments = answers.segment_count();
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
        let mut mapping =
            Mapping { answers, seen, repeated: BTreeMap::new(), irregular: Vec::new(), has_every_bit: false };
        if answers.repeats {
            (0..answers.digits.len()).for_each(|field| mapping.repeat_pattern(field, geometry));
        }
        let said = answers.seen.iter().map(|(bit, _)| *bit);
        let known: BTreeSet<u16> = said.chain(mapping.repeated.values().map(|bit| bit.0)).collect();
        mapping.has_every_bit = geometry.bits().all(|bit| known.contains(&bit.0));
        Ok(mapping)
    }

    fn repeat_pattern(&mut self, field: usize, geometry: Geometry) {
        // A digit whose segments share a bit is not wired as the others are.
        let is_alone = |bit: RamBit| self.seen.values().filter(|other| **other == bit).count() == 1;
        let seen = self.seen.iter().map(|(place, bit)| (*place, *bit));
        let in_field: Vec<_> = seen.filter(|(place, bit)| place.field == field && is_alone(*bit)).collect();
        let of_segments: Vec<_> =
            in_field.iter().copied().filter(|(place, _)| place.part < self.answers.segment_count()).collect();
        let mut found = strides(&of_segments);
        // A point often stands alone, so it may show a stride only where no segment does.
        if found.is_empty() {
            found = strides(&in_field);
        }
        let stride = match found[..] {
            [] => return,
            [Some(stride)] => stride,
            _ => return self.irregular.push(field),
        };
        for (from, bit) in in_field {
            for place in (0..self.answers.digits[field]).map(|digit| Place { digit, ..from }) {
                let number = i32::from(bit.0) + (place.digit as i32 - from.digit as i32) * stride;
                let bit = geometry.bits().find(|bit| i32::from(bit.0) == number);
                if let Some(bit) = bit.filter(|bit| self.is_free(place, *bit)) {
                    self.repeated.entry(place).or_insert(bit);
                }
            }
        }
    }

    /// Whether the pattern may give that bit to that place: the user has spoken of neither, and no other digit has the bit.
    fn is_free(&self, place: Place, bit: RamBit) -> bool {
        let is_of_other_digit = |other: &Place| (other.field, other.digit) != (place.field, place.digit);
        !self.seen.contains_key(&place)
            && !self.is_beside_lone_one(place)
            && !self.answers.seen.iter().any(|(said, _)| *said == bit.0)
            && !self.repeated.iter().any(|(other, its)| *its == bit && is_of_other_digit(other))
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

    /// Whether it is another segment of a lone 1, which is a digit with one bit for b and c and nothing else.
    fn is_beside_lone_one(&self, place: Place) -> bool {
        let seen = |part| Some((self.part_name(part), self.seen.get(&Place { part, ..place })?));
        let known: Vec<_> = (0..self.answers.segment_count()).filter_map(seen).collect();
        place.part < self.answers.segment_count()
            && !self.seen.contains_key(&place)
            && matches!(known[..], [("b", bit), ("c", same)] if bit == same)
    }

    /// Whether it has a bit, or the glass is known to lack it.
    pub(crate) fn is_settled(&self, place: Place) -> bool {
        self.bit_of(place).is_some() || self.has_every_bit || self.is_beside_lone_one(place)
    }

    /// A place's line in the panel file. Segments that share a bit share the line of the first.
    fn line(&self, place: Place) -> Option<String> {
        let (segments, name) = (self.answers.segment_count(), self.part_name(place.part));
        let is_segment = place.part < segments;
        let Some(bit) = self.bit_of(place) else {
            let drive = if self.is_settled(place) { "none" } else { "?" };
            return is_segment.then(|| format!("{name} = \"{drive}\"\n"));
        };
        let sharing: Vec<usize> = match is_segment {
            true => (0..segments).filter(|&part| self.bit_of(Place { part, ..place }) == Some(bit)).collect(),
            false => vec![place.part],
        };
        let names = joined(sharing.iter().map(|part| self.part_name(*part)), "");
        let remark = if self.seen.contains_key(&place) { "" } else { " # by the pattern, and not seen" };
        (sharing[0] == place.part).then(|| format!("{names} = \"{bit}\"{remark}\n"))
    }

    pub(crate) fn file(&self) -> String {
        let (mut text, segments) =
            (format!("format = {FORMAT}\nname = \"mapped\"\n"), self.answers.segment_count());
        for (field, digits) in self.answers.digits.iter().enumerate() {
            let name = quoted(&self.field_name(field));
            _ = writeln!(text, "\n[[field]]\nname = {name}\nsegments = {segments}");
            for digit in 0..*digits {
                _ = writeln!(text, "\n[[field.digit]] # {} from the left", digit + 1);
                text.extend(
                    (0..segments + Mark::ALL.len())
                        .filter_map(|part| self.line(Place { field, digit, part })),
                );
            }
        }
        let (mut icons, mut names) = (String::new(), BTreeSet::new());
        for (bit, lit) in &self.answers.seen {
            let Lit::Icon(name) = lit else { continue };
            // An icon has one bit, so further ones of a name are numbered.
            let mut choices =
                [name.clone()].into_iter().chain((2..).map(|number| format!("{name} {number}")));
            let name = choices.find(|name| names.insert(name.clone())).unwrap_or_default();
            _ = writeln!(icons, "{} = \"{}\"", key(&name), RamBit(*bit));
        }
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

    /// A clock's first digit shows only 1 and 2, so it has no f.
    #[test]
    fn a_segment_that_no_bit_lights_is_absent_and_icons_of_one_name_are_numbered() {
        let geometry = Chip::named("ht1621").unwrap().geometry;
        let file = |answered: u16| {
            let mut seen: Vec<_> = [(0, 0), (0, 3), (0, 4), (0, 6), (1, 1), (2, 2)]
                .map(|(bit, part)| segment(bit, 0, part))
                .into();
            seen.extend([3, 4].map(|bit| (bit, Lit::Icon("bell".to_owned()))));
            seen.extend((5..answered).map(|bit| (bit, Lit::Nothing)));
            let answers = Answers { segments: DigitKind::Seven, digits: vec![1], seen, repeats: true };
            Mapping::new(&answers, geometry).unwrap().file()
        };
        assert!(file(127).contains("f = \"?\"") && file(128).contains("f = \"none\""), "{}", file(128));
        assert!(file(128).ends_with("bell = \"0.3\"\n\"bell 2\" = \"1.0\"\n"), "{}", file(128));
        Panel::from_document(&Document::new("mapped", &file(128)), geometry).unwrap();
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

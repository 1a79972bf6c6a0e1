//! What the page shows of a display that is being mapped bit by bit.

use serde_json::{Value, json};

use crate::chip::{Geometry, RamBit};
use crate::output::glass_strokes;
use crate::panel::{Answers, Lit, Mapping, Mark, Panel, PanelField, Place};
use crate::stored::Document;
use crate::text::{counted, joined, printable};

pub(super) fn view(answers: &Answers, geometry: Geometry) -> Result<Value, String> {
    let mapper = Mapper { answers, mapping: Mapping::new(answers, geometry)?, geometry };
    let (fields, file) = (mapper.mapping.blank_fields(), mapper.mapping.file());
    let fault = match Panel::from_document(&Document::new("mapped.toml", &file), geometry) {
        Ok(_) => None,
        Err(_) if answers.digits.is_empty() && answers.seen.is_empty() => {
            Some("Say how many digits the display has, or name an icon.".to_owned())
        }
        Err(error) => Some(error.to_string()),
    };
    Ok(json!({
        "fields": Value::from_iter(fields.iter().enumerate().map(|(field, blank)| mapper.field(field, blank))),
        "bits": Value::from_iter(geometry.bits().map(|bit| mapper.bit(bit))),
        "progress": mapper.progress(),
        "fault": fault,
        "file": file,
    }))
}

struct Mapper<'a> {
    answers: &'a Answers,
    mapping: Mapping<'a>,
    geometry: Geometry,
}

impl Mapper<'_> {
    fn in_words(&self, place: Place) -> String {
        let field = if self.answers.digits.len() > 1 {
            format!("field {}, ", place.field + 1)
        } else {
            String::new()
        };
        format!("{field}digit {}, {}", place.digit + 1, self.mapping.part_name(place.part))
    }

    /// Its drawing, and for each stroke of that the place to click.
    fn field(&self, field: usize, blank: &PanelField) -> Value {
        let parts = self.answers.segment_count() + Mark::ALL.len();
        let places = (0..blank.digits.len())
            .flat_map(|digit| (0..parts).map(move |part| Place { field, digit, part }));
        let spots = Value::from_iter(places.map(|place| self.spot(place)));
        json!({ "drawing": glass_strokes::wired(blank), "places": spots })
    }

    /// Between two digits, the left marks of the second stand for both, so the right marks of the first have none.
    fn spot(&self, place: Place) -> Option<Value> {
        let (mapping, segments) = (&self.mapping, self.answers.segment_count());
        let mark = place.part.checked_sub(segments).map(|mark| Mark::ALL[mark]);
        if mark.is_some_and(|mark| !mark.is_left()) && place.digit + 1 < self.answers.digits[place.field] {
            return None;
        }
        let stands_in = |twin: &Place| !mapping.seen.contains_key(&place) && mapping.bit_of(*twin).is_some();
        let shown = place.twin(segments).filter(stands_in).unwrap_or(place);
        Some(json!({
            "segment": place,
            "name": self.in_words(place),
            "bit": mapping.bit_of(shown).map(|bit| bit.0),
            "isSeen": mapping.seen.contains_key(&shown),
            "isMark": mark.is_some(),
        }))
    }

    /// What to write to light it, and what is known of it.
    fn bit(&self, bit: RamBit) -> Value {
        let said = self.answers.seen.iter().filter(|(of, _)| *of == bit.0).map(|(_, lit)| match lit {
            Lit::Nothing => "nothing".to_owned(),
            Lit::Icon(name) => format!("the icon {}", printable(name)),
            Lit::Segment(place) => self.in_words(*place),
        });
        let repeated = self
            .mapping
            .repeated
            .iter()
            .filter(|(_, of)| **of == bit)
            .map(|(place, _)| self.in_words(*place));
        let (state, meaning) = match (joined(said, " and "), joined(repeated, " and ")) {
            (said, _) if !said.is_empty() => ("seen", format!("You said that it lit {said}.")),
            (_, repeated) if !repeated.is_empty() => {
                ("repeated", format!("By the pattern it lights {repeated}."))
            }
            _ => ("open", "What lit?".to_owned()),
        };
        let ((segment, common), nibble, address) =
            (self.geometry.seg_com(bit), 1 << bit.bit(), bit.address());
        let task = format!(
            "Write 0x{nibble:X} to address {address} and 0 to all others (SEG{segment}, COM{common})."
        );
        json!({ "name": bit.to_string(), "task": task, "state": state, "meaning": meaning })
    }

    fn progress(&self) -> String {
        let Mapper { answers, mapping, .. } = self;
        let segments = answers.segment_count();
        let all = answers.digits.iter().sum::<usize>() * segments;
        let places = answers.digits.iter().enumerate().flat_map(|(field, digits)| {
            (0..digits * segments).map(move |index| Place {
                field,
                digit: index / segments,
                part: index % segments,
            })
        });
        let known = places.filter(|place| mapping.is_settled(*place)).count();
        let advice = match (mapping.irregular.first(), mapping.repeated.is_empty()) {
            (Some(field), _) => {
                format!(
                    "The digits of field {} are not wired alike, so nothing is filled in there.",
                    field + 1
                )
            }
            (None, false) => {
                "Those that are striped or grey come from the pattern. Check a few, above all the points."
                    .to_owned()
            }
            (None, true) if answers.repeats && known < all => {
                "Once the same segment has lit in two digits, the pattern fills in the others.".to_owned()
            }
            (None, true) => String::new(),
        };
        format!("{known} of {} mapped. {advice}", counted(all as u64, "segment"))
    }
}

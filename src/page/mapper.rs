//! What the page shows of a display that is being mapped bit by bit.

use serde_json::{Value, json};

use crate::chip::{Geometry, RamBit};
use crate::output::glass_strokes;
use crate::panel::{Answers, Lit, Mapping, Mark, Panel, Place};
use crate::stored::Document;
use crate::text::{counted, joined, printable};

pub(super) fn view(answers: &Answers, geometry: Geometry) -> Result<Value, String> {
    let mapping = Mapping::new(answers, geometry)?;
    let segments = answers.segments.segments().len();
    let parts = segments + Mark::ALL.len();
    let in_words = |place: &Place| {
        let field =
            if answers.digits.len() > 1 { format!("field {}, ", place.field + 1) } else { String::new() };
        format!("{field}digit {}, {}", place.digit + 1, mapping.part_name(place.part))
    };
    let fields = mapping.blank_fields();
    let fields = fields.iter().enumerate().map(|(field, blank)| {
        let stroke = |index| {
            let place = Place { field, digit: index / parts, part: index % parts };
            // Between two digits, the left marks of the second stand for both.
            let is_covered = place.part >= segments && !Mark::ALL[place.part - segments].is_left() && place.digit + 1 < blank.digits.len();
            let shown = place.twin(segments).filter(|twin| !mapping.seen.contains_key(&place) && mapping.bit_of(*twin).is_some()).unwrap_or(place);
            let (bit, is_seen) = (mapping.bit_of(shown).map(|bit| bit.0), mapping.seen.contains_key(&shown));
            (!is_covered).then(|| json!({ "segment": place, "name": in_words(&place), "bit": bit, "isSeen": is_seen, "isMark": place.part >= segments }))
        };
        json!({ "drawing": glass_strokes::wired(blank), "places": Value::from_iter((0..blank.digits.len() * parts).map(stroke)) })
    });

    let bit = |number: u16| {
        let (bit, (segment, common)) = (RamBit(number), geometry.seg_com(RamBit(number)));
        let said = answers.seen.iter().filter(|(of, _)| *of == number).map(|(_, lit)| match lit {
            Lit::Nothing => "nothing".to_owned(),
            Lit::Icon(name) => format!("the icon {}", printable(name)),
            Lit::Segment(place) => in_words(place),
        });
        let repeated =
            mapping.repeated.iter().filter(|(_, of)| **of == bit).map(|(place, _)| in_words(place));
        let (state, meaning) = match (joined(said, " and "), joined(repeated, " and ")) {
            (said, _) if !said.is_empty() => ("seen", format!("You said that it lit {said}.")),
            (_, repeated) if !repeated.is_empty() => {
                ("repeated", format!("By the pattern it lights {repeated}."))
            }
            _ => ("open", "What lit?".to_owned()),
        };
        let task = format!(
            "Write 0x{:X} to address {} and 0 to all others (SEG{segment}, COM{common}).",
            1 << bit.bit(),
            bit.address()
        );
        json!({ "name": bit.to_string(), "task": task, "state": state, "meaning": meaning })
    };

    let (file, all) = (mapping.file(), answers.digits.iter().sum::<usize>() * segments);
    let known =
        mapping.seen.keys().chain(mapping.repeated.keys()).filter(|place| place.part < segments).count();
    let advice = match (mapping.irregular.first(), mapping.repeated.is_empty()) {
        (Some(field), _) => {
            format!("The digits of field {} are not wired alike, so nothing is filled in there.", field + 1)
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
    Ok(json!({
        "fields": Value::from_iter(fields),
        "bits": Value::from_iter((0..geometry.nibbles() as u16 * 4).map(bit)),
        "progress": format!("{known} of {} mapped. {advice}", counted(all as u64, "segment")),
        "fault": Panel::from_document(&Document::new("mapped.toml", &file), geometry).err().map(|error| if all == 0 && answers.seen.is_empty() { "Say how many digits the display has, or name an icon.".to_owned() } else { error.to_string() }),
        "file": file,
    }))
}

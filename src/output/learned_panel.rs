//! What `learn` found: a panel file, and a summary of what is still open.

use std::fmt::Write;

use crate::chip::RamBit;
use crate::panel::{Certainty, Lesson};
use crate::stored::{FORMAT, quoted};
use crate::text::{counted, joined};

fn options(bits: &[RamBit]) -> String {
    if bits.len() <= 6 { joined(bits, " or ") } else { format!("any of {} bits", bits.len()) }
}

pub(crate) fn file(lesson: &Lesson, name: &str) -> String {
    let stride = lesson.stride.map_or(String::new(), |stride| format!(" ({stride:+} addresses)"));
    let mut text = format!(
        "# proved:    no other bit fits the readings, however the glass is wired.\n\
         # inferred:  no other bit fits if every digit repeats one layout at a stride{stride}.\n\
         # ambiguous: several bits fit, so the digit reads as ? until one is filled in.\n\
         # Points that no reading had, and icons, are not listed.\n\
         format = {FORMAT}\nname = {}\n\n[[field]]\nname = \"value\"\nsegments = 7\n",
        quoted(name)
    );
    for digit in 0..lesson.digits {
        text += &format!("\n[[field.digit]] # {} from the left\n", digit + 1);
        for (place, certainty) in lesson.places.iter().filter(|(place, _)| place.digit == digit) {
            let (bit, remark) = match certainty {
                Certainty::Proved(bit) => (bit.to_string(), "proved".to_owned()),
                Certainty::Inferred(bit) => (bit.to_string(), "inferred".to_owned()),
                Certainty::Ambiguous(bits) => ("?".to_owned(), format!("ambiguous: {}", options(bits))),
            };
            writeln!(text, "{:12} # {remark}", format!("{} = \"{bit}\"", place.key())).ok();
        }
    }
    if lesson.open_six {
        text += "\n# This device draws 6 without its top bar.\n[glyphs]\n6 = \"cdefg\"\n";
    }
    text
}

pub(crate) fn summary(lesson: &Lesson) -> Vec<String> {
    let count =
        |is: fn(&Certainty) -> bool| lesson.places.iter().filter(|(_, certainty)| is(certainty)).count();
    let is_ambiguous = |certainty: &Certainty| matches!(certainty, Certainty::Ambiguous(_));
    let (proved, ambiguous) =
        (count(|certainty| matches!(certainty, Certainty::Proved(_))), count(is_ambiguous));
    let (all, inferred) = (lesson.places.len(), lesson.places.len() - proved - ambiguous);
    let mut lines = vec![format!(
        "{}: {proved} proved, {inferred} inferred, {ambiguous} ambiguous",
        counted(all as u64, "segment")
    )];
    for digit in 0..lesson.digits {
        let open =
            lesson.places.iter().filter(|(place, certainty)| place.digit == digit && is_ambiguous(certainty));
        let open = joined(open.map(|(place, _)| place.key()), ", ");
        lines.extend(
            (!open.is_empty()).then(|| format!("ambiguous in digit {} from the left: {open}", digit + 1)),
        );
    }
    let purpose = if ambiguous > 0 { "settle more" } else { "prove more" };
    lines.extend(
        lesson.next.iter().map(|next| format!("to {purpose}, show {next} next and add it with --shows")),
    );
    lines
}

//! What `learn` found: a panel file, and a summary of what is still open.

use std::fmt::Write;

use crate::chip::RamBit;
use crate::panel::{
    Certainty, DigitCheck, Drive, Guess, LearnedField, LearnedPanel, Panel, Pictures, Quantity,
};
use crate::stored::{FORMAT, key, quoted};
use crate::text::{counted, joined};
use crate::units::Time;

const READINGS_SHOWN: usize = 6;

fn options(bits: &[RamBit]) -> String {
    match bits.len() {
        0 => "no bit that was written".to_owned(),
        1..=6 => joined(bits, " or "),
        count => format!("any of {count} bits"),
    }
}

/// `check` is that of its digit.
fn remark(certainty: &Certainty, check: Option<&DigitCheck>) -> String {
    let why = match certainty {
        Certainty::Proved(_) => return "proved".to_owned(),
        Certainty::Inferred(_) => return "inferred".to_owned(),
        Certainty::Ambiguous(bits) => return format!("ambiguous: {}", options(bits)),
        Certainty::Guessed(_, why) => why,
    };
    let why = match why {
        Guess::AgreesWith(other) => &format!("it always agrees with {other}, so either would do"),
        Guess::Characters => match check {
            Some(DigitCheck { read: 1.., odd: 0, .. }) => {
                "with it, the digit reads well in every state that was checked"
            }
            Some(DigitCheck { read: read @ 1.., odd, .. }) => {
                &format!("it fits best, but the digit reads oddly in {odd} of {read} states")
            }
            _ => "it fits best",
        },
        Guess::AlwaysLit => "it is always lit",
        Guess::NeverLit => "it is never lit",
        Guess::Position => "it lies where a point does",
        Guess::Carry => "it acts like a leading 1",
        Guess::Sign => "it changes when the value passes zero",
        Guess::LeftOver => "it changes, and is part of no digit",
    };
    format!("guessed: {why}")
}

fn entry(name: &str, certainty: &Certainty, check: Option<&DigitCheck>) -> String {
    format!("{:12} # {}\n", format!("{name} = \"{}\"", certainty.drive()), remark(certainty, check))
}

fn field_tables(field: &LearnedField, quantity: &str) -> String {
    let stride =
        field.stride.map_or(String::new(), |stride| format!(" # one layout repeats at a stride ({stride})"));
    let (name, segments) = (quoted(&field.name), field.kind.segments().len());
    let mut text = format!("\n[[field]]{stride}\nname = {name}\nsegments = {segments}\n{quantity}");
    for digit in 0..field.digits() {
        writeln!(text, "\n[[field.digit]] # {} from the left", digit + 1).ok();
        let mut entries: Vec<(String, &Certainty)> = Vec::new();
        for (place, certainty) in field.digit(digit) {
            let shares = |other: &Certainty| {
                matches!(certainty.drive(), Drive::Bit(_)) && other.drive() == certainty.drive()
            };
            match entries.iter_mut().find(|(_, other)| shares(other)) {
                Some((names, _)) => *names += place.key(field.kind),
                None => entries.push((place.key(field.kind).to_owned(), certainty)),
            }
        }
        text.extend(
            entries.iter().map(|(names, certainty)| entry(names, certainty, field.checks.get(digit))),
        );
    }
    text
}

/// With one field, icons that are named like units, prefixes or a sign can only be its own.
fn quantity(learned: &LearnedPanel) -> String {
    let icons = || {
        learned
            .icons
            .iter()
            .filter(|(_, certainty)| learned.fields.len() == 1 && !certainty.is_ambiguous())
            .map(|(name, _)| name)
    };
    let units = icons().filter(|name| Quantity::is_unit(name));
    let units = joined(units.map(|name| format!("{} = {}", key(name), quoted(name))), ", ");
    let scale = joined(
        icons().filter_map(|name| Some(format!("{} = {:e}", key(name), Quantity::prefix(name)?))),
        ", ",
    );
    let sign = icons()
        .find(|name| ["-", "minus", "negative"].contains(&&***name))
        .map(|name| format!("sign = {}", quoted(name)));
    let table = |name, entries: String| (!entries.is_empty()).then(|| format!("{name} = {{ {entries} }}"));
    [table("unit", units), table("scale", scale), sign]
        .into_iter()
        .flatten()
        .map(|line| line + " # guessed: from the icons' names\n")
        .collect()
}

pub(crate) fn file(learned: &LearnedPanel, name: &str) -> String {
    let mut text = format!(
        "# proved:    no other bit fits the readings, however the glass is wired.\n\
         # inferred:  no other bit fits if every digit repeats one layout.\n\
         # guessed:   it makes sense of this capture, for the reason given. Other values may show it wrong.\n\
         # ambiguous: several bits fit, so the digit reads as ? until one is filled in.\n\
         format = {FORMAT}\nname = {}\n",
        quoted(name)
    );
    text.extend(learned.fields.iter().map(|field| field_tables(field, &quantity(learned))));
    if !learned.icons.is_empty() {
        text += "\n[icons]\n";
    }
    for (name, certainty) in &learned.icons {
        text += if certainty.is_ambiguous() { "# " } else { "" };
        text += &entry(&key(name), certainty, None);
    }
    if learned.fields.iter().any(|field| field.open_six) {
        text += "\n# This device draws 6 without its top bar.\n[glyphs]\n6 = \"cdefg\"\n";
    }
    text
}

/// For a flag: the first whole microsecond from then on.
fn moment(since: Time) -> String {
    let microseconds = (since.as_ps() as f64 / 1e6).ceil();
    format!("{}ms", microseconds / 1000.0)
}

fn field_summary(field: &LearnedField, named: bool) -> Vec<String> {
    let count =
        |is: fn(&Certainty) -> bool| field.places.iter().filter(|(_, certainty)| is(certainty)).count();
    let proved = count(|it| matches!(it, Certainty::Proved(_)));
    let inferred = count(|it| matches!(it, Certainty::Inferred(_)));
    let guessed = count(|it| matches!(it, Certainty::Guessed(..)));
    let ambiguous = count(Certainty::is_ambiguous);
    let digits = counted(field.digits() as u64, "digit");
    let size = format!("{digits}, {}", counted(field.places.len() as u64, "segment"));
    let mut lines = vec![format!(
        "{size}: {proved} proved, {inferred} inferred, {guessed} guessed, {ambiguous} ambiguous"
    )];
    for digit in 0..field.digits() {
        let open = field.digit(digit).filter(|(_, certainty)| certainty.is_ambiguous());
        let open = joined(open.map(|(place, _)| place.key(field.kind)), ", ");
        lines.extend(
            (!open.is_empty()).then(|| format!("ambiguous in digit {} from the left: {open}", digit + 1)),
        );
    }
    let paired = count(|it| matches!(it, Certainty::Guessed(_, Guess::AgreesWith(_))));
    lines.extend((paired > 0).then(|| {
        format!(
            "for {}, several bits always agree, and one of them was picked",
            counted(paired as u64, "segment")
        )
    }));
    let name = if named { format!("{}:", field.name) } else { String::new() };
    let ask = |since: Time| {
        format!("add what the display showed at {0}, with --shows {0}={name}TEXT", moment(since))
    };
    let oddest = field
        .checks
        .iter()
        .enumerate()
        .filter_map(|(digit, check)| Some((digit, check, check.first_odd.as_ref()?)));
    let purpose = if ambiguous > 0 { "settle more" } else { "prove more" };
    lines.extend(oddest.max_by_key(|(_, check, _)| check.odd).map(|(digit, DigitCheck { read, odd, .. }, (since, text))| {
        let digit = digit + 1;
        format!("by this panel, digit {digit} from the left reads oddly in {odd} of {read} display states, first as [{text}]; unless that is right, {}", ask(*since))
    }));
    lines.extend(field.next.map(|since| format!("to {purpose}, {}", ask(since))));
    lines.extend((ambiguous > 0 && field.next.is_none()).then(|| {
        "no other moment of this capture would settle more, so record one with more different values"
            .to_owned()
    }));
    lines.into_iter().map(|line| if named { format!("{}: {line}", field.name) } else { line }).collect()
}

pub(crate) fn summary(learned: &LearnedPanel) -> Vec<String> {
    let fields = learned.fields.iter().flat_map(|field| field_summary(field, learned.fields.len() > 1));
    let icons = learned.icons.iter().filter(|(_, certainty)| certainty.is_ambiguous());
    let icons = icons.map(|(name, _)| {
        format!(
            "the icon `{name}` is left out, since several bits fit; add readings with it on and with it off"
        )
    });
    let left_over = learned
        .icons
        .iter()
        .filter(|(_, certainty)| matches!(certainty, Certainty::Guessed(_, Guess::LeftOver)))
        .count();
    let left_over = (left_over > 0).then(|| {
        format!(
            "{} changed too: listed as icons, though one may be a sign, a point or part of a digit",
            counted(left_over as u64, "other bit")
        )
    });
    fields.chain(icons).chain(left_over).chain(learned.remarks.iter().cloned()).collect()
}

/// The first readings by `panel`, for the user to hold against the device.
pub(crate) fn first_readings(panel: &Panel, pictures: &Pictures) -> String {
    let mut texts: Vec<String> = Vec::new();
    for text in pictures
        .in_order()
        .map(|ram| panel.read(ram, None).text())
        .filter(|text| !text.trim_matches([' ', '?']).is_empty())
    {
        if texts.len() < READINGS_SHOWN && texts.last() != Some(&text) {
            texts.push(text);
        }
    }
    format!(
        "by this panel the device first showed {}\ncheck that against the device; if it is wrong, give a true reading with --shows TIME=TEXT",
        joined(texts.iter().map(|text| format!("[{text}]")), " ")
    )
}

//! Works out which RAM bit drives which segment: from known readings, or from the capture alone.
//!
//! A segment is *proved* when one bit alone can have driven it, whatever the wiring and whichever
//! variants of 6, 7 and 9 the device draws. It is *inferred* when one bit alone can if every digit
//! repeats one layout at a stride. It is *guessed* when the choice makes sense of the whole capture.

mod candidates;
mod check;
mod digit_rows;
mod field;
mod glyph_search;
mod guess;
mod interleaved;
mod known;
mod next;
mod order;
mod pictures;
mod shown;
mod stride;
mod unaided;

use std::collections::BTreeSet;

pub(crate) use check::{DigitCheck, States};
pub(crate) use known::{Known, Notebook};
pub(crate) use pictures::Pictures;
pub(crate) use unaided::learn_unaided;

use super::{DigitKind, Drive, Mark, Shape};
use crate::chip::RamBit;
use crate::device::Ram;
use crate::stored::Label;
use crate::units::Time;
use field::Solved;
use stride::Stride;

/// The segments of a 6 without its top bar.
pub(crate) const OPEN_SIX: &str = "cdefg";

/// A segment or a mark of one digit, counted from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) digit: usize,
    part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Segment(usize),
    Mark(Mark),
}

impl Place {
    pub(crate) fn key(self, kind: DigitKind) -> &'static str {
        match self.part {
            Part::Segment(index) => kind.segments()[index],
            Part::Mark(mark) => mark.name(),
        }
    }
}

/// Why a guess was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    /// With it, the digit always shows a character.
    Characters,
    /// That bit would have done as well, since the two never differ.
    AgreesWith(RamBit),
    AlwaysLit,
    NeverLit,
    /// It lies where a point does.
    Position,
    /// It changes when the digit after it rolls over.
    Carry,
    /// It changes when the value passes zero.
    Sign,
    /// It changes, and belongs to no digit.
    LeftOver,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    Proved(RamBit),
    Inferred(RamBit),
    Guessed(Drive, Guess),
    /// With the bits that it may be.
    Ambiguous(Vec<RamBit>),
}

impl Certainty {
    pub(crate) fn drive(&self) -> Drive {
        match self {
            Certainty::Proved(bit) | Certainty::Inferred(bit) => Drive::Bit(*bit),
            Certainty::Guessed(drive, _) => *drive,
            Certainty::Ambiguous(_) => Drive::Unsolved,
        }
    }

    fn bit(&self) -> Option<RamBit> {
        if let Drive::Bit(bit) = self.drive() { Some(bit) } else { None }
    }

    pub(crate) fn is_ambiguous(&self) -> bool {
        matches!(self, Certainty::Ambiguous(_))
    }
}

pub(crate) struct LearnedField {
    pub(crate) name: Label,
    pub(crate) kind: DigitKind,
    /// Every segment, digit by digit, and then the marks.
    pub(crate) places: Vec<(Place, Certainty)>,
    /// From one digit to the next, if just one fits.
    pub(crate) stride: Option<Stride>,
    /// The device draws 6 without its top bar, which the font would read as `b`.
    pub(crate) open_six: bool,
    /// When to take another reading, if any moment of the capture would settle more.
    pub(crate) next: Option<Time>,
    /// The shapes of the characters in the readings.
    noted_shapes: Vec<Shape>,
    /// For each digit, once the capture has been read with the panel.
    pub(crate) checks: Vec<DigitCheck>,
}

impl LearnedField {
    pub(crate) fn digits(&self) -> usize {
        self.places.iter().map(|(place, _)| place.digit + 1).max().unwrap_or(0)
    }

    pub(crate) fn digit(&self, digit: usize) -> impl Iterator<Item = &(Place, Certainty)> {
        self.places.iter().filter(move |(place, _)| place.digit == digit)
    }

    fn bits(&self) -> impl Iterator<Item = RamBit> {
        self.places.iter().filter_map(|(_, certainty)| certainty.bit())
    }

    fn sole_candidates(&self) -> impl Iterator<Item = RamBit> {
        self.places.iter().filter_map(|(_, certainty)| match certainty {
            Certainty::Ambiguous(bits) if bits.len() == 1 => Some(bits[0]),
            _ => None,
        })
    }

    /// Whether some digit is ever a 6 without its top bar, or else a `b`.
    fn shows_open_six(&self, pictures: &Pictures) -> bool {
        let is_open_six = |digit: usize, ram: &Ram| {
            let mut segments = self.digit(digit).take(self.kind.segments().len());
            segments.all(|(place, certainty)| {
                certainty.drive().is_lit(ram) == Some(OPEN_SIX.contains(place.key(self.kind)))
            })
        };
        self.kind == DigitKind::Seven
            && (0..self.digits()).any(|digit| pictures.distinct.iter().any(|ram| is_open_six(digit, ram)))
    }

    fn has_a_readable_digit(&self) -> bool {
        (0..self.digits()).any(|digit| self.digit(digit).all(|(_, certainty)| !certainty.is_ambiguous()))
    }
}

#[derive(Default)]
pub(crate) struct LearnedPanel {
    pub(crate) fields: Vec<LearnedField>,
    pub(crate) icons: Vec<(Label, Certainty)>,
    /// What else the user should know.
    pub(crate) remarks: Vec<String>,
}

/// What the user has said of the fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    pub(crate) digits: Option<usize>,
    pub(crate) kind: Option<DigitKind>,
}

/// `rams` has the RAM at each moment of the notebook.
pub(crate) fn learn(
    notebook: &Notebook,
    rams: &[Ram],
    mut pictures: Pictures,
    wanted: Wanted,
) -> Result<LearnedPanel, String> {
    let rows = digit_rows::find(&pictures);
    rams.iter().for_each(|ram| _ = pictures.include(ram));
    let mut panel = LearnedPanel::default();
    let left_out =
        |name: &Label| format!("left out the column `{name}`, since the RAM is not seen to follow it");

    let mut solved = Vec::new();
    for notes in &notebook.fields {
        match Solved::new(notes, (&notebook.moments, rams), &rows, wanted) {
            Ok(field) => solved.push((field, notes.optional)),
            Err(_) if notes.optional => panel.remarks.push(left_out(&notes.name)),
            Err(why) if notebook.fields.len() > 1 => return Err(format!("{}: {why}", notes.name)),
            Err(why) => return Err(why),
        }
    }
    let mut used: BTreeSet<RamBit> = solved.iter().flat_map(|(solved, _)| solved.field.bits()).collect();
    let found: Vec<BTreeSet<RamBit>> =
        solved.iter().map(|(solved, _)| solved.field.sole_candidates().collect()).collect();
    used.extend(found.iter().flatten());
    for ((solved, optional), own) in solved.into_iter().zip(&found) {
        // Until now they were kept from the guesses of other fields.
        let settled: BTreeSet<RamBit> =
            solved.field.bits().chain(panel.fields.iter().flat_map(LearnedField::bits)).collect();
        used.retain(|bit| !own.contains(bit) || settled.contains(bit));
        match guess::finish(solved, &pictures, &mut used) {
            field if optional && !field.has_a_readable_digit() => panel.remarks.push(left_out(&field.name)),
            field => panel.fields.push(field),
        }
    }
    if let ([field], [_, _, ..]) = (&mut panel.fields[..], &notebook.fields[..])
        && notebook.fields[1..].iter().all(|notes| notes.optional)
    {
        field.name = known::UNNAMED.to_owned().into();
    }
    for notes in &notebook.icons {
        match guess::icon(&notes.lit, rams, &pictures, &mut used) {
            Some(certainty) => panel.icons.push((notes.name.clone(), certainty)),
            None if notes.optional => panel.remarks.push(left_out(&notes.name)),
            None => {
                return Err(format!(
                    "no RAM bit of its own follows `{0}`; give +{0} in every reading in which it was lit",
                    notes.name
                ));
            }
        }
    }
    withdraw_second_claims(&mut panel);
    Ok(panel)
}

/// Only segments of one digit may share a bit. Fields are solved apart, and so may both want one.
fn withdraw_second_claims(panel: &mut LearnedPanel) {
    let mut owners = std::collections::HashMap::new();
    for (index, field) in panel.fields.iter_mut().enumerate() {
        for (place, certainty) in &mut field.places {
            let owner = (index, place.digit, Some(place.part).filter(|part| matches!(part, Part::Mark(_))));
            if let Some(bit) = certainty.bit().filter(|bit| *owners.entry(*bit).or_insert(owner) != owner) {
                *certainty = Certainty::Ambiguous(vec![bit]);
            }
        }
    }
}

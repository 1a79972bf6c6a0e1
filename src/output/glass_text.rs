//! A reading in characters: drawn, or on one line.

use super::style::{Look, Tone};
use crate::analysis::TimedReading;
use crate::panel::{DigitKind, Face, FieldReading, Reading};
use crate::stored::Label;
use crate::text::joined;

/// Each segment's row, column and character.
type Strokes = &'static [(&'static str, usize, usize, char)];

#[rustfmt::skip]
const SEVEN: Strokes = &[
    ("a", 0, 1, '_'), ("f", 1, 0, '|'), ("g", 1, 1, '_'), ("b", 1, 2, '|'), ("e", 2, 0, '|'), ("d", 2, 1, '_'), ("c", 2, 2, '|'),
];

#[rustfmt::skip]
const STARBURST: Strokes = &[
    ("a", 0, 1, '-'), ("a", 0, 2, '-'), ("a", 0, 3, '-'), ("a1", 0, 1, '-'), ("a2", 0, 3, '-'),
    ("f", 1, 0, '|'), ("h", 1, 1, '\\'), ("i", 1, 2, '|'), ("j", 1, 3, '/'), ("b", 1, 4, '|'),
    ("g1", 2, 1, '-'), ("g2", 2, 3, '-'),
    ("e", 3, 0, '|'), ("k", 3, 1, '/'), ("l", 3, 2, '|'), ("m", 3, 3, '\\'), ("c", 3, 4, '|'),
    ("d", 4, 1, '-'), ("d", 4, 2, '-'), ("d", 4, 3, '-'), ("d1", 4, 1, '-'), ("d2", 4, 3, '-'),
];

fn ink(lit: Option<bool>, character: char) -> Option<char> {
    lit.map_or(Some('?'), |lit| lit.then_some(character))
}

/// Draws a digit whose left edge is in column `left`, which must leave room for marks.
fn draw(face: &Face, strokes: Strokes, left: usize, rows: &mut [Vec<char>]) {
    let size = rows.len();
    for (name, lit) in &face.segments {
        for (_, row, column, character) in strokes.iter().filter(|(stroke, ..)| stroke == name) {
            rows[*row][left + column] = ink(*lit, *character).unwrap_or(' ');
        }
    }
    for (mark, lit) in &face.marks {
        let row = if mark.character() == '.' { size - 1 } else { size / 2 };
        let cell = &mut rows[row][if mark.is_left() { left - 1 } else { left + size }];
        *cell = ink(*lit, mark.character()).unwrap_or(*cell);
    }
}

fn field_lines(field: &FieldReading) -> Vec<String> {
    let (strokes, size) = if field.kind == DigitKind::Seven { (SEVEN, 3) } else { (STARBURST, 5) };
    let mut rows = vec![vec![' '; field.faces.len() * (size + 1) + 1]; size];
    field
        .faces
        .iter()
        .enumerate()
        .for_each(|(index, face)| draw(face, strokes, 1 + index * (size + 1), &mut rows));
    rows[size / 2].extend(format!("   {}: \"{}\"", field.name, field.text).chars());
    rows.iter().map(|row| String::from_iter(row).trim_end().to_owned()).collect()
}

pub(super) fn lines(reading: &Reading) -> Vec<String> {
    let extras = Some(reading.extras())
        .filter(|extras| !extras.is_empty())
        .map(|extras| format!(" {}", extras.join(", ")));
    reading.fields.iter().flat_map(field_lines).chain(extras).collect()
}

pub(super) fn timed_line(timed: &TimedReading, look: Look) -> String {
    let start = look.paint(Tone::Quiet, format!("{:>15}", timed.since.stamp()));
    let parts = [start].into_iter().chain(timed.label.as_ref().map(Label::to_string));
    joined(parts.chain(Some(untimed_line(timed, look)).filter(|line| !line.is_empty())), "  ")
}

/// Why a reading is not simply what the glass showed.
pub(super) fn reservations(timed: &TimedReading) -> Vec<&'static str> {
    [timed.reading.is_dark().then_some("(dark)"), timed.doubtful.then_some("(doubtful)")]
        .into_iter()
        .flatten()
        .collect()
}

pub(super) fn untimed_line(timed: &TimedReading, look: Look) -> String {
    let reading = &timed.reading;
    let named = reading.fields.len() > 1;
    let fields = reading.fields.iter().map(|field| {
        let name = if named { format!("{} ", field.name) } else { String::new() };
        format!("{name}[{}]", look.paint(Tone::Strong, &field.text))
    });
    let reservations = reservations(timed).into_iter().map(|text| look.paint(Tone::Doubt, text));
    joined(fields.chain(reading.extras()).chain(reservations), "  ")
}

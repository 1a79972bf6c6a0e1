//! A field of the glass, as strokes for SVG.

use serde::Serialize;

use crate::panel::{Drive, FieldReading, Mark, PanelField};

const PITCH: usize = 46;
const MARGIN: usize = 18;

pub(super) struct Stroke {
    /// The left edge of its digit.
    pub(super) x: usize,
    pub(super) path: &'static str,
    pub(super) state: &'static str,
}

pub(super) struct Glass<'a> {
    pub(super) field: &'a FieldReading,
    pub(super) width: usize,
    pub(super) strokes: Vec<Stroke>,
}

/// In a digit 28 wide and 52 high.
fn segment_path(name: &str) -> &'static str {
    match name {
        "a" => "m4 0h20",
        "a1" => "m4 0h7",
        "a2" => "m17 0h7",
        "b" => "m28 4v18",
        "c" => "m28 30v18",
        "d" => "m4 52h20",
        "d1" => "m4 52h7",
        "d2" => "m17 52h7",
        "e" => "m0 30v18",
        "f" => "m0 4v18",
        "g" => "m4 26h20",
        "g1" => "m4 26h7",
        "g2" => "m17 26h7",
        "h" => "m5 6l5 14",
        "i" => "m14 5v17",
        "j" => "m23 6l-5 14",
        "k" => "m5 46l5-14",
        "l" => "m14 30v17",
        _ => "m23 46l-5-14",
    }
}

fn mark_path(mark: Mark) -> &'static str {
    match mark {
        Mark::ColonLeft => "m-9 17v1m0 16v1",
        Mark::PointLeft => "m-9 52v.5",
        Mark::Point => "m37 52v.5",
        Mark::Colon => "m37 17v1m0 16v1",
    }
}

pub(super) fn lit_class(lit: Option<bool>) -> &'static str {
    lit.map_or("unknown", |lit| if lit { "on" } else { "off" })
}

impl Glass<'_> {
    pub(super) fn new(field: &FieldReading) -> Glass<'_> {
        let strokes = field.faces.iter().enumerate().flat_map(|(index, face)| {
            let segments = face.segments.iter().map(|(name, lit)| (segment_path(name), *lit));
            let all = segments.chain(face.marks.iter().map(|(mark, lit)| (mark_path(*mark), *lit)));
            all.map(move |(path, lit)| Stroke { x: MARGIN + index * PITCH, path, state: lit_class(lit) })
        });
        Glass { field, width: MARGIN + field.faces.len() * PITCH, strokes: strokes.collect() }
    }
}

/// A field for the viewer to light by itself.
#[derive(Serialize)]
pub(crate) struct WiredField {
    name: String,
    width: usize,
    strokes: Vec<WiredStroke>,
}

#[derive(Serialize)]
struct WiredStroke {
    path: String,
    /// Without one it is always lit, or unknown.
    bit: Option<u16>,
    always: bool,
}

pub(crate) fn wired(field: &PanelField) -> WiredField {
    let mut strokes = Vec::new();
    for (index, digit) in field.digits.iter().enumerate() {
        let paths = field
            .kind
            .segments()
            .iter()
            .map(|name| segment_path(name))
            .chain(Mark::ALL.iter().map(|mark| mark_path(*mark)));
        for ((_, drive), path) in
            digit.drives(field.kind).zip(paths).filter(|((_, drive), _)| *drive != Drive::Absent)
        {
            let bit = if let Drive::Bit(bit) = drive { Some(bit.0) } else { None };
            let path = format!("M{} 12{path}", MARGIN + index * PITCH);
            strokes.push(WiredStroke { path, bit, always: drive == Drive::Always });
        }
    }
    WiredField { name: field.name.to_string(), width: MARGIN + field.digits.len() * PITCH, strokes }
}

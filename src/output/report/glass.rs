//! A field of the glass, as strokes for SVG.

use crate::panel::{FieldReading, Mark};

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

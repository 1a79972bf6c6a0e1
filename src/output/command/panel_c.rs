//! `panel --format c`: a panel as tables, with functions from the RAM to a text and back.

use askama::Template;

use crate::chip::Geometry;
use crate::panel::{Drive, Panel, PanelField, Shape};
use crate::text::joined;

struct CField {
    name: String,
    segments: usize,
    /// A row of the table for each digit.
    digits: Vec<String>,
    glyphs: Vec<(u16, String)>,
}

#[derive(Template)]
#[template(path = "panel.h", config = "src/output/askama.toml", escape = "none")]
struct Header {
    cells: usize,
    text_size: usize,
    fields: Vec<CField>,
    /// Each with its name and bits. An icon is a bar of one step.
    indicators: Vec<(String, usize, String)>,
}

/// Octal escapes keep any text a plain string, whatever the compiler takes its source to be. They
/// also keep `??` from starting a trigraph.
fn literal(text: &str) -> String {
    let is_plain = |byte: u8| byte == b' ' || byte.is_ascii_graphic() && !b"\"\\?".contains(&byte);
    format!(
        "\"{}\"",
        joined(
            text.bytes().map(|byte| if is_plain(byte) {
                char::from(byte).to_string()
            } else {
                format!("\\{byte:03o}")
            }),
            ""
        )
    )
}

fn entry(drive: Drive) -> String {
    match drive {
        Drive::Bit(bit) => format!("PANEL_AT({}, {})", bit.address(), bit.bit()),
        Drive::Absent => "PANEL_NONE".to_owned(),
        Drive::Always => "PANEL_ALWAYS".to_owned(),
        Drive::Unsolved => "PANEL_UNKNOWN".to_owned(),
    }
}

/// Adds the letters that are written as a numeral or in the other case. They come last, so that none is ever read.
fn with_stand_ins(font: &[(Shape, char)]) -> Vec<(Shape, char)> {
    let mut glyphs = font.to_vec();
    for letter in ('A'..='Z').chain('a'..='z').filter(|letter| font.iter().all(|(_, known)| known != letter))
    {
        let numeral =
            [('O', '0'), ('S', '5')].into_iter().find(|(like, _)| like.eq_ignore_ascii_case(&letter));
        let like = |known: char| {
            numeral.map_or(known.eq_ignore_ascii_case(&letter), |(_, numeral)| known == numeral)
        };
        glyphs.extend(font.iter().find(|(_, known)| like(*known)).map(|(shape, _)| (*shape, letter)));
    }
    glyphs
}

fn field(field: &PanelField) -> CField {
    let row = |drives: &[Drive]| joined(drives.iter().copied().map(entry), ", ");
    CField {
        name: literal(&field.name),
        segments: field.kind.segments().len(),
        digits: field
            .digits
            .iter()
            .map(|digit| format!("{{{{{}}}, {{{}}}}}", row(&digit.segments), row(&digit.marks)))
            .collect(),
        glyphs: with_stand_ins(&field.font)
            .iter()
            .map(|(shape, character)| (shape.0, literal(&character.to_string())))
            .collect(),
    }
}

pub(crate) fn header(panel: &Panel, geometry: Geometry) -> askama::Result<String> {
    /// A character of up to four bytes, and four marks.
    const BYTES_FOR_A_DIGIT: usize = 8;
    let icons = panel.icons.iter().map(|(name, bit)| (name, std::slice::from_ref(bit)));
    let indicators = icons.chain(panel.bars.iter().map(|(name, bits)| (name, &bits[..])));
    let header = Header {
        cells: geometry.nibbles(),
        text_size: panel.fields.iter().map(|field| field.digits.len() * BYTES_FOR_A_DIGIT).max().unwrap_or(0)
            + 1,
        fields: panel.fields.iter().map(field).collect(),
        indicators: indicators
            .map(|(name, bits)| {
                (literal(name), bits.len(), joined(bits.iter().map(|bit| entry(Drive::Bit(*bit))), ", "))
            })
            .collect(),
    };
    Ok(header.render()? + "\n")
}

//! What a user says the field showed.

use std::fmt;

use super::{Part, Place};
use crate::panel::{DigitKind, Mark, Shape};
use crate::text::{excerpt, printable};

const MAX_DIGITS: usize = 32;

/// What a reading does not say about how the device draws: which of the two common forms of 6, 7
/// and 9 it uses, and whether a minus stands just before the number or in a place of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Style {
    other_forms: u8,
    pub(super) sign_apart: bool,
}

impl Style {
    /// Each digit, with the segment that its other form toggles.
    const VARIANTS: [(char, &str); 3] = [('6', "a"), ('7', "f"), ('9', "d")];

    /// The usual one comes first.
    pub(super) fn all(kind: DigitKind, signed: bool) -> Vec<Style> {
        let forms = if kind == DigitKind::Seven { 1 << Style::VARIANTS.len() } else { 1 };
        let signs = [false, true].into_iter().take(1 + usize::from(signed));
        signs
            .flat_map(|sign_apart| (0..forms).map(move |other_forms| Style { other_forms, sign_apart }))
            .collect()
    }

    pub(super) fn has_open_six(self) -> bool {
        self.other_forms & 1 == 1
    }

    fn toggles(self, character: char, segment: usize) -> bool {
        let mut others =
            Style::VARIANTS.iter().enumerate().filter(|(index, _)| self.other_forms >> index & 1 == 1);
        others.any(|(_, variant)| *variant == (character, DigitKind::Seven.segments()[segment]))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) character: char,
    /// Every way to draw it; none for `?`.
    pub(super) shapes: Vec<Shape>,
    pub(super) mark: Option<Mark>,
}

impl Cell {
    pub(super) fn new(typed: char, kind: DigitKind) -> Option<Cell> {
        let lookalike = match typed {
            'O' => Some('0'),
            'S' | 's' => Some('5'),
            _ => None,
        };
        let shapes_of = |wanted: char| -> Vec<Shape> {
            let forms = kind.font().filter(|(_, character)| *character == wanted).map(|(shape, _)| shape);
            // The other forms of a seven-segment numeral are a matter of style.
            forms
                .take(if kind == DigitKind::Seven && wanted.is_ascii_digit() { 1 } else { usize::MAX })
                .collect()
        };
        let spelt = |typed: char| {
            [typed, typed.to_ascii_lowercase(), typed.to_ascii_uppercase()]
                .into_iter()
                .map(shapes_of)
                .find(|shapes| !shapes.is_empty())
        };
        let shapes = match (lookalike, kind) {
            (Some(numeral), DigitKind::Seven) => shapes_of(numeral),
            _ => [spelt(typed), lookalike.map(shapes_of), (typed == 'o').then(|| shapes_of('0'))]
                .into_iter()
                .flatten()
                .flatten()
                .collect(),
        };
        (typed == '?' || !shapes.is_empty()).then_some(Cell { character: typed, shapes, mark: None })
    }

    /// `None` where the reading does not say.
    pub(super) fn lights(&self, part: Part, style: Style) -> Option<bool> {
        match part {
            Part::Mark(mark) => (!self.shapes.is_empty()).then_some(self.mark == Some(mark)),
            Part::Segment(segment) => {
                let lit = self.shapes.first()?.has(segment);
                let agreed = self.shapes.iter().all(|shape| shape.has(segment) == lit);
                agreed.then(|| lit != style.toggles(self.character, segment))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Shown {
    pub(super) cells: Vec<Cell>,
}

impl Shown {
    /// Whether it is a negative number.
    pub(super) fn is_signed(&self) -> bool {
        matches!(&self.cells[..], [sign, rest @ ..] if sign.character == '-' && sign.mark.is_none() && rest.iter().any(|cell| cell.character.is_ascii_digit()))
    }

    /// What stands in that digit, with the text aligned right in a field of `digits`; `None` for a blank.
    pub(super) fn cell(&self, digit: usize, digits: usize, style: Style) -> Option<&Cell> {
        let index = (digit + self.cells.len()).checked_sub(digits);
        match (digit, index) {
            _ if !(style.sign_apart && self.is_signed()) => index.map(|index| &self.cells[index]),
            (0, _) => self.cells.first(),
            (_, index) => index.filter(|index| *index > 0).map(|index| &self.cells[index]),
        }
    }

    pub(super) fn lights(&self, place: Place, digits: usize, style: Style) -> Option<bool> {
        self.cell(place.digit, digits, style).map_or(Some(false), |cell| cell.lights(place.part, style))
    }

    pub(super) fn parse(text: &str, kind: DigitKind) -> Result<Shown, String> {
        let mut cells: Vec<Cell> = Vec::new();
        for character in text.chars() {
            let mark = [Mark::Point, Mark::Colon].into_iter().find(|mark| mark.character() == character);
            if mark.is_none() || cells.last().is_none_or(|cell| cell.mark.is_some()) {
                let cell = Cell::new(if mark.is_some() { ' ' } else { character }, kind);
                cells.push(cell.ok_or_else(|| {
                    format!(
                        "{} segments cannot show `{}`; type ? for a digit to leave out",
                        kind.segments().len(),
                        printable(&character.to_string())
                    )
                })?);
            }
            cells.last_mut().into_iter().for_each(|cell| cell.mark = mark);
            if cells.len() > MAX_DIGITS {
                return Err(format!("`{}` is longer than {MAX_DIGITS} digits", excerpt(text.as_bytes())));
            }
        }
        Ok(Shown { cells })
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let characters =
            self.cells.iter().flat_map(|cell| [Some(cell.character), cell.mark.map(Mark::character)]);
        f.write_str(&characters.flatten().collect::<String>())
    }
}

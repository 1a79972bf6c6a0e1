//! What a user says the field showed.

use std::fmt;
use std::str::FromStr;

use super::{Part, Place};
use crate::panel::{Kind, Mark, Shape};
use crate::text::{excerpt, printable};

const MAX_DIGITS: usize = 32;

/// Which of the two common forms of 6, 7 and 9 a device draws; the usual ones by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Style(u8);

impl Style {
    /// Each digit, with the segment that its other form toggles.
    const VARIANTS: [(char, &str); 3] = [('6', "a"), ('7', "f"), ('9', "d")];

    pub(super) fn all() -> impl Iterator<Item = Style> {
        (0..1 << Style::VARIANTS.len()).map(Style)
    }

    pub(super) fn has_open_six(self) -> bool {
        self.0 & 1 == 1
    }

    fn toggles(self, character: char, segment: usize) -> bool {
        let variant = (character, Kind::Seven.segments()[segment]);
        Style::VARIANTS.iter().enumerate().any(|(index, known)| *known == variant && self.0 >> index & 1 == 1)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    character: char,
    /// Every way to draw it; none for `?`.
    shapes: Vec<Shape>,
    pub(super) mark: Option<Mark>,
}

impl Cell {
    pub(super) fn new(typed: char) -> Option<Cell> {
        let lookalike = match typed {
            'O' => '0',
            'S' | 's' => '5',
            other => other,
        };
        let shapes_of = |wanted: char| -> Vec<Shape> {
            let forms =
                Kind::Seven.font().filter(|(_, character)| *character == wanted).map(|(shape, _)| shape);
            forms.take(if wanted.is_ascii_digit() { 1 } else { usize::MAX }).collect()
        };
        let spellings = [lookalike, lookalike.to_ascii_lowercase(), lookalike.to_ascii_uppercase()];
        let shapes = spellings.into_iter().map(shapes_of).find(|shapes| !shapes.is_empty());
        Some(Cell { character: typed, shapes: shapes.or((typed == '?').then(Vec::new))?, mark: None })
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
pub(crate) struct Shown {
    pub(super) cells: Vec<Cell>,
}

impl Shown {
    pub(crate) fn digits(&self) -> usize {
        self.cells.len()
    }

    /// Whether `place` is lit, with the text aligned right in a field of `digits`.
    pub(super) fn lights(&self, place: Place, digits: usize, style: Style) -> Option<bool> {
        match (place.digit + self.cells.len()).checked_sub(digits) {
            Some(index) => self.cells[index].lights(place.part, style),
            None => Some(false),
        }
    }
}

impl FromStr for Shown {
    type Err = String;
    fn from_str(text: &str) -> Result<Shown, String> {
        let mut cells: Vec<Cell> = Vec::new();
        for character in text.chars() {
            let mark = [Mark::Point, Mark::Colon].into_iter().find(|mark| mark.character() == character);
            if mark.is_none() || cells.last().is_none_or(|cell| cell.mark.is_some()) {
                let cell = Cell::new(if mark.is_some() { ' ' } else { character });
                cells.push(cell.ok_or_else(|| {
                    format!(
                        "seven segments cannot show `{}`; type ? for a digit to leave out",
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

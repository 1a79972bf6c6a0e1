//! RAM to characters and icons. Nothing here knows the bus.

mod file;
mod font;
#[cfg(feature = "report")]
mod learn;
#[cfg(feature = "page")]
mod mapping;
mod quantity;
mod reading;
mod refresh;
mod timeline;

#[cfg(feature = "report")]
use std::collections::BTreeMap;
use std::fmt;

use include_dir::{Dir, include_dir};

pub(crate) use font::{DigitKind, Shape};
#[cfg(feature = "report")]
pub(crate) use learn::{
    Certainty, DigitCheck, Guess, Known, LearnedField, LearnedPanel, Notebook, Pictures, States, Wanted,
    learn, learn_unaided,
};
#[cfg(feature = "page")]
pub(crate) use mapping::{Answers, Lit, Mapping, Place};
pub(crate) use quantity::Quantity;
pub use reading::Reading;
#[cfg(feature = "report")]
pub(crate) use reading::{Amount, Face, FieldReading};
pub(crate) use timeline::{Picture, Timeline};

use crate::chip::{Geometry, RamBit};
use crate::stored::{Document, FileError, Label};
use crate::text::{joined, suggestion};

static BUILTIN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/panel/builtin");

/// What lights one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Drive {
    Bit(RamBit),
    /// It exists, but its bit is not known yet.
    Unsolved,
    Absent,
    /// Printed on the glass, or wired to be lit for good.
    Always,
}

/// As a panel file spells it.
impl fmt::Display for Drive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Drive::Bit(bit) => bit.fmt(f),
            Drive::Unsolved => f.write_str("?"),
            Drive::Absent => f.write_str("none"),
            Drive::Always => f.write_str("always"),
        }
    }
}

/// The punctuation beside a digit, in the order in which it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr, strum::VariantArray)]
pub(crate) enum Mark {
    #[strum(serialize = "colon_left")]
    ColonLeft,
    #[strum(serialize = "dp_left")]
    PointLeft,
    #[strum(serialize = "dp")]
    Point,
    #[strum(serialize = "colon")]
    Colon,
}

impl Mark {
    /// The name used in every output.
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) const ALL: &[Mark] = <Mark as strum::VariantArray>::VARIANTS;

    pub(crate) fn is_left(self) -> bool {
        self <= Mark::PointLeft
    }

    pub(crate) fn character(self) -> char {
        if matches!(self, Mark::Point | Mark::PointLeft) { '.' } else { ':' }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Digit {
    /// In the order of [`DigitKind::segments`].
    pub(crate) segments: Vec<Drive>,
    /// In the order of [`Mark::ALL`].
    pub(crate) marks: [Drive; 4],
}

impl Digit {
    /// The segments and then the marks, by name.
    #[cfg(feature = "report")]
    pub(crate) fn drives(&self, kind: DigitKind) -> impl Iterator<Item = (&'static str, Drive)> {
        let names = kind.segments().iter().copied().chain(Mark::ALL.iter().map(|mark| mark.name()));
        names.zip(self.segments.iter().chain(&self.marks).copied())
    }
}

#[derive(Debug)]
pub(crate) struct PanelField {
    pub(crate) name: Label,
    pub(crate) kind: DigitKind,
    /// Left to right.
    pub(crate) digits: Vec<Digit>,
    /// The first entry for a shape wins.
    pub(crate) font: Vec<(Shape, char)>,
    pub(crate) quantity: Quantity,
}

#[derive(Debug)]
pub(crate) struct Panel {
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) name: Label,
    pub(crate) fields: Vec<PanelField>,
    pub(crate) icons: Vec<(Label, RamBit)>,
    pub(crate) bars: Vec<(Label, Vec<RamBit>)>,
    pub(crate) used: Vec<RamBit>,
}

impl Panel {
    /// Of the fields, then the icons, then the bars.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Label> {
        let fields = self.fields.iter().map(|field| &field.name);
        fields.chain(self.icons.iter().map(|(name, _)| name)).chain(self.bars.iter().map(|(name, _)| name))
    }

    /// What each bit lights: a digit's number and segments, as in `2a`, or an icon or a step of a bar.
    #[cfg(feature = "report")]
    pub(crate) fn wiring(&self) -> BTreeMap<RamBit, String> {
        let mut wiring: BTreeMap<RamBit, String> =
            self.icons.iter().map(|(name, bit)| (*bit, name.to_string())).collect();
        for (name, bits) in &self.bars {
            wiring.extend(bits.iter().zip(1..).map(|(bit, step)| (*bit, format!("{name} {step}"))));
        }
        for field in &self.fields {
            let prefix = if self.fields.len() > 1 { format!("{} ", field.name) } else { String::new() };
            for (digit, number) in field.digits.iter().zip(1..) {
                for (name, drive) in digit.drives(field.kind) {
                    let Drive::Bit(bit) = drive else { continue };
                    *wiring.entry(bit).or_insert_with(|| format!("{prefix}{number}")) += name;
                }
            }
        }
        wiring
    }

    #[cfg(any(feature = "cli", feature = "page"))]
    pub(crate) fn is_builtin(name: &str) -> bool {
        builtins().any(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    pub(crate) fn named(name: &str, geometry: Geometry) -> Result<Panel, FileError> {
        let Some((name, text)) = builtins().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            let names = || builtins().map(|(name, _)| name);
            let (known, hint) = (joined(names(), ", "), suggestion(name, names()));
            let cause = format!("neither a file nor a built-in panel ({known}){hint}");
            return Err(Document::new(name, "").error(cause));
        };
        Panel::from_document(&Document::new(name, text), geometry)
    }

    pub(crate) fn from_document(document: &Document, geometry: Geometry) -> Result<Panel, FileError> {
        file::parse(document, geometry)
    }
}

/// The name and text of each.
pub(crate) fn builtins() -> impl Iterator<Item = (&'static str, &'static str)> {
    BUILTIN.files().filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
}

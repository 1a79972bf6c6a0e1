//! RAM to characters and icons. Nothing here knows the bus.

mod file;
mod font;
#[cfg(feature = "cli")]
mod learn;
mod reading;
mod refresh;
mod timeline;

use include_dir::{Dir, include_dir};

pub(crate) use font::{Kind, Shape};
#[cfg(feature = "cli")]
pub(crate) use learn::{Certainty, Known, Lesson, Observation, learn};
pub(crate) use reading::{Face, FieldReading, Reading};
pub(crate) use timeline::{Picture, Timeline};

use crate::chip::{Geometry, RamBit};
use crate::stored::{Document, FileError, Label};
use crate::text::{joined, suggestion};

static BUILTIN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/panel/builtin");

/// What lights one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Drive {
    Bit(RamBit),
    /// It exists, but its bit is not known yet.
    Unsolved,
    Absent,
}

/// The punctuation beside a digit, in the order in which it is read.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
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
}

impl Mark {
    pub(crate) const ALL: &[Mark] = <Mark as strum::VariantArray>::VARIANTS;

    pub(crate) fn is_left(self) -> bool {
        self <= Mark::PointLeft
    }

    pub(crate) fn character(self) -> char {
        if matches!(self, Mark::Point | Mark::PointLeft) { '.' } else { ':' }
    }
}

#[derive(Clone, Debug)]
struct Digit {
    /// In the order of [`Kind::segments`].
    segments: Vec<Drive>,
    /// In the order of [`Mark::ALL`].
    marks: [Drive; 4],
}

#[derive(Debug)]
pub(crate) struct Field {
    pub(crate) name: Label,
    kind: Kind,
    /// Left to right.
    digits: Vec<Digit>,
    /// The first entry for a shape wins.
    font: Vec<(Shape, char)>,
}

#[derive(Debug)]
pub(crate) struct Panel {
    pub(crate) name: Label,
    pub(crate) fields: Vec<Field>,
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

    pub(crate) fn is_builtin(name: &str) -> bool {
        builtins().any(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    pub(crate) fn named(name: &str, geometry: Geometry) -> Result<Panel, FileError> {
        let Some((name, text)) = builtins().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            let names = || builtins().map(|(name, _)| name);
            let cause = format!(
                "neither a file nor a built-in panel ({}){}",
                joined(names(), ", "),
                suggestion(name, names())
            );
            return Err(Document::new(name, "").error(cause));
        };
        Panel::from_document(&Document::new(name, text), geometry)
    }

    pub(crate) fn from_document(document: &Document, geometry: Geometry) -> Result<Panel, FileError> {
        file::parse(document, geometry)
    }
}

/// The name and text of each.
fn builtins() -> impl Iterator<Item = (&'static str, &'static str)> {
    BUILTIN.files().filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
}

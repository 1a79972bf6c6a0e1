//! RAM to characters and icons. Nothing here knows the bus.

mod file;
mod font;
mod learn;
mod reading;
mod timeline;

use std::path::Path;

use include_dir::{Dir, include_dir};

pub(crate) use font::{Kind, Shape};
pub(crate) use learn::{Certainty, Known, Lesson, Observation, learn};
pub(crate) use reading::{Face, FieldReading, Reading};
pub(crate) use timeline::{Change, Timeline};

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
    used: Vec<RamBit>,
}

impl Panel {
    /// Of the fields, then the icons, then the bars.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Label> {
        let fields = self.fields.iter().map(|field| &field.name);
        fields.chain(self.icons.iter().map(|(name, _)| name)).chain(self.bars.iter().map(|(name, _)| name))
    }

    /// A built-in panel by name, else the file at that path.
    pub(crate) fn load(name_or_path: &str, geometry: Geometry) -> Result<Panel, FileError> {
        let builtins = || {
            BUILTIN
                .files()
                .filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
        };
        let path = Path::new(name_or_path);
        let document = match builtins().find(|(name, _)| name.eq_ignore_ascii_case(name_or_path)) {
            Some((name, text)) => Document::new(name, text),
            None if path.exists() || name_or_path.contains(['.', '/', '\\']) => Document::read(path)?,
            None => {
                let names = || builtins().map(|(name, _)| name);
                let (known, hint) = (joined(names(), ", "), suggestion(name_or_path, names()));
                let cause = format!("neither a file nor a built-in panel ({known}){hint}");
                return Err(Document::new(name_or_path, "").error(cause));
            }
        };
        file::parse(&document, geometry)
    }
}

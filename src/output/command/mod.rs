//! The formats that the library does not offer. The page saves some of them too.

#[cfg(feature = "cli")]
pub(crate) mod channels;
pub(crate) mod check_json;
#[cfg(feature = "cli")]
pub(crate) mod check_text;
#[cfg(feature = "cli")]
pub(crate) mod chips;
#[cfg(feature = "cli")]
pub(crate) mod compare;
#[cfg(feature = "cli")]
pub(crate) mod decode;
#[cfg(feature = "cli")]
pub(crate) mod expectation_file;
#[cfg(feature = "cli")]
pub(crate) mod junit;
mod live;
pub(crate) mod panel_c;
#[cfg(feature = "cli")]
pub(crate) mod panel_wiring;
pub(crate) mod readings;
#[cfg(feature = "cli")]
pub(crate) mod rules;
mod spreadsheet;
#[cfg(feature = "cli")]
pub(crate) mod state;
#[cfg(feature = "cli")]
pub(crate) mod summary;
#[cfg(feature = "cli")]
mod table;

use std::io::{self, Write};

use crate::stored::Label;

/// One value on one line, so that several can follow one another.
fn json_line(out: &mut (impl Write + ?Sized), value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}

/// A JSON object, with the name of its chip's /CS added if the bus has several chips.
#[derive(serde::Serialize)]
struct Labelled<'a, T> {
    #[serde(flatten)]
    object: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    cs: Option<&'a str>,
}

impl<'a, T> Labelled<'a, T> {
    fn new(object: T, label: &'a Option<Label>) -> Labelled<'a, T> {
        Labelled { object, cs: label.as_deref() }
    }
}

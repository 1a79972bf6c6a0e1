//! The formats of `decode`, which stream.

mod events;
mod notes;
mod text;
mod vcd;

pub(crate) use events::{CsvWriter, JsonLinesWriter};
pub(super) use notes::Notes;
pub(crate) use text::TextWriter;
pub(super) use text::{HEADINGS, frame_lines};
pub(crate) use vcd::VcdWriter;

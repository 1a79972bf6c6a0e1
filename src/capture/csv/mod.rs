//! Tables of levels. One reader serves every analyzer: what differs between them is a [`Layout`].

mod body;
pub(super) mod cells;
mod fast;
mod preamble;
mod sigrok_time;
#[cfg(test)]
mod tests;
mod time_column;

pub(super) use preamble::{Preamble, is_decoded_heading};

use super::channel::Wire;
use super::text::Text;
use super::{Capture, Channel, Format, Header};
use crate::units::Period;
use time_column::TimeColumn;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ColumnRole {
    Time,
    Level(Wire),
    /// Notes, voltages, or nothing, to judge by its first cell.
    Ignored,
    /// Voltages or decoded words for certain, though some of its cells may look like levels.
    OtherSignal,
}

struct Column {
    name: String,
    role: ColumnRole,
    /// It has held nothing but `X` so far.
    is_blank: bool,
}

/// A file's dialect.
pub(super) struct Layout {
    separator: u8,
    columns: Vec<Column>,
    clock: TimeColumn,
    declared_period: Option<Period>,
    untimed: Option<&'static str>,
    /// The writer prints every digit that is not a trailing zero, so few of them mean no rounding.
    exact_times: bool,
    /// sigrok has not said which columns are analog, and it prints 0 V as `0`.
    may_hide_analog: bool,
}

/// `text` stands at the first row of levels.
pub(super) fn open(text: Text<'_>, layout: Layout) -> Capture<'_> {
    let levels = layout.columns.iter().filter(|column| matches!(column.role, ColumnRole::Level(_)));
    let header = Header {
        format: Format::Csv,
        channels: levels
            .enumerate()
            .map(|(position, column)| Channel::new(&column.name, position, None))
            .collect(),
        declared_period: layout.declared_period,
        untimed: layout.untimed,
        ..Header::default()
    };
    Capture { header, reader: Box::new(body::CsvBody::new(text, layout)) }
}

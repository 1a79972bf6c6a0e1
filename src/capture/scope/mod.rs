//! Tables of voltages, from scopes and circuit simulators. What differs between writers comes down to
//! a [`ScopeLayout`], which [`table`] works out from the heading and the first rows.

mod body;
mod dialects;
mod fast;
mod heading;
mod labels;
mod preamble;
mod table;

pub(super) use preamble::{ScopeLine, ScopePreamble};

use super::csv::cells;
use super::text::Text;
use super::voltages::Voltages;
use super::{Channel, Format};
use crate::analog::Spacing;
use crate::units::Time;

#[derive(Clone, Copy, Debug, PartialEq)]
enum ScopeColumn {
    /// Its number times this is the time in picoseconds, from the layout's start.
    Time(f64),
    /// Its number times this is volts.
    Voltage(f32),
    Ignored,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RowForm {
    Separated(u8),
    /// Cells stand apart by any number of spaces or tabs.
    Spaced,
    /// SPICE's raw file: the number of the point, and then a line for each cell.
    Stacked,
}

pub(super) struct ScopeLayout {
    form: RowForm,
    columns: Vec<ScopeColumn>,
    channels: Vec<Channel>,
    start: Time,
    /// In picoseconds, for a table without a time column.
    interval: f64,
    spacing: Spacing,
    untimed: Option<&'static str>,
    has_names: bool,
    /// What the file does not say.
    assumed: Option<String>,
}

impl ScopeLayout {
    fn plain(form: RowForm, spacing: Spacing) -> ScopeLayout {
        ScopeLayout {
            form,
            columns: Vec::new(),
            channels: Vec::new(),
            start: Time::ZERO,
            interval: 0.0,
            spacing,
            untimed: None,
            has_names: false,
            assumed: None,
        }
    }

    fn checked(self) -> Result<ScopeLayout, String> {
        if self.channels.is_empty() { Err("no column holds voltages".to_owned()) } else { Ok(self) }
    }
}

fn split(line: &str, form: RowForm) -> Vec<String> {
    let RowForm::Separated(separator) = form else {
        return line.split_whitespace().map(str::to_owned).collect();
    };
    let mut ranges = Vec::new();
    cells::split(line.as_bytes(), separator, &mut ranges);
    ranges.into_iter().map(|range| line[range].to_owned()).collect()
}

/// `text` stands at the first row.
pub(super) fn open(text: Text<'_>, mut layout: ScopeLayout) -> Voltages<'_> {
    let format = if layout.spacing == Spacing::Exact { Format::Spice } else { Format::Csv };
    let (channels, spacing, untimed) = (std::mem::take(&mut layout.channels), layout.spacing, layout.untimed);
    let (lacks_names, assumed) = (!layout.has_names, layout.assumed.take());
    Voltages {
        format,
        channels,
        spacing,
        untimed,
        lacks_names,
        assumed,
        reader: Box::new(body::ScopeBody::new(text, layout)),
    }
}

fn is_missing(cell: &[u8]) -> bool {
    cell.is_empty() || cell.eq_ignore_ascii_case(b"nan")
}

/// With a decimal point or comma. PicoScope writes `∞` for a sample beyond its range.
fn number(cell: &[u8]) -> Option<f64> {
    let mut pointed = [0; 64];
    let pointed = pointed.get_mut(..cell.len())?;
    pointed.iter_mut().zip(cell).for_each(|(to, from)| *to = if *from == b',' { b'.' } else { *from });
    let beyond_range = || {
        [("∞", f64::INFINITY), ("+∞", f64::INFINITY), ("-∞", f64::NEG_INFINITY)]
            .into_iter()
            .find(|(sign, _)| sign.as_bytes() == cell)
    };
    fast_float2::parse(pointed)
        .ok()
        .filter(|number: &f64| !number.is_nan())
        .or_else(|| beyond_range().map(|(_, number)| number))
}

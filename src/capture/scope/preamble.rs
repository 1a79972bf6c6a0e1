//! Reads the lines above a table, and tells whether the table is one of voltages.

use super::dialects::{INTERVAL_KEYS, LABEL_KEY, SOURCE_KEY};
use super::heading::{Heading, key, time};
use super::labels::Label;
use super::table::{self, Block, NO_TIME_AXIS};
use super::{RowForm, ScopeColumn, ScopeLayout, is_missing, split};
use crate::analog::Spacing;
use crate::capture::Hints;
use crate::capture::channel::decode_name;
use crate::capture::csv::{cells, is_decoded_heading};
use crate::units::Time;

const MAX_LINES: usize = 2000;
const SECOND: f64 = 1e12;
/// A TDS file has its settings beside its first rows, and its time and volts in these columns.
const TDS_COLUMNS: [ScopeColumn; 5] = [
    ScopeColumn::Ignored,
    ScopeColumn::Ignored,
    ScopeColumn::Ignored,
    ScopeColumn::Time(SECOND),
    ScopeColumn::Voltage(1.0),
];
const TDS_SETTINGS: usize = 18;
/// An idle line at 0.000 V looks like a level, so this many rows are looked at if they are at hand.
const ROWS_TO_TELL: usize = 4000;
/// Where the first row is not plainly one of levels, this much of what follows is waited for.
const BYTES_AWAITED: usize = 48 << 10;

/// What a line turns out to be.
pub(in crate::capture) enum ScopeLine {
    FirstRow(Box<ScopeLayout>),
    /// It takes more of what follows to tell.
    Undecided,
    Other,
}

#[derive(Default)]
pub(in crate::capture) struct ScopePreamble {
    /// Those that are not blank.
    lines: Vec<String>,
    is_spice_raw: bool,
}

fn number(cell: &str) -> Option<f64> {
    super::number(cell.as_bytes())
}

/// Or a time of day.
fn is_date(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_digit())
        && cell.matches(['-', '/', ':', '.']).count() >= 2
        && !cell.contains([',', '\t'])
}

/// The way of splitting it by which the line is mostly numbers. The comma comes last, since it may be a decimal one.
fn as_numbers(line: &str) -> Option<(RowForm, Vec<String>)> {
    let forms =
        [RowForm::Separated(b';'), RowForm::Separated(b'\t'), RowForm::Separated(b','), RowForm::Spaced];
    let is_used = |form: &RowForm| !matches!(form, RowForm::Separated(separator) if !line.contains(char::from(*separator)));
    let is_row = |cells: &[String]| {
        cells.first().is_some_and(|first| number(first).is_some() || is_date(first))
            && cells.iter().filter(|cell| !is_missing(cell.as_bytes()) && number(cell).is_none()).count() * 2
                < cells.len()
    };
    forms.into_iter().filter(is_used).map(|form| (form, split(line, form))).find(|(_, cells)| is_row(cells))
}

impl ScopePreamble {
    pub(in crate::capture) fn is_spice_raw(&self) -> bool {
        self.is_spice_raw
    }

    /// Takes the next line. `ahead` is what follows it so far, and `is_open` says whether more may come.
    pub(in crate::capture) fn line(
        &mut self,
        line: &[u8],
        ahead: &[u8],
        is_open: bool,
        hints: &Hints,
    ) -> Result<ScopeLine, String> {
        let first_row = |layout| ScopeLine::FirstRow(Box::new(layout));
        let line = decode_name(line);
        let trimmed = line.trim();
        self.is_spice_raw |= trimmed.starts_with("Plotname:");
        if self.is_spice_raw && trimmed == "Binary:" {
            return Err(
                "a binary SPICE raw file cannot be read; export it as text, or in ngspice use wrdata"
                    .to_owned(),
            );
        }
        if self.is_spice_raw && self.lines.last().is_some_and(|last| last.trim() == "Values:") {
            return self.spice_raw().map(first_row);
        }
        if trimmed.starts_with("Step Information:") {
            let has_time = self.lines.last().is_some_and(|labels| labels.starts_with("time"));
            return Err(if has_time {
                "this simulation has several steps; export one of them"
            } else {
                NO_TIME_AXIS
            }
            .to_owned());
        }
        if trimmed.starts_with("Record Length,")
            && split(trimmed, RowForm::Separated(b',')).len() == TDS_COLUMNS.len()
            && trimmed.contains(",,")
            && !trimmed.ends_with(",,")
        {
            return Ok(first_row(tds(ahead)));
        }
        if let Some((form, cells)) = as_numbers(&line).filter(|_| !self.is_spice_raw) {
            let are_levels =
                cells.iter().skip(1).all(|cell| cell.len() == 1 && cells::level(cell.as_bytes()).is_some());
            if is_open && ahead.len() < BYTES_AWAITED && !are_levels {
                return Ok(ScopeLine::Undecided);
            }
            return Ok(self.table(form, cells, ahead, hints)?.map_or(ScopeLine::Other, first_row));
        }
        if self.lines.len() == MAX_LINES {
            return Err(format!("no samples in the first {MAX_LINES} lines"));
        }
        self.lines.extend(
            (!trimmed.trim_matches([',', ';']).is_empty())
                .then(|| crate::text::shortened(line.trim_end(), 8 << 10)),
        );
        Ok(ScopeLine::Other)
    }

    fn spice_raw(&self) -> Result<ScopeLayout, String> {
        let listed = self
            .lines
            .iter()
            .skip_while(|line| line.trim() != "Variables:")
            .map(|line| split(line, RowForm::Spaced));
        let variables: Vec<Vec<String>> = listed.filter(|words| words.len() >= 3).collect();
        if variables.first().is_none_or(|first| first[1] != "time") {
            return Err(NO_TIME_AXIS.to_owned());
        }
        let is_voltage = |variable: &&Vec<String>| variable[2] == "voltage";
        let voltages = variables[1..].iter().map(|variable| {
            if is_voltage(&variable) { ScopeColumn::Voltage(1.0) } else { ScopeColumn::Ignored }
        });
        let columns = [ScopeColumn::Ignored, ScopeColumn::Time(SECOND)].into_iter().chain(voltages).collect();
        let channels = variables[1..]
            .iter()
            .filter(is_voltage)
            .map(|variable| Label::new(&variable[1]).channel(None))
            .collect();
        ScopeLayout {
            columns,
            channels,
            has_names: true,
            ..ScopeLayout::plain(RowForm::Stacked, Spacing::Exact)
        }
        .checked()
    }

    /// `None` if it is no table of voltages.
    fn table(
        &self,
        form: RowForm,
        first_row: Vec<String>,
        ahead: &[u8],
        hints: &Hints,
    ) -> Result<Option<ScopeLayout>, String> {
        if self.lines.last().is_some_and(|last| is_decoded_heading(last)) {
            return Ok(None);
        }
        if let Some(layout) = unlabelled_spice(form, &first_row).filter(|_| self.lines.is_empty()) {
            return Ok(Some(layout));
        }
        let lines = ahead.split_inclusive(|byte| *byte == b'\n').filter(|line| line.ends_with(b"\n"));
        let rows = lines.take(ROWS_TO_TELL).map(|line| split(&String::from_utf8_lossy(line), form));
        let rows = [first_row].into_iter().chain(rows.filter(|row| !row.is_empty())).collect();
        table::layout(&Heading::new(&self.lines, form), &Block { form, rows }, hints)
    }
}

/// ngspice's `wrdata` has no heading, and by default a time column before every vector.
fn unlabelled_spice(form: RowForm, first_row: &[String]) -> Option<ScopeLayout> {
    let is_spice = form == RowForm::Spaced
        && first_row.len() > 1
        && first_row.iter().all(|cell| cell.contains(['e', 'E']));
    let paired =
        first_row.len().is_multiple_of(2) && first_row.iter().step_by(2).all(|time| *time == first_row[0]);
    let column = |index: usize| match index {
        0 => ScopeColumn::Time(SECOND),
        _ if paired && index.is_multiple_of(2) => ScopeColumn::Ignored,
        _ => ScopeColumn::Voltage(1.0),
    };
    let columns: Vec<ScopeColumn> = (0..first_row.len()).map(column).collect();
    let voltages = columns.iter().zip(1..).filter(|(column, _)| matches!(column, ScopeColumn::Voltage(_)));
    let channels =
        voltages.map(|(_, number)| Label::new(&format!("column {number}")).channel(None)).collect();
    is_spice.then(|| ScopeLayout { columns, channels, ..ScopeLayout::plain(form, Spacing::Exact) })
}

fn tds(ahead: &[u8]) -> ScopeLayout {
    let form = RowForm::Separated(b',');
    let lines = ahead
        .split(|byte| *byte == b'\n')
        .take(TDS_SETTINGS)
        .map(|line| split(&String::from_utf8_lossy(line), form));
    let settings: Vec<Vec<String>> = lines.filter(|cells| cells.len() > 1).collect();
    let setting = |keys: &[&str]| {
        settings.iter().find(|cells| keys.contains(&&*key(&cells[0]))).map(|cells| &*cells[1])
    };
    let spacing =
        Spacing::Sampled(setting(INTERVAL_KEYS).and_then(time).filter(|interval| *interval > Time::ZERO));
    let name = setting(&[LABEL_KEY, SOURCE_KEY]);
    ScopeLayout {
        columns: TDS_COLUMNS.to_vec(),
        channels: vec![Label::new(name.unwrap_or("CH")).channel(None)],
        has_names: name.is_some(),
        ..ScopeLayout::plain(form, spacing)
    }
}

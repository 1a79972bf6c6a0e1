//! Works out a file's dialect from its lines down to the first row of levels.

use super::cells::{self, level};
use super::time_column::{Heading, TimeColumn, calendar_nanoseconds, fraction};
use super::{Column, ColumnRole, Layout, sigrok_time};
use crate::capture::Hints;
use crate::capture::channel::{Wire, decode_name};
use crate::capture::scale::Scale;
use crate::text::excerpt;
use crate::units::{self, Decimal, Period, SECONDS};

const MAX_LINES: usize = 200;
const MAX_COLUMNS: usize = 1024;
/// So many decimals mark a time as seconds, even without a unit.
const SALEAE_DECIMALS: usize = 9;
const DECODED: &str =
    "this is a table of decoded protocol data, not raw levels; export the raw digital channels as CSV";
const ANALOG: &str = "the cells are voltages, but no heading says which column is the time, or in what unit; head it `Time [s]`";

/// A line that may be the header.
struct Names {
    separator: u8,
    cells: Vec<String>,
    time: Option<(usize, Heading)>,
}

#[derive(Default)]
pub(in crate::capture) struct Preamble {
    pub(in crate::capture) period: Option<Period>,
    /// From sigrok's `; Channels (4/8): a, b, c, d`.
    listed_names: Vec<String>,
    from_sigrok: bool,
    from_dsview: bool,
    from_waveforms: bool,
    header: Option<Names>,
    lines: usize,
    has_text: bool,
}

fn split(line: &str, separator: u8) -> Vec<String> {
    let mut ranges = Vec::new();
    cells::split(line.as_bytes(), separator, &mut ranges);
    ranges.into_iter().map(|range| line[range].replace("\"\"", "\"")).collect()
}

fn names(line: &str) -> Names {
    let read = |separator| {
        let cells = split(line, separator);
        let time = cells.iter().enumerate().find_map(|(index, cell)| Some((index, Heading::parse(cell)?)));
        Names { separator, time: time.filter(|_| cells.len() > 1), cells }
    };
    // On a tie the comma loses, since it may be a decimal comma.
    let fit = |names: &Names| (names.time.is_some(), names.cells.len());
    [b';', b'\t'].map(read).into_iter().fold(read(b','), |best, next| {
        let tie_or_better =
            fit(&next) >= fit(&best) || next.cells.len() > 1 && next.cells.iter().all(|c| is_value(c));
        if tie_or_better && next.cells.len() > 1 { next } else { best }
    })
}

pub(in crate::capture) fn is_decoded_heading(line: &str) -> bool {
    ["decoded protocol result", "packet id", "start_time"]
        .iter()
        .any(|mark| line.to_lowercase().contains(mark))
}

fn is_level(cell: &str) -> bool {
    level(cell.as_bytes()).is_some()
}

fn is_value(cell: &str) -> bool {
    is_level(cell)
        || Decimal::parse(cell.as_bytes()).is_some()
        || calendar_nanoseconds(cell.as_bytes()).is_some()
}

impl Preamble {
    /// Takes the next line; gives the layout if it is the first row of levels.
    pub(in crate::capture) fn line(&mut self, line: &[u8], hints: &Hints) -> Result<Option<Layout>, String> {
        self.lines += 1;
        if self.lines > MAX_LINES {
            return Err(format!("no VCD declaration or row of levels in the first {MAX_LINES} lines"));
        }
        let line = decode_name(line);
        let trimmed = line.trim();
        self.has_text |= !trimmed.is_empty();
        let this = names(&line);
        // A spreadsheet may have quoted a comment, or moved it among empty cells.
        let bare = trimmed.replace('"', "");
        let bare = bare.trim_matches([',', '\t', ' ']);
        let comment = bare.strip_prefix([';', '#']).or(bare.strip_prefix("META "));
        if let Some(comment) = comment.filter(|_| this.time.is_none() && !self.continues_table(&line)) {
            self.comment(comment.trim().trim_end_matches([',', ';']));
            return Ok(None);
        }
        if this.cells.len() > MAX_COLUMNS {
            return Err(format!("more columns than the limit of {MAX_COLUMNS}"));
        }
        let lower = bare.to_lowercase();
        if is_decoded_heading(bare) && this.cells.len() > 2 {
            return Err(DECODED.to_owned());
        }
        if this.time.is_some() && lower.contains("data[") && this.cells.len() == 2 {
            return Err(
                "all channels are packed into one number; export again with a column for each bit".to_owned()
            );
        }

        let labels_listed = self.header.is_none() && this.cells == self.listed_names;
        let all_values =
            !this.cells.is_empty() && this.cells.iter().all(|cell| is_value(cell)) && !labels_listed;
        if self.continues_table(&line) || all_values && (this.cells.len() > 1 || self.from_sigrok) {
            return self.layout(&line, this, hints).map(Some);
        }
        let time_known = self.header.as_ref().is_some_and(|header| header.time.is_some());
        if !this.cells.is_empty() && (this.time.is_some() || !time_known) {
            let names_unit = |(time, _): (usize, _)| sigrok_time::HEADINGS.contains(&&*this.cells[time]);
            self.from_sigrok |=
                this.cells.iter().any(|cell| cell == "logic") || this.time.is_some_and(names_unit);
            self.header = Some(this);
        }
        Ok(None)
    }

    /// Whether `line` is a row, sound or not, under a header that is surely one.
    fn continues_table(&self, line: &str) -> bool {
        let sure = |header: &&Names| header.time.is_some() || self.from_sigrok;
        let Some(Names { separator, time, .. }) = self.header.as_ref().filter(sure) else { return false };
        let cells = split(line, *separator);
        let has_time = time.and_then(|(time, _)| cells.get(time)).is_some_and(|cell| is_value(cell));
        has_time
            || cells.iter().filter(|cell| matches!(cell.as_str(), "0" | "1")).count() * 2
                >= cells.len().max(1)
    }

    fn comment(&mut self, comment: &str) {
        self.from_dsview |= comment.contains("libsigrok4DSL") || comment.contains("generated by DSView");
        self.from_sigrok |= comment.contains("generated by libsigrok") && !self.from_dsview;
        self.from_waveforms |= comment.starts_with("Digilent WaveForms");
        let Some((key, value)) = comment.split_once([':', ',']) else { return };
        let key = key.to_lowercase().replace(' ', "");
        if key == "samplerate" {
            self.period = units::hertz(value).ok().or(self.period);
        } else if key.starts_with("channels(") {
            self.listed_names = split(value, b',');
        }
    }

    pub(in crate::capture) fn why_no_samples(&self, readable: &str) -> String {
        match &self.header {
            _ if !self.has_text => "the file is empty".to_owned(),
            Some(Names { time: Some(_), .. }) => "the CSV has a header but no rows".to_owned(),
            _ => format!("no VCD declaration or row of levels found ({readable})"),
        }
    }

    fn layout(&mut self, line: &str, row: Names, hints: &Hints) -> Result<Layout, String> {
        let header = self
            .header
            .take()
            .filter(|header| header.time.is_some() || header.cells.len() >= row.cells.len());
        let Names { separator, cells: names, time } = match header {
            Some(header) => header,
            None => self.implied_header(row)?,
        };
        let first_row = split(line, separator);
        let is_time = |index: usize| time.is_some_and(|(time, _)| time == index);
        // With --label=units sigrok heads every digital column `logic`, and has the names in a comment.
        let by_units = names.iter().any(|name| name == "logic");
        let mut wires = (0..).map(Wire);
        let mut column = |(index, name): (usize, String)| {
            let cell = first_row.get(index).map_or("", String::as_str);
            let is_blank = cell.eq_ignore_ascii_case("x");
            let role = match is_level(cell) {
                _ if is_time(index) => ColumnRole::Time,
                _ if by_units && name != "logic" || self.from_waveforms && is_blank => {
                    ColumnRole::OtherSignal
                }
                true => wires.next().map_or(ColumnRole::Ignored, ColumnRole::Level),
                false if self.from_sigrok && is_value(cell) => ColumnRole::OtherSignal,
                false => ColumnRole::Ignored,
            };
            let position = index - usize::from((0..index).any(is_time));
            let name = match name.as_str() {
                "logic" | "" => {
                    self.listed_names.get(position).cloned().unwrap_or_else(|| format!("Channel {position}"))
                }
                _ => name,
            };
            Column { name, role, is_blank }
        };
        let columns: Vec<Column> = names.into_iter().enumerate().map(&mut column).collect();
        let ignored = columns.iter().zip(&first_row).filter(|(column, _)| column.role == ColumnRole::Ignored);
        let ignored: Vec<&String> = ignored.map(|(_, cell)| cell).filter(|cell| !cell.is_empty()).collect();
        let levels = columns.iter().filter(|column| matches!(column.role, ColumnRole::Level(_))).count();
        if levels <= ignored.len() && first_row.len() <= columns.len() {
            let cause = match ignored.first() {
                None if columns.iter().any(|column| column.is_blank) => DECODED,
                None => "the first row has no levels",
                Some(_) if ignored.iter().all(|cell| is_value(cell)) => ANALOG,
                Some(_) => DECODED,
            };
            return Err(cause.to_owned());
        }
        // A time of 0.000 would pass for a level.
        let time_like = first_row.iter().find(|cell| cell.len() > 1);
        if let Some(cell) = time_like.filter(|_| time.is_none() && !self.from_sigrok) {
            let cell = excerpt(cell.as_bytes());
            return Err(format!("no column is headed `Time [s]` or `Sample`, yet `{cell}` is not a level"));
        }

        let period = self.period.or(hints.tick());
        let with_unit =
            |heading| hints.time_unit.filter(|_| heading == Heading::NoUnit).map_or(heading, Heading::Unit);
        let time = time
            .map(|(index, heading)| (with_unit(heading), first_row.get(index).map_or("", String::as_str)));
        let clock = self.clock(time, period)?;
        let untimed = match clock {
            _ if period.is_some() => None,
            TimeColumn::Counter { first: 1.., .. } => {
                Some("the times that sigrok 0.5 writes drift, and this CSV states no rate to correct them by")
            }
            TimeColumn::Counter { .. } | TimeColumn::RowPerSample { .. } => {
                Some("the CSV counts samples but states no rate")
            }
            _ => None,
        };
        Ok(Layout {
            separator,
            columns,
            clock,
            declared_period: self.period,
            untimed,
            exact_times: self.from_dsview,
            may_hide_analog: self.from_sigrok && !by_units,
        })
    }

    /// The header that a file without one would have had.
    fn implied_header(&self, row: Names) -> Result<Names, String> {
        let mut cells = vec![String::new(); row.cells.len()];
        let first = row.cells.first().map_or(&[][..], String::as_bytes);
        let time = if fraction(first).len() >= SALEAE_DECIMALS {
            Some((0, Heading::Unit(SECONDS)))
        } else if self.listed_names.len() == cells.len() {
            None
        } else {
            return Err("the table has no header, so its first column may be a time or a channel; export with headers".into());
        };
        if time.is_some() {
            cells[0] = "Time".to_owned();
        }
        Ok(Names { cells, time, ..row })
    }

    fn clock(&self, time: Option<(Heading, &str)>, period: Option<Period>) -> Result<TimeColumn, String> {
        let scale = Scale::new(period);
        let Some((heading, cell)) = time else { return Ok(TimeColumn::RowPerSample { scale }) };
        if let Some(first_row) = calendar_nanoseconds(cell.as_bytes()) {
            return Ok(TimeColumn::Calendar { first_row });
        }
        let decimals = fraction(cell.as_bytes()).len();
        match (heading, period) {
            (Heading::SampleNumber, _) => Ok(TimeColumn::Counter { scale, first: 0, step: 1 }),
            _ if self.from_sigrok && decimals == 0 => Ok(sigrok_time::time_column(heading, cell, period)),
            (Heading::Unit(power), _) => Ok(TimeColumn::Elapsed { power }),
            (Heading::NoUnit, None) if self.from_sigrok => {
                Ok(TimeColumn::Counter { scale, first: 0, step: 1 })
            }
            (Heading::NoUnit, _) if decimals >= SALEAE_DECIMALS => Ok(TimeColumn::Elapsed { power: SECONDS }),
            (Heading::NoUnit, _) => {
                Err("the time column has no unit; give it with --time-unit s, ms, us or ns".to_owned())
            }
        }
    }
}

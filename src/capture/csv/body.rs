//! The rows of a CSV, a cell at a time. This path takes whatever the fast one leaves.

use std::ops::Range;

use super::cells::{self, level};
use super::fast::{Model, RowScanner};
use super::sigrok_time::DedupWatch;
use super::time_column::TimeColumn;
use super::{Column, ColumnRole, Layout};
use crate::capture::channel::Wire;
use crate::capture::recorder::Recorder;
use crate::capture::sample::Value;
use crate::capture::sigrok_lines::{self, Stray};
use crate::capture::text::{Fill, Text};
use crate::capture::{CaptureError, Flow, Reader, RemarkKind};
use crate::text::excerpt;
use crate::units::{Backwards, Decimal, Time};

const ROUNDED: &str =
    "the times have been rounded, as a spreadsheet does on saving; use the analyzer's own export";

/// The chance that the times of this many rows all end in a zero is nil.
const ROWS_FOR_A_STEP: usize = 16;

pub(super) struct CsvBody<'a> {
    text: Text<'a>,
    fast: RowScanner,
    table: Table,
}

struct Table {
    layout: Layout,
    rows: i64,
    cells: Vec<Range<usize>>,
    values: Vec<(Wire, Value)>,
    merged_reported: bool,
    /// The power of ten of the latest time.
    decade: Option<u32>,
    /// The step for the next batch, if that is why this one ended.
    next_step: Option<Time>,
    /// The next row is from another acquisition.
    frame_ended: bool,
    dedup: DedupWatch,
}

enum ParsedRow {
    Skipped,
    Recorded,
    /// Recorded, but its edges fell on the time of those before.
    Merged,
}

impl<'a> CsvBody<'a> {
    pub(super) fn new(text: Text<'a>, layout: Layout) -> CsvBody<'a> {
        let table = Table {
            layout,
            rows: 0,
            cells: Vec::new(),
            values: Vec::new(),
            merged_reported: false,
            decade: None,
            next_step: None,
            frame_ended: false,
            dedup: DedupWatch::default(),
        };
        CsvBody { text, fast: RowScanner::default(), table }
    }

    /// Reads all that is buffered, and says whether it found anything.
    fn read_buffered(&mut self, recorder: &mut Recorder) -> Result<bool, CaptureError> {
        let CsvBody { text, fast, table } = self;
        let (buffered, rows_before) = (text.rest().len(), table.rows);
        while let Some(whole_line) = text.buffered_line()? {
            let split = sigrok_lines::split_row(&text[&whole_line]).map(|(row, stray)| (row.len(), stray));
            let line =
                whole_line.start..split.map_or(whole_line.end, |(length, _)| whole_line.start + length);
            let step = table.new_step(&text[&line], text.rest(), recorder.rounding);
            if let Some((time, step)) = step.filter(|(_, step)| *step != recorder.rounding) {
                // A batch has one step, so that each stretch of the file is judged by its own.
                if table.rows > rows_before && table.advance(time, recorder).is_ok() {
                    text.unread(line);
                    table.next_step = Some(step);
                    return Ok(true);
                }
                recorder.rounding = step;
            }
            match table.row(&text[&line], recorder) {
                Ok(ParsedRow::Skipped) => {}
                Ok(ParsedRow::Recorded)
                    if table.rows > 1
                        && split.is_none()
                        && recorder.allows_fast_path()
                        && !recorder.counts_any() =>
                {
                    let model = Model {
                        line: &text[&line],
                        cells: &table.cells,
                        layout: &table.layout,
                        rows: table.rows,
                    };
                    let run = fast.follow(&model, text.rest(), recorder);
                    table.rows += run.rows;
                    text.consume(run.bytes);
                }
                Ok(ParsedRow::Recorded) => {}
                Ok(ParsedRow::Merged) => {
                    if !std::mem::replace(&mut table.merged_reported, true) {
                        let message =
                            format!("line {} repeats the time before it: {ROUNDED}", text.line_of(&line));
                        recorder.remark(RemarkKind::MergedEdges, message);
                    }
                }
                Err(_) if text.is_last(&line) && table.is_short(&text[&line]) => text.supply = Fill::Cut,
                Err(cause) => return Err(text.error(&line, cause)),
            }
            table.frame_ended |= matches!(split, Some((_, Stray::FrameEnd)));
        }
        Ok(text.rest().len() < buffered)
    }
}

impl Reader for CsvBody<'_> {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        recorder.rounding = self.table.next_step.take().unwrap_or(recorder.rounding);
        if !self.read_buffered(recorder)? {
            self.text.refill()?;
            self.read_buffered(recorder)?;
        }
        if self.table.next_step.is_some() {
            return Ok(Flow::More);
        }
        if self.text.supply == Fill::Cut {
            recorder.truncated(self.text.line_number());
        }
        Ok(if self.text.supply == Fill::Open { Flow::More } else { Flow::End })
    }
}

impl Table {
    /// Splits `line` into cells. If its time starts a new power of ten, gives it with the step in which
    /// times are printed from there on, which grows where a writer keeps to so many digits. Such
    /// writers drop trailing zeros too, so it takes the finest of the next few rows to tell.
    fn new_step(&mut self, line: &[u8], ahead: &[u8], step: Time) -> Option<(Time, Time)> {
        let needed = self.needed_cells();
        let Layout { separator, columns, clock, .. } = &self.layout;
        let column = columns.iter().position(|column| column.role == ColumnRole::Time);
        let read = |line: &[u8], cells: &mut Vec<Range<usize>>| {
            cells::split(line, *separator, cells);
            let cell = column.map_or(Some(&[][..]), |column| Some(&line[cells.get(column)?.clone()]))?;
            let (time, printed) = clock.read(cell, self.rows).ok()?;
            (cells.len() >= needed).then_some((time, printed))
        };
        let (time, printed) = read(line, &mut self.cells)?;
        let decade = time.0.unsigned_abs().checked_ilog10().unwrap_or(0);
        let printed = match self.decade.replace(decade) {
            Some(before) if before == decade => return None,
            Some(before) if before < decade => {
                printed.min(Time(step.0.saturating_mul(10_i64.pow(decade - before))))
            }
            _ => printed,
        };
        let mut cells = Vec::new();
        let whole_lines = ahead.split_inclusive(|byte| *byte == b'\n').filter(|line| line.ends_with(b"\n"));
        let next = whole_lines.take(ROWS_FOR_A_STEP).filter_map(|line| read(line, &mut cells));
        Some((
            time,
            if self.layout.exact_times {
                Time(1)
            } else {
                next.map(|(_, printed)| printed).fold(printed, Time::min)
            },
        ))
    }

    fn advance(&mut self, time: Time, recorder: &mut Recorder) -> Result<(), Backwards> {
        if std::mem::take(&mut self.frame_ended) {
            recorder.advance_over_gap(time)
        } else {
            recorder.advance(time)
        }
    }

    fn needed_cells(&self) -> usize {
        self.layout
            .columns
            .iter()
            .rposition(|column| matches!(column.role, ColumnRole::Time | ColumnRole::Level(_)))
            .map_or(0, |last| last + 1)
    }

    /// Whether the last row read stopped before its final cell was whole.
    fn is_short(&self, line: &[u8]) -> bool {
        let open_quote = memchr::memchr_iter(b'"', line).count() % 2 == 1;
        self.cells.len() < self.needed_cells() || open_quote
    }

    fn row(&mut self, line: &[u8], recorder: &mut Recorder) -> Result<ParsedRow, String> {
        let comment = line.starts_with(b"; ") && self.layout.separator != b';' || line.starts_with(b"META ");
        if self.cells.is_empty() || comment || line.trim_ascii() == b"```" {
            return Ok(ParsedRow::Skipped);
        }
        self.drop_other_signals(line, recorder);
        let (time, printed) = self.parse(line)?;
        if let TimeColumn::Truncated { unit, .. } = self.layout.clock {
            self.dedup.row(time, unit, &self.values)?;
        }
        if self.rows == 0 {
            let columns = self.layout.columns.iter().zip(&self.cells);
            let mut ignored = columns
                .filter(|(column, _)| matches!(column.role, ColumnRole::Ignored | ColumnRole::OtherSignal));
            if let Some((column, cell)) = ignored.find(|(_, cell)| cell.start < cell.end) {
                remark_ignored(column, &line[cell.clone()], recorder);
            }
        }
        recorder.rounding = recorder.rounding.min(printed);

        let repeated = self.rows > 0 && time == recorder.head.time;
        let before = recorder.head.values;
        let after = self
            .values
            .iter()
            .fold(before, |values, (wire, value)| values.with(recorder.mask(*wire), *value));
        let (earlier, changed) = (if repeated { recorder.head.changed() } else { 0 }, before.changed(after));
        if earlier & changed != 0 && self.rows > 1 {
            return Err(format!(
                "a channel changes twice at {}, so edges have merged: {ROUNDED}",
                time.stamp()
            ));
        }
        self.advance(time, recorder).map_err(|backwards| backwards.to_string())?;
        self.values.iter().for_each(|(wire, value)| recorder.set(*wire, *value));
        self.rows += 1;
        Ok(if earlier != 0 && changed != 0 { ParsedRow::Merged } else { ParsedRow::Recorded })
    }

    /// Gives up the columns that began like levels, but now show themselves to be decoded words or voltages.
    fn drop_other_signals(&mut self, line: &[u8], recorder: &mut Recorder) {
        for (column, cell) in self.layout.columns.iter_mut().zip(&self.cells) {
            let (ColumnRole::Level(wire), cell) = (column.role, &line[cell.clone()]) else { continue };
            match level(cell) {
                Some(value) => column.is_blank &= value == Value::Gap,
                None if cell.is_empty() => {}
                None if column.is_blank || self.layout.may_hide_analog && Decimal::parse(cell).is_some() => {
                    column.role = ColumnRole::OtherSignal;
                    recorder.set(wire, Value::Gap);
                    remark_ignored(column, cell, recorder);
                }
                None => {}
            }
        }
    }

    /// Reads the whole row before any of it is recorded, so that a bad one changes nothing.
    fn parse(&mut self, line: &[u8]) -> Result<(Time, Time), String> {
        let (found, columns) = (self.cells.len(), self.layout.columns.len());
        if found > columns {
            let decimal_commas = found == columns + 1 && self.layout.separator == b',';
            let hint =
                if decimal_commas { "; if the times have decimal commas, export with points" } else { "" };
            return Err(format!("the row has {found} cells but the header has {columns}{hint}"));
        }
        if found < self.needed_cells() {
            return Err(format!("the row has {found} of {columns} cells: `{}`", excerpt(line.trim_ascii())));
        }
        self.values.clear();
        let mut time_cell = &[][..];
        for (column, range) in self.layout.columns.iter().zip(&self.cells) {
            let cell = &line[range.clone()];
            let name = || excerpt(column.name.as_bytes());
            match (column.role, level(cell)) {
                (ColumnRole::Time, _) => time_cell = cell,
                (ColumnRole::Level(wire), Some(value)) => self.values.push((wire, value)),
                (ColumnRole::Level(_), None) => {
                    let analog = if Decimal::parse(cell).is_some() {
                        "; export digital channels, not analog"
                    } else {
                        ""
                    };
                    let cell = excerpt(cell);
                    return Err(format!("`{cell}` in column `{}` is not 0, 1 or X{analog}", name()));
                }
                // Dropping a channel for one bad cell would leave its timing unjudged.
                (ColumnRole::Ignored, Some(_)) if self.rows == 1 && cell.len() == 1 => {
                    return Err(format!("column `{}` has a level here, but none in the row before", name()));
                }
                (ColumnRole::Ignored | ColumnRole::OtherSignal, _) => {}
            }
        }
        self.layout.clock.read(time_cell, self.rows)
    }
}

fn remark_ignored(column: &Column, cell: &[u8], recorder: &mut Recorder) {
    let reason = match level(cell) {
        Some(_) => "it is not a digital channel".to_owned(),
        None => format!("`{}` is not a level", excerpt(cell)),
    };
    recorder.remark(
        RemarkKind::Harmless,
        format!("column `{}` is ignored, since {reason}", excerpt(column.name.as_bytes())),
    );
}

//! The rows of a table of voltages.

use std::ops::Range;

use super::fast::NumberScanner;
use super::{RowForm, ScopeColumn, ScopeLayout, is_missing, number};
use crate::analog::Rows;
use crate::capture::csv::cells;
use crate::capture::sigrok_lines::is_stray_line;
use crate::capture::text::{Fill, Text};
use crate::capture::voltages::VoltageReader;
use crate::capture::{CaptureError, Flow};
use crate::text::excerpt;
use crate::units::{Backwards, OUT_OF_RANGE, Time};

pub(super) struct ScopeBody<'a> {
    text: Text<'a>,
    scanner: NumberScanner,
    table: VoltageTable,
}

struct VoltageTable {
    layout: ScopeLayout,
    rows: u64,
    latest: Time,
    /// Those of the row being read, by column.
    numbers: Vec<f64>,
    cells: Vec<Range<usize>>,
}

impl<'a> ScopeBody<'a> {
    pub(super) fn new(text: Text<'a>, layout: ScopeLayout) -> ScopeBody<'a> {
        let scanner = NumberScanner::new(if let RowForm::Separated(separator) = layout.form {
            separator
        } else {
            b' '
        });
        ScopeBody {
            text,
            scanner,
            table: VoltageTable {
                layout,
                rows: 0,
                latest: Time::MIN,
                numbers: Vec::new(),
                cells: Vec::new(),
            },
        }
    }
}

impl VoltageReader for ScopeBody<'_> {
    fn read(&mut self, rows: &mut Rows) -> Result<Flow, CaptureError> {
        let ScopeBody { text, scanner, table } = self;
        let mut numbers = vec![0.0; table.layout.columns.len()];
        while let Some(line) = text.buffered_line()? {
            let is_plain = table.layout.form != RowForm::Stacked
                && scanner
                    .row(text.with_slack(&line), line.len(), &table.layout.columns, &mut numbers)
                    .is_some();
            let may_be_cut = text.is_last(&line);
            match if is_plain && !may_be_cut {
                table.record(&numbers, rows)
            } else {
                table.line(&text[&line], may_be_cut, rows)
            } {
                Ok(()) => {}
                Err(_) if may_be_cut => text.supply = Fill::Cut,
                Err(cause) => return Err(text.error(&line, cause)),
            }
        }
        if text.supply != Fill::Open {
            return Ok(Flow::End);
        }
        text.refill().map(|()| Flow::More)
    }

    fn truncation(&self) -> Option<String> {
        let in_point = self.table.layout.form == RowForm::Stacked && !self.table.numbers.is_empty();
        (self.text.supply == Fill::Cut || in_point).then(|| {
            format!("the recording is cut off in line {}; the rest is lost", self.text.line_number())
        })
    }
}

impl VoltageTable {
    #[cold]
    fn line(&mut self, line: &[u8], may_be_cut: bool, rows: &mut Rows) -> Result<(), String> {
        if !if self.layout.form == RowForm::Stacked { self.stacked(line)? } else { self.careful(line)? } {
            return Ok(());
        }
        let numbers = std::mem::take(&mut self.numbers);
        // A last line may have lost digits, such as an exponent. It is kept if its voltages are like those before.
        let is_usual = |(volts, column): (f32, &Vec<f32>)| {
            column.iter().any(|other| *other <= volts) && column.iter().any(|other| *other >= volts)
        };
        if may_be_cut && !self.volts(&numbers).zip(&rows.columns).all(is_usual) {
            return Ok(());
        }
        self.record(&numbers, rows)
    }

    fn volts(&self, numbers: &[f64]) -> impl Iterator<Item = f32> {
        self.layout.columns.iter().enumerate().filter_map(|(index, column)| {
            if let ScopeColumn::Voltage(unit) = column { Some(numbers[index] as f32 * unit) } else { None }
        })
    }

    /// Takes any row, or says what is wrong with it. A row without any voltage is passed over.
    fn careful(&mut self, line: &[u8]) -> Result<bool, String> {
        self.numbers.clear();
        let cells: Vec<&[u8]> = match self.layout.form {
            RowForm::Separated(separator) => {
                cells::split(line, separator, &mut self.cells);
                self.cells.iter().map(|cell| &line[cell.clone()]).collect()
            }
            RowForm::Spaced | RowForm::Stacked => {
                line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()).collect()
            }
        };
        let columns = &self.layout.columns;
        if cells.is_empty() || is_stray_line(line) || line.trim_ascii() == b"```" {
            return Ok(false);
        }
        let separators = if let RowForm::Separated(separator) = self.layout.form {
            memchr::memchr_iter(separator, line).count()
        } else {
            0
        };
        if cells.len() > columns.len() || cells.len().max(separators + 1) < columns.len() {
            let (found, wanted, row) = (cells.len(), columns.len(), excerpt(line.trim_ascii()));
            return Err(format!("the row has {found} cells but the heading has {wanted}: `{row}`"));
        }
        for (index, column) in columns.iter().enumerate() {
            self.numbers.push(match (column, cells.get(index).copied().unwrap_or_default()) {
                (ScopeColumn::Ignored, _) => 0.0,
                (ScopeColumn::Voltage(_), cell) if is_missing(cell) => f64::NAN,
                (_, cell) => number(cell)
                    .ok_or_else(|| format!("`{}` in column {} is not a number", excerpt(cell), index + 1))?,
            });
        }
        let is_empty = self.volts(&self.numbers).all(f32::is_nan);
        self.rows += u64::from(is_empty);
        Ok(!is_empty)
    }

    fn stacked(&mut self, line: &[u8]) -> Result<bool, String> {
        for word in line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            self.numbers.push(number(word).ok_or_else(|| {
                format!("`{}` is not a number; the file may hold only one analysis", excerpt(word))
            })?);
        }
        match self.numbers.first() {
            Some(point) if *point != self.rows as f64 || self.numbers.len() > self.layout.columns.len() => {
                Err(format!("point {} was expected here", self.rows))
            }
            _ => Ok(self.numbers.len() == self.layout.columns.len()),
        }
    }

    fn record(&mut self, numbers: &[f64], rows: &mut Rows) -> Result<(), String> {
        let elapsed = self.layout.columns.iter().enumerate().find_map(|(index, column)| {
            if let ScopeColumn::Time(unit) = column { Some(numbers[index] * unit) } else { None }
        });
        let elapsed = elapsed.unwrap_or(self.rows as f64 * self.layout.interval);
        // Adding a half and cutting off is quicker than `round`.
        let time = Time::checked(
            i128::from(self.layout.start.0) + i128::from((elapsed + 0.5_f64.copysign(elapsed)) as i64),
        )
        .ok_or(OUT_OF_RANGE)?;
        if time < self.latest {
            return Err(Backwards { from: self.latest, to: time }.to_string());
        }
        for (probe, volts) in self.volts(numbers).enumerate() {
            rows.columns[probe].push(volts);
        }
        rows.times.push(time);
        self.latest = time;
        self.rows += 1;
        Ok(())
    }
}

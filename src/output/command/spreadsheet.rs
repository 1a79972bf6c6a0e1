use std::io::{self, Write};

use crate::units::Decimal;

/// CSV that is safe to open: a spreadsheet would run a cell that starts like a formula.
pub(crate) struct Spreadsheet<W: Write> {
    writer: csv::Writer<W>,
    headings: Vec<String>,
    /// Whether the headings that have been written end in the chip's, if any have.
    labelled: Option<bool>,
}

impl<W: Write> Spreadsheet<W> {
    pub(super) fn new(out: W, headings: impl IntoIterator<Item: Into<String>>) -> Spreadsheet<W> {
        let writer = csv::WriterBuilder::new().flexible(true).from_writer(out);
        Spreadsheet { writer, headings: headings.into_iter().map(Into::into).collect(), labelled: None }
    }

    /// `label` names the chip if there are several. If a second one turns up late, the headings are
    /// written again, with the column that is now needed.
    pub(super) fn row(
        &mut self,
        cells: impl IntoIterator<Item = String>,
        label: Option<&str>,
    ) -> io::Result<()> {
        self.head(label.is_some())?;
        self.write(cells.into_iter().chain(label.map(str::to_owned)))
    }

    fn head(&mut self, labelled: bool) -> io::Result<()> {
        if self.labelled.replace(labelled) == Some(labelled) {
            return Ok(());
        }
        self.write(self.headings.clone().into_iter().chain(labelled.then(|| "cs".to_owned())))
    }

    fn write(&mut self, cells: impl Iterator<Item = String>) -> io::Result<()> {
        let safe = |cell: String| {
            let formula = cell.trim_start().starts_with(['=', '+', '-', '@'])
                && Decimal::parse(cell.as_bytes()).is_none();
            if formula { format!("'{cell}") } else { cell }
        };
        Ok(self.writer.write_record(cells.map(safe))?)
    }

    /// Once it is `finished`, a sheet without rows gets its headings all the same.
    pub(super) fn flush(&mut self, finished: bool) -> io::Result<()> {
        if finished {
            self.head(self.labelled == Some(true))?;
        }
        self.writer.flush()
    }
}

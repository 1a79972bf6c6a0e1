use std::io::{self, Write};

use crate::units::Decimal;

/// CSV that is safe to open: a spreadsheet would run a cell that starts like a formula.
pub(super) struct Spreadsheet<W: Write>(csv::Writer<W>);

impl<W: Write> Spreadsheet<W> {
    pub(super) fn new<S: AsRef<str>>(
        out: W,
        headings: impl IntoIterator<Item = S>,
    ) -> io::Result<Spreadsheet<W>> {
        let mut sheet = Spreadsheet(csv::Writer::from_writer(out));
        sheet.row(headings)?;
        Ok(sheet)
    }

    pub(super) fn row<S: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = S>) -> io::Result<()> {
        for cell in cells {
            let cell = cell.as_ref();
            let formula = cell.trim_start().starts_with(['=', '+', '-', '@'])
                && Decimal::parse(cell.as_bytes()).is_none();
            if formula { self.0.write_field(format!("'{cell}"))? } else { self.0.write_field(cell)? }
        }
        Ok(self.0.write_record(None::<&[u8]>)?)
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

//! Holds a VCD's changes back until all their times are known, since the timescale comes first.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use vcd::TimescaleUnit;

use crate::units::Time;

/// Where the changes wait.
pub(crate) trait Spool: Read + Write + Seek {}

impl<T: Read + Write + Seek> Spool for T {}

/// A power of ten picoseconds, up to a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Timescale {
    zeros: u32,
}

impl Timescale {
    pub(super) const FINEST: Timescale = Timescale { zeros: 0 };
    pub(super) const COARSEST: Timescale = Timescale { zeros: 12 };

    /// Makes it fine enough for `time`.
    pub(super) fn admit(&mut self, time: Time) {
        while time.0 % 10_i64.pow(self.zeros) != 0 {
            self.zeros -= 1;
        }
    }

    pub(super) fn count_and_unit(self) -> (u32, TimescaleUnit) {
        use TimescaleUnit::*;
        (10_u32.pow(self.zeros % 3), [PS, NS, US, MS, S][self.zeros as usize / 3])
    }
}

/// Takes changes whose timestamps are in picoseconds.
pub(super) struct HeldChanges<'a> {
    out: &'a mut dyn Write,
    held: Option<BufWriter<Box<dyn Spool>>>,
}

impl<'a> HeldChanges<'a> {
    pub(super) fn new(out: &'a mut dyn Write, spool: Box<dyn Spool>) -> HeldChanges<'a> {
        HeldChanges { out, held: Some(BufWriter::with_capacity(64 << 10, spool)) }
    }

    pub(super) fn is_held(&self) -> bool {
        self.held.is_some()
    }

    /// Writes `header` and what was held. Later changes go straight out, and so stay in picoseconds.
    pub(super) fn release(&mut self, header: &[u8], timescale: Timescale) -> io::Result<()> {
        let Some(held) = self.held.take() else { return Ok(()) };
        let mut held = held.into_inner()?;
        held.rewind()?;
        self.out.write_all(header)?;
        let (mut lines, mut line) = (BufReader::with_capacity(64 << 10, held), Vec::new());
        while lines.read_until(b'\n', &mut line)? > 0 {
            if line.starts_with(b"#") && line != b"#0\n" {
                let end = line.len() - 1;
                line.drain(end - timescale.zeros as usize..end);
            }
            self.out.write_all(&line)?;
            line.clear();
        }
        Ok(())
    }
}

impl Write for HeldChanges<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(held) = &mut self.held else { return self.out.write(bytes) };
        held.write(bytes).map_err(|error| io::Error::other(format!("cannot write a temporary file: {error}")))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

//! The three standard streams.

use std::cell::RefCell;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::rc::Rc;

use super::destination::Destination;
use crate::error::Error;
use crate::output::style::Look;
use crate::text::printable;

pub(super) struct Console<'a> {
    /// Taken by the first `-`.
    stdin: Option<Box<dyn Read + Send>>,
    pub(super) out: BufWriter<Stdout<'a>>,
    pub(super) messages: Messages<'a>,
    pub(super) look: Look,
    /// Whether the streams are the process's own, rather than a caller's.
    pub(super) is_process: bool,
    pub(super) shows_progress: bool,
}

impl<'a> Console<'a> {
    pub(super) fn new(stdin: Box<dyn Read + Send>, out: &'a mut dyn Write, err: &'a mut dyn Write) -> Self {
        let out = BufWriter::with_capacity(
            64 << 10,
            Stdout { out, file: None, closed: false, outlives_reader: false },
        );
        Console {
            stdin: Some(stdin),
            out,
            messages: Messages(Rc::new(RefCell::new(err))),
            look: Look::default(),
            is_process: false,
            shows_progress: false,
        }
    }

    pub(super) fn take_stdin(&mut self) -> Result<Box<dyn Read + Send>, Error> {
        self.stdin.take().ok_or_else(|| Error::setup("standard input can be read only once"))
    }

    /// Sends the output to a file, and so without colour.
    pub(super) fn redirect(&mut self, file: Destination) {
        self.out.get_mut().file = Some(file);
        self.look = Look::default();
    }

    /// Writes out what is left, even if the command `failed`.
    pub(super) fn close(&mut self, failed: bool) -> io::Result<()> {
        self.out.flush()?;
        self.out.get_mut().file.take().map_or(Ok(()), |file| file.finish(failed))
    }

    /// Whether the output pipe was closed, as `head` does. That is no error.
    pub(super) fn reader_has_left(&self) -> bool {
        self.out.get_ref().closed && !self.out.get_ref().outlives_reader
    }

    /// Carries on after the pipe closes, for a command whose exit code is its real result.
    pub(super) fn outlive_reader(&mut self) {
        self.out.get_mut().outlives_reader = true;
    }
}

pub(super) struct Stdout<'a> {
    out: &'a mut dyn Write,
    /// Takes the place of `out`.
    file: Option<Destination>,
    closed: bool,
    outlives_reader: bool,
}

impl Stdout<'_> {
    fn checked<T>(&mut self, result: io::Result<T>, as_if_written: T) -> io::Result<T> {
        result.or_else(|error| {
            self.closed |= error.kind() == ErrorKind::BrokenPipe;
            if self.closed && self.outlives_reader {
                return Ok(as_if_written);
            }
            Err(io::Error::new(error.kind(), format!("cannot write the output: {error}")))
        })
    }
}

impl Write for Stdout<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(file) = &mut self.file {
            return file.write(bytes);
        }
        let written = self.out.write(bytes);
        self.checked(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.out.flush();
        self.checked(flushed, ())
    }
}

/// Standard error. A failure to write to it has nowhere to be reported.
#[derive(Clone)]
pub(super) struct Messages<'a>(Rc<RefCell<&'a mut dyn Write>>);

impl Messages<'_> {
    pub(super) fn plain(&self, text: &str) {
        let safe: String = text.lines().map(|line| printable(line) + "\n").collect();
        self.0.borrow_mut().write_all(safe.as_bytes()).ok();
    }

    pub(super) fn say(&self, level: &str, text: &str) {
        self.plain(&format!("{level}: {text}"));
    }
}

//! A fixed window onto a text stream, lent out as lines or tokens without copying.

use std::fmt::Display;
use std::io::{ErrorKind, Read};
use std::ops::{Index, Range};

use super::CaptureError;

/// The longest line of a CSV, and the longest token of a VCD.
const MAX_PIECE: usize = 64 << 10;
/// Small enough to stay in cache between the read and the parse.
const CHUNK: usize = 128 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnds {
    Undecided,
    Feed,
    /// Old Mac text, translated as it is read.
    CarriageReturn,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fill {
    Open,
    Ended,
    /// The compressed stream stopped short.
    Cut,
}

pub(super) struct Text<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Lines are counted in bulk as they leave the buffer, which costs the parsers nothing.
    lines_gone: u64,
    line_ends: LineEnds,
    pub(super) supply: Fill,
}

impl<'a> Text<'a> {
    pub(super) fn new(source: Box<dyn Read + 'a>) -> Text<'a> {
        let buffer = vec![0; MAX_PIECE + CHUNK];
        Text {
            source,
            buffer,
            start: 0,
            end: 0,
            lines_gone: 0,
            line_ends: LineEnds::Undecided,
            supply: Fill::Open,
        }
    }

    pub(super) fn rest(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// A piece, and whatever lies after it in the buffer, for reading whole words.
    pub(super) fn with_slack(&self, piece: &Range<usize>) -> &[u8] {
        &self.buffer[piece.start..]
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Puts back a piece that was just taken.
    pub(super) fn unread(&mut self, piece: Range<usize>) {
        self.start = piece.start;
    }

    pub(super) fn line_of(&self, piece: &Range<usize>) -> u64 {
        self.lines_gone + memchr::memchr_iter(b'\n', &self.buffer[..piece.start]).count() as u64 + 1
    }

    pub(super) fn line_number(&self) -> u64 {
        self.line_of(&(self.start..self.start))
    }

    pub(super) fn error(&self, piece: &Range<usize>, cause: impl Display) -> CaptureError {
        CaptureError::on_line(self.line_of(piece), cause)
    }

    /// Whether nothing follows `piece`, not even a line end, so that it may be only half there.
    pub(super) fn is_last(&self, piece: &Range<usize>) -> bool {
        self.supply != Fill::Open && piece.end == self.end
    }

    /// Waits for more input. Pieces taken before are no longer valid.
    pub(super) fn refill(&mut self) -> Result<(), CaptureError> {
        self.lines_gone = self.line_number() - 1;
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        if self.end > MAX_PIECE {
            return Err(self.too_long());
        }
        while self.supply == Fill::Open {
            match self.source.read(&mut self.buffer[self.end..self.end + CHUNK]) {
                Ok(0) => self.supply = Fill::Ended,
                Ok(count) => {
                    self.end += count;
                    self.translate_line_ends();
                    break;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => self.supply = Fill::Cut,
                Err(error) => return Err(CaptureError::on_line(self.line_number(), error)),
            }
        }
        Ok(())
    }

    fn too_long(&self) -> CaptureError {
        let cause = format!("a line or token is longer than the limit of {} KiB", MAX_PIECE >> 10);
        CaptureError::on_line(self.line_number(), cause)
    }

    fn translate_line_ends(&mut self) {
        if self.line_ends == LineEnds::Undecided {
            let first = memchr::memchr2(b'\r', b'\n', self.rest());
            self.line_ends = match first.and_then(|at| self.rest()[at..].iter().find(|byte| **byte != b'\r'))
            {
                None => LineEnds::Undecided,
                Some(b'\n') => LineEnds::Feed,
                Some(_) => LineEnds::CarriageReturn,
            };
        }
        if self.line_ends == LineEnds::CarriageReturn {
            self.buffer[..self.end].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
    }

    /// The piece of `length` bytes if its end is in sight, or what is left at the end of the input.
    fn take(&mut self, length: Option<usize>) -> Result<Option<Range<usize>>, CaptureError> {
        let remainder = Some(self.rest().len()).filter(|left| *left > 0 && self.supply == Fill::Ended);
        let Some(length) = length.or(remainder) else { return Ok(None) };
        if length > MAX_PIECE {
            return Err(self.too_long());
        }
        let piece = self.start..self.start + length;
        self.start = self.end.min(piece.end + 1);
        Ok(Some(piece))
    }

    /// The next line that is already in the buffer, without its line feed.
    pub(super) fn buffered_line(&mut self) -> Result<Option<Range<usize>>, CaptureError> {
        self.take(memchr::memchr(b'\n', self.rest()))
    }

    /// From the start of `piece` to the end of its line, or `most` bytes of that; `None` if more has to come first.
    pub(super) fn line_from(&self, piece: &Range<usize>, most: usize) -> Option<Range<usize>> {
        let buffered = &self.buffer[piece.start..self.end.min(piece.start + most)];
        let is_all = buffered.len() == most || self.supply != Fill::Open;
        let length = memchr::memchr(b'\n', buffered).or(is_all.then_some(buffered.len()))?;
        Some(piece.start..piece.start + length)
    }

    /// The next run of non-space bytes that is already in the buffer.
    pub(super) fn buffered_token(&mut self) -> Result<Option<Range<usize>>, CaptureError> {
        self.start = self.end - self.rest().trim_ascii_start().len();
        self.take(self.rest().iter().position(u8::is_ascii_whitespace))
    }

    /// The next token, waiting for it if need be; `None` at the end of the input.
    pub(super) fn token(&mut self) -> Result<Option<Range<usize>>, CaptureError> {
        loop {
            match self.buffered_token()? {
                None if self.supply == Fill::Open => self.refill()?,
                token => return Ok(token),
            }
        }
    }
}

impl Index<&Range<usize>> for Text<'_> {
    type Output = [u8];
    fn index(&self, piece: &Range<usize>) -> &[u8] {
        &self.buffer[piece.clone()]
    }
}

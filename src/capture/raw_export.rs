//! What `sigrok-cli -O binary` writes: raw samples, with lines of its own around each acquisition.

use std::io::{self, ErrorKind, Read};

use memchr::memmem::Finder;

use super::raw::RawSamples;
use super::recorder::Recorder;
use super::{Capture, CaptureError, Channel, Flow, Format, Header, Reader};
use crate::units::Period;

const CHUNK: usize = 64 << 10;
const FRAME: &[u8] = b"FRAME-";
const FRAME_BEGIN: &[u8] = b"FRAME-BEGIN\n";
const FRAME_END: &[u8] = b"FRAME-END\n";
const META: &[u8] = b"META samplerate: ";
const LONGEST_META: usize = 40;
const ANALOG: &[u8] = b" V DC\n";

pub(super) fn open<'a>(source: impl Read + 'a, bits: u8, period: Option<Period>) -> Capture<'a> {
    let header = Header {
        format: Format::Raw,
        channels: (0..bits)
            .map(|bit| Channel::new(&format!("D{bit}"), bit.into(), Some(bit.into())))
            .collect(),
        untimed: period.is_none().then_some("raw samples state no rate"),
        ..Header::default()
    };
    let acquisition = Acquisition {
        source,
        held: Vec::new(),
        handed_out: 0,
        source_ended: false,
        has_begun: false,
        frame: Finder::new(FRAME),
        analog: Finder::new(ANALOG),
    };
    let samples = RawSamples::new(acquisition, bits.div_ceil(8).into(), u64::MAX >> (64 - bits), period);
    Capture { header, reader: Box::new(RawExport { samples, is_between: false }) }
}

struct RawExport<S> {
    samples: RawSamples<Acquisition<S>>,
    is_between: bool,
}

impl<S: Read> Reader for RawExport<S> {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        if self.is_between {
            if !self.samples.source.start_next()? {
                return Ok(Flow::End);
            }
            self.samples.interrupt(recorder);
        }
        // One chunk at a time, since this may be a live pipe.
        self.is_between = self.samples.read_chunk(recorder)? == Flow::End;
        Ok(Flow::More)
    }
}

/// The samples up to the next `FRAME-END`.
struct Acquisition<S> {
    source: S,
    held: Vec<u8>,
    handed_out: usize,
    source_ended: bool,
    has_begun: bool,
    frame: Finder<'static>,
    analog: Finder<'static>,
}

impl<S: Read> Acquisition<S> {
    fn rest(&self) -> &[u8] {
        &self.held[self.handed_out..]
    }

    fn fill(&mut self) -> io::Result<()> {
        self.held.drain(..std::mem::take(&mut self.handed_out));
        let before = self.held.len();
        self.held.resize(before + CHUNK, 0);
        let count = loop {
            match self.source.read(&mut self.held[before..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.held.truncate(before + count);
        self.source_ended = count == 0;
        if self.analog.find(&self.held).is_some() {
            return Err(io::Error::other(
                "sigrok-cli has mixed analog readings into the samples; record only the logic channels, or save a .sr",
            ));
        }
        Ok(())
    }

    /// Whether `line` comes next, waiting for as much as it takes to tell.
    fn is_at(&mut self, line: &[u8]) -> io::Result<bool> {
        while self.rest().len() < line.len() && line.starts_with(self.rest()) && !self.source_ended {
            self.fill()?;
        }
        Ok(self.rest().starts_with(line))
    }

    fn skip_opening_lines(&mut self) -> io::Result<()> {
        loop {
            if self.is_at(FRAME_BEGIN)? {
                self.handed_out += FRAME_BEGIN.len();
            } else if !self.has_begun && self.is_at(META)? {
                while self.rest().len() < LONGEST_META && !self.source_ended {
                    self.fill()?;
                }
                let end = self.rest().iter().take(LONGEST_META).position(|byte| *byte == b'\n');
                self.handed_out += end.map_or(META.len(), |end| end + 1);
            } else {
                return Ok(());
            }
        }
    }

    /// Moves past the end of this acquisition, and says whether samples follow.
    fn start_next(&mut self) -> io::Result<bool> {
        while self.is_at(FRAME_END)? {
            self.handed_out += FRAME_END.len();
            self.skip_opening_lines()?;
        }
        Ok(!self.rest().is_empty())
    }
}

impl<S: Read> Read for Acquisition<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.skip_opening_lines()?;
        if self.is_at(FRAME_END)? || self.rest().is_empty() {
            return Ok(0);
        }
        // The first byte is a sample. Stop before the next that may begin a line, whole or not.
        let rest = self.rest();
        let is_cut_line = |at: &usize| FRAME.starts_with(&rest[*at..]);
        let line = self.frame.find(&rest[1..]).map(|at| at + 1);
        let line =
            line.or_else(|| (rest.len().saturating_sub(FRAME.len()).max(1)..rest.len()).find(is_cut_line));
        let count = line.unwrap_or(rest.len()).min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        self.handed_out += count;
        self.has_begun = true;
        Ok(count)
    }
}

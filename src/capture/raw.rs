//! Raw samples: a word for each, with a bit for each channel, as sigrok stores and exports them.

use std::io::Read;

use super::channel::Wire;
use super::digits::word;
use super::recorder::Recorder;
use super::sample::Value;
use super::scale::Scale;
use super::{CaptureError, Flow, Reader, RemarkKind};
use crate::units::Period;

const CHUNK: usize = 32 << 10;
const CHUNKS_PER_READ: usize = 256;
const SAMPLES_PER_READ: usize = 8 << 10;
/// Room for the sample before the chunk, and for loading a word at the last.
const MARGIN: usize = 8;

pub(super) struct RawSamples<S> {
    pub(super) source: S,
    buffer: Vec<u8>,
    /// Bytes after the margin that are not yet a whole sample.
    filled: usize,
    unit: usize,
    probes: u64,
    scale: Scale,
    count: i64,
    /// The next sample has none before it to be compared with.
    is_first: bool,
}

impl<S: Read> RawSamples<S> {
    /// A sample has `unit` bytes, from 1 to 8, of which `probes` are the bits in use.
    pub(super) fn new(source: S, unit: usize, probes: u64, period: Option<Period>) -> RawSamples<S> {
        RawSamples {
            source,
            buffer: vec![0; MARGIN + CHUNK + MARGIN],
            filled: 0,
            unit,
            probes,
            scale: Scale::new(period),
            count: 0,
            is_first: true,
        }
    }

    fn fill(&mut self) -> Result<Flow, CaptureError> {
        let count = self.source.read(&mut self.buffer[MARGIN + self.filled..MARGIN + CHUNK])?;
        self.filled += count;
        Ok(if count > 0 { Flow::More } else { Flow::End })
    }

    /// Records the `changed` probes of the sample at byte `at`.
    fn record(&self, at: usize, mut changed: u64, recorder: &mut Recorder) -> Result<(), CaptureError> {
        recorder.advance_to_sample(self.count + ((at - MARGIN) / self.unit) as i64, self.scale)?;
        let sample = word(&self.buffer, at);
        while changed != 0 {
            let bit = changed.trailing_zeros();
            recorder.set(Wire(bit), Value::from_bit(sample >> bit & 1 == 1));
            changed &= changed - 1;
        }
        Ok(())
    }
}

impl<S: Read> Reader for RawSamples<S> {
    /// Goes on through idle chunks, since waking the other thread would cost more than they do.
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        for _ in 0..CHUNKS_PER_READ {
            if self.read_chunk(recorder)? == Flow::End {
                return Ok(Flow::End);
            }
            if recorder.samples.len() >= SAMPLES_PER_READ {
                break;
            }
        }
        Ok(Flow::More)
    }
}

impl<S: Read> RawSamples<S> {
    /// How many bytes from `at` equal those one sample earlier. It may look a word past `end`.
    fn idle_bytes(&self, at: usize, end: usize) -> usize {
        const BLOCK: usize = 64;
        let difference = |at: usize| word(&self.buffer, at) ^ word(&self.buffer, at - self.unit);
        let now = self.buffer[at..end].as_chunks::<BLOCK>().0;
        let before = self.buffer[at - self.unit..].as_chunks::<BLOCK>().0;
        let same = |(now, before): &(&[u8; BLOCK], &[u8; BLOCK])| {
            (0..BLOCK).step_by(8).fold(0, |all, at| all | word(*now, at) ^ word(*before, at)) == 0
        };
        let mut probe = at + now.iter().zip(before).take_while(same).count() * BLOCK;
        while probe + 8 <= end && difference(probe) == 0 {
            probe += 8;
        }
        probe - at + difference(probe).trailing_zeros() as usize / 8
    }

    /// Puts a gap between the samples so far and those to come.
    pub(super) fn interrupt(&mut self, recorder: &mut Recorder) {
        if !std::mem::replace(&mut self.is_first, true) {
            recorder.head.values = recorder.head.values.with(u32::MAX, Value::Gap);
            self.count += 1;
        }
        self.filled = 0;
    }

    pub(super) fn read_chunk(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        if self.fill()? == Flow::End {
            if self.filled > 0 {
                recorder.remark(RemarkKind::Truncated, "the recording is cut off inside a sample".to_owned());
            }
            if self.count > 0 {
                recorder.advance_to_sample(self.count, self.scale)?;
            }
            return Ok(Flow::End);
        }
        let (unit, whole) = (self.unit, self.filled / self.unit);
        let (mut at, end) = (MARGIN, MARGIN + whole * unit);
        if whole > 0 && std::mem::take(&mut self.is_first) {
            self.record(at, self.probes, recorder)?;
            at += unit;
        }
        while at < end {
            at += self.idle_bytes(at, end) / unit * unit;
            if at < end {
                let changed = (word(&self.buffer, at) ^ word(&self.buffer, at - unit)) & self.probes;
                if changed != 0 {
                    self.record(at, changed, recorder)?;
                }
                at += unit;
            }
        }
        if whole > 0 {
            self.count += whole as i64;
            recorder.advance_to_sample(self.count, self.scale)?;
            self.buffer.copy_within(end - unit..MARGIN + self.filled, MARGIN - unit);
            self.filled -= whole * unit;
        }
        Ok(Flow::More)
    }
}

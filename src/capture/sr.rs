//! sigrok sessions: an INI file and raw samples, in one member or in numbered chunks.

use std::io::Read;

use ini::{Ini, ParseOption, Properties};

use super::archive::{Archive, Member, ONLY_ANALOG, fault};
use super::channel::{Wire, decode_name};
use super::digits::word;
use super::recorder::Recorder;
use super::sample::Value;
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Flow, Format, Header, Reader, RemarkKind};
use crate::text::excerpt;
use crate::units::{self, Period};

const METADATA: &str = "metadata";
const MAX_METADATA_LINES: usize = 4096;
const CHUNK: usize = 32 << 10;
const CHUNKS_PER_READ: usize = 256;
const SAMPLES_PER_READ: usize = 8 << 10;
/// Room for the sample before the chunk, and for loading a word at the last.
const MARGIN: usize = 8;

pub(super) fn open(mut archive: Archive, given: Option<Period>) -> Result<Capture<'static>, CaptureError> {
    let version = archive.metadata("version")?;
    if !matches!(version.trim_ascii(), b"1" | b"2") {
        let version = excerpt(version.trim_ascii());
        return Err(CaptureError::new(format!(
            "sigrok session version `{version}` is unknown; export it as VCD"
        )));
    }
    let device = device(&mut archive)?;
    let (Some(stem), Some(unit)) = (device.get("capturefile"), device.get("unitsize")) else {
        return Err(CaptureError::new(ONLY_ANALOG));
    };
    let unit = unit.parse().ok().filter(|unit| (1..=8).contains(unit));
    let unit: usize = unit.ok_or_else(|| fault(METADATA, "unitsize is not from 1 to 8 bytes"))?;
    let rate = device.get("samplerate").filter(|rate| !rate.starts_with("0 "));
    let declared_period = rate.map(units::hertz).transpose().map_err(|error| fault(METADATA, error))?;

    let mut channels = Vec::new();
    let mut probes = 0;
    for bit in 0..unit * 8 {
        if let Some(name) = device.get(format!("probe{}", bit + 1)) {
            channels.push(Channel::new(name, bit, Some(bit as u32)));
            probes |= 1 << bit;
        }
    }
    let mut members = chunks(&archive, stem)?;
    members.reverse();
    let period = declared_period.or(given);
    let untimed = period.is_none().then_some("the session states no sample rate");
    let reader = Samples {
        archive,
        members,
        current: None,
        buffer: vec![0; MARGIN + CHUNK + MARGIN],
        filled: 0,
        unit,
        probes,
        scale: Scale::new(period),
        count: 0,
    };
    Ok(Capture {
        header: Header { format: Format::Sr, channels, declared_period, untimed },
        reader: Box::new(reader),
    })
}

fn device(archive: &mut Archive) -> Result<Properties, CaptureError> {
    let text = decode_name(&archive.metadata(METADATA)?);
    if text.split(['\n', '\r', '[']).count() > MAX_METADATA_LINES {
        return Err(fault(METADATA, format!("more lines than the limit of {MAX_METADATA_LINES}")));
    }
    let literal = ParseOption { enabled_quote: false, enabled_escape: false, ..ParseOption::default() };
    let mut ini = Ini::load_from_str_opt(&text, literal).map_err(|error| fault(METADATA, error))?;
    ini.delete(Some("device 1")).ok_or_else(|| fault(METADATA, "no [device 1] section"))
}

/// The members that hold the samples, in order. A missing one would shift all later time.
fn chunks(archive: &Archive, stem: &str) -> Result<Vec<String>, CaptureError> {
    if archive.has(stem) {
        return Ok(vec![stem.to_owned()]);
    }
    let is_chunk = |name: &str| Some(name.strip_prefix(stem)?.strip_prefix('-')?.parse::<u32>().is_ok());
    let count = archive.names().filter(|name| is_chunk(name) == Some(true)).count();
    let names: Vec<String> = (1..=count.max(1)).map(|number| format!("{stem}-{number}")).collect();
    match names.iter().find(|name| !archive.has(name)) {
        Some(missing) => Err(fault(missing, "missing from the archive")),
        None => Ok(names),
    }
}

struct Samples {
    archive: Archive,
    /// Those still to open, last first.
    members: Vec<String>,
    current: Option<(String, Member)>,
    buffer: Vec<u8>,
    /// Bytes after the margin that are not yet a whole sample.
    filled: usize,
    unit: usize,
    probes: u64,
    scale: Scale,
    count: i64,
}

impl Samples {
    fn fill(&mut self) -> Result<Flow, CaptureError> {
        loop {
            if let Some((name, member)) = &mut self.current {
                let free = &mut self.buffer[MARGIN + self.filled..MARGIN + CHUNK];
                let count = member.read(free).map_err(|error| fault(name, error))?;
                self.filled += count;
                if count > 0 {
                    return Ok(Flow::More);
                }
            }
            let Some(name) = self.members.pop() else { return Ok(Flow::End) };
            self.current = Some((name.clone(), self.archive.member(&name)?));
        }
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

impl Reader for Samples {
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

impl Samples {
    /// How many bytes from `at` equal those one sample earlier. It may look a word past `end`.
    fn idle_bytes(&self, at: usize, end: usize) -> usize {
        const BLOCK: usize = 64;
        let difference = |at: usize| word(&self.buffer, at) ^ word(&self.buffer, at - self.unit);
        let (now, before) = (
            self.buffer[at..end].as_chunks::<BLOCK>().0,
            self.buffer[at - self.unit..].as_chunks::<BLOCK>().0,
        );
        let same = |(now, before): &(&[u8; BLOCK], &[u8; BLOCK])| {
            (0..BLOCK).step_by(8).fold(0, |all, at| all | word(*now, at) ^ word(*before, at)) == 0
        };
        let mut probe = at + now.iter().zip(before).take_while(same).count() * BLOCK;
        while probe + 8 <= end && difference(probe) == 0 {
            probe += 8;
        }
        probe - at + difference(probe).trailing_zeros() as usize / 8
    }

    fn read_chunk(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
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
        if self.count == 0 && whole > 0 {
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

//! KingstVIS sessions: XML settings, then a block of toggles for each channel.

use std::io::{self, BufReader, ErrorKind, Read};

use nom::Parser;
use nom::bytes::complete::tag;
use nom::combinator::verify;
use nom::number::complete::{le_u8, le_u16, le_u64};
use nom::sequence::preceded;

use super::binary::record;
use super::channel::decode_name;
use super::file_cursor::FileCursor;
use super::runs::{MAX_CHANNELS, Merge, Run, Runs, Timeline};
use super::sample::Value;
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Format, Header};
use crate::units::Period;

const SAMPLES_MARK: &[u8] = b"kvdat\0\0\0";
const BLOCK_MARK: &[u8] = b"##D\0";
const MAX_SETTINGS_BYTES: u64 = 1 << 20;
const COUNTS_BYTES: usize = 32;
const BLOCK_HEADER_BYTES: usize = 16;
const TOGGLE_BYTES: usize = 5;

pub(super) fn open(file: FileCursor) -> Result<Capture<'static>, CaptureError> {
    let head = file.bytes_at(0, MAX_SETTINGS_BYTES)?;
    let Some(settings_end) = memchr::memmem::find(&head, SAMPLES_MARK) else {
        return Err(CaptureError::new(format!(
            "this XML has no samples after it within {} MiB, as a Kingst .kvdat session does; a .kvset holds only settings, so save the data from KingstVIS",
            MAX_SETTINGS_BYTES >> 20
        )));
    };
    let settings = decode_name(&head[..settings_end]);
    let (header, toggles, timeline) =
        read_blocks(&file, (settings_end + SAMPLES_MARK.len()) as u64, &settings)
            .map_err(|error| refusal(&error))?;
    Ok(Capture { header, reader: Box::new(Merge::new(toggles, timeline)?) })
}

fn refusal(error: &io::Error) -> CaptureError {
    let cause =
        if error.kind() == ErrorKind::UnexpectedEof { "it is cut off".to_owned() } else { error.to_string() };
    CaptureError::new(format!("this .kvdat session cannot be read: {cause}; export it from KingstVIS as CSV"))
}

/// The name that the user gave it, or else KingstVIS's own.
fn channel_name(settings: &str, number: u8) -> String {
    let given =
        settings.split_once(&format!("<chnShowName{number}>")).and_then(|(_, rest)| rest.split('<').next());
    match given.map(str::trim).filter(|name| !name.is_empty()) {
        Some(name) => quick_xml::escape::unescape(name).unwrap_or(name.into()).into_owned(),
        None => format!("Channel {number}"),
    }
}

fn read_blocks(
    file: &FileCursor,
    start: u64,
    settings: &str,
) -> io::Result<(Header, Vec<Toggles>, Timeline)> {
    // The fourth number counts the device's channels, and not the blocks.
    let (samples, rate, trigger, _) = record::<COUNTS_BYTES, _>(&mut file.part(start, u64::MAX), |bytes| {
        (le_u64, le_u64, le_u64, le_u64).parse(bytes)
    })?;
    let period = Period::from_hz(rate).ok_or_else(|| io::Error::other("its sample rate is out of range"))?;
    if samples >> (8 * TOGGLE_BYTES) != 0 || trigger > samples {
        return Err(io::Error::other("its length or its trigger position is out of range"));
    }

    let (mut channels, mut all_toggles) = (Vec::<Channel>::new(), Vec::new());
    let (mut at, length) = (start + COUNTS_BYTES as u64, file.file_length()?);
    while at < length || channels.is_empty() {
        let (number, level, _, count) =
            record::<BLOCK_HEADER_BYTES, _>(&mut file.part(at, u64::MAX), |bytes| {
                let (level, zero) = (verify(le_u8, |level| *level <= 1), verify(le_u16, |zero| *zero == 0));
                preceded(tag(BLOCK_MARK), (le_u8, level, zero, le_u64)).parse(bytes)
            })?;
        if channels.len() == MAX_CHANNELS {
            return Err(io::Error::other(format!("it has more channels than the limit of {MAX_CHANNELS}")));
        }
        if channels.iter().any(|channel| channel.input == Some(number.into())) {
            return Err(io::Error::other(format!("it holds channel {number} twice")));
        }
        at += BLOCK_HEADER_BYTES as u64;
        let bytes = count.checked_mul(TOGGLE_BYTES as u64).filter(|bytes| *bytes <= length - at);
        let bytes = bytes.ok_or(ErrorKind::UnexpectedEof)?;
        channels.push(Channel::new(&channel_name(settings, number), channels.len(), Some(number.into())));
        all_toggles.push(Toggles {
            bytes: BufReader::new(file.part(at, bytes)),
            left: count,
            high: level == 1,
            latest: None,
            samples: samples as i64,
        });
        at += bytes;
    }
    let header =
        Header { format: Format::Kvdat, channels, declared_period: Some(period), ..Header::default() };
    Ok((header, all_toggles, Timeline::whole(trigger as i64, Scale::new(Some(period)))))
}

/// One channel. Its last record is no toggle, but the number of samples.
struct Toggles {
    bytes: BufReader<FileCursor>,
    left: u64,
    high: bool,
    latest: Option<i64>,
    samples: i64,
}

impl Toggles {
    fn read_run(&mut self) -> io::Result<Run> {
        let Some(latest) = self.latest else {
            self.latest = Some(0);
            return Ok(Run::Begins(0, Value::from_bit(self.high)));
        };
        let mut bytes = [0; 8];
        self.bytes.read_exact(&mut bytes[..TOGGLE_BYTES])?;
        let sample = i64::from_le_bytes(bytes);
        self.left -= 1;
        self.high = !self.high;
        self.latest = Some(sample);
        match self.left {
            0 if sample == self.samples => Ok(Run::ChannelEnds(sample)),
            1.. if (latest..=self.samples).contains(&sample) => {
                Ok(Run::Begins(sample, Value::from_bit(self.high)))
            }
            _ => Err(io::Error::other("a channel's edges are out of order, or do not end with the capture")),
        }
    }
}

impl Runs for Toggles {
    fn next_run(&mut self) -> Result<Run, CaptureError> {
        self.read_run().map_err(|error| refusal(&error))
    }
}

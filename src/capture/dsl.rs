//! DSView sessions: an INI file, and for each channel a stream of bits in numbered blocks.

use std::io::{BufRead, BufReader};

use ini::Properties;
use serde::Deserialize;

use super::archive::{Archive, Chunks, fault};
use super::runs::{MAX_CHANNELS, Merge, Run, Runs, Timeline};
use super::sample::Value;
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Format, Header, Hints, RemarkKind};
use crate::sort::sort_by_key;
use crate::text::excerpt;
use crate::units::{self, Period};

pub(super) const HEADER: &str = "header";
const EXPORT: &str = "export it from DSView as VCD or CSV";
const LOGIC_MODE: &str = "0";

#[derive(Deserialize)]
struct Session {
    #[serde(rename = "Using External Clock")]
    external_clock: serde_json::Value,
}

pub(super) fn open(mut archive: Archive, hints: &Hints) -> Result<Capture<'static>, CaptureError> {
    let settings = archive.ini_section(HEADER, "header").map_err(|error| refusal(&error.to_string()))?;
    if settings.get("device mode").is_some_and(|mode| mode != LOGIC_MODE) {
        return Err(CaptureError::new(
            "this DSView session is from the oscilloscope or data acquisition mode, and only the logic analyzer mode can be read; export it from DSView as CSV",
        ));
    }
    if archive.has("data") {
        return Err(refusal("this session has the layout of DSView before 0.97, which cannot be read"));
    }
    let (channels, mut streams) = open_channels(&archive, &settings)?;
    let lengths = streams.iter_mut().map(Chunks::length).collect::<Result<Vec<u64>, _>>()?;
    if lengths.iter().any(|length| *length != lengths[0]) {
        return Err(refusal("the session is damaged: its channels differ in length"));
    }

    let declared_period =
        if has_external_clock(&mut archive) { None } else { Some(sample_period(&settings)?) };
    let period = declared_period.or(hints.tick());
    let untimed = period.is_none().then_some("the session was sampled on an external clock");
    let mut header = Header { format: Format::Dsl, channels, declared_period, untimed, ..Header::default() };

    // Saving between cursors drops samples, but leaves these two as they were.
    let (total, mut trigger) = (number(&settings, "total samples")?, number(&settings, "trigger pos")?);
    let stored = i64::try_from(lengths[0].saturating_mul(8)).unwrap_or(i64::MAX);
    if stored < total / 64 * 64 && std::mem::take(&mut trigger) != 0 {
        header.remarks.push((RemarkKind::Harmless,
            "the session holds only a part of the capture, so times count from that part's start and not from the trigger"
                .to_owned()));
    }
    let last = if total == 0 { stored } else { total };
    let timeline = Timeline { last, ..Timeline::whole(trigger, Scale::new(period)) };
    let bits = streams.into_iter().map(Bits::new).collect();
    Ok(Capture { header, reader: Box::new(Merge::new(bits, timeline)?) })
}

fn refusal(cause: &str) -> CaptureError {
    CaptureError::new(format!("{cause}; {EXPORT}"))
}

/// Disabled channels are left out, and the rest keep their numbers.
fn open_channels(
    archive: &Archive,
    settings: &Properties,
) -> Result<(Vec<Channel>, Vec<Chunks>), CaptureError> {
    let mut probes: Vec<(u32, &str)> = settings
        .iter()
        .filter_map(|(key, name)| Some((key.strip_prefix("probe")?.parse().ok()?, name)))
        .collect();
    sort_by_key(&mut probes, |probe| *probe);
    probes.dedup_by_key(|(number, _)| *number);
    if !(1..=MAX_CHANNELS).contains(&probes.len()) {
        return Err(fault(
            HEADER,
            format!("{} channels, where 1 to {MAX_CHANNELS} can be read", probes.len()),
        ));
    }
    let (mut channels, mut streams) = (Vec::new(), Vec::new());
    for (number, name) in probes {
        channels.push(Channel::new(name, streams.len(), Some(number)));
        streams.push(Chunks::numbered(archive.clone(), &format!("L-{number}/"), 0)?);
    }
    Ok((channels, streams))
}

fn has_external_clock(archive: &mut Archive) -> bool {
    let session = archive.metadata("session").ok().and_then(|json| serde_json::from_slice(&json).ok());
    session.is_some_and(|Session { external_clock: on }| on == 1 || on == true || on == "1")
}

/// Zero if it is not stated.
fn number(settings: &Properties, key: &str) -> Result<i64, CaptureError> {
    let text = settings.get(key).unwrap_or("0");
    let number = text.parse().ok().filter(|number| *number >= 0);
    number.ok_or_else(|| fault(HEADER, format!("`{}` is not a number for `{key}`", excerpt(text.as_bytes()))))
}

/// DSView prints a remainder after the point, without leading zeros: 1,062,500 Hz is `1.62500 MHz`.
fn sample_period(settings: &Properties) -> Result<Period, CaptureError> {
    let text = settings.get("samplerate").ok_or_else(|| fault(HEADER, "no sample rate is stated"))?;
    let with_remainder = || {
        let (number, unit) = text.split_once(' ')?;
        // A decimal fraction would not end in a zero.
        let (whole, remainder) = number.split_once('.').filter(|_| number.ends_with('0'))?;
        let whole_hz = units::hertz(&format!("{whole} {unit}")).ok()?.hz()?;
        Period::from_hz(whole_hz.checked_add(remainder.parse().ok()?)?)
    };
    with_remainder().map_or_else(|| units::hertz(text).map_err(|error| fault(HEADER, error)), Ok)
}

/// One channel. Sample `i` is bit `i % 8` of byte `i / 8`.
struct Bits {
    bytes: BufReader<Chunks>,
    /// The next sample, whose byte is the first in the buffer.
    sample: i64,
    high: Option<bool>,
}

impl Bits {
    fn new(blocks: Chunks) -> Bits {
        Bits { bytes: BufReader::with_capacity(32 << 10, blocks), sample: 0, high: None }
    }
}

impl Runs for Bits {
    fn next_run(&mut self) -> Result<Run, CaptureError> {
        loop {
            let bytes = self.bytes.fill_buf()?;
            let Some(&first) = bytes.first() else { return Ok(Run::ChannelEnds(self.sample)) };
            let high = self.high.unwrap_or(first & 1 == 0);
            let steady = if high { u8::MAX } else { 0 };
            let differing = (first ^ steady) >> (self.sample % 8);
            if differing != 0 {
                self.sample += i64::from(differing.trailing_zeros());
                self.high = Some(!high);
                return Ok(Run::Begins(self.sample, Value::from_bit(!high)));
            }
            let words =
                bytes[1..].as_chunks::<32>().0.iter().take_while(|word| **word == [steady; 32]).count();
            let idle =
                1 + words * 32 + bytes[1 + words * 32..].iter().take_while(|byte| **byte == steady).count();
            self.bytes.consume(idle);
            self.sample = (self.sample / 8 + idle as i64) * 8;
        }
    }
}

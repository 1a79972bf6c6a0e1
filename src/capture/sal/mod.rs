//! Saleae Logic 2 sessions: a JSON description and a run-length blob for each channel.
//!
//! The vendor does not document the format and may change it. So only versions that have been
//! seen are read, and every count in a blob is checked against the others.

mod blob;

use serde::Deserialize;

use super::archive::{Archive, ONLY_ANALOG, fault};
use super::channel::Wire;
use super::recorder::Recorder;
use super::sample::Value;
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Flow, Format, Header, Reader};
use blob::Blob;

const META: &str = "meta.json";
const EXPORT: &str = "export the raw data from Logic 2 as CSV instead";
const MAX_CHANNELS: usize = 64;
const MAX_OBJECTS: usize = 10_000;
const RUNS_PER_READ: usize = 16 << 10;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Meta {
    data: SessionData,
    bin_data: Vec<BlobEntry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SessionData {
    #[serde(default)]
    rows_settings: Vec<RowSettings>,
    /// Seconds from the first sample; negative without a trigger.
    digital_trigger_time: Option<f64>,
}

#[derive(Deserialize)]
struct RowSettings {
    name: Option<String>,
    channel: Option<BlobEntry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct BlobEntry {
    #[serde(rename = "type")]
    kind: Option<String>,
    device_channel: Option<u32>,
    index: Option<u32>,
    file: Option<String>,
}

impl BlobEntry {
    fn digital_number(&self) -> Option<u32> {
        self.device_channel.or(self.index).filter(|_| self.kind.as_deref() == Some("Digital"))
    }
}

fn read_meta(archive: &mut Archive) -> Result<Meta, CaptureError> {
    let json = archive.metadata(META)?;
    if memchr::memchr2_iter(b'{', b'[', &json).count() > MAX_OBJECTS {
        return Err(fault(META, format!("more objects and lists than the limit of {MAX_OBJECTS}; {EXPORT}")));
    }
    serde_json::from_slice(&json).map_err(|error| fault(META, format!("{error}; {EXPORT}")))
}

pub(super) fn open(mut archive: Archive) -> Result<Capture<'static>, CaptureError> {
    let meta = read_meta(&mut archive)?;
    let mut inputs: Vec<(u32, &BlobEntry)> =
        meta.bin_data.iter().filter_map(|i| Some((i.digital_number()?, i))).collect();
    inputs.sort_by_key(|(number, _)| *number);
    if inputs.len() > MAX_CHANNELS {
        return Err(fault(META, format!("more channels than the limit of {MAX_CHANNELS}")));
    }

    let (mut channels, mut blobs) = (Vec::new(), Vec::new());
    for (number, input) in inputs {
        let is_this =
            |row: &&RowSettings| row.channel.as_ref().and_then(BlobEntry::digital_number) == Some(number);
        let name = meta.data.rows_settings.iter().find(is_this).and_then(|row| row.name.clone());
        channels.push(Channel::new(
            &name.unwrap_or_else(|| format!("Channel {number}")),
            blobs.len(),
            Some(number),
        ));
        let member = input.file.clone().unwrap_or_else(|| format!("digital-{number}.bin"));
        blobs.push(Blob::open(&mut archive, member.trim_start_matches("./"))?);
    }
    let period = blobs.first().ok_or_else(|| CaptureError::new(ONLY_ANALOG))?.period;
    if blobs.iter().any(|blob| blob.period != period) {
        return Err(CaptureError::new(format!("the channels differ in sample rate; {EXPORT}")));
    }

    let trigger = meta.data.digital_trigger_time.filter(|seconds| *seconds > 0.0).unwrap_or(0.0);
    let merge = Merge {
        first: blobs.iter().filter_map(|blob| blob.kept_from).max().unwrap_or(0),
        last: blobs.iter().filter_map(|blob| blob.kept_to).min().unwrap_or(i64::MAX),
        trigger: (trigger * period.hz().unwrap_or(0) as f64).round() as i64,
        scale: Scale::new(Some(period)),
        cursors: blobs
            .into_iter()
            .zip(0..)
            .filter_map(|(blob, wire)| Cursor::new(blob, Wire(wire)))
            .collect::<Result<_, _>>()?,
    };
    let header = Header { format: Format::Sal, channels, declared_period: Some(period), ..Header::default() };
    Ok(Capture { header, reader: Box::new(merge) })
}

/// One channel's next change.
struct Cursor {
    blob: Blob,
    wire: Wire,
    sample: i64,
    /// A gap once the blob has ended.
    value: Value,
}

impl Cursor {
    /// `None` for a blob without samples.
    fn new(mut blob: Blob, wire: Wire) -> Option<Result<Cursor, CaptureError>> {
        match blob.next_run() {
            Ok((_, Value::Gap)) => None,
            first => Some(first.map(|(sample, value)| Cursor { blob, wire, sample, value })),
        }
    }
}

/// Interleaves the channels' runs by sample number.
struct Merge {
    /// Those that have not ended. There are few, so the earliest is simply searched for.
    cursors: Vec<Cursor>,
    /// A trimmed session keeps data outside the range that the user sees.
    first: i64,
    last: i64,
    /// Time counts from here, as it does in Logic 2 and its exports.
    trigger: i64,
    scale: Scale,
}

impl Reader for Merge {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        if recorder.start.is_none() {
            recorder.head.levels = recorder.head.levels.with(recorder.watched(), Value::Gap);
        }
        for _ in 0..RUNS_PER_READ {
            let earliest = self.cursors.iter().enumerate().min_by_key(|(_, cursor)| cursor.sample);
            let Some((index, &Cursor { wire, sample, value, .. })) = earliest else { return Ok(Flow::End) };
            recorder.advance_to_sample(sample.min(self.last).max(self.first) - self.trigger, self.scale)?;

            // Runs past the kept range are still read, for their checks.
            let all_end_here = value == Value::Gap && self.cursors.iter().all(|other| other.sample == sample);
            if sample <= self.last && !all_end_here {
                recorder.set(wire, value);
            }
            if value == Value::Gap {
                self.cursors.swap_remove(index);
            } else {
                let cursor = &mut self.cursors[index];
                (cursor.sample, cursor.value) = cursor.blob.next_run()?;
            }
        }
        Ok(Flow::More)
    }
}

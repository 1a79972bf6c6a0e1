//! Saleae Logic 2 sessions: a JSON description and a run-length blob for each channel.
//!
//! The vendor does not document the format and may change it. So every count in a blob is checked
//! against the others, and a version that has not been seen in a real file gets a note.

mod blob;

use serde::Deserialize;

use super::archive::{Archive, ONLY_ANALOG, fault};
use super::runs::{MAX_CHANNELS, Merge, Timeline};
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Format, Header, RemarkKind};
use crate::sort::sort_by_key;
use blob::Blob;

const META: &str = "meta.json";
const EXPORT: &str = "export the raw data from Logic 2 as CSV instead";
/// The last version of a blob that has been seen in a real file.
const LAST_TRIED: u32 = 3;
const MAX_OBJECTS: usize = 10_000;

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
    /// A Logic MSO has this instead. What it holds has not been seen in a real file.
    instrument_channel: Option<serde_json::Value>,
    index: Option<u32>,
    file: Option<String>,
}

impl BlobEntry {
    fn digital_number(&self) -> Option<u32> {
        let of_mso = || u32::try_from(self.instrument_channel.as_ref()?.as_u64()?).ok();
        self.device_channel.or_else(of_mso).or(self.index).filter(|_| self.kind.as_deref() == Some("Digital"))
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
    sort_by_key(&mut inputs, |(number, _)| *number);
    if inputs.len() > MAX_CHANNELS {
        return Err(fault(META, format!("more channels than the limit of {MAX_CHANNELS}")));
    }

    let (mut channels, mut blobs) = (Vec::new(), Vec::new());
    for (number, input) in inputs {
        let is_this =
            |row: &&RowSettings| row.channel.as_ref().and_then(BlobEntry::digital_number) == Some(number);
        let name = meta.data.rows_settings.iter().find(is_this).and_then(|row| row.name.clone());
        let name = name.unwrap_or_else(|| format!("Channel {number}"));
        channels.push(Channel::new(&name, blobs.len(), Some(number)));
        let member = input.file.clone().unwrap_or_else(|| format!("digital-{number}.bin"));
        blobs.push(Blob::open(&mut archive, member.trim_start_matches("./"))?);
    }
    let is_analog = |entry: &BlobEntry| entry.kind.as_deref() == Some("Analog");
    let period = match blobs.first() {
        Some(blob) => blob.period,
        None if !meta.bin_data.is_empty() && meta.bin_data.iter().all(is_analog) => {
            return Err(CaptureError::new(ONLY_ANALOG));
        }
        None => {
            return Err(fault(META, format!("it lists no digital channel in a way that is known; {EXPORT}")));
        }
    };
    if blobs.iter().any(|blob| blob.period != period) {
        return Err(CaptureError::new(format!("the channels differ in sample rate; {EXPORT}")));
    }

    let trigger = meta.data.digital_trigger_time.filter(|seconds| *seconds > 0.0).unwrap_or(0.0);
    let timeline = Timeline {
        first: blobs.iter().filter_map(|blob| blob.kept_from).max().unwrap_or(0),
        last: blobs.iter().filter_map(|blob| blob.kept_to).min().unwrap_or(i64::MAX),
        trigger: (trigger * period.hz().unwrap_or(0) as f64).round() as i64,
        scale: Scale::new(Some(period)),
    };
    let untried = blobs.iter().map(|blob| blob.version).find(|version| *version > LAST_TRIED).map(|version| {
        let message = format!("version {version} of this format is untried; it is read as version {LAST_TRIED}, with every count checked");
        (RemarkKind::Assumption, message)
    });
    let header = Header {
        format: Format::Sal,
        remarks: Vec::from_iter(untried),
        channels,
        declared_period: Some(period),
        ..Header::default()
    };
    Ok(Capture { header, reader: Box::new(Merge::new(blobs, timeline)?) })
}

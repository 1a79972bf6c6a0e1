//! Saleae Logic 2's binary exports: a file for each channel, whose number is only in the file's name.

mod analog;
mod digital;

use std::io::{self, BufReader, ErrorKind, Read};

use nom::Parser;
use nom::bytes::complete::tag;
use nom::number::complete::le_i32;
use nom::sequence::preceded;

use super::binary::record;
use super::voltages::Voltages;
use super::{CaptureError, Channel, Hints};
use crate::units::{OUT_OF_RANGE, Time};

pub(super) use digital::{Toggles, join};

pub(super) const SIGNATURE: &str = "<SALEAE>";
const DIGITAL: i32 = 0;
const ANALOG: i32 = 1;
const UNKNOWN_KIND: &str =
    "this kind of Saleae binary export is unknown; export the raw data as CSV, or give the .sal session";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    Zero,
    /// It has several stretches of recording, each with a heading of its own.
    One,
}

pub(super) enum ChannelFile<'a> {
    Digital(Toggles<'a>),
    Analog(Voltages<'a>),
}

fn seconds(seconds: f64) -> io::Result<Time> {
    Some(seconds)
        .filter(|seconds| seconds.is_finite())
        .and_then(|seconds| Time::checked((seconds * 1e12).round() as i128))
        .ok_or_else(|| io::Error::other(OUT_OF_RANGE))
}

pub(super) fn open<'a>(source: impl Read + 'a, hints: &Hints) -> Result<ChannelFile<'a>, CaptureError> {
    let mut source: Box<dyn Read + 'a> = Box::new(BufReader::new(source));
    let stem = hints.file_name.split('.').next().unwrap_or("");
    let number = stem.rsplit('_').next().and_then(|number| number.parse().ok()).unwrap_or(0);
    let channel = Channel::new(&format!("Channel {number}"), 0, Some(number));
    let kind = record::<16, _>(&mut source, |bytes| preceded(tag(SIGNATURE), (le_i32, le_i32)).parse(bytes));
    let opened = kind.and_then(|(version, kind)| {
        let version =
            usize::try_from(version).ok().and_then(|version| [Version::Zero, Version::One].get(version));
        match (version, kind) {
            (Some(&version), DIGITAL) => digital::open(source, version, channel).map(ChannelFile::Digital),
            (Some(&version), ANALOG) => analog::open(source, version, channel).map(ChannelFile::Analog),
            _ => Err(io::Error::other(UNKNOWN_KIND)),
        }
    });
    opened.map_err(|error| {
        if error.kind() == ErrorKind::UnexpectedEof {
            CaptureError::new("the Saleae binary export ends within its header")
        } else {
            error.into()
        }
    })
}

//! What stands before the first channel's runs.

use std::io;

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::combinator::{cond, peek, verify};
use nom::sequence::preceded;

use super::damaged;
use super::fields::{Parsed, boolean, exactly, number, sample, search, string};
use super::summary::summary;
use crate::capture::channel::decode_name;
use crate::capture::runs::MAX_CHANNELS;
use crate::units::Period;

/// That of `Data save`. Logic 1.1.34 writes 18.
const OLD_VERSION: u64 = 8;
const NEW_VERSIONS: [u64; 2] = [18, 21];

pub(super) struct Settings {
    pub(super) version: u64,
    pub(super) period: Period,
    /// In the order of the channels' numbers, from 0.
    pub(super) names: Vec<String>,
    pub(super) first_kept: i64,
    pub(super) trigger: i64,
    /// Where the first channel begins in the file.
    pub(super) channels_at: u64,
}

pub(super) fn parse(head: &[u8]) -> io::Result<Settings> {
    let (mut rest, Opening { version, rate, count }) = opening(head)?;
    let period = Period::from_hz(rate).ok_or_else(|| damaged("the sample rate is out of range"))?;
    if !(1..=MAX_CHANNELS as u64).contains(&count) {
        return Err(io::Error::other(format!(
            "it has {count} channels, where 1 to {MAX_CHANNELS} can be read"
        )));
    }

    let first_channel = |input| {
        preceded(exactly(&[count, 1, 0, 1]), peek(|input| summary(input, Some(version)))).parse(input)
    };
    let (channels, first) =
        search(rest, first_channel).ok_or_else(|| damaged("no digital channel is found"))?;
    rest = &rest[..rest.len() - channels.len()];

    let mut names = Vec::new();
    for channel in 0..count {
        let found = search(rest, |input| name(input, channel, version));
        let (after, name) = found.ok_or_else(|| {
            io::Error::other(format!(
                "channel {channel} is not in it, and gaps in the channel numbers are an unknown layout"
            ))
        })?;
        names.push(decode_name(name));
        rest = after;
    }

    let kept_range = |input| {
        let in_order = |(trigger, last): &(i64, i64)| first.first_kept < *last && trigger <= last;
        preceded(exactly(&[version, first.first_kept as u64]), verify((sample, sample), in_order))
            .parse(input)
    };
    let (_, (trigger, _last_kept)) =
        search(rest, kept_range).ok_or_else(|| damaged("the trigger is not found"))?;
    let channels_at = (head.len() - channels.len()) as u64;
    Ok(Settings { version, period, names, first_kept: first.first_kept, trigger, channels_at })
}

struct Opening {
    version: u64,
    rate: u64,
    /// Of channels.
    count: u64,
}

fn opening(head: &[u8]) -> io::Result<(&[u8], Opening)> {
    let unreadable = |_| damaged("its opening is not readable");
    let (rest, (_, _, title)) = (tag(&b"\x7f"[..]), number, string).parse(head).map_err(unreadable)?;
    if title == b"Data save" {
        let (rest, (rate, _asked, _before_trigger, count)) =
            (number, number, number, number).parse(rest).map_err(unreadable)?;
        return Ok((rest, Opening { version: OLD_VERSION, rate, count }));
    }
    let (rest, version) = number(rest).map_err(unreadable)?;
    if title != b"Data save2" || !NEW_VERSIONS.contains(&version) {
        return Err(io::Error::other(format!("its version, {version}, is unknown")));
    }
    let (rest, (_, rate, zero, _asked, _before_trigger, zeros, count)) =
        (boolean, number, number, number, number, (number, number), number)
            .parse(rest)
            .map_err(unreadable)?;
    if (zero, zeros) != (0, (0, 0)) {
        return Err(io::Error::other("it seems to hold analog channels, whose layout is unknown"));
    }
    Ok((rest, Opening { version, rate, count }))
}

/// A channel's row on the screen: the device, the channel, a colour, the row's position and the name.
fn name(input: &[u8], channel: u64, version: u64) -> Parsed<'_, &[u8]> {
    let (numbered, versioned) = ([channel], [0, version]);
    let device = (tag(&[8][..]), take(8_usize));
    let identity = (
        device,
        exactly(&numbered),
        cond(version != OLD_VERSION, exactly(&[1])),
        cond(channel == 0, exactly(&versioned)),
    );
    let colour = (number, number, number, exactly(&[255]));
    preceded((identity, colour, number), string).parse(input)
}

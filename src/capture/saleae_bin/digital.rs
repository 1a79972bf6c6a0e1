use std::io::{self, ErrorKind, Read};

use nom::Parser;
use nom::number::complete::{le_f64, le_u32, le_u64};

use super::{Version, seconds};
use crate::capture::binary::record;
use crate::capture::runs::{Merge, Run, Runs, Timeline};
use crate::capture::sample::Value;
use crate::capture::scale::Scale;
use crate::capture::{Capture, CaptureError, Channel, Format, Header};
use crate::units::{Period, Time};

/// One channel, whose runs count picoseconds.
pub(in crate::capture) struct Toggles<'a> {
    source: Box<dyn Read + 'a>,
    file_name: String,
    channel: Channel,
    version: Version,
    /// Only version 1 states it.
    period: Option<Period>,
    chunks_left: u64,
    /// The stretch of recording that is being read.
    chunk: Chunk,
    latest: Time,
}

#[derive(Clone, Copy)]
struct Chunk {
    /// Until it has been handed out.
    begin: Option<Time>,
    end: Time,
    high: bool,
    toggles_left: u64,
}

pub(super) fn open<'a>(
    mut source: Box<dyn Read + 'a>,
    version: Version,
    channel: Channel,
) -> io::Result<Toggles<'a>> {
    let chunks =
        if version == Version::Zero { 1 } else { record::<8, _>(&mut source, |bytes| le_u64(bytes))? };
    let chunks_left = chunks.checked_sub(1).ok_or_else(|| io::Error::other("the export holds no samples"))?;
    let (chunk, period) = read_chunk(&mut source, version)?;
    Ok(Toggles {
        source,
        file_name: String::new(),
        channel,
        version,
        period,
        chunks_left,
        chunk,
        latest: Time::MIN,
    })
}

fn read_chunk(source: &mut dyn Read, version: Version) -> io::Result<(Chunk, Option<Period>)> {
    let level = record::<4, _>(source, |bytes| le_u32(bytes))?;
    let rate = if version == Version::Zero { 0.0 } else { record::<8, _>(source, |bytes| le_f64(bytes))? };
    let (begin, end, toggles_left) = record::<24, _>(source, |bytes| (le_f64, le_f64, le_u64).parse(bytes))?;
    if level > 1 {
        return Err(io::Error::other("the starting level is neither 0 nor 1"));
    }
    let chunk = Chunk { begin: Some(seconds(begin)?), end: seconds(end)?, high: level == 1, toggles_left };
    Ok((chunk, Period::from_hz(rate.round() as u64)))
}

/// The files of one export, each with its name if they are in a folder, as one capture.
pub(in crate::capture) fn join(files: Vec<(String, Toggles<'_>)>) -> Result<Capture<'_>, CaptureError> {
    let (mut channels, mut all) = (Vec::<Channel>::new(), Vec::<Toggles<'_>>::new());
    for (file_name, toggles) in files {
        let extent = |toggles: &Toggles<'_>| (toggles.chunk.begin, toggles.period);
        if channels.iter().any(|known| known.name() == toggles.channel.name())
            || all.first().is_some_and(|first| extent(first) != extent(&toggles))
        {
            let cause = "it is not from the same export as the files before it; keep each export in a folder of its own";
            return Err(CaptureError::new(cause).in_part(&file_name));
        }
        channels.push(Channel::new(&toggles.channel.name(), channels.len(), toggles.channel.input));
        all.push(Toggles { file_name, ..toggles });
    }
    let declared_period = all.first().and_then(|first| first.period);
    let header = Header { format: Format::SaleaeBin, channels, declared_period, ..Header::default() };
    let timeline = Timeline::whole(0, Scale::new(Some(Time(1).into())));
    Ok(Capture { header, reader: Box::new(Merge::new(all, timeline)?) })
}

impl Toggles<'_> {
    fn read_run(&mut self) -> io::Result<Run> {
        let Chunk { begin, end, high, toggles_left } = &mut self.chunk;
        let (time, value) = if let Some(begin) = begin.take() {
            (begin, Some(Value::from_bit(*high)))
        } else if *toggles_left > 0 {
            *toggles_left -= 1;
            *high = !*high;
            (seconds(record::<8, _>(&mut self.source, |bytes| le_f64(bytes))?)?, Some(Value::from_bit(*high)))
        } else if self.chunks_left > 0 {
            let end = (*end).max(self.latest);
            self.chunk = read_chunk(&mut self.source, self.version)?.0;
            self.chunks_left -= 1;
            if self.chunk.begin == Some(end) {
                return self.read_run();
            }
            (end, Some(Value::Gap))
        } else if self.source.read(&mut [0])? > 0 {
            return Err(io::Error::other("it is damaged: data follow the last edge"));
        } else {
            ((*end).max(self.latest), None)
        };
        if time < std::mem::replace(&mut self.latest, time) {
            return Err(io::Error::other(format!("it is damaged: time runs backwards, to {}", time.stamp())));
        }
        Ok(value.map_or(Run::ChannelEnds(time.0), |value| Run::Begins(time.0, value)))
    }
}

impl Runs for Toggles<'_> {
    fn next_run(&mut self) -> Result<Run, CaptureError> {
        self.read_run().map_err(|error| {
            let error = match error.kind() {
                ErrorKind::UnexpectedEof => CaptureError::new("the export is cut off before its last edge"),
                _ => error.into(),
            };
            if self.file_name.is_empty() { error } else { error.in_part(&self.file_name) }
        })
    }
}

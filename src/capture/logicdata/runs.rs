//! A channel's runs. They are sorted into arrays by how many bytes they take, and an index says
//! which array comes next.

use std::io::{self, BufReader, ErrorKind, Read};

use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{le_i64, le_u8};

use super::damaged;
use super::fields::{Parsed, exactly, number};
use super::settings::Settings;
use super::summary::{Summary, summary};
use crate::capture::binary::record;
use crate::capture::file_cursor::FileCursor;
use crate::capture::runs::Run;
use crate::capture::sample::Value;

/// More than a channel's summary or an array's heading can take.
const HEADING_BYTES: u64 = 128;
const ENTRIES_PER_PAGE: u64 = 32768;
const INDEX_ENTRY_BYTES: usize = 32;
/// The bytes of a run in the arrays that the index calls 1, 2 and 3.
const RUN_BYTES: [usize; 3] = [1, 2, 4];
/// Given as the last run's array by a channel without edges.
const NO_ARRAY: u64 = 5;

/// Goes through the file from one heading to the next.
struct Headings<'a> {
    file: &'a FileCursor,
    at: u64,
    length: u64,
}

impl Headings<'_> {
    fn parse<T>(&mut self, what: &str, parse: impl Fn(&[u8]) -> Parsed<'_, T>) -> io::Result<T> {
        let bytes = self.file.bytes_at(self.at, HEADING_BYTES)?;
        let is_cut = (bytes.len() as u64) < HEADING_BYTES;
        let (rest, value) = parse(&bytes)
            .map_err(|_| if is_cut { ErrorKind::UnexpectedEof.into() } else { damaged(what) })?;
        self.at += (bytes.len() - rest.len()) as u64;
        Ok(value)
    }

    fn array(&mut self, entry_bytes: usize, version: Option<u64>) -> io::Result<Array> {
        let count = self.parse("an array's counts disagree", |input| {
            let versioned = [0, version.unwrap_or(0)];
            let (rest, (_, count)) = (cond(version.is_some(), exactly(&versioned)), number).parse(input)?;
            let (rest, ()) = exactly(&[0, count, count / ENTRIES_PER_PAGE, count % ENTRIES_PER_PAGE])(rest)?;
            Ok((rest, count))
        })?;
        let bytes = count.checked_mul(entry_bytes as u64).filter(|bytes| *bytes <= self.length - self.at);
        let bytes = bytes.ok_or(ErrorKind::UnexpectedEof)?;
        let entries = BufReader::new(self.file.part(self.at, bytes));
        self.at += bytes;
        Ok(Array { entries, count: count as i64, used: 0 })
    }
}

struct Array {
    entries: BufReader<FileCursor>,
    count: i64,
    used: i64,
}

pub(super) fn open(file: &FileCursor, settings: &Settings) -> io::Result<Vec<ChannelRuns>> {
    let mut headings = Headings { file, at: settings.channels_at, length: file.file_length()? };
    let mut channels: Vec<ChannelRuns> = Vec::new();
    for _ in &settings.names {
        let version = channels.is_empty().then_some(settings.version);
        let summary = headings
            .parse("a channel is missing, or its lengths disagree", |input| summary(input, version))?;
        if channels.first().is_some_and(|first| first.summary.class_number != summary.class_number) {
            return Err(damaged("the channels are not all of one kind"));
        }
        let unknown = headings.array(1, version)?;
        let arrays = [
            headings.array(RUN_BYTES[0], None)?,
            headings.array(RUN_BYTES[1], version)?,
            headings.array(RUN_BYTES[2], version)?,
        ];
        if unknown.count > 0 {
            return Err(damaged("an array is in use that is empty in every known file"));
        }
        if headings.array(8, version)?.count > 0 {
            return Err(io::Error::other(
                "a level lasts 2^31 samples or more, and the layout for that is unknown",
            ));
        }
        let index = headings.array(INDEX_ENTRY_BYTES, version)?;
        let mut channel = ChannelRuns {
            summary,
            arrays,
            index,
            stretch: None,
            upcoming: None,
            position: 0,
            high: None,
            ended: false,
        };
        channel.upcoming = channel.read_index()?;
        if channel.upcoming.is_some_and(|first| first.last_used_before != -1) {
            return Err(damaged("the index does not start at the first run"));
        }
        channels.push(channel);
    }
    Ok(channels)
}

/// Where some runs in a row begin that are all in one array.
#[derive(Clone, Copy)]
struct IndexEntry {
    sample: i64,
    position: i64,
    /// The last position that the entry before uses in its own array.
    last_used_before: i64,
    /// From 1.
    array: u8,
}

/// The runs of one index entry.
#[derive(Clone, Copy)]
struct Stretch {
    /// From 0.
    array: usize,
    end: i64,
}

pub(super) struct ChannelRuns {
    summary: Summary,
    arrays: [Array; 3],
    index: Array,
    stretch: Option<Stretch>,
    upcoming: Option<IndexEntry>,
    /// Where the runs so far end.
    position: i64,
    /// The level of the last of them.
    high: Option<bool>,
    ended: bool,
}

impl ChannelRuns {
    fn read_index(&mut self) -> io::Result<Option<IndexEntry>> {
        if self.index.used == self.index.count {
            return Ok(None);
        }
        self.index.used += 1;
        // The padding after these can hold anything.
        let (sample, position, last_used_before, array) =
            record::<INDEX_ENTRY_BYTES, _>(&mut self.index.entries, |bytes| {
                (le_i64, le_i64, le_i64, le_u8).parse(bytes)
            })?;
        Ok(Some(IndexEntry { sample, position, last_used_before, array }))
    }

    /// The array that holds the next run, if there is one.
    fn next_array(&mut self) -> io::Result<Option<usize>> {
        if let Some(stretch) = self.stretch.filter(|stretch| self.arrays[stretch.array].used < stretch.end) {
            return Ok(Some(stretch.array));
        }
        let Some(entry) = self.upcoming else { return Ok(None) };
        self.upcoming = self.read_index()?;
        let array = usize::from(entry.array).wrapping_sub(1);
        let &Array { count, used, .. } =
            self.arrays.get(array).ok_or_else(|| damaged("the index names no array"))?;
        let end = self.upcoming.map_or(count, |next| next.last_used_before.saturating_add(1));
        if entry.sample != self.position || entry.position != used || end <= used || end > count {
            return Err(damaged("the index disagrees with the runs"));
        }
        self.stretch = Some(Stretch { array, end });
        Ok(Some(array))
    }

    pub(super) fn read_run(&mut self) -> io::Result<Run> {
        if self.ended {
            return Ok(Run::ChannelEnds(self.summary.samples));
        }
        let start = self.position;
        let high = match self.next_array()? {
            Some(array) => {
                let mut bytes = [0; 8];
                self.arrays[array].entries.read_exact(&mut bytes[..RUN_BYTES[array]])?;
                self.arrays[array].used += 1;
                let (entry, level_bit) = (i64::from_le_bytes(bytes), 1 << (8 * RUN_BYTES[array] - 1));
                self.position += entry & !level_bit;
                entry & level_bit != 0
            }
            // The last level has no run.
            None => {
                let last_array = self.stretch.map_or(NO_ARRAY, |stretch| stretch.array as u64 + 1);
                if self.arrays.iter().any(|array| array.used < array.count)
                    || last_array != self.summary.last_array
                {
                    return Err(damaged("the index leaves runs out"));
                }
                self.ended = true;
                self.summary.ends_high
            }
        };
        if self.position > self.summary.last_edge || self.ended && self.position < self.summary.last_edge {
            return Err(damaged("the runs do not add up to the last edge"));
        }
        if self.high.replace(high) == Some(high) {
            return Err(damaged("the levels do not alternate"));
        }
        Ok(Run::Begins(start, Value::from_bit(high)))
    }
}

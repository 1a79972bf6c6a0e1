//! One channel of a Saleae session: a header, then blocks of run lengths.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use nom::bytes::complete::{tag, take};
use nom::number::complete::{le_f64, le_i64, le_u16, le_u32, le_u64};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::EXPORT;
use crate::capture::CaptureError;
use crate::capture::archive::{Archive, Member, fault};
use crate::capture::runs::{Run, Runs};
use crate::capture::sample::Value;
use crate::text::excerpt;
use crate::units::Period;

const SESSION_BLOB: u32 = 100;
const INDEX_ENTRY_BYTES: u64 = 20;

fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::other(cause.into())
}

struct BlobBytes(BufReader<Member>);

impl BlobBytes {
    /// Parses the next `N` bytes.
    fn record<const N: usize, T>(&mut self, parse: fn(&[u8]) -> IResult<&[u8], T>) -> io::Result<T> {
        crate::capture::binary::record::<N, T>(&mut self.0, parse)
    }

    fn byte(&mut self) -> io::Result<u8> {
        if self.0.buffer().is_empty() {
            self.0.fill_buf()?;
        }
        let byte = *self.0.buffer().first().ok_or(ErrorKind::UnexpectedEof)?;
        self.0.consume(1);
        Ok(byte)
    }

    fn count(&mut self) -> io::Result<u64> {
        self.record::<8, _>(|bytes| le_u64(bytes))
    }

    fn optional_sample(&mut self) -> io::Result<Option<i64>> {
        if self.byte()? == 0 {
            return Ok(None);
        }
        i64::try_from(self.count()?).map(Some).map_err(|_| damaged("a sample number is out of range"))
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut (&mut self.0).take(count), &mut io::sink())?;
        if skipped == count { Ok(()) } else { Err(ErrorKind::UnexpectedEof.into()) }
    }

    fn header(&mut self) -> io::Result<BlobHeader> {
        let (version, kind) =
            self.record::<16, _>(|bytes| preceded(tag("<SALEAE>"), (le_u32, le_u32)).parse(bytes))?;
        if version == 0 || kind != SESSION_BLOB {
            return Err(damaged(format!("blob version {version} (type {kind}) is unknown")));
        }
        let rate = self.record::<25, _>(|bytes| preceded(take(1_usize), le_f64).parse(bytes))?;
        let period =
            Period::from_hz(rate.round() as u64).ok_or_else(|| damaged("the sample rate is out of range"))?;
        let kept = [self.optional_sample()?, self.optional_sample()?];
        Ok(BlobHeader { version, period, kept, blocks: self.count()? })
    }

    /// A version 1 block's first sample, end and run bytes.
    fn old_block(&mut self) -> io::Result<(i64, i64, u64)> {
        self.record::<48, _>(|bytes| (le_i64, le_i64, preceded(take(24_usize), le_u64)).parse(bytes))
    }

    /// The index after a version 1 block's runs, whose first entry has the starting level.
    fn old_index(&mut self) -> io::Result<u32> {
        let others = self.count()?.checked_sub(1).ok_or_else(|| damaged("a block has no starting level"))?;
        let level = self.record::<20, _>(|bytes| preceded(take(16_usize), le_u32).parse(bytes))?;
        self.skip(others.saturating_mul(INDEX_ENTRY_BYTES))?;
        Ok(level)
    }
}

struct BlobHeader {
    version: u32,
    period: Period,
    kept: [Option<i64>; 2],
    blocks: u64,
}

pub(super) struct Blob {
    name: String,
    pub(super) version: u32,
    pub(super) period: Period,
    pub(super) kept_from: Option<i64>,
    pub(super) kept_to: Option<i64>,
    bytes: BlobBytes,
    /// Version 1 has a block's starting level after its runs. This second cursor reads ahead for
    /// it, so that no block is held in memory.
    scout: Option<BlobBytes>,
    blocks_left: u64,
    /// `None` before the first block.
    block_end: Option<i64>,
    run_bytes_left: u64,
    position: i64,
    high: bool,
}

impl Runs for Blob {
    fn next_run(&mut self) -> Result<Run, CaptureError> {
        self.read_run().map_err(|error| refusal(&self.name, &error))
    }
}

impl Blob {
    pub(super) fn open(archive: &mut Archive, name: &str) -> Result<Blob, CaptureError> {
        let mut cursor = || {
            let mut bytes = BlobBytes(BufReader::new(archive.member(name)?));
            let header = bytes.header().map_err(|error| refusal(name, &error))?;
            Ok::<_, CaptureError>((bytes, header))
        };
        let (bytes, header) = cursor()?;
        Ok(Blob {
            name: excerpt(name.as_bytes()),
            version: header.version,
            period: header.period,
            kept_from: header.kept[0],
            kept_to: header.kept[1],
            bytes,
            scout: if header.version == 1 { Some(cursor()?.0) } else { None },
            blocks_left: header.blocks,
            block_end: None,
            run_bytes_left: 0,
            position: 0,
            high: false,
        })
    }

    fn read_run(&mut self) -> io::Result<Run> {
        while self.run_bytes_left == 0 {
            self.close_block()?;
            if self.blocks_left == 0 {
                let ended = self.bytes.0.fill_buf()?.is_empty();
                return if ended {
                    Ok(Run::ChannelEnds(self.position))
                } else {
                    Err(damaged("data after the last block"))
                };
            }
            self.open_block()?;
        }
        let run = Run::Begins(self.position, Value::from_bit(self.high));
        let end = self.run_length()?.and_then(|length| self.position.checked_add(length));
        self.position = end.filter(|end| Some(*end) <= self.block_end).ok_or_else(runs_do_not_add_up)?;
        self.high = !self.high;
        Ok(run)
    }

    /// Most significant group first: six bits, then seven for each byte that the last announces.
    fn run_length(&mut self) -> io::Result<Option<i64>> {
        let first = self.run_byte()?;
        let (mut value, mut more) = (i64::from(first & 0x3F), first & 0x40 != 0);
        while more {
            let byte = self.run_byte()?;
            let Some(shifted) = value.checked_mul(128) else { return Ok(None) };
            value = shifted | i64::from(byte & 0x7F);
            more = byte & 0x80 != 0;
        }
        Ok(value.checked_add(1).filter(|_| first < 0x80))
    }

    fn run_byte(&mut self) -> io::Result<u8> {
        self.run_bytes_left = self.run_bytes_left.checked_sub(1).ok_or_else(runs_do_not_add_up)?;
        self.bytes.byte()
    }

    fn open_block(&mut self) -> io::Result<()> {
        let (begin, end, level, run_bytes) = match &mut self.scout {
            Some(scout) => {
                let (begin, end, run_bytes) = self.bytes.old_block()?;
                scout.old_block()?;
                scout.skip(run_bytes)?;
                (begin, end, scout.old_index()?, run_bytes)
            }
            None => self
                .bytes
                .record::<26, _>(|bytes| (le_i64, le_i64, le_u16.map(u32::from), le_u64).parse(bytes))?,
        };
        if begin < 0 || level > 1 || self.block_end.is_some_and(|previous| previous != begin) {
            return Err(damaged("its blocks do not follow one another"));
        }
        self.blocks_left -= 1;
        self.position = begin;
        self.block_end = Some(end);
        self.high = level == 1;
        self.run_bytes_left = run_bytes;
        Ok(())
    }

    fn close_block(&mut self) -> io::Result<()> {
        match self.block_end {
            Some(end) if end != self.position => Err(runs_do_not_add_up()),
            Some(_) if self.scout.is_some() => self.bytes.old_index().map(drop),
            _ => Ok(()),
        }
    }
}

fn runs_do_not_add_up() -> io::Error {
    damaged("the runs of a block do not add up to its length")
}

fn refusal(name: &str, error: &io::Error) -> CaptureError {
    let cause = if error.kind() == ErrorKind::UnexpectedEof {
        "ends before its counts say".into()
    } else {
        error.to_string()
    };
    fault(name, format!("{cause}; {EXPORT}"))
}

//! Members of a ZIP file as streams, several of which can be open at once.

use std::fmt::Display;
use std::io::{self, Read};

use flate2::read::DeflateDecoder;
use ini::{Ini, ParseOption, Properties};
use zip::{CompressionMethod, ZipArchive};

use super::channel::decode_name;
use super::file_cursor::FileCursor;
use super::{CaptureError, Seekable};
use crate::text::excerpt;

pub(super) const ONLY_ANALOG: &str = "this session has only analog channels, which cannot be read from it; export them from Logic 2 as CSV or binary";

/// Some 30,000 members. The `zip` crate keeps a record of each in memory.
const MAX_DIRECTORY_BYTES: u64 = 2 << 20;
const MAX_METADATA_BYTES: u64 = 4 << 20;
const MAX_INI_LINES: usize = 4096;

#[derive(Clone)]
pub(super) struct Archive {
    zip: ZipArchive<FileCursor>,
    cursor: FileCursor,
}

impl Archive {
    pub(super) fn open(file: Box<dyn Seekable>) -> Result<Archive, CaptureError> {
        let cursor = FileCursor::new(file);
        let mut rationed = cursor.part(0, MAX_DIRECTORY_BYTES);
        // A first reading on an allowance, so that a huge directory is refused before it is held.
        if let Err(error) = ZipArchive::new(&mut rationed).map(drop) {
            return Err(CaptureError::new(match rationed.is_used_up() {
                true => format!(
                    "the archive's directory is damaged, or past the limit of {} MiB",
                    MAX_DIRECTORY_BYTES >> 20
                ),
                false => format!("the archive is damaged or cut off: {error}"),
            }));
        }
        let zip = ZipArchive::new(cursor.clone()).map_err(CaptureError::new)?;
        Ok(Archive { zip, cursor })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
        self.zip.file_names().flatten()
    }

    pub(super) fn member(&mut self, name: &str) -> Result<Member, CaptureError> {
        let index = self.zip.index_for_name(name).ok_or_else(|| fault(name, "missing from the archive"))?;
        let entry = self.zip.by_index_raw(index).map_err(|error| fault(name, error))?;
        let position = entry.data_start().ok_or_else(|| fault(name, "has no data"))?;
        let packed = self.cursor.part(position, entry.compressed_size());
        let bytes: Box<dyn Read> = match entry.compression() {
            _ if entry.encrypted() => return Err(fault(name, "is encrypted")),
            CompressionMethod::Stored => Box::new(packed),
            CompressionMethod::Deflated => Box::new(DeflateDecoder::new(packed)),
            _ => {
                return Err(fault(
                    name,
                    "is packed by a method other than deflate; use the analyzer's own file",
                ));
            }
        };
        Ok(Member { bytes, crc: crc32fast::Hasher::new(), left: entry.size(), checksum: entry.crc32() })
    }

    /// The whole of a small member.
    pub(super) fn metadata(&mut self, name: &str) -> Result<Vec<u8>, CaptureError> {
        let mut member = self.member(name)?;
        if member.left > MAX_METADATA_BYTES {
            return Err(fault(name, format!("larger than the limit of {} MiB", MAX_METADATA_BYTES >> 20)));
        }
        let mut bytes = Vec::new();
        member.read_to_end(&mut bytes).map_err(|error| fault(name, error))?;
        Ok(bytes)
    }

    /// One section of a member that is an INI file.
    pub(super) fn ini_section(&mut self, name: &str, section: &str) -> Result<Properties, CaptureError> {
        let text = decode_name(&self.metadata(name)?);
        if text.split(['\n', '\r', '[']).count() > MAX_INI_LINES {
            return Err(fault(name, format!("more lines than the limit of {MAX_INI_LINES}")));
        }
        let literal = ParseOption { enabled_quote: false, enabled_escape: false, ..ParseOption::default() };
        let mut ini = Ini::load_from_str_opt(&text, literal).map_err(|error| fault(name, error))?;
        ini.delete(Some(section)).ok_or_else(|| fault(name, format!("no [{section}] section")))
    }
}

pub(super) fn fault(member: &str, cause: impl Display) -> CaptureError {
    CaptureError::new(format!("{}: {cause}", excerpt(member.as_bytes())))
}

/// A member's bytes, held to the size and checksum that the directory states.
pub(super) struct Member {
    bytes: Box<dyn Read>,
    crc: crc32fast::Hasher,
    left: u64,
    checksum: u32,
}

impl Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.crc.update(&buffer[..count]);
        let ended = count == 0 && !buffer.is_empty();
        match self.left.checked_sub(count as u64) {
            Some(left) if !ended || left == 0 && self.crc.clone().finalize() == self.checksum => {
                self.left = left
            }
            _ => {
                return Err(io::Error::other("damaged: its size or checksum is not what the archive states"));
            }
        }
        Ok(count)
    }
}

/// Numbered members, read as one stream.
pub(super) struct Chunks {
    archive: Archive,
    /// Those still to open, last first.
    names: Vec<String>,
    current: Option<(String, Member)>,
}

impl Chunks {
    /// sigrok's: `stem` itself, or `stem-1` and on.
    pub(super) fn open(archive: Archive, stem: &str) -> Result<Chunks, CaptureError> {
        if archive.has(stem) {
            return Ok(Chunks { archive, names: vec![stem.to_owned()], current: None });
        }
        Chunks::numbered(archive, &format!("{stem}-"), 1)
    }

    /// A missing one would shift all later time.
    pub(super) fn numbered(archive: Archive, prefix: &str, first: usize) -> Result<Chunks, CaptureError> {
        let count = archive
            .names()
            .filter(|name| name.strip_prefix(prefix).is_some_and(|number| number.parse::<u32>().is_ok()))
            .count();
        let names: Vec<String> =
            (first..first + count.max(1)).rev().map(|number| format!("{prefix}{number}")).collect();
        match names.iter().rfind(|name| !archive.has(name)) {
            Some(missing) => Err(fault(missing, "missing from the archive")),
            None => Ok(Chunks { archive, names, current: None }),
        }
    }

    /// How many bytes the members hold that have yet to be opened.
    pub(super) fn length(&mut self) -> Result<u64, CaptureError> {
        let size = |name: &String| self.archive.zip.index_for_name(name);
        let indexes: Vec<usize> = self.names.iter().filter_map(size).collect();
        indexes.into_iter().try_fold(0_u64, |sum, index| {
            Ok(sum.saturating_add(self.archive.zip.by_index_raw(index).map_err(CaptureError::new)?.size()))
        })
    }
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some((name, member)) = &mut self.current {
                let count = member.read(buffer).map_err(|error| io::Error::other(fault(name, error)))?;
                if count > 0 || buffer.is_empty() {
                    return Ok(count);
                }
            }
            let Some(name) = self.names.pop() else { return Ok(0) };
            self.current = Some((name.clone(), self.archive.member(&name).map_err(io::Error::other)?));
        }
    }
}

//! Where a capture's bytes come from, and how many have come.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use sha2::{Digest, Sha256};

use crate::capture::{Seekable, Source};

const MAX_FILES: usize = 64;

/// Counts, and on request hashes, the bytes as they pass, so that neither takes a second pass.
#[derive(Default)]
pub(super) struct ReadCounter {
    bytes: AtomicU64,
    hasher: Option<Mutex<Sha256>>,
}

impl ReadCounter {
    pub(super) fn new(hashes: bool) -> Arc<ReadCounter> {
        Arc::new(ReadCounter { hasher: hashes.then(Mutex::default), ..ReadCounter::default() })
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    /// The SHA-256 of what has been read, in hex.
    pub(super) fn sha256(&self) -> Option<String> {
        let digest = self.hasher.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).clone().finalize();
        Some(digest.iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

enum FileOrPipe {
    File(File),
    Pipe(Box<dyn Read + Send>),
}

pub(super) struct CountedSource {
    bytes: FileOrPipe,
    /// `None` for a pipe, which may be live.
    pub(super) length: Option<u64>,
    counter: Arc<ReadCounter>,
}

/// The files in a folder that may hold samples. A scope also saves pictures and settings there.
pub(super) fn sample_files(path: &Path) -> io::Result<Vec<OsString>> {
    let mut names = Vec::new();
    for entry in path.read_dir()? {
        let name = entry?.file_name();
        let lower = name.to_string_lossy().to_lowercase();
        let has_samples =
            [".csv", ".txt", ".bin"].iter().any(|ending| lower.trim_end_matches(".gz").ends_with(ending));
        names.extend(
            (has_samples
                && !lower.starts_with('.')
                && !lower.starts_with("readme")
                && path.join(&name).is_file())
            .then_some(name),
        );
        if names.len() > MAX_FILES {
            return Err(io::Error::other(format!(
                "is a folder with more files than the limit of {MAX_FILES}; name the capture in it"
            )));
        }
    }
    // So that 2 comes before 10.
    names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    Ok(names)
}

impl CountedSource {
    pub(super) fn path(path: &Path, counter: Arc<ReadCounter>) -> io::Result<CountedSource> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(CountedSource::pipe(Box::new(file), counter));
        }
        Ok(CountedSource { bytes: FileOrPipe::File(file), length: Some(metadata.len()), counter })
    }

    /// Its [`sample_files`], by name.
    pub(super) fn folder(
        path: &Path,
        counter: &Arc<ReadCounter>,
    ) -> io::Result<Vec<(String, CountedSource)>> {
        sample_files(path)?
            .into_iter()
            .map(|name| {
                Ok((
                    name.to_string_lossy().into_owned(),
                    CountedSource::path(&path.join(name), counter.clone())?,
                ))
            })
            .collect()
    }

    pub(super) fn pipe(reader: Box<dyn Read + Send>, counter: Arc<ReadCounter>) -> CountedSource {
        CountedSource { bytes: FileOrPipe::Pipe(reader), length: None, counter }
    }
}

impl Source for CountedSource {
    /// A piped file has to rest in a temporary one.
    fn into_seekable(mut self: Box<Self>, already_read: &[u8]) -> io::Result<Box<dyn Seekable>> {
        if self.length.is_some() && self.counter.hasher.is_some() {
            io::copy(&mut self, &mut io::sink())?;
        }
        let counter = self.counter.clone();
        let file = match self.bytes {
            FileOrPipe::File(file) => file,
            FileOrPipe::Pipe(_) => {
                let mut spool = tempfile::tempfile()?;
                io::copy(&mut already_read.chain(self), &mut spool)?;
                spool
            }
        };
        counter.bytes.store(0, Ordering::Relaxed);
        Ok(Box::new(CountedFile(file, counter)))
    }
}

impl Read for CountedSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.bytes {
            FileOrPipe::File(file) => file.read(buffer)?,
            FileOrPipe::Pipe(pipe) => pipe.read(buffer)?,
        };
        self.counter.bytes.fetch_add(count as u64, Ordering::Relaxed);
        if let Some(hasher) = &self.counter.hasher {
            hasher.lock().unwrap_or_else(PoisonError::into_inner).update(&buffer[..count]);
        }
        Ok(count)
    }
}

/// Read out of order, and so only counted.
struct CountedFile(File, Arc<ReadCounter>);

impl Read for CountedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| _ = self.1.bytes.fetch_add(*count as u64, Ordering::Relaxed))
    }
}

impl Seek for CountedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

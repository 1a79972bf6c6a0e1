//! Where the bytes come from, and how many have come.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use sha2::{Digest, Sha256};

/// Counts, and on request hashes, the bytes as they pass, so that neither takes a second pass.
#[derive(Default)]
pub(crate) struct ReadCounter {
    bytes: AtomicU64,
    hasher: Option<Mutex<Sha256>>,
}

impl ReadCounter {
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    pub(super) fn count(&self, bytes: usize) {
        self.bytes.fetch_add(bytes as u64, Ordering::Relaxed);
    }

    /// The SHA-256 of what has been read, in hex.
    pub(crate) fn sha256(&self) -> Option<String> {
        let digest = self.hasher.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).clone().finalize();
        Some(digest.iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

enum Bytes {
    File(File),
    Pipe(Box<dyn Read + Send>),
}

pub(crate) struct Source {
    bytes: Bytes,
    /// `None` for a pipe, which may be live.
    pub(crate) length: Option<u64>,
    pub(crate) counter: Arc<ReadCounter>,
}

impl Source {
    pub(crate) fn path(path: &Path) -> io::Result<Source> {
        if path.is_dir() {
            return Err(io::Error::other("is a folder; name the capture in it, such as digital.csv"));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(Source::pipe(Box::new(file)));
        }
        Ok(Source { bytes: Bytes::File(file), length: Some(metadata.len()), counter: Arc::default() })
    }

    pub(crate) fn pipe(reader: Box<dyn Read + Send>) -> Source {
        Source { bytes: Bytes::Pipe(reader), length: None, counter: Arc::default() }
    }

    pub(crate) fn hashed(self) -> Source {
        Source {
            counter: Arc::new(ReadCounter { hasher: Some(Mutex::default()), ..ReadCounter::default() }),
            ..self
        }
    }

    /// An archive's directory is at its end, so a piped one has to rest in a temporary file.
    pub(super) fn into_seekable(mut self, already_read: &[u8]) -> io::Result<File> {
        if self.length.is_some() && self.counter.hasher.is_some() {
            io::copy(&mut self, &mut io::sink())?;
        }
        if let Bytes::File(file) = self.bytes {
            self.counter.bytes.store(0, Ordering::Relaxed);
            return Ok(file);
        }
        let mut spool = tempfile::tempfile()?;
        io::copy(&mut already_read.chain(self), &mut spool)?;
        Ok(spool)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.bytes {
            Bytes::File(file) => file.read(buffer)?,
            Bytes::Pipe(pipe) => pipe.read(buffer)?,
        };
        self.counter.count(count);
        if let Some(hasher) = &self.counter.hasher {
            hasher.lock().unwrap_or_else(PoisonError::into_inner).update(&buffer[..count]);
        }
        Ok(count)
    }
}

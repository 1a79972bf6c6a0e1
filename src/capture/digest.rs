//! The SHA-256 of a file, taken as it is read, since a pipe cannot be read twice.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sha2::{Digest as _, Sha256};

use super::{Seekable, Source};

#[derive(Clone, Debug, Default)]
pub(crate) struct Digest(Arc<Mutex<Option<Sha256>>>);

impl Digest {
    fn hasher(&self) -> MutexGuard<'_, Option<Sha256>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Of what has been read. `None` if that was no single file.
    pub(crate) fn hex(&self) -> Option<String> {
        Some(self.hasher().clone()?.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

pub(super) fn hashed<'a>(source: Box<dyn Source + 'a>, digest: Option<Digest>) -> Box<dyn Source + 'a> {
    match digest {
        Some(digest) => Box::new(Hashed(source, digest)),
        None => source,
    }
}

struct Hashed<R>(R, Digest);

impl<R: Read> Read for Hashed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.hasher().get_or_insert_default().update(&buffer[..*count]))
    }
}

impl Source for Hashed<Box<dyn Source + '_>> {
    /// From here on it is read out of order, so the rest is hashed first.
    fn into_seekable(self: Box<Self>, already_read: &[u8]) -> io::Result<Box<dyn Seekable>> {
        let mut whole = self.0.into_seekable(already_read)?;
        whole.seek(SeekFrom::Start(already_read.len() as u64))?;
        io::copy(&mut Hashed(&mut whole, self.1), &mut io::sink())?;
        whole.rewind()?;
        Ok(whole)
    }
}

//! Where the bytes come from.

use std::io::{self, Cursor, Read, Seek};

/// The most of a capture that is held in memory to be read out of order.
const MAX_IN_MEMORY: u64 = 1 << 30;

pub(crate) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(crate) trait Source: Read {
    /// The whole of it again, for a format that is not read from front to back.
    fn into_seekable(self: Box<Self>, already_read: &[u8]) -> io::Result<Box<dyn Seekable>>;
}

/// Any reader, with no file system to fall back on.
pub(crate) struct InMemory<R>(pub(crate) R);

impl<R: Read> Read for InMemory<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // The readers take `UnexpectedEof` for a recording that was cut off, and not for a failure.
                read => return read.map_err(io::Error::other),
            }
        }
    }
}

impl<R: Read> Source for InMemory<R> {
    fn into_seekable(self: Box<Self>, already_read: &[u8]) -> io::Result<Box<dyn Seekable>> {
        let mut bytes = already_read.to_vec();
        if self.take(MAX_IN_MEMORY).read_to_end(&mut bytes)? as u64 == MAX_IN_MEMORY {
            return Err(io::Error::other(format!(
                "a session is held in memory, up to {} GiB",
                MAX_IN_MEMORY >> 30
            )));
        }
        Ok(Box::new(Cursor::new(bytes)))
    }
}

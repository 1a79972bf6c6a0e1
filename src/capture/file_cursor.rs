//! Several places of one file, read side by side.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom};
use std::rc::Rc;

use super::Seekable;

/// A cursor of its own into the shared file.
#[derive(Clone)]
pub(super) struct FileCursor {
    file: Rc<RefCell<Box<dyn Seekable>>>,
    position: u64,
    /// How much more may be read, across all seeks.
    allowance: u64,
}

impl FileCursor {
    pub(super) fn new(file: Box<dyn Seekable>) -> FileCursor {
        FileCursor { file: Rc::new(RefCell::new(file)), position: 0, allowance: u64::MAX }
    }

    /// Another cursor, which starts at `position` and reads at most `length` bytes.
    pub(super) fn part(&self, position: u64, length: u64) -> FileCursor {
        FileCursor { file: self.file.clone(), position, allowance: length }
    }

    pub(super) fn is_used_up(&self) -> bool {
        self.allowance == 0
    }

    pub(super) fn file_length(&self) -> io::Result<u64> {
        self.file.borrow_mut().seek(SeekFrom::End(0))
    }

    /// As many of these bytes as the file has.
    pub(super) fn bytes_at(&self, position: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.part(position, length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for FileCursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.borrow_mut();
        file.seek(SeekFrom::Start(self.position))?;
        let count = (&mut *file).take(self.allowance).read(buffer)?;
        self.position += count as u64;
        self.allowance -= count as u64;
        Ok(count)
    }
}

impl Seek for FileCursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut file = self.file.borrow_mut();
        file.seek(SeekFrom::Start(self.position))?;
        self.position = file.seek(to)?;
        Ok(self.position)
    }
}

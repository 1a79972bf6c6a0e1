//! Where a capture's bytes come from, with a progress bar for a long one.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::Console;
use super::files::sample_files;
use super::reading_thread;
use crate::capture::{Files, Seekable, Source};
use crate::error::{Error, ErrorKind};
use crate::library::Input;
use crate::text::printable;

/// A shorter file is done before a bar could be read.
const LONG_FILE: u64 = 64 << 20;

pub(super) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "stdin".to_owned() } else { printable(&path.to_string_lossy()) }
}

impl<'a> Console<'a> {
    /// A file, a folder, or `-`. Its notices go to standard error.
    pub(super) fn input(&mut self, path: &Path) -> Result<Input<'a>, Error> {
        let name = display_name(path);
        let bar = ProgressBar::hidden();
        let counted = |bytes| Counted(bytes, bar.clone());
        let open = |path: &Path| FileOrPipe::open(path).map(counted);
        let files = if path == Path::new("-") {
            Ok(Files::One(counted(FileOrPipe::Pipe(self.take_stdin()?))))
        } else if path.is_dir() {
            let named = |name: OsString| Ok((name.to_string_lossy().into_owned(), open(&path.join(name))?));
            sample_files(path).and_then(|names| names.into_iter().map(named).collect()).map(Files::Folder)
        } else {
            open(path).map(Files::One)
        };
        let files = files.map_err(|error| ErrorKind::Capture.because(format!("{name}: {error}")))?;
        let length = match &files {
            Files::One(file) => file.0.length(),
            Files::Folder(files) => files.iter().map(|(_, file)| file.0.length()).sum(),
        };
        if let Some(length) = length.filter(|length| *length >= LONG_FILE && self.shows_progress) {
            let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes} {eta}");
            bar.set_style(style.unwrap_or(ProgressStyle::default_bar()));
            bar.set_length(length);
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        let may_be_live = length.is_none() && matches!(files, Files::One(_));
        let (bar, messages) = (ClearedOnDrop(bar), self.messages.clone());
        let input = Input::opened_by(reading_thread::opener(files, may_be_live)).named(&name);
        Ok(input.on_notice(move |severity, text| bar.0.suspend(|| messages.say(severity.name(), text))))
    }
}

/// The reading thread has the bar too, and may outlive the input.
struct ClearedOnDrop(ProgressBar);

impl Drop for ClearedOnDrop {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

enum FileOrPipe {
    /// With its length.
    File(File, u64),
    Pipe(Box<dyn Read + Send>),
}

impl FileOrPipe {
    fn open(path: &Path) -> io::Result<FileOrPipe> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        Ok(if metadata.is_file() {
            FileOrPipe::File(file, metadata.len())
        } else {
            FileOrPipe::Pipe(Box::new(file))
        })
    }

    fn length(&self) -> Option<u64> {
        if let FileOrPipe::File(_, length) = self { Some(*length) } else { None }
    }
}

impl Read for FileOrPipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            FileOrPipe::File(file, _) => file.read(buffer),
            FileOrPipe::Pipe(pipe) => pipe.read(buffer),
        }
    }
}

/// Moves the bar by the bytes that are read, in whatever order.
struct Counted<R>(R, ProgressBar);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.inc(*count as u64))
    }
}

impl Seek for Counted<File> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }

    /// A report reads a session twice, first to hash it.
    fn rewind(&mut self) -> io::Result<()> {
        self.1.reset();
        self.0.rewind()
    }
}

impl Source for Counted<FileOrPipe> {
    /// A piped file has to rest in a temporary one.
    fn into_seekable(self: Box<Self>, already_read: &[u8]) -> io::Result<Box<dyn Seekable>> {
        let file = match self.0 {
            FileOrPipe::File(file, _) => file,
            FileOrPipe::Pipe(pipe) => {
                let mut spool = tempfile::tempfile()?;
                io::copy(&mut already_read.chain(pipe), &mut spool)?;
                spool
            }
        };
        Ok(Box::new(Counted(file, self.1)))
    }
}

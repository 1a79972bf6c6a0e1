//! Where `-o` puts the output, which is never over an input.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ArgMatches;
use clap::parser::ValueSource;
use same_file::Handle;
use tempfile::NamedTempFile;

use super::{files, wildcards};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writing {
    /// The file is replaced whole or not at all.
    AtTheEnd,
    /// It grows as the output comes, so that a live capture can be followed and interrupted.
    Streaming,
}

/// The file is not touched before there is something to write.
pub(super) struct Destination {
    path: PathBuf,
    writing: Writing,
    opened: Option<Opened>,
    broken: bool,
}

enum Opened {
    Itself(File),
    /// With the path that it is to replace.
    Draft(NamedTempFile, PathBuf),
}

fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Every file that the subcommand's arguments could stand for.
fn possible_inputs(matches: &ArgMatches) -> Vec<PathBuf> {
    const PATH_ARGUMENTS: [&str; 6] = ["file", "files", "chip", "panel", "expect", "readings"];
    let Some((_, matches)) = matches.subcommand() else { return Vec::new() };
    let typed = matches.ids().map(clap::Id::as_str).filter(|id| {
        PATH_ARGUMENTS.contains(id) && matches.value_source(id) == Some(ValueSource::CommandLine)
    });
    let words = typed.filter_map(|id| matches.get_raw(id)).flatten();
    let with_samples = |path: PathBuf| {
        let names = files::sample_files(&path).unwrap_or_default();
        names.iter().map(|name| path.join(name)).chain([path.clone()]).collect::<Vec<_>>()
    };
    words.flat_map(|word| wildcards::expand(word.as_ref())).flat_map(with_samples).collect()
}

impl Destination {
    /// `is_process` says that `-` among the arguments is this process's own standard input.
    pub(super) fn new(
        path: &Path,
        writing: Writing,
        arguments: &ArgMatches,
        is_process: bool,
    ) -> Result<Self> {
        let inputs = possible_inputs(arguments);
        let reads_stdin = is_process && inputs.iter().any(|input| input == Path::new("-"));
        let stdin = reads_stdin.then(Handle::stdin).and_then(Result::ok);
        if let Some(target) = handle(path)
            && inputs.iter().filter_map(|input| handle(input)).chain(stdin).any(|input| input == target)
        {
            bail!("{} is an input, and will not be overwritten", path.display());
        }
        Ok(Destination { path: path.to_owned(), writing, opened: None, broken: false })
    }

    fn open(&self) -> io::Result<Opened> {
        // A device or a pipe cannot be swapped for a file.
        if self.writing == Writing::Streaming || self.path.exists() && !self.path.is_file() {
            return File::create(&self.path).map(Opened::Itself);
        }
        let path = fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Opened plainly, so that it gets a new file's usual permissions.
        let draft =
            tempfile::Builder::new().prefix(".ht162x-").make_in(folder, |draft| File::create_new(draft))?;
        Ok(Opened::Draft(draft, path))
    }

    fn file(&mut self) -> io::Result<&mut File> {
        let opened = self.opened.take().map_or_else(|| self.open(), Ok)?;
        Ok(match self.opened.insert(opened) {
            Opened::Itself(file) => file,
            Opened::Draft(draft, _) => draft.as_file_mut(),
        })
    }

    fn with_name(&self, error: io::Error) -> io::Error {
        io::Error::other(format!("cannot write {}: {error}", self.path.display()))
    }

    /// A command that `failed` before it wrote anything leaves the old file as it was.
    pub(super) fn finish(mut self, failed: bool) -> io::Result<()> {
        if !failed {
            self.file().map(drop).map_err(|error| self.with_name(error))?;
        }
        let Some(Opened::Draft(draft, path)) = self.opened.take().filter(|_| !self.broken) else {
            return Ok(());
        };
        let synced = draft.as_file().sync_all();
        synced.and_then(|()| Ok(draft.persist(path).map(drop)?)).map_err(|error| self.with_name(error))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file().and_then(|file| file.write(bytes));
        // A draft that lacks a part must not replace anything.
        self.broken |= written.is_err();
        written.map_err(|error| self.with_name(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! Where `-o` puts a file: whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use same_file::Handle;

use super::console::Console;

pub(super) struct Destination(Option<PathBuf>);

impl Destination {
    /// Checked before any work is done. `-` among `inputs` is standard input.
    pub(super) fn new(path: Option<&Path>, inputs: &[&Path], console: &Console<'_>) -> Result<Destination> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Destination(None)) };
        let target = Some(path).filter(|path| path.is_file()).and_then(|path| Handle::from_path(path).ok());
        for input in inputs {
            let source = match input.to_str() {
                Some("-") if console.is_process => Handle::stdin().ok(),
                _ => Some(input)
                    .filter(|input| input.is_file())
                    .and_then(|input| Handle::from_path(input).ok()),
            };
            if target.is_some() && source == target {
                bail!("{} is an input, and will not be overwritten", path.display());
            }
        }
        Ok(Destination(Some(path.to_owned())))
    }

    pub(super) fn write(&self, text: &str, console: &mut Console<'_>) -> Result<()> {
        match &self.0 {
            Some(path) => replace(path, text).with_context(|| format!("cannot write {}", path.display())),
            None => Ok(console.out.write_all(text.as_bytes())?),
        }
    }
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A device or a pipe cannot be swapped for a file.
    if path.exists() && !path.is_file() {
        return fs::write(path, text);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened plainly, so that it gets a new file's usual permissions.
    let mut draft =
        tempfile::Builder::new().prefix(".ht162x-").make_in(folder, |draft| File::create_new(draft))?;
    draft.as_file_mut().write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    draft.persist(&path).map(drop).map_err(|error| error.error)
}

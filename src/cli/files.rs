//! Chip, panel, expectation and readings files, and the files of a folder, from the file system.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::capture::may_hold_samples;
use crate::chip::Chip;
use crate::panel::Panel;
use crate::sort::sort_by_key;
use crate::stored::{Document, FileError};

const MAX_FILES: usize = 64;

pub(super) fn read_document(path: &Path) -> Result<Document, FileError> {
    let name = path.to_string_lossy();
    Document::read(&name, File::open(path).map_err(|cause| Document::new(&name, "").error(cause))?)
}

/// Whether a word that names nothing built in is meant as a file, and not a mistyped name.
pub(super) fn looks_like_path(word: &str) -> bool {
    word.contains(['.', '/', '\\']) || Path::new(word).exists()
}

/// A built-in chip by name or alias, else the profile at that path.
pub(super) fn load_chip(name_or_path: &str) -> Result<Arc<Chip>> {
    match Chip::named(name_or_path) {
        Err(_) if looks_like_path(name_or_path) => {
            Ok(Chip::from_document(&read_document(name_or_path.as_ref())?)?)
        }
        named => Ok(named?),
    }
}

/// A built-in panel by name, else the file at that path.
pub(super) fn load_panel(name_or_path: &str, chip: &Chip) -> Result<Arc<Panel>> {
    Ok(Arc::new(if Panel::is_builtin(name_or_path) || !looks_like_path(name_or_path) {
        Panel::named(name_or_path, chip.geometry)?
    } else {
        Panel::from_document(&read_document(name_or_path.as_ref())?, chip.geometry)?
    }))
}

/// The files in a folder that may hold samples.
pub(super) fn sample_files(path: &Path) -> io::Result<Vec<OsString>> {
    let mut names = Vec::new();
    for entry in path.read_dir()? {
        let name = entry?.file_name();
        names.extend(
            (may_hold_samples(&name.to_string_lossy()) && path.join(&name).is_file()).then_some(name),
        );
        if names.len() > MAX_FILES {
            return Err(io::Error::other(format!(
                "is a folder with more files than the limit of {MAX_FILES}; name the capture in it"
            )));
        }
    }
    // So that 2 comes before 10.
    sort_by_key(&mut names, |name| (name.len(), name.clone()));
    Ok(names)
}

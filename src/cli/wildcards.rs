//! Expands `*` and `?` in the names of captures, which the shells of Windows leave to the program.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use glob::{MatchOptions, Pattern};

/// The files that match, in order of name. A path that exists, or matches nothing, stands for itself.
pub(super) fn expand(path: &Path) -> Vec<PathBuf> {
    let matching = |pattern: &str| {
        // Brackets are common in the names of copies, and mean nothing to those shells.
        let pattern = Pattern::escape(pattern).replace("[*]", "*").replace("[?]", "?");
        let options = MatchOptions {
            case_sensitive: !cfg!(windows),
            require_literal_leading_dot: true,
            ..MatchOptions::new()
        };
        let found: Vec<PathBuf> = glob::glob_with(&pattern, options).ok()?.flatten().collect();
        Some(found).filter(|found| !found.is_empty())
    };
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists());
    pattern.and_then(matching).unwrap_or_else(|| vec![path.to_owned()])
}

/// For a subcommand that reads one capture.
pub(super) fn one_file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match <[PathBuf; 1]>::try_from(expand(&path)) {
        Ok([file]) => Ok(file),
        Err(files) => Err(format!("it matches {} files, and only `check` takes more than one", files.len())),
    })
}

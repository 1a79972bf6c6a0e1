//! Which files make up a sketch and its libraries, as the Arduino IDE finds them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};

use crate::cli::source::display_name;

const DEEPEST_FOLDER: usize = 8;

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Those in `folder`, and in the folders within it down to `depth`, in order.
fn files_in(folder: &Path, depth: usize) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        match path.is_dir() {
            _ if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) => {}
            true if depth > 0 => files.extend(files_in(&path, depth - 1)?),
            true => {}
            false => files.push(path),
        }
    }
    files.sort();
    Ok(files)
}

/// The compiler will say so if it cannot be read.
fn text_of(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).replace('\u{feff}', "")
}

/// Whether a file is a sketch of its own, and so no part of its neighbour.
fn has_setup(path: &Path) -> bool {
    text_of(path).lines().any(|line| line.trim_start().starts_with("void setup"))
}

#[derive(Default)]
pub(super) struct Sources {
    /// The .ino files, which are compiled as one.
    pub(super) tabs: Vec<PathBuf>,
    pub(super) others: Vec<PathBuf>,
    pub(super) include_folders: Vec<PathBuf>,
}

impl Sources {
    pub(super) fn find(sketch: &Path, libraries: &[PathBuf]) -> Result<Sources> {
        let whole = std::path::absolute(sketch).and_then(|path| path.metadata().map(|_| path));
        let whole = whole.with_context(|| display_name(sketch))?;
        let folder = if whole.is_dir() { &whole } else { whole.parent().unwrap_or(&whole) };
        let mut tabs = files_in(folder, 0)?;
        tabs.retain(|path| has_extension(path, &["ino", "pde"]));
        let main = match tabs.iter().filter(|tab| has_setup(tab)).collect::<Vec<_>>()[..] {
            _ if !whole.is_dir() => whole.clone(),
            [only] => only.clone(),
            _ => {
                tabs.iter().find(|tab| tab.file_stem() == folder.file_name()).cloned().with_context(|| {
                    format!(
                        "{} has no .ino file of its own name; name the sketch's file",
                        display_name(sketch)
                    )
                })?
            }
        };
        ensure!(
            has_extension(&main, &["ino", "pde", "cpp"]),
            "{} is no sketch, which is an .ino or a .cpp file. To run a program, put -- before it",
            display_name(sketch)
        );
        let is_alone = has_setup(&main);
        tabs.retain(|tab| *tab != main && !(is_alone && has_setup(tab)));
        let mut sources = Sources { tabs: [vec![main.clone()], tabs].concat(), ..Sources::default() };
        sources.add(folder, 0)?;
        sources.add(&folder.join("src"), DEEPEST_FOLDER)?;
        for library in libraries {
            ensure!(library.is_dir(), "--library: {} is not a folder", display_name(library));
            let library = std::path::absolute(library)?;
            if library.join("src").is_dir() {
                sources.add(&library.join("src"), DEEPEST_FOLDER)?;
            } else {
                sources.add(&library, 0)?;
                sources.add(&library.join("utility"), 0)?;
            }
            // Where PlatformIO keeps headers.
            sources.include_folders.push(library.join("include"));
        }
        sources.others.retain(|path| !(is_same_file(path, &main) || is_alone && has_setup(path)));
        Ok(sources)
    }

    /// Each name that is included in another case than its file has, with that file. Windows and macOS
    /// let that pass, so sketches from there have it.
    pub(super) fn miscased_headers(&self) -> io::Result<Vec<(String, PathBuf)>> {
        let folders = self.include_folders.iter().filter(|folder| folder.is_dir());
        let files = folders.map(|folder| files_in(folder, 0)).collect::<io::Result<Vec<_>>>()?.concat();
        let mut miscased = Vec::new();
        for path in files
            .iter()
            .filter(|path| has_extension(path, &["h", "hpp"]))
            .chain(&self.tabs)
            .chain(&self.others)
        {
            for line in text_of(path).lines().filter(|line| line.trim_start().starts_with("#include")) {
                let Some(name) = line.split(['"', '<', '>']).nth(1) else { continue };
                let has_name =
                    |file: &&PathBuf| file.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
                let header = files.iter().find(has_name).filter(|file| !file.with_file_name(name).exists());
                miscased.extend(header.map(|header| (name.to_owned(), header.clone())));
            }
        }
        Ok(miscased)
    }

    fn add(&mut self, folder: &Path, depth: usize) -> io::Result<()> {
        if folder.is_dir() {
            self.include_folders.push(folder.to_owned());
            for path in files_in(folder, depth)? {
                let is_new = has_extension(&path, &["c", "cpp", "cc"])
                    && !self.others.iter().any(|known| is_same_file(known, &path));
                self.others.extend(is_new.then_some(path));
            }
        }
        Ok(())
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    same_file::is_same_file(a, b).unwrap_or(false)
}

//! This computer's C++ compiler, which must take GCC's flags.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::{env, io, thread};

use super::sources::has_extension;

/// As lenient as Arduino's own build. Unoptimized code compiles fastest, and keeps its endless loops.
const FLAGS: [&str; 6] =
    ["-w", "-O0", "-fsigned-char", "-ffunction-sections", "-DARDUINO=10819", "-DF_CPU=16000000L"];
const CPP_FLAGS: [&str; 4] = ["-std=gnu++17", "-fpermissive", "-Wno-narrowing", "-Wno-register"];
/// Libraries count on this to drop functions that call what was never written.
const DROP_UNUSED: &str = if cfg!(target_os = "macos") { "-Wl,-dead_strip" } else { "-Wl,--gc-sections" };

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Unusable(#[from] io::Error),
    /// With what the compiler said.
    #[error("{0}")]
    Refused(String),
}

pub(super) struct Compiler {
    /// The program, and any flags that `CXX` gives it.
    pub(super) words: Vec<OsString>,
    include_folders: Vec<PathBuf>,
}

impl Compiler {
    pub(super) fn new(include_folders: Vec<PathBuf>) -> Compiler {
        let named = env::var_os("CXX")
            .filter(|name| !name.to_string_lossy().trim().is_empty())
            .unwrap_or("c++".into());
        let words = match named.to_str().filter(|path| !Path::new(path).is_file()) {
            Some(words) => words.split_whitespace().map(OsString::from).collect(),
            None => vec![named],
        };
        Compiler { words, include_folders }
    }

    fn call(
        &self,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
        output: &Path,
    ) -> Result<(), Failure> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).args(arguments).arg("-o").arg(output).stdin(Stdio::null());
        let done = command.output()?;
        let said = || String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
        if done.status.success() { Ok(()) } else { Err(Failure::Refused(said())) }
    }

    /// `step` is `-E` or `-c`.
    pub(super) fn translate(&self, step: &str, source: &Path, output: &Path) -> Result<(), Failure> {
        let language: &[&str] = if has_extension(source, &["c"]) { &["-x", "c"] } else { &CPP_FLAGS };
        let mut arguments: Vec<&OsStr> =
            FLAGS.iter().chain(language).chain([&step]).map(OsStr::new).collect();
        if !has_extension(source, &["ii"]) {
            arguments.extend(["-include", "ht162x_host.h"].map(OsStr::new));
            arguments
                .extend(self.include_folders.iter().flat_map(|folder| ["-I".as_ref(), folder.as_os_str()]));
        }
        self.call(arguments.into_iter().chain([source.as_os_str()]), output)
    }

    /// Compiles on every core, and links.
    pub(super) fn build(&self, sources: &[PathBuf], program: &Path) -> Result<(), Failure> {
        let objects: Vec<PathBuf> =
            (0..sources.len()).map(|index| program.with_file_name(format!("{index}.o"))).collect();
        let jobs = Mutex::new(sources.iter().zip(&objects));
        let work = || {
            let mut jobs = std::iter::from_fn(|| jobs.lock().ok()?.next());
            jobs.try_for_each(|(source, object)| self.translate("-c", source, object))
        };
        thread::scope(|scope| {
            let cores = thread::available_parallelism().map_or(1, usize::from).min(sources.len());
            let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
            workers.into_iter().flat_map(|worker| worker.join()).collect::<Result<(), _>>()
        })?;
        self.call(objects.iter().map(|object| object.as_os_str()).chain([DROP_UNUSED.as_ref()]), program)
    }
}

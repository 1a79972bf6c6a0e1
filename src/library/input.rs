use std::fmt;

use super::pins::{Change, Changes};
use super::source::Notices;
use crate::bus::{Level, Line};
#[cfg(feature = "read")]
use crate::capture::{Files, InMemory, Opener, may_hold_samples};
use crate::rules::Severity;
use crate::text::printable;
use crate::units::Time;

/// What to analyze: pin changes, a capture, or a folder that holds one.
pub struct Input<'a> {
    pub(super) content: Content<'a>,
    pub(super) notices: Notices<'a>,
}

pub(super) enum Content<'a> {
    Pins(Changes<'a>),
    #[cfg(feature = "read")]
    Capture(Opener<'a>),
}

impl<'a> Input<'a> {
    fn new(name: &str, content: Content<'a>) -> Input<'a> {
        Input { content, notices: Notices { name: name.to_owned(), sink: Box::new(|_, _| {}) } }
    }

    /// Changes in order of time, each as [`Analyzer::set`](crate::Analyzer::set) takes it.
    pub fn pins<L: Into<Level>>(
        changes: impl IntoIterator<Item = (Time, Line, L), IntoIter: 'a>,
    ) -> Input<'a> {
        let changes =
            changes.into_iter().map(|(time, line, level)| Change { time, line, level: level.into() });
        Input::new("pins", Content::Pins(Box::new(changes)))
    }

    /// A capture in any format that the command reads. It is read on the caller's own thread, and its
    /// channels are found as the command finds them. A session in a ZIP archive, such as a `.sr` or a
    /// `.sal`, is held in memory, since its directory is at its end.
    #[cfg(feature = "read")]
    pub fn capture(capture: impl std::io::Read + 'a) -> Input<'a> {
        Input::opened_by(Files::One(InMemory(capture)).opener())
    }

    /// A capture that has a file for each channel, as many scopes save it and Logic 2 exports it.
    /// Each comes with its name, in order. Only `.csv`, `.txt` and `.bin` files count, gzipped or not.
    #[cfg(feature = "read")]
    pub fn folder(files: impl IntoIterator<Item = (String, impl std::io::Read + 'a)>) -> Input<'a> {
        let files = files.into_iter().filter(|(name, _)| may_hold_samples(name));
        Input::opened_by(Files::Folder(files.map(|(name, file)| (name, InMemory(file))).collect()).opener())
    }

    #[cfg(feature = "read")]
    pub(crate) fn opened_by(opener: Opener<'a>) -> Input<'a> {
        Input::new("capture", Content::Capture(opener))
    }

    /// What errors, notices and reports call it, such as the file's path.
    #[must_use]
    pub fn named(mut self, name: &str) -> Input<'a> {
        self.notices.name = printable(name);
        self
    }

    /// Has `tell` called with each warning and note that the command would print on standard error:
    /// that a file was cut short, for example, or which channels were found to be the bus.
    #[must_use]
    pub fn on_notice(mut self, tell: impl FnMut(Severity, &str) + 'a) -> Input<'a> {
        self.notices.sink = Box::new(tell);
        self
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.notices.name).finish_non_exhaustive()
    }
}

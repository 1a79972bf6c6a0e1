//! What chip, panel and expectation files share: TOML, a format version, errors with a line.

use std::fmt::Display;
use std::ops::{Deref, Range};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::text::{printable, shortened};

/// The one version of all three formats so far.
pub(crate) const FORMAT: u32 = 1;
const MAX_LABEL: usize = 200;

#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub(crate) struct FileError {
    place: String,
    cause: String,
}

/// The text of one small file, with the name that errors call it by.
pub(crate) struct Document {
    name: String,
    text: String,
}

impl Document {
    pub(crate) fn new(name: &str, text: &str) -> Document {
        Document { name: printable(name), text: text.trim_start_matches('\u{feff}').to_owned() }
    }

    /// Takes UTF-16 too, which is what PowerShell's `>` writes.
    #[cfg(any(feature = "cli", feature = "page"))]
    pub(crate) fn read(name: &str, file: impl std::io::Read) -> Result<Document, FileError> {
        use std::io::Read;
        const MAX_BYTES: u64 = 256 << 10;
        let error = |cause: String| Document::new(name, "").error(cause);
        let mut bytes = Vec::new();
        let read = encoding_rs_io::DecodeReaderBytes::new(file).take(MAX_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|cause| error(cause.to_string()))? as u64 > MAX_BYTES {
            return Err(error(format!("larger than the limit of {} KiB", MAX_BYTES >> 10)));
        }
        let text =
            str::from_utf8(&bytes).map_err(|_| error("not UTF-8 text; save it as UTF-8".to_owned()))?;
        Ok(Document::new(name, text))
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Checks the version first: a newer file should say so, not complain of an unknown key.
    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, FileError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: Option<Spanned<u32>>,
        }
        match self.deserialize::<Versioned>()?.format {
            None => {
                Err(self
                    .error_at(0..0, format!("no format version; start the file with `format = {FORMAT}`")))
            }
            Some(format) if *format.get_ref() != FORMAT => {
                let cause =
                    format!("format {} is unknown to this release, which reads {FORMAT}", format.get_ref());
                Err(self.error_at(format.span(), cause))
            }
            Some(_) => self.deserialize(),
        }
    }

    fn deserialize<T: DeserializeOwned>(&self) -> Result<T, FileError> {
        toml::from_str(&self.text)
            .map_err(|error| self.error_at(error.span().unwrap_or(0..0), error.message()))
    }

    pub(crate) fn error(&self, cause: impl Display) -> FileError {
        FileError { place: self.name.clone(), cause: printable(&cause.to_string()) }
    }

    pub(crate) fn error_at(&self, span: Range<usize>, cause: impl Display) -> FileError {
        self.error_on_line(self.line_of(span), cause)
    }

    pub(crate) fn error_on_line(&self, line: usize, cause: impl Display) -> FileError {
        FileError { place: format!("{}:{line}", self.name), ..self.error(cause) }
    }

    pub(crate) fn line_of(&self, span: Range<usize>) -> usize {
        self.text.bytes().take(span.start).filter(|byte| *byte == b'\n').count() + 1
    }
}

/// A name or phrase from a user's file, made safe to print and of bounded length.
#[derive(Clone, Debug, Default, PartialEq, Hash, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "String")]
pub(crate) struct Label(Arc<str>);

impl From<String> for Label {
    fn from(text: String) -> Label {
        Label(shortened(&printable(&text), MAX_LABEL).into())
    }
}

impl Deref for Label {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.0)
    }
}

/// `text` as a TOML string, for the files that the tool writes with comments of its own.
#[cfg(feature = "report")]
pub(crate) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// `name` as a TOML key, bare where it can be.
#[cfg(feature = "report")]
pub(crate) fn key(name: &str) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

use std::fmt::Display;

use crate::error::{Error, ErrorKind};
use crate::text::printable;

/// Why a capture cannot be read any further. The caller knows the file's name.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct CaptureError {
    /// The file within a folder.
    part: Option<String>,
    line: Option<u64>,
    cause: String,
}

impl CaptureError {
    pub(crate) fn new(cause: impl Display) -> CaptureError {
        CaptureError { part: None, line: None, cause: printable(&cause.to_string()) }
    }

    pub(super) fn on_line(line: u64, cause: impl Display) -> CaptureError {
        CaptureError { line: Some(line), ..CaptureError::new(cause) }
    }

    pub(super) fn in_part(self, name: &str) -> CaptureError {
        CaptureError { part: Some(printable(name)), ..self }
    }

    /// As `file:line: cause`.
    pub(crate) fn in_file(&self, file: &str) -> Error {
        let file = self
            .part
            .as_ref()
            .map_or(file.to_owned(), |part| format!("{}/{part}", file.trim_end_matches(['/', '\\'])));
        ErrorKind::Capture.because(match self.line {
            Some(line) => format!("{file}:{line}: {}", self.cause),
            None => format!("{file}: {}", self.cause),
        })
    }
}

impl From<std::io::Error> for CaptureError {
    fn from(error: std::io::Error) -> CaptureError {
        CaptureError::new(error)
    }
}

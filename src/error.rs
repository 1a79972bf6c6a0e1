//! The library's one error.

/// Why a [`Setup`](crate::Setup), a pin change or a capture was refused. Its `Display` is for people,
/// and has the file and the line where there is one.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What an [`Error`] is about, and so what has to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name or a value, or the text of a chip, panel, expectation or readings file, is not valid.
    Setup,
    /// The time of a pin change runs backwards, or is out of range.
    PinChange,
    /// The capture is of no known format, is damaged, or could not be read.
    Capture,
    /// The capture only counts its samples, so it needs [`Setup::sample_rate_hz`](crate::Setup::sample_rate_hz).
    NoSampleRate,
    /// It cannot be told which channel is which line, or which chip is meant.
    Channels,
    /// The capture and the readings do not give a panel.
    Learning,
    /// A result could not be written.
    Output,
}

impl Error {
    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn setup(cause: impl ToString) -> Error {
        ErrorKind::Setup.because(cause)
    }
}

impl ErrorKind {
    pub(crate) fn because(self, cause: impl ToString) -> Error {
        Error { kind: self, message: cause.to_string() }
    }
}

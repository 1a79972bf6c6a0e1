//! The library's face: pin changes or a capture in; events, a verdict and the chip's state out.

mod analyzer;
mod events;

mod setup;
#[cfg(feature = "virtual-chip")]
pub mod virtual_chip;

pub use analyzer::Analyzer;
pub use events::Events;

pub use setup::Setup;

/// Why a [`Setup`], a pin change or a capture was refused.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Error {
        Error(cause.to_string())
    }
}

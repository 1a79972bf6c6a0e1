//! A [`Setup`] and an [`Input`] in; events, readings, a report or a verdict out.

mod analyzer;
#[cfg(feature = "read")]
mod capture_source;
mod engine;
mod events;
mod input;
#[cfg(feature = "report")]
mod learner;
mod pins;
mod readings;
#[cfg(feature = "report")]
mod report;
mod setup;
#[cfg(any(feature = "cli", feature = "virtual-chip"))]
pub(crate) mod simulation;
mod source;
#[cfg(feature = "cli")]
mod survey;
#[cfg(feature = "virtual-chip")]
pub mod virtual_chip;

pub use analyzer::Analyzer;
#[cfg(feature = "page")]
pub(crate) use capture_source::channel_names;
pub(crate) use engine::Engine;
pub use events::Events;
pub use input::Input;
#[cfg(feature = "report")]
pub use learner::{Learned, Learner};
pub use readings::Readings;
#[cfg(feature = "report")]
pub use report::{Report, ReportFormat};
pub use setup::Setup;
#[cfg(feature = "cli")]
pub(crate) use survey::survey;

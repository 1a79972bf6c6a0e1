//! What was found in a recording, and whether that is a pass.

mod capture_outcome;
#[cfg(feature = "cli")]
mod comparison;
mod expectation;
mod expected;
mod message;
#[cfg(any(feature = "cli", feature = "page"))]
mod obstacle;
mod outcome;
mod simulated;
mod state;

pub(crate) use capture_outcome::CaptureOutcome;
#[cfg(feature = "cli")]
pub(crate) use comparison::{Comparison, Side};
pub use expectation::Expectation;
pub(crate) use outcome::CaptureFacts;
pub use outcome::{Outcome, Timing};
pub(crate) use simulated::Simulated;
pub use state::State;

//! What was found in a recording, and whether that is a pass.

mod capture_outcome;
mod expectation;
mod expected;
mod message;
#[cfg(feature = "cli")]
mod obstacle;
mod outcome;
mod state;

pub(crate) use capture_outcome::CaptureOutcome;
pub use expectation::Expectation;
pub(crate) use outcome::CaptureFacts;
pub use outcome::{Outcome, Timing};
pub use state::State;

//! What was found in a recording, and whether that is a pass.

mod assertion;
mod capture_outcome;
mod message;
mod outcome;
mod state;

pub(crate) use assertion::Assertion;
pub(crate) use capture_outcome::CaptureOutcome;
pub(crate) use outcome::CaptureFacts;
pub use outcome::{Outcome, Timing};
pub use state::State;

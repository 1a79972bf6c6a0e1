//! Joins the stages into one pass.
//!
//! A `Pass` takes steps from the bus and feeds a [`Pipeline`] for each chip. Its decoder and
//! meter (`stages.rs`) emit [`Event`](crate::Event)s. A [`ChipState`] acts on each event and then hands it to the [`Listener`].

mod chip_state;
mod each_chip;
mod glass_watch;
mod listener;
mod open_frame;
#[cfg(feature = "read")]
mod pass;
mod pipeline;
mod route;
mod stages;

pub(crate) use chip_state::ChipState;
pub(crate) use each_chip::EachChip;
pub(crate) use glass_watch::{GlassWatch, PictureWatch, TimedReading};
pub(crate) use listener::{Listener, Needs, Progress};
#[cfg(feature = "read")]
pub(crate) use pass::Pass;
pub(crate) use pipeline::Pipeline;

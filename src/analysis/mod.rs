//! Joins the stages.
//!
//! A [`Pipeline`] takes the steps of one chip. Its decoder and meter (`stages.rs`) emit
//! [`Event`](crate::Event)s. The tracker acts on each event and then hands it to the [`Listener`].

mod chip_state;
mod each_chip;
mod glass_watch;
mod listener;
mod open_frame;
mod pipeline;
mod route;
mod stages;
mod tracker;

pub(crate) use chip_state::ChipState;
pub(crate) use each_chip::EachChip;
pub(crate) use glass_watch::GlassWatch;
pub(crate) use glass_watch::PictureWatch;
pub use glass_watch::TimedReading;
pub(crate) use listener::{Listener, Needs, Progress};
pub(crate) use pipeline::Pipeline;

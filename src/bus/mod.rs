//! Channels to the four named lines: which is which, and what they do in what order.

#[cfg(feature = "read")]
mod channels;
mod edges;
mod lines;
mod options;
mod per_chip;

#[cfg(feature = "read")]
pub(crate) use channels::{Bus, BusError, Delivery, Feed, Fit, FitTest, Notice, Scorer, SlipTest};
pub(crate) use edges::{BusChange, Clock, Edge, Opening, Sequencer};
pub use lines::{Level, Line};
pub(crate) use lines::{Lines, SHORTEST_FRAME, Step};
pub(crate) use options::ChannelOptions;
pub(crate) use per_chip::{ChipIndex, PerChip};

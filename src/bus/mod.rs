//! Channels to the four named lines: which is which, and what they do in what order.

mod deglitch;
mod edges;
mod feed;
mod lines;
mod locate;
mod located;
mod names;
mod search;
mod spares;
mod wiring;

pub(crate) use edges::{BusChange, Clock, Edge, Opening, Sequencer};
pub(crate) use feed::Feed;
pub use lines::{Level, Line};
pub(crate) use lines::{Lines, SHORTEST_FRAME, Step};
pub(crate) use locate::locate;
pub(crate) use located::{Bus, Delivery, Notice};
pub(crate) use search::{Fit, Scorer};

use crate::capture::CaptureError;
use crate::units::{Period, Time};

/// What the user has said about the probes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Probes {
    /// A channel's name or number for each line, in the order of [`Line::ALL`].
    pub(crate) given: [Option<String>; 4],
    pub(crate) inverted: Vec<Line>,
    pub(crate) deglitch: Option<Time>,
    pub(crate) sample_period: Option<Period>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum BusError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// The capture reads, but the lines cannot be told.
    #[error("{0}")]
    Wiring(String),
    /// The capture reads, but seems to hold some other bus.
    #[error("{0}")]
    NothingFits(String),
}

impl BusError {
    pub(crate) fn in_file(&self, file: &str) -> String {
        match self {
            BusError::Capture(error) => error.in_file(file),
            BusError::Wiring(cause) | BusError::NothingFits(cause) => format!("{file}: {cause}"),
        }
    }
}

//! Which channel of a capture is which line.

mod deglitch;
mod feed;
mod locate;
mod located;
mod names;
mod search;
mod spares;
mod swapped;
mod wiring;

pub(crate) use feed::Feed;
pub(crate) use located::{Bus, Delivery, Notice};
pub(crate) use search::{Fit, Scorer};

use super::{ChipIndex, Line, Lines, SHORTEST_FRAME, Step};
use crate::capture::CaptureError;
use crate::units::{Period, Time};

/// What the user has said about the probes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Probes {
    /// A channel's name or number for each line, in the order of [`Line::ALL`].
    pub(crate) given: [Option<String>; 4],
    /// The /CS of each further chip.
    pub(crate) more_cs: Vec<String>,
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

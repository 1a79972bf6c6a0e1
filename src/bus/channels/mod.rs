//! Which channel of a capture is which line.

mod assignment;
mod deglitch;
mod faulty_bus;
mod feed;
mod locate;
mod located;
mod names;
mod notice;
mod search;

mod spares;
mod swapped;
mod wiring;

pub(crate) use feed::Feed;
pub(crate) use located::{Bus, Delivery};
pub(crate) use notice::Notice;
pub(crate) use search::{Fit, FitTest, Scorer, SlipTest};

use super::{ChannelOptions, ChipIndex, Line, Lines, SHORTEST_FRAME, Step};
use crate::capture::CaptureError;
use crate::error::{Error, ErrorKind};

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
    pub(crate) fn in_file(&self, file: &str) -> Error {
        match self {
            BusError::Capture(error) => error.in_file(file),
            BusError::Wiring(cause) | BusError::NothingFits(cause) => {
                ErrorKind::Channels.because(format!("{file}: {cause}"))
            }
        }
    }
}

//! A host's pins and the chips on them, on simulated time. The virtual chip and `run` are ways in to it.

mod board;
mod reads;
mod replay;
mod responder;
mod waveform;

pub(crate) use board::{Board, PinChange, PinId, SpiPort};
pub(crate) use replay::replay;
pub(crate) use waveform::{Waveform, is_whole_nanoseconds};

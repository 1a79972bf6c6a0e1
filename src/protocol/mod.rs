//! Edges to frames, commands, nibbles and protocol findings. A state machine with no I/O.

mod chip_fault;
mod decoder;
#[cfg(feature = "read")]
mod fit;
mod wire;

pub(crate) use chip_fault::ChipFault;
pub(crate) use decoder::{Cut, Decoder};
#[cfg(feature = "read")]
pub(crate) use fit::fit_test;
pub(crate) use wire::WireBits;

pub(crate) const ID_BITS: usize = 3;
pub(crate) const CODE_BITS: usize = 8;
/// A code and its don't-care bit.
pub(crate) const COMMAND_BITS: usize = CODE_BITS + 1;
pub(crate) const NIBBLE_BITS: usize = 4;

//! Edges to frames, commands, nibbles and protocol findings. A state machine with no I/O.

mod bits;
mod decoder;
mod event;
mod fit;

pub(crate) use bits::{AddressCounter, Bits};
pub(crate) use decoder::{COMMAND_BITS, Decoder, ID_BITS, NIBBLE_BITS};
pub(crate) use event::{Access, Bit, Field, Frame, FrameSink, Item, Mode, Role};
pub(crate) use fit::fit;

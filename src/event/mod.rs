//! The one stream in which everything that the stages find travels, to the outputs and to the
//! library's users alike.

mod bits;
mod frame;
mod item;
mod measurement;

pub(crate) use bits::{AddressCounter, Bits};
pub(crate) use frame::Unresolved;
pub use frame::{Frame, Mode};
pub(crate) use item::{Access, Bit, Effect, Field, Item, Role, WrittenBits};
pub use item::{SentCommand, Transfer};
pub use measurement::{Measurement, Verdict};

use crate::bus::Step;
use crate::rules::{Finding, FindingRule};

/// One thing that happened on the bus. Events come in order of time, and a frame's contents come
/// between its start and its end. A finding about the capture as a whole comes last.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// /CS fell.
    FrameStart(Frame),
    /// The chip took a command.
    Command(SentCommand),
    /// A nibble was written or read.
    Nibble(Transfer),
    /// An interval between two edges was judged. The library gives only those that did not pass.
    Measurement(Measurement),
    /// A protocol fault, a cause or a doubt.
    Finding(Finding),
    /// /CS rose, or the recording stopped.
    FrameEnd(Frame),
    /// A field with no effect of its own: a mode ID, an address, raw bits, or a guess.
    #[doc(hidden)]
    Field(Item),
    #[doc(hidden)]
    Bit(Bit),
    /// The lines changed. It comes before whatever the change does.
    #[doc(hidden)]
    Step(Step),
}

impl Event {
    /// The bits behind a command, a nibble or another field.
    pub(crate) fn item(&self) -> Option<&Item> {
        match self {
            Event::Command(SentCommand { item, .. }) | Event::Nibble(Transfer(item)) | Event::Field(item) => {
                Some(item)
            }
            _ => None,
        }
    }
}

/// Where a stage puts its events. Implementations inline, so that an event which nobody wants is
/// never built.
pub(crate) trait Emit {
    fn emit(&mut self, event: Event);

    /// Whether the next finding of this rule needs its message. Most repeats are only counted.
    fn wants_message(&self, rule: FindingRule) -> bool;
}

use std::io;
use std::time::Duration;

use crate::bus::Step;
use crate::device::{Device, Effect};
use crate::finding::Finding;
use crate::protocol::{Bit, Frame, Item};
use crate::timing::Measurement;
use crate::units::{Sampling, Time};

/// How far the capture has been read, told between batches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) now: Time,
    /// How long a live source has sent nothing, between frames.
    pub(crate) silence: Duration,
    pub(crate) finished: bool,
}

macro_rules! observer {
    ($($(#[$doc:meta])* fn $event:ident($($argument:ident: $kind:ty),*);)*) => {
        /// Watches a pass. Events cannot fail, which keeps the stages free of I/O: an observer that
        /// writes holds on to its first error and returns it from [`Observer::progress`].
        #[allow(unused_variables, reason = "the names document the events")]
        pub(crate) trait Observer {
            $($(#[$doc])* #[inline(always)] fn $event(&mut self, $($argument: $kind),*) {})*

            /// The moment to flush.
            fn progress(&mut self, progress: Progress, device: &Device) -> io::Result<()> {
                Ok(())
            }
        }

        impl Observer for Vec<&mut dyn Observer> {
            $(fn $event(&mut self, $($argument: $kind),*) {
                self.iter_mut().for_each(|observer| observer.$event($($argument),*));
            })*

            fn progress(&mut self, progress: Progress, device: &Device) -> io::Result<()> {
                self.iter_mut().try_for_each(|observer| observer.progress(progress, device))
            }
        }
    };
}

observer! {
    /// Before each batch of steps.
    fn sampling(sampling: Sampling);
    /// Before the step has any effect.
    fn step(step: Step, device: &Device);
    fn frame_start(frame: &Frame);
    fn bit(bit: Bit);
    /// After the item has had its effect.
    fn item(frame: &Frame, item: &Item, effect: Effect, device: &Device);
    fn finding(finding: Finding<'_>);
    fn measured(measurement: Measurement);
    fn frame_end(frame: &Frame);
}

/// Nobody: the events compile to nothing.
impl Observer for () {}

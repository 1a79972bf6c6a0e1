//! Whatever takes the events of a capture.

use std::io;
use std::time::Duration;

use super::ChipState;
use crate::bus::Step;
use crate::event::Event;
use crate::timing::Burst;
use crate::units::Time;

/// How far the capture has been read, told between batches.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) now: Time,
    /// How long a live source has sent nothing, between frames.
    pub(crate) silence: Duration,
    /// How long a live source has been read.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) live_for: Duration,
    pub(crate) finished: bool,
}

/// The least that a listener must be told. Each adds to the one before, and takes longer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Needs {
    /// Only what is rare, and costs nothing to tell.
    Nothing,
    /// Frames and their fields, and findings, of which a repeat may lack its message.
    Fields,
    /// Every finding's message, and the measurements that do not pass.
    Faults,
    /// Every bit. Steps and measurements come as events or through [`Listener::burst`].
    Bits,
    /// Every step and measurement as an event.
    EveryEdge,
}

/// Events cannot fail, which keeps the stages free of I/O: a listener that writes holds on to its
/// first error and returns it from [`Listener::progress`].
pub(crate) trait Listener {
    /// Comes for every chip, in order, before its first event, and again whenever another is found.
    fn chip_found(&mut self, _chip: &ChipState) {}

    /// `chip` has already acted on the event.
    fn event(&mut self, event: &Event, chip: &ChipState);

    fn needs(&self) -> Needs {
        Needs::Fields
    }

    /// With [`Needs::Bits`], stands for the events of `steps` and of the burst's intervals. Those all
    /// pass, and none is the worst of its rule so far.
    fn burst(&mut self, _burst: &Burst, _steps: &[Step], _chip: &ChipState) {}

    /// The moment to flush.
    fn progress(&mut self, _progress: Progress) -> io::Result<()> {
        Ok(())
    }
}

/// Nobody.
impl Listener for () {
    fn event(&mut self, _event: &Event, _chip: &ChipState) {}

    fn needs(&self) -> Needs {
        Needs::Nothing
    }
}

//! Joins the stages into one pass.
//!
//! A `Pass` takes steps from the bus and feeds a [`Pipeline`] for each chip. Its decoder and
//! meter (`stages.rs`) emit [`Event`]s. A [`ChipState`] acts on each event and then hands it to the [`Listener`].

mod chip_state;
mod each_chip;
mod open_frame;
#[cfg(feature = "read")]
mod pass;
mod pipeline;
mod route;
mod stages;

use std::io;
use std::time::Duration;

pub(crate) use chip_state::ChipState;
pub(crate) use each_chip::EachChip;
#[cfg(feature = "read")]
pub(crate) use pass::{Ending, Pass};
pub(crate) use pipeline::Pipeline;

use crate::bus::ChipIndex;
use crate::event::Event;
use crate::timing::JudgedBurst;
use crate::units::Time;

/// How far the capture has been read, told between batches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) now: Time,
    /// How long a live source has sent nothing, between frames.
    pub(crate) silence: Duration,
    pub(crate) finished: bool,
}

/// Which of the events that come with every edge a listener needs. Without them a pass is far quicker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Needs {
    NoEdges,
    Bits,
    /// Those, and the measurements that do not pass.
    Violations,
    /// Every step, measurement and bit.
    EveryEdge,
}

/// Takes the events of a pass. They cannot fail, which keeps the stages free of I/O: a listener
/// that writes holds on to its first error and returns it from [`Listener::progress`].
pub(crate) trait Listener {
    /// Whether it reads the message of every finding, and not just of those in the results.
    const READS_MESSAGES: bool = false;

    /// Comes for every chip, in order, before its first event, and again whenever another is found.
    fn chip_found(&mut self, _chip: &ChipState) {}

    /// `chip` has already acted on the event.
    fn event(&mut self, event: &Event, chip: &ChipState);

    /// Comes in place of the steps and measurements that [`Listener::needs`] does without, before the burst's bits and fields.
    #[inline(always)]
    fn burst(&mut self, _burst: JudgedBurst<'_>, _chip: &ChipState) {}

    fn needs(&self) -> Needs {
        Needs::NoEdges
    }

    /// The moment to flush.
    fn progress(&mut self, _progress: Progress) -> io::Result<()> {
        Ok(())
    }
}

/// Nobody: the events compile to nothing.
impl Listener for () {
    #[inline(always)]
    fn event(&mut self, _event: &Event, _chip: &ChipState) {}
}

impl<L: Listener> Listener for Option<L> {
    const READS_MESSAGES: bool = L::READS_MESSAGES;

    fn chip_found(&mut self, chip: &ChipState) {
        self.iter_mut().for_each(|listener| listener.chip_found(chip));
    }

    #[inline(always)]
    fn event(&mut self, event: &Event, chip: &ChipState) {
        if let Some(listener) = self {
            listener.event(event, chip);
        }
    }

    #[inline(always)]
    fn burst(&mut self, burst: JudgedBurst<'_>, chip: &ChipState) {
        self.iter_mut().for_each(|listener| listener.burst(burst, chip));
    }

    fn needs(&self) -> Needs {
        self.as_ref().map_or(Needs::NoEdges, L::needs)
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.as_mut().map_or(Ok(()), |listener| listener.progress(progress))
    }
}

impl<A: Listener, B: Listener> Listener for (A, B) {
    const READS_MESSAGES: bool = A::READS_MESSAGES || B::READS_MESSAGES;

    fn chip_found(&mut self, chip: &ChipState) {
        self.0.chip_found(chip);
        self.1.chip_found(chip);
    }

    #[inline(always)]
    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.0.event(event, chip);
        self.1.event(event, chip);
    }

    #[inline(always)]
    fn burst(&mut self, burst: JudgedBurst<'_>, chip: &ChipState) {
        self.0.burst(burst, chip);
        self.1.burst(burst, chip);
    }

    fn needs(&self) -> Needs {
        self.0.needs().max(self.1.needs())
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.0.progress(progress)?;
        self.1.progress(progress)
    }
}

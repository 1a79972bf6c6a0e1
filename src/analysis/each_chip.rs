use std::io;

use super::{ChipState, Listener, Needs, Progress};
use crate::bus::ChipIndex;
use crate::event::Event;
use crate::timing::JudgedBurst;

/// Gives each chip on the bus a listener of its own.
pub(crate) struct EachChip<'a, L> {
    listeners: Vec<L>,
    make: Box<dyn FnMut(&ChipState) -> L + 'a>,
}

impl<'a, L> EachChip<'a, L> {
    pub(crate) fn new(make: impl FnMut(&ChipState) -> L + 'a) -> EachChip<'a, L> {
        EachChip { listeners: Vec::new(), make: Box::new(make) }
    }

    pub(crate) fn of(&self, chip: ChipIndex) -> &L {
        &self.listeners[chip.0]
    }

    pub(crate) fn all(&mut self) -> &mut [L] {
        &mut self.listeners
    }
}

impl<L: Listener> Listener for EachChip<'_, L> {
    const READS_MESSAGES: bool = L::READS_MESSAGES;

    fn chip_found(&mut self, chip: &ChipState) {
        if self.listeners.len() == chip.index.0 {
            self.listeners.push((self.make)(chip));
        }
        self.listeners[chip.index.0].chip_found(chip);
    }

    #[inline(always)]
    fn event(&mut self, event: &Event, chip: &ChipState) {
        // Without a bounds check that could panic, an event that nobody reads compiles to nothing.
        if let Some(listener) = self.listeners.get_mut(chip.index.0) {
            listener.event(event, chip);
        }
    }

    #[inline(always)]
    fn burst(&mut self, burst: JudgedBurst<'_>, chip: &ChipState) {
        self.listeners.get_mut(chip.index.0).into_iter().for_each(|listener| listener.burst(burst, chip));
    }

    fn needs(&self) -> Needs {
        self.listeners.iter().map(L::needs).max().unwrap_or(Needs::NoEdges)
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.listeners.iter_mut().try_for_each(|listener| listener.progress(progress))
    }
}

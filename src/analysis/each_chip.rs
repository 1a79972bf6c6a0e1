use std::io;

use super::{ChipState, Listener, Needs, Progress};
use crate::bus::{ChipIndex, Step};
use crate::event::Event;
use crate::timing::Burst;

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
    fn chip_found(&mut self, chip: &ChipState) {
        if self.listeners.len() == chip.index.0 {
            self.listeners.push((self.make)(chip));
        }
        self.listeners[chip.index.0].chip_found(chip);
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.listeners[chip.index.0].event(event, chip);
    }

    fn burst(&mut self, burst: &Burst, steps: &[Step], chip: &ChipState) {
        self.listeners[chip.index.0].burst(burst, steps, chip);
    }

    fn needs(&self) -> Needs {
        self.listeners.iter().map(L::needs).max().unwrap_or(Needs::Fields)
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.listeners.iter_mut().try_for_each(|listener| listener.progress(progress))
    }
}

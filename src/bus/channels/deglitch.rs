//! Removes pulses that are too short to be meant.

use crate::capture::{Sample, Slot, SlotValues};
use crate::units::Time;

/// An edge waits until it has stood for the whole width. Only one can be waiting for each slot,
/// so memory is bounded however noisy the input.
pub(super) struct Deglitcher {
    width: Time,
    /// With every waiting edge applied.
    raw: SlotValues,
    /// With none of them.
    clean: SlotValues,
    waiting: Vec<(Time, Slot)>,
    removed: [u64; Slot::COUNT],
}

impl Deglitcher {
    pub(super) fn new(width: Time) -> Deglitcher {
        Deglitcher {
            width,
            raw: SlotValues::GAP,
            clean: SlotValues::GAP,
            waiting: Vec::new(),
            removed: [0; Slot::COUNT],
        }
    }

    pub(super) fn removed(&self, mask: u32) -> u64 {
        Slot::in_mask(mask).map(|slot| self.removed[slot.index()]).sum()
    }

    pub(super) fn oldest_waiting(&self) -> Option<Time> {
        self.waiting.first().map(|(time, _)| *time)
    }

    pub(super) fn push(&mut self, sample: Sample, out: &mut Vec<Sample>) {
        // The edge of a gap is no glitch, and nothing can be known to be one across it.
        if sample.values.gaps() != self.raw.gaps() {
            self.flush(out);
            self.raw = sample.values;
            self.clean = sample.values;
            return out.push(sample);
        }
        self.release(sample.time, out);
        let changed = self.raw.changed(sample.values);
        let cut_short = changed & self.raw.changed(self.clean);
        let still_different = sample.values.changed(self.clean);
        Slot::in_mask(cut_short).for_each(|slot| self.removed[slot.index()] += 1);
        self.waiting.retain(|(_, slot)| slot.mask() & cut_short == 0);
        self.waiting.extend(Slot::in_mask(changed & still_different).map(|slot| (sample.time, slot)));
        self.raw = sample.values;
    }

    /// Lets out the edges that have stood for the whole width by `now`.
    pub(super) fn release(&mut self, now: Time, out: &mut Vec<Sample>) {
        let ripe = self.waiting.partition_point(|(time, _)| now - *time >= self.width);
        self.emit(ripe, out);
    }

    pub(super) fn flush(&mut self, out: &mut Vec<Sample>) {
        self.emit(self.waiting.len(), out);
    }

    fn emit(&mut self, count: usize, out: &mut Vec<Sample>) {
        for together in self.waiting[..count].chunk_by(|a, b| a.0 == b.0) {
            self.clean =
                self.clean.mixed(together.iter().fold(0, |mask, (_, slot)| mask | slot.mask()), self.raw);
            out.push(Sample { time: together[0].0, values: self.clean });
        }
        self.waiting.drain(..count);
    }
}

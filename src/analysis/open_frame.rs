use super::ChipState;
use crate::event::Frame;
use crate::evidence::{EndedFrame, Pulses};
use crate::protocol::WireBits;
use crate::timing::Failures;

/// What the open frame has had on the wires.
#[derive(Debug)]
pub(super) struct OpenFrame {
    pub(super) bits: WireBits,
    pub(super) pulses: Pulses,
    /// Those since the last frame ended.
    pub(super) failures: Failures,
}

impl OpenFrame {
    pub(super) fn new() -> OpenFrame {
        OpenFrame { bits: WireBits::new(), pulses: Pulses::new(), failures: Failures::default() }
    }

    pub(super) fn ended<'a>(&'a self, frame: &'a Frame, chip: &'a ChipState) -> EndedFrame<'a> {
        let ChipState { settings, sampling, .. } = chip;
        EndedFrame {
            frame,
            bits: &self.bits,
            pulses: &self.pulses,
            failures: &self.failures,
            settings,
            sampling,
        }
    }

    pub(super) fn clear(&mut self) {
        self.bits.clear();
        self.failures.clear();
        self.pulses.end_frame();
    }
}

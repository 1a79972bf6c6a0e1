use crate::evidence::Pulses;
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

    pub(super) fn clear(&mut self) {
        self.bits.clear();
        self.failures.clear();
        self.pulses.end_frame();
    }
}

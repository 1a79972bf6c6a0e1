use crate::evidence::Pulses;
use crate::protocol::WireBits;

/// What the open frame has had on the wires, which is the same for every variant.
#[derive(Debug)]
pub(super) struct OpenFrame {
    pub(super) bits: WireBits,
    pub(super) pulses: Pulses,
}

impl OpenFrame {
    pub(super) fn new() -> OpenFrame {
        OpenFrame { bits: WireBits::new(), pulses: Pulses::new() }
    }

    pub(super) fn clear(&mut self) {
        self.bits.clear();
        self.pulses.end_frame();
    }
}

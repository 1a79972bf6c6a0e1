use super::Pulses;
use crate::chip::TimingRule;
use crate::event::{Frame, Mode};
use crate::protocol::{NIBBLE_BITS, WireBits};
use crate::rules::RuleSet;
use crate::settings::Settings;
use crate::timing::Failures;
use crate::units::Sampling;

/// A frame that has ended, with all that was seen of it.
#[derive(Clone, Copy)]
pub(crate) struct EndedFrame<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) bits: &'a WireBits,
    pub(crate) pulses: &'a Pulses,
    pub(crate) failures: &'a Failures,
    pub(crate) settings: &'a Settings,
    pub(crate) sampling: &'a Sampling,
}

impl EndedFrame<'_> {
    pub(crate) fn failed(&self, rule: TimingRule) -> u64 {
        self.failures.of(rule)
    }

    pub(crate) fn writes_ram(&self) -> bool {
        let Frame { items, read_clocks, mode, .. } = *self.frame;
        self.frame.is_decodable() && items * NIBBLE_BITS as u64 > read_clocks && mode != Some(Mode::Command)
    }

    pub(crate) fn faults(&self) -> RuleSet {
        self.frame.faults.union(self.failures.rules())
    }
}

use crate::bus::ChipIndex;
use crate::device::Device;
use crate::settings::Settings;
use crate::stored::Label;
use crate::units::Sampling;

/// What a listener may know of the chip that an event is for.
#[derive(Debug)]
pub(crate) struct ChipState {
    pub(crate) index: ChipIndex,
    /// The name of its /CS, if the bus has several chips.
    pub(crate) label: Option<Label>,
    pub(crate) settings: Settings,
    pub(crate) sampling: Sampling,
    pub(crate) device: Device,
}

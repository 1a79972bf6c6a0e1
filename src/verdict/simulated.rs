use std::ops::RangeInclusive;

use crate::timing::PinCosts;
use crate::units::Time;

/// What a simulated run tells that a capture cannot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Simulated {
    /// What a pin call took.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) pin_cost: Time,
    /// `None` if nothing was timed.
    pub(crate) pin_costs: Option<PinCosts>,
    /// The frames in which a rule was first or worst broken, each in words.
    pub(crate) faulty_frames: Vec<(RangeInclusive<Time>, String)>,
}

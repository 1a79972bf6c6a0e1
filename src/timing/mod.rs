//! Edges to measurements and verdicts. It knows the limits, but not what the bits mean.

pub(crate) mod advice;
mod burst;
mod failures;
mod gauge;
mod judge;

mod meter;
#[cfg_attr(not(any(feature = "cli", feature = "virtual-chip")), expect(dead_code))]
mod moment;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod pin_costs;
mod result;

pub(crate) use burst::Burst;
#[cfg(feature = "report")]
pub(crate) use burst::Intervals;
pub(crate) use failures::Failures;
pub(crate) use meter::Meter;
pub(crate) use moment::Moment;
pub use pin_costs::PinCosts;
#[cfg(any(feature = "cli", feature = "virtual-chip"))]
pub(crate) use pin_costs::SPI_OUTPUT_DELAY;
pub(crate) use result::RuleResult;

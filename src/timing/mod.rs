//! Edges to measurements and verdicts. It knows the limits, but not what the bits mean.

pub(crate) mod advice;
mod burst;
mod failures;
mod gauge;
mod judge;

mod meter;
mod result;

pub(crate) use burst::Burst;
#[cfg(feature = "report")]
pub(crate) use burst::Intervals;
pub(crate) use failures::Failures;
pub(crate) use meter::Meter;
pub(crate) use result::RuleResult;

//! Exact quantities that every stage shares, and how people spell them.

mod decimal;
mod parse;
mod period;
mod supply;
mod time;
mod voltage;

pub(crate) use decimal::{Decimal, decimal};
#[cfg(any(feature = "cli", feature = "page"))]
pub(crate) use parse::sample_period;
pub(crate) use parse::{Percent, QuantityError, duration, hertz};
#[cfg(feature = "read")]
pub(crate) use parse::{SECONDS, instant, time_unit};
pub(crate) use period::{Origin, Period, Sampling};
pub(crate) use supply::Volts;
pub use time::Time;
pub(crate) use time::{Backwards, OUT_OF_RANGE};
pub(crate) use voltage::Voltage;

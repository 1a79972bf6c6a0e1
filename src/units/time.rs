use std::fmt::{self, Write};
use std::ops::{Add, Sub};

use serde::{Serialize, Serializer};

/// An instant on a capture's clock, or the span between two, in whole picoseconds.
///
/// Constructors saturate at about 46 days either side of zero, so that the span between any two
/// instants can be held too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub(crate) i64);

impl Time {
    /// The origin of the capture's clock.
    pub const ZERO: Time = Time(0);
    pub(crate) const MAX: Time = Time(4_000_000_000_000_000_000);
    pub(crate) const MIN: Time = Time(-Time::MAX.0);
    pub(crate) const SECOND: Time = Time(1_000_000_000_000);

    /// From picoseconds.
    pub const fn from_ps(ps: i64) -> Time {
        if ps > Time::MAX.0 {
            Time::MAX
        } else if ps < Time::MIN.0 {
            Time::MIN
        } else {
            Time(ps)
        }
    }

    /// From nanoseconds.
    pub const fn from_ns(ns: i64) -> Time {
        Time::from_ps(ns.saturating_mul(1_000))
    }

    /// From microseconds.
    pub const fn from_us(us: i64) -> Time {
        Time::from_ps(us.saturating_mul(1_000_000))
    }

    /// In picoseconds.
    pub const fn as_ps(self) -> i64 {
        self.0
    }

    pub(crate) fn checked(ps: i128) -> Option<Time> {
        (ps.unsigned_abs() <= Time::MAX.0 as u128).then_some(Time(ps as i64))
    }

    /// Shown as a point in the capture: one unit and width, so that a column of them lines up.
    pub(crate) fn stamp(self) -> Stamp {
        Stamp(self)
    }
}

impl Add for Time {
    type Output = Time;
    fn add(self, other: Time) -> Time {
        Time(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Time;
    fn sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }
}

/// As a span in the unit that suits it, such as `3.339 µs`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ps = self.0.unsigned_abs();
        let (per_unit, unit) = match ps {
            0..1_000_000 => (1_000, "ns"),
            1_000_000..1_000_000_000 => (1_000_000, "µs"),
            1_000_000_000..1_000_000_000_000 => (1_000_000_000, "ms"),
            _ => (1_000_000_000_000, "s"),
        };
        let sign = if self.0 < 0 { "-" } else { "" };
        f.pad(&[sign, &three_decimals(ps.into(), per_unit), " ", unit].concat())
    }
}

/// `numerator / denominator` to three decimals, without trailing zeros.
pub(super) fn three_decimals(numerator: u128, denominator: u128) -> String {
    let thousandths = (numerator * 1000 + denominator / 2) / denominator;
    let mut text = String::with_capacity(16);
    _ = write!(text, "{}.{:03}", thousandths / 1000, (thousandths % 1000) as u16);
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    text
}

/// As nanoseconds, the unit of every `_ns` key.
impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Whole nanoseconds stay exact for 104 days; picoseconds would only for two hours.
        let ns = if self.0 % 1000 == 0 { (self.0 / 1000) as f64 } else { self.0 as f64 / 1000.0 };
        serializer.serialize_f64(ns)
    }
}

pub(crate) const OUT_OF_RANGE: &str = "the time is past the limit of 46 days";

#[derive(Debug, thiserror::Error)]
#[error("time runs backwards, from {} to {}", from.stamp(), to.stamp())]
pub(crate) struct Backwards {
    pub(crate) from: Time,
    pub(crate) to: Time,
}

pub(crate) struct Stamp(Time);

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ns = (self.0.0.unsigned_abs() + 500) / 1000;
        let sign = if self.0.0 < 0 { "-" } else { "" };
        let mut text = String::with_capacity(24);
        write!(text, "{sign}{}.{:06} ms", ns / 1_000_000, ns % 1_000_000)?;
        f.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_keep_the_nanosecond_that_decides_a_verdict() {
        assert_eq!(Time::from_ns(3339).to_string(), "3.339 µs");
        assert_eq!(Time::from_ns(3340).to_string(), "3.34 µs");
        assert_eq!(Time::from_ps(-41_667).to_string(), "-41.667 ns");
        assert_eq!(Time::ZERO.to_string(), "0 ns");
        assert_eq!(Time::from_ns(-1200).stamp().to_string(), "-0.001200 ms");
    }

    #[test]
    fn the_widest_span_fits() {
        assert_eq!((Time::from_us(i64::MAX) - Time::from_ns(i64::MIN)).as_ps(), 8_000_000_000_000_000_000);
    }
}

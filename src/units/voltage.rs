use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use serde::{Serialize, Serializer};

use super::parse::quantity;
use super::{QuantityError, Volts};

/// A voltage on a line, in microvolts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Voltage(pub(crate) i64);

impl Voltage {
    /// Beyond anything that a scope measures, so that sums cannot overflow.
    #[cfg(feature = "read")]
    pub(crate) const BOUND: f32 = 1e6;

    pub(crate) const fn from_millivolts(millivolts: i64) -> Voltage {
        Voltage(millivolts * 1000)
    }

    #[cfg(feature = "read")]
    pub(crate) fn from_volts(volts: f32) -> Voltage {
        Voltage((f64::from(volts.clamp(-Voltage::BOUND, Voltage::BOUND)) * 1e6).round() as i64)
    }

    pub(crate) fn volts(self) -> f64 {
        self.0 as f64 / 1e6
    }
}

impl From<Volts> for Voltage {
    fn from(supply: Volts) -> Voltage {
        Voltage((f64::from(supply) * 1e6).round() as i64)
    }
}

impl Add for Voltage {
    type Output = Voltage;
    fn add(self, other: Voltage) -> Voltage {
        Voltage(self.0 + other.0)
    }
}

impl Sub for Voltage {
    type Output = Voltage;
    fn sub(self, other: Voltage) -> Voltage {
        Voltage(self.0 - other.0)
    }
}

impl FromStr for Voltage {
    type Err = QuantityError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        quantity(text, "a voltage, such as 1.65V or 300mV", |number, unit| {
            let microvolts = number
                .scaled([("", 6), ("v", 6), ("mv", 3)].into_iter().find(|(known, _)| *known == unit)?.1)?;
            i64::try_from(microvolts)
                .ok()
                .filter(|microvolts| microvolts.unsigned_abs() <= 1_000_000_000)
                .map(Voltage)
        })
    }
}

/// To 10 mV, which is finer than most scopes resolve; small voltages get one more digit.
impl fmt::Display for Voltage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let per_volt = if self.0.abs() < 100_000 { 1000.0 } else { 100.0 };
        write!(f, "{} V", (self.volts() * per_volt).round() / per_volt + 0.0)
    }
}

impl Serialize for Voltage {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.volts())
    }
}

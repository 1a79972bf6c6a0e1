use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::QuantityError;
use super::parse::quantity;
use super::time::three_decimals;

/// A supply voltage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub(crate) struct Volts {
    millivolts: u16,
}

impl Volts {
    pub(crate) const THREE: Volts = Volts::from_millivolts(3000);
    pub(crate) const FIVE: Volts = Volts::from_millivolts(5000);

    pub(crate) const fn from_millivolts(millivolts: u16) -> Volts {
        Volts { millivolts }
    }
}

impl FromStr for Volts {
    type Err = QuantityError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        quantity(text, "a supply voltage, such as 3.3 or 5V", |number, unit| {
            let millivolts = u16::try_from(number.scaled(3)?).ok()?;
            (matches!(unit, "" | "v") && millivolts > 0).then_some(Volts { millivolts })
        })
    }
}

impl TryFrom<f64> for Volts {
    type Error = QuantityError;
    fn try_from(volts: f64) -> Result<Self, Self::Error> {
        volts.to_string().parse()
    }
}

impl From<Volts> for f64 {
    fn from(volts: Volts) -> f64 {
        f64::from(volts.millivolts) / 1000.0
    }
}

impl fmt::Display for Volts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} V", three_decimals(self.millivolts.into(), 1000))
    }
}

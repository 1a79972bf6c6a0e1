//! The rules that only an analog capture can show, and what a datasheet says of each.

use super::Basis;
use crate::named::named_enum;
use crate::units::{self, Percent, QuantityError, Time, Voltage, Volts};

named_enum! {
    #[derive(strum::VariantArray)]
    pub(crate) enum AnalogRule {
        Tr,
        Tf,
        Vih,
        Vil,
        Vin,
    }
}

/// What an analog rule measures: picoseconds for `tr` and `tf`, and microvolts for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Magnitude(pub(crate) i64);

impl From<Time> for Magnitude {
    fn from(time: Time) -> Magnitude {
        Magnitude(time.0)
    }
}

impl From<Voltage> for Magnitude {
    fn from(voltage: Voltage) -> Magnitude {
        Magnitude(voltage.0)
    }
}

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct AnalogRow {
    /// A few words, for a table.
    pub(crate) title: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) fix: &'static str,
}

impl AnalogRule {
    pub(crate) const ALL: &[AnalogRule] = <AnalogRule as strum::VariantArray>::VARIANTS;
    pub(crate) const COUNT: usize = AnalogRule::ALL.len();


    #[rustfmt::skip]
    #[cfg(feature = "report")]
    pub(crate) fn row(self) -> AnalogRow {
        const FASTER: &str = "Use a smaller series resistor or a shorter cable, and drive the pin push-pull.";
        let [title, meaning, fix] = match self {
            AnalogRule::Tr => ["clock rise time", "The longest that /WR or /RD may take to rise from 10 % to 90 % of its swing.", FASTER],
            AnalogRule::Tf => ["clock fall time", "The longest that /WR or /RD may take to fall from 90 % to 10 % of its swing.", FASTER],
            AnalogRule::Vih => ["high level", "The lowest voltage that the chip is sure to read as high. It depends on the supply.",
                "Lower the chip's supply, or add a level shifter."],
            AnalogRule::Vil => ["low level", "The highest voltage that the chip is sure to read as low. It depends on the supply.",
                "Check the ground between host and chip, and any pull-up that works against a series resistor."],
            AnalogRule::Vin => ["input range", "How far an input may go below ground or above the supply. Beyond that the chip may be damaged.",
                "Match the host's level to the chip's supply. Against overshoot, add about 100 Ω in series."],
        };
        AnalogRow { title, meaning, fix }
    }

    pub(crate) fn is_voltage(self) -> bool {
        !matches!(self, AnalogRule::Tr | AnalogRule::Tf)
    }

    pub(crate) fn parse_limit(self, text: &str) -> Result<Magnitude, QuantityError> {
        if self.is_voltage() {
            text.parse::<Voltage>().map(Magnitude::from)
        } else {
            units::duration(text).map(Magnitude::from)
        }
    }

    pub(crate) fn show(self, value: Magnitude) -> String {
        // No scope resolves an edge to the picosecond that interpolation gives.
        if self.is_voltage() {
            Voltage(value.0).to_string()
        } else {
            Time::from_ns((value.0 as f64 / 1000.0).round() as i64).to_string()
        }
    }
}

/// One line of a datasheet. For `vin` the value is how far beyond either rail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AnalogLimit {
    pub(crate) at_3v: Magnitude,
    pub(crate) at_5v: Option<Magnitude>,
    pub(crate) basis: Basis,
}

/// The values that meet a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowed {
    pub(crate) least: Option<Magnitude>,
    pub(crate) most: Option<Magnitude>,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) basis: Basis,
}

impl AnalogLimit {
    /// A level lies on the straight line through the two columns, or with one column is in proportion to the supply.
    fn at(self, rule: AnalogRule, supply: Voltage) -> i64 {
        let (three, five) = (Voltage::from(Volts::THREE).0, Voltage::from(Volts::FIVE).0);
        match (rule, self.at_5v) {
            (AnalogRule::Vih | AnalogRule::Vil, Some(at_5v)) => {
                self.at_3v.0 + (at_5v.0 - self.at_3v.0) * (supply.0 - three) / (five - three)
            }
            (AnalogRule::Vih | AnalogRule::Vil, None) => self.at_3v.0 * supply.0 / three,
            (_, Some(at_5v)) if supply >= super::Limits::HIGH_SUPPLY.into() => at_5v.0,
            _ => self.at_3v.0,
        }
    }

    /// Headroom narrows what a level may lose against its rail.
    pub(crate) fn allowed(self, rule: AnalogRule, supply: Volts, headroom: Percent) -> Allowed {
        let supply = Voltage::from(supply);
        let value = self.at(rule, supply);
        let narrowed =
            |room: i64| room - (i128::from(room.max(0)) * i128::from(headroom.per_mille) / 1000) as i64;
        let (least, most) = match rule {
            AnalogRule::Tr | AnalogRule::Tf | AnalogRule::Vil => (None, Some(narrowed(value))),
            AnalogRule::Vih => (Some(supply.0 - narrowed(supply.0 - value)), None),
            AnalogRule::Vin => (Some(-narrowed(value)), Some(supply.0 + narrowed(value))),
        };
        Allowed { least: least.map(Magnitude), most: most.map(Magnitude), basis: self.basis }
    }
}

impl Allowed {
    /// How far `value` lies on the good side.
    pub(crate) fn margin(self, value: Magnitude) -> Magnitude {
        let margins = self
            .least
            .map(|least| value.0 - least.0)
            .into_iter()
            .chain(self.most.map(|most| most.0 - value.0));
        Magnitude(margins.min().unwrap_or(0))
    }

    pub(crate) fn show(self, rule: AnalogRule) -> String {
        match (self.least.map(|least| rule.show(least)), self.most.map(|most| rule.show(most))) {
            (Some(least), Some(most)) => format!("{} to {most}", least.trim_end_matches(" V")),
            (Some(least), None) => format!("≥ {least}"),
            (None, most) => format!("≤ {}", most.unwrap_or_default()),
        }
    }
}

pub(crate) type AnalogLimits = [Option<AnalogLimit>; AnalogRule::COUNT];

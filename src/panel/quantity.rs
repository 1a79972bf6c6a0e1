//! From a field's text and its icons to a number with a unit.

use crate::chip::RamBit;
use crate::device::Ram;
use crate::stored::Label;

#[cfg(feature = "report")]
const PREFIXES: [(&str, f64); 7] =
    [("n", 1e-9), ("u", 1e-6), ("µ", 1e-6), ("m", 1e-3), ("k", 1e3), ("K", 1e3), ("M", 1e6)];
#[cfg(feature = "report")]
const UNITS: [&str; 17] =
    ["V", "A", "W", "Wh", "Ah", "VA", "Hz", "Ω", "ohm", "F", "g", "lb", "oz", "°C", "°F", "%", "Pa"];

/// Each part holds while its icon is lit.
#[derive(Debug, Default)]
pub(crate) struct Quantity {
    /// The first that holds counts. One without an icon always does.
    pub(crate) units: Vec<(Option<RamBit>, Label)>,
    pub(crate) scale: Vec<(RamBit, f64)>,
    pub(crate) sign: Option<RamBit>,
}

impl Quantity {
    #[cfg(feature = "report")]
    pub(crate) fn prefix(name: &str) -> Option<f64> {
        PREFIXES.iter().find(|(prefix, _)| *prefix == name).map(|(_, factor)| *factor)
    }

    /// Whether that is a common unit, with or without a prefix.
    #[cfg(feature = "report")]
    pub(crate) fn is_unit(name: &str) -> bool {
        UNITS
            .iter()
            .filter_map(|unit| name.strip_suffix(unit))
            .any(|prefix| prefix.is_empty() || Quantity::prefix(prefix).is_some())
    }

    pub(crate) fn is_given(&self) -> bool {
        !self.units.is_empty() || !self.scale.is_empty() || self.sign.is_some()
    }

    pub(super) fn unit(&self, ram: &Ram) -> Option<Label> {
        self.units
            .iter()
            .find(|(icon, _)| icon.is_none_or(|icon| ram.bit(icon) == Some(true)))
            .map(|(_, unit)| unit.clone())
    }

    /// `None` if the text is no number, or an icon that matters is unknown.
    pub(super) fn value(&self, text: &str, ram: &Ram) -> Option<f64> {
        let text = text.trim();
        let (sign, digits) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest.trim_start()));
        let mut value = sign
            * Some(digits)
                .filter(|digits| digits.chars().all(|c| c.is_ascii_digit() || c == '.'))?
                .parse::<f64>()
                .ok()?;
        for (icon, factor) in self.scale.iter().copied().chain(self.sign.map(|icon| (icon, -1.0))) {
            value *= if ram.bit(icon)? { factor } else { 1.0 };
        }
        // Rounded, so that 230.1 with milli is 0.2301 and not its neighbour in binary.
        format!("{:.14e}", value + 0.0).parse().ok().filter(|value: &f64| value.is_finite())
    }
}

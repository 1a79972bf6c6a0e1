//! A column's heading, as a name and a unit.

use super::dialects::{INDEX_WORDS, TIME_WORDS, VOLTAGE_WORDS};
use crate::capture::Channel;
use crate::text::printable;
use crate::units;

/// What a heading says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// With the power of ten that makes picoseconds of it.
    Time(i32),
    RowNumber,
    /// With how many volts it is.
    Volts(f32),
    /// Such as amperes.
    Other,
}

impl Unit {
    /// `None` if that word is no unit that is known.
    pub(super) fn of(word: &str) -> Option<Unit> {
        let word =
            word.trim_matches(['(', ')', '[', ']', ' ']).trim_end_matches("DC").trim_end().to_lowercase();
        let volts = match word.trim_end_matches("olts").trim_end_matches("olt") {
            "v" => Some(1.0),
            "mv" | "milliv" => Some(1e-3),
            "uv" | "µv" | "μv" => Some(1e-6),
            "kv" => Some(1e3),
            _ => VOLTAGE_WORDS.contains(&&*word).then_some(1.0),
        };
        let index = || INDEX_WORDS.contains(&&*word).then_some(Unit::RowNumber);
        volts.map(Unit::Volts).or_else(|| units::time_unit(&word).map(Unit::Time)).or_else(index)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Label {
    /// As the file has it.
    pub(super) text: String,
    pub(super) name: String,
    pub(super) unit: Option<Unit>,
}

impl Label {
    /// The unit may be in brackets, or follow `in`, `/`, a space or `_`. Rigol joins it on, as in `CH1V`.
    pub(super) fn new(text: &str) -> Label {
        let label = |name: &str, unit| Label {
            text: text.to_owned(),
            name: name.trim_end_matches([' ', '_']).to_owned(),
            unit,
        };
        if spice_node(text).is_some() {
            return label(
                text,
                Some(if text.starts_with(['i', 'I']) { Unit::Other } else { Unit::Volts(1.0) }),
            );
        }
        if let Some((name, unit)) =
            text.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']))
        {
            return label(name, Unit::of(unit).or(Some(Unit::Other)));
        }
        let parted = [" in ", "/", " ", "_"].into_iter().filter_map(|between| text.rsplit_once(between));
        let joined = text
            .strip_suffix('V')
            .filter(|name| name.starts_with("CH") && name.ends_with(|last: char| last.is_ascii_digit()));
        let mut readings = [("", text.strip_prefix("in ").unwrap_or(text))]
            .into_iter()
            .chain(parted)
            .chain(joined.map(|name| (name, "V")));
        readings
            .find_map(|(name, unit)| Some(label(name, Some(Unit::of(unit)?))))
            .unwrap_or_else(|| label(text, None))
    }

    pub(super) fn is_only_a_unit(&self) -> bool {
        self.name.is_empty()
    }

    /// Whether it is headed as one of the two columns that peak detection makes of a channel.
    pub(super) fn is_extreme(&self) -> bool {
        self.name.to_lowercase().split([' ', '_']).skip(1).any(|word| ["min", "max"].contains(&word))
    }

    pub(super) fn is_called_time(&self) -> bool {
        TIME_WORDS.contains(&&*self.name.to_lowercase())
    }

    /// `own_name` is what the user has called it on the scope.
    pub(super) fn channel(&self, own_name: Option<&str>) -> Channel {
        // OWON writes `CH1_Voltage`, and does not always spell it so.
        let name = self
            .name
            .split_once('_')
            .filter(|(_, rest)| rest.ends_with("oltage"))
            .map_or(&*self.name, |(name, _)| name);
        let plain = Channel::new(name, 0, None);
        let alias = spice_node(&self.text).unwrap_or(&self.text);
        let channel = own_name.map_or(plain.clone(), |own| Channel::new(own, 0, plain.number()));
        Channel {
            alias: Some(printable(alias).into()),
            is_secondary: self.text.ends_with("Peak Detect"),
            ..channel
        }
    }
}

/// The `cs` of `v(cs)`, or of a current such as `i(cs)`.
pub(super) fn spice_node(label: &str) -> Option<&str> {
    let (kind, node) = label.strip_suffix(')')?.split_once('(')?;
    let is_current = kind.starts_with(['i', 'I']) && kind.len() <= 2;
    (is_current || kind.eq_ignore_ascii_case("v")).then_some(node)
}

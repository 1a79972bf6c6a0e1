//! A column's heading, as a name and a unit.

use crate::capture::Channel;
use crate::text::printable;

/// `CH1 (mV)` is `CH1` and `mV`; `v(cs)` has no unit.
pub(super) fn split_unit(label: &str) -> (&str, Option<&str>) {
    let bracketed = label.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    match bracketed.filter(|_| spice_node(label).is_none()) {
        Some((name, unit)) => (name.trim_end_matches([' ', '_']), Some(unit.trim())),
        None => (label, None),
    }
}

/// The `cs` of `v(cs)`, or of a current such as `i(cs)`.
pub(super) fn spice_node(label: &str) -> Option<&str> {
    let (kind, node) = label.strip_suffix(')')?.split_once('(')?;
    let is_current = kind.starts_with(['i', 'I']) && kind.len() <= 2;
    (is_current || kind.eq_ignore_ascii_case("v")).then_some(node)
}

/// How many volts that unit is.
pub(super) fn volts(unit: &str) -> Option<f32> {
    match unit.trim_matches(['(', ')']).trim_end_matches(" DC") {
        "V" | "v" | "Volt" | "Volts" | "Value" => Some(1.0),
        "mV" | "mv" => Some(1e-3),
        "uV" | "µV" | "μV" => Some(1e-6),
        "kV" => Some(1e3),
        _ => None,
    }
}

/// Rigol's `CH1V` is `CH1`.
fn without_bare_volts(label: &str) -> Option<&str> {
    label
        .strip_suffix('V')
        .filter(|name| name.starts_with("CH") && name.ends_with(|last: char| last.is_ascii_digit()))
}

/// Whether the label itself says that its column holds voltages.
pub(super) fn says_voltage(label: &str) -> bool {
    spice_node(label).is_some()
        || split_unit(label).1.and_then(volts).is_some()
        || without_bare_volts(label).is_some()
        || label == "V DC"
}

/// `own_name` is what the user has called it on the scope.
pub(super) fn channel(label: &str, own_name: Option<&str>) -> Channel {
    let name = without_bare_volts(label).unwrap_or(split_unit(label).0);
    // OWON writes `CH1_Voltage`, and does not always spell it so.
    let name =
        name.split_once('_').filter(|(_, rest)| rest.ends_with("oltage")).map_or(name, |(name, _)| name);
    let plain = Channel::new(name, 0, None);
    let alias = spice_node(label).unwrap_or(label);
    let channel = own_name.map_or(plain.clone(), |own| Channel::new(own, 0, plain.number()));
    Channel { alias: Some(printable(alias).into()), is_secondary: label.ends_with("Peak Detect"), ..channel }
}

//! `chips`: the profiles.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::json_line;
use crate::chip::{AnalogRule, Chip, Config, Geometry, TimingRule, builtin_chips};
use crate::output::limit_lines;
use crate::output::style::Look;
use crate::text::joined;
use crate::units::{Percent, Time, Voltage};

fn supply(chip: &Chip) -> String {
    format!("{} to {}", chip.supply[0], chip.supply[1])
}

fn source(chip: &Chip) -> String {
    let borrowed = chip.borrows_from.as_ref().map(|lender| format!("; limits borrowed from the {lender}"));
    format!("{}{}", chip.source, borrowed.unwrap_or_default())
}

pub(crate) fn list(out: &mut dyn Write, look: Look) -> io::Result<()> {
    let mut table = look.table(&["chip", "SEG × COM", ">address bits", "supply", "source"]);
    for chip in builtin_chips() {
        let Geometry { segments, commons, address_bits } = chip.geometry;
        let names = joined([&chip.name].into_iter().chain(&chip.aliases), "\n  = ");
        table.add_row([
            names,
            format!("{segments} × {commons}"),
            address_bits.to_string(),
            supply(chip),
            source(chip).replace("; ", ";\n"),
        ]);
    }
    writeln!(out, "{}", table.trim_fmt())
}

fn settings(config: &Config) -> String {
    let known = config
        .settings()
        .into_iter()
        .filter_map(|setting| Some(format!("{} {}", setting.label, setting.value?)));
    Some(joined(known, ", ")).filter(|text| !text.is_empty()).unwrap_or_else(|| "nothing".to_owned())
}

pub(crate) fn detail(out: &mut dyn Write, chip: &Chip, look: Look) -> io::Result<()> {
    let Geometry { segments, commons, address_bits } = chip.geometry;
    writeln!(out, "{}: {}", chip.name, source(chip))?;
    let (nibbles, supply) = (chip.geometry.nibbles(), supply(chip));
    writeln!(out, "{segments} × {commons}, {nibbles} nibbles, {address_bits} address bits, {supply}")?;
    writeln!(out, "At power-on: {}\nFixed: {}\n", settings(&chip.power_on), settings(&chip.fixed))?;

    let columns = chip.columns();
    let supplies: Vec<String> = columns.iter().map(|(supply, _)| format!("at {supply}")).collect();
    let mut limits = look.table(
        &["rule", "meaning"].into_iter().chain(supplies.iter().map(String::as_str)).collect::<Vec<_>>(),
    );
    for &rule in TimingRule::ALL {
        let cells = columns.iter().map(|(_, limits)| {
            limits
                .get(rule)
                .map_or("-".to_owned(), |limit| limit_lines::limit(rule, limit.interval, limit.basis))
        });
        limits.add_row([rule.to_string(), rule.title().to_owned()].into_iter().chain(cells));
    }
    for (&rule, limit) in AnalogRule::ALL.iter().zip(chip.analog_limits) {
        let cells = columns.iter().map(|(supply, _)| {
            limit.map_or("-".to_owned(), |limit| {
                let allowed = limit.allowed(rule, *supply, Percent::default());
                limit_lines::with_basis(allowed.show(rule), limit.basis)
            })
        });
        limits.add_row([rule.to_string(), rule.row().title.to_owned()].into_iter().chain(cells));
    }
    let mut commands = look.table(&["command", "code", "in drivers", "effect"]);
    for command in chip.commands.all() {
        commands.add_row([
            &*command.name,
            &String::from(command.code),
            &command.code.plain_code().shifted(),
            &command.effect,
        ]);
    }
    writeln!(out, "{}\n\n{}", limits.trim_fmt(), commands.trim_fmt())
}

fn object(chip: &Chip) -> Value {
    let limits = chip.columns().into_iter().flat_map(|(supply, limits)| {
        TimingRule::ALL.iter().filter_map(move |&rule| {
            let (limit, bound) = (limits.get(rule)?, if rule.is_ceiling() { "max" } else { "min" });
            Some(json!({ "rule": rule, "vdd": supply, "bound": bound, "limit_ns": limit.interval.rounded(), "limit_basis": limit.basis }))
        })
    });
    let analog_limits = chip.columns().into_iter().flat_map(|(supply, _)| {
        AnalogRule::ALL.iter().zip(chip.analog_limits).filter_map(move |(&rule, limit)| {
            let allowed = limit?.allowed(rule, supply, Percent::default());
            let [least, most] = [allowed.least, allowed.most].map(|bound| bound.map(|bound| bound.0));
            Some(if rule.is_voltage() {
                json!({ "rule": rule, "vdd": supply, "min_v": least.map(Voltage), "max_v": most.map(Voltage), "limit_basis": allowed.basis })
            } else {
                json!({ "rule": rule, "vdd": supply, "limit_ns": most.map(Time), "limit_basis": allowed.basis })
            })
        })
    });
    json!({
        "name": chip.name,
        "aliases": chip.aliases,
        "source": chip.source,
        "segments": chip.geometry.segments,
        "commons": chip.geometry.commons,
        "address_bits": chip.geometry.address_bits,
        "nibbles": chip.geometry.nibbles(),
        "vdd": chip.supply,
        "limits_borrowed_from": chip.borrows_from,
        "limits": limits.collect::<Value>(),
        "analog_limits": analog_limits.collect::<Value>(),
        "commands": chip.commands.all(),
        "power_on": chip.power_on.with(&chip.fixed),
    })
}

pub(crate) fn list_json(out: &mut dyn Write) -> io::Result<()> {
    json_line(out, &builtin_chips().map(|chip| object(chip)).collect::<Value>())
}

pub(crate) fn detail_json(out: &mut dyn Write, chip: &Chip) -> io::Result<()> {
    json_line(out, &object(chip))
}

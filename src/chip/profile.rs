//! The chip profile file, and its validation.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::{
    AnalogLimit, AnalogLimits, AnalogRule, Basis, Chip, Command, CommandTable, Config, Geometry, Limit,
    Limits, TimingRule,
};
use crate::stored::{Document, FileError, Label};
use crate::text::{excerpt, joined};
use crate::units::Volts;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Profile {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    name: Label,
    #[serde(default)]
    aliases: Vec<Label>,
    source: Label,
    segments: Spanned<u16>,
    commons: Spanned<u16>,
    address_bits: Spanned<u8>,
    vdd: Spanned<[Volts; 2]>,
    rc_khz: Option<Spanned<[u16; 3]>>,
    #[serde(default)]
    fixed: Config,
    #[serde(default)]
    power_on: Config,
    commands_from: Option<Spanned<String>>,
    #[serde(default)]
    commands_without: Vec<Spanned<Label>>,
    #[serde(default)]
    commands: Vec<Spanned<Command>>,
    timing_from: Option<Spanned<String>>,
    #[serde(default)]
    timing: IndexMap<Spanned<String>, Spanned<LimitEntry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LimitEntry {
    limit: String,
    at_5v: Option<String>,
    #[serde(default)]
    typical: bool,
    #[serde(default)]
    borrowed: bool,
}

pub(super) fn parse(document: &Document) -> Result<Chip, FileError> {
    let profile: Profile = document.parse()?;
    let lender = |name: &Option<Spanned<String>>| {
        let find = |name: &Spanned<String>| {
            Chip::named(name.get_ref()).map_err(|e| document.error_at(name.span(), e))
        };
        name.as_ref().map(find).transpose()
    };
    let (command_lender, timing_lender) = (lender(&profile.commands_from)?, lender(&profile.timing_from)?);

    let supply = *profile.vdd.get_ref();
    if supply[0] > supply[1] {
        return Err(document.error_at(profile.vdd.span(), "vdd is [lowest, highest]"));
    }
    if let Some(rc) = profile.rc_khz.as_ref().filter(|rc| rc.get_ref()[0] == 0 || !rc.get_ref().is_sorted()) {
        return Err(document.error_at(rc.span(), "rc_khz is [slowest, nominal, fastest], all above 0"));
    }
    let ([limits_3v, limits_5v], analog_limits) = limits(document, &profile, timing_lender.as_ref())?;
    let inherited_defaults = command_lender.as_ref().map_or_else(Config::default, |chip| chip.power_on);
    Ok(Chip {
        geometry: geometry(document, &profile)?,
        commands: commands(document, &profile, command_lender.as_ref())?,
        borrows_from: timing_lender.map(|chip| chip.name.clone()),
        power_on: inherited_defaults.with(&profile.power_on),
        rc_khz: profile.rc_khz.map(Spanned::into_inner),
        name: profile.name,
        aliases: profile.aliases,
        source: profile.source,
        fixed: profile.fixed,
        supply,
        analog_limits,
        limits_3v,
        limits_5v,
    })
}

fn geometry(document: &Document, profile: &Profile) -> Result<Geometry, FileError> {
    let geometry = Geometry {
        segments: *profile.segments.get_ref(),
        commons: *profile.commons.get_ref(),
        address_bits: *profile.address_bits.get_ref(),
    };
    if ![4, 8, 12, 16].contains(&geometry.commons) {
        return Err(document.error_at(profile.commons.span(), "commons must be 4, 8, 12 or 16"));
    }
    if !(1..=8).contains(&geometry.address_bits) {
        return Err(document.error_at(profile.address_bits.span(), "address_bits must be from 1 to 8"));
    }
    let (nibbles, reach) = (geometry.nibbles(), 1 << geometry.address_bits);
    if !(1..=reach).contains(&nibbles) {
        let cause =
            format!("segments × commons / 4 is {nibbles} nibbles; the address bits reach 1 to {reach}");
        return Err(document.error_at(profile.segments.span(), cause));
    }
    Ok(geometry)
}

fn commands(
    document: &Document,
    profile: &Profile,
    lender: Option<&Arc<Chip>>,
) -> Result<CommandTable, FileError> {
    let own = || profile.commands.iter().map(Spanned::get_ref);
    let lent = lender.map_or(&[][..], |chip| chip.commands.all());
    let without = &profile.commands_without;
    if let Some(name) = without.iter().find(|name| lent.iter().all(|command| command.name != *name.get_ref()))
    {
        return Err(
            document.error_at(name.span(), format!("`commands_from` gives no command `{}`", name.get_ref()))
        );
    }
    let dropped = || own().map(|command| &command.name).chain(without.iter().map(Spanned::get_ref));
    let kept = lent.iter().filter(|command| dropped().all(|name| *name != command.name));
    let commands: Vec<Command> = kept.chain(own()).cloned().collect();
    if !(1..=512).contains(&commands.len()) {
        return Err(document.error("a profile needs 1 to 512 `commands`, or `commands_from`"));
    }
    let first_own = commands.len() - profile.commands.len();
    CommandTable::new(commands.clone()).map_err(|clash| {
        let span = profile.commands.get(clash.later.saturating_sub(first_own)).map_or(0..0, Spanned::span);
        let (earlier, later) = (&commands[clash.earlier].name, &commands[clash.later].name);
        document.error_at(span, format!("{later} and {earlier} match {} equally well", clash.code))
    })
}

fn limits(
    document: &Document,
    profile: &Profile,
    lender: Option<&Arc<Chip>>,
) -> Result<([Limits; 2], AnalogLimits), FileError> {
    if lender.is_none() && profile.timing.is_empty() {
        return Err(document
            .error("a profile needs a `[timing]` table or `timing_from`, or every capture would pass"));
    }
    let mut columns = lender.map_or_else(Default::default, |chip| [chip.limits_3v, chip.limits_5v]);
    for limit in columns.iter_mut().flat_map(|column| column.0.iter_mut().flatten()) {
        limit.basis = Basis::Borrowed;
    }
    let mut analog = lender.map_or_else(AnalogLimits::default, |chip| chip.analog_limits);
    analog.iter_mut().flatten().for_each(|limit| limit.basis = Basis::Borrowed);

    for (name, spanned) in &profile.timing {
        let (entry, error) = (spanned.get_ref(), |error| document.error_at(spanned.span(), error));
        let basis = match (entry.borrowed, entry.typical) {
            (true, _) => Basis::Borrowed,
            (false, true) => Basis::Typical,
            (false, false) => Basis::Datasheet,
        };
        if let Some(&rule) = TimingRule::ALL.iter().find(|rule| rule.name() == name.get_ref()) {
            for (column, text) in
                columns.iter_mut().zip([&entry.limit, entry.at_5v.as_ref().unwrap_or(&entry.limit)])
            {
                column.set(rule, Limit { interval: rule.parse_limit(text).map_err(error)?, basis });
            }
        } else if let Some(&rule) = AnalogRule::ALL.iter().find(|rule| rule.name() == name.get_ref()) {
            let at_5v = entry.at_5v.as_ref().map(|text| rule.parse_limit(text)).transpose().map_err(error)?;
            analog[rule as usize] =
                Some(AnalogLimit { at_3v: rule.parse_limit(&entry.limit).map_err(error)?, at_5v, basis });
        } else {
            let known = format!("{}, {}", joined(TimingRule::ALL, ", "), joined(AnalogRule::ALL, ", "));
            return Err(document.error_at(
                name.span(),
                format!("unknown limit `{}` (there are: {known})", excerpt(name.get_ref().as_bytes())),
            ));
        }
    }
    Ok((columns, analog))
}

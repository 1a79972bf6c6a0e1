//! A supply at which the chip would take the host's levels.

use super::{AnalogMeter, AnalogResult};
use crate::chip::{AnalogRule, Magnitude};
use crate::text::joined;
use crate::timing::{RuleResult, advice};
use crate::units::{Sampling, Volts};

/// What to do about a high level that does not suit the supply.
pub(super) fn advice(
    meter: &AnalogMeter,
    results: &[AnalogResult],
    timing: &[RuleResult],
    sampling: &Sampling,
) -> String {
    const SHIFTER: &str = "add a level shifter";
    let settings = &meter.settings;
    let supplies = (1..=100).map(|tenths| Volts::from_millivolts(100 * tenths));
    let supplies = supplies.filter_map(|supply| Some((supply, settings.limits_at(supply).ok()?)));
    // The next recording has other noise, so the supply with the most to spare is advised.
    let best = supplies.max_by_key(|(supply, _)| least_margin(meter, results, *supply));
    let Some((supply, limits)) =
        best.filter(|(supply, _)| least_margin(meter, results, *supply) > Some(Magnitude(0)))
    else {
        return SHIFTER.to_owned();
    };

    let at_that_supply = timing.iter().filter_map(|result| {
        let required = result.rule.with_headroom(limits.get(result.rule)?.interval, settings.headroom);
        (Some(required) > result.required).then_some(RuleResult { required: Some(required), ..*result })
    });
    let too_short: Vec<RuleResult> = at_that_supply
        .filter(|result| result.margin().is_some_and(|margin| margin < advice::room(sampling)))
        .collect();
    let verb = if supply < settings.supply { "lower" } else { "raise" };
    let delays = advice::delays(&too_short, sampling)
        .map(|delays| format!("{delays}, since the chip is slower there"));
    let change = joined([format!("{verb} the chip's supply to {supply}")].into_iter().chain(delays), " and ");
    format!("{SHIFTER}, or {change}")
}

fn least_margin(meter: &AnalogMeter, results: &[AnalogResult], supply: Volts) -> Option<Magnitude> {
    let worst = |rule: AnalogRule| results[rule as usize].worst.as_ref().map(|worst| worst.measured);
    let levels: [(AnalogRule, Option<Magnitude>); 3] = [
        (AnalogRule::Vih, worst(AnalogRule::Vih).map(|level| level.least)),
        (AnalogRule::Vil, worst(AnalogRule::Vil).map(|level| level.most)),
        (
            AnalogRule::Vin,
            meter.facts.iter().filter(|facts| facts.levels.is_some()).map(|facts| facts.highest).max(),
        ),
    ];
    let margin = |(rule, level): (AnalogRule, Option<Magnitude>)| {
        Some(meter.settings.analog_limit(rule)?.allowed(rule, supply, meter.settings.headroom).margin(level?))
    };
    levels.into_iter().filter_map(margin).min()
}

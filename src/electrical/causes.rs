//! Why an analog rule fails.

use super::pulses::Pulse;
use super::{AnalogMeter, AnalogResult, LineFacts, scope_setting, supply};
use crate::analog::Levels;
use crate::bus::Line;
use crate::chip::AnalogRule;
use crate::rules::{Finding, FindingRule};
use crate::timing::RuleResult;
use crate::units::{Sampling, Time, Voltage};

/// A rise that takes this many times as long as the fall is not driven, but pulled up.
const PULLED_UP: i64 = 3;
/// /CS and DATA have no limit on their edges, but one this slow may keep them from their level.
const SLOW: Time = Time::from_ns(400);

/// Also marks each of `results` with the cause that it follows from.
pub(super) fn name(
    meter: &AnalogMeter,
    results: &mut [AnalogResult],
    timing: &[RuleResult],
    sampling: &Sampling,
) -> Vec<Finding> {
    use AnalogRule::*;
    let advice = || supply::advice(meter, results, timing, sampling);
    let (offset, slow) = (ground_offset(meter), slow_edges(meter));
    let too_low = high_level_too_low(meter).filter(|_| offset.is_none() || results[Vin as usize].failed == 0);
    let mut runt = meter.runt.map(runt);
    if let Some(runt) =
        runt.as_mut().filter(|_| meter.runt.is_some_and(|pulse| is_slow(&meter.facts[pulse.line as usize])))
    {
        runt.follow_from(FindingRule::SlowEdges);
    }
    let explained: [(Option<Finding>, &[AnalogRule]); 6] = [
        (too_low.map(|cause| cause.advise(advice())), &[Vih]),
        (high_level_too_high(meter).filter(|_| offset.is_none()).map(|cause| cause.advise(advice())), &[Vin]),
        (offset, &[Vil, Vih, Vin]),
        (slow, &[Tr, Tf, Vih, Vil]),
        (runt, &[Vih, Vil]),
        (meter.ringing.map(ringing), &[Vin, Vih, Vil]),
    ];
    for (cause, rules) in explained.iter().filter_map(|(cause, rules)| Some((cause.as_ref()?, rules))) {
        for result in results.iter_mut().filter(|result| rules.contains(&result.rule) && result.failed > 0) {
            result.because.get_or_insert(cause.because.unwrap_or(cause.id));
        }
    }
    explained.into_iter().filter_map(|(cause, _)| cause).collect()
}

impl AnalogMeter {
    /// A line that fails `rule` with a level that it rests at, that level, and when it fails worst.
    fn level_fails(
        &self,
        rule: AnalogRule,
        pick: fn(Levels, &LineFacts) -> Option<Voltage>,
    ) -> Option<(Line, Voltage, Time)> {
        let lines = Line::ALL.into_iter().zip(&self.facts).filter_map(|(line, facts)| {
            let level = pick(facts.own_levels()?, facts).filter(|level| facts.breaks(rule, *level))?;
            Some((line, level, facts.failure(rule)?))
        });
        lines.min_by_key(|(line, ..)| self.facts[*line as usize].results[rule as usize].margin())
    }
}

fn slowest_edge(facts: &LineFacts) -> Option<Time> {
    facts
        .slowest_rise
        .max(facts.slowest_fall)
        .map(|(duration, _)| duration)
        .filter(|duration| *duration >= SLOW)
}

/// Whether it misses a level that it would reach, given time.
fn is_slow(facts: &LineFacts) -> bool {
    let misses = |rule, level: Option<Voltage>| {
        facts.failure(rule).is_some() && !level.is_some_and(|level| facts.breaks(rule, level))
    };
    let misses = facts.levels.is_some_and(|levels| {
        misses(AnalogRule::Vih, levels.usual_high) || misses(AnalogRule::Vil, Some(levels.low))
    });
    slowest_edge(facts).is_some() && (misses || facts.is_unsure)
}

fn high_level_too_low(meter: &AnalogMeter) -> Option<Finding> {
    let (line, level, at) = meter.level_fails(AnalogRule::Vih, |levels, facts| {
        levels.usual_high.or(slowest_edge(facts).is_none().then_some(levels.high))
    })?;
    let (pin, supply) = (line.pin(), meter.settings.supply);
    let needed = Voltage(meter.settings.allowed(AnalogRule::Vih)?.least?.0);
    let message =
        format!("the host drives {pin} high to {level}, but at a supply of {supply} the chip needs {needed}");
    Some(Finding::new(FindingRule::HighLevelTooLow, at, message))
}

fn high_level_too_high(meter: &AnalogMeter) -> Option<Finding> {
    let by_host = meter.level_fails(AnalogRule::Vin, |levels, _| Some(levels.high));
    let (line, level, at) =
        by_host.or_else(|| meter.level_fails(AnalogRule::Vin, |levels, _| Some(levels.highest)))?;
    let (who, pin) =
        (if by_host.is_some() { "the host drives" } else { "a pull-up or another driver takes" }, line.pin());
    let message = format!(
        "{who} {pin} high to {level}, which is too far above the chip's supply of {}",
        meter.settings.supply
    );
    Some(Finding::new(FindingRule::HighLevelTooHigh, at, message))
}

fn ground_offset(meter: &AnalogMeter) -> Option<Finding> {
    let (.., at) = [AnalogRule::Vil, AnalogRule::Vin]
        .into_iter()
        .find_map(|rule| meter.level_fails(rule, |levels, _| Some(levels.low)))?;
    let low = scope_setting::common_low(meter.facts.iter().filter_map(LineFacts::own_levels))?;
    let message = format!("the low level of every line is about {low}, and not 0 V");
    let advice = "check the ground between host and chip, and that the probes' ground is at the chip's";
    Some(Finding::new(FindingRule::GroundOffset, at, message).advise(advice))
}

fn ringing(Pulse { line, at, to, count, .. }: Pulse) -> Finding {
    let reach = to.map_or("right back to the other level".to_owned(), |to| {
        format!("back to {to}, where the chip may read either level")
    });
    let finding =
        Finding::new(FindingRule::Ringing, at, format!("after an edge, {} swings {reach}", line.pin()));
    Finding { count, ..finding }
        .advise("shorten the wires or add about 100 Ω in series, once you have ruled out a long ground lead on the probe")
}

fn runt(Pulse { line, at, rising, to, count }: Pulse) -> Finding {
    let (moves, to) = (if rising { "rises" } else { "falls" }, to.unwrap_or_default());
    let message = format!("a pulse of {} only {moves} to {to} before it turns back", line.pin());
    Finding { count, ..Finding::new(FindingRule::Runt, at, message) }
        .advise("look for crosstalk, a second driver on the line, or a pulse that is too short for its edges")
}

fn slow_edges(meter: &AnalogMeter) -> Option<Finding> {
    let lines = || Line::ALL.into_iter().zip(&meter.facts);
    let fails = |rule: AnalogRule| {
        let (line, facts) = lines()
            .filter(|(_, facts)| facts.failure(rule).is_some())
            .min_by_key(|(_, facts)| facts.results[rule as usize].margin())?;
        Some((line, facts, rule == AnalogRule::Tr, ""))
    };
    // An edge that is cut short would have taken longer.
    let misses_level = || {
        lines()
            .find(|(_, facts)| is_slow(facts))
            .map(|(line, facts)| (line, facts, facts.slowest_rise > facts.slowest_fall, " or more"))
    };
    let (line, facts, rising, more) =
        fails(AnalogRule::Tr).or_else(|| fails(AnalogRule::Tf)).or_else(misses_level)?;
    let ((duration, at), edge) =
        if rising { (facts.slowest_rise?, "rise") } else { (facts.slowest_fall?, "fall") };
    let show = |duration: Time| AnalogRule::Tr.show(duration.into());
    let took = format!("{} takes {}{more} to {edge}", line.pin(), show(duration));
    let finding = |message| Finding::new(FindingRule::SlowEdges, at, message);
    let Some((fall, _)) = facts.slowest_fall.filter(|(fall, _)| fall.0 < duration.0 / PULLED_UP) else {
        return Some(finding(took).advise("use a smaller series resistor, or a shorter cable"));
    };
    let message =
        format!("{took}, but only {} to fall, as an open-drain pin with a weak pull-up does", show(fall));
    Some(finding(message).advise("drive it push-pull, or use a smaller pull-up resistor"))
}

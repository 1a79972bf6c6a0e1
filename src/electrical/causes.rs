//! Why an analog rule fails.

use super::{AnalogMeter, Rebound, supply};
use crate::bus::Line;
use crate::chip::AnalogRule;
use crate::event::Verdict;
use crate::rules::{Finding, FindingRule};
use crate::timing::RuleResult;
use crate::units::{Sampling, Time, Voltage};

/// Lows that lie this close together are off for one reason.
const SAME_OFFSET: Voltage = Voltage::from_millivolts(300);
/// A rise that takes this many times as long as the fall is not driven, but pulled up.
const PULLED_UP: i64 = 3;

pub(super) fn name(meter: &mut AnalogMeter, timing: &[RuleResult], sampling: &Sampling) -> Vec<Finding> {
    use AnalogRule::*;
    let with_supply = |cause: Finding| cause.advise(supply::advice(meter, timing, sampling));
    let offset = ground_offset(meter);
    let explained: [(Option<Finding>, &[AnalogRule]); 6] = [
        (
            high_level_too_low(meter).map(with_supply).filter(|_| offset.is_none() || !meter.fails(Vin)),
            &[Vih],
        ),
        (high_level_too_high(meter).map(with_supply).filter(|_| offset.is_none()), &[Vin]),
        (offset, &[Vil, Vih, Vin]),
        (meter.rebound.map(ringing), &[Vin, Vih, Vil]),
        (slow_edges(meter), &[Tr, Tf, Vih, Vil]),
        (probe_attenuation(meter), &[]),
    ];
    for (cause, rules) in explained.iter().filter_map(|(cause, rules)| Some((cause.as_ref()?, rules))) {
        for result in
            meter.results.iter_mut().filter(|result| rules.contains(&result.rule) && result.failed > 0)
        {
            result.because.get_or_insert(cause.id);
        }
    }
    explained.into_iter().filter_map(|(cause, _)| cause).collect()
}

impl AnalogMeter {
    fn fails(&self, rule: AnalogRule) -> bool {
        self.results[rule as usize].verdict() == Some(Verdict::Fail)
    }

    /// When that rule fails worst, and the usual levels of the line on which it does, if those break it too.
    fn usual_level_fails(
        &self,
        rule: AnalogRule,
        pick: fn([Voltage; 2]) -> Voltage,
    ) -> Option<(Time, Line, Voltage)> {
        let result = Some(&self.results[rule as usize]).filter(|_| self.fails(rule))?;
        let worst = result.worst.as_ref()?;
        let level = self.facts[worst.line as usize].swing.map(pick)?;
        (result.allowed()?.margin(level.into()).0 < 0).then_some((worst.at, worst.line, level))
    }
}

fn high_level_too_low(meter: &AnalogMeter) -> Option<Finding> {
    let (at, line, level) = meter.usual_level_fails(AnalogRule::Vih, |[_, high]| high)?;
    let (settings, needed) = (&meter.settings, meter.results[AnalogRule::Vih as usize].allowed()?.least?);
    let (pin, supply, needed) = (line.pin(), settings.supply, Voltage(needed.0));
    let message =
        format!("the host drives {pin} high to {level}, but at a supply of {supply} the chip needs {needed}");
    Some(Finding::new(FindingRule::HighLevelTooLow, at, message))
}

fn high_level_too_high(meter: &AnalogMeter) -> Option<Finding> {
    let (at, line, level) = meter.usual_level_fails(AnalogRule::Vin, |[_, high]| high)?;
    let (pin, supply) = (line.pin(), meter.settings.supply);
    let message = format!(
        "the host drives {pin} high to {level}, which is too far above the chip's supply of {supply}"
    );

    Some(Finding::new(FindingRule::HighLevelTooHigh, at, message))
}

fn ground_offset(meter: &AnalogMeter) -> Option<Finding> {
    let (at, ..) = [AnalogRule::Vil, AnalogRule::Vin]
        .into_iter()
        .find_map(|rule| meter.usual_level_fails(rule, |[low, _]| low))?;
    let lows: Vec<Voltage> = meter
        .facts
        .iter()
        .filter(|facts| facts.implausible.is_none())
        .filter_map(|facts| Some(facts.swing?[0]))
        .collect();
    let (least, most) = (*lows.iter().min()?, *lows.iter().max()?);
    let message =
        format!("the low level of every line is about {}, and not 0 V", Voltage((least + most).0 / 2));
    let advice = "check the ground between host and chip, and that the probes' ground is at the chip's";
    (lows.len() > 1 && most - least <= SAME_OFFSET)
        .then(|| Finding::new(FindingRule::GroundOffset, at, message).advise(advice))
}

fn ringing(Rebound { line, at, to, count }: Rebound) -> Finding {
    let reach = to.map_or("right back to the other level".to_owned(), |to| {
        format!("back to {to}, where the chip may read either level")
    });
    let mut finding =
        Finding::new(FindingRule::Ringing, at, format!("after an edge, {} swings {reach}", line.pin()));
    finding.count = count;
    finding.advise("shorten the wires or add about 100 Ω in series, once you have ruled out a long ground lead on the probe")
}

fn slow_edges(meter: &AnalogMeter) -> Option<Finding> {
    let worst = |rule: AnalogRule| meter.results[rule as usize].worst.as_ref();
    let rule = [AnalogRule::Tr, AnalogRule::Tf].into_iter().find(|rule| meter.fails(*rule))?;
    let (slowest, fall) = (worst(rule)?, worst(AnalogRule::Tf).map(|fall| fall.measured.value));
    let edge = if rule == AnalogRule::Tr { "rise" } else { "fall" };
    let took = format!("{} takes {} to {edge}", slowest.line.pin(), rule.show(slowest.measured.value));
    let finding = |message| Finding::new(FindingRule::SlowEdges, slowest.at, message);
    let Some(fall) = fall.filter(|fall| fall.0 < slowest.measured.value.0 / PULLED_UP) else {
        return Some(finding(took).advise("use a smaller series resistor, or a shorter cable"));
    };
    let fall = rule.show(fall);
    let message = format!("{took}, but only {fall} to fall, as an open-drain pin with a weak pull-up does");
    Some(finding(message).advise("drive it push-pull, or use a smaller pull-up resistor"))
}

fn probe_attenuation(meter: &AnalogMeter) -> Option<Finding> {
    let (line, (size, at)) =
        Line::ALL.into_iter().find_map(|line| Some((line, meter.facts[line as usize].implausible?)))?;
    let (scope, probe, likely) = if size < super::PLAUSIBLE_SWING[0] {
        (1, 10, Voltage(size.0 * 10))
    } else {
        (10, 1, Voltage(size.0 / 10))
    };
    let message =
        format!("{} swings by {size}, which no logic does, so its voltages are not judged", line.pin());
    let finding = Finding::new(FindingRule::ProbeAttenuation, at, message).advise(format_args!(
        "if that should be {likely}, the scope is set to {scope}× and the probe to {probe}×"
    ));
    let judges_voltages =
        meter.results.iter().any(|result| result.rule.is_voltage() && result.allowed().is_some());
    Some(if judges_voltages { finding } else { finding.into_note() })
}

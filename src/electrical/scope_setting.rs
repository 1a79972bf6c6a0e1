//! Tells a wrong setting of the scope from a fault of the bus.

use super::{AnalogMeter, LineFacts};
use crate::analog::Levels;
use crate::bus::Line;
use crate::rules::{Finding, FindingRule, Findings, Severity};
use crate::timing::RuleResult;
use crate::units::Voltage;

/// Outside these, a swing says more about the probe than about the bus.
const PLAUSIBLE_SWING: [Voltage; 2] = [Voltage::from_millivolts(1200), Voltage::from_millivolts(8000)];
/// Lows that lie this close together are off for one reason.
const SAME_OFFSET: Voltage = Voltage::from_millivolts(300);
/// In percent of the swing below ground: no driver holds a line beyond the first, and no ground is off by the second.
/// Once some line is AC coupled, the third shows that another is too.
const BELOW_ANY_DRIVER: i64 = 10;
const BELOW_ANY_GROUND: i64 = 40;
const BELOW_GROUND: i64 = 2;

pub(super) fn is_plausible(swing: Voltage) -> bool {
    (PLAUSIBLE_SWING[0]..=PLAUSIBLE_SWING[1]).contains(&swing)
}

/// The low level that all of several lines have, if they do.
pub(super) fn common_low(levels: impl Iterator<Item = Levels>) -> Option<Voltage> {
    let lows: Vec<Voltage> = levels.map(|levels| levels.low).collect();
    let (least, most) = (*lows.iter().min()?, *lows.iter().max()?);
    (lows.len() > 1 && most - least <= SAME_OFFSET).then_some(Voltage((least + most).0 / 2))
}

/// Drops the voltages of each line that the scope does not show as they are, and says why.
pub(super) fn discount(facts: &mut [LineFacts; 4]) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Vec::new();
    for find in [clipped, probe_attenuation, ac_coupling] {
        let found: Vec<_> =
            Line::ALL.into_iter().filter_map(|line| Some((line, find(line, facts)?))).collect();
        for (line, _) in found.iter().filter(|(_, finding)| finding.id != FindingRule::ClippedSamples) {
            let facts = &mut facts[*line as usize];
            facts.levels = None;
            facts
                .results
                .iter_mut()
                .filter(|result| result.rule.is_voltage())
                .for_each(|result| result.clear());
        }
        findings.extend(found.into_iter().next().map(|(_, finding)| finding));
    }
    let judges_voltages =
        facts[0].results.iter().any(|result| result.rule.is_voltage() && result.allowed().is_some());
    findings.into_iter().map(|finding| if judges_voltages { finding } else { finding.into_note() }).collect()
}

fn clipped(line: Line, facts: &[LineFacts; 4]) -> Option<Finding> {
    let message = format!("{} goes beyond the scope's range, so it is not known how far it went", line.pin());
    let finding = Finding::new(FindingRule::ClippedSamples, facts[line as usize].first_clipped?, message);
    Some(finding.advise("use more volts per division, or move the trace, until all of it is on the screen"))
}

fn probe_attenuation(line: Line, facts: &[LineFacts; 4]) -> Option<Finding> {
    let (facts, levels) = (&facts[line as usize], facts[line as usize].levels);
    let (at, peak) = facts.seen?;
    let size = levels.map_or(peak, |levels| levels.high - levels.low);
    let (scope, probe, likely) = if size > PLAUSIBLE_SWING[1] {
        (10, 1, Voltage(size.0 / 10))
    } else if size < PLAUSIBLE_SWING[0] && levels.is_some() && facts.first_clipped.is_none() {
        (1, 10, Voltage(size.0 * 10))
    } else {
        return None;
    };
    let message =
        format!("{} swings by {size}, which no logic does, so its voltages are not judged", line.pin());
    Some(Finding::new(FindingRule::ProbeAttenuation, at, message).advise(format_args!(
        "if that should be {likely}, the scope is set to {scope}× and the probe to {probe}×"
    )))
}

/// AC coupling moves each line down by its own mean, where a poor ground moves them all alike.
fn ac_coupling(line: Line, facts: &[LineFacts; 4]) -> Option<Finding> {
    let is_below =
        |levels: Levels, percent: i64| -levels.low.0 * 100 > (levels.high - levels.low).0 * percent;
    let all = || facts.iter().filter(|facts| facts.first_clipped.is_none()).filter_map(LineFacts::own_levels);
    let lowest = all().min_by_key(|levels| levels.low)?;
    let is_coupled =
        is_below(lowest, if common_low(all()).is_some() { BELOW_ANY_GROUND } else { BELOW_ANY_DRIVER });
    let facts = &facts[line as usize];
    // An idle line is at 0 V then, whichever its level.
    if !is_coupled || facts.own_levels().is_some_and(|levels| !is_below(levels, BELOW_GROUND)) {
        return None;
    }
    let Levels { low, high, .. } = lowest;
    let message = format!(
        "a line goes from {low} to {high}, as when the scope is AC coupled, so the voltages of such lines are not judged"
    );
    Some(
        Finding::new(FindingRule::AcCoupling, facts.seen?.0, message)
            .advise("set each channel's coupling to DC"),
    )
}

impl AnalogMeter {
    /// The levels of an AC-coupled line drift, which makes runts and slow edges, and loses pulses.
    pub(super) fn allow_for_drift(
        &mut self,
        coupling: &mut Finding,
        timing: &mut [RuleResult],
        findings: &mut Findings,
    ) {
        let mut hides_fault = self.runt.take().is_some() | self.ringing.take().is_some();
        for facts in self.facts.iter_mut().filter(|facts| facts.levels.is_none()) {
            facts.is_unsure = false;
            for result in facts.results.iter_mut().filter(|result| result.failed > 0) {
                result.clear();
                hides_fault = true;
            }
        }
        timing.iter_mut().for_each(|result| result.allow_for_lost_pulses(true, 0));
        for finding in
            findings.0.iter_mut().filter(|finding| finding.severity == Severity::Error || !finding.is_sure())
        {
            finding.unsure = finding.count;
            finding.follow_from(coupling.id);
            hides_fault = true;
        }
        if hides_fault {
            coupling.severity = Severity::Warning;
        }
    }
}

//! Judges the voltages and edge times of an analog capture, and names the cause of what fails.

mod causes;
mod gauge;
mod supply;

pub(crate) use gauge::AnalogResult;
#[cfg(feature = "report")]
pub(crate) use gauge::Judgement;

use std::sync::Arc;

use crate::analog::{PhaseEnd, Probe, Trace, Uncertain};
use crate::bus::{Level, Line, Lines, Step};
use crate::chip::{AnalogRule, Magnitude};
use crate::rules::Findings;
use crate::settings::Settings;
use crate::timing::RuleResult;
use crate::units::{Sampling, Time, Voltage};
use gauge::AnalogCase;

/// Lines that rise together at power-on make a clock edge or two. This many within one low period of /CS are traffic.
const CLOCK_EDGES_IN_TRAFFIC: u32 = 4;
/// Outside these, a swing says more about the probe than about the bus.
const PLAUSIBLE_SWING: [Voltage; 2] = [Voltage::from_millivolts(1200), Voltage::from_millivolts(8000)];
/// A line that leaves a level again within this time, and is back as quickly, has bounced.
const BOUNCE: Time = Time::from_ns(150);
const MOST_WAITING: usize = 64;

/// The probe on each line, where there is one and it shows the chip's own pin.
pub(crate) type LineProbes = [Option<Probe>; 4];

#[derive(Clone, Debug, Default)]
struct LineFacts {
    swing: Option<[Voltage; 2]>,
    /// With the time, if its voltages are not those of any logic.
    implausible: Option<(Voltage, Time)>,
    /// Of the edge that began its present phase.
    trace: Option<Arc<Trace>>,
    bounces: u32,
}

#[derive(Clone, Copy, Debug)]
struct Rebound {
    line: Line,
    at: Time,
    /// `None` if it went right back to the other level.
    to: Option<Voltage>,
    count: u64,
}

#[derive(Debug)]
pub(crate) struct AnalogMeter {
    settings: Settings,
    results: Vec<AnalogResult>,
    facts: [LineFacts; 4],
    lines: Lines,
    clock_edges: u32,
    has_traffic: bool,
    /// Measurements that count only if this low period of /CS turns out to hold traffic.
    waiting: Vec<(AnalogRule, AnalogCase)>,
    rebound: Option<Rebound>,
    /// The most that any line may have reached.
    highest: Magnitude,
}

fn magnitude<T: Into<Magnitude>>(measured: Uncertain<T>) -> Uncertain<Magnitude> {
    Uncertain { value: measured.value.into(), least: measured.least.into(), most: measured.most.into() }
}

fn level_rule(high: bool) -> AnalogRule {
    if high { AnalogRule::Vih } else { AnalogRule::Vil }
}

impl AnalogMeter {
    pub(crate) fn new(settings: &Settings) -> AnalogMeter {
        AnalogMeter {
            results: AnalogRule::ALL.iter().map(|rule| AnalogResult::new(*rule, settings)).collect(),
            settings: settings.clone(),
            facts: Default::default(),
            lines: Lines::GAP,
            clock_edges: 0,
            has_traffic: false,
            waiting: Vec::new(),
            rebound: None,
            highest: Magnitude(0),
        }
    }

    /// Both are in order of time, and `ends` goes no further than the steps that follow these.
    pub(crate) fn feed(&mut self, mut steps: &[Step], ends: &[PhaseEnd], probes: LineProbes) {
        for end in ends {
            let (past, to_come) = steps.split_at(steps.partition_point(|step| step.time <= end.time));
            self.lines = past.last().map_or(self.lines, |step| step.lines);
            steps = to_come;
            if past.iter().any(|step| step.time < end.time && step.lines.level(Line::Cs) != Level::Low) {
                self.clock_edges = 0;
            }
            if let Some(line) = Line::ALL.into_iter().find(|line| probes[*line as usize] == Some(end.probe)) {
                self.phase_end(line, end, probes[Line::Data as usize]);
            }
        }
        if steps.iter().any(|step| step.lines.level(Line::Cs) != Level::Low) {
            self.clock_edges = 0;
        }
        self.lines = steps.last().map_or(self.lines, |step| step.lines);
    }

    fn phase_end(&mut self, line: Line, end: &PhaseEnd, data: Option<Probe>) {
        let PhaseEnd { time, phase, transition, swing, trace, .. } = end;
        let facts = &mut self.facts[line as usize];
        let size = swing.map_or(phase.peak.value, |[low, high]| high - low);
        let is_implausible = size > PLAUSIBLE_SWING[1] || swing.is_some() && size < PLAUSIBLE_SWING[0];
        facts.swing = *swing;
        facts.implausible = facts.implausible.or(Some((size, *time))).filter(|_| is_implausible);
        let opening_trace = std::mem::replace(&mut facts.trace, trace.clone());
        let case = |measured, at, trace: &Option<Arc<Trace>>| AnalogCase {
            measured,
            line,
            at,
            trace: trace.clone(),
        };
        self.record(AnalogRule::Vin, case(magnitude(phase.peak), phase.peak_at, &phase.peak_trace));

        let selected = self.lines.level(Line::Cs) == Level::Low;
        let counts = match (line, transition) {
            (Line::Data, _) => false,
            (_, None) => self.has_traffic && (phase.high || self.clock_edges > 0),
            (Line::Cs, Some(_)) => phase.high || self.clock_edges >= CLOCK_EDGES_IN_TRAFFIC,
            (Line::Wr | Line::Rd, Some(_)) => selected,
        };
        if line == Line::Cs && phase.high {
            self.waiting.clear();
        }
        if !counts {
            return;
        }
        let level_trace = if transition.is_some() { trace } else { &opening_trace.or(trace.clone()) };
        self.waiting.extend(phase.settled.map(|level| {
            (level_rule(phase.high), case(magnitude(level), phase.start.unwrap_or(*time), level_trace))
        }));
        if let Some(transition) = transition {
            self.note_rebound(line, end, transition.rebound);
            if line != Line::Cs {
                self.clock_edges += 1;
                let rule = if phase.high { AnalogRule::Tf } else { AnalogRule::Tr };
                self.waiting.extend(
                    transition.duration.map(|duration| (rule, case(magnitude(duration), *time, trace))),
                );
            }
            if let Some(level) =
                data.and_then(|data| transition.others.get(data.index())).filter(|_| line == Line::Wr)
            {
                let trace = self.facts[Line::Data as usize].trace.clone();
                self.waiting.push((
                    level_rule(self.lines.is_high(Line::Data)),
                    AnalogCase { measured: magnitude(*level), line: Line::Data, at: *time, trace },
                ));
            }
        }
        if self.clock_edges >= CLOCK_EDGES_IN_TRAFFIC || transition.is_none() {
            self.has_traffic = true;
            std::mem::take(&mut self.waiting).into_iter().for_each(|(rule, case)| self.record(rule, case));
        }
        self.waiting.truncate(MOST_WAITING);
    }

    fn record(&mut self, rule: AnalogRule, case: AnalogCase) {
        let is_believable = !rule.is_voltage() || self.facts[case.line as usize].implausible.is_none();
        if is_believable && self.settings.window.contains(case.at) {
            if rule == AnalogRule::Vin {
                self.highest = self.highest.max(case.measured.most);
            }
            self.results[rule as usize].record(case);
        }
    }

    /// The input band lies between `vil` and `vih`. Without a supply, the line's own levels stand in for the rails.
    fn note_rebound(&mut self, line: Line, end: &PhaseEnd, rebound: Option<Voltage>) {
        let Some([low, high]) = end.swing else { return };
        let rising = !end.phase.high;
        let allowed =
            self.settings.allowed(level_rule(rising)).and_then(|allowed| allowed.least.or(allowed.most));
        let band_edge = allowed
            .map_or(low + Voltage((high - low).0 * if rising { 4 } else { 1 } / 5), |limit| Voltage(limit.0));
        let is_outside = |voltage: Voltage| (voltage > band_edge) == rising;
        let re_enters =
            rebound.filter(|back| !is_outside(*back) && is_outside(if rising { high } else { low }));

        let bounces = &mut self.facts[line as usize].bounces;
        *bounces =
            if end.phase.start.is_some_and(|start| end.time - start < BOUNCE) { *bounces + 1 } else { 0 };
        // A clock that is merely far too fast is short on every phase, and not just on a pair.
        if *bounces > 4 {
            self.rebound.take_if(|rebound| rebound.to.is_none());
        } else if (re_enters.is_some() || *bounces == 2) && self.settings.window.contains(end.time) {
            self.rebound.get_or_insert(Rebound { line, at: end.time, to: re_enters, count: 0 }).count += 1;
        }
    }

    pub(crate) fn finish(
        mut self,
        timing: &[RuleResult],
        sampling: &Sampling,
        findings: &mut Findings,
    ) -> Vec<AnalogResult> {
        causes::name(&mut self, timing, sampling).iter().for_each(|finding| findings.add(finding));
        self.results
    }
}

//! Judges the voltages and edge times of an analog capture, and names the cause of what fails.

mod causes;
mod gauge;
mod line_facts;
mod pulses;
mod scope_setting;
mod supply;

pub(crate) use gauge::AnalogResult;
#[cfg(feature = "report")]
pub(crate) use gauge::Judgement;

use crate::analog::{AnalogEvent, Ended, Excursion, PhaseEnd, Probe, Sampled, Uncertain};
use crate::bus::{Level, Line, Lines, Step};
use crate::chip::{AnalogRule, Magnitude};
use crate::rules::{Finding, FindingRule, Findings};
use crate::settings::Settings;
use crate::timing::RuleResult;
use crate::units::{Sampling, Time};
use gauge::AnalogCase;
use line_facts::LineFacts;
use pulses::Pulse;

/// Lines that rise together at power-on make a clock edge or two. This many within one low period of /CS are traffic.
const CLOCK_EDGES_IN_TRAFFIC: u32 = 4;
const MOST_WAITING: usize = 64;

/// The probe on each line, where there is one and it shows the chip's own pin.
pub(crate) type LineProbes = [Option<Probe>; 4];

/// A moment at which the chip may have read a line either way.
#[derive(Debug)]
pub(crate) struct AnalogDoubt {
    pub(crate) line: Line,
    pub(crate) finding: Finding,
}

#[derive(Debug)]
pub(crate) struct AnalogMeter {
    /// In order of time, until they are taken.
    pub(crate) doubts: Vec<AnalogDoubt>,
    settings: Settings,
    facts: [LineFacts; 4],
    lines: Lines,
    /// In this phase of /CS.
    clock_edges: u32,
    /// The level of /CS, if there has been a doubt since it went there.
    doubted: Option<Level>,
    has_traffic: bool,
    cs_was_high: bool,
    /// Measurements that count only if this low period of /CS turns out to hold traffic.
    waiting: Vec<(AnalogRule, AnalogCase)>,
    /// The first of each.
    ringing: Option<Pulse>,
    runt: Option<Pulse>,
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
            doubts: Vec::new(),
            settings: settings.clone(),
            facts: std::array::from_fn(|_| LineFacts::new(settings)),
            lines: Lines::GAP,
            clock_edges: 0,
            doubted: None,
            has_traffic: false,
            cs_was_high: false,
            waiting: Vec::new(),
            ringing: None,
            runt: None,
        }
    }

    /// Both are in order of time, and `events` goes no further than the steps that follow these.
    pub(crate) fn feed(&mut self, mut steps: &[Step], events: &[AnalogEvent], probes: LineProbes) {
        for event in events {
            let (past, to_come) = steps.split_at(steps.partition_point(|step| step.time < event.time));
            self.pass(past);
            steps = to_come;
            self.lines = steps
                .iter()
                .take_while(|step| step.time == event.time)
                .last()
                .map_or(self.lines, |step| step.lines);
            let Some(line) = Line::ALL.into_iter().find(|line| probes[*line as usize] == Some(event.probe))
            else {
                continue;
            };
            self.facts[line as usize].levels = event.levels;
            match &event.ended {
                Ended::Phase(end) => self.phase_end(line, event.time, end, probes[Line::Data as usize]),
                Ended::Excursion(excursion) => self.excursion_end(line, event.time, excursion),
            }
        }
        self.pass(steps);
    }

    fn pass(&mut self, steps: &[Step]) {
        for step in steps {
            if step.lines.level(Line::Cs) != Level::Low {
                (self.clock_edges, self.cs_was_high) = (0, true);
            }
            self.doubted.take_if(|level| *level != step.lines.level(Line::Cs));
            self.lines = step.lines;
        }
    }

    fn is_selected(&self) -> bool {
        self.lines.level(Line::Cs) == Level::Low
    }

    fn excursion_end(&mut self, line: Line, time: Time, excursion: &Excursion) {
        // Before the host has raised /CS or begun to clock, its pins may float.
        let is_driven = self.cs_was_high || self.clock_edges > 0;
        let Some(levels) = self.facts[line as usize]
            .levels
            .filter(|_| is_driven && (line == Line::Cs || self.is_selected()))
        else {
            return;
        };
        let Excursion { from_high, going, furthest_at, is_ringing, .. } = *excursion;
        if !is_ringing && self.settings.window.contains(furthest_at) {
            self.facts[line as usize].note_edge(!from_high, going, furthest_at);
        }
        if line != Line::Data {
            self.excursion(line, time, excursion, levels);
        }
    }

    fn phase_end(&mut self, line: Line, time: Time, end: &PhaseEnd, data: Option<Probe>) {
        let PhaseEnd { phase, transition, trace } = end;
        let facts = &mut self.facts[line as usize];
        facts.seen = Some((facts.seen.map_or(time, |(first, _)| first), phase.peak.value));
        if phase.is_clipped && self.settings.window.overlaps(phase.start.unwrap_or(Time::MIN), time) {
            facts.first_clipped.get_or_insert(phase.peak_at);
        }
        let opening_trace = std::mem::replace(&mut facts.trace, trace.clone());
        let case = |measured, at, trace: &Option<_>| AnalogCase { measured, line, at, trace: trace.clone() };
        self.record(AnalogRule::Vin, case(magnitude(phase.peak), phase.peak_at, &phase.peak_trace));

        let counts = match (line, transition) {
            (Line::Data, None) => false,
            (_, None) => self.has_traffic && (phase.high || self.clock_edges > 0),
            (Line::Cs, Some(_)) => phase.high || self.clock_edges >= CLOCK_EDGES_IN_TRAFFIC,
            (_, Some(_)) => self.is_selected(),
        };
        if line == Line::Cs && phase.high {
            self.waiting.clear();
        }
        let is_pulse =
            line != Line::Data && transition.is_some() && (counts || line == Line::Cs && self.cs_was_high);
        let is_runt = is_pulse && self.judge_as_pulse(line, time, end);
        if !counts {
            return;
        }
        let duration = transition.as_ref().and_then(|transition| transition.duration);
        let is_clock = matches!(line, Line::Wr | Line::Rd);
        if let Some(duration) = duration.filter(|_| {
            !is_clock && (line == Line::Cs || self.clock_edges > 0) && self.settings.window.contains(time)
        }) {
            self.facts[line as usize].note_edge(!phase.high, duration.value, time);
        }
        if line == Line::Data {
            return;
        }
        let level_trace = if transition.is_some() { trace } else { &opening_trace.or(trace.clone()) };
        self.waiting.extend(phase.settled.filter(|_| !is_runt).map(|level| {
            (level_rule(phase.high), case(magnitude(level), phase.start.unwrap_or(time), level_trace))
        }));
        if let Some(transition) = transition.as_ref().filter(|_| is_clock) {
            self.clock_edges = self.clock_edges.saturating_add(1);
            let rule = if phase.high { AnalogRule::Tf } else { AnalogRule::Tr };
            self.waiting.extend(duration.map(|duration| (rule, case(magnitude(duration), time, trace))));
            if let Some(sampled) = data.and_then(|data| transition.others.get(data.index())) {
                self.data_sampled(line, time, *sampled);
            }
        }
        if self.clock_edges >= CLOCK_EDGES_IN_TRAFFIC || transition.is_none() {
            self.has_traffic = true;
            std::mem::take(&mut self.waiting).into_iter().for_each(|(rule, case)| self.record(rule, case));
        }
        self.waiting.truncate(MOST_WAITING);
    }

    fn data_sampled(&mut self, clock: Line, at: Time, Sampled { voltage, is_between }: Sampled) {
        if clock == Line::Wr {
            let trace = self.facts[Line::Data as usize].trace.clone();
            let case = AnalogCase { measured: magnitude(voltage), line: Line::Data, at, trace };
            self.waiting.push((level_rule(self.lines.is_high(Line::Data)), case));
        }
        // A rising supply takes every line through the middle at once, but only once.
        if is_between && (self.cs_was_high || self.clock_edges > 1) {
            self.doubt(Line::Data, at, || {
                format!(
                    "DATA is at {} when {} rises, which is neither of its levels",
                    voltage.value,
                    clock.pin()
                )
            });
        }
    }

    /// One is enough for a frame.
    fn doubt(&mut self, line: Line, at: Time, message: impl FnOnce() -> String) {
        self.facts[line as usize].is_unsure |= self.settings.window.contains(at);
        if self.doubted.replace(self.lines.level(Line::Cs)).is_none() {
            let finding = Finding::new(FindingRule::UnresolvedBit, at, message());
            let finding =
                finding.advise(format_args!("look at {} there on the scope", line.pin())).into_unsure();
            self.doubts.push(AnalogDoubt { line, finding });
        }
    }

    fn record(&mut self, rule: AnalogRule, case: AnalogCase) {
        let facts = &mut self.facts[case.line as usize];
        if !self.settings.window.contains(case.at) {
            return;
        }
        match rule {
            AnalogRule::Vin => facts.highest = facts.highest.max(case.measured.most),
            AnalogRule::Tr | AnalogRule::Tf => {
                facts.note_edge(rule == AnalogRule::Tr, Time(case.measured.value.0), case.at)
            }
            AnalogRule::Vih | AnalogRule::Vil => {}
        }
        facts.results[rule as usize].record(case);
    }

    pub(crate) fn finish(
        mut self,
        timing: &mut [RuleResult],
        sampling: &Sampling,
        findings: &mut Findings,
    ) -> Vec<AnalogResult> {
        let mut settings = scope_setting::discount(&mut self.facts);
        if let Some(coupling) = settings.iter_mut().find(|finding| finding.id == FindingRule::AcCoupling) {
            self.allow_for_drift(coupling, timing, findings);
        }
        let mut results = AnalogResult::for_each_rule(&self.settings);
        for facts in &self.facts {
            results.iter_mut().zip(&facts.results).for_each(|(all, own)| all.add(own));
        }
        let causes = causes::name(&self, &mut results, timing, sampling);
        let cause =
            causes.iter().find(|cause| [FindingRule::SlowEdges, FindingRule::Runt].contains(&cause.id));
        if let Some(cause) = cause.filter(|_| self.facts.iter().any(|facts| facts.is_unsure)) {
            let unsure =
                findings.0.iter_mut().filter(|finding| !finding.is_sure() && finding.because.is_none());
            unsure.for_each(|finding| finding.follow_from(cause.id));
        }
        causes.iter().chain(&settings).for_each(|finding| findings.add(finding));
        results
    }
}

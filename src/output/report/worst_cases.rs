//! Keeps, for each timing rule, its distribution and the waveform around its worst case.

use std::collections::VecDeque;

use super::histogram::Histogram;
use crate::analysis::Needs;
use crate::bus::Step;
use crate::chip::TimingRule;
use crate::event::{Bit, Event, Measurement};
use crate::settings::Window;
use crate::timing::Burst;

const HISTORY: usize = 32;
/// Steps drawn on each side of the measured interval.
const CONTEXT: usize = 3;

pub(super) struct WorstCase {
    pub(super) measurement: Measurement,
    pub(super) steps: Vec<Step>,
    pub(super) bits: Vec<Bit>,
}

#[derive(Default)]
pub(crate) struct WorstCases {
    window: Window,
    steps: VecDeque<Step>,
    bits: VecDeque<Bit>,
    worst: [Option<WorstCase>; TimingRule::COUNT],
    /// New worst cases, each with the number of steps still to come before it is drawn.
    unfinished: Vec<(TimingRule, usize)>,
    /// If they will be drawn.
    histograms: Option<[Histogram; TimingRule::COUNT]>,
}

fn remember<T>(history: &mut VecDeque<T>, latest: T) {
    if history.len() == HISTORY {
        history.pop_front();
    }
    history.push_back(latest);
}

impl WorstCases {
    pub(crate) fn new(window: Window, with_histograms: bool) -> WorstCases {
        let histograms = with_histograms.then(Default::default);
        WorstCases { window, histograms, ..WorstCases::default() }
    }

    pub(super) fn worst(&self, rule: TimingRule) -> Option<&WorstCase> {
        self.worst[rule as usize].as_ref()
    }

    pub(super) fn histogram(&self, rule: TimingRule) -> Option<&Histogram> {
        Some(&self.histograms.as_ref()?[rule as usize])
    }

    fn keep_waveform(&mut self, rule: TimingRule) {
        let Some(case) = &mut self.worst[rule as usize] else { return };
        let first =
            self.steps.partition_point(|step| step.time < case.measurement.start).saturating_sub(CONTEXT + 1);
        let last = self.steps.partition_point(|step| step.time <= case.measurement.end) + CONTEXT;
        case.steps = self.steps.iter().take(last).skip(first).copied().collect();
        let drawn = |bit: &&Bit| case.steps.iter().skip(1).any(|step| step.time == bit.time);
        case.bits = self.bits.iter().filter(drawn).copied().collect();
    }

    pub(super) fn event(&mut self, event: &Event) {
        match event {
            Event::Step(step) => self.step(*step),
            Event::Bit(bit) => remember(&mut self.bits, *bit),
            Event::Measurement(measurement) => self.measured(*measurement),
            _ => {}
        }
    }

    /// A new worst case waits for the steps after it.
    pub(super) fn needs(&self) -> Needs {
        if self.unfinished.is_empty() { Needs::Bits } else { Needs::EveryEdge }
    }

    pub(super) fn burst(&mut self, burst: &Burst, steps: &[Step]) {
        // No interval to come starts before the last of them.
        let context = &steps[steps.len().saturating_sub(CONTEXT + 2)..];
        context.iter().for_each(|step| remember(&mut self.steps, *step));
        if let Some(histograms) = self.histograms.as_mut().filter(|_| self.window.contains(burst.start())) {
            for (rule, intervals) in burst.by_rule() {
                histograms[rule as usize].add_passing(intervals);
            }
        }
    }

    fn step(&mut self, step: Step) {
        self.unfinished.iter_mut().for_each(|(_, to_come)| *to_come -= 1);
        while let Some(ripe) = self.unfinished.iter().position(|(_, to_come)| *to_come == 0) {
            let (rule, _) = self.unfinished.swap_remove(ripe);
            self.keep_waveform(rule);
        }
        remember(&mut self.steps, step);
    }

    fn measured(&mut self, measurement: Measurement) {
        if !self.window.contains(measurement.start) {
            return;
        }
        let rule = measurement.rule;
        if let Some(histograms) = &mut self.histograms {
            histograms[rule as usize].add(measurement.interval(), measurement.verdict);
        }
        if self.worst(rule).is_none_or(|case| measurement.is_worse_than(&case.measurement)) {
            self.worst[rule as usize] = Some(WorstCase { measurement, steps: Vec::new(), bits: Vec::new() });
            self.unfinished.retain(|(other, _)| *other != rule);
            self.unfinished.push((rule, CONTEXT + 1));
        }
    }

    pub(super) fn finish(&mut self) {
        while let Some((rule, _)) = self.unfinished.pop() {
            self.keep_waveform(rule);
        }
    }
}

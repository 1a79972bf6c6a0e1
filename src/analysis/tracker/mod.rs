//! Acts on each event: updates the chip and the evidence, asks for a diagnosis, keeps the findings.

mod frame_end;

use std::collections::VecDeque;

use super::{ChipState, Listener, Needs, PictureWatch};
use crate::bus::{ChipIndex, Line, Lines, Step};
use crate::chip::Nibble;
use crate::device::Staleness;
use crate::diagnosis::{AtEnd, Diagnosis, looks_like_power_on};
use crate::electrical::{AnalogDoubt, AnalogMeter};
use crate::event::{Event, Field, Frame, Item, Mode, SentCommand, Transfer};
use crate::evidence::{Evidence, Reviewer, Tally};
use crate::expect::Matched;
use crate::protocol::ChipFault;
use crate::rules::{Finding, FindingRule, Findings, RuleSet};
use crate::settings::Settings;
use crate::timing::{Failures, RuleResult};
use crate::units::{Sampling, Time};
use crate::verdict::{CaptureFacts, Outcome, State};

/// What the meters have found by the end.
pub(super) struct Measured {
    pub(super) timing: Vec<RuleResult>,
    /// The failures since the last frame ended.
    pub(super) late: Failures,
    /// If any of its lines is analog.
    pub(super) analog_meter: Option<AnalogMeter>,
}

#[derive(Debug)]
pub(super) struct Tracker {
    pub(super) chip: ChipState,
    pub(super) evidence: Evidence,
    /// Where a probe has shown a line between its levels, ahead of the frames.
    pub(super) analog_doubts: VecDeque<AnalogDoubt>,
    diagnosis: Diagnosis,
    reviewer: Reviewer,
    matched: Matched,
    /// Follows the updates of what is expected, if anything is.
    updates: Option<PictureWatch>,
    findings: Findings,
    /// The open frame's findings, which its end may show to be unsure.
    frame_findings: Findings,
    /// The rule of each [`ChipFault`] in it.
    chip_faults: RuleSet,
    /// The coarsest that the printed times have made the sampling.
    coarsest_print: Option<Sampling>,
    window_start: Time,
    started: bool,
    gap: Option<Gap>,
}

/// A stretch in which nothing was recorded.
#[derive(Debug)]
struct Gap {
    since: Time,
    cut_frame: bool,
}

impl Tracker {
    pub(super) fn new(index: ChipIndex, settings: Settings, rd_captured: bool) -> Tracker {
        let chip =
            ChipState { index, label: None, sampling: Sampling::EXACT, device: settings.device(), settings };
        let settings = &chip.settings;
        Tracker {
            updates: settings.expected.as_ref().map(|expected| PictureWatch::new(expected.bits(), &chip)),
            evidence: Evidence::new(settings, rd_captured),
            analog_doubts: VecDeque::new(),
            diagnosis: Diagnosis::new(settings),
            reviewer: Reviewer::default(),
            matched: Matched::default(),
            findings: Findings::default(),
            frame_findings: Findings::default(),
            chip_faults: RuleSet::default(),
            coarsest_print: None,
            window_start: Time::MIN,
            started: false,
            gap: None,
            chip,
        }
    }

    /// Whether the tracker or its listener needs the message of the next finding of that rule.
    pub(super) fn wants_message(&self, rule: FindingRule, needs: Needs) -> bool {
        needs >= Needs::Faults
            || !self.frame_findings.has(rule) && !self.findings.get(rule).is_some_and(Finding::is_sure)
    }

    /// Forgets what has been judged so far. What is known of the chip stays.
    pub(super) fn restart(&mut self, from: Time) {
        self.findings.0.clear();
        self.frame_findings.0.clear();
        self.evidence.tally = Tally::default();
        self.reviewer = Reviewer::default();
        self.window_start = from;
        self.coarsest_print = Some(self.chip.sampling).filter(Sampling::is_print_limited);
        self.diagnosis.restart();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn nibble(&mut self, item: Item, needs: Needs, listener: &mut dyn Listener) {
        let item = Item { effect: self.chip.device.apply(&item), ..item };
        if item.effect.mismatch {
            self.read_mismatch(item, listener);
        }
        if let Some(updates) = &mut self.updates {
            updates.event(&Event::Nibble(Transfer(item)), &self.chip);
        }
        if needs >= Needs::Fields {
            listener.event(&Event::Nibble(Transfer(item)), &self.chip);
        }
        self.check_against_chip(&item, listener);
    }

    pub(super) fn frame_start(&mut self, frame: Frame, listener: &mut dyn Listener) {
        self.report_analog_doubts(frame.start, listener);
        self.tell_of_frame(&Event::FrameStart(frame), listener);
    }

    fn tell_of_frame(&mut self, event: &Event, listener: &mut dyn Listener) {
        if let Some(updates) = &mut self.updates {
            // Only the last of its pictures matters.
            updates.forget_pictures();
            updates.event(event, &self.chip);
        }
        listener.event(event, &self.chip);
    }

    pub(super) fn field(&mut self, mut item: Item, listener: &mut dyn Listener) {
        if item.field == Field::Id && !item.tentative {
            item.effect = self.chip.device.apply(&item);
        }
        listener.event(&Event::Field(item), &self.chip);
    }

    pub(super) fn report_in_frame(&mut self, finding: Finding, listener: &mut dyn Listener) {
        self.frame_findings.add(&finding);
        listener.event(&Event::Finding(finding), &self.chip);
    }

    fn report(&mut self, finding: Finding, listener: &mut dyn Listener) {
        self.findings.add(&finding);
        listener.event(&Event::Finding(finding), &self.chip);
    }

    #[inline]
    fn check_against_chip(&mut self, item: &Item, listener: &mut dyn Listener) {
        if let Some(fault) = ChipFault::of(item, &self.chip.device.chip) {
            self.report_chip_fault(fault, item.start, listener);
        }
    }

    fn report_chip_fault(&mut self, fault: ChipFault, at: Time, listener: &mut dyn Listener) {
        let rule = fault.rule();
        self.chip_faults.insert(rule);
        let message = if self.wants_message(rule, listener.needs()) {
            fault.message(&self.chip.device.chip)
        } else {
            String::new()
        };
        self.report_in_frame(Finding::new(rule, at, message), listener);
    }

    #[cold]
    fn read_mismatch(&mut self, item: Item, listener: &mut dyn Listener) {
        let (read, held) = (Nibble::digit(item.bits.nibble()), Nibble::digit(item.effect.before));
        let address = Transfer(item).address().unwrap_or_default();
        let message = format!("address {address} reads {read}, but was known to hold {held}");
        self.report_in_frame(Finding::new(FindingRule::ReadMismatch, item.start, message), listener);
    }

    pub(super) fn command(&mut self, item: Item, listener: &mut dyn Listener) {
        let mut name = None;
        if let Some(code) = item.bits.code() {
            name = self.chip.device.chip.commands.get(code).map(|known| known.name.clone());
            self.evidence.command(code, item.start, &self.chip.device);
            if let Some(expected) =
                self.chip.settings.expected.as_ref().filter(|_| self.chip.settings.window.contains(item.end))
            {
                self.matched.command(expected, code, item.start);
            }
            for finding in self.diagnosis.command(&item, code, &self.chip.device) {
                self.report(finding, listener);
            }
        }
        let item = Item { effect: self.chip.device.apply(&item), ..item };
        listener.event(&Event::Command(SentCommand { item, name }), &self.chip);
        self.check_against_chip(&item, listener);
    }

    /// Traffic may have gone unseen: a frame of that mode, or anything at all.
    fn lose_track(&mut self, why: Staleness, only: Option<Mode>) {
        if only != Some(Mode::Command) {
            self.chip.device.make_ram_stale(why);
        }
        if only.is_none_or(|mode| mode == Mode::Command) {
            self.chip.device.make_config_stale(why);
            self.diagnosis.lose_track(&self.chip.device);
        }
        self.evidence.miss_traffic(why.rule);
    }

    fn take_analog_doubt(&mut self, before: Time) -> Option<AnalogDoubt> {
        self.analog_doubts.front().filter(|doubt| doubt.finding.first < before)?;
        self.analog_doubts.pop_front()
    }

    /// Takes those before that time as lying between frames, where a whole frame may have gone unseen.
    fn report_analog_doubts(&mut self, before: Time, listener: &mut dyn Listener) {
        while let Some(AnalogDoubt { finding: doubt, .. }) = self.take_analog_doubt(before) {
            self.lose_track(Staleness { rule: doubt.id, since: doubt.first }, None);
            if doubt.first >= self.window_start {
                self.report(doubt, listener);
            }
        }
    }

    /// Some steps are about to come, the first of them with these lines.
    pub(super) fn before_steps(&mut self, lines: Lines) {
        let limited = self.chip.sampling.is_print_limited().then_some(self.chip.sampling);
        self.coarsest_print =
            self.coarsest_print.into_iter().chain(limited).max_by_key(|sampling| sampling.period);
        let absent = |line| line == Line::Rd && !self.evidence.rd_captured;
        if !self.started && Line::ALL.into_iter().all(|line| absent(line) || !lines.is_high(line)) {
            self.diagnosis.starts_low();
        }
        self.started = true;
    }

    pub(super) fn start_gap(&mut self, since: Time, cut_frame: bool) {
        self.gap = Some(Gap { since, cut_frame });
    }

    pub(super) fn end_gap(&mut self, time: Time, in_frame: bool, listener: &mut dyn Listener) {
        let Some(Gap { since, cut_frame }) = self.gap.take().filter(|gap| gap.since < time) else { return };
        if cut_frame || in_frame || self.evidence.could_hold_frame(time - since, &self.chip.settings.limits) {
            self.evidence.tally.gaps = self.evidence.tally.gaps + (time - since.max(self.window_start));
            self.lose_track(Staleness { rule: FindingRule::CaptureGap, since }, None);
            let message = format!(
                "nothing was recorded for {}, so what was known of the chip before is stale",
                time - since
            );
            self.report(Finding::new(FindingRule::CaptureGap, since, message), listener);
        }
    }

    /// Every line was low between those two steps.
    pub(super) fn lose_power(&mut self, first: Step, last: Step, listener: &mut dyn Listener) {
        let returns = last.lines.is_high(Line::Cs);
        if std::mem::replace(&mut self.started, true) {
            self.lose_track(Staleness { rule: FindingRule::PowerLost, since: first.time }, None);
            self.diagnosis.power_returns();
            let span =
                if returns { format!("for {}", last.time - first.time) } else { "to the end".to_owned() };
            let message = format!(
                "every line is low {span}, as when the supply is off, so what was known of the chip before is stale"
            );
            self.report(Finding::new(FindingRule::PowerLost, first.time, message), listener);
        } else if returns && !self.chip.settings.power_on {
            self.report(looks_like_power_on(first.time), listener);
        }
    }

    pub(super) fn finish(
        mut self,
        end: Time,
        Measured { mut timing, late, analog_meter }: Measured,
        capture: &CaptureFacts,
        listener: &mut dyn Listener,
    ) -> Outcome {
        self.report_analog_doubts(end + Time(1), listener);
        capture.findings.0.iter().for_each(|finding| self.report(finding.clone(), listener));
        if let Some(updates) = self.updates.take() {
            self.evidence.last_update = updates.last_update(end);
        }
        self.reviewer.withdraw_merged(&mut self.findings);
        let Tally { pulses_lost, excused, .. } = self.evidence.tally;
        if self.findings.0.iter().any(Finding::casts_doubt) {
            timing
                .iter_mut()
                .for_each(|result| result.allow_for_lost_pulses(pulses_lost, excused.of(result.rule)));
        }
        let told = self.findings.0.len();
        let analog = analog_meter
            .map_or(Vec::new(), |meter| meter.finish(&mut timing, &self.chip.sampling, &mut self.findings));
        let at_end = AtEnd {
            time: end,
            device: &self.chip.device,
            settings: &self.chip.settings,
            evidence: &self.evidence,
            sampling: &self.chip.sampling,
        };
        self.diagnosis.finish(&at_end, &late, &mut timing, &mut self.findings);
        self.findings.0[told..]
            .iter()
            .for_each(|finding| listener.event(&Event::Finding(finding.clone()), &self.chip));
        Outcome {
            chip: self.chip.index,
            label: self.chip.label,
            capture: capture.clone(),
            state: State::new(&self.chip.device, &self.chip.settings),
            settings: self.chip.settings,
            sampling: self.coarsest_print.unwrap_or(self.chip.sampling),
            timing,
            analog,
            findings: self.findings,
            device: self.chip.device,
            evidence: self.evidence,
            matched: self.matched,
            end,
            incomplete: false,
            is_bystander: false,
            simulated: None,
        }
    }
}

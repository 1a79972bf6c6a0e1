//! Acts on each event: updates the chip and the evidence, asks for a diagnosis, keeps the findings.

use super::open_frame::OpenFrame;
use super::{Listener, Needs};

use crate::bus::{ChipIndex, Line, Lines, SHORTEST_FRAME, Step};
use crate::chip::{Nibble, TimingRule};
use crate::device::{Device, Staleness};
use crate::diagnosis::{AtEnd, Diagnosis, EndedFrame, looks_like_power_on};
use crate::event::{Event, Field, Frame, Item, Mode, SentCommand, Transfer, Unresolved};
use crate::evidence::{Evidence, Reviewer, Seen, Tally};
use crate::expect::Matched;
use crate::levels::LevelMeter;
use crate::protocol::{ChipFault, ID_BITS};
use crate::rules::{Finding, FindingRule, Findings, RuleSet};
use crate::settings::Settings;
use crate::stored::Label;
use crate::timing::{Failures, RuleResult};
use crate::units::{Sampling, Time};
use crate::verdict::{CaptureFacts, Outcome, State};

/// What the meters have found  by the end.
pub(super) struct Measured {
    pub(super) timing: Vec<RuleResult>,
    /// The failures since the last frame ended.
    pub(super) late: Failures,
    /// If any of its lines is analog.
    pub(super) levels: Option<LevelMeter>,
}

#[derive(Debug)]
pub(crate) struct ChipState {
    pub(crate) index: ChipIndex,

    /// The name of its /CS, if the bus has several chips.
    pub(crate) label: Option<Label>,
    pub(crate) settings: Settings,
    pub(crate) sampling: Sampling,
    pub(crate) device: Device,
    pub(crate) evidence: Evidence,
    diagnosis: Diagnosis,
    reviewer: Reviewer,
    matched: Matched,
    findings: Findings,
    /// The open frame's findings, which its end may show to be unsure.
    frame_findings: Findings,
    /// The rule of each [`ChipFault`] in it.
    chip_faults: RuleSet,
    /// The coarsest that the printed times have made the sampling.
    coarsest_print: Option<Sampling>,
    window_start: Time,
    started: bool,
    /// When the present gap began, and whether it cut a frame.
    gap: Option<(Time, bool)>,
}

impl ChipState {
    pub(super) fn new(index: ChipIndex, settings: Settings, rd_captured: bool) -> ChipState {
        ChipState {
            index,
            label: None,
            sampling: Sampling::EXACT,
            device: settings.device(),
            evidence: Evidence::new(&settings, rd_captured),
            diagnosis: Diagnosis::new(&settings),
            reviewer: Reviewer::default(),
            matched: Matched::default(),
            findings: Findings::default(),
            frame_findings: Findings::default(),
            chip_faults: RuleSet::default(),
            coarsest_print: None,
            window_start: Time::MIN,
            started: false,
            gap: None,
            settings,
        }
    }

    /// The open frame, with the faults that the decoder cannot know of.
    #[inline]
    fn with_own_faults(&self, frame: &Frame) -> Frame {
        let mismatch = Some(FindingRule::ReadMismatch).filter(|rule| self.frame_findings.has(*rule));
        Frame { faults: frame.faults.union(self.chip_faults).union(RuleSet::of(mismatch)), ..*frame }
    }

    /// Whether this state or its listener needs the message of the next finding of that rule.
    pub(super) fn wants_message(&self, rule: FindingRule, needs: Needs) -> bool {
        needs >= Needs::Faults
            || !self.frame_findings.has(rule) && !self.findings.get(rule).is_some_and(Finding::is_sure)
    }

    /// Forgets what has been judged so far. What is known of the chip stays.
    pub(super) fn restart(&mut self, from: Time) {
        (self.findings, self.frame_findings) = Default::default();
        (self.evidence.tally, self.reviewer, self.window_start) =
            (Tally::default(), Reviewer::default(), from);
        self.coarsest_print = Some(self.sampling).filter(Sampling::is_print_limited);
        self.diagnosis.restart();
    }

    #[inline(always)]
    pub(super) fn nibble(&mut self, item: Item, listener: &mut dyn Listener) {
        let item = Item { effect: self.device.apply(&item), ..item };
        if item.effect.mismatch {
            self.read_mismatch(item, listener);
        }
        listener.event(&Event::Nibble(Transfer(item)), self);
        self.check_against_chip(&item, listener);
    }

    #[inline(always)]
    pub(super) fn field(&mut self, mut item: Item, listener: &mut dyn Listener) {
        if item.field == Field::Id && !item.tentative {
            item.effect = self.device.apply(&item);
        }
        listener.event(&Event::Field(item), self);
    }

    #[inline(never)]
    pub(super) fn report_in_frame(&mut self, finding: Finding, listener: &mut dyn Listener) {
        self.frame_findings.add(&finding);
        listener.event(&Event::Finding(finding), self);
    }

    #[inline(never)]
    fn report(&mut self, finding: Finding, listener: &mut dyn Listener) {
        self.findings.add(&finding);
        listener.event(&Event::Finding(finding), self);
    }

    #[inline(always)]
    fn check_against_chip(&mut self, item: &Item, listener: &mut dyn Listener) {
        if let Some(fault) = ChipFault::of(item, &self.device.chip) {
            self.report_chip_fault(fault, item.start, listener);
        }
    }

    #[inline(never)]
    fn report_chip_fault(&mut self, fault: ChipFault, at: Time, listener: &mut dyn Listener) {
        let rule = fault.rule();
        self.chip_faults.insert(rule);
        let message = if self.wants_message(rule, listener.needs()) {
            fault.message(&self.device.chip)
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

    #[inline(never)]
    pub(super) fn command(&mut self, item: Item, listener: &mut dyn Listener) {
        let mut name = None;
        if let Some(code) = item.bits.code() {
            name = self.device.chip.commands.get(code).map(|known| known.name.clone());
            self.evidence.command(code, &self.device.chip);
            if let Some(expected) =
                self.settings.expected.as_ref().filter(|_| self.settings.window.contains(item.end))
            {
                self.matched.command(expected, code, item.start);
            }
            for finding in self.diagnosis.command(&item, code, &self.device) {
                self.report(finding, listener);
            }
        }
        let item = Item { effect: self.device.apply(&item), ..item };
        listener.event(&Event::Command(SentCommand { item, name }), self);
        self.check_against_chip(&item, listener);
    }

    #[inline(never)]
    pub(super) fn frame_end(
        &mut self,
        decoded: &Frame,
        OpenFrame { bits, pulses, failures }: &mut OpenFrame,
        listener: &mut dyn Listener,
    ) {
        let frame = &mut self.with_own_faults(decoded);
        self.chip_faults = RuleSet::default();
        let ChipState { settings, sampling, .. } = self;
        let mut review = self.reviewer.review(&Seen { frame, bits, pulses, failures, settings, sampling });
        for rule in [TimingRule::TclkWr, TimingRule::FclkWr].into_iter().filter(|_| review.short_at_seams) {
            self.evidence.tally.excused.add(rule, failures.take(rule));
        }
        frame.unresolved = review.unresolved;
        for finding in self.frame_findings.0.drain(..) {
            self.findings.add(&if frame.could_have_faked(finding.id) {
                finding.into_unsure()
            } else {
                finding
            });
        }
        let wrote = self.evidence.count(frame, self.window_start);
        let seen = EndedFrame { frame, bits, pulses, review: &review, failures, settings: &self.settings };
        let causes = self.diagnosis.frame_end(&seen, &self.device, wrote);
        let blamed_on_cs = causes.iter().any(|cause| cause.id == FindingRule::CsNeverHigh);

        if let Some(doubt) = review.doubt.take() {
            self.evidence.tally.pulses_lost |= review.pulses_lost;
            // With every pulse seen, too few of them do nothing whichever way they are read.
            if review.pulses_lost || frame.clocks >= SHORTEST_FRAME.into() {
                let only = frame.mode.filter(|_| frame.unresolved == Unresolved::Values);
                self.lose_track(Staleness { rule: doubt.id, since: frame.start }, only);
            }
            self.report(doubt, listener);
        } else if frame.has(FindingRule::UnknownBit)
            || frame.tentative && frame.clocks >= ID_BITS as u64 && !blamed_on_cs
        {
            self.evidence.unbroken = false;
            self.diagnosis.lose_track(&self.device);
        }
        if frame.mode == Some(Mode::Read)
            && !self.evidence.rd_captured
            && frame.is_decodable()
            && !frame.is_broken()
        {
            let message = "a read frame, but no channel is /RD, so its data and timing go unseen";
            self.report(Finding::new(FindingRule::ReadNotCaptured, frame.start, message), listener);
        }
        for cause in causes {
            self.report(cause, listener);
        }
        listener.event(&Event::FrameEnd(*frame), self);
    }

    /// Traffic may have gone unseen: a frame of that mode, or anything at all.
    fn lose_track(&mut self, why: Staleness, only: Option<Mode>) {
        if only != Some(Mode::Command) {
            self.device.make_ram_stale(why);
        }
        if only.is_none_or(|mode| mode == Mode::Command) {
            self.device.make_config_stale(why);
            self.diagnosis.lose_track(&self.device);
        }
        self.evidence.miss_traffic(why.rule);
    }

    /// Some steps are about to come, the first of them with these lines.
    pub(super) fn before_steps(&mut self, lines: Lines) {
        let limited = self.sampling.is_print_limited().then_some(self.sampling);
        self.coarsest_print =
            self.coarsest_print.into_iter().chain(limited).max_by_key(|sampling| sampling.period);
        let absent = |line| line == Line::Rd && !self.evidence.rd_captured;
        if !self.started && Line::ALL.into_iter().all(|line| absent(line) || !lines.is_high(line)) {
            self.diagnosis.starts_low();
        }
        self.started = true;
    }

    pub(super) fn start_gap(&mut self, time: Time, in_frame: bool) {
        self.gap = Some((time, in_frame));
    }

    pub(super) fn end_gap(&mut self, time: Time, listener: &mut dyn Listener) {
        let Some((since, in_frame)) = self.gap.take().filter(|(since, _)| *since < time) else { return };
        if in_frame || self.evidence.could_hold_frame(time - since, &self.settings.limits) {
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
        } else if returns && !self.settings.power_on {
            self.report(looks_like_power_on(first.time), listener);
        }
    }

    pub(super) fn finish(
        mut self,
        end: Time,
        Measured { mut timing, late, levels }: Measured,
        about_capture: &[Finding],
        capture: &CaptureFacts,
        listener: &mut dyn Listener,
    ) -> Outcome {
        about_capture.iter().for_each(|finding| self.report(finding.clone(), listener));
        self.reviewer.withdraw_merged(&mut self.findings);
        let Tally { pulses_lost, excused, .. } = self.evidence.tally;
        if self.findings.0.iter().any(Finding::casts_doubt) {
            timing
                .iter_mut()
                .for_each(|result| result.allow_for_lost_pulses(pulses_lost, excused.of(result.rule)));
        }
        let told = self.findings.0.len();
        let analog = levels.map_or(Vec::new(), |levels| levels.finish(&mut self.findings));
        let at_end = AtEnd {
            time: end,
            device: &self.device,
            settings: &self.settings,
            evidence: &self.evidence,
            sampling: &self.sampling,
        };
        self.diagnosis.finish(&at_end, &late, &mut timing, &mut self.findings);
        self.findings.0[told..]
            .iter()
            .for_each(|finding| listener.event(&Event::Finding(finding.clone()), &self));
        Outcome {
            chip: self.index,
            label: self.label,
            capture: capture.clone(),
            state: State::new(&self.device, &self.settings),
            settings: self.settings,
            sampling: self.coarsest_print.unwrap_or(self.sampling),
            timing,
            analog,
            findings: self.findings,
            device: self.device,
            evidence: self.evidence,
            matched: self.matched,
            end,
            incomplete: false,
        }
    }
}

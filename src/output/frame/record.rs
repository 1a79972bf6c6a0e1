//! Gathers events into one record a frame, since a frame reads best once it is known whole.

#[cfg(feature = "cli")]
use crate::analysis::Needs;
use crate::bus::Step;
use crate::event::{Access, Bit, Event, Field, Frame, Item, Measurement, Verdict};
use crate::rules::{Finding, Findings, RuleSet, Severity};
use crate::settings::Window;
use crate::units::{Sampling, Time};

/// A longer frame goes out in parts, so that an endless one takes no more memory.
const MAX_ENTRIES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) item: Item,
    /// A write that changed nothing, when the user asked only for changes.
    pub(crate) hidden: bool,
}

/// Every measurement of one rule in a frame that did not pass, told by the worst.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Violation {
    pub(crate) worst: Measurement,
    /// The worst interval, without the rounding of the file.
    pub(crate) interval: Time,
    pub(crate) failed: u64,
    pub(crate) inconclusive: u64,
}

impl Violation {
    pub(crate) fn add(&mut self, other: &Violation) {
        self.failed += other.failed;
        self.inconclusive += other.inconclusive;
        if other.worst.is_worse_than(&self.worst) {
            self.worst = other.worst;
            self.interval = other.interval;
        }
    }
}

/// A frame or one part of a long one; or, without a frame, what came after one had ended.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) frame: Option<Frame>,
    /// Whether an earlier part of this frame has been given out.
    pub(crate) continued: bool,
    pub(crate) entries: Vec<Entry>,
    pub(crate) bits: Vec<Bit>,
    /// From the one before /CS fell.
    pub(crate) steps: Vec<Step>,
    pub(crate) findings: Findings,
    pub(crate) violations: Vec<Violation>,
}

impl Record {
    /// The rules of its findings and violations.
    pub(crate) fn faults(&self) -> RuleSet {
        let found = RuleSet::of(self.findings.0.iter().map(|finding| finding.id));
        found.union(RuleSet::of(self.violations.iter().map(|violation| violation.worst.rule)))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) window: Window,
    pub(crate) changes_only: bool,
    pub(crate) keep_bits: bool,
    /// How many of each frame's steps to keep, for drawing it.
    pub(crate) steps_kept: usize,
    /// Whether to keep each finding, rather than the first of each rule with a count.
    pub(crate) every_finding: bool,
}

impl Selection {
    #[cfg(feature = "cli")]
    pub(crate) fn needs(&self) -> Needs {
        if self.keep_bits { Needs::Bits } else { Needs::Faults }
    }
}

#[derive(Default)]
pub(crate) struct FrameLog {
    selection: Selection,
    record: Record,
    last_steps: [Option<Step>; 2],
    /// Where this part of the frame began.
    part_start: Time,
    /// How many were left out for changing nothing.
    pub(crate) hidden_frames: u64,
    /// Faults that have been shown once, and so no longer keep an idle frame in view.
    shown: RuleSet,
}

/// Takes each record, and may change it, since it is cleared afterwards.
type Give<'a> = &'a mut dyn FnMut(&mut Record);

impl FrameLog {
    pub(crate) fn new(selection: Selection) -> FrameLog {
        FrameLog { selection, ..FrameLog::default() }
    }

    pub(crate) fn event(&mut self, event: &Event, sampling: &Sampling, give: Give<'_>) {
        match event {
            Event::Step(step) if self.selection.steps_kept > 0 => self.step(*step),
            Event::Bit(bit) if self.selection.keep_bits => self.record.bits.push(*bit),
            Event::Measurement(measurement) if measurement.verdict != Verdict::Pass => {
                self.violation(*measurement, sampling, give)
            }
            Event::FrameStart(frame) => {
                self.record.steps.extend(self.last_steps.into_iter().flatten());
                self.record.frame = Some(*frame);
                self.record.continued = false;
                self.part_start = frame.start;
            }
            Event::Finding(finding) => self.finding(finding, sampling, give),
            Event::FrameEnd(frame) => self.frame_end(frame, sampling, give),
            _ => event.item().into_iter().for_each(|item| self.item(item, sampling, give)),
        }
    }

    /// Steps within a frame that come without an event for each.
    pub(crate) fn steps(&mut self, steps: &[Step]) {
        let room = self.selection.steps_kept.saturating_sub(self.record.steps.len());
        self.record.steps.extend_from_slice(&steps[..room.min(steps.len())]);
        self.last_steps = [None, steps.last().copied()];
    }

    fn step(&mut self, step: Step) {
        self.last_steps = [self.last_steps[1], Some(step)];
        if self.record.frame.is_some() && self.record.steps.len() < self.selection.steps_kept {
            self.record.steps.push(step);
        }
    }

    fn item(&mut self, item: &Item, sampling: &Sampling, give: Give<'_>) {
        let Some(frame) = &mut self.record.frame else { return };
        frame.add(item);
        let idle_write =
            matches!(item.field, Field::Nibble(Access::Write, _)) && !item.effect.changed && !item.tentative;
        self.record.entries.push(Entry { item: *item, hidden: idle_write && self.selection.changes_only });
        // Counting only commands and nibbles keeps the parts to whole rows.
        let full = self.record.entries.len() >= MAX_ENTRIES;
        if full && (item.field == Field::Raw || frame.items.is_multiple_of(MAX_ENTRIES as u64)) {
            self.give_out(item.end, sampling, give);
        }
    }

    fn finding(&mut self, finding: &Finding, sampling: &Sampling, give: Give<'_>) {
        if self.selection.every_finding {
            self.record.findings.0.push(finding.clone());
        } else {
            self.record.findings.add(finding);
        }
        self.give_out_if_between_frames(finding.first, sampling, give);
    }

    fn violation(&mut self, worst: Measurement, sampling: &Sampling, give: Give<'_>) {
        let failed = u64::from(worst.verdict == Verdict::Fail);
        let new = Violation { worst, interval: Time::ZERO, failed, inconclusive: 1 - failed };
        match self.record.violations.iter_mut().find(|known| known.worst.rule == worst.rule) {
            Some(known) => known.add(&new),
            None => self.record.violations.push(new),
        }
        self.give_out_if_between_frames(worst.start, sampling, give);
    }

    fn frame_end(&mut self, frame: &Frame, sampling: &Sampling, give: Give<'_>) {
        for finding in self.record.findings.0.iter_mut().filter(|finding| frame.could_have_faked(finding.id))
        {
            finding.unsure = finding.count;
        }
        self.record.frame = Some(*frame);
        self.give_out(frame.end.unwrap_or(frame.start), sampling, give);
        self.record.frame = None;
    }

    fn is_idle(&mut self) -> bool {
        let Record { entries, findings, frame, .. } = &self.record;
        let acts =
            |entry: &Entry| matches!(entry.item.field, Field::Command | Field::Nibble(..)) && !entry.hidden;
        let rewrites = entries.iter().any(|entry| entry.hidden) && !entries.iter().any(acts);
        let faults = self.record.faults();
        let news = !faults.without(self.shown).is_empty()
            || findings.0.iter().any(|finding| finding.severity == Severity::Error);
        self.shown = self.shown.union(faults);
        (rewrites || frame.is_none() && findings.0.is_empty()) && !news
    }

    fn give_out(&mut self, end: Time, sampling: &Sampling, give: Give<'_>) {
        let mut shown = self.selection.window.overlaps(self.part_start, end);
        if shown && self.selection.changes_only && self.is_idle() {
            self.hidden_frames += u64::from(self.record.frame.is_some_and(|frame| frame.end.is_some()));
            shown = false;
        }
        if shown {
            for violation in &mut self.record.violations {
                violation.interval = sampling.unrounded(violation.worst.interval());
            }
            give(&mut self.record);
            self.record.continued = true;
        }
        self.part_start = end;
        self.record.entries.clear();
        self.record.bits.clear();
        self.record.steps.clear();
        self.record.findings.0.clear();
        self.record.violations.clear();
    }

    fn give_out_if_between_frames(&mut self, at: Time, sampling: &Sampling, give: Give<'_>) {
        if self.record.frame.is_none() {
            self.part_start = at;
            self.give_out(at, sampling, give);
        }
    }
}

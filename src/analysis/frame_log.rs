//! Gathers events into one record a frame, since a frame reads best once it is known whole.

use std::io;

use super::{Observer, Progress, Window};
use crate::bus::Step;
use crate::chip::TimingRule;
use crate::device::{Device, Effect};
use crate::finding::{Finding, FindingRule, FindingSink, Findings, Severity};
use crate::protocol::{Access, Bit, Field, Frame, Item};
use crate::timing::{Measurement, Verdict};
use crate::units::{Sampling, Time};

/// A longer frame goes out in parts, so that an endless one takes no more memory.
const MAX_ENTRIES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) item: Item,
    pub(crate) effect: Effect,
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

pub(crate) trait RecordSink {
    fn record(&mut self, record: &Record, sampling: &Sampling) -> io::Result<()>;
    /// With the number of frames hidden so far for changing nothing.
    fn flush(&mut self, progress: Progress, hidden_frames: u64) -> io::Result<()>;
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

pub(crate) struct FrameLog<S> {
    pub(crate) sink: S,
    selection: Selection,
    sampling: Sampling,
    record: Record,
    last_steps: [Option<Step>; 2],
    /// Where this part of the frame began.
    part_start: Time,
    hidden_frames: u64,
    /// Faults that have been shown once, and so no longer keep an idle frame in view.
    shown_findings: Vec<FindingRule>,
    shown_violations: Vec<TimingRule>,
    error: io::Result<()>,
}

impl<S: RecordSink> FrameLog<S> {
    pub(crate) fn new(sink: S, selection: Selection) -> FrameLog<S> {
        FrameLog {
            sink,
            selection,
            sampling: Sampling::EXACT,
            record: Record::default(),
            last_steps: [None; 2],
            part_start: Time::ZERO,
            hidden_frames: 0,
            shown_findings: Vec::new(),
            shown_violations: Vec::new(),
            error: Ok(()),
        }
    }

    fn is_idle(&mut self) -> bool {
        let Record { entries, findings, violations, frame, .. } = &self.record;
        let acts =
            |entry: &Entry| matches!(entry.item.field, Field::Command | Field::Nibble(..)) && !entry.hidden;
        let rewrites = entries.iter().any(|entry| entry.hidden) && !entries.iter().any(acts);
        let mut news = false;
        for folded in &findings.0 {
            news |=
                is_new(&mut self.shown_findings, folded.rule) || folded.rule.severity() == Severity::Error;
        }
        for violation in violations {
            news |= is_new(&mut self.shown_violations, violation.worst.rule);
        }
        (rewrites || frame.is_none() && findings.0.is_empty()) && !news
    }

    fn give_out(&mut self, end: Time) {
        let mut shown = self.selection.window.overlaps(self.part_start, end);
        if shown && self.selection.changes_only && self.is_idle() {
            self.hidden_frames += u64::from(self.record.frame.is_some_and(|frame| frame.end.is_some()));
            shown = false;
        }
        if shown && self.error.is_ok() {
            for violation in &mut self.record.violations {
                violation.interval = self.sampling.unrounded(violation.worst.interval());
            }
            self.error = self.sink.record(&self.record, &self.sampling);
            self.record.continued = true;
        }
        self.part_start = end;
        self.record.entries.clear();
        self.record.bits.clear();
        self.record.steps.clear();
        self.record.findings.0.clear();
        self.record.violations.clear();
    }

    fn give_out_if_between_frames(&mut self, at: Time) {
        if self.record.frame.is_none() {
            self.part_start = at;
            self.give_out(at);
        }
    }
}

fn is_new<T: PartialEq>(seen: &mut Vec<T>, value: T) -> bool {
    let new = !seen.contains(&value);
    seen.extend(new.then_some(value));
    new
}

impl<S: RecordSink> Observer for FrameLog<S> {
    fn sampling(&mut self, sampling: Sampling) {
        self.sampling = sampling;
    }

    #[inline]
    fn step(&mut self, step: Step, _device: &Device) {
        if self.selection.steps_kept > 0 {
            self.last_steps = [self.last_steps[1], Some(step)];
            if self.record.frame.is_some() && self.record.steps.len() < self.selection.steps_kept {
                self.record.steps.push(step);
            }
        }
    }

    fn frame_start(&mut self, frame: &Frame) {
        self.record.steps.extend(self.last_steps.into_iter().flatten());
        (self.record.frame, self.record.continued, self.part_start) = (Some(*frame), false, frame.start);
    }

    #[inline]
    fn bit(&mut self, bit: Bit) {
        if self.selection.keep_bits {
            self.record.bits.push(bit);
        }
    }

    #[inline]
    fn item(&mut self, frame: &Frame, item: &Item, effect: Effect, _device: &Device) {
        let idle_write =
            matches!(item.field, Field::Nibble(Access::Write, _)) && !effect.changed && !frame.tentative;
        self.record.entries.push(Entry {
            item: *item,
            effect,
            hidden: idle_write && self.selection.changes_only,
        });
        // Counting only commands and nibbles keeps the parts to whole rows.
        let full = self.record.entries.len() >= MAX_ENTRIES;
        if full && (item.field == Field::Raw || frame.items.is_multiple_of(MAX_ENTRIES as u64)) {
            self.record.frame = Some(*frame);
            self.give_out(item.end);
        }
    }

    fn finding(&mut self, finding: Finding<'_>) {
        if self.selection.every_finding {
            self.record.findings.0.push(finding.into());
        } else {
            self.record.findings.finding(finding);
        }
        self.give_out_if_between_frames(finding.at);
    }

    #[inline]
    fn measured(&mut self, measurement: Measurement) {
        if measurement.verdict == Verdict::Pass {
            return;
        }
        let violations = &mut self.record.violations;
        let index = violations
            .iter()
            .position(|violation| violation.worst.rule == measurement.rule)
            .unwrap_or_else(|| {
                violations.push(Violation {
                    worst: measurement,
                    interval: Time::ZERO,
                    failed: 0,
                    inconclusive: 0,
                });
                violations.len() - 1
            });
        let violation = &mut violations[index];
        violation.failed += u64::from(measurement.verdict == Verdict::Fail);
        violation.inconclusive += u64::from(measurement.verdict == Verdict::Inconclusive);
        if measurement.is_worse_than(&violation.worst) {
            violation.worst = measurement;
        }
        self.give_out_if_between_frames(measurement.start);
    }

    fn frame_end(&mut self, frame: &Frame) {
        self.record.frame = Some(*frame);
        self.give_out(frame.end.unwrap_or(frame.start));
        self.record.frame = None;
    }

    fn progress(&mut self, progress: Progress, _device: &Device) -> io::Result<()> {
        std::mem::replace(&mut self.error, Ok(()))?;
        self.sink.flush(progress, self.hidden_frames)
    }
}

impl RecordSink for Box<dyn RecordSink + '_> {
    fn record(&mut self, record: &Record, sampling: &Sampling) -> io::Result<()> {
        (**self).record(record, sampling)
    }

    fn flush(&mut self, progress: Progress, hidden_frames: u64) -> io::Result<()> {
        (**self).flush(progress, hidden_frames)
    }
}

//! What the tracker makes of a frame, once it is known whole.

use super::Tracker;
use crate::analysis::Listener;
use crate::analysis::open_frame::OpenFrame;
use crate::bus::{Line, SHORTEST_FRAME};
use crate::chip::TimingRule;
use crate::device::Staleness;
use crate::electrical::AnalogDoubt;
use crate::event::{Event, Frame, Mode, Unresolved};
use crate::evidence::Review;
use crate::protocol::ID_BITS;
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::units::Time;

const INTERVALS_AT_A_RUNT: u64 = 3;

impl Tracker {
    pub(in crate::analysis) fn frame_end(
        &mut self,
        decoded: &Frame,
        open: &mut OpenFrame,
        listener: &mut dyn Listener,
    ) {
        let mut frame = self.with_own_faults(decoded);
        let review = self.review(&frame, open);
        frame.unresolved = review.unresolved;
        self.keep_findings(&frame);

        let ended = open.ended(&frame, &self.chip);
        self.evidence.count(&ended, self.window_start);
        let causes = self.diagnosis.frame_end(&ended, &review, &self.chip.device);

        self.allow_for_unseen(&frame, &review, &causes);
        if let Some(doubt) = review.doubt {
            self.report(doubt, listener);
        }
        self.report_unseen_read(&frame, listener);
        for cause in causes {
            self.report(cause, listener);
        }
        self.tell_of_frame(&Event::FrameEnd(frame), listener);
    }

    /// The frame, with the faults that the decoder cannot know of.
    fn with_own_faults(&mut self, frame: &Frame) -> Frame {
        let mismatch = Some(FindingRule::ReadMismatch).filter(|rule| self.frame_findings.has(*rule));
        let own = std::mem::take(&mut self.chip_faults).union(RuleSet::of(mismatch));
        Frame { faults: frame.faults.union(own), ..*frame }
    }

    /// Finds what the sampling leaves open, and excuses the failures that it may have made up.
    fn review(&mut self, frame: &Frame, open: &mut OpenFrame) -> Review {
        let mut review = self.reviewer.review(&open.ended(frame, &self.chip));
        while let Some(AnalogDoubt { line, finding }) =
            self.take_analog_doubt(frame.end.map_or(Time::MAX, |end| end + Time(1)))
        {
            review = Review {
                unresolved: Unresolved::Shape,
                doubt: Some(finding),
                pulses_lost: true,
                ..Review::default()
            };
            // A runt that counts as a pulse makes short intervals, which are none if the chip does not see it.
            for rule in
                TimingRule::ALL.iter().copied().filter(|rule| line != Line::Data && !rule.is_ceiling())
            {
                if open.failures.of(rule) <= INTERVALS_AT_A_RUNT {
                    self.evidence.tally.excused.add(rule, open.failures.take(rule));
                }
            }
        }
        if review.short_at_seams {
            for rule in [TimingRule::TclkWr, TimingRule::FclkWr] {
                self.evidence.tally.excused.add(rule, open.failures.take(rule));
            }
        }
        review
    }

    fn keep_findings(&mut self, frame: &Frame) {
        for finding in &mut self.frame_findings.0 {
            if frame.could_have_faked(finding.id) {
                finding.unsure = finding.count;
            }
            self.findings.add(finding);
        }
        self.frame_findings.0.clear();
    }

    /// The chip may have taken something other than what was decoded.
    fn allow_for_unseen(&mut self, frame: &Frame, review: &Review, causes: &[Finding]) {
        let blamed_on_cs = causes.iter().any(|cause| cause.id == FindingRule::CsNeverHigh);
        if let Some(doubt) = &review.doubt {
            self.evidence.tally.pulses_lost |= review.pulses_lost;
            // With every pulse seen, too few of them do nothing whichever way they are read.
            if review.pulses_lost || frame.clocks >= SHORTEST_FRAME.into() {
                let only = frame.mode.filter(|_| frame.unresolved == Unresolved::Values);
                self.lose_track(Staleness { rule: doubt.id, since: frame.start }, only);
            }
        } else if let Some(cause) = causes.iter().find(|cause| cause.leaves_doubt) {
            self.lose_track(Staleness { rule: cause.id, since: frame.start }, None);
        } else if frame.has(FindingRule::UnknownBit)
            || frame.tentative && frame.clocks >= ID_BITS as u64 && !blamed_on_cs
        {
            self.evidence.unbroken = false;
            self.diagnosis.lose_track(&self.chip.device);
        }
    }

    fn report_unseen_read(&mut self, frame: &Frame, listener: &mut dyn Listener) {
        if frame.mode == Some(Mode::Read)
            && !self.evidence.rd_captured
            && frame.is_decodable()
            && !frame.is_broken()
        {
            let message = "a read frame, but no channel is /RD, so its data and timing go unseen";
            self.report(Finding::new(FindingRule::ReadNotCaptured, frame.start, message), listener);
        }
    }
}

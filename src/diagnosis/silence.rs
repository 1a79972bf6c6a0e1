//! A line that never moves, and a chip that never answers.

use super::EndedFrame;
use crate::bus::Clock;
use crate::rules::{Finding, FindingRule};
use crate::slip::FrameSample;
use crate::units::Time;

/// Fewer pulses of /CS without a bit may be the pins being set up.
const EMPTY_FRAMES: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct Silence {
    first_frame: Option<Time>,
    empty_frames: u64,
    clocked: bool,
    first_mismatch: Option<Time>,
    /// DATA has changed within the bits of one read.
    answered: bool,
}

impl Silence {
    #[inline]
    pub(super) fn frame(&mut self, ended: &EndedFrame<'_>) {
        let frame = ended.frame;
        self.first_frame.get_or_insert(frame.start);
        self.empty_frames += u64::from(frame.clocks == 0);
        self.clocked |= frame.clocks > 0;
        if frame.read_clocks > 0 && !self.answered {
            let mut read = (0..ended.bits.kept()).filter_map(|index| ended.bits.clocked(Clock::Rd, index, 1));
            self.answered = read.next().is_some_and(|first| read.any(|bit| bit != first));
            if frame.has(FindingRule::ReadMismatch) {
                self.first_mismatch.get_or_insert(frame.start);
            }
        }
    }

    pub(super) fn stuck_line(&self, sample: &FrameSample) -> Option<Finding> {
        let (pin, what) = match sample.held_level() {
            Some(high) => ("DATA", format!("stays {} at every clock", if high { "high" } else { "low" })),
            None if !self.clocked && self.empty_frames >= EMPTY_FRAMES => {
                ("/WR", "has no edges while /CS is low".to_owned())
            }
            None => return None,
        };
        let finding = Finding::new(
            FindingRule::StuckLine,
            self.first_frame?,
            format!("{pin} {what}, so the chip is sent nothing"),
        );
        Some(finding.advise(format_args!(
            "check that the firmware makes the {pin} pin an output and has its number right, then the wire and the probe"
        )))
    }

    pub(super) fn unanswered_read(&self) -> Option<Finding> {
        let message = "DATA never changes during a read, though the cells hold other values, so nothing seems to answer";
        let finding = Finding::new(
            FindingRule::UnansweredRead,
            self.first_mismatch.filter(|_| !self.answered)?,
            message,
        );
        Some(finding.advise("make the DATA pin an input before reading, then check the chip's supply and the wires of /CS and /RD"))
    }
}

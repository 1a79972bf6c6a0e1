//! Scores how much some steps look like this protocol, for finding the channels.

use std::sync::Arc;

use super::{Decoder, Frame, FrameSink, ID_BITS};
use crate::bus::{Clock, Edge, EdgeSink, Fit, Opening, Sequencer, Step};
use crate::chip::Chip;
use crate::finding::{Finding, FindingRule, FindingSink};
use crate::units::Time;

pub(crate) fn fit(chip: &Arc<Chip>, starts_at_frame: bool, steps: &[Step]) -> Fit {
    let mut sequencer = Sequencer::new(starts_at_frame);
    let mut trial = Trial { decoder: Decoder::new(chip.clone()), scorer: Scorer(Fit::default()) };
    steps.iter().for_each(|step| sequencer.step(*step, &mut trial));
    trial.cut(Time::MAX);
    trial.scorer.0
}

struct Trial {
    decoder: Decoder,
    scorer: Scorer,
}

impl EdgeSink for Trial {
    fn select(&mut self, time: Time, opening: Opening) {
        self.decoder.select(time, opening, &mut self.scorer);
    }

    fn data(&mut self, _time: Time) {}

    fn clock(&mut self, time: Time, clock: Clock, edge: Edge) {
        if let Edge::Rising(level) = edge {
            self.decoder.sample(time, clock, level, &mut self.scorer);
        }
    }

    fn deselect(&mut self, time: Time) {
        self.decoder.deselect(time, &mut self.scorer);
    }

    fn cut(&mut self, time: Time) {
        self.decoder.cut(time, &mut self.scorer);
    }
}

struct Scorer(Fit);

impl FindingSink for Scorer {
    fn finding(&mut self, _finding: Finding<'_>) {}
}

impl FrameSink for Scorer {
    fn frame_end(&mut self, frame: &Frame) {
        let unproven = frame.tentative || frame.unfinished && frame.items == 0;
        self.0.empty_frames += u32::from(frame.clocks == 0);
        if frame.clocks == 0 || unproven {
            return;
        }
        // Faulty firmware is what users bring, so its usual faults cost little.
        let plausible = frame.mode.is_some()
            && frame.clocks >= u64::from(ID_BITS) + 6
            && !frame.has(FindingRule::WrongClock);
        let ran_over = frame.has(FindingRule::AddressOutOfRange) && frame.items > 1;
        let points = match frame.items {
            _ if !plausible => -2,
            _ if frame.is_broken() => 0,
            0 => 1,
            _ if frame.has(FindingRule::UnknownCommand) => 1,
            _ if frame.has(FindingRule::TrailingBits) && !frame.clocks.is_multiple_of(8) => 2,
            _ if frame.has(FindingRule::AddressOutOfRange) && !ran_over => 2,
            _ if frame.has(FindingRule::TrailingBits) || ran_over => 3,
            _ => 4,
        };
        self.0.frames += 1;
        self.0.plausible += u32::from(plausible);
        self.0.sound += u32::from(points >= 2);
        self.0.score += points + i64::from(points >= 2 && frame.read_clocks >= 4) * 2;
    }
}

//! Scores how much some steps look like this protocol, for finding the channels.

use std::sync::Arc;

use super::{Cut, Decoder};
use crate::bus::{BusChange, Edge, Fit, SHORTEST_FRAME, Scorer, Sequencer, Step};
use crate::chip::Chip;
use crate::event::{Emit, Event, Frame};
use crate::rules::FindingRule;
use crate::settings::Settings;
use crate::units::Time;

/// The points that a frame earns. Faulty firmware is what users bring, so its usual faults cost little.
mod points {
    /// It does not even begin as a frame should.
    pub(super) const RUBBISH: i64 = -2;
    pub(super) const BROKEN: i64 = 0;
    /// Well formed, but it does nothing that the chip knows.
    pub(super) const IDLE: i64 = 1;
    /// It does something, with a fault that few drivers have. From here up a frame counts as sound.
    pub(super) const ODD: i64 = 2;
    /// Padded to whole bytes, or running past the RAM's end, as many drivers do.
    pub(super) const SLOPPY: i64 = 3;
    pub(super) const CLEAN: i64 = 4;
    /// A nibble read in its right place hardly happens by chance.
    pub(super) const READ_BONUS: i64 = 2;
}

/// Scores steps as traffic for the chip of `settings`.
pub(crate) fn scorer(settings: &Settings) -> Scorer {
    let (chip, starts_at_frame) = (settings.chip.clone(), settings.starts_at_frame);
    Box::new(move |steps| fit(&chip, starts_at_frame, steps))
}

fn fit(chip: &Arc<Chip>, starts_at_frame: bool, steps: &[Step]) -> Fit {
    let (mut sequencer, mut decoder) = (Sequencer::new(starts_at_frame), Decoder::new(chip.clone()));
    let mut fit = Fit::default();
    for step in steps {
        let time = step.time;
        sequencer.step(step.lines, |change| match change {
            BusChange::Select(opening) => decoder.select(time, opening, &mut fit),
            BusChange::Clock(clock, Edge::Rising(level)) => decoder.sample(time, clock, level, &mut fit),
            BusChange::Deselect => decoder.deselect(time, &mut fit),
            BusChange::GapStart => decoder.cut(time, Cut::RecordingStops, &mut fit),
            BusChange::Data | BusChange::Clock(..) | BusChange::GapEnd => {}
        });
    }
    decoder.cut(Time::MAX, Cut::RecordingStops, &mut fit);
    fit
}

impl Emit for Fit {
    #[inline(always)]
    fn emit(&mut self, event: Event) {
        if let Event::FrameEnd(frame) = event {
            score(&frame, self);
        }
    }

    fn wants_message(&self, _rule: FindingRule) -> bool {
        false
    }
}

fn score(frame: &Frame, fit: &mut Fit) {
    let unproven = frame.tentative || frame.unfinished && frame.items == 0;
    fit.empty_frames += u32::from(frame.clocks == 0);
    if frame.clocks == 0 || unproven {
        return;
    }
    let plausible =
        frame.mode.is_some() && frame.clocks >= SHORTEST_FRAME.into() && !frame.has(FindingRule::WrongClock);
    let ran_over = frame.has(FindingRule::AddressOutOfRange) && frame.items > 1;
    let earned = match frame.items {
        _ if !plausible => points::RUBBISH,
        _ if frame.is_broken() => points::BROKEN,
        0 => points::IDLE,
        _ if frame.has(FindingRule::UnknownCommand) => points::IDLE,
        _ if frame.has(FindingRule::TrailingBits) && !frame.clocks.is_multiple_of(8) => points::ODD,
        _ if frame.has(FindingRule::AddressOutOfRange) && !ran_over => points::ODD,
        _ if frame.has(FindingRule::TrailingBits) || ran_over => points::SLOPPY,
        _ => points::CLEAN,
    };
    let sound = earned >= points::ODD;
    fit.frames += 1;
    fit.plausible += u32::from(plausible);
    fit.sound += u32::from(sound);
    fit.whole_bytes += u32::from(frame.is_whole_bytes());
    fit.score += earned + if sound && frame.read_clocks >= 4 { points::READ_BONUS } else { 0 };
}

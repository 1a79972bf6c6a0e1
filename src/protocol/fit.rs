//! Scores how much some steps look like this protocol, for finding the channels.

use super::{ChipFault, Cut, Decoder};
use crate::bus::{BusChange, Edge, Fit, FitTest, SHORTEST_FRAME, Sequencer, Step};
use crate::chip::{Chip, Code, Switch};
use crate::event::{Emit, Event, Frame, Item};
use crate::rules::{FindingRule, RuleSet};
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

/// A padded write that runs past the RAM is longer than this, or it has hardly begun within it.
const PADDED_ITEMS: u64 = 3;

/// Scores steps as traffic for the chip of `settings`.
pub(crate) fn fit_test(settings: &Settings) -> FitTest {
    let (chip, starts_at_frame) = (settings.chip.clone(), settings.starts_at_frame);
    Box::new(move |steps| fit(&chip, starts_at_frame, steps))
}

fn fit(chip: &Chip, starts_at_frame: bool, steps: &[Step]) -> Fit {
    let mut sequencer = Sequencer::new(starts_at_frame);
    let mut decoder = Decoder::new(chip.geometry.address_bits);
    let mut scoring = Scoring {
        chip,
        fit: Fit::default(),
        recent: [None; _],
        has_tied_bit: false,
        chip_faults: RuleSet::default(),
    };
    for step in steps {
        let (time, mut data_changed) = (step.time, false);
        sequencer.step(step.lines, |change| match change {
            BusChange::Select(opening) => decoder.select(time, opening, &mut scoring),
            BusChange::Data => data_changed = true,
            BusChange::Clock(clock, Edge::Rising(level)) => {
                scoring.has_tied_bit |= data_changed;
                decoder.sample(time, clock, level, &mut scoring);
            }
            BusChange::Deselect => decoder.deselect(time, &mut scoring),
            BusChange::GapStart => decoder.cut(time, Cut::RecordingStops, &mut scoring),
            BusChange::Clock(..) | BusChange::GapEnd => {}
        });
    }
    decoder.cut(Time::MAX, Cut::RecordingStops, &mut scoring);
    scoring.fit
}

struct Scoring<'a> {
    chip: &'a Chip,
    fit: Fit,
    /// The latest commands. A start-up sends SYS EN and LCD ON within this many.
    recent: [Option<Code>; 6],
    /// In this frame DATA has changed as a clock rose, which two unrelated signals often do.
    has_tied_bit: bool,
    /// Those of the open frame.
    chip_faults: RuleSet,
}

impl Scoring<'_> {
    fn note_chip_fault(&mut self, item: &Item) {
        ChipFault::of(item, self.chip).into_iter().for_each(|fault| self.chip_faults.insert(fault.rule()));
    }

    /// A driver that sends the bits in the wrong order is still one of ours.
    fn command(&mut self, code: Option<Code>) {
        self.recent.rotate_left(1);
        self.recent[0] = code;
        self.fit.has_start_up |= [|code| code, u8::reverse_bits].iter().any(|order| {
            let sets = || {
                self.recent
                    .iter()
                    .flatten()
                    .filter_map(|code| Some(self.chip.commands.get(Code(order(code.0)))?.sets))
            };
            sets().any(|sets| sets.system == Some(Switch::On))
                && sets().any(|sets| sets.lcd == Some(Switch::On))
        });
    }
}

impl Emit for Scoring<'_> {
    fn emit(&mut self, event: Event) {
        match event {
            Event::Nibble(nibble) => self.note_chip_fault(&nibble.0),
            Event::Command(command) => {
                self.note_chip_fault(&command.item);
                self.command(command.code().map(Code));
            }
            Event::FrameEnd(mut frame) => {
                frame.faults = frame.faults.union(std::mem::take(&mut self.chip_faults));
                score(&frame, std::mem::take(&mut self.has_tied_bit), &mut self.fit);
            }
            _ => {}
        }
    }

    fn wants_message(&self, _rule: FindingRule) -> bool {
        false
    }
}

fn score(frame: &Frame, has_tied_bit: bool, fit: &mut Fit) {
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
    // Padding to whole bytes is no fault here, nor the one nibble that it may add past the RAM's end.
    let is_padded = frame.is_whole_bytes() && frame.has(FindingRule::TrailingBits);
    let faults = [
        !plausible,
        frame.has(FindingRule::TrailingBits) && !is_padded,
        frame.has(FindingRule::UnknownCommand),
        frame.has(FindingRule::AddressOutOfRange) && !(is_padded && ran_over && frame.items > PADDED_ITEMS),
    ];
    let count = faults.iter().filter(|has| **has).count() + usize::from(has_tied_bit);
    fit.faulty += u32::from(faults.contains(&true));
    fit.senseless += u32::from(!plausible || count >= 2);
    fit.kinds_of_fault = std::array::from_fn(|kind| fit.kinds_of_fault[kind] || faults[kind]);
    fit.frames += 1;
    fit.plausible += u32::from(plausible);
    fit.sound += u32::from(sound);
    fit.whole_bytes += u32::from(frame.is_whole_bytes());
    fit.score += earned + if sound && frame.read_clocks >= 4 { points::READ_BONUS } else { 0 };
}

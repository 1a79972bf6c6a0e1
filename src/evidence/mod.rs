//! The one account of what a capture really shows, and what it cannot vouch for.
//!
//! The verdict, the expectations, the diagnoses and the readings all draw on it, so that none of
//! them claims more than the capture shows.

mod ended_frame;
mod merged;
mod power;
mod pulses;
mod review;

pub(crate) use ended_frame::EndedFrame;
pub(crate) use merged::Merged;
pub(crate) use power::{InputState, Piece, PowerFilter};
pub(crate) use pulses::{Fastest, OUTPUT_DELAY, Pulses};
pub(crate) use review::{Review, Reviewer};

use crate::chip::{Chip, Code, Config, Limits, Switch, TimingRule};
use crate::device::Device;
use crate::protocol::{COMMAND_BITS, ID_BITS};
use crate::rules::FindingRule;
use crate::settings::Settings;
use crate::timing::Failures;
use crate::units::Time;

/// What the window held.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) frames: u64,
    /// Those from which the chip took a command or an address.
    pub(crate) decodable_frames: u64,
    /// Those of them that both opened and closed in the window.
    pub(crate) whole_frames: u64,
    pub(crate) writes: bool,
    pub(crate) read_bits: u64,
    pub(crate) gaps: Time,
    /// Some frame shows that clock or /CS pulses fell between samples.
    pub(crate) pulses_lost: bool,
    /// The failures that such a /CS pulse may have made up.
    pub(crate) excused: Failures,
    /// The latest reason why a command may have gone by unseen or misread.
    pub(crate) unseen: Option<FindingRule>,
}

/// How the writes to the cells that an expectation speaks of stand at the end.
#[derive(Clone, Debug)]
pub(crate) enum LastUpdate {
    Whole,
    /// Nothing shows that it is cut, but it is too fresh to be sure. For each cell, whether it has been drawn.
    MayGoOn {
        drawn: Vec<bool>,
    },
    Cut,
}

/// A command that made the glass dark after it had been lit, or may have been.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SwitchedOff {
    pub(crate) at: Time,
    code: Code,
}

impl SwitchedOff {
    pub(crate) fn in_words(self, chip: &Chip) -> String {
        format!("the firmware sent {} at {}", chip.commands.describe(self.code), self.at.stamp())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub(crate) has_commands: bool,
    /// In the window or before it.
    pub(crate) was_ever_selected: bool,
    pub(crate) last_update: LastUpdate,
    /// Until the glass is lit again.
    pub(crate) switched_off: Option<SwitchedOff>,
    pub(crate) tally: Tally,
    pub(crate) rd_captured: bool,
    /// The capture starts at power-on, or has a command that only a start-up sends.
    pub(crate) start_up_seen: bool,
    /// Nothing has gone unseen since the capture began.
    pub(crate) unbroken: bool,
    /// Of the whole ones that were seen.
    shortest_frame: Time,
}

impl Evidence {
    pub(crate) fn new(settings: &Settings, rd_captured: bool) -> Evidence {
        Evidence {
            has_commands: false,
            was_ever_selected: false,
            last_update: LastUpdate::Whole,
            switched_off: None,
            tally: Tally::default(),
            rd_captured,
            start_up_seen: settings.power_on,
            unbroken: true,
            shortest_frame: Time::MAX,
        }
    }

    #[inline]
    pub(crate) fn count(&mut self, ended: &EndedFrame<'_>, window_start: Time) {
        let frame = ended.frame;
        let (tally, decodable) = (&mut self.tally, frame.is_decodable());
        self.was_ever_selected = true;
        tally.frames += 1;
        tally.decodable_frames += u64::from(decodable);
        tally.whole_frames += u64::from(decodable && !frame.unfinished && frame.start >= window_start);
        tally.writes |= ended.writes_ram();
        if decodable && !frame.is_broken() {
            tally.read_bits += frame.read_clocks;
        }
        if let Some(end) = frame.end.filter(|_| frame.items > 0 && !frame.unfinished && !frame.tentative) {
            self.shortest_frame = self.shortest_frame.min(end - frame.start);
        }
    }

    /// To be called before `device` has taken the command.
    pub(crate) fn command(&mut self, code: Code, at: Time, device: &Device) {
        let sets = device.chip.commands.get(code).map(|command| command.sets).unwrap_or_default();
        let Config { system, clock, bias, .. } = sets;
        self.has_commands = true;
        if device.config.with(&sets).is_lit() != Some(false) {
            self.switched_off = None;
        } else if device.config.is_lit() != Some(false) {
            self.switched_off = Some(SwitchedOff { at, code });
        }
        self.start_up_seen |= system == Some(Switch::On) || clock.is_some() || bias.is_some();
    }

    /// At the fastest clock that `limits` allow, or as fast as a frame that was seen.
    pub(crate) fn could_hold_frame(&self, gap: Time, limits: &Limits) -> bool {
        let period = limits.interval(TimingRule::FclkWr).unwrap_or(Time::ZERO);
        let fastest = Time(period.0 * (ID_BITS + COMMAND_BITS - 1) as i64);
        gap >= fastest.min(self.shortest_frame) && gap > Time::ZERO
    }

    pub(crate) fn miss_traffic(&mut self, why: FindingRule) {
        self.tally.unseen = Some(why);
        self.unbroken = false;
    }
}

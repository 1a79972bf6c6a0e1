//! Faulty frames that would be sound if read another way.

use super::explanation::slipped_bits;
use super::{EndedFrame, FrameCause, Review};
use crate::chip::{Chip, Code, Switch, TimingRule, builtin_command};
use crate::event::{Frame, Mode};
use crate::evidence::Merged;
use crate::protocol::{CODE_BITS, COMMAND_BITS, ID_BITS, NIBBLE_BITS, WireBits};
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::text::{counted, joined};

/// One stray pulse is an end of no more than this many intervals of one rule.
const INTERVALS_AT_A_PULSE: u64 = 3;

pub(super) fn examine(ended: &EndedFrame<'_>, review: &Review) -> Option<FrameCause> {
    let frame = ended.frame;
    if let Some(merged) = &review.merged {
        return Some(merged_frames(merged));
    }
    if frame.unfinished || !frame.is_broken() && frame.mode != Some(Mode::Command) {
        return None;
    }
    stray_clock(ended).or_else(|| missing_ninth_bit(ended))
}

/// The commands that `bits` make, if they make a whole frame of known ones.
pub(super) fn commands(bits: &WireBits, chip: &Chip) -> Option<Vec<Code>> {
    let length = bits
        .count()
        .checked_sub(ID_BITS)
        .filter(|length| *length > 0 && length.is_multiple_of(COMMAND_BITS))?;
    let codes = bits
        .codes(ID_BITS, COMMAND_BITS, length / COMMAND_BITS)
        .filter(|_| bits.mode(0) == Some(Mode::Command));
    codes.filter(|codes| codes.iter().all(|code| chip.commands.get(*code).is_some()))
}

pub(super) fn names(codes: &[Code], chip: &Chip) -> String {
    if codes.is_empty() {
        "nothing".to_owned()
    } else {
        joined(codes.iter().map(|code| chip.commands.describe(*code)), ", ")
    }
}

/// How many whole nibbles the frame has after `before` bits, if its clocks fit `mode` exactly.
pub(super) fn whole_nibbles(frame: &Frame, mode: Mode, before: usize) -> Option<u64> {
    const NIBBLE: u64 = NIBBLE_BITS as u64;
    let written = (frame.clocks - frame.read_clocks).checked_sub(before as u64)?;
    let whole = written.is_multiple_of(NIBBLE) && frame.read_clocks.is_multiple_of(NIBBLE);
    Some((written + frame.read_clocks) / NIBBLE)
        .filter(|count| whole && *count > 0 && (mode != Mode::Read || written == 0))
}

fn merged_frames(merged: &Merged) -> FrameCause {
    let message = format!(
        "this frame is {} whole ones run together, so /CS was not raised between them",
        merged.frames
    );
    let finding =
        Finding::new(FindingRule::MergedFrames, merged.seam, message).advise("raise /CS after each frame");
    FrameCause { finding, explains: slipped_bits(), meant: Some(merged.codes.clone()) }
}

fn stray_clock(ended: &EndedFrame<'_>) -> Option<FrameCause> {
    let (frame, bits, chip) = (ended.frame, ended.bits, &ended.settings.chip);
    let (what, meant) = match bits.mode(1).filter(|_| frame.is_broken())? {
        Mode::Command => commands(&bits.without(0), chip).map(|codes| (names(&codes, chip), codes))?,
        mode => {
            let width = chip.geometry.address_bits.into();
            let address = bits
                .written(1 + ID_BITS, width)
                .filter(|address| usize::from(*address) < chip.geometry.nibbles())?;
            let nibbles = counted(whole_nibbles(frame, mode, 1 + ID_BITS + width)?, "nibble");
            (format!("a {mode} of {nibbles} at address {address}"), Vec::new())
        }
    };
    let message = format!(
        "without its first bit this frame is {what}, so a stray /WR edge came first and the chip missed it"
    );
    let finding = Finding::new(FindingRule::StrayClock, frame.start, message)
        .advise("set /WR high before /CS falls, and /CS high before the pins become outputs");
    let clock_rules = [
        TimingRule::FclkWr,
        TimingRule::FclkWrMin,
        TimingRule::TclkWr,
        TimingRule::TclkWrMax,
        TimingRule::Tsu1,
    ];
    let at_the_pulse = clock_rules.into_iter().filter(|rule| ended.failed(*rule) <= INTERVALS_AT_A_PULSE);
    Some(FrameCause {
        finding,
        explains: slipped_bits().union(RuleSet::of(at_the_pulse)),
        meant: Some(meant),
    })
}

/// Some drivers clock one spare bit after the last code, as the datasheet's single command has.
fn missing_ninth_bit(ended: &EndedFrame<'_>) -> Option<FrameCause> {
    let (frame, bits, chip) = (ended.frame, ended.bits, &ended.settings.chip);
    let length = bits
        .count()
        .checked_sub(ID_BITS)
        .filter(|_| frame.mode == Some(Mode::Command) && frame.read_clocks == 0)?;
    let fits = length >= CODE_BITS && length != COMMAND_BITS && length % CODE_BITS <= 1;
    let meant = bits.codes(ID_BITS, CODE_BITS, if fits { length / CODE_BITS } else { return None })?;
    let understood = bits.codes(ID_BITS, COMMAND_BITS, length / COMMAND_BITS)?;
    // Drivers often carry over a command from a sibling, which does no harm.
    let is_known = |code: &Code| chip.commands.get(*code).is_some() || builtin_command(*code).is_some();
    let turns_lcd_on = |codes: &[Code]| {
        codes
            .iter()
            .filter_map(|code| chip.commands.get(*code))
            .any(|command| command.sets.lcd == Some(Switch::On))
    };
    // Nine codes of eight bits have the length of eight whole commands.
    let went_wrong = frame.is_misshapen() || turns_lcd_on(&meant) && !turns_lcd_on(&understood);
    if !went_wrong || !meant.iter().all(is_known) {
        return None;
    }
    let (meant_names, understood) = (names(&meant, chip), names(&understood, chip));
    let message = format!(
        "commands were sent with 8 bits each: {meant_names} was meant, but the chip understood {understood}"
    );
    let finding = Finding::new(FindingRule::MissingNinthBit, frame.start, message)
        .advise("clock a ninth, don't-care bit after each code");
    Some(FrameCause { finding, explains: slipped_bits(), meant: Some(meant) })
}

/// Padding of four bits or more is taken as data. It shows as a tail of equal bits.
pub(super) fn padding_nibble(ended: &EndedFrame<'_>) -> Option<Finding> {
    let (frame, bits) = (ended.frame, ended.bits);
    let padded = frame.mode == Some(Mode::Write) && frame.is_whole_bytes() && frame.items > 1;
    let first = frame.first_address().filter(|_| padded && frame.has(FindingRule::TrailingBits))?;
    let width = ended.settings.chip.geometry.address_bits;
    let tail = (bits.count() - ID_BITS - usize::from(width)) % NIBBLE_BITS + NIBBLE_BITS;
    let value = match bits.written(bits.count() - tail, tail)? {
        0 => '0',
        ones if ones == (1 << tail) - 1 => 'F',
        _ => return None,
    };
    let address = (u64::from(first.0) + frame.items - 1) % (1 << width);
    let message = format!(
        "the last {tail} bits look like padding to a whole byte, and wrote {value} to address {address}"
    );
    let advice = "if that was not meant, pad with that cell's real value, or send an odd number of nibbles";
    Some(Finding::new(FindingRule::PaddingNibble, frame.start, message).advise(advice))
}

//! What one frame's length shows: several frames run together, or padding that was taken as data.

use super::explanation::slipped_bits;
use super::{EndedFrame, FrameCause};
use crate::chip::{Chip, Code, TimingRule};
use crate::event::Mode;
use crate::evidence::Merged;
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS, WireBits};
use crate::rules::{Finding, FindingRule};
use crate::text::joined;
use crate::units::Time;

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

pub(super) fn merged_frames(merged: &Merged, ended: &EndedFrame<'_>) -> FrameCause {
    let is_sampled = ended.sampling.period.rounded() > Time::ZERO;
    let or_briefly = if is_sampled { ", or only for less than a sample" } else { "" };
    let message = format!(
        "this frame is {} whole ones run together, so /CS was not raised between them{or_briefly}",
        merged.frames
    );
    let least = ended
        .settings
        .limits
        .interval(TimingRule::Tcs)
        .map_or(String::new(), |least| format!(" for {least} or more"));
    let finding = Finding::new(FindingRule::MergedFrames, merged.seam, message)
        .advise(format_args!("raise /CS{least} after each frame"));
    let finding = Finding { leaves_doubt: is_sampled, ..finding };
    FrameCause { finding, explains: slipped_bits(), meant: Some(merged.codes.clone()) }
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

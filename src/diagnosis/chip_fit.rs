//! Traffic that was written for another chip of the family.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::EndedFrame;
use super::frame_shape::whole_nibbles;
use crate::chip::{Chip, Code, builtin_chips};
use crate::event::Mode;
use crate::protocol::{ID_BITS, NIBBLE_BITS};
use crate::rules::{Finding, FindingRule};
use crate::text::joined;
use crate::units::Time;

/// The address widths of the family.
const WIDTHS: RangeInclusive<usize> = 6..=8;
/// A loop that runs a digit too far is a slip. Further past the RAM, a larger chip was meant.
const OVERRUN: usize = 4;

/// The reads and writes as a chip with one address width takes them.
#[derive(Clone, Copy, Debug, Default)]
struct AtWidth {
    whole: u64,
    /// How many cells they need.
    reach: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ChipFit {
    codes: BTreeSet<Code>,
    accesses: u64,
    /// By the address width itself.
    widths: [AtWidth; 9],
    /// The first frame that the chosen chip cannot take as it is.
    first_misfit: Option<Time>,
}

impl ChipFit {
    pub(super) fn command(&mut self, code: Code, at: Time, chip: &Chip) {
        self.codes.insert(code);
        if chip.commands.get(code).is_none() {
            self.first_misfit.get_or_insert(at);
        }
    }

    #[inline]
    pub(super) fn frame(&mut self, ended: &EndedFrame<'_>) {
        let (frame, own) = (ended.frame, usize::from(ended.settings.chip.geometry.address_bits));
        let has_data = ended.bits.count() >= ID_BITS + WIDTHS.start() + NIBBLE_BITS && !frame.unfinished;
        let Some(mode) = frame.mode.filter(|mode| *mode != Mode::Command && has_data) else { return };
        self.accesses += 1;
        if !frame.faults.is_empty() {
            self.first_misfit.get_or_insert(frame.start);
        }
        // Byte-wide SPI explains the spare bits of a frame better than another width does.
        let nibbles_at = |width| {
            whole_nibbles(frame, mode, ID_BITS + width)
                .or((width == own && frame.is_whole_bytes()).then_some(frame.items))
        };
        let fitting = |width| Some((width, nibbles_at(width)?));
        let Some((width, nibbles)) = fitting(own).or_else(|| WIDTHS.into_iter().find_map(fitting)) else {
            return;
        };
        let read = frame.read_clocks / NIBBLE_BITS as u64;
        let cells = read.max(nibbles.saturating_sub(read)).min(1 << width) as usize;
        let reach = (usize::from(ended.bits.written(ID_BITS, width).unwrap_or(0)) + cells).min(1 << width);
        self.widths[width] =
            AtWidth { whole: self.widths[width].whole + 1, reach: self.widths[width].reach.max(reach) };
    }

    fn at(&self, chip: &Chip) -> AtWidth {
        self.widths[usize::from(chip.geometry.address_bits)]
    }

    fn unknown_to(&self, chip: &Chip) -> impl Iterator<Item = Code> {
        self.codes.iter().copied().filter(|code| chip.commands.get(*code).is_none())
    }

    fn fits(&self, chip: &Chip) -> bool {
        let AtWidth { whole, reach } = self.at(chip);
        whole == self.accesses && reach <= chip.geometry.nibbles() && self.unknown_to(chip).next().is_none()
    }

    pub(super) fn finish(&self, chip: &Chip) -> Vec<Finding> {
        let Some(at) = self.first_misfit else { return Vec::new() };
        let (name, own) = (&chip.name, usize::from(chip.geometry.address_bits));
        let other_width =
            WIDTHS.into_iter().find(|width| *width != own && self.widths[*width].whole * 2 > self.accesses);
        let width_finding = other_width.map(|width| {
            let siblings = builtin_chips().filter(|sibling| usize::from(sibling.geometry.address_bits) == width);
            let siblings = joined(siblings.map(|sibling| &sibling.name), ", ");
            let message = format!("the frames are whole with an address of {width} bits ({siblings}), but the {name} takes {own}");
            Finding::new(FindingRule::SiblingAddressWidth, at, message).advise("use a driver for this chip, or name the right one with --chip")
        });
        width_finding.into_iter().chain(self.wrong_chip(chip, other_width, at)).collect()
    }

    fn wrong_chip(&self, chip: &Chip, other_width: Option<usize>, at: Time) -> Option<Finding> {
        let (reach, unknown) = (self.at(chip).reach, self.unknown_to(chip).next());
        let overruns = reach > chip.geometry.nibbles() + OVERRUN;
        if other_width.is_none() && !overruns && unknown.is_none() {
            return None;
        }
        let sibling = builtin_chips().filter(|sibling| self.fits(sibling)).min_by_key(|sibling| {
            (
                sibling.geometry != chip.geometry,
                &*sibling.name != Chip::DEFAULT,
                sibling.borrows_from.is_some(),
                sibling.geometry.nibbles(),
            )
        })?;
        let reason = match (other_width, unknown) {
            (Some(width), _) => format!("has addresses of {width} bits"),
            (None, Some(code)) if !overruns => format!("uses {}", sibling.commands.describe(code)),
            _ => format!("reaches address {}", reach - 1),
        };
        let (name, sibling) = (&chip.name, &sibling.name);
        let message =
            format!("the traffic {reason}, which does not fit the {name}, and all of it fits the {sibling}");
        Some(Finding::new(FindingRule::WrongChip, at, message).advise(format_args!(
            "pass --chip {sibling}, or if the board has the {name}, use a driver for it"
        )))
    }
}

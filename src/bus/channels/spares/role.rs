//! The one classifier of spare channels.

use super::super::{Fit, Line};
use super::as_read_clock::AsReadClock;
use super::as_select::AsSelect;
use super::free_bursts::WithBursts;
use crate::units::Time;

/// A line of the bus does something else this rarely: once for so many times that it acts its part.
const RARELY: u64 = 3;
/// Whole nibbles in the right place hardly come by chance, so they count this many times.
const EXACT_READ: u64 = 8;
/// Pins that are being set up move in this many pauses between frames.
const START_UP_PAUSES: u64 = 3;
/// So many sound frames show a /CS even if it is lowered early.
const PROOF: u32 = 4;
/// With this much against it, a channel's edges are no longer worth holding the traffic back for.
const SURELY_UNRELATED: u64 = 64;

/// What a channel's name says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::bus::channels) enum NameHint {
    #[default]
    Nothing,
    Line(Line),
    /// Such as `SCL`. It may be left over from the last capture.
    OtherSignal,
}

/// All that a spare channel has shown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Behaviour {
    pub(super) name: NameHint,
    pub(super) as_select: AsSelect,
    pub(super) as_read_clock: AsReadClock,
    pub(super) with_bursts: WithBursts,
    /// Within the part of the capture that is judged.
    pub(super) first_own_frame: Option<Time>,
    pub(super) first_shared_frame: Option<Time>,
    pub(super) first_burst: Option<Time>,
    pub(super) first_read: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It is to be decoded as that line.
    Surely(Line),
    /// It is too like that line to be passed over.
    Perhaps(Line),
    /// The select of some other kind of device on the same clock.
    ForeignSelect,
}

fn is_byte_wide(fit: Fit) -> bool {
    fit.whole_bytes * 2 > fit.frames
}

/// A byte-wide device's commands make a valid mode ID three times in eight, so frames of whole
/// bytes have to do much better than that.
fn decodes(fit: Fit) -> bool {
    if is_byte_wide(fit) { fit.sound * 4 >= fit.frames * 3 } else { fit.plausible * 2 > fit.frames }
}

impl Behaviour {
    pub(super) fn as_cs(&self) -> Option<Role> {
        let WithBursts { fit, other_edges } = self.with_bursts;
        let goes_with_frames =
            decodes(fit) && u64::from(fit.frames) > other_edges && self.name != NameHint::OtherSignal;
        match self.by_low_periods() {
            None | Some(Role::ForeignSelect) if goes_with_frames => Some(Role::Perhaps(Line::Cs)),
            role => role,
        }
    }

    fn by_low_periods(&self) -> Option<Role> {
        let AsSelect { whole, loose, unrelated, empty, fit, .. } = self.as_select;
        let against = unrelated + empty.saturating_sub(START_UP_PAUSES) / (RARELY + 1);
        let counted = match self.name {
            NameHint::Line(Line::Cs) => 2 * (whole + loose),
            NameHint::OtherSignal => 2 * whole,
            _ => 2 * whole + loose,
        };
        if counted <= 2 * against {
            None
        } else if is_byte_wide(fit) && fit.sound * 2 <= fit.frames {
            (whole > 0).then_some(Role::ForeignSelect)
        } else if decodes(fit)
            && (whole > RARELY * against && 2 * whole >= loose || against == 0 && fit.sound >= PROOF)
        {
            Some(Role::Surely(Line::Cs))
        } else {
            Some(Role::Perhaps(Line::Cs))
        }
    }

    pub(super) fn as_rd(&self) -> Option<Role> {
        let AsReadClock { exact, miscounted, stray, unrelated, outside } = self.as_read_clock;
        let (is_named, outside) =
            (self.name == NameHint::Line(Line::Rd), outside.saturating_sub(START_UP_PAUSES));
        // A pin may have another job between frames, so that does not count against reads that are plain to see.
        let reads_plainly = exact > (RARELY * unrelated).max(1);
        let reads = if self.name == NameHint::OtherSignal { exact } else { exact + miscounted };
        if reads_plainly || reads > RARELY * (unrelated + outside) {
            return Some(Role::Surely(Line::Rd));
        }
        let counted =
            if self.name == NameHint::OtherSignal { exact } else { EXACT_READ * exact + miscounted + stray };
        (counted > RARELY * unrelated + outside).then_some(if is_named {
            Role::Surely(Line::Rd)
        } else {
            Role::Perhaps(Line::Rd)
        })
    }

    /// How often it has acted as that line, and when first in what is judged.
    pub(super) fn acted_as(&self, line: Line) -> (u64, Option<Time>) {
        match line {
            Line::Cs => {
                (self.as_select.whole + self.as_select.loose, self.first_own_frame.or(self.first_burst))
            }
            _ => (self.as_read_clock.like_reads(), self.first_read),
        }
    }

    pub(super) fn may_have_role(&self) -> bool {
        let (AsSelect { shared, unrelated, empty, .. }, as_read_clock) = (self.as_select, self.as_read_clock);
        let against = (shared + unrelated + empty).max(as_read_clock.unrelated + as_read_clock.outside);
        let acted = self.acted_as(Line::Cs).0 + self.acted_as(Line::Rd).0;
        against < SURELY_UNRELATED.saturating_mul(acted + 1)
    }
}

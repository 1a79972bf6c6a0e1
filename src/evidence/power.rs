//! Sets apart the edges that a loss of power makes, so that they are neither decoded nor timed.
//!
//! Such edges look like the start of a frame until every line has stayed low for a while. So the
//! last few steps are held back for as long as that could still happen.

use std::ops::Range;

use crate::bus::{Line, Lines, SHORTEST_FRAME, Step};
use crate::protocol::{COMMAND_BITS, ID_BITS, NIBBLE_BITS};
use crate::settings::Settings;
use crate::units::Time;

/// The HT1620's power-on reset time.
const RESET_TIME: Time = Time::from_us(20_000);
/// Inputs chatter while the supply passes their threshold, which takes less than this.
const CHATTER: Time = Time::from_us(1_000);
/// Bounds the steps held on either side of the low stretch.
const MAX_HELD: usize = 128;

/// What to do with the next steps.
pub(crate) enum Piece<'a> {
    Traffic(&'a [Step]),
    Outage(&'a [Step]),
}

/// Whether more steps may follow soon.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InputState {
    Continues,
    /// A live source has gone quiet, so nothing is to be kept waiting that need not be.
    Paused,
    EndsAt(Time),
}

#[derive(Debug)]
pub(crate) struct PowerFilter {
    /// The last step given out, and then those that are waiting.
    steps: Vec<Step>,
    /// The first of those that are waiting.
    next: usize,
    /// Found, and due once the traffic before it has been given out.
    outage: Option<Range<usize>>,
    /// No outage has its low stretch before this step.
    searched: usize,
    pub(crate) rd_captured: bool,
    address_bits: usize,
    stays_powered: bool,
}

/// The rest of the frame cannot be told yet.
struct Undecided;

impl PowerFilter {
    pub(crate) fn new(rd_captured: bool, settings: &Settings) -> PowerFilter {
        let steps = vec![Step { time: Time::MIN, lines: Lines::GAP }];
        PowerFilter {
            steps,
            next: 1,
            outage: None,
            searched: 1,
            rd_captured,
            address_bits: settings.chip.geometry.address_bits.into(),
            stays_powered: settings.stays_powered,
        }
    }

    pub(crate) fn push(&mut self, steps: &[Step]) {
        let done = self.next - 1;
        self.steps.drain(..done);
        self.next = 1;
        self.searched = self.searched.saturating_sub(done).max(1);
        self.steps.extend_from_slice(steps);
    }

    pub(crate) fn is_selected(&self) -> bool {
        self.selected(self.steps.len() - 1)
    }

    /// `open_bits` is how many bits the open frame has had in the steps given out so far.
    pub(crate) fn next(&mut self, input: InputState, open_bits: usize) -> Option<Piece<'_>> {
        let mut traffic_end = self.outage.as_ref().map(|outage| outage.start);
        while traffic_end.is_none() {
            traffic_end = match self.find_low_stretch(input) {
                None if input == InputState::Continues
                    || self.is_selected() && input == InputState::Paused =>
                {
                    Some(self.onset(self.steps.len() - 1))
                }
                None => Some(self.steps.len()),
                Some(low) => match self.recovery(low, input, open_bits) {
                    Err(Undecided) => Some(self.onset(low)),
                    Ok(Some(end)) => Some(self.outage.insert(self.onset(low)..end).start),
                    Ok(None) => {
                        self.searched = low + 1;
                        None
                    }
                },
            };
        }
        let (start, end) = (self.next, traffic_end?);
        if start < end {
            self.next = end;
            return Some(Piece::Traffic(&self.steps[start..end]));
        }
        let outage = self.outage.take()?;
        self.next = outage.end;
        self.searched = outage.end;
        Some(Piece::Outage(&self.steps[outage]))
    }

    fn selected(&self, index: usize) -> bool {
        !self.steps[index].lines.is_high(Line::Cs)
    }

    fn rises(&self, index: usize, line: Line) -> bool {
        self.steps[index - 1].lines.rises_to(self.steps[index].lines, line)
            && !self.steps[index].lines.is_gap()
    }

    fn clocks_bit(&self, index: usize) -> bool {
        (self.selected(index - 1) || self.selected(index))
            && (self.rises(index, Line::Wr) || self.rises(index, Line::Rd))
    }

    fn is_all_low(&self, index: usize) -> bool {
        let lines = self.steps[index].lines;
        !self.stays_powered
            && Line::ALL.into_iter().all(|line| !lines.is_high(line) || line == Line::Rd && !self.rd_captured)
    }

    /// The next step from which every line stays low for the reset time, or to the end.
    fn find_low_stretch(&mut self, input: InputState) -> Option<usize> {
        let last = self.steps.len() - 1;
        self.searched = self.searched.max(self.next);
        while self.searched < last {
            let long = first_long_wait(&self.steps[self.searched..]);
            self.searched = long.map_or(last, |offset| self.searched + offset);
            if self.searched < last {
                if self.is_all_low(self.searched) {
                    return Some(self.searched);
                }
                self.searched += 1;
            }
        }
        (matches!(input, InputState::EndsAt(_)) && self.searched == last && self.is_all_low(last))
            .then_some(last)
    }

    /// The first of the waiting steps up to `last` that a falling supply could have made: lines
    /// going low, and low periods of /CS that have too few clocks for a mode ID.
    fn onset(&self, last: usize) -> usize {
        let waiting = self.next.max(last.saturating_sub(MAX_HELD))..=last;
        let only_falls = |index: &usize| {
            self.selected(*index) && Line::ALL.into_iter().all(|line| !self.rises(*index, line))
        };
        let mut onset = waiting.clone().rev().take_while(only_falls).last().unwrap_or(last + 1);
        let mut bits = 0;
        for index in waiting.rev() {
            bits += usize::from(self.clocks_bit(index));
            let long_before = self.steps[onset.min(last)].time - self.steps[index].time > CHATTER;
            if bits >= ID_BITS
                || self.steps[index].lines.is_gap()
                || long_before && self.rises(index, Line::Cs)
            {
                break;
            }
            if self.selected(index) && !self.selected(index - 1) {
                onset = index;
                bits = 0;
            }
        }
        onset
    }

    /// Where the outage around the low stretch at `low` ends; `None` if a frame comes of it.
    fn recovery(&self, low: usize, input: InputState, open_bits: usize) -> Result<Option<usize>, Undecided> {
        let opened = (self.next..=low).rev().find(|index| !self.selected(index - 1));
        let bits_in = |steps: Range<usize>| steps.filter(|index| self.clocks_bit(*index)).count();
        let before =
            bits_in(opened.unwrap_or(self.next)..low + 1) + if opened.is_none() { open_bits } else { 0 };
        if let (InputState::EndsAt(end), true) = (input, low + 1 == self.steps.len()) {
            // A recording may well stop in the middle of a frame at a moment when all is low.
            let lasts = end - self.steps[low].time >= RESET_TIME;
            return Ok((lasts || before == 0).then_some(low + 1));
        }

        let horizon = self.steps.len().min(low + MAX_HELD);
        let closed = (low + 1..horizon).find(|index| !self.selected(*index));
        let rest = low + 1..closed.map_or(horizon, |closed| closed + 1);
        let after = bits_in(rest.clone());
        let rises_after = |line| rest.clone().filter(|index| self.rises(*index, line)).count();
        let (writes, reads) = (rises_after(Line::Wr), rises_after(Line::Rd));
        // A returning supply raises each clock once. A frame that only paused goes on clocking.
        let goes_on =
            if before < ID_BITS { before + after >= SHORTEST_FRAME as usize } else { writes.max(reads) > 1 };
        if goes_on {
            return Ok(None);
        }
        let may_go_on = horizon == self.steps.len() && !matches!(input, InputState::EndsAt(_));
        let Some(closed) = closed else {
            return if may_go_on {
                Err(Undecided)
            } else {
                Ok((horizon == self.steps.len()).then_some(horizon))
            };
        };
        if reads == 0 && self.is_whole(before + after) {
            return Ok(None);
        }
        self.after_chatter(closed, horizon, may_go_on && input == InputState::Continues).map(Some)
    }

    fn is_whole(&self, bits: usize) -> bool {
        let fits = |header: usize, field: usize| bits > header && (bits - header).is_multiple_of(field);
        fits(ID_BITS, COMMAND_BITS) || fits(ID_BITS + self.address_bits, NIBBLE_BITS)
    }

    /// The step after the last rise of /CS that belongs to the chatter which follows `closed`.
    fn after_chatter(&self, mut closed: usize, horizon: usize, may_go_on: bool) -> Result<usize, Undecided> {
        let mut bits = 0;
        for index in closed + 1..horizon {
            bits += usize::from(self.clocks_bit(index));
            let Step { time, lines } = self.steps[index];
            if bits >= ID_BITS || lines.is_gap() || time - self.steps[closed].time > CHATTER {
                return Ok(closed + 1);
            }
            if self.rises(index, Line::Cs) {
                closed = index;
                bits = 0;
            }
        }
        if may_go_on { Err(Undecided) } else { Ok(closed + 1) }
    }
}

/// The first step that lasts for the reset time.
fn first_long_wait(steps: &[Step]) -> Option<usize> {
    const STRIDE: usize = 64;
    let is_long =
        |steps: &[Step]| steps[steps.len() - 1].time.0.wrapping_sub(steps[0].time.0) >= RESET_TIME.0;
    (0..steps.len()).step_by(STRIDE).find_map(|start| {
        // Steps that are short all together need no look at each.
        let some = Some(&steps[start..steps.len().min(start + STRIDE + 1)]).filter(|some| is_long(some))?;
        Some(start + some.windows(2).position(is_long)?)
    })
}

//! Finds the lines of a bus on which no frame is sound: the driver slips in all of them, or a line is stuck or inverted.
//!
//! Mode IDs are no guide here, so /CS and /WR are told by their edges alone.

use std::cmp::Reverse;

use super::Line;
use super::names::PossibleSlots;
use super::search::Search;
use super::swapped::has_inverted_cs;
use super::wiring::Wiring;
use crate::capture::Slot;
use crate::sort::sort_by_key;

/// Each takes a whole search for a slip.
const WIRINGS_SEARCHED: usize = 8;
/// One pulse of /CS may be anything.
const LEAST_FRAMES: usize = 3;
/// A line that is stuck may have this many edges, as the supply comes and goes.
const SET_UP_EDGES: usize = 2;
/// A clock has most of its rises within frames. The rest are the pins being set up.
const INSIDE_PER_OUTSIDE: usize = 4;
/// The mode ID and one command; and as SPI ports pad that.
const COMMAND_FRAMES: [usize; 2] = [12, 16];

/// How one channel moves while another, taken as /CS, is low.
struct Gated {
    cs: Slot,
    slot: Slot,
    /// For each frame in which it has any.
    rises: Vec<usize>,
    rises_outside: usize,
    ends_low: bool,
}

impl Search<'_> {
    fn gated(&self, cs: Slot, slot: Slot) -> Gated {
        let mut gated = Gated { cs, slot, rises: Vec::new(), rises_outside: 0, ends_low: false };
        let mut rises = 0;
        for (was_selected, selected, pair) in self.transitions(cs) {
            let rose = self.rising(Line::Wr, pair) & slot.mask() != 0;
            *if was_selected || selected { &mut rises } else { &mut gated.rises_outside } +=
                usize::from(rose);
            if was_selected && !selected && rises > 0 {
                gated.rises.push(std::mem::take(&mut rises));
                gated.ends_low |= pair[0].values.high() & slot.mask() == 0;
            }
        }
        gated
    }

    pub(super) fn faulty_bus(&self, candidates: &PossibleSlots) -> Option<Wiring> {
        let active_high = Search { inverted: self.inverted.toggled(Line::Cs), ..*self }.rank(candidates);
        let as_probed = active_high
            .first()
            .filter(|best| best.fit.has_start_up)
            .map(|best| Wiring { inverted: self.inverted, ..best.wiring });
        if let Some(wiring) = as_probed.filter(|wiring| has_inverted_cs(self, *wiring)) {
            return Some(wiring);
        }
        let changes = |slot: &Slot| {
            self.samples
                .windows(2)
                .filter(|pair| pair[0].values.changed(pair[1].values) & slot.mask() != 0)
                .count()
        };
        let all = Line::ALL.into_iter().fold(0, |all, line| all | candidates.of(line));
        let moving = Slot::in_mask(all)
            .filter(|slot| changes(slot) > SET_UP_EDGES)
            .fold(0, |all, slot| all | slot.mask());
        let pairs = Slot::in_mask(candidates.of(Line::Cs) & moving)
            .flat_map(|cs| Slot::in_mask(moving & !cs.mask()).map(move |slot| (cs, slot)));
        let mut gated: Vec<Gated> = pairs.map(|(cs, slot)| self.gated(cs, slot)).collect();
        let inside = |gated: &Gated| gated.rises.iter().sum::<usize>();
        gated.retain(|gated| gated.rises.len() >= LEAST_FRAMES && inside(gated) >= 2 * gated.rises.len());
        gated.retain(|gated| inside(gated) >= INSIDE_PER_OUTSIDE * gated.rises_outside);
        sort_by_key(&mut gated, |gated| Reverse(inside(gated)));

        let wiring = |cs, wr, data| Wiring { cs, wr, rd: None, data, inverted: self.inverted };
        let clocks = gated.iter().filter(|clock| candidates.of(Line::Wr) & clock.slot.mask() != 0);
        let wirings = clocks.flat_map(|Gated { cs, slot, .. }| {
            let free = candidates.of(Line::Data) & moving & !cs.mask() & !slot.mask();
            Slot::in_mask(free).map(move |data| wiring(*cs, *slot, data))
        });
        let proven =
            wirings.take(WIRINGS_SEARCHED).filter_map(|wiring| Some((self.slip_proof(wiring)?, wiring)));
        if let Some((_, wiring)) = proven.min_by_key(|(proof, _)| Reverse(*proof)) {
            return Some(wiring);
        }

        // With any third signal about, there is no telling which line is the stuck one.
        let Gated { cs, slot, rises, ends_low, .. } = gated.first()?;
        let alone =
            gated.iter().all(|other| other.cs != *cs || other.slot == *slot) && moving.count_ones() <= 3;
        // A spare /RD is high, so of several still channels a low one is likelier.
        let is_high = |slot: &Slot| self.samples[self.samples.len() - 1].values.high() & slot.mask() != 0;
        let still = |line| Slot::in_mask(candidates.of(line) & !moving).min_by_key(is_high).filter(|_| alone);
        let is_frame = |count: &usize| *count >= COMMAND_FRAMES[0] && (count % 4 <= 1 || count % 9 == 3);
        if rises.iter().all(is_frame) && rises.iter().any(|count| COMMAND_FRAMES.contains(count)) {
            Some(wiring(*cs, *slot, still(Line::Data)?))
        } else {
            // A command has few ones and ends in a zero, where a UART would end high.
            let has_commands =
                *ends_low && rises.iter().filter(|count| (2..=4).contains(*count)).count() >= LEAST_FRAMES;
            Some(wiring(*cs, still(Line::Wr).filter(|_| has_commands)?, *slot))
        }
    }
}

//! Watches the channels that have no role for one that acts like /RD, or like another /CS.
//!
//! Each is judged by its low periods: a read clock's lie between two write clocks of a frame, and
//! a chip select's enclose clocks that no known /CS does.

use super::names::Watched;
use super::search::Search;
use super::wiring::Wiring;
use super::{Line, SHORTEST_FRAME};
use crate::capture::{Sample, Slot};
use crate::units::Time;

/// A channel with this many low periods that fit neither role, and few that do, is left alone.
const MISFITS: u32 = 16;
/// A chip select falls within this time of its first clock. A slow signal that merely happens to
/// be low does not.
const NEAR_CLOCKS: Time = Time::from_us(2_000);
/// A dip this short that starts with an edge of the bus is crosstalk into an open input.
const CROSSTALK: Time = Time::from_ns(100);

/// What a spare channel has turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Acts {
    /// Surely that line, if `sure`; otherwise too like it to be passed over.
    Like { line: Line, sure: bool },
    /// The select of some other kind of device on the same clock.
    ForeignSelect,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    pub(super) slot: Slot,
    pub(super) acts: Acts,
    pub(super) first: Time,
    pub(super) last: Time,
}

/// One channel's low periods, by what happened in them.
#[derive(Default)]
struct LowPeriods {
    /// Clocks that no known /CS takes.
    selects: u32,
    /// No write clock, within a frame; those that came after its address; those that followed another.
    reads: u32,
    after_address: u32,
    in_a_row: u32,
    misfits: u32,
    /// No clock, outside any frame.
    idle: u32,
    span: Option<(Time, Time)>,
}

/// A low period that has not ended.
struct Low {
    since: Time,
    began_in_frame: bool,
    began_with_edge: bool,
    /// The write clock, or a known /CS, has moved.
    disturbed: bool,
    /// Write clocks that a known /CS takes, and that none does.
    taken: u32,
    untaken: u32,
    first_clock: Option<Time>,
}

pub(super) struct Spares {
    /// The slots that may yet be each line.
    may_be_cs: u32,
    may_be_rd: u32,
    misfits: [u32; Slot::COUNT],
}

impl Spares {
    pub(super) fn new(watched: &Watched, wiring: Wiring) -> Spares {
        // An analog channel beside the digital ones may show one of the same lines.
        let same_kind =
            if watched.secondary & wiring.wr.mask() == 0 { !watched.secondary } else { watched.secondary };
        let free = |line| watched.by_flags.of(line) & !wiring.mask() & same_kind;
        let may_be_rd = if wiring.rd.is_none() { free(Line::Rd) } else { 0 };
        Spares { may_be_cs: free(Line::Cs), may_be_rd, misfits: [0; Slot::COUNT] }
    }

    pub(super) fn dismiss(&mut self, slots: u32) {
        self.may_be_cs &= !slots;
        self.may_be_rd &= !slots;
    }

    pub(super) fn remain(&self) -> bool {
        self.may_be_cs | self.may_be_rd != 0
    }

    pub(super) fn rd_found(&mut self) {
        self.may_be_rd = 0;
    }

    /// The spares that change in `samples`, other than together with a known /CS as its copy would.
    pub(super) fn active(&self, samples: &[Sample], known_cs: u32) -> u32 {
        let spares = self.may_be_cs | self.may_be_rd;
        if spares == 0 {
            return 0;
        }
        let changes = samples.windows(2).map(|pair| pair[0].values.high() ^ pair[1].values.high());
        changes.fold(0, |all, changed| all | if changed & known_cs == 0 { changed } else { 0 }) & spares
    }

    pub(super) fn examine(
        &mut self,
        slot: Slot,
        search: &Search<'_>,
        wiring: Wiring,
        known_cs: u32,
    ) -> Option<Sighting> {
        let may_be = |slots: u32| slots & slot.mask() != 0;
        let seen = |line| low_periods(slot, line, search, wiring, known_cs);
        let as_cs = seen(Line::Cs);
        let as_rd = (wiring.inverted.has(Line::Rd) != wiring.inverted.has(Line::Cs)).then(|| seen(Line::Rd));
        let as_rd = as_rd.as_ref().unwrap_or(&as_cs);

        let (acts, periods) = if may_be(self.may_be_cs) && as_cs.selects > as_cs.misfits + as_cs.reads {
            (select_kind(search, Wiring { cs: slot, ..wiring }), &as_cs)
        } else if may_be(self.may_be_rd) && as_rd.reads > 3 * (as_rd.misfits + as_rd.selects) + as_rd.idle {
            let sure = as_rd.in_a_row > 0
                && as_rd.after_address * 4 >= as_rd.reads * 3
                && as_rd.misfits + as_rd.idle <= 1;
            (Acts::Like { line: Line::Rd, sure }, as_rd)
        } else {
            let misfits = &mut self.misfits[slot.index()];
            *misfits = misfits.saturating_add(as_cs.misfits + as_cs.idle);
            if *misfits >= MISFITS {
                self.dismiss(slot.mask());
            }
            return None;
        };
        periods.span.map(|(first, last)| Sighting { slot, acts, first, last })
    }
}

/// A byte-wide device's commands make a valid mode ID three times in eight, so frames of whole
/// bytes have to do much better than that.
pub(super) fn select_kind(search: &Search<'_>, wiring: Wiring) -> Acts {
    let fit = search.try_wiring(wiring).fit;
    let byte_wide = fit.whole_bytes * 2 > fit.frames;
    if byte_wide && fit.sound * 2 <= fit.frames {
        return Acts::ForeignSelect;
    }
    let sure = if byte_wide { fit.sound * 4 >= fit.frames * 3 } else { fit.plausible * 2 > fit.frames };
    Acts::Like { line: Line::Cs, sure }
}

fn low_periods(slot: Slot, line: Line, search: &Search<'_>, wiring: Wiring, known_cs: u32) -> LowPeriods {
    let high = |line, sample: &Sample| wiring.inverted.high_as(line, sample.values);
    let in_frame = |sample: &Sample| !high(Line::Cs, sample) & known_cs != 0;
    let (mut seen, mut low) = (LowPeriods::default(), None::<Low>);
    // The write clocks of the open frame, and of the last one until the next opens.
    let (mut written, mut frame_bits, mut just_read) = (0, 0, false);
    for pair in search
        .samples
        .windows(2)
        .filter(|pair| (pair[0].values.gaps() | pair[1].values.gaps()) & slot.mask() == 0)
    {
        let (before, after) = (&pair[0], &pair[1]);
        let changed = before.values.high() ^ after.values.high();
        let clocked = changed & high(Line::Wr, after) & wiring.wr.mask() != 0;
        written = if in_frame(before) { written } else { 0 } + u32::from(clocked);
        frame_bits = if in_frame(before) { written } else { frame_bits };
        just_read &= !clocked && in_frame(after);
        if changed & !high(line, after) & slot.mask() != 0 {
            let (began_in_frame, began_with_edge) = (in_frame(after), changed & wiring.mask() != 0);
            low = Some(Low {
                since: after.time,
                began_in_frame,
                began_with_edge,
                disturbed: false,
                taken: 0,
                untaken: 0,
                first_clock: None,
            });
        }
        let Some(open) = &mut low else { continue };
        open.disturbed |= changed & (wiring.wr.mask() | known_cs) != 0;
        if clocked {
            *if in_frame(before) || in_frame(after) { &mut open.taken } else { &mut open.untaken } += 1;
            open.first_clock.get_or_insert(after.time);
        }
        let Some(ended) = low.take_if(|_| high(line, after) & slot.mask() != 0) else { continue };
        let near_clocks = ended.first_clock.is_some_and(|first| first - ended.since <= NEAR_CLOCKS);
        match ended {
            Low { began_with_edge: true, since, .. } if after.time - since <= CROSSTALK => continue,
            Low { taken: 0, untaken: 3.., .. } if near_clocks => seen.selects += 1,
            // Two chips may be selected together, as for one start-up.
            Low { taken: SHORTEST_FRAME.., untaken: 0, .. } if near_clocks && ended.taken == frame_bits => {
                continue;
            }
            Low { began_in_frame: true, disturbed: false, .. } => {
                seen.reads += 1;
                seen.after_address += u32::from(written >= SHORTEST_FRAME);
                seen.in_a_row += u32::from(std::mem::replace(&mut just_read, true));
            }
            Low { began_in_frame: false, taken: 0, untaken: 0, .. } => {
                seen.idle += 1;
                continue;
            }
            _ => {
                seen.misfits += 1;
                continue;
            }
        }
        seen.span = Some((seen.span.map_or(ended.since, |(first, _)| first), after.time));
    }
    seen
}

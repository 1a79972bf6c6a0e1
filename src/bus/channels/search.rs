//! Tries assignments of channels to lines on a stretch of samples.
//!
//! Thirty-two channels allow nearly a million, far too many to decode. So one sweep for each /CS
//! first scores every /WR and DATA at once, a channel to a bit, by whether frames begin with a
//! possible mode ID. Only the best of those are decoded in full.

use std::cmp::Reverse;

use super::names::PossibleSlots;
use super::wiring::{Inverted, Projection, Wiring};
use super::{Line, Lines, SHORTEST_FRAME, Step};
use crate::capture::{Sample, Slot};
use crate::sort::sort_by_key;

/// Enough frames to tell a bus from noise, and few enough to try 32 channels as /CS at once.
const FRAMES_SKIMMED: u32 = 500;
/// The best skimmed wirings. The true one is nearly always the first, with copies of it behind.
const DECODED_IN_FULL: usize = 24;
/// /CS may chatter this often as the supply comes up,
const CHATTER: u32 = 16;
/// and a driver may pulse it this often for each frame. More than that is a clock.
const EMPTY_PER_FRAME: u32 = 4;
/// Broken firmware still gets one frame in this many right.
const FRAMES_PER_SOUND: u32 = 8;
/// Random bits make a valid mode ID three times in eight, so a bus must do clearly better.
const PLAUSIBLE_PERCENT: u32 = 60;
/// With assorted faults in this many of its frames, a fit may be chance.
const WEAK_PERCENT: u32 = 25;
/// With this many senseless ones among them, it is.
const OTHER_BUS_PERCENT: u32 = 40;
/// A wiring that scores this much of the best one's points is as good.
const RIVAL_PERCENT: i64 = 90;
/// A rise of /RD within the address counts this many times against it, since /RD never does that.
const EARLY_READ_WEIGHT: i64 = 3;

/// How well some steps decode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    /// Those with at least one bit.
    pub(crate) frames: u32,
    pub(crate) empty_frames: u32,
    /// Those that begin as a frame should, whatever goes wrong later.
    pub(crate) plausible: u32,
    /// Those that do something the chip knows.
    pub(crate) sound: u32,
    /// Those with a multiple of eight bits.
    pub(crate) whole_bytes: u32,
    /// Those with a fault of some kind.
    pub(crate) faulty: u32,
    /// Those that are not plausible, or have two faults at once.
    pub(crate) senseless: u32,
    /// Whether any frame begins wrongly, has bits left over, has an unknown command, or goes past the RAM.
    pub(crate) kinds_of_fault: [bool; 4],
    /// SYS EN and LCD ON come close together, which hardly happens by chance.
    pub(crate) has_start_up: bool,
    pub(crate) score: i64,
}

impl Fit {
    /// Sums the counts that say whose frames these are.
    pub(super) fn add(&mut self, other: &Fit) {
        self.frames += other.frames;
        self.plausible += other.plausible;
        self.sound += other.sound;
        self.whole_bytes += other.whole_bytes;
    }

    /// Whether too few frames even begin as a frame should.
    pub(super) fn is_rubbish(&self) -> bool {
        self.plausible * 100 < self.frames * PLAUSIBLE_PERCENT
    }

    /// Faulty firmware repeats one mistake. Another bus that happens to begin its frames as ours do makes all of them.
    fn has_assorted_faults(&self) -> bool {
        !self.has_start_up && self.kinds_of_fault.iter().filter(|seen| **seen).count() >= 2
    }

    pub(super) fn is_other_bus(&self) -> bool {
        self.has_assorted_faults() && self.senseless * 100 >= self.frames * OTHER_BUS_PERCENT
    }

    pub(super) fn is_weak(&self) -> bool {
        self.has_assorted_faults() && self.faulty * 100 >= self.frames * WEAK_PERCENT
    }

    pub(super) fn is_credible(&self) -> bool {
        self.sound > 0
            && self.sound * FRAMES_PER_SOUND >= self.frames
            && !self.is_rubbish()
            && self.empty_frames <= CHATTER + EMPTY_PER_FRAME * self.frames
    }
}

/// Decodes steps and says how well that went.
pub(crate) type FitTest = Box<dyn Fn(&[Step]) -> Fit>;
/// The evidence that steps come from a driver of ours with a slip, if there is enough to rule out another bus.
pub(crate) type SlipTest = Box<dyn Fn(&[Step]) -> Option<i32>>;

/// It is passed in, since frames are not known here.
pub(crate) struct Scorer {
    pub(crate) fit: FitTest,
    pub(crate) slip: SlipTest,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    pub(super) wiring: Wiring,
    pub(super) fit: Fit,
}

pub(super) struct Search<'a> {
    pub(super) samples: &'a [Sample],
    pub(super) inverted: Inverted,
    pub(super) scorer: &'a Scorer,
}

/// One would-be clock within one would-be frame.
#[derive(Clone, Copy, Default)]
struct ClockCounts {
    rises: u32,
    /// Every slot at the first three rises.
    id_bits: [u32; 3],
}

impl Search<'_> {
    pub(super) fn try_wiring(&self, wiring: Wiring) -> Trial {
        let fit =
            (self.scorer.fit)(Projection::new(wiring).project(self.samples, Lines::GAP, &mut Vec::new()));
        Trial { wiring, fit }
    }

    pub(super) fn slip_proof(&self, wiring: Wiring) -> Option<i32> {
        (self.scorer.slip)(Projection::new(wiring).project(self.samples, Lines::GAP, &mut Vec::new()))
    }

    /// The promising wirings, best first.
    pub(super) fn rank(&self, candidates: &PossibleSlots) -> Vec<Trial> {
        let mut skimmed: Vec<(i32, Wiring)> = match self.fixed_but_for_rd(candidates) {
            Some(wiring) => vec![(0, wiring)],
            None => Slot::in_mask(candidates.of(Line::Cs)).flat_map(|cs| self.skim(cs, candidates)).collect(),
        };
        sort_by_key(&mut skimmed, |(score, _)| Reverse(*score));
        // Each /CS gets its turn, or a busy chip would crowd out a quiet one beside it.
        let mut seen_cs = 0;
        let shortlist = skimmed.into_iter().enumerate().filter(|(rank, (score, wiring))| {
            let first_for_cs = seen_cs & wiring.cs.mask() == 0;
            seen_cs |= wiring.cs.mask();
            *rank < DECODED_IN_FULL || first_for_cs && *score > 0
        });
        let mut trials: Vec<Trial> =
            shortlist.flat_map(|(_, (_, wiring))| self.with_rd(wiring, candidates)).collect();
        sort_by_key(&mut trials, |trial| Reverse(trial.fit.score));
        trials
    }

    pub(super) fn fixed_but_for_rd(&self, candidates: &PossibleSlots) -> Option<Wiring> {
        let (cs, wr, data) =
            (candidates.only(Line::Cs)?, candidates.only(Line::Wr)?, candidates.only(Line::Data)?);
        (cs != wr && wr != data && data != cs).then_some(Wiring {
            cs,
            wr,
            rd: None,
            data,
            inverted: self.inverted,
        })
    }

    /// For each sample: whether `cs` is low before and after it, and the levels on both sides.
    pub(super) fn transitions(&self, cs: Slot) -> impl Iterator<Item = (bool, bool, &[Sample; 2])> {
        let selected = move |sample: &Sample| self.inverted.high_as(Line::Cs, sample.values) & cs.mask() == 0;
        let pairs = self.samples.windows(2).filter_map(<[Sample]>::first_chunk::<2>);
        pairs.map(move |pair| (selected(&pair[0]), selected(&pair[1]), pair))
    }

    pub(super) fn rising(&self, line: Line, [before, after]: &[Sample; 2]) -> u32 {
        !self.inverted.high_as(line, before.values) & self.inverted.high_as(line, after.values)
    }

    fn skim(&self, cs: Slot, candidates: &PossibleSlots) -> Vec<(i32, Wiring)> {
        let clocks = candidates.of(Line::Wr) & !cs.mask();
        let mut clockings = [ClockCounts::default(); Slot::COUNT];
        let mut clocked_frames = [0; Slot::COUNT];
        let mut valid_ids = [[0; Slot::COUNT]; Slot::COUNT];
        let mut close_frame = |clockings: &mut [ClockCounts; Slot::COUNT]| {
            for wr in Slot::in_mask(clocks) {
                let ClockCounts { rises, id_bits: [first, second, third] } =
                    std::mem::take(&mut clockings[wr.index()]);
                clocked_frames[wr.index()] += i32::from(rises > 0);
                let valid = if rises >= SHORTEST_FRAME { first & !(second & third) } else { 0 };
                Slot::in_mask(valid & candidates.of(Line::Data))
                    .for_each(|data| valid_ids[wr.index()][data.index()] += 1);
            }
        };
        let mut frames = 0;
        for (_, selected, pair) in
            self.transitions(cs).filter(|(was_selected, selected, _)| was_selected | selected)
        {
            for wr in Slot::in_mask(self.rising(Line::Wr, pair) & clocks) {
                let clocking = &mut clockings[wr.index()];
                if let Some(bit) = clocking.id_bits.get_mut(clocking.rises as usize) {
                    *bit = self.inverted.high_as(Line::Data, pair[1].values);
                }
                clocking.rises += 1;
            }
            if !selected {
                close_frame(&mut clockings);
                frames += 1;
                if frames == FRAMES_SKIMMED {
                    break;
                }
            }
        }
        close_frame(&mut clockings);

        let pairs = Slot::in_mask(clocks)
            .flat_map(|wr| Slot::in_mask(!cs.mask() & !wr.mask()).map(move |data| (wr, data)));
        let scored = pairs
            .map(|(wr, data)| (valid_ids[wr.index()][data.index()], wr, data))
            .filter(|(valid, ..)| *valid > 0);
        let wiring = |wr, data| Wiring { cs, wr, rd: None, data, inverted: self.inverted };
        scored.map(|(valid, wr, data)| (2 * valid - clocked_frames[wr.index()], wiring(wr, data))).collect()
    }

    /// `wiring` with each /RD that decodes better than none does, or else with none.
    fn with_rd(&self, wiring: Wiring, candidates: &PossibleSlots) -> Vec<Trial> {
        let free = candidates.of(Line::Rd) & !wiring.mask();
        let try_rd = |rd| self.try_wiring(Wiring { rd: Some(rd), ..wiring });
        if !candidates.rd_optional {
            return Slot::in_mask(free).map(try_rd).collect();
        }
        let without = self.try_wiring(wiring);
        let hopeful =
            if without.fit.plausible * 2 >= without.fit.frames { self.read_clocks(wiring, free) } else { 0 };
        let better: Vec<Trial> =
            Slot::in_mask(hopeful).map(try_rd).filter(|with| with.fit.score > without.fit.score).collect();
        if better.is_empty() { vec![without] } else { better }
    }

    /// Those of `slots` that rise inside frames as /RD does: hardly ever before the address is over.
    fn read_clocks(&self, wiring: Wiring, slots: u32) -> u32 {
        let mut lateness = [0_i64; Slot::COUNT];
        let mut written = 0;
        for (was_selected, selected, pair) in self.transitions(wiring.cs).take_while(|_| slots != 0) {
            written = if was_selected { written } else { 0 }
                + u32::from(self.rising(Line::Wr, pair) & wiring.wr.mask() != 0);
            for rd in Slot::in_mask(self.rising(Line::Rd, pair) & slots).filter(|_| was_selected || selected)
            {
                lateness[rd.index()] += if written >= SHORTEST_FRAME { 1 } else { -EARLY_READ_WEIGHT };
            }
        }
        Slot::in_mask(slots).filter(|rd| lateness[rd.index()] > 0).fold(0, |all, rd| all | rd.mask())
    }

    /// Whether the capture leaves it open that `other` is the bus that the user means.
    pub(super) fn rivals(&self, best: &Trial, other: &Trial) -> bool {
        let as_good = other.fit.score * 100 >= best.fit.score * RIVAL_PERCENT;
        let as_clean =
            other.fit.score * i64::from(best.fit.frames) * 2 >= best.fit.score * i64::from(other.fit.frames);
        other.fit.is_credible() && (as_good || as_clean && self.is_second_chip(best.wiring, other.wiring))
    }

    /// Whether `other` has frames of its own, clocked while the /CS of `best` is high.
    pub(super) fn is_second_chip(&self, best: Wiring, other: Wiring) -> bool {
        let on_its_own = self.transitions(other.cs).filter(|(was_selected, _, pair)| {
            let best_idle = pair
                .iter()
                .all(|sample| self.inverted.high_as(Line::Cs, sample.values) & best.cs.mask() != 0);
            *was_selected && best_idle && self.rising(Line::Wr, pair) & other.wr.mask() != 0
        });
        on_its_own.count() >= SHORTEST_FRAME as usize
    }

    /// Whether the two would give the decoder the very same steps.
    pub(super) fn are_twins(&self, a: Wiring, b: Wiring) -> bool {
        let (a, b) = (Projection::new(a), Projection::new(b));
        self.samples.iter().all(|sample| a.lines(sample.values) == b.lines(sample.values))
    }
}

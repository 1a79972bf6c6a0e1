//! Follows the bus sample by sample, and tallies what each spare channel does in relation to it.

use std::ops::RangeInclusive;

use super::super::wiring::Wiring;
use super::super::{Line, SHORTEST_FRAME, Scorer};
use super::as_read_clock::{AsReadClock, CROSSTALK, Place, Run};
use super::as_select::{LowEnd, LowPeriod, Traffic};
use super::free_bursts::{EndedBurst, FreeBursts};
use super::role::{Behaviour, NameHint};
use crate::capture::{Sample, Slot, SlotValues};
use crate::units::Time;

/// What is known of the channels.
#[derive(Clone, Debug)]
pub(super) struct Known {
    pub(super) wiring: Wiring,
    /// Masks of slots: the /CS of each chip; the selects of other devices; the spares that may be each line.
    pub(super) selects: u32,
    pub(super) foreign: u32,
    pub(super) may_be_cs: u32,
    pub(super) may_be_rd: u32,
    /// The part of the capture that is judged.
    pub(super) judged: RangeInclusive<Time>,
}

impl Known {
    pub(super) fn spares(&self) -> u32 {
        self.may_be_cs | self.may_be_rd
    }

    /// Where the judged part of a span begins, if it has one.
    fn first_judged(&self, from: Time, to: Time) -> Option<Time> {
        (from <= *self.judged.end() && to >= *self.judged.start()).then(|| from.max(*self.judged.start()))
    }

    fn low(&self, line: Line, values: SlotValues) -> u32 {
        !self.wiring.inverted.high_as(line, values) & !values.gaps()
    }
}

#[derive(Clone, Debug, Default)]
struct Spare {
    behaviour: Behaviour,
    low: Option<LowPeriod>,
    /// As /RD: when it fell, and whether that was right after an edge of the bus; and when it last rose.
    fell: Option<(Time, bool)>,
    rose: Option<Time>,
    run: Option<Run>,
    /// Its runs in the open frame, which count once that has had enough clocks; how many clocks the last
    /// run came after; and when the first that was like a read ended.
    in_frame: AsReadClock,
    previous_run: Option<u64>,
    first_read: Option<Time>,
}

#[derive(Clone, Debug)]
pub(super) struct Observer {
    spares: Vec<Spare>,
    last: Sample,
    last_bus_edge: Time,
    place: Place,
    bursts: FreeBursts,
    /// The clocks that known chips have taken, and those that none has since the last frame.
    taken: u64,
    free: u64,
    /// Masks of the slots that have a low period; one without a clock yet; a run; runs in this frame;
    /// and that have moved in this pause between frames.
    low: u32,
    unclocked: u32,
    running: u32,
    in_frame: u32,
    moved_outside: u32,
}

impl Observer {
    pub(super) fn new(names: impl Iterator<Item = NameHint>) -> Observer {
        Observer {
            spares: names
                .map(|name| Spare {
                    behaviour: Behaviour { name, ..Behaviour::default() },
                    ..Spare::default()
                })
                .collect(),
            last: Sample { time: Time::ZERO, values: SlotValues::GAP },
            last_bus_edge: Time::ZERO,
            place: Place::default(),
            bursts: FreeBursts::default(),
            taken: 0,
            free: 0,
            low: 0,
            unclocked: 0,
            running: 0,
            in_frame: 0,
            moved_outside: 0,
        }
    }

    pub(super) fn behaviour(&self, slot: Slot) -> Behaviour {
        Behaviour { with_bursts: self.bursts.tallies[slot.index()], ..self.spares[slot.index()].behaviour }
    }

    pub(super) fn is_low(&self, slot: Slot) -> bool {
        self.low & slot.mask() != 0
    }

    /// The spares that change in `samples`, other than by being seen for the first time.
    pub(super) fn moving(&self, samples: &[Sample], known: &Known) -> u32 {
        let Some(first) = samples.first() else { return 0 };
        let at_start = self.last.values.changed(first.values) & !self.last.values.gaps();
        samples.iter().fold(at_start, |all, sample| all | sample.values.changed(first.values))
            & known.spares()
    }

    /// Takes `samples` up to the first that `stops_at` some spare which changes in it, and says how many those were.
    pub(super) fn take(
        &mut self,
        samples: &[Sample],
        known: &Known,
        scorer: &Scorer,
        stops_at: fn(&Behaviour) -> bool,
    ) -> usize {
        let mut first = 0;
        // While the spares are idle, all that matters is the frame that is open at the end.
        if self.last.values.gaps() & known.spares() == 0
            && self.bursts.is_idle()
            && self.low | self.running | self.in_frame | self.moving(samples, known) == 0
            && let Some(index) = samples.windows(2).rposition(|pair| {
                known.low(Line::Cs, pair[0].values) & known.selects == 0
                    && known.low(Line::Cs, pair[1].values) & known.selects != 0
            })
        {
            (self.last, first) = (samples[index], index + 1);
        }
        for (index, sample) in samples.iter().enumerate().skip(first) {
            let changed = self.last.values.changed(sample.values) & !self.last.values.gaps();
            if Slot::in_mask(changed & known.spares())
                .any(|slot| stops_at(&self.spares[slot.index()].behaviour))
            {
                return index;
            }
            self.step(*sample, known, scorer);
        }
        samples.len()
    }

    /// Ends what is open, as the end of the recording does.
    pub(super) fn finish(&mut self, known: &Known, scorer: &Scorer) {
        self.step(Sample { values: SlotValues::GAP, ..self.last }, known, scorer);
    }

    fn step(&mut self, sample: Sample, known: &Known, scorer: &Scorer) {
        let (before, Sample { time, values }) = (std::mem::replace(&mut self.last, sample).values, sample);
        let (changed, recorded) = (before.changed(values), !before.gaps() & !values.gaps());
        if changed & (known.wiring.mask() | known.selects) != 0 {
            self.last_bus_edge = time;
        }
        // Most samples only set DATA up, or lower /WR.
        let falls = known.low(Line::Wr, values) & known.wiring.wr.mask();
        if changed & !(known.wiring.data.mask() | falls) == 0 {
            return;
        }
        let lows = |line| [known.low(line, before), known.low(line, values)];
        let ([was_low, is_low], [wr_was_low, _]) = (lows(Line::Cs), lows(Line::Wr));
        let (was_selected, is_selected) = (was_low & known.selects != 0, is_low & known.selects != 0);
        if is_selected && !was_selected || values.gaps() & known.wiring.wr.mask() != 0 {
            let ended = self.bursts.end(scorer);
            self.burst_end(ended, known);
        }
        if changed & recorded & known.may_be_cs != 0 {
            self.bursts.edges(changed & recorded & known.may_be_cs, time);
        }
        if is_selected && !was_selected {
            self.place = Place { since: time, ..Place::default() };
            (self.moved_outside, self.free) = (0, 0);
        }
        for slot in Slot::in_mask(is_low & !was_low & known.may_be_cs) {
            let fell = (recorded & slot.mask() != 0).then_some(time);
            self.spares[slot.index()].low = Some(LowPeriod::new(fell, self.taken));
            self.low |= slot.mask();
            self.unclocked |= slot.mask();
        }
        let [rd_was_low, rd_is_low] = lows(Line::Rd);
        for slot in Slot::in_mask((rd_was_low ^ rd_is_low) & recorded & known.may_be_rd) {
            self.read_clock_edge(slot, time, rd_was_low & slot.mask() != 0, was_selected || is_selected);
        }
        if changed & wr_was_low & recorded & known.wiring.wr.mask() != 0 {
            let bit = known.low(Line::Data, values) & known.wiring.data.mask() == 0;
            self.write_clock(time, bit, was_selected || is_selected, known, scorer);
        }
        if was_selected && !is_selected {
            self.frame_end(time, known);
        }
        for slot in Slot::in_mask(self.low & !is_low) {
            self.low_end(slot, recorded & slot.mask() != 0, known, scorer);
        }
    }

    fn write_clock(&mut self, time: Time, bit: bool, is_taken: bool, known: &Known, scorer: &Scorer) {
        for slot in Slot::in_mask(std::mem::take(&mut self.unclocked) & self.low) {
            let spare = &mut self.spares[slot.index()];
            spare.low.iter_mut().for_each(|low| low.first_clock = Some((time, !is_taken)));
        }
        if !is_taken {
            self.free += 1;
            let ended = self.bursts.clock(time, bit, scorer);
            self.burst_end(ended, known);
            let foreign = self.low & known.foreign;
            for slot in Slot::in_mask(if foreign != 0 { foreign } else { self.low }) {
                self.spares[slot.index()].low.iter_mut().for_each(|low| low.free.add(time, bit));
            }
            return;
        }
        self.end_runs(time, false);
        let Place { written, id, since, periods } = &mut self.place;
        *id = if *written < 3 { *id << 1 | u8::from(bit) } else { *id };
        *periods = [(*written > 0).then_some(time - *since), periods[0]];
        (*written, *since) = (*written + 1, time);
        self.taken += 1;
        // An unused input may well be low throughout, and would keep every sample from being passed over.
        for slot in Slot::in_mask(if self.place.written == 1 { self.low } else { 0 }) {
            let spare = &mut self.spares[slot.index()];
            if spare.behaviour.name != NameHint::Line(Line::Cs)
                && spare.low.take_if(|low| low.fell.is_none()).is_some()
            {
                self.low &= !slot.mask();
            }
        }
    }

    fn burst_end(&mut self, ended: EndedBurst, known: &Known) {
        let Some((since, moved)) = ended.filter(|(since, _)| known.judged.contains(since)) else { return };
        Slot::in_mask(moved)
            .for_each(|slot| _ = self.spares[slot.index()].behaviour.first_burst.get_or_insert(since));
    }

    fn low_end(&mut self, slot: Slot, rises: bool, known: &Known, scorer: &Scorer) {
        self.low &= !slot.mask();
        let Spare { behaviour, low, .. } = &mut self.spares[slot.index()];
        let Some(low) = low.take() else { return };
        let end = LowEnd { rises, taken: self.taken - low.taken_before, frame_clocks: self.place.written };
        let is_named = behaviour.name == NameHint::Line(Line::Cs);
        let (first, since) = match behaviour.as_select.add(&low, end, is_named, scorer) {
            Some(Traffic::Own(since)) => (&mut behaviour.first_own_frame, since),
            Some(Traffic::Shared(since)) => (&mut behaviour.first_shared_frame, since),
            None => return,
        };
        *first = first.or(known.first_judged(since, self.last.time));
    }

    fn read_clock_edge(&mut self, slot: Slot, time: Time, rises: bool, is_selected: bool) {
        let spare = &mut self.spares[slot.index()];
        if !rises {
            // An edge from before it rose may be the chip's answer to it.
            let follows_edge =
                time - self.last_bus_edge <= CROSSTALK && Some(self.last_bus_edge) >= spare.rose;
            spare.fell = Some((time, follows_edge));
            return;
        }
        let fell = spare.fell.take();
        spare.rose = Some(time);
        let width = fell.map_or(Time::MAX, |(fell, _)| time - fell);
        if fell.is_some_and(|(_, follows_edge)| follows_edge) && self.place.is_like_crosstalk(width) {
            return;
        }
        if is_selected {
            let fell = fell.map(|(fell, _)| fell).filter(|fell| *fell >= self.place.since);
            let run =
                spare.run.get_or_insert(Run { first_fall: None, last_rise: time, pulses: 0, widest: width });
            *run = Run {
                first_fall: run.first_fall.or(fell),
                last_rise: time,
                pulses: run.pulses + 1,
                widest: run.widest.max(width),
            };
            self.running |= slot.mask();
        // After free clocks, it may be reading from a chip that is not followed.
        } else if self.moved_outside & slot.mask() == 0 && self.free < SHORTEST_FRAME.into() {
            self.moved_outside |= slot.mask();
            spare.behaviour.as_read_clock.outside += 1;
        }
    }

    fn end_runs(&mut self, time: Time, is_last: bool) {
        self.in_frame |= self.running;
        for slot in Slot::in_mask(std::mem::take(&mut self.running)) {
            let spare = &mut self.spares[slot.index()];
            let Some(run) = spare.run.take() else { continue };
            spare.in_frame.add(
                run,
                &self.place,
                spare.previous_run.replace(self.place.written),
                time,
                is_last,
            );
            spare.first_read =
                spare.first_read.or((spare.in_frame.like_reads() > 0).then_some(run.last_rise));
        }
    }

    fn frame_end(&mut self, time: Time, known: &Known) {
        self.end_runs(time, true);
        for slot in Slot::in_mask(std::mem::take(&mut self.in_frame)) {
            let Spare { behaviour, in_frame, previous_run, first_read, .. } = &mut self.spares[slot.index()];
            let (runs, first) = (std::mem::take(in_frame), first_read.take());
            *previous_run = None;
            // All lines chatter while the supply comes and goes.
            if self.place.written >= SHORTEST_FRAME.into() || runs.like_reads() > 0 && self.place.written >= 3
            {
                behaviour.as_read_clock.add_all(runs);
                behaviour.first_read =
                    behaviour.first_read.or(first.and_then(|first| known.first_judged(first, time)));
            }
        }
    }
}

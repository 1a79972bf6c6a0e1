//! A run of written bits, measured all at once.
//!
//! Nearly all of a capture is /WR and DATA going up and down within a frame, with nothing to say
//! about any one interval. A burst gathers those intervals without a branch, so that each rule can
//! be judged by their extremes. Whatever has more to it goes edge by edge, and that way alone
//! defines what is measured.

use std::ops::RangeInclusive;

use crate::bus::{Line, Step};
use crate::chip::TimingRule;
use crate::event::WrittenBits;
use crate::units::Time;

/// As many as a byte can index. Small enough to stay in the first-level cache.
const PLACES: usize = 256;
/// About a millisecond. Times within it take 31 bits, four to a vector register, with one to spare.
const MAX_SPAN: i64 = 1 << 30;

/// The intervals of one kind.
#[derive(Debug)]
pub(crate) struct Intervals {
    all: [i32; PLACES],
    count: usize,
    pub(crate) shortest: Time,
    pub(crate) longest: Time,
}

impl Intervals {
    const NONE: Intervals =
        Intervals { all: [0; PLACES], count: 0, shortest: Time::MAX, longest: Time::ZERO };

    fn fill(&mut self, count: usize, interval: impl Fn(usize) -> i32) {
        self.count = count;
        for place in 0..count {
            self.all[place] = interval(place);
        }
        self.find_extremes();
    }

    fn push_if(&mut self, counts: bool, interval: i32) {
        self.all[self.count % PLACES] = interval;
        self.count += usize::from(counts);
    }

    fn find_extremes(&mut self) {
        let extremes =
            |(least, most): (i32, i32), interval: &i32| (least.min(*interval), most.max(*interval));
        let (least, most) = self.all[..self.count].iter().fold((i32::MAX, 0), extremes);
        self.shortest = Time(least.into());
        self.longest = Time(most.into());
    }

    #[inline]
    pub(super) fn count_within(&self, range: RangeInclusive<Time>) -> u64 {
        let [least, most] = [range.start(), range.end()].map(|end| end.0.clamp(-1, MAX_SPAN) as i32);
        let all = self.all[..self.count % PLACES].iter();
        all.map(|interval| u32::from((least..=most).contains(interval))).sum::<u32>().into()
    }

    #[inline]
    pub(crate) fn all(&self) -> impl ExactSizeIterator<Item = Time> + DoubleEndedIterator {
        self.all[..self.count % PLACES].iter().map(|interval| Time((*interval).into()))
    }
}

/// From one rise of /WR to a later one.
#[derive(Debug)]
pub(crate) struct Burst {
    /// How many steps it takes, after the first rise.
    pub(crate) steps: usize,
    pub(crate) bits: usize,
    start: Time,
    /// The edges of /WR, the rises at even places: twice the time from the start, plus the level of DATA.
    edges: [i32; PLACES],
    /// The changes of DATA: the time in the high half, and the place of the next edge in the low.
    changes: [u64; PLACES],
    /// For each bit, when it is sampled and whether it is high.
    times: [Time; PLACES / 2],
    highs: [bool; PLACES / 2],
    pub(crate) phases: Intervals,
    pub(crate) periods: Intervals,
    pub(crate) setups: Intervals,
    pub(crate) holds: Intervals,
}

/// The place of the rise of /WR that follows a change of DATA.
fn next_rise(change: u64) -> usize {
    usize::from((change as u8).wrapping_add(1) & !1)
}

impl Burst {
    pub(crate) fn new() -> Box<Burst> {
        let [phases, periods, setups, holds] = [Intervals::NONE; 4];
        let (edges, changes) = ([0; PLACES], [0; PLACES]);
        Box::new(Burst {
            steps: 0,
            bits: 0,
            start: Time::ZERO,
            edges,
            changes,
            times: [Time::ZERO; PLACES / 2],
            highs: [false; PLACES / 2],
            phases,
            periods,
            setups,
            holds,
        })
    }

    /// Measures the leading steps of `after`, which follow the rise of /WR in `rise`.
    pub(crate) fn measure(&mut self, rise: Step, after: &[Step]) {
        let after = &after[..after.len().min(PLACES - 2)];
        let (mut before, mut edges, mut changes, mut steps) = (rise.lines, 1_u8, 0_u8, after.iter());
        while let Some((step, moved)) =
            steps.as_slice().first().and_then(|step| Some((step, before.write_changes(step.lines)?)))
        {
            let time = step.time.0.wrapping_sub(rise.time.0);
            if time >= MAX_SPAN {
                break;
            }
            self.changes[usize::from(changes)] = (time as u64) << 32 | u64::from(edges);
            self.edges[usize::from(edges)] = time as i32 * 2 + i32::from(step.lines.is_high(Line::Data));
            changes = changes.wrapping_add(moved.is_high(Line::Data).into());
            edges = edges.wrapping_add(moved.is_high(Line::Wr).into());
            before = step.lines;
            steps.next();
        }
        // Whatever follows the last rise is left for the next burst.
        let lines = |count: usize| after[..count].last().unwrap_or(&rise).lines;
        let ends_in_rise = |count: &usize| lines(count - 1).rises_to(lines(*count), Line::Wr);
        self.steps = (1..=after.len() - steps.len()).rfind(ends_in_rise).unwrap_or(0);
        self.start = rise.time;
        self.bits = usize::from(edges - 1) / 2;
        self.measure_intervals(changes.into());
        for bit in 0..self.bits {
            let rise = self.edges[2 * bit + 2];
            self.times[bit] = Time(self.start.0.wrapping_add((rise >> 1).into()));
            self.highs[bit] = rise & 1 == 1;
        }
    }

    fn measure_intervals(&mut self, mut changes: usize) {
        let last = 2 * self.bits;

        self.phases.fill(last, |place| (self.edges[place + 1] >> 1) - (self.edges[place] >> 1));
        self.periods.fill(self.bits, |bit| self.phases.all[2 * bit] + self.phases.all[2 * bit + 1]);

        while changes > 0 && usize::from(self.changes[changes - 1] as u8) > last {
            changes -= 1;
        }
        // Of the changes between two rises, the first ends a hold and the last begins a setup.
        self.holds.count = 0;
        self.setups.count = 0;
        self.changes[changes] = 0;

        let mut previous_rise = 0;
        for pair in self.changes[..=changes].windows(2) {
            let (time, rise) = ((pair[0] >> 32) as i32, next_rise(pair[0]));
            self.holds
                .push_if(rise != previous_rise, time - (self.edges[rise.wrapping_sub(2) % PLACES] >> 1));
            self.setups.push_if(rise != next_rise(pair[1]), (self.edges[rise] >> 1) - time);
            previous_rise = rise;
        }
        self.holds.find_extremes();
        self.setups.find_extremes();
    }

    pub(crate) fn written(&self) -> WrittenBits<'_> {
        WrittenBits { times: &self.times[..self.bits], highs: &self.highs[..self.bits] }
    }

    pub(crate) fn start(&self) -> Time {
        self.start
    }

    pub(crate) fn end(&self) -> Time {
        self.times[self.bits - 1]
    }

    pub(crate) fn by_rule(&self) -> [(TimingRule, &Intervals); 6] {
        use TimingRule::*;
        let Burst { phases, periods, setups, holds, .. } = self;
        [
            (TclkWr, phases),
            (TclkWrMax, phases),
            (FclkWr, periods),
            (FclkWrMin, periods),
            (Tsu, setups),
            (Th, holds),
        ]
    }
}

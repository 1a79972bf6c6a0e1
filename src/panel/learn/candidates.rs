//! For each segment, the RAM bits that the readings leave possible.

use std::collections::{BTreeMap, BTreeSet};

use super::shown::Style;
use super::{Observation, Part, Place, SEGMENTS};
use crate::chip::RamBit;
use crate::panel::Mark;

/// One set for each of [`Evidence::places`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Candidates(Vec<BTreeSet<RamBit>>);

impl Candidates {
    pub(super) fn of(&self, place: usize) -> Vec<RamBit> {
        self.0.get(place).into_iter().flatten().copied().collect()
    }

    pub(super) fn overlap(&self, a: usize, b: usize) -> bool {
        !self.0[a].is_disjoint(&self.0[b])
    }

    pub(super) fn union<'a>(all: impl Iterator<Item = &'a Candidates>) -> Candidates {
        all.fold(Candidates::default(), |mut union, next| {
            union.0.resize(next.0.len(), BTreeSet::new());
            union.0.iter_mut().zip(&next.0).for_each(|(union, bits)| union.extend(bits));
            union
        })
    }

    /// Uses that no two of the `needy` places share a bit. Fails with one that is left without.
    fn exclude_shared(&mut self, needy: &[usize]) -> Result<(), usize> {
        let mut settled = BTreeSet::new();
        while let Some(&place) =
            needy.iter().find(|place| self.0[**place].len() == 1 && !settled.contains(*place))
        {
            settled.insert(place);
            let taken = std::mem::take(&mut self.0[place]);
            self.0.iter_mut().for_each(|bits| bits.retain(|bit| !taken.contains(bit)));
            self.0[place] = taken;
        }
        let mut owners = BTreeMap::new();
        needy.iter().try_for_each(|place| {
            self.assign(*place, &mut owners, &mut BTreeSet::new()).then_some(()).ok_or(*place)
        })
    }

    /// Finds `place` a bit, moving others along if it must: one step of a bipartite matching.
    fn assign(
        &self,
        place: usize,
        owners: &mut BTreeMap<RamBit, usize>,
        tried: &mut BTreeSet<RamBit>,
    ) -> bool {
        let free = self.0[place].iter().find(|bit| !owners.contains_key(bit));
        let freed = || {
            self.0[place].iter().find(|bit| tried.insert(**bit) && self.assign(owners[bit], owners, tried))
        };
        let Some(&bit) = free.or_else(freed) else { return false };
        owners.insert(bit, place);
        true
    }
}

pub(super) struct Evidence<'a> {
    pub(super) observations: &'a [&'a Observation],
    pub(super) digits: usize,
    pub(super) places: Vec<Place>,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(observations: &'a [&'a Observation], digits: usize) -> Evidence<'a> {
        let parts = |parts: Vec<Part>| {
            (0..digits)
                .flat_map(move |digit| parts.clone().into_iter().map(move |part| Place { digit, part }))
        };
        let seen = |place: &Place| {
            observations.iter().any(|o| o.shown.lights(*place, digits, Style::default()) == Some(true))
        };
        let marks = parts(vec![Part::Mark(Mark::Point), Part::Mark(Mark::Colon)]).filter(seen);
        Evidence {
            observations,
            digits,
            places: parts((0..SEGMENTS).map(Part::Segment).collect()).chain(marks).collect(),
        }
    }

    pub(super) fn pattern(&self, place: usize, style: Style) -> Vec<Option<bool>> {
        self.observations
            .iter()
            .map(|seen| seen.shown.lights(self.places[place], self.digits, style))
            .collect()
    }

    /// A segment that never lit may not be on the glass at all, so nothing is proved of it.
    pub(super) fn was_lit(&self, place: usize) -> bool {
        Style::all().all(|style| self.pattern(place, style).contains(&Some(true)))
    }

    /// A cell not yet written holds something unknown, but it holds the same throughout.
    fn follows(&self, bit: RamBit, pattern: &[Option<bool>]) -> bool {
        let (mut written, mut unwritten_value) = (false, None);
        self.observations.iter().zip(pattern).all(|(seen, wanted)| {
            let value = seen.ram.bit(bit);
            written |= value.is_some();
            match (value, *wanted) {
                (Some(value), Some(wanted)) => value == wanted,
                (None, Some(wanted)) if !written => *unwritten_value.get_or_insert(wanted) == wanted,
                _ => true,
            }
        })
    }

    fn bits(&self) -> impl Iterator<Item = RamBit> {
        self.observations.first().into_iter().flat_map(|first| first.ram.bits())
    }

    /// The candidates for any wiring at all, or a place that no bit explains.
    pub(super) fn solve(&self, style: Style) -> Result<Candidates, Place> {
        let patterns: Vec<_> = (0..self.places.len()).map(|place| self.pattern(place, style)).collect();
        let following =
            |pattern: &Vec<Option<bool>>| self.bits().filter(|bit| self.follows(*bit, pattern)).collect();
        let mut candidates = Candidates(patterns.iter().map(following).collect());
        let lit: Vec<usize> =
            (0..patterns.len()).filter(|place| patterns[*place].contains(&Some(true))).collect();
        candidates.exclude_shared(&lit).map_err(|place| self.places[place])?;
        Ok(candidates)
    }

    /// For each stride, in addresses, at which one layout fits every digit: the candidates then.
    pub(super) fn regular(&self, any_wiring: &Candidates) -> Vec<(i32, Candidates)> {
        let Some(longest) = (self.bits().count() / 4).checked_div(self.digits.saturating_sub(1)) else {
            return Vec::new();
        };
        // A driver writes the cells that its digits use.
        let written: BTreeSet<RamBit> =
            self.bits().filter(|bit| self.observations.iter().any(|o| o.ram.bit(*bit).is_some())).collect();
        let written = Candidates(any_wiring.0.iter().map(|bits| bits & &written).collect());
        let strides = (-(longest as i32)..=longest as i32).filter(|stride| *stride != 0);
        strides.filter_map(|stride| Some((stride, self.at_stride(&written, stride)?))).collect()
    }

    fn at_stride(&self, candidates: &Candidates, stride: i32) -> Option<Candidates> {
        let moved = |bit: RamBit, digit: usize| {
            u16::try_from(i32::from(bit.0) + 4 * stride * digit as i32).ok().map(RamBit)
        };
        let mut regular = Vec::new();
        for segment in 0..SEGMENTS {
            let fits = |bit: RamBit, digit| {
                moved(bit, digit).is_some_and(|bit| candidates.0[digit * SEGMENTS + segment].contains(&bit))
            };
            let firsts: Vec<RamBit> = candidates.0[segment]
                .iter()
                .copied()
                .filter(|bit| (1..self.digits).all(|digit| fits(*bit, digit)))
                .collect();
            regular.push(Some(firsts).filter(|firsts| !firsts.is_empty())?);
        }
        let segments = (0..self.digits * SEGMENTS).map(|place| {
            regular[place % SEGMENTS].iter().filter_map(|bit| moved(*bit, place / SEGMENTS)).collect()
        });
        let mut narrowed =
            Candidates(segments.chain(candidates.0[self.digits * SEGMENTS..].iter().cloned()).collect());
        narrowed.exclude_shared(&(0..self.places.len()).collect::<Vec<_>>()).ok()?;
        if narrowed == *candidates { Some(narrowed) } else { self.at_stride(&narrowed, stride) }
    }
}

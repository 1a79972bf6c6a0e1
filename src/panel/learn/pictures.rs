//! A bounded sample of what the RAM held between updates, bit by bit.

use std::collections::{HashMap, HashSet};

use super::digit_rows::FEWEST_PICTURES;
use crate::chip::{Nibble, RamBit};
use crate::device::Ram;
use crate::panel::Picture;
use crate::units::Time;

/// So many different pictures are kept, and as many again if they show a cell pair anew.
const FIRST_KEPT: usize = 512;
const MOST_IN_ORDER: usize = 4096;

#[derive(Default)]
pub(crate) struct Pictures {
    pub(super) distinct: Vec<Ram>,
    places: HashMap<Ram, usize>,
    /// When each of `distinct` first showed, as far as they come from the capture.
    since: Vec<Time>,
    /// The first ones as they followed one another, by their place in `distinct`.
    order: Vec<usize>,
    order_is_cut: bool,
    /// What each two neighbouring cells have held.
    pairs: HashSet<(usize, [Option<Nibble>; 2])>,
}

/// One bit's value in each distinct picture, and all the bits that have those values.
#[derive(Clone, Debug)]
pub(super) struct BitGroup {
    pub(super) values: Vec<Option<bool>>,
    pub(super) bits: Vec<RamBit>,
}

impl BitGroup {
    pub(super) fn is_ever(&self, lit: bool) -> bool {
        self.values.contains(&Some(lit))
    }

    pub(super) fn varies(&self) -> bool {
        self.is_ever(true) && self.is_ever(false)
    }
}

impl Pictures {
    pub(crate) fn add(&mut self, Picture { ram, since, .. }: &Picture) {
        // A clear would make every steady bit look as if it changed.
        if ram.cells().iter().flatten().all(|cell| *cell == Nibble(0)) {
            return;
        }
        let is_new = |(cell, pair): (usize, &[Option<Nibble>])| self.pairs.insert((cell, [pair[0], pair[1]]));
        let shows_more = ram.cells().windows(2).enumerate().map(is_new).fold(false, |any, new| any | new);
        let room = self.distinct.len() < FIRST_KEPT * if shows_more { 2 } else { 1 };
        let place = if room { Some(self.include(ram)) } else { self.places.get(ram).copied() };
        self.since.resize(self.distinct.len(), *since);
        self.order_is_cut |= place.is_none() || self.order.len() == MOST_IN_ORDER;
        self.order.extend(place.filter(|_| !self.order_is_cut));
    }

    /// A picture that lights all that any of many others does is a test of the segments, and may light unused bits too.
    pub(crate) fn forget_segment_test(&mut self) {
        let ever_lit: Vec<RamBit> =
            self.bits().filter(|bit| self.values(*bit).contains(&Some(true))).collect();
        let is_test = |ram: &&mut Ram| ever_lit.iter().all(|bit| ram.bit(*bit) == Some(true));
        let has_many = self.distinct.len() >= FEWEST_PICTURES;
        for ram in self.distinct.iter_mut().filter(|ram| has_many && is_test(ram)) {
            self.places.remove(ram);
            ram.forget();
        }
    }

    pub(super) fn include(&mut self, ram: &Ram) -> usize {
        *self.places.entry(ram.clone()).or_insert_with(|| {
            self.distinct.push(ram.clone());
            self.distinct.len() - 1
        })
    }

    pub(crate) fn in_order(&self) -> impl Iterator<Item = &Ram> {
        self.order.iter().map(|place| &self.distinct[*place])
    }

    pub(super) fn with_times(&self) -> impl Iterator<Item = (Time, &Ram)> {
        self.since.iter().copied().zip(&self.distinct)
    }

    /// Each picture with the next, by their places.
    pub(super) fn steps(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        self.order.windows(2).map(|pair| [pair[0], pair[1]])
    }

    /// The steps at which `values` go from one known value to another.
    pub(super) fn changes<T: PartialEq>(
        &self,
        values: &[Option<T>],
    ) -> impl Iterator<Item = [usize; 2]> + Clone {
        self.steps().filter(move |step| changes_at(values, *step))
    }

    pub(super) fn bits(&self) -> impl Iterator<Item = RamBit> {
        self.distinct.first().into_iter().flat_map(Ram::bits)
    }

    pub(super) fn values(&self, bit: RamBit) -> Vec<Option<bool>> {
        self.distinct.iter().map(|ram| ram.bit(bit)).collect()
    }

    /// Those of `bits` that were ever written, grouped by their values.
    pub(super) fn groups(&self, bits: impl IntoIterator<Item = RamBit>) -> Vec<BitGroup> {
        let mut groups: Vec<BitGroup> = Vec::new();
        for bit in bits {
            let mut values = self.values(bit);
            // When a bit that never changes was first written says nothing about it.
            let Some(first) = values.iter().flatten().next().copied() else { continue };
            if !values.contains(&Some(!first)) {
                values.fill(Some(first));
            }
            match groups.iter_mut().find(|group| group.values == values) {
                Some(group) => group.bits.push(bit),
                None => groups.push(BitGroup { values, bits: vec![bit] }),
            }
        }
        groups
    }
}

pub(super) fn changes_at<T: PartialEq>(values: &[Option<T>], [before, after]: [usize; 2]) -> bool {
    values[before].is_some() && values[after].is_some() && values[before] != values[after]
}

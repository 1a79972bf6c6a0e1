//! What held during each slice of a capture, in bounded memory however long the capture is.

use crate::units::Time;

const MOST_BINS: usize = 400;

/// All that one value has been in a slice of time, and what it was last.
#[derive(Clone)]
pub(super) struct Bin<T> {
    pub(super) range: T,
    pub(super) last: T,
}

pub(super) trait Widen: Clone {
    fn widen(&mut self, other: &Self);
}

/// The bins double in width whenever there would be too many.
pub(super) struct TimeBins<T> {
    start: Option<Time>,
    width: i64,
    bins: Vec<Option<Bin<T>>>,
}

impl<T> Default for TimeBins<T> {
    fn default() -> TimeBins<T> {
        TimeBins { start: None, width: 1, bins: Vec::new() }
    }
}

fn joined<T: Widen>(earlier: Option<Bin<T>>, later: Option<Bin<T>>) -> Option<Bin<T>> {
    match (earlier, later) {
        (Some(earlier), Some(mut later)) => {
            later.range.widen(&earlier.range);
            Some(later)
        }
        (earlier, later) => earlier.or(later),
    }
}

impl<T: Widen> TimeBins<T> {
    /// Times must not go backwards.
    pub(super) fn add(&mut self, time: Time, value: T) {
        let offset = (time - *self.start.get_or_insert(time)).0.max(0);
        while offset / self.width >= MOST_BINS as i64 {
            self.bins = self
                .bins
                .chunks_mut(2)
                .map(|pair| pair.iter_mut().map(Option::take).fold(None, joined))
                .collect();
            self.width *= 2;
        }
        let index = (offset / self.width) as usize;
        self.bins.resize(self.bins.len().max(index + 1), None);
        self.bins[index] = joined(self.bins[index].take(), Some(Bin { range: value.clone(), last: value }));
    }

    /// The bins in which anything happened, each with the time at which it starts and ends.
    pub(super) fn filled(&self) -> impl Iterator<Item = ([Time; 2], &Bin<T>)> + Clone {
        let at =
            |index: usize| self.start.unwrap_or(Time::ZERO) + Time(self.width.saturating_mul(index as i64));
        self.bins
            .iter()
            .enumerate()
            .filter_map(move |(index, bin)| Some(([at(index), at(index + 1)], bin.as_ref()?)))
    }
}

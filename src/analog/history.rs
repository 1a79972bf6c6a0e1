//! A scope's samples, kept for the viewer in bounded memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Rows;
use crate::units::Time;

/// The reader fills it, perhaps on a thread of its own, and whoever has a clone takes the result.
#[derive(Clone, Debug)]
pub(crate) struct History(Arc<Mutex<Kept>>);

/// The first half of the room holds every sample. After that each two rows stand for a group of
/// samples, with the lowest and the highest voltage of each probe, so that no spike is lost.
#[derive(Debug, Default)]
pub(crate) struct Kept {
    pub(crate) rows: Rows,
    /// From when on samples are grouped, if they are.
    pub(crate) thinned_from: Option<Time>,
    /// Times and voltages together.
    most_values: usize,
    /// How many samples the last two rows are to stand for, and how many they do so far.
    group: usize,
    in_group: usize,
}

/// The lowest and the highest, in the order in which they came.
fn extremes(values: &[f32]) -> [f32; 2] {
    let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
    let places = [(0..values.len()).min_by(by_value), (0..values.len()).max_by(by_value)]
        .map(|place| place.unwrap_or(0));
    [values[places[0].min(places[1])], values[places[0].max(places[1])]]
}

impl History {
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) fn new(most_values: usize) -> History {
        History(Arc::new(Mutex::new(Kept { most_values, group: 2, ..Kept::default() })))
    }

    pub(crate) fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds those of `rows` from `first` on.
    pub(crate) fn add(&self, rows: &Rows, first: usize) {
        let mut kept = self.kept();
        kept.rows.columns.resize(rows.columns.len(), Vec::new());
        (first..rows.len()).for_each(|row| kept.push(rows, row));
    }
}

impl Kept {
    fn push(&mut self, from: &Rows, row: usize) {
        let Rows { times, columns } = &mut self.rows;
        let joins_group = self.in_group >= 2;
        if joins_group {
            times.pop();
        }
        times.push(from.times[row]);
        for (kept, column) in columns.iter_mut().zip(&from.columns) {
            // A sample beyond the scope's range has no voltage, so the trace stays where it left the range.
            let value =
                Some(column[row]).filter(|value| value.is_finite()).or(kept.last().copied()).unwrap_or(0.0);
            match kept.last_chunk_mut::<2>().filter(|_| joins_group) {
                Some(pair) => *pair = extremes(&[pair[0], pair[1], value]),
                None => kept.push(value),
            }
        }
        self.in_group = (self.in_group + 1) % self.group;
        let most_rows = (self.most_values / (columns.len() + 1)).max(8) / 8 * 8;
        if self.in_group == 0 && times.len() >= most_rows {
            self.thin(most_rows / 2);
        }
    }

    fn thin(&mut self, whole: usize) {
        let Rows { times, columns } = &mut self.rows;
        let ends: Vec<Time> =
            times[whole..].chunks(4).flat_map(|four| [four[0], four[four.len() - 1]]).collect();
        times.splice(whole.., ends);
        for column in columns {
            let thinned: Vec<f32> = column[whole..].chunks(4).flat_map(extremes).collect();
            column.splice(whole.., thinned);
        }
        self.thinned_from = Some(times[whole]);
        self.group *= 2;
    }
}

#[cfg(all(test, feature = "report"))]
mod tests {
    use super::*;

    #[test]
    fn a_long_trace_keeps_its_start_whole_and_every_spike() {
        let mut volts = vec![1.0; 10_000];
        (volts[7], volts[5_001], volts[9_998]) = (2.0, 9.0, -4.0);
        let rows = Rows { times: (0..10_000).map(Time::from_ns).collect(), columns: vec![volts] };
        let history = History::new(400);
        history.add(&rows, 0);
        let Kept { rows: kept, thinned_from, .. } = &*history.kept();
        assert!(kept.len() <= 200 && kept.times.is_sorted() && kept.times.last() == rows.times.last());
        assert_eq!(
            (&kept.columns[0][..100], *thinned_from),
            (&rows.columns[0][..100], Some(Time::from_ns(100)))
        );
        let spikes: Vec<f32> = kept.columns[0].iter().copied().filter(|volts| *volts != 1.0).collect();
        assert_eq!(spikes, [2.0, 9.0, -4.0]);
    }
}

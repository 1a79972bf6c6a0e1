#[cfg(feature = "read")]
use std::ops::Range;

use crate::units::{Time, Voltage};

#[cfg(feature = "read")]
const POINTS: usize = 48;

/// A short piece of one probe's waveform, to draw.
#[derive(Debug)]
#[cfg_attr(not(feature = "report"), expect(dead_code))]
pub(crate) struct Trace {
    pub(crate) points: Box<[(Time, Voltage)]>,
}

impl Trace {
    /// Of several samples that share a point, the one that stands out most is kept, so that no spike is lost.
    #[cfg(feature = "read")]
    pub(super) fn of(times: &[Time], values: &[f32], rows: Range<usize>) -> Trace {
        let size = rows.len().div_ceil(POINTS).max(1);
        let mut last = values[rows.start];
        let point = |first: usize| {
            let row = (first..rows.end.min(first + size))
                .max_by(|a, b| (values[*a] - last).abs().total_cmp(&(values[*b] - last).abs()))
                .unwrap_or(first);
            last = values[row];
            (times[row], Voltage::from_volts(last))
        };
        Trace { points: rows.clone().step_by(size).map(point).collect() }
    }
}

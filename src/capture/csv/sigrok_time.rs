//! sigrok's time column, which no release writes quite right.

use super::time_column::{Heading, TimeColumn};
use crate::capture::channel::Wire;
use crate::capture::sample::Value;
use crate::capture::scale::Scale;
use crate::units::{Period, Time};

/// sigrok names the column after the largest of these that resolves a sample.
pub(super) const HEADINGS: [&str; 4] = ["milliseconds", "microseconds", "nanoseconds", "picoseconds"];

/// Fewer than the edges of the shortest frame.
const ROWS_WITHOUT_REST: u32 = 20;

/// Release 0.5 adds a truncated period for each sample, starting at one, so its times drift and must
/// be counted back. Later builds start at zero, and truncate each time from a float.
pub(super) fn time_column(heading: Heading, first_cell: &str, period: Option<Period>) -> TimeColumn {
    let unit = |power: i32| Period::from(Time(10_i64.pow(power as u32)));
    let (first, scale) = (first_cell.parse::<i64>().unwrap_or(-1), Scale::new(period));
    let power = match (heading, period) {
        (Heading::Unit(power), _) => power,
        (_, Some(period)) => [12, 9, 6, 3].into_iter().find(|power| unit(*power) <= period).unwrap_or(0),
        (_, None) => return TimeColumn::Counter { scale, first: 0, step: 1 },
    };
    if !(0..=12).contains(&power) {
        return TimeColumn::Elapsed { power };
    }
    // The first row is the first sample, so without a rate it shows the step.
    let step = period.map_or(first, |period| (period.0 / unit(power).0).to_integer() as i64);
    match first {
        0 if period.is_none_or(|period| period >= unit(power)) => {
            TimeColumn::Truncated { unit: Time(10_i64.pow(power as u32)), period }
        }
        1.. if step > 0 && first % step == 0 => TimeColumn::Counter { scale, first: step, step },
        _ => TimeColumn::Elapsed { power },
    }
}

/// Watches for the `dedup` option of the later builds, which drops repeated rows and then numbers
/// those that are left as if they were all the samples.
#[derive(Default)]
pub(super) struct DedupWatch {
    previous: Vec<(Wire, Value)>,
    time: Time,
    step: Time,
    rows_without_rest: u32,
}

impl DedupWatch {
    pub(super) fn row(&mut self, time: Time, unit: Time, values: &[(Wire, Value)]) -> Result<(), String> {
        let step = time - std::mem::replace(&mut self.time, time);
        let is_even = (step - std::mem::replace(&mut self.step, step)).0.abs() <= unit.0.min(step.0 / 2);
        self.rows_without_rest =
            if is_even && values != self.previous { self.rows_without_rest + 1 } else { 0 };
        values.clone_into(&mut self.previous);
        if self.rows_without_rest < ROWS_WITHOUT_REST {
            return Ok(());
        }
        Err(format!(
            "a level changes in each of {ROWS_WITHOUT_REST} samples in a row, so sigrok's dedup option has probably lost the times; export without dedup, or give the .sr session"
        ))
    }
}

//! Mends the time column. A scope samples evenly, but may print its times with too few digits.

use crate::units::Time;

/// A step this many times the usual one is a gap between two acquisitions.
const GAP: i64 = 8;
/// A scope's interval is a round number, which is tried if the fit is within one part in this many of it.
const AGREEMENT: f64 = 50.0;

/// What a file says of the time between its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    /// A simulator's points, with straight lines between them.
    Exact,
    /// A scope's samples, with the interval if the file states it.
    Sampled(Option<Time>),
}

#[derive(Debug)]
pub(super) struct TimeBase {
    spacing: Spacing,
    /// The longest time between two samples so far.
    pub(super) period: Time,
}

/// The time of row 0 and the slope, by least squares, from the first time on.
fn fit(times: &[Time]) -> (f64, f64) {
    let (count, middle) = (times.len() as f64, (times.len() - 1) as f64 / 2.0);
    let (mut sum, mut moment) = (0.0, 0.0);
    for (row, time) in times.iter().enumerate() {
        let time = (time.0 - times[0].0) as f64;
        sum += time;
        moment += time * (row as f64 - middle);
    }
    let slope = moment / (count * (count * count - 1.0) / 12.0);
    (sum / count - slope * middle, slope)
}

impl TimeBase {
    pub(super) fn new(spacing: Spacing) -> TimeBase {
        TimeBase { spacing, period: Time::ZERO }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.spacing == Spacing::Exact
    }

    /// Mends the times from row `from` on, and gives the rows that follow a gap.
    pub(super) fn mend(&mut self, times: &mut [Time], from: usize) -> Vec<usize> {
        let (Spacing::Sampled(stated), Some(first)) =
            (self.spacing, Some(from.saturating_sub(1)).filter(|first| first + 1 < times.len()))
        else {
            return Vec::new();
        };
        let steps = |times: &[Time]| {
            times[first..].windows(2).map(|pair| pair[1].0 - pair[0].0).collect::<Vec<i64>>()
        };
        let mut sorted = steps(times);
        let (shortest, longest) = sorted
            .iter()
            .fold((i64::MAX, i64::MIN), |(least, most), step| (least.min(*step), most.max(*step)));
        if longest > 0 && longest - shortest <= 1 {
            self.period = self.period.max(Time(longest));
            return Vec::new();
        }
        let mut at_tenths = |tenths: usize| {
            let place = sorted.len() * tenths / 10;
            *sorted.select_nth_unstable(place).1
        };
        let (short, long) = (at_tenths(1), at_tenths(9));
        let is_regular = short > 0 && long <= short.saturating_mul(2);
        let gaps: Vec<usize> = steps(times)
            .into_iter()
            .zip(first + 1..)
            .filter(|(step, _)| is_regular && *step > long.saturating_mul(GAP))
            .map(|(_, row)| row)
            .collect();
        let period = match gaps[..] {
            [] => self.evenly(&mut times[from..], stated, longest).unwrap_or(longest),
            _ => long,
        };
        self.period = self.period.max(Time(period.max(1)));
        (first + 1..times.len()).for_each(|row| times[row] = times[row].max(times[row - 1]));
        gaps
    }

    /// Puts the times on a straight line, if they only stray from one by their rounding. Gives its slope.
    fn evenly(&self, times: &mut [Time], stated: Option<Time>, longest_step: i64) -> Option<i64> {
        let (start, fitted) = fit(times.get(..times.len().max(2))?);
        let (origin, middle) = (times[0].0 as f64, (times.len() - 1) as f64 / 2.0);
        let line = |slope: f64, row: usize| origin + start + fitted * middle + slope * (row as f64 - middle);
        let follows = |slope: &f64| {
            *slope > 0.0
                && times.iter().enumerate().all(|(row, time)| {
                    (time.0 as f64 - line(*slope, row)).abs() <= 0.75 * longest_step as f64 + 1.0
                        || longest_step == 0
                })
        };
        // A few stairs give a poor slope, so an interval that is known already goes first.
        let known = stated.into_iter().chain([self.period]).map(|period| period.0 as f64).find(follows);
        let rounded = format!("{fitted:.1e}")
            .parse()
            .ok()
            .filter(|round: &f64| (round - fitted).abs() * AGREEMENT < fitted);
        let slope = known.or_else(|| rounded.into_iter().chain([fitted]).find(follows))?;
        times
            .iter_mut()
            .enumerate()
            .for_each(|(row, time)| *time = Time::from_ps(line(slope, row).round() as i64));
        Some(slope.round() as i64)
    }
}

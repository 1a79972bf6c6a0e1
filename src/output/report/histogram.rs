//! How one rule's measurements are spread, on a logarithmic axis.

use crate::event::Verdict;
use crate::output::limit_lines::LimitLine;
use crate::output::style::Tone;
use crate::timing::{Intervals, RuleResult};
use crate::units::{Sampling, Time};

/// 64 bins to the octave, about 1 % each.
const FINE_BITS: u32 = 6;
/// Added to every interval, so that zero has a place on the axis near the shortest real ones.
const OFFSET_NS: u64 = 16;
const BARS: usize = 44;
const LEFT: f32 = 8.0;
const BAR_WIDTH: f32 = 6.0;
const BASELINE: f32 = 66.0;
const TALLEST: f32 = 46.0;

#[derive(Default)]
pub(super) struct Histogram {
    /// Counts by verdict.
    bins: Vec<[u64; 3]>,
    range: Option<(Time, Time)>,
}

fn bin(interval: Time) -> usize {
    let ns = interval.0.unsigned_abs() / 1000 + OFFSET_NS;
    let octave = ns.ilog2();
    ((octave as usize) << FINE_BITS) + ((ns << FINE_BITS >> octave) as usize & ((1 << FINE_BITS) - 1))
}

pub(super) struct Bar {
    pub(super) x: f32,
    pub(super) y: f32,
    pub(super) height: f32,
    pub(super) tone: Tone,
    pub(super) count: u64,
}

pub(super) struct Chart {
    pub(super) row: LimitLine,
    pub(super) bars: Vec<Bar>,
    pub(super) limit_x: Option<f32>,
    /// The left edge and width of the side of the limit that fails.
    pub(super) forbidden: Option<(f32, f32)>,
    /// The shortest and longest interval, each under its bar.
    pub(super) ticks: Vec<(f32, String)>,
}

impl Histogram {
    fn make_room(&mut self, shortest: Time, longest: Time) {
        self.bins.resize(self.bins.len().max(bin(longest) + 1), [0; 3]);
        let (least, most) = self.range.unwrap_or((shortest, longest));
        self.range = Some((least.min(shortest), most.max(longest)));
    }

    pub(super) fn add(&mut self, interval: Time, verdict: Verdict) {
        self.make_room(interval, interval);
        self.bins[bin(interval)][verdict as usize] += 1;
    }

    pub(super) fn add_passing(&mut self, intervals: &Intervals) {
        if intervals.all().len() > 0 {
            self.make_room(intervals.shortest, intervals.longest);
            intervals.all().for_each(|interval| self.bins[bin(interval)][Verdict::Pass as usize] += 1);
        }
    }

    /// Longer intervals lie to the right.
    pub(super) fn chart(&self, row: LimitLine, result: &RuleResult, sampling: &Sampling) -> Option<Chart> {
        let (least, most) = self.range?;
        let limit = result.required.map(|required| bin(required.rounded()));
        let (low, high) = (limit.unwrap_or(usize::MAX).min(bin(least)), limit.unwrap_or(0).max(bin(most)));
        let per_bar = (high - low + 1).div_ceil(BARS - 4);
        // Bars are counted from the limit, so that none straddles it, and then centred.
        let bar_from_limit =
            |index: usize| (index as i64 - limit.unwrap_or(low) as i64).div_euclid(per_bar as i64);
        let shift = (BARS as i64 - 1 - bar_from_limit(high) - bar_from_limit(low)).div_euclid(2);
        let x = |bar: i64| LEFT + bar as f32 * BAR_WIDTH;

        let mut totals = [[0; 3]; BARS];
        for (index, counts) in self.bins.iter().enumerate().skip(low) {
            let bar = (bar_from_limit(index) + shift).clamp(0, BARS as i64 - 1) as usize;
            totals[bar].iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        let fullest = totals.iter().map(|counts| counts.iter().sum::<u64>()).max()? as f32;
        let bars = totals.iter().zip(0..).filter_map(|(counts, bar)| {
            let worst = [Verdict::Pass, Verdict::Inconclusive, Verdict::Fail]
                [counts.iter().rposition(|count| *count > 0)?];
            let count: u64 = counts.iter().sum();
            // By the square root, so that one outlier among thousands still shows.
            let height = ((count as f32 / fullest).sqrt() * TALLEST).max(3.0).round();
            let tone = if limit.is_some() { worst.into() } else { Tone::Quiet };
            Some(Bar { x: x(bar), y: BASELINE - height, height, tone, count })
        });
        let limit_x = limit.map(|_| x(shift) - 0.5);
        let forbidden = limit_x
            .map(|at| if result.rule.is_ceiling() { (at, x(BARS as i64) - at) } else { (LEFT, at - LEFT) });
        let tick = |interval| {
            (
                x(bar_from_limit(bin(interval)) + shift) + BAR_WIDTH / 2.0,
                result.rule.show(sampling.unrounded(interval)),
            )
        };
        Some(Chart { bars: bars.collect(), limit_x, forbidden, ticks: spread(tick(least), tick(most)), row })
    }
}

/// Keeps two labels inside the chart, and joins them where they would overlap.
fn spread((left, least): (f32, String), (right, most): (f32, String)) -> Vec<(f32, String)> {
    let half_width = |text: &str| text.chars().count() as f32 * 3.4;
    let inside = |x: f32, text: String| {
        (x.min(2.0 * LEFT + BARS as f32 * BAR_WIDTH - half_width(&text)).max(half_width(&text)), text)
    };
    let (first, last) = (inside(left, least), inside(right, most));
    if first.1 == last.1 {
        vec![first]
    } else if last.0 - first.0 > half_width(&first.1) + half_width(&last.1) + 8.0 {
        vec![first, last]
    } else {
        vec![inside((left + right) / 2.0, format!("{} to {}", first.1, last.1))]
    }
}

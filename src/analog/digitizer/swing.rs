//! A line's two levels, and whether it has any: noise, hum and crosstalk are no signal.

use super::edge::{ProbeSamples, extremes};
use crate::units::Time;

/// A voltage that is not held for this long is a spike, unless the line keeps going there.
pub(super) const HOLD: Time = Time::from_ns(300);
/// With this many edges, a line keeps going there.
const MANY_EDGES: usize = 8;

const BINS: usize = 128;
/// So many samples at each extreme may be spikes, and do not count as a level.
const SPIKES: usize = 2;
/// The noise is worked out from about this many pairs of samples.
const NOISE_SAMPLES: usize = 2048;
/// Noise alone parts into two "levels" 1.4 deviations apart. A signal is far beyond that.
const DEVIATIONS_IN_A_SWING: f32 = 6.0;
/// A logic line goes most of the way to ground. Less than this part of its voltage is ripple.
const LEAST_PART_OF_VOLTAGE: f32 = 0.4;
/// A smaller swing, or one below a third of another line's, must also look like logic: flat at both levels.
const SURELY_A_SIGNAL: f32 = 0.8;
const FLAT_WITHIN: f32 = 0.12;
const FLAT_PART_OF_TIME: f64 = 0.7;
/// With fewer steps than this in the swing, the values are a drawing's and not a converter's.
const FEWEST_STEPS: f32 = 8.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Noise {
    /// The converter's step, and the standard deviation.
    pub(super) step: f32,
    pub(super) deviation: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Swing {
    pub(super) low: f32,
    pub(super) high: f32,
    pub(super) is_flat: bool,
    /// Both levels are held or reached again and again, so that neither is a spike or a runt.
    pub(super) is_solid: bool,
}

impl Swing {
    pub(super) fn size(self) -> f32 {
        self.high - self.low
    }

    pub(super) fn at(self, part: f32) -> f32 {
        self.low + part * self.size()
    }

    pub(super) fn is_clear_of(self, noise: Noise) -> bool {
        self.size() > DEVIATIONS_IN_A_SWING * noise.deviation + 2.0 * noise.step
    }

    fn reaches_ground(self) -> bool {
        let is_spike = !self.is_solid && self.low.abs() > self.high / 4.0;
        !is_spike && self.size() >= LEAST_PART_OF_VOLTAGE * self.high.abs().max(self.low.abs())
    }

    /// `widest` is the largest swing of any line.
    pub(super) fn is_signal(self, noise: Noise, widest: f32) -> bool {
        let is_large = self.size() >= SURELY_A_SIGNAL.max(widest / 3.0);
        self.is_clear_of(noise)
            && self.reaches_ground()
            && (is_large || self.is_flat && self.size() >= widest / 200.0 && self.size() > 0.01)
    }

    /// The voltages at which the line spends most of its time, near either end of what it holds.
    /// A line that is too fast to hold both goes by all of its samples, whose extremes are `seen`.
    pub(super) fn of(samples: &ProbeSamples<'_>, seen: [f32; 2]) -> Option<Swing> {
        let held = Some(held_range(samples))
            .filter(|[least, most]| most - least >= SURELY_A_SIGNAL.min((seen[1] - seen[0]) / 4.0));
        let held = held.and_then(|held| Swing::within(samples, seen, Some(held)));
        held.filter(|swing| swing.reaches_ground()).or_else(|| Swing::within(samples, seen, None))
    }

    fn within(samples: &ProbeSamples<'_>, seen: [f32; 2], held: Option<[f32; 2]>) -> Option<Swing> {
        let ProbeSamples { times, values, .. } = *samples;
        let [min, max] = held.map_or(seen, |[least, most]| {
            [seen[0].max(least - (most - least) / 4.0), seen[1].min(most + (most - least) / 4.0)]
        });
        let scale = Some(BINS as f32 / (max - min)).filter(|scale| scale.is_finite())?;
        // For each: how many samples, for how long, and their sum weighted by that.
        let mut bins = [(0_usize, 0.0_f64, 0.0_f64); BINS];
        for (span, value) in times.windows(2).zip(values) {
            let bin = &mut bins[(((value - min) * scale) as usize).min(BINS - 1)];
            let weight = (span[1].0 - span[0].0).max(1) as f64;
            *bin = (bin.0 + 1, bin.1 + weight, bin.2 + weight * f64::from(*value));
        }
        let past_spikes = |mut order: Box<dyn Iterator<Item = usize>>| {
            let mut seen = 0;
            order.find(|bin| {
                seen += bins[*bin].0;
                seen > SPIKES
            })
        };
        let (first, last) = (past_spikes(Box::new(0..BINS))?, past_spikes(Box::new((0..BINS).rev()))?);
        let (below, above) = bins.get(first..=last)?.split_at((last + 1).checked_sub(first)? / 2);
        let time = |bins: &[(usize, f64, f64)]| bins.iter().map(|bin| bin.1).sum::<f64>();
        let mean = |bin: &(usize, f64, f64)| (bin.2 / bin.1) as f32;
        let median = |half: &[(usize, f64, f64)]| {
            let mut left = time(half) / 2.0;
            half.iter()
                .filter(|bin| bin.0 > 0)
                .find(|bin| {
                    left -= bin.1;
                    left <= 0.0
                })
                .map(mean)
        };
        let (mut low, high) = (median(below)?, median(above)?);
        // The lower of two high levels may lie just below the middle.
        let quarter = held.map(|[least, most]| least + (most - least) / 4.0).filter(|quarter| low > *quarter);
        if let Some(quarter) = quarter {
            low = median(bins.get(first..=((quarter - min) * scale) as usize)?)?;
        }
        let is_flat = |half: &[(usize, f64, f64)], level: f32| {
            let near = half
                .iter()
                .filter(|bin| bin.0 > 0 && (mean(bin) - level).abs() <= FLAT_WITHIN * (high - low));
            near.map(|bin| bin.1).sum::<f64>() >= FLAT_PART_OF_TIME * time(half)
        };
        // Crosstalk spikes go both ways from where the line rests, or are over in a sample or two.
        let edges = values
            .windows(2)
            .filter(|pair| (pair[0] < (low + high) / 2.0) != (pair[1] < (low + high) / 2.0))
            .count();
        let rows_at_rarer_level =
            [below, above].map(|half| half.iter().map(|bin| bin.0).sum::<usize>()).into_iter().min()?;
        Some(Swing {
            low,
            high,
            is_flat: is_flat(below, low) && is_flat(above, high) && rows_at_rarer_level >= 2 * edges,
            is_solid: held.is_some() || edges >= MANY_EDGES,
        })
    }
}

/// The lowest and the highest voltage that the line stays beyond for [`HOLD`].
fn held_range(samples: &ProbeSamples<'_>) -> [f32; 2] {
    let (times, rows) = (samples.times, samples.rows_to_hold());
    let (mut held, mut first) = ([f32::MAX, f32::MIN], 0);
    while let Some(last) = (first + rows - 1..times.len()).find(|row| times[*row] - times[first] >= HOLD) {
        // A simulator has no points along a level.
        let first_needed = if times[last] - times[last + 1 - rows] >= HOLD { last + 1 - rows } else { first };
        let [least, most] = extremes(&samples.values[first_needed..=last]);
        (held, first) = ([held[0].min(most), held[1].max(least)], last);
    }
    held
}

impl Noise {
    /// From the differences between neighbours, but for the largest tenth, which are the edges.
    pub(super) fn of(values: &[f32], swing: Swing) -> Noise {
        // What a normal spread loses with its largest tenth, and gains by being a difference.
        const CORRECTION: f32 = 1.27 / std::f32::consts::SQRT_2;
        // An odd stride does not keep step with a clock.
        let pairs = || values.windows(2).step_by((values.len() / NOISE_SAMPLES) | 1);
        let on_one_level =
            |pair: &&[f32]| (pair[0] - pair[1]).abs() < swing.size() / 2.0 || swing.size() < SURELY_A_SIGNAL;
        let mut differences: Vec<f32> =
            pairs().filter(on_one_level).map(|pair| (pair[1] - pair[0]).abs()).collect();
        differences.sort_by(f32::total_cmp);
        differences.truncate(differences.len() * 9 / 10);
        let variance = differences.iter().map(|difference| difference * difference).sum::<f32>()
            / differences.len().max(1) as f32;

        let mut levels: Vec<f32> = pairs().flatten().copied().collect();
        levels.sort_by(f32::total_cmp);
        let step =
            levels.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0.0).fold(f32::MAX, f32::min);
        let is_converter = step * FEWEST_STEPS <= swing.size()
            || swing.size() < SURELY_A_SIGNAL && levels.chunk_by(|a, b| a == b).count() > 2;
        Noise { step: if is_converter { step } else { 0.0 }, deviation: variance.sqrt() * CORRECTION }
    }
}

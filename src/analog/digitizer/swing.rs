//! A line's two levels, and whether it has any: noise, hum and crosstalk are no signal.

use crate::units::Time;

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
    is_flat: bool,
}

impl Swing {
    pub(super) fn size(self) -> f32 {
        self.high - self.low
    }

    pub(super) fn at(self, part: f32) -> f32 {
        self.low + part * self.size()
    }

    /// `widest` is the largest swing of any line.
    pub(super) fn is_signal(self, noise: Noise, widest: f32) -> bool {
        let clear_of_noise = self.size() > DEVIATIONS_IN_A_SWING * noise.deviation + 2.0 * noise.step;
        let reaches_ground = self.size() >= LEAST_PART_OF_VOLTAGE * self.high.abs().max(self.low.abs());
        let is_large = self.size() >= SURELY_A_SIGNAL.max(widest / 3.0);
        clear_of_noise
            && reaches_ground
            && (is_large || self.is_flat && self.size() >= widest / 200.0 && self.size() > 0.01)
    }

    /// The voltages at which the line spends most of its time, above and below its middle.
    pub(super) fn of(times: &[Time], values: &[f32], [min, max]: [f32; 2]) -> Option<Swing> {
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
        let (low, high) = (median(below)?, median(above)?);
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
        })
    }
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

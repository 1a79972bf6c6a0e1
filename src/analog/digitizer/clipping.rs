//! Samples beyond the scope's range, which only say that the line went at least that far.

use super::edge::extremes;
use super::swing::Swing;
use crate::units::Voltage;

/// A fast edge may leave no sample on the screen, so a clipped one is put at least this far from the rest.
const LEAST_SWING: f32 = 1.0;
/// So many pairs of samples at a level show whether it has noise.
const FEWEST_PAIRS: usize = 100;
/// A level is without noise if this part of its samples repeats the one before, and noisy below the second.
const WITHOUT_NOISE: f32 = 0.97;
const NOISY: f32 = 0.7;

/// The ends of the scope's range, as far as samples have reached them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clipping {
    bottom: Option<f32>,
    top: Option<f32>,
}

impl Clipping {
    pub(super) fn hides(self, value: f32, high: bool) -> bool {
        if high {
            self.top.is_some_and(|top| value >= top)
        } else {
            self.bottom.is_some_and(|end| value <= end)
        }
    }

    /// Puts the samples that the file marks as out of range at the ends of the range, and gives the extremes.
    /// Those before `new` have been here before.
    pub(super) fn replace_marked(&mut self, values: &mut [f32], new: usize) -> [f32; 2] {
        let seen = extremes(values);
        let [below, above] = [seen[0] < -Voltage::BOUND, seen[1] > Voltage::BOUND];
        if !below && !above {
            return seen;
        }
        let within: Vec<f32> = values.iter().copied().filter(|value| value.abs() <= Voltage::BOUND).collect();
        let [least, most] = if within.is_empty() { [0.0; 2] } else { extremes(&within) };
        let (before, widening) = (*self, (LEAST_SWING - (most - least)).max(0.0));
        self.top = self.top.into_iter().chain(above.then_some(most + widening)).reduce(f32::max);
        self.bottom = self.bottom.into_iter().chain(below.then_some(least - widening)).reduce(f32::min);
        for (row, value) in values.iter_mut().enumerate() {
            let was_clipped = |high| row < new && before.hides(*value, high);
            if *value > Voltage::BOUND || was_clipped(true) {
                *value = self.top.unwrap_or(most);
            } else if *value < -Voltage::BOUND || was_clipped(false) {
                *value = self.bottom.unwrap_or(least);
            }
        }
        extremes(values)
    }

    /// Most scopes mark nothing. A level of theirs is clipped if it lies at an extreme, without the other level's noise.
    pub(super) fn find_unmarked(&mut self, values: &[f32], swing: Swing, [least, most]: [f32; 2]) {
        let near = swing.size() / 20.0;
        let repeats = |level: f32| {
            let pairs =
                values.windows(2).filter(|pair| pair.iter().all(|value| (value - level).abs() <= near));
            let (all, same) =
                pairs.fold((0, 0), |(all, same), pair| (all + 1, same + usize::from(pair[0] == pair[1])));
            (all >= FEWEST_PAIRS).then(|| same as f32 / all as f32)
        };
        let (Some(low), Some(high)) = (repeats(swing.low), repeats(swing.high)) else { return };
        let is_at = |level: f32, extreme: f32| (level - extreme).abs() < near / 20.0;
        if high >= WITHOUT_NOISE && low <= NOISY && is_at(swing.high, most) {
            self.top = Some(most);
        } else if low >= WITHOUT_NOISE && high <= NOISY && is_at(swing.low, least) {
            self.bottom = Some(least);
        }
    }
}

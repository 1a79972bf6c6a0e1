//! The voltages at which a line's pulses come to rest. There are two if a 3.3 V host shares it with a 5 V chip.

use std::ops::Range;

use super::edge::{Crossing, ProbeSamples, Thresholds};
use super::swing::{HOLD, Noise, Swing};

/// Tops that differ by less than this part are one level.
const SAME_LEVEL: f32 = 0.12;
const MOST_LEVELS: usize = 16;
/// No host has a lower supply than the first. From the second up, a single pulse shows a level, and below it
/// a level needs one pulse in so many: the rest are runts.
const LEAST_HIGH: f32 = 1.7;
const SURELY_HIGH: f32 = 2.7;
const ONE_PULSE_IN: u32 = 8;

#[derive(Clone, Copy, Debug)]
struct Top {
    volts: f32,
    pulses: u32,
}

#[derive(Debug, Default)]
pub(super) struct Highs {
    /// In order of voltage.
    tops: Vec<Top>,
    /// Of those, and of pulses that have not ended.
    pub(super) highest: Option<f32>,
}

impl Highs {
    /// Counts the flat pulses that end at row `new` or later.
    pub(super) fn count(&mut self, samples: &ProbeSamples<'_>, swing: Swing, new: usize) {
        let thresholds = Thresholds { low: swing.at(0.2), middle: swing.at(0.25), high: swing.at(0.3) };
        let (high, count) = (samples.values[0] >= thresholds.middle, samples.values.len());
        let crossings = samples.crossings(0..count, 0, high, thresholds);
        let mut start = high.then_some(0);
        for Crossing { row, reached, rising } in crossings {
            let pulse = std::mem::replace(&mut start, rising.then_some(row)).filter(|_| reached >= new);
            pulse
                .and_then(|start| flat_top(samples, start..row, swing))
                .into_iter()
                .for_each(|volts| self.add(volts, swing));
        }
        let open = start.and_then(|start| flat_top(samples, start..count, swing));
        self.highest = self.tops.iter().map(|top| top.volts).chain(open).chain(self.highest).reduce(f32::max);
    }

    fn add(&mut self, volts: f32, swing: Swing) {
        let is_same = |top: &&mut Top| (top.volts - volts).abs() <= SAME_LEVEL * (top.volts - swing.low);
        if let Some(top) = self.tops.iter_mut().find(is_same) {
            top.pulses = top.pulses.saturating_add(1);
            top.volts += (volts - top.volts) / top.pulses as f32;
        } else if self.tops.len() < MOST_LEVELS {
            self.tops.insert(self.tops.partition_point(|top| top.volts < volts), Top { volts, pulses: 1 });
        }
    }

    fn pulses(&self) -> u64 {
        self.tops.iter().map(|top| u64::from(top.pulses)).sum()
    }

    /// The tops that are levels of a line whose time is spent at the ends of `swing`, the lowest first.
    pub(super) fn levels(&self, swing: Swing) -> impl Iterator<Item = f32> {
        let (size, pulses) = (swing.size(), self.pulses());
        let is_level = move |top: &&Top| {
            let height = top.volts - swing.low;
            let is_common = top.pulses > 1 && u64::from(top.pulses) * u64::from(ONE_PULSE_IN) >= pulses;
            height >= LEAST_HIGH.clamp(size / 3.0, size / 2.0)
                && (is_common || height >= SURELY_HIGH.min(0.85 * size))
        };
        self.tops.iter().filter(is_level).map(|top| top.volts)
    }

    /// The top of most pulses; of equals, the lowest.
    pub(super) fn usual(&self, swing: Swing) -> Option<f32> {
        let lowest = self.levels(swing).next()?;
        self.tops
            .iter()
            .rev()
            .filter(|top| top.volts >= lowest)
            .max_by_key(|top| top.pulses)
            .map(|top| top.volts)
    }
}

fn flat_top(samples: &ProbeSamples<'_>, pulse: Range<usize>, swing: Swing) -> Option<f32> {
    let length = samples.times[pulse.end.checked_sub(1)?] - samples.times[pulse.start];
    if length < HOLD || pulse.len() < samples.rows_to_hold() {
        return None;
    }
    let values = samples.late_values(&pulse, [0.6, 0.2]);
    let (middle, Noise { step, deviation }) = (values[values.len() / 2], samples.noise);
    let slack = (middle - swing.low) / 20.0 + step + deviation;
    (values[1] >= middle - slack && values[values.len() - 2] <= middle + slack).then_some(middle)
}

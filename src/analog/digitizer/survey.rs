//! Works out each probe's levels from the rows in view, before its edges are looked for.

use super::Rows;
use super::clipping::Clipping;
use super::edge::ProbeSamples;
use super::highs::Highs;
use super::swing::{Noise, Swing};
use crate::analog::Levels;
use crate::units::{Time, Voltage};

/// A swing is given up for one that is this much larger, as when the supply was still rising.
const CLEARLY_LARGER: f32 = 1.3;
/// A quiet line shares the levels of a busy one if it rests within this part of the swing from one of them.
const SAME_LEVEL: f32 = 0.15;

/// What is known of one probe's voltages.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// From its low level to the lowest of its high ones.
    pub(super) swing: Option<Swing>,
    /// The swing is another line's, since this one has shown none.
    pub(super) is_borrowed: bool,
    pub(super) noise: Noise,
    pub(super) clipping: Clipping,
    /// Its mean, while it has no swing of its own.
    pub(super) rest: f32,
    /// The least and the most so far.
    pub(super) range: Option<[f32; 2]>,
    /// Between the voltages at which it spends its time, and the least and the most when that was worked out.
    own: Option<Swing>,
    examined: [f32; 2],
    highs: Highs,
}

impl Survey {
    pub(super) fn samples<'a>(&self, times: &'a [Time], values: &'a [f32], period: Time) -> ProbeSamples<'a> {
        ProbeSamples { times, values, noise: self.noise, clipping: self.clipping, period }
    }

    pub(super) fn levels(&self) -> Option<Levels> {
        let (swing, own) = (self.swing?, self.own.or(self.swing)?);
        let highest = self.highs.highest.unwrap_or(own.high).max(own.high);
        let [low, high, highest] = [swing.low, swing.high, highest].map(Voltage::from_volts);
        let usual_high = self.highs.usual(own).map(Voltage::from_volts);
        Some(Levels { low, high, highest, usual_high, is_borrowed: self.is_borrowed })
    }

    fn solid(&self) -> Option<Swing> {
        self.own.filter(|swing| swing.is_solid)
    }

    /// The swing of these rows, unless they are within what has been examined.
    fn examine(&mut self, samples: &ProbeSamples<'_>, seen: [f32; 2]) -> Option<(Swing, Noise)> {
        let slack = self.solid().map(|swing| swing.size() / 10.0);
        if slack
            .is_some_and(|slack| seen[0] >= self.examined[0] - slack && seen[1] <= self.examined[1] + slack)
        {
            return None;
        }
        let is_idle = |swing: Swing| self.is_borrowed && seen[1] - seen[0] < SAME_LEVEL * swing.size() / 2.0;
        if self.swing.is_some_and(is_idle) {
            return None;
        }
        self.examined = seen;
        let (swing, values) = (Swing::of(samples, seen), samples.values);
        let noise = swing
            .filter(|_| samples.period > Time::ZERO)
            .map_or(Noise::default(), |swing| Noise::of(values, swing));
        if self.solid().is_none() {
            self.noise = noise;
            self.rest =
                values.iter().map(|value| f64::from(*value)).sum::<f64>() as f32 / values.len() as f32;
        }
        Some((swing?, noise))
    }

    /// Without levels, a runt on a line that is otherwise idle would be taken for its swing, or go unseen.
    fn borrow(&mut self, busy: &[Swing]) {
        let rests_at = |swing: &&Swing| {
            let is_near = |level: f32| (self.rest - level).abs() <= SAME_LEVEL * swing.size();
            (is_near(swing.low) || is_near(swing.high)) && swing.is_clear_of(self.noise)
        };
        let kept = self.swing.filter(|_| self.is_borrowed);
        let borrowed = kept.or_else(|| busy.iter().find(rests_at).copied());
        (self.swing, self.is_borrowed) = (borrowed.or(self.own), borrowed.is_some());
    }
}

/// The rows before `new` have been surveyed before. `period` is zero for a simulator's points.
pub(super) fn survey(surveys: &mut [Survey], rows: &mut Rows, new: usize, period: Time) {
    let mut found = Vec::new();
    for (survey, values) in surveys.iter_mut().zip(&mut rows.columns) {
        let seen = survey.clipping.replace_marked(values, new);
        survey.range = Some(survey.range.map_or(seen, |[min, max]| [min.min(seen[0]), max.max(seen[1])]));
        found.push(survey.examine(&survey.samples(&rows.times, values, period), seen));
    }
    let swings =
        surveys.iter().filter_map(Survey::solid).chain(found.iter().flatten().map(|(swing, _)| *swing));
    let widest = swings.filter(|swing| swing.is_solid).map(Swing::size).fold(0.0, f32::max);
    for ((survey, values), found) in surveys.iter_mut().zip(&rows.columns).zip(found) {
        let is_better = |(swing, noise): &(Swing, Noise)| {
            let is_larger = |old: Swing| swing.is_solid && swing.size() > CLEARLY_LARGER * old.size();
            swing.is_signal(*noise, widest) && survey.solid().is_none_or(is_larger)
        };
        if let Some((swing, noise)) = found.filter(is_better) {
            (survey.own, survey.noise) = (Some(swing), noise);
            survey.clipping.find_unmarked(values, swing, survey.examined);
        }
        if let Some(own) = survey.solid() {
            survey.highs.count(&survey.samples(&rows.times, values, period), own, new);
            let high = survey.highs.levels(own).chain(own.is_flat.then_some(own.high)).reduce(f32::min);
            (survey.swing, survey.is_borrowed) =
                (Some(Swing { high: high.unwrap_or(own.high), ..own }), false);
        }
    }
    let busy: Vec<Swing> = surveys.iter().filter_map(|survey| survey.solid().and(survey.swing)).collect();
    surveys.iter_mut().filter(|survey| survey.solid().is_none()).for_each(|survey| survey.borrow(&busy));
}

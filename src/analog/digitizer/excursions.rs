//! Finds where a line leaves its level, and comes back without having made an edge.

use std::ops::Range;

use super::edge::{ProbeSamples, sign};
use super::swing::Swing;
use crate::analog::Excursion;
use crate::units::Time;

/// A line is at its level within this part of its swing, and has left it beyond the second and its noise.
const AT_LEVEL: f32 = 0.12;
const AWAY: f32 = 0.17;
const DEVIATIONS_TO_LEAVE: f32 = 6.0;
/// Ringing sets in within this time of the edge or of its last swing, and each swing is over as quickly.
const RINGING: Time = Time::from_ns(300);
/// After an overshoot it may be this many times slower.
const SLOW_RINGING: i64 = 4;
/// Beyond this many in one call, only a deeper one is given, so that a noisy line does not fill the memory.
const MOST_GIVEN: usize = 32;
/// With fewer samples than this, a pulse may have gone all the way between two of them.
const ROWS_IN_A_PULSE: usize = 3;

/// Where a line is within one phase.
#[derive(Debug, Default)]
pub(super) enum Course {
    #[default]
    Arriving,
    AtLevel {
        /// When it last came here, if that was by an edge or by ringing.
        ringing_since: Option<Time>,
    },
    Away(Away),
}

#[derive(Debug)]
pub(super) struct Away {
    since: Time,
    ringing_since: Option<Time>,
    rows: usize,
    /// The sample that is furthest from the level, and how far the line had moved since the one before.
    furthest: f32,
    furthest_at: Time,
    last_step: f32,
    /// The last sample that was clearly further than the one before it here, with its time.
    progress: (f32, Time),
    /// The time of the one before. On a flat top, noise may make the last one.
    going_until: Time,
}

/// A part of one phase.
pub(super) struct Stretch {
    pub(super) rows: Range<usize>,
    pub(super) high: bool,
    pub(super) follows_edge: bool,
    /// The phase's highest voltage if it is high, and otherwise its lowest.
    pub(super) peak: f32,
}

impl Course {
    /// Gives each excursion that ends in the stretch, with the row at which it does.
    pub(super) fn follow(
        &mut self,
        samples: &ProbeSamples<'_>,
        swing: Swing,
        Stretch { mut rows, high, follows_edge, peak }: Stretch,
    ) -> Vec<(usize, Excursion)> {
        let (level, noise) = (if high { swing.high } else { swing.low }, samples.noise);
        let depth = |value: f32| (level - value) * sign(high);
        let near = AT_LEVEL * swing.size();
        let far = (AWAY * swing.size()).max(near + noise.step + DEVIATIONS_TO_LEAVE * noise.deviation);
        let (mut found, mut deepest) = (Vec::new(), 0.0);
        loop {
            let values = &samples.values[rows.clone()];
            let offset = match self {
                Course::AtLevel { .. } => values.iter().position(|value| depth(*value) > far),
                _ => values.iter().position(|value| depth(*value) <= near),
            };
            let end = offset.map_or(rows.end, |offset| rows.start + offset);
            if let Course::Away(away) = self {
                away.extend(samples, rows.start..end, high, far - near);
            }
            if offset.is_none() {
                return found;
            }
            rows.start = end;
            let time = samples.times[end];
            *self = match std::mem::take(self) {
                Course::Arriving => Course::AtLevel { ringing_since: follows_edge.then_some(time) },
                Course::AtLevel { ringing_since } => Course::Away(Away {
                    since: time,
                    ringing_since,
                    rows: 0,
                    furthest: level,
                    furthest_at: time,
                    last_step: 0.0,
                    progress: (level, time),
                    going_until: time,
                }),
                Course::Away(away) => {
                    let slowness = if -depth(peak) > depth(away.furthest) { SLOW_RINGING } else { 1 };
                    let at_once = Time(RINGING.0 * slowness) + samples.period;
                    let is_ringing = time - away.since <= at_once
                        && away.ringing_since.is_some_and(|since| away.since - since <= at_once);
                    if found.len() < MOST_GIVEN || depth(away.furthest) > deepest + near / 4.0 {
                        deepest = depth(away.furthest).max(deepest);
                        found.push((end, away.ended(samples, high, is_ringing)));
                    }
                    Course::AtLevel { ringing_since: is_ringing.then_some(time) }
                }
            };
        }
    }
}

impl Away {
    fn extend(&mut self, samples: &ProbeSamples<'_>, rows: Range<usize>, high: bool, clearly: f32) {
        self.rows = self.rows.saturating_add(rows.len());
        for row in rows {
            let value = samples.values[row];
            if (self.progress.0 - value) * sign(high) > clearly {
                self.going_until = std::mem::replace(&mut self.progress, (value, samples.times[row])).1;
            }
            if (self.furthest - value) * sign(high) > 0.0 {
                (self.furthest, self.furthest_at) = (value, samples.times[row]);
                self.last_step = (value - samples.values[row.saturating_sub(1)]).abs();
            }
        }
    }

    fn ended(&self, samples: &ProbeSamples<'_>, high: bool, is_ringing: bool) -> Excursion {
        let unseen = match self.rows {
            _ if samples.period == Time::ZERO => Some(0.0),
            ROWS_IN_A_PULSE.. => Some(self.last_step),
            _ => None,
        };
        Excursion {
            from_high: high,
            furthest: samples.turning_point(self.furthest, !high, unseen),
            furthest_at: self.furthest_at,
            going: self.going_until - self.since,
            is_ringing,
            trace: None,
        }
    }
}

//! What to change so that a limit is met, and seen to be met.

use super::RuleResult;
use crate::chip::TimingRule;
use crate::text::joined;
use crate::units::{Sampling, Time};

/// An advised time is rounded to this, towards the safe side.
const STEP: Time = Time::from_ns(10);
/// The true interval may be a sample worse than it measured. The next recording may measure it a
/// sample worse again, and a pass takes a sample to spare.
const SAMPLES_OF_ROOM: i64 = 3;

pub(crate) fn room(sampling: &Sampling) -> Time {
    Time(SAMPLES_OF_ROOM * sampling.period.rounded().0)
}

/// The delay that makes up for `margin`, where the rule's interval takes one. A period takes two.
pub(crate) fn delay_for(rule: TimingRule, margin: Time, sampling: &Sampling) -> Time {
    let delays = if rule.is_frequency() { 2 } else { 1 };
    let missing = room(sampling).0.saturating_sub(margin.0).max(1) as u64;
    Time(missing.div_ceil(delays).next_multiple_of(STEP.0 as u64) as i64)
}

fn place_of_delay(rule: TimingRule) -> Option<&'static str> {
    use TimingRule::*;
    match rule {
        FclkWr | TclkWr => Some("after each edge of /WR"),
        FclkRd | TclkRd => Some("after each edge of /RD"),
        Tsu => Some("between setting DATA and raising /WR"),
        Th => Some("between raising /WR and setting DATA"),
        Tsu1 => Some("after lowering /CS"),
        Th1 => Some("before raising /CS"),
        Tcs => Some("after raising /CS"),
        FclkWrMin | TclkWrMax | Tdd => None,
    }
}

/// The delays that mend those of `results` that are too short, with one for each place.
pub(crate) fn delays<'a>(
    results: impl IntoIterator<Item = &'a RuleResult>,
    sampling: &Sampling,
) -> Option<String> {
    in_words(&delays_by_place(results, sampling))
}

pub(super) fn delays_by_place<'a>(
    results: impl IntoIterator<Item = &'a RuleResult>,
    sampling: &Sampling,
) -> Vec<(&'static str, Time)> {
    let mut delays: Vec<(&str, Time)> = Vec::new();
    for result in results {
        let Some((place, margin)) = place_of_delay(result.rule).zip(result.margin()) else { continue };
        let delay = delay_for(result.rule, margin, sampling);
        match delays.iter_mut().find(|(known, _)| *known == place) {
            Some((_, known)) => *known = delay.max(*known),
            None => delays.push((place, delay)),
        }
    }
    delays
}

pub(super) fn in_words(delays: &[(&str, Time)]) -> Option<String> {
    let each = delays.iter().map(|(place, delay)| format!("{delay} of delay {place}"));
    (!delays.is_empty()).then(|| format!("add {}", joined(each, ", ")))
}

/// The longest phase of /WR that passes both of its ceilings.
pub(crate) fn longest_phase(timing: &[RuleResult], sampling: &Sampling) -> Option<Time> {
    let allowed = |(rule, phases): (TimingRule, i64)| {
        let interval = timing[rule as usize].required?.rounded() - room(sampling);
        Some(Time(interval.0 / phases / STEP.0 * STEP.0))
    };
    [(TimingRule::TclkWrMax, 1), (TimingRule::FclkWrMin, 2)]
        .into_iter()
        .filter_map(allowed)
        .min()
        .filter(|phase| *phase > Time::ZERO)
}

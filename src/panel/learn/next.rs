//! Picks the moment of the capture at which another reading would settle the most.

use super::field::Solved;
use super::pictures::Pictures;
use super::{Certainty, Part};
use crate::device::Ram;
use crate::units::Time;

/// An ambiguous segment matters this much more than one that is only not proved.
const AMBIGUOUS: usize = 20;

/// A reading rules out the bits that disagree with it, so it tells most where a segment's candidates split evenly.
pub(super) fn most_telling(
    Solved { field, any_wiring, observations, .. }: &Solved<'_>,
    pictures: &Pictures,
) -> Option<Time> {
    let open = field.places.iter().take(observations.places.len()).enumerate().filter_map(
        |(index, (place, certainty))| match certainty {
            Certainty::Proved(_) => None,
            _ if matches!(place.part, Part::Mark(_)) && any_wiring.of(index).len() == 1 => None,
            Certainty::Inferred(_) | Certainty::Guessed(..) => Some((any_wiring.of(index), 1)),
            Certainty::Ambiguous(_) => Some((any_wiring.of(index), AMBIGUOUS)),
        },
    );
    let open: Vec<_> = open.collect();
    let worth = |ram: &Ram| -> usize {
        let split = |(bits, weight): &(Vec<_>, usize)| {
            let [dark, lit] =
                [false, true].map(|lit| bits.iter().filter(|bit| ram.bit(**bit) == Some(lit)).count());
            // A lone candidate is proved by being seen lit.
            let confirms = usize::from(bits.len() == 1 && lit == 1);
            weight * (100 * dark * lit).div_ceil((dark + lit).pow(2).max(1)).max(confirms)
        };
        open.iter().map(split).sum()
    };
    let unread =
        pictures.with_times().filter(|(_, ram)| observations.all.iter().all(|seen| seen.ram != *ram));
    let best = unread.map(|(since, ram)| (worth(ram), std::cmp::Reverse(since))).max()?;
    (best.0 > 0).then_some(best.1.0)
}

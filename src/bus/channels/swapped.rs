//! Whether channels that were given or named would decode better in another order.

use super::Feed;
use super::names::PossibleSlots;
use super::search::Search;
use super::wiring::Wiring;
use crate::units::Time;

/// Longer samples may lose the pulses of a fast driver, and what is left of its traffic
const COARSE: Time = Time::from_ns(500);
/// may make nearly this many sound frames by chance.
const FRAMES_BY_CHANCE: u32 = 4;

pub(super) fn better_wiring(search: &Search<'_>, wiring: Wiring, feed: &Feed<'_>) -> Option<Wiring> {
    let given = search.try_wiring(wiring).fit;
    if given.sound * 2 > given.frames {
        return None;
    }
    let all = (0..feed.watched.channels.len()).fold(0, |all, slot| all | 1 << slot);
    // Another chip's /CS decodes cleanly too, and is no sign of a swap.
    let only_cs_differs = |other: Wiring| {
        Wiring { cs: wiring.cs, rd: wiring.rd, ..other } == wiring && other.cs.mask() & wiring.mask() == 0
    };
    let best = search.rank(&PossibleSlots::any(all)).into_iter().find(|trial| trial.fit.is_credible())?;
    let clean = best.fit.sound * 4 >= best.fit.frames * 3 && best.fit.sound > given.sound;
    let by_chance =
        feed.sampling.period.rounded() > COARSE && best.fit.sound < FRAMES_BY_CHANCE + best.fit.empty_frames;
    // Faulty reads look better left out, which moves no probe.
    let only_drops_rd = Wiring { rd: None, ..wiring } == best.wiring;
    let other_chip = only_cs_differs(best.wiring) && given.plausible > 0;
    (clean && !by_chance && !only_drops_rd && !other_chip).then_some(best.wiring)
}

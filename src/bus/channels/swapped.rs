//! Whether channels that were given or named would decode better in another order, or with /CS inverted.

use super::names::PossibleSlots;
use super::search::Search;
use super::wiring::Wiring;
use super::{Feed, Fit, Line, Notice, Scorer};
use crate::capture::Sample;
use crate::rules::{Finding, FindingRule};
use crate::units::Time;

/// How many samples are kept for the test.
const SAMPLES: usize = 16 << 10;
/// Longer samples may lose the pulses of a fast driver, and what is left of its traffic
const COARSE: Time = Time::from_ns(500);
/// may make nearly this many sound frames by chance.
const FRAMES_BY_CHANCE: u32 = 4;
/// No swap leaves more than this share of the frames sound, so such a wiring is not doubted.
const UNDOUBTED_PERCENT: u32 = 50;
/// Another wiring is advised only if this share of its frames is sound.
const CLEAN_PERCENT: u32 = 75;

/// The first samples of a capture.
#[derive(Default)]
pub(super) struct SwapTest(Vec<Sample>);

impl SwapTest {
    pub(super) fn add(&mut self, samples: &[Sample]) {
        self.0.extend(samples.iter().take(SAMPLES - self.0.len()));
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() == SAMPLES
    }

    pub(super) fn run(self, wiring: Wiring, scorer: &Scorer, feed: &Feed<'_>) -> Option<Notice> {
        let search = Search { samples: &self.0, inverted: wiring.inverted, scorer };
        let start = feed.start.unwrap_or_default();
        if has_inverted_cs(&search, wiring) {
            let finding = Finding::new(
                FindingRule::SlippedBits,
                start,
                "/CS is inverted: it is high while the bits are clocked",
            );
            let advice =
                "drive /CS low for each frame; if the probe is ahead of an inverter, pass --invert cs";
            return Some(Notice::Finding(finding.advise(advice)));
        }
        let better = better_wiring(&search, wiring, feed)?;
        let or_other = if better.mask() & wiring.mask() == 0 { ", or is this a second chip" } else { "" };
        let (better, given) = (feed.flags(&better, &[]), feed.flags(&wiring, &[]));
        let message = format!(
            "{given} decodes as rubbish, but {better} decodes cleanly: are the probes swapped{or_other}?"
        );
        Some(Notice::Finding(Finding::new(FindingRule::SwappedChannels, start, message)))
    }
}

/// Another chip's /CS is high during our frames too, but it does not rise and fall around each.
pub(super) fn has_inverted_cs(search: &Search<'_>, wiring: Wiring) -> bool {
    let fit = |inverted| search.try_wiring(Wiring { inverted, ..wiring }).fit;
    if fit(wiring.inverted).plausible > 0 {
        return false;
    }
    let Fit { frames, faulty, .. } = fit(wiring.inverted.toggled(Line::Cs));
    frames - faulty >= FRAMES_BY_CHANCE && (frames - faulty) * 100 >= frames * CLEAN_PERCENT
}

fn better_wiring(search: &Search<'_>, wiring: Wiring, feed: &Feed<'_>) -> Option<Wiring> {
    let given = search.try_wiring(wiring).fit;
    if given.sound * 100 > given.frames * UNDOUBTED_PERCENT {
        return None;
    }
    let all = (0..feed.watched.channels.len()).fold(0, |all, slot| all | 1 << slot);
    // Another chip's /CS decodes cleanly too, and is no sign of a swap.
    let only_cs_differs = |other: Wiring| {
        Wiring { cs: wiring.cs, rd: wiring.rd, ..other } == wiring && other.cs.mask() & wiring.mask() == 0
    };
    let best = search.rank(&PossibleSlots::any(all)).into_iter().find(|trial| trial.fit.is_credible())?;
    let clean = best.fit.sound * 100 >= best.fit.frames * CLEAN_PERCENT && best.fit.sound > given.sound;
    let by_chance =
        feed.sampling.period.rounded() > COARSE && best.fit.sound < FRAMES_BY_CHANCE + best.fit.empty_frames;
    // Faulty reads look better left out, which moves no probe.
    let only_drops_rd = Wiring { rd: None, ..wiring } == best.wiring;
    let other_chip = only_cs_differs(best.wiring) && given.plausible > 0;
    (clean && !by_chance && !only_drops_rd && !other_chip).then_some(best.wiring)
}

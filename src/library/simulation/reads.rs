//! How the host reads, which no waveform shows: whether it lets go of DATA, and when it looks at it.

use std::collections::BTreeMap;

use crate::chip::TimingRule;
use crate::rules::{Finding, FindingRule, Findings};
use crate::settings::Settings;
use crate::timing::{Moment, PinCosts};
use crate::units::Time;

/// From the fall of /RD to the chip's bit. It is within every datasheet's limit, and long enough
/// for a driver that reads without waiting to get the bit before.
pub(super) const READ_DELAY: Time = Time::from_ns(200);
/// Reads that come after more calls than this share one entry, so that their number is bounded.
const MOST_CALLS: u64 = 64;

#[derive(Debug, Default)]
pub(super) struct Reads {
    contention: Findings,
    /// By the number of pin calls from the fall of /RD to the host's read, the two moments with the least delay between them.
    quickest: BTreeMap<u64, [Moment; 2]>,
}

/// How long the host must leave the chip to answer. For the host that is a minimum, so its headroom is as for a setup time.
fn answer_time(settings: &Settings) -> Time {
    let with_headroom = |interval| TimingRule::Tsu.with_headroom(interval, settings.headroom).rounded();
    settings
        .limits
        .get(TimingRule::Tdd)
        .map_or(READ_DELAY, |limit| with_headroom(limit.interval).max(READ_DELAY))
}

impl Reads {
    pub(super) fn add_contention(&mut self, at: Time) {
        let message =
            "the host still drives DATA while the chip answers a read, so the two may short each other";
        let finding = Finding::new(FindingRule::DataContention, at, message);
        self.contention.add(&finding.advise("make the DATA pin an input before /RD falls"));
    }

    pub(super) fn add_read(&mut self, fell: Moment, read: Moment) {
        let known = self.quickest.entry((read.calls - fell.calls).min(MOST_CALLS)).or_insert([fell, read]);
        if read.waited - fell.waited < known[1].waited - known[0].waited {
            *known = [fell, read];
        }
    }

    pub(super) fn narrow(&self, costs: &mut PinCosts, settings: &Settings) {
        for [fell, read] in self.quickest.values().filter(|_| !settings.policy.allows(FindingRule::EarlyRead))
        {
            costs.narrow_by_read(answer_time(settings), *fell, *read);
        }
    }

    pub(super) fn findings(&self, settings: &Settings) -> impl Iterator<Item = Finding> {
        let needed = answer_time(settings);
        let quickest = self.quickest.values().map(|[fell, read]| (read.time - fell.time, fell.time)).min();
        let early = quickest.filter(|(span, _)| *span < needed).map(|(span, at)| {
            let message = format!(
                "the host reads DATA {span} after /RD falls, but must leave the chip {needed} to answer"
            );
            Finding::new(FindingRule::EarlyRead, at, message)
                .advise("read DATA just before or after /RD rises")
        });
        self.contention.0.clone().into_iter().chain(early)
    }
}

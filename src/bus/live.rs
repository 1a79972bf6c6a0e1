//! The located bus as a stream of steps, with an eye kept on whether the wiring holds up.

use std::time::Duration;

use super::feed::{PATIENCE, Pulled};
use super::locate::Located;
use super::names::Candidates;
use super::search::Search;
use super::wiring::{Projection, Wiring};
use super::{Feed, Judge, Line, Lines, Step};
use crate::capture::{CaptureError, Format, Levels, RemarkKind, Sample, Slot};
use crate::finding::{FindingSink, found};
use crate::units::{Origin, Period, Sampling, Time};

/// Samples kept to test whether the lines were swapped.
const AUDIT: usize = 16 << 10;

pub(crate) enum Delivery<'a> {
    Steps(&'a [Step]),
    /// A live source has sent nothing for this long.
    Silence(Duration),
    End(Result<(), CaptureError>),
}

pub(crate) struct Bus {
    pub(crate) feed: Feed,
    pub(crate) wiring: Wiring,
    projection: Projection,
    samples: Vec<Sample>,
    steps: Vec<Step>,
    lines: Lines,
    silence: Duration,
    audit: Option<Vec<Sample>>,
    spares: Spares,
}

/// Watches for a /RD that lay idle throughout the look-ahead.
struct Spares {
    /// Unassigned slots that have been high whenever /CS was.
    slots: u32,
    previous: Levels,
    rises: [u32; Slot::COUNT],
    /// When each had risen often enough to have read a nibble.
    suspect_from: [Option<Time>; Slot::COUNT],
}

impl Bus {
    pub(crate) fn new(feed: Feed, Located { wiring, held, from_signals }: Located) -> Bus {
        let spare = if wiring.rd.is_none() { feed.roster.by_flags.of(Line::Rd) & !wiring.mask() } else { 0 };
        let active =
            held.windows(2).fold(0, |all, pair| all | !pair[0].levels.high() & pair[1].levels.high());
        Bus {
            feed,
            wiring,
            projection: Projection::new(wiring),
            samples: held,
            steps: Vec::new(),
            lines: Lines::GAP,
            silence: Duration::ZERO,
            audit: (!from_signals).then(Vec::new),
            spares: Spares {
                slots: spare & !active,
                previous: Levels::GAP,
                rises: [0; Slot::COUNT],
                suspect_from: [None; Slot::COUNT],
            },
        }
    }

    /// With the sampling as it is known by then.
    pub(crate) fn next(&mut self) -> (Delivery<'_>, Sampling) {
        if self.samples.is_empty() {
            match self.feed.pull(&mut self.samples) {
                Pulled::Samples => self.silence = Duration::ZERO,
                Pulled::End => {
                    return (Delivery::End(self.feed.end.clone().unwrap_or(Ok(()))), self.feed.sampling);
                }
                Pulled::Nothing => {
                    // A frame's last change has no later timestamp to close it until the next frame.
                    let closes_frame = self.projection.lines(self.feed.latest).is_high(Line::Cs);
                    if self.feed.may_be_live && closes_frame && !self.lines.is_high(Line::Cs) {
                        self.feed.pull_held_back(&mut self.samples);
                    }
                    if self.samples.is_empty() {
                        self.silence += if self.feed.may_be_live { PATIENCE } else { Duration::ZERO };
                        return (Delivery::Silence(self.silence), self.feed.sampling);
                    }
                }
            }
        }
        if let Some(audit) = &mut self.audit {
            audit.extend(self.samples.iter().take(AUDIT - audit.len()));
        }
        self.watch_spares();
        let steps = self.projection.project(&self.samples, self.lines, &mut self.steps);
        self.lines = steps.last().map_or(self.lines, |step| step.lines);
        self.samples.clear();
        (Delivery::Steps(steps), self.feed.sampling)
    }

    fn watch_spares(&mut self) {
        let Spares { slots, previous, rises, suspect_from } = &mut self.spares;
        for sample in &self.samples {
            if *slots == 0 {
                return;
            }
            let before = std::mem::replace(previous, sample.levels);
            let risen = !before.high() & !before.undefined() & sample.levels.high() & *slots;
            if risen == 0 {
                continue;
            }
            if self.projection.lines(before).is_high(Line::Cs) {
                *slots &= !risen;
            }
            for index in Slot::in_mask(risen).map(Slot::index) {
                rises[index] = rises[index].saturating_add(1);
                if rises[index] == 4 {
                    suspect_from[index] = Some(sample.time);
                }
            }
        }
    }

    pub(crate) fn glitches_removed(&self) -> Option<u64> {
        self.feed.deglitcher.as_ref().map(|deglitcher| deglitcher.removed(self.wiring.mask()))
    }

    /// Reports what has come to light about the capture since the last call, and returns the asides.
    pub(crate) fn review(
        &mut self,
        judge: Judge<'_>,
        finally: bool,
        sink: &mut impl FindingSink,
    ) -> Vec<String> {
        let start = self.feed.start.unwrap_or(Time::ZERO);
        if let Some(audit) = self.audit.take_if(|audit| finally || audit.len() == AUDIT)
            && let Some(better) = self.better_wiring(&audit, judge)
        {
            let (given, better) = (self.feed.flags(&self.wiring), self.feed.flags(&better));
            found!(
                sink,
                SwappedChannels,
                start,
                "{given} decodes as rubbish, but {better} decodes cleanly: are the probes swapped?"
            );
        }
        let suspects = Slot::in_mask(self.spares.slots)
            .filter_map(|slot| Some((self.spares.suspect_from[slot.index()]?, slot)));
        if finally && let Some((at, slot)) = suspects.min_by_key(|(at, _)| *at) {
            let flag = self.feed.flag(Line::Rd, slot);
            found!(
                sink,
                UnassignedClock,
                at,
                "a channel that was idle at first later pulses inside frames, as /RD does; run again with {flag}, or with --rd none"
            );
        }
        let Sampling { period, rounding, origin } = self.feed.sampling;
        let outran_print = !period.is_zero() && origin != Origin::Inferred && Period::from(rounding) > period;
        if finally && outran_print && self.feed.header.format == Format::Csv {
            let period = period.rounded();
            found!(
                sink,
                RoundedTimes,
                start,
                "the times are printed in steps of {rounding}, coarser than the sample period of {period}; use the analyzer's own export"
            );
        }
        let mut asides = Vec::new();
        for remark in self.feed.remarks.drain(..) {
            match remark.kind {
                RemarkKind::Truncated => found!(sink, TruncatedCapture, remark.at, "{}", remark.message),
                RemarkKind::MergedEdges => found!(sink, RoundedTimes, remark.at, "{}", remark.message),
                RemarkKind::Aside => asides.push(remark.message),
            }
        }
        asides
    }

    fn better_wiring(&self, samples: &[Sample], judge: Judge<'_>) -> Option<Wiring> {
        let search = Search { samples, inverted: self.wiring.inverted, judge };
        let given = search.try_wiring(self.wiring).fit;
        if given.sound * 2 > given.frames {
            return None;
        }
        let all = (0..self.feed.roster.watched.len()).fold(0, |all, slot| all | 1 << slot);
        let best = search.rank(&Candidates::any(all)).into_iter().find(|trial| trial.fit.is_credible())?;
        let clean = best.fit.sound * 4 >= best.fit.frames * 3 && best.fit.sound > given.sound;
        clean.then_some(best.wiring)
    }
}

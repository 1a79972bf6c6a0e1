//! The located bus as a stream of steps, with an eye kept on whether the wiring holds up.

use std::time::{Duration, Instant};

use super::feed::{PATIENCE, Pulled};
use super::locate::{LIVE_RETRY, LOOK_AHEAD, Located};
use super::names::Candidates;
use super::search::Search;
use super::spares::{Acts, Sighting, Spares};
use super::wiring::{Projection, Wiring};
use super::{Feed, Line, Lines, Probes, Scorer, Step};
use crate::capture::{CaptureError, Format, RemarkKind, Sample, Slot};
use crate::rules::{Finding, FindingRule};
use crate::units::{Origin, Time};

/// Samples kept to test whether the lines were swapped.
const AUDIT: usize = 16 << 10;

/// Longer samples may lose the pulses of a fast driver.
const COARSE: Time = Time::from_ns(500);
const FRAMES_BY_CHANCE: u32 = 4;

pub(crate) enum Delivery {
    /// [`Bus::steps`] has the next steps.
    Steps,
    /// A live source has sent nothing for this long.
    Silence(Duration),
    End(Result<(), CaptureError>),
}

/// Something that has come to light about the file or its channels.
pub(crate) enum Notice {
    /// It holds from its first time up to the one given.
    Finding(Finding, Time),
    Warning(String),
    Note(String),
}

pub(crate) struct Bus {
    pub(crate) feed: Feed,
    pub(crate) wiring: Wiring,
    pub(crate) notices: Vec<Notice>,
    scorer: Scorer,
    projection: Projection,
    samples: Vec<Sample>,
    /// The last sample of the delivery before.
    previous: Option<Sample>,
    delivered: bool,
    steps: Vec<Step>,
    lines: Lines,
    silence: Duration,
    audit: Option<Vec<Sample>>,
    spares: Spares,
}

impl Bus {
    pub(crate) fn new(feed: Feed, located: Located, probes: &Probes, scorer: Scorer) -> Bus {
        let Located { wiring, held, from_signals } = located;
        let free = |line| feed.watched.by_flags.of(line) & !wiring.mask();
        let may_be_cs = if probes.given[Line::Cs as usize].is_none() { free(Line::Cs) } else { 0 };
        let spares = Spares::new(may_be_cs, if wiring.rd.is_none() { free(Line::Rd) } else { 0 });
        let mut bus = Bus {
            feed,
            wiring,
            notices: Vec::new(),
            scorer,
            projection: Projection::new(wiring),
            samples: held,
            previous: None,
            delivered: false,
            steps: Vec::new(),
            lines: Lines::GAP,
            silence: Duration::ZERO,
            audit: (!from_signals).then(Vec::new),
            spares,
        };
        bus.watch_spares();
        if from_signals || bus.wiring != wiring {
            bus.notices.retain(|notice| !matches!(notice, Notice::Note(_)));
            bus.notices.insert(0, bus.wiring_note());
        }
        bus
    }

    fn wiring_note(&self) -> Notice {
        Notice::Note(format!("found the lines from their signals: {}", self.feed.flags(&self.wiring)))
    }

    pub(crate) fn next(&mut self) -> Delivery {
        if std::mem::replace(&mut self.delivered, true) || self.samples.is_empty() {
            self.previous = self.samples.pop().or(self.previous);
            self.samples.clear();
            match self.feed.pull(&mut self.samples) {
                Pulled::Samples => self.silence = Duration::ZERO,
                Pulled::End => return Delivery::End(self.feed.end.clone().unwrap_or(Ok(()))),
                Pulled::Nothing => {
                    // A frame's last change has no later timestamp to close it until the next frame.
                    let closes_frame = self.projection.lines(self.feed.latest).is_high(Line::Cs);
                    if self.feed.may_be_live && closes_frame && !self.lines.is_high(Line::Cs) {
                        self.feed.pull_held_back(&mut self.samples);
                    }
                    if self.samples.is_empty() {
                        self.silence += if self.feed.may_be_live { PATIENCE } else { Duration::ZERO };
                        return Delivery::Silence(self.silence);
                    }
                }
            }
            self.watch_spares();
        }
        if self.feed.has_pulses {
            drop_data_pulses(&mut self.samples, self.wiring.data);
        }
        if let Some(audit) = &mut self.audit {
            audit.extend(self.samples.iter().take(AUDIT - audit.len()));
        }
        Delivery::Steps
    }

    pub(crate) fn steps(&mut self) -> &[Step] {
        let steps = self.projection.project(&self.samples, self.lines, &mut self.steps);
        self.lines = steps.last().map_or(self.lines, |step| step.lines);
        steps
    }

    /// A spare that changes is judged before its samples go out, so that none of its traffic is lost.
    fn watch_spares(&mut self) {
        let known_cs = self.wiring.cs.mask();
        let across: Vec<Sample> = self.previous.into_iter().chain(self.samples.first().copied()).collect();
        if self.spares.active(&across, known_cs) | self.spares.active(&self.samples, known_cs) == 0 {
            return;
        }
        // It changes nothing to hand that sample out again.
        self.samples.splice(..0, self.previous);
        let started = self.feed.may_be_live.then(Instant::now);
        while self.samples.len() < LOOK_AHEAD
            && started.is_none_or(|started| started.elapsed() < LIVE_RETRY)
            && self.feed.pull(&mut self.samples) != Pulled::End
        {}
        for slot in Slot::in_mask(self.spares.active(&self.samples, known_cs)) {
            let search =
                Search { samples: &self.samples, inverted: self.wiring.inverted, scorer: &self.scorer };
            if let Some(sighting) = self.spares.examine(slot, &search, self.wiring, known_cs) {
                self.act_on(sighting);
            }
        }
    }

    fn act_on(&mut self, Sighting { slot, acts, first, last }: Sighting) {
        let name = self.feed.channel(slot).name();
        let unused = |message| Finding::new(FindingRule::UnusedChannel, first, message);
        let findings = match acts {
            Acts::Like { line: Line::Rd, sure: true } => {
                self.wiring.rd = Some(slot);
                self.projection = Projection::new(self.wiring);
                self.spares.dismiss(slot);
                self.spares.rd_found();
                return self.notices.push(self.wiring_note());
            }
            Acts::Like { line: Line::Rd, .. } => {
                let advice = format!("run again with {}, or with --rd none", self.feed.flag(Line::Rd, slot));
                let unjudged = Finding::new(
                    FindingRule::UnassignedClock,
                    first,
                    "whatever it reads has not been judged",
                );
                vec![
                    unused(format!("`{name}` pulses inside frames, as /RD does"))
                        .advise(advice)
                        .into_unsure(),
                    unjudged.into_unsure(),
                ]
            }
            Acts::Like { .. } => {
                let [this, other] = [self.wiring.cs, slot].map(|cs| self.feed.flag(Line::Cs, cs));
                let message =
                    format!("`{name}` goes low around clocks of its own, as the /CS of a second chip does");
                vec![
                    unused(message)
                        .advise(format_args!("pass {other} to judge that chip, or {this} to leave it out"))
                        .into_unsure(),
                ]
            }
            Acts::ForeignSelect => {
                self.spares.dismiss(slot);
                vec![
                    unused(format!(
                        "`{name}` selects some other device on the same clock, whose traffic is left alone"
                    ))
                    .into_note(),
                ]
            }
        };
        self.notices.extend(findings.into_iter().map(|finding| Notice::Finding(finding, last)));
    }

    pub(crate) fn glitches_removed(&self) -> Option<u64> {
        self.feed.deglitcher.as_ref().map(|deglitcher| deglitcher.removed(self.wiring.mask()))
    }

    /// Adds to the notices what the reader has remarked on, and what the samples so far show.
    pub(crate) fn review(&mut self, finally: bool) {
        let start = self.feed.start.unwrap_or(Time::ZERO);
        if let Some(audit) = self.audit.take_if(|audit| finally || audit.len() == AUDIT)
            && let Some(better) = self.better_wiring(&audit)
        {
            let (given, better) = (self.feed.flags(&self.wiring), self.feed.flags(&better));
            let message =
                format!("{given} decodes as rubbish, but {better} decodes cleanly: are the probes swapped?");
            self.notices
                .push(Notice::Finding(Finding::new(FindingRule::SwappedChannels, start, message), Time::MAX));
        }
        let sampling = self.feed.sampling;
        if finally
            && sampling.is_print_limited()
            && sampling.origin != Origin::Inferred
            && self.feed.header.format == Format::Csv
        {
            let message = format!(
                "the times are printed in steps of {}, coarser than the sample period",
                sampling.rounding
            );
            let finding = Finding::new(FindingRule::RoundedTimes, start, message)
                .advise("use the analyzer's own export");
            self.notices.push(Notice::Finding(finding, Time::MAX));
        }
        self.notices.extend(self.feed.remarks.drain(..).map(|remark| {
            let finding = |rule| Finding::new(rule, remark.at, &remark.message);
            match remark.kind {
                RemarkKind::Truncated => Notice::Finding(finding(FindingRule::TruncatedCapture), Time::MAX),
                RemarkKind::MergedEdges => Notice::Finding(finding(FindingRule::RoundedTimes), Time::MAX),
                RemarkKind::Harmless => Notice::Warning(remark.message),
            }
        }));
    }

    fn better_wiring(&self, samples: &[Sample]) -> Option<Wiring> {
        let search = Search { samples, inverted: self.wiring.inverted, scorer: &self.scorer };
        let given = search.try_wiring(self.wiring).fit;
        if given.sound * 2 > given.frames {
            return None;
        }
        let all = (0..self.feed.watched.channels.len()).fold(0, |all, slot| all | 1 << slot);
        // Another chip's /CS decodes cleanly too, and is no sign of a swap.
        let only_cs_differs = |other: Wiring| {
            Wiring { cs: self.wiring.cs, rd: self.wiring.rd, ..other } == self.wiring
                && other.cs.mask() & self.wiring.mask() == 0
        };
        let best = search.rank(&Candidates::any(all)).into_iter().find(|trial| trial.fit.is_credible())?;
        let clean = best.fit.sound * 4 >= best.fit.frames * 3 && best.fit.sound > given.sound;
        // What is left of undersampled traffic may make a frame or two by chance.
        let by_chance = self.feed.sampling.period.rounded() > COARSE
            && best.fit.sound < FRAMES_BY_CHANCE + best.fit.empty_frames;
        // Faulty reads look better left out, which moves no probe.
        let only_drops_rd = Wiring { rd: None, ..self.wiring } == best.wiring;
        let other_chip = only_cs_differs(best.wiring) && given.plausible > 0;
        (clean && !by_chance && !only_drops_rd && !other_chip).then_some(best.wiring)
    }
}

/// A pulse of no length counts on /CS and the clocks, but DATA has just its last level.
fn drop_data_pulses(samples: &mut [Sample], data: Slot) {
    for together in samples.chunk_by_mut(|a, b| a.time == b.time) {
        let last = together[together.len() - 1].levels;
        together.iter_mut().for_each(|sample| sample.levels = sample.levels.mixed(data.mask(), last));
    }
}

//! The located bus as a stream of steps, with an eye kept on whether the wiring holds up.

use std::ops::Range;
use std::time::Duration;

use super::feed::{PATIENCE, Pulled};
use super::locate::{LIVE_RETRY, Located, locate};
use super::search::Search;
use super::spares::{Acts, Sighting, Spares, select_kind};
use super::swapped::better_wiring;
use super::wiring::{Projection, Wiring};
use super::{BusError, ChannelOptions, ChipIndex, Feed, Fit, Line, Lines, Scorer, Step};
use crate::analog::{PhaseEnd, Probe};
use crate::capture::{CaptureError, Channel, Format, RemarkKind, Sample, Slot};
use crate::rules::{Finding, FindingRule, Severity};
use crate::stored::Label;
use crate::text::shortened;
use crate::units::{Origin, Time};

/// Samples kept to test whether the lines were swapped.
const AUDIT: usize = 16 << 10;

pub(crate) enum Delivery {
    /// [`Bus::next_stretch`] goes through them.
    Samples,
    /// A live source has sent nothing for this long.
    Silence(Duration),
    End(Result<(), CaptureError>),
}

/// Something that has come to light about the file or its channels.
pub(crate) enum Notice {
    /// It holds from its first time up to the one given.
    Finding(Finding, Time),
    Remark(Severity, String),
}

/// The lines as one chip sees them.
struct Select {
    cs: Slot,
    projection: Projection,
    lines: Lines,
}

pub(crate) struct Bus<'a> {
    pub(crate) feed: Feed<'a>,
    pub(crate) notices: Vec<Notice>,
    /// The first chip's.
    wiring: Wiring,
    inverted: Vec<Line>,
    selects: Vec<Select>,
    scorer: Scorer,
    samples: Vec<Sample>,
    /// Those that [`Bus::steps`] is about.
    stretch: Range<usize>,
    /// The last sample of the delivery before.
    previous: Option<Sample>,
    steps: Vec<Step>,
    silence: Duration,
    audit: Option<Vec<Sample>>,
    spares: Spares,
}

impl<'a> Bus<'a> {
    /// Hands the feed back with the error, since it may have remarks and can still be counted.
    pub(crate) fn locate(
        mut feed: Feed<'a>,
        options: &ChannelOptions,
        scorer: Scorer,
    ) -> Result<Bus<'a>, (BusError, Box<Feed<'a>>)> {
        let Located { wiring, other_selects, held, from_signals, weak_fit } =
            match locate(&mut feed, options, &scorer) {
                Ok(located) => located,
                Err(error) => return Err((error, Box::new(feed))),
            };
        // An analog channel beside the digital ones may show one of the same lines.
        let secondary = feed.watched.secondary;
        let free = |line| {
            feed.watched.by_flags.of(line)
                & !wiring.mask()
                & if secondary & wiring.wr.mask() == 0 { !secondary } else { secondary }
        };
        let spares = Spares::new(free(Line::Cs), if wiring.rd.is_none() { free(Line::Rd) } else { 0 });
        let given: Vec<Slot> = [wiring.cs].into_iter().chain(feed.watched.more_cs.iter().copied()).collect();
        let (notices, selects, stretch, previous, steps, silence) = Default::default();
        let audit = (!from_signals).then(Vec::new);
        let mut bus = Bus {
            feed,
            notices,
            wiring,
            inverted: options.inverted.clone(),
            selects,
            scorer,
            samples: held,
            stretch,
            previous,
            steps,
            silence,
            audit,
            spares,
        };
        given.iter().for_each(|cs| bus.add_chip(*cs));
        for cs in Slot::in_mask(other_selects) {
            if select_kind(&bus.search(), Wiring { cs, ..wiring }) != Acts::ForeignSelect {
                bus.add_chip(cs);
            }
        }
        if bus.samples.is_empty() && bus.spares.remain() {
            bus.feed.pull(&mut bus.samples);
        }
        bus.watch_spares();
        if bus.selects.len() > given.len() {
            bus.selects.sort_by_key(|select| select.cs);
            bus.wiring.cs = bus.selects[0].cs;
        }
        if from_signals || bus.wiring != wiring || bus.selects.len() > given.len() {
            bus.notices.retain(|notice| !matches!(notice, Notice::Remark(Severity::Note, _)));
            bus.notices.insert(0, bus.wiring_note());
        }
        if let Some(Fit { faulty, frames, .. }) = weak_fit {
            let message = format!(
                "this may not be an HT162x bus: the channels that fit best give no start-up, and {faulty} of the first {frames} frames have assorted faults"
            );
            let finding = Finding::new(FindingRule::WeakFit, bus.feed.start.unwrap_or(Time::ZERO), message)
                .advise(format_args!("if it is one, confirm the lines with {}", bus.flags()));
            bus.notices.insert(0, Notice::Finding(finding, Time::MAX));
        }
        Ok(bus)
    }

    fn add_chip(&mut self, cs: Slot) {
        self.spares.dismiss(cs);
        self.selects.push(Select {
            cs,
            projection: Projection::new(Wiring { cs, ..self.wiring }),
            lines: Lines::GAP,
        });
    }

    pub(crate) fn chips(&self) -> usize {
        self.selects.len()
    }

    pub(crate) fn channel(&self, chip: ChipIndex, line: Line) -> Option<&Channel> {
        Wiring { cs: self.selects[chip.0].cs, ..self.wiring }.slot(line).map(|slot| self.feed.channel(slot))
    }

    pub(crate) fn select_name(&self, chip: ChipIndex) -> Label {
        shortened(&self.feed.channel(self.selects[chip.0].cs).name(), 40).into()
    }

    /// The wiring as flags to paste.
    pub(crate) fn flags(&self) -> String {
        self.feed.flags(&self.wiring, &self.selects[1..].iter().map(|select| select.cs).collect::<Vec<_>>())
    }

    fn wiring_note(&self) -> Notice {
        Notice::Remark(Severity::Note, format!("found the lines from their signals: {}", self.flags()))
    }

    fn search(&self) -> Search<'_> {
        Search { samples: &self.samples, inverted: self.wiring.inverted, scorer: &self.scorer }
    }

    fn known_cs(&self) -> u32 {
        self.selects.iter().fold(0, |all, select| all | select.cs.mask())
    }

    pub(crate) fn next(&mut self) -> Delivery {
        if self.stretch.end == self.samples.len() {
            self.previous = self.samples.pop().or(self.previous);
            self.samples.clear();
            self.stretch = 0..0;
            match self.feed.pull(&mut self.samples) {
                Pulled::Samples => self.silence = Duration::ZERO,
                Pulled::End => return Delivery::End(self.feed.end.clone().unwrap_or(Ok(()))),
                Pulled::Nothing => {
                    // A frame's last change has no later timestamp to close it until the next frame.
                    let closes_frame = |select: &Select| {
                        select.lines.rises_to(select.projection.lines(self.feed.latest), Line::Cs)
                    };
                    if self.feed.live_for().is_some() && self.selects.iter().any(closes_frame) {
                        self.feed.pull_held_back(&mut self.samples);
                    }
                    if self.samples.is_empty() {
                        self.silence +=
                            if self.feed.live_for().is_some() { PATIENCE } else { Duration::ZERO };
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
        Delivery::Samples
    }

    /// Moves on to the next stretch of the delivery. With several chips a stretch ends where a /CS
    /// changes, so that their frames come out in order of time.
    pub(crate) fn next_stretch(&mut self) -> bool {
        let (start, selects) = (self.stretch.end, if self.selects.len() > 1 { self.known_cs() } else { 0 });
        let changes_cs = |index: &usize| {
            *index == 0 || self.samples[index - 1].levels.changed(self.samples[*index].levels) & selects != 0
        };
        let end = if selects == 0 { None } else { (start..self.samples.len()).find(changes_cs) };
        self.stretch = start..end.map_or(self.samples.len(), |index| index + 1);
        !self.stretch.is_empty()
    }

    /// The stretch as one chip sees it.
    pub(crate) fn steps(&mut self, chip: ChipIndex) -> &[Step] {
        let Select { projection, lines, .. } = &mut self.selects[chip.0];
        let steps = projection.project(&self.samples[self.stretch.clone()], *lines, &mut self.steps);
        *lines = steps.last().map_or(*lines, |step| step.lines);
        steps
    }

    /// The probe on each of that chip's lines. Behind an inverter, a probe does not show the chip's pin.
    pub(crate) fn probes(&self, chip: ChipIndex) -> [Option<Probe>; 4] {
        Line::ALL.map(|line| self.channel(chip, line)?.probe.filter(|_| !self.inverted.contains(&line)))
    }

    /// The analog phases that have ended by the end of this stretch.
    pub(crate) fn take_phase_ends(&mut self) -> Vec<PhaseEnd> {
        let until = self.samples[self.stretch.clone()].last().map_or(Time::MAX, |sample| sample.time);
        let count = self.feed.phase_ends.partition_point(|end| end.time <= until);
        self.feed.phase_ends.drain(..count).collect()
    }

    /// A spare that changes is judged before its samples go out, so that none of its traffic is lost.
    fn watch_spares(&mut self) {
        let across: Vec<Sample> = self.previous.into_iter().chain(self.samples.first().copied()).collect();
        if self.spares.active(&across, self.known_cs()) | self.spares.active(&self.samples, self.known_cs())
            == 0
        {
            return;
        }
        // It changes nothing to hand that sample out again.
        self.samples.splice(..0, self.previous);
        let deadline = self.feed.live_for().map(|now| now + LIVE_RETRY);
        while self.samples.len() < self.feed.look_ahead()
            && (deadline.is_none() || self.feed.live_for() < deadline)
            && self.feed.pull(&mut self.samples) != Pulled::End
        {}
        // Each chip that is found may show another channel for what it is.
        let (mut known_cs, mut sightings) = (0, Vec::new());
        while std::mem::replace(&mut known_cs, self.known_cs()) != known_cs {
            let search =
                Search { samples: &self.samples, inverted: self.wiring.inverted, scorer: &self.scorer };
            let active = Slot::in_mask(self.spares.active(&self.samples, known_cs));
            sightings =
                active.filter_map(|slot| self.spares.examine(slot, &search, self.wiring, known_cs)).collect();
            if let Some(chip) =
                sightings.iter().find(|sighting| sighting.acts == Acts::Like { line: Line::Cs, sure: true })
            {
                self.add_chip(chip.slot);
                self.notices.push(self.wiring_note());
            }
        }
        sightings.into_iter().for_each(|sighting| self.act_on(sighting));
    }

    fn act_on(&mut self, Sighting { slot, acts, first, last }: Sighting) {
        let name = self.feed.channel(slot).name();
        let unused = |message| Finding::new(FindingRule::UnusedChannel, first, message);
        let findings = match acts {
            Acts::Like { line: Line::Rd, .. } if self.wiring.rd.is_some() => return,
            Acts::Like { line: Line::Rd, sure: true } => {
                self.wiring.rd = Some(slot);
                self.selects.iter_mut().for_each(|select| {
                    select.projection = Projection::new(Wiring { cs: select.cs, ..self.wiring })
                });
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
                let message =
                    format!("`{name}` goes low around clocks of its own, as the /CS of another chip does");
                let advice = format!(
                    "pass {} to leave it out, and add {} to judge it too",
                    self.flags(),
                    self.feed.flag(Line::Cs, slot)
                );
                vec![unused(message).advise(advice).into_unsure()]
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
        self.feed
            .deglitcher
            .as_ref()
            .map(|deglitcher| deglitcher.removed(self.wiring.mask() | self.known_cs()))
    }

    /// Adds to the notices what the reader has remarked on, and what the samples so far show.
    pub(crate) fn review(&mut self, finally: bool) {
        let start = self.feed.start.unwrap_or(Time::ZERO);
        if let Some(audit) = self.audit.take_if(|audit| finally || audit.len() == AUDIT)
            && let Some(better) =
                better_wiring(&Search { samples: &audit, ..self.search() }, self.wiring, &self.feed)
        {
            let (given, better) = (self.feed.flags(&self.wiring, &[]), self.feed.flags(&better, &[]));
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
                RemarkKind::Harmless => Notice::Remark(Severity::Warning, remark.message),
            }
        }));
    }
}

/// A pulse of no length counts on /CS and the clocks, but DATA has just its last level.
fn drop_data_pulses(samples: &mut [Sample], data: Slot) {
    for together in samples.chunk_by_mut(|a, b| a.time == b.time) {
        let last = together[together.len() - 1].levels;
        together.iter_mut().for_each(|sample| sample.levels = sample.levels.mixed(data.mask(), last));
    }
}

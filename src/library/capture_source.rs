//! A capture as the engine's source: finds its bus, and keeps a pipeline for each chip on it.

use std::time::Duration;

use super::Setup;
use super::source::{Notices, Source};
use crate::analysis::{Listener, Pipeline, Progress};
use crate::bus::Scorer;
use crate::bus::{Bus, BusError, ChipIndex, Delivery, Feed, Line, Notice};
use crate::capture::{CaptureError, Hints, Opener, Remark, RemarkKind, Request};
use crate::error::{Error, ErrorKind};
use crate::evidence::InputState;
use crate::protocol::fit_test;
use crate::rules::{Findings, Severity};
use crate::settings::Settings;
use crate::slip::wiring_test;
use crate::sort::sort_by_key;
use crate::text::{counted, shortened};
use crate::units::Time;
use crate::verdict::CaptureFacts;

/// Reads the header. A `census` counts the edges of every channel, even if they cannot be timed.
pub(super) fn open_feed<'a>(
    setup: &Setup,
    opener: Opener<'a>,
    notices: &Notices<'_>,
    census: bool,
) -> Result<Feed<'a>, Error> {
    let sample_period = setup.sample_period;
    let (name, file_name) = (&notices.name, notices.file_name());
    let (header, start) = opener(Hints { sample_period, file_name, ..setup.hints.clone() })
        .map_err(|error| error.in_file(name))?;
    if let Some(why) = header.untimed.filter(|_| !census) {
        let advice = "give the rate with --sample-rate, such as --sample-rate 24MHz";
        return Err(ErrorKind::NoSampleRate.because(format!("{name}: {why}; {advice}")));
    }
    Feed::start(header, &setup.channels, setup.settings().window.end(Time::MAX), |watched| {
        start(Request { watched, sample_period, census })
    })
    .map_err(|error| error.in_file(name))
}

/// As a user can give them, read from the header alone.
#[cfg(feature = "page")]
pub(crate) fn channel_names(setup: &Setup, input: super::Input<'_>) -> Result<Vec<String>, Error> {
    const MOST_LISTED: usize = 500;
    let super::input::Content::Capture(opener) = input.content else { return Ok(Vec::new()) };
    let hints = Hints {
        sample_period: setup.sample_period,
        file_name: input.notices.file_name(),
        ..setup.hints.clone()
    };
    let (header, _) = opener(hints).map_err(|error| error.in_file(&input.notices.name))?;
    Ok(header.channels.iter().take(MOST_LISTED).map(|channel| channel.path()).collect())
}

/// For when no bus will pass them on.
pub(super) fn warn_of_remarks(feed: &Feed<'_>, notices: &mut Notices<'_>) {
    for Remark { kind, message, .. } in &feed.remarks {
        notices.say_of_input(
            if *kind == RemarkKind::Assumption { Severity::Note } else { Severity::Warning },
            message,
        );
    }
}

pub(super) struct CaptureSource<'a> {
    bus: Bus<'a>,
    setup: Setup,
    findings: Findings,
    end: Result<(), CaptureError>,
}

impl<'a> CaptureSource<'a> {
    pub(super) fn open(setup: &Setup, opener: Opener<'a>, notices: &mut Notices<'_>) -> Result<Self, Error> {
        let feed = open_feed(setup, opener, notices, false)?;
        let bus = locate_bus(setup, feed).map_err(|(error, feed)| {
            warn_of_remarks(&feed, notices);
            error.in_file(&notices.name)
        })?;
        Ok(CaptureSource { bus, setup: setup.clone(), findings: Findings::default(), end: Ok(()) })
    }

    /// Takes up what the bus has found out: another chip, a /RD, a finer sample rate.
    fn follow_bus(&self, pipelines: &mut Vec<Pipeline>, listener: &mut dyn Listener) {
        let bus = &self.bus;
        let known = pipelines.last().map_or(0, |last| last.chip().index.0 + 1);
        let has_rd = bus.channel(ChipIndex::FIRST, Line::Rd).is_some();
        for chip in (known..bus.chips()).map(ChipIndex) {
            let width = |settings: &Settings| settings.chip.geometry.address_bits;
            let mut parts = self.setup.chips.of(chip).clone();
            sort_by_key(&mut parts, width);
            pipelines.extend(
                parts.chunk_by(|a, b| width(a) == width(b)).map(|parts| Pipeline::new(chip, parts, has_rd)),
            );
        }
        for pipeline in pipelines {
            pipeline.set_sampling(bus.feed.sampling);
            if has_rd {
                pipeline.capture_rd();
            }
            if known < bus.chips() {
                let select = bus.channel(pipeline.chip().index, Line::Cs).filter(|_| bus.chips() > 1);
                pipeline.set_label(select.map(|select| shortened(&select.name(), 40).into()));
                listener.chip_found(pipeline.chip());
            }
        }
    }

    /// Says whether the window has closed.
    fn feed_batch(&mut self, pipelines: &mut [Pipeline], listener: &mut dyn Listener) -> bool {
        let mut closed = false;
        while !closed && self.bus.next_stretch() {
            let events = self.bus.take_analog_events();
            closed = true;
            for pipelines in pipelines.chunk_by_mut(|a, b| a.chip().index == b.chip().index) {
                let chip = pipelines[0].chip().index;
                let probes = self.bus.probes(chip);
                let steps = self.bus.steps(chip);
                for pipeline in pipelines {
                    pipeline.feed_analog(steps, &events, probes);
                    closed &= pipeline.feed(steps, InputState::Continues, listener);
                }
            }
        }
        closed
    }
}

impl Source for CaptureSource<'_> {
    fn advance(&mut self, pipelines: &mut Vec<Pipeline>, listener: &mut dyn Listener) -> Progress {
        let delivery = self.bus.next();
        self.follow_bus(pipelines, listener);
        let mut progress =
            Progress { live_for: self.bus.feed.live_for().unwrap_or_default(), ..Progress::default() };
        match delivery {
            Delivery::Samples => progress.finished = self.feed_batch(pipelines, listener),
            Delivery::Silence(silence) => {
                let input = if silence.is_zero() { InputState::Continues } else { InputState::Paused };
                pipelines.iter_mut().for_each(|pipeline| _ = pipeline.feed(&[], input, listener));
                progress.silence = silence;
            }
            Delivery::End(end) => {
                self.end = end;
                progress.finished = true;
            }
        }
        progress.now = self.bus.now();
        let window_end = self.setup.settings().window.end(progress.now);
        if pipelines.iter().any(Pipeline::in_frame) {
            progress.silence = Duration::ZERO;
        } else {
            // Until a reader has given its first sample, it is not known where the capture's time begins.
            progress.finished |= progress.now > window_end && self.bus.feed.start.is_some();
        }
        self.bus.review(progress.finished);

        if progress.finished {
            progress.now = window_end;
            let events = Vec::from(std::mem::take(&mut self.bus.feed.analog_events));
            for pipeline in pipelines {
                pipeline.feed_analog(&[], &events, self.bus.probes(pipeline.chip().index));
            }
        }
        progress
    }

    /// Only what touches the window, and each finding once.
    fn give_notices(&mut self, notices: &mut Notices<'_>) {
        for notice in self.bus.notices.drain(..) {
            match notice {
                Notice::Remark(severity, text) => notices.say_of_input(severity, &text),
                Notice::Finding(finding) => {
                    let is_known =
                        self.findings.get(finding.id).is_some_and(|known| known.severity >= finding.severity);
                    if !is_known && self.setup.settings().window.overlaps(finding.first, Time::MAX) {
                        self.findings.add(&finding);
                        notices.say_of_input(finding.severity, &finding.message);
                    }
                }
            }
        }
    }

    fn facts(&self, chip: ChipIndex) -> CaptureFacts {
        let channel = |line| Some((line, shortened(&self.bus.channel(chip, line)?.name(), 100)));
        CaptureFacts {
            format: self.bus.feed.header.format.into(),
            channels: Line::ALL.into_iter().filter_map(channel).collect(),
            probes: self.bus.probes(chip),
            start: self.bus.feed.start.unwrap_or(Time::ZERO),
            glitches_removed: self.bus.glitches_removed(),
            findings: self.findings.clone(),
        }
    }

    fn close(&mut self, notices: &mut Notices<'_>) -> Result<(), Error> {
        // The hash is of the whole file, wherever the window ends.
        #[cfg(feature = "report")]
        if self.setup.hints.digest.is_some() {
            self.end = self.bus.feed.drain();
        }
        if let Some(removed) = self.bus.glitches_removed() {
            notices
                .say_of_input(Severity::Note, &format!("--deglitch removed {}", counted(removed, "pulse")));
        }
        self.end.clone().map_err(|error| error.in_file(&notices.name))
    }
}

pub(super) fn locate_bus<'a>(setup: &Setup, feed: Feed<'a>) -> Result<Bus<'a>, (BusError, Box<Feed<'a>>)> {
    let settings = setup.settings();
    let judged = settings.window.from.unwrap_or(Time::MIN)..=settings.window.end(Time::MAX);
    Bus::locate(
        feed,
        &setup.channels,
        judged,
        Scorer { fit: fit_test(settings), slip: wiring_test(settings) },
    )
}

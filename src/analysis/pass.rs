//! Drives one pass over a located bus, through a pipeline for each chip.

use std::time::Duration;

use super::{Listener, Pipeline, Progress};
use crate::bus::{Bus, ChipIndex, Delivery, Line, Notice, PerChip};
use crate::capture::CaptureError;
use crate::evidence::InputState;
use crate::rules::Findings;
use crate::settings::{Settings, Window};
use crate::units::Time;
use crate::verdict::{CaptureFacts, Outcome};

pub(crate) struct Pass<'a> {
    pub(crate) bus: Bus<'a>,
    /// What to judge each chip as. No list is empty.
    settings: PerChip<Vec<Settings>>,
    window: Window,

    /// In order of chip.
    pipelines: Vec<Pipeline>,
    about_capture: Findings,
    /// Why the file could not be read to its end.
    pub(crate) error: Option<CaptureError>,
}

impl<'a> Pass<'a> {
    pub(crate) fn new(bus: Bus<'a>, settings: PerChip<Vec<Settings>>) -> Pass<'a> {
        Pass {
            bus,
            window: settings.first()[0].window,
            settings,
            pipelines: Vec::new(),
            about_capture: Findings::default(),
            error: None,
        }
    }

    /// Takes the next batch through the stages. `None` once the window or the capture has ended.
    pub(crate) fn advance(&mut self, listener: &mut dyn Listener) -> Option<Progress> {
        let delivery = self.bus.next();
        self.follow_bus(listener);
        let (silence, ended) = match delivery {
            Delivery::Samples => (Duration::ZERO, self.feed_batch(listener)),
            Delivery::Silence(silence) => {
                let input = if silence.is_zero() { InputState::Continues } else { InputState::Paused };
                self.pipelines.iter_mut().for_each(|pipeline| _ = pipeline.feed(&[], input, listener));
                (if self.in_frame() { Duration::ZERO } else { silence }, false)
            }
            Delivery::End(end) => {
                self.error = end.err();
                (Duration::ZERO, true)
            }
        };
        let now = self.bus.feed.now;
        let ended = ended || self.window.to.is_some_and(|to| now > to) && !self.in_frame();
        self.bus.review(ended);
        (!ended).then_some(Progress {
            now,
            silence,
            live_for: self.bus.feed.live_for().unwrap_or_default(),
            finished: false,
        })
    }

    fn in_frame(&self) -> bool {
        self.pipelines.iter().any(Pipeline::in_frame)
    }

    /// Takes up what the bus has found out: another chip, a /RD, a finer sample rate.
    fn follow_bus(&mut self, listener: &mut dyn Listener) {
        let known = self.pipelines.last().map_or(0, |last| last.chip().index.0 + 1);
        let has_rd = self.bus.channel(ChipIndex::FIRST, Line::Rd).is_some();
        for chip in (known..self.bus.chips()).map(ChipIndex) {
            let by_width = self
                .settings
                .of(chip)
                .chunk_by(|a, b| a.chip.geometry.address_bits == b.chip.geometry.address_bits);
            self.pipelines.extend(by_width.map(|settings| Pipeline::new(chip, settings, has_rd)));
        }
        let several = self.bus.chips() > 1;
        for pipeline in &mut self.pipelines {
            pipeline.set_sampling(self.bus.feed.sampling);
            if has_rd {
                pipeline.capture_rd();
            }
            if known < self.bus.chips() {
                pipeline.set_label(several.then(|| self.bus.select_name(pipeline.chip().index)));
                listener.chip_found(pipeline.chip());
            }
        }
    }

    /// Says whether the window has closed.
    fn feed_batch(&mut self, listener: &mut dyn Listener) -> bool {
        while self.bus.next_stretch() {
            let (mut closed, ends) = (true, self.bus.take_phase_ends(false));
            for pipelines in self.pipelines.chunk_by_mut(|a, b| a.chip().index == b.chip().index) {
                let chip = pipelines[0].chip().index;
                let (probes, steps) = (self.bus.probes(chip), self.bus.steps(chip));
                for pipeline in pipelines {
                    probes.into_iter().for_each(|probes| pipeline.feed_levels(steps, &ends, probes));
                    closed &= pipeline.feed(steps, InputState::Continues, listener);
                }
            }
            if closed {
                return true;
            }
        }
        false
    }

    /// What has come to light about the file since the last call, as far as it touches the window.
    /// Each finding is told once.
    pub(crate) fn notices(&mut self) -> Vec<Notice> {
        let mut notices = std::mem::take(&mut self.bus.notices);
        notices.retain(|notice| {
            let Notice::Finding(finding, until) = notice else { return true };
            let known =
                self.about_capture.get(finding.id).is_some_and(|known| known.severity >= finding.severity);
            let is_new = !known && self.window.overlaps(finding.first, *until);
            if is_new {
                self.about_capture.add(finding);
            }
            is_new
        });
        notices
    }

    /// When the window ends.
    pub(crate) fn end(&self) -> Time {
        self.window.to.map_or(self.bus.feed.now, |to| to.min(self.bus.feed.now))
    }

    /// One run for each chip and each of its settings.
    pub(crate) fn finish(&mut self, listener: &mut dyn Listener) -> Vec<Outcome> {
        self.notices();
        let (end, incomplete, mut runs) = (self.end(), self.error.is_some(), Vec::new());
        let ends = self.bus.take_phase_ends(true);
        for mut pipeline in std::mem::take(&mut self.pipelines) {
            let chip = pipeline.chip().index;
            self.bus.probes(chip).into_iter().for_each(|probes| pipeline.feed_levels(&[], &ends, probes));
            runs.extend(pipeline.finish(end, &self.about_capture.0, &self.facts(chip), listener));
        }
        runs.iter_mut().for_each(|run| run.incomplete = incomplete);
        runs
    }

    fn facts(&self, chip: ChipIndex) -> CaptureFacts {
        let channel = |line| Some((line, crate::text::shortened(&self.bus.channel(chip, line)?.name(), 100)));
        CaptureFacts {
            format: self.bus.feed.header.format.into(),
            channels: Line::ALL.into_iter().filter_map(channel).collect(),
            start: self.bus.feed.start.unwrap_or(Time::ZERO),

            glitches_removed: self.bus.glitches_removed(),
        }
    }
}

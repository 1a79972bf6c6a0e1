//! Drives one pass over a located bus, through a pipeline for each chip and supply.

use std::io;
use std::time::Duration;

use super::{CaptureFacts, Examined, Observer, Pipeline, Progress, Run, Settings, Window};
use crate::bus::{Bus, Delivery, Judge, Line, Step};
use crate::finding::{Finding, FindingSink};
use crate::units::Time;

/// What to do at the end of the window.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// Stop there, as if the recording had.
    Cut,
    /// Go on to the end of a frame that is open there.
    FinishFrame,
    /// As `Cut`, but read the file to its end, for its checksum.
    CutAndDrain,
}

/// Takes what a pass has to say beside its results.
pub(crate) trait Reporter {
    fn warn(&mut self, message: &str);
    /// Another batch has been read.
    fn tick(&mut self);
}

pub(crate) struct Pass<'a> {
    pub(crate) file: &'a str,
    pub(crate) bus: Bus,
    pub(crate) window: Window,
    pub(crate) ending: Ending,
}

/// The observer watches the first pipeline.
struct Pipelines<'a, O> {
    first: Pipeline,
    others: Vec<Pipeline>,
    observer: &'a mut O,
    reporter: &'a mut dyn Reporter,
    window: Window,
    /// Judging is still to be restarted there.
    from: Option<Time>,
}

impl<O: Observer> Pipelines<'_, O> {
    fn each(&mut self) -> impl Iterator<Item = &mut Pipeline> {
        std::iter::once(&mut self.first).chain(&mut self.others)
    }

    fn feed_all(&mut self, steps: &[Step]) {
        self.first.feed(steps, self.observer);
        self.others.iter_mut().for_each(|pipeline| pipeline.feed(steps, &mut ()));
    }

    fn open_window(&mut self) {
        if self.from.take().is_some() {
            self.each().for_each(Pipeline::restart_judging);
        }
    }

    /// Says whether the window has closed.
    fn feed(&mut self, steps: &[Step], ending: Ending) -> bool {
        let (early, steps) =
            steps.split_at(self.from.map_or(0, |from| steps.partition_point(|step| step.time < from)));
        self.feed_all(early);
        if !steps.is_empty() {
            self.open_window();
        }
        let (inside, late) =
            steps.split_at(steps.partition_point(|step| self.window.to.is_none_or(|to| step.time <= to)));
        self.feed_all(inside);
        for step in late.chunks(1) {
            if ending != Ending::FinishFrame || !self.first.in_frame() {
                return true;
            }
            self.feed_all(step);
        }
        false
    }
}

impl<O: Observer> FindingSink for Pipelines<'_, O> {
    fn finding(&mut self, finding: Finding<'_>) {
        if self.window.to.is_none_or(|to| finding.at <= to) {
            self.reporter.warn(&finding.message.to_string());
            self.first.finding(finding, self.observer);
            self.others.iter_mut().for_each(|pipeline| pipeline.finding(finding, &mut ()));
        }
    }
}

impl Pass<'_> {
    /// Only the observer's writing can fail. A fault in the file is part of the result.
    pub(crate) fn run(
        mut self,
        (first, others): (&Settings, &[Settings]),
        observer: &mut impl Observer,
        reporter: &mut dyn Reporter,
    ) -> io::Result<Examined> {
        let judge = first.judge();
        let has_rd = self.bus.wiring.slot(Line::Rd).is_some();
        let pipeline = |settings: &Settings| Pipeline::new(settings.clone(), has_rd);
        let (first, others, window) = (pipeline(first), others.iter().map(pipeline).collect(), self.window);
        let mut pipelines = Pipelines { first, others, observer, reporter, window, from: window.from };

        let mut error = loop {
            let (delivery, sampling) = self.bus.next();
            pipelines.each().for_each(|pipeline| pipeline.set_sampling(sampling));
            pipelines.observer.sampling(sampling);
            let silence = match delivery {
                Delivery::Steps(steps) if pipelines.feed(steps, self.ending) => break None,
                Delivery::Silence(silence) if !pipelines.first.in_frame() => silence,
                Delivery::Steps(_) | Delivery::Silence(_) => Duration::ZERO,
                Delivery::End(end) => break end.err(),
            };
            let now = self.bus.feed.now;
            if window.to.is_some_and(|to| now > to) && !pipelines.first.in_frame() {
                break None;
            }
            self.review(&judge, false, &mut pipelines);
            pipelines
                .observer
                .progress(Progress { now, silence, finished: false }, pipelines.first.device())?;
            pipelines.reporter.tick();
        };

        pipelines.open_window();
        self.review(&judge, true, &mut pipelines);
        let end = window.to.map_or(self.bus.feed.now, |to| to.min(self.bus.feed.now));
        if self.ending == Ending::CutAndDrain {
            error = error.or(self.bus.feed.drain(|| pipelines.reporter.tick()).err());
        }
        let Pipelines { first, others, observer, .. } = pipelines;
        let first = first.finish(end, observer);
        observer.progress(Progress { now: end, silence: Duration::ZERO, finished: true }, &first.device)?;

        let results =
            [first].into_iter().chain(others.into_iter().map(|pipeline| pipeline.finish(end, &mut ())));
        let run = |results| Run {
            capture: self.facts(),
            results,
            assertions: Vec::new(),
            incomplete: error.is_some(),
        };
        let runs = results.map(run).collect();
        Ok(Examined { file: self.file.to_owned(), runs, error: error.map(|error| error.in_file(self.file)) })
    }

    fn review(&mut self, judge: Judge<'_>, finally: bool, pipelines: &mut Pipelines<'_, impl Observer>) {
        for aside in self.bus.review(judge, finally, pipelines) {
            pipelines.reporter.warn(&aside);
        }
    }

    fn facts(&self) -> CaptureFacts {
        let Bus { feed, wiring, .. } = &self.bus;
        let channel =
            |line| Some((line, crate::text::shortened(&feed.channel(wiring.slot(line)?).name(), 100)));
        CaptureFacts {
            format: feed.header.format,
            channels: Line::ALL.into_iter().filter_map(channel).collect(),
            start: feed.start.unwrap_or(Time::ZERO),
            window: self.window,
            glitches_removed: self.bus.glitches_removed(),
        }
    }
}

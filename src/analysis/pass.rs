//! Drives one pass over a located bus, through a pipeline for each chip and supply.

use std::time::Duration;

use super::{Listener, Pipeline, Progress};
use crate::bus::{Bus, Delivery, Line, Notice, Step};
use crate::capture::CaptureError;
use crate::evidence::Input;
use crate::rules::{Finding, Findings};
use crate::settings::{Settings, Window};
use crate::units::Time;
use crate::verdict::{CaptureFacts, Run};

/// What to do at the end of the window.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// Stop there, as if the recording had.
    Cut,
    /// Go on to the end of a frame that is open there.
    FinishFrame,
}

pub(crate) struct Pass {
    pub(crate) bus: Bus,
    window: Window,
    ending: Ending,
    /// The listener hears the first.
    pipelines: Vec<Pipeline>,
    about_capture: Findings,
    /// Why the file could not be read to its end.
    pub(crate) error: Option<CaptureError>,
}

impl Pass {
    /// `settings` must not be empty.
    pub(crate) fn new(bus: Bus, settings: &[Settings], window: Window, ending: Ending) -> Pass {
        let has_rd = bus.wiring.slot(Line::Rd).is_some();
        let pipelines =
            settings.iter().map(|settings| Pipeline::new(settings.clone(), has_rd, window.from)).collect();
        Pass { bus, window, ending, pipelines, about_capture: Findings::default(), error: None }
    }

    /// Takes the next batch through the stages. `None` once the window or the capture has ended.
    pub(crate) fn advance(&mut self, listener: &mut impl Listener) -> Option<Progress> {
        let delivery = self.bus.next();
        for pipeline in &mut self.pipelines {
            pipeline.set_sampling(self.bus.feed.sampling);
            if self.bus.wiring.slot(Line::Rd).is_some() {
                pipeline.capture_rd();
            }
        }
        let (silence, ended) = match delivery {
            Delivery::Steps => (
                Duration::ZERO,
                feed(&mut self.pipelines, self.bus.steps(), (self.window, self.ending), listener),
            ),
            Delivery::Silence(silence) => {
                feed_all(
                    &mut self.pipelines,
                    &[],
                    if silence.is_zero() { Input::Continues } else { Input::Paused },
                    listener,
                );
                (if self.pipelines[0].in_frame() { Duration::ZERO } else { silence }, false)
            }
            Delivery::End(end) => {
                self.error = end.err();
                (Duration::ZERO, true)
            }
        };
        let now = self.bus.feed.now;
        let ended = ended || self.window.to.is_some_and(|to| now > to) && !self.pipelines[0].in_frame();
        self.bus.review(ended);
        (!ended).then_some(Progress { now, silence, finished: false })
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

    /// One run for each of the settings.
    pub(crate) fn finish(&mut self, listener: &mut impl Listener) -> Vec<Run> {
        self.notices();
        let (end, capture, incomplete) = (self.end(), self.facts(), self.error.is_some());
        let about_capture: &[Finding] = &self.about_capture.0;
        let results = self.pipelines.drain(..).enumerate().map(|(index, pipeline)| match index {
            0 => pipeline.finish(end, about_capture, listener),
            _ => pipeline.finish(end, about_capture, &mut ()),
        });
        results
            .map(|results| Run { capture: capture.clone(), results, assertions: Vec::new(), incomplete })
            .collect()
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

fn feed_all(pipelines: &mut [Pipeline], steps: &[Step], input: Input, listener: &mut impl Listener) {
    pipelines[0].feed(steps, input, listener);
    pipelines[1..].iter_mut().for_each(|pipeline| pipeline.feed(steps, input, &mut ()));
}

/// Says whether the window has closed.
fn feed(
    pipelines: &mut [Pipeline],
    steps: &[Step],
    (window, ending): (Window, Ending),
    listener: &mut impl Listener,
) -> bool {
    let (inside, late) =
        steps.split_at(steps.partition_point(|step| window.to.is_none_or(|to| step.time <= to)));
    feed_all(pipelines, inside, Input::Continues, listener);
    for step in late.chunks(1) {
        if ending != Ending::FinishFrame || !pipelines[0].in_frame() {
            return true;
        }
        feed_all(pipelines, step, Input::Continues, listener);
    }
    false
}

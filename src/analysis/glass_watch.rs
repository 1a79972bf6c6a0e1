//! Turns events into the pictures that the glass showed, and those into the readings of a panel.

use std::sync::Arc;
use std::time::Duration;

use super::{ChipState, Listener, Progress};
use crate::bus::ChipIndex;
use crate::chip::{Address, RamBit};
use crate::device::Device;
use crate::event::{Access, Event, Field, Mode, Unresolved};
use crate::evidence::LastUpdate;
use crate::panel::{Panel, Picture, Reading, Timeline};
use crate::rules::FindingRule;
use crate::settings::Window;
use crate::stored::Label;
use crate::units::Time;

/// A pause in a pipe is no pause on the bus, unless it is far longer than any buffering.
const LIVE_SILENCE: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub(crate) struct PictureWatch {
    timeline: Timeline,
    window: Window,
    /// Since when a frame or a gap has been open, in which writes may be under way.
    open_since: Option<Time>,
    /// The cells that the open frame has shown.
    touched: Vec<Address>,
    ended_in_write: bool,
    /// The last picture before the window, which is what showed when it opened.
    carried: Option<Picture>,
    /// The last one of all, if the capture may have ended before it was whole.
    unfinished: Option<Picture>,
}

impl PictureWatch {
    pub(crate) fn new(watched: impl Iterator<Item = RamBit>, chip: &ChipState) -> PictureWatch {
        let ChipState { settings, device, .. } = chip;
        let timeline = Timeline::new(watched, settings.settle, device.driven_ram(), device.config.is_lit());
        PictureWatch {
            timeline,
            window: settings.window,
            open_since: None,
            touched: Vec::new(),
            ended_in_write: false,
            carried: None,
            unfinished: None,
        }
    }

    /// The pictures that have become certain since the last call.
    pub(crate) fn pictures(&mut self, progress: Progress) -> Vec<Picture> {
        let settle = Duration::from_nanos(self.timeline.settle().as_ps() as u64 / 1000);
        if progress.finished {
            self.unfinished = self.timeline.finish(progress.now, self.ended_in_write);
        } else if progress.silence >= LIVE_SILENCE.max(settle) {
            self.timeline.end_update();
        } else {
            self.timeline.wait_until(self.open_since.unwrap_or(progress.now));
        }
        let mut pictures = Vec::new();
        for picture in self.timeline.take_pictures() {
            if self.window.from.is_some_and(|from| picture.since <= from) {
                self.carried = Some(picture);
            } else {
                pictures.extend(self.carried.take().into_iter().chain([picture]));
            }
        }
        pictures.extend(self.carried.take_if(|_| progress.finished));
        pictures
    }

    pub(super) fn forget_pictures(&mut self) {
        self.timeline.take_pictures();
    }

    /// Ends the watch, and says how far the last update had got.
    pub(super) fn last_update(mut self, end: Time) -> LastUpdate {
        let drawn = self.timeline.drawn_so_far(end);
        match self.timeline.finish(end, self.ended_in_write) {
            Some(_) => LastUpdate::Cut,
            None => drawn.map_or(LastUpdate::Whole, |drawn| LastUpdate::MayGoOn { drawn }),
        }
    }

    fn doubt_stale(&mut self, device: &Device) {
        device.stale_cells().for_each(|address| self.timeline.doubt_cell(address));
        self.timeline
            .doubt_dark(device.config.is_lit() == Some(false) && device.fresh_config.is_lit().is_none());
    }
}

impl Listener for PictureWatch {
    fn event(&mut self, event: &Event, ChipState { device, .. }: &ChipState) {
        match event {
            Event::FrameStart(frame) => {
                self.open_since = Some(frame.start);
                self.timeline.wait_until(frame.start);
            }
            Event::FrameEnd(frame) => {
                self.open_since = None;
                self.ended_in_write =
                    frame.unfinished && matches!(frame.mode, Some(Mode::Write | Mode::ReadModifyWrite));
                self.doubt_stale(device);
                if frame.is_broken() || frame.unresolved != Unresolved::Nothing {
                    self.timeline.doubt_next();
                    self.touched.iter().for_each(|address| self.timeline.doubt_cell(*address));
                } else if let Some(end) = frame.end.filter(|_| !self.touched.is_empty()) {
                    self.timeline.confirm(end);
                }
                self.touched.clear();
            }
            Event::Step(step) if step.lines.is_gap() => self.open_since = Some(step.time),
            Event::Finding(finding) if finding.id.is_doubt() => {
                match finding.id {
                    FindingRule::CaptureGap => self.timeline.interrupt(finding.first, self.ended_in_write),
                    FindingRule::PowerLost => self.timeline.end_update(),
                    _ => {}
                }
                if self.touched.is_empty() {
                    self.doubt_stale(device);
                }
            }
            _ => {}
        }
        let Some(item) = event.item() else { return };
        match (item.field, item.effect.cell) {
            (Field::Nibble(access, _), Some(address)) if item.effect.changed || access == Access::Write => {
                self.timeline.write(item.end, address, device.driven_cell(address));
                if !self.touched.contains(&address) {
                    self.touched.push(address);
                }
            }
            _ if item.effect.changed => {
                self.timeline.replace(item.end, device.driven_ram(), device.config.is_lit())
            }
            _ => {}
        }
    }
}

/// A reading, and from when it showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimedReading {
    /// When its last bit was written.
    pub since: Time,
    /// What the glass showed.
    pub reading: Reading,
    /// Whether a cell behind it is stale or came from a doubtful frame, or there was such a frame since the reading
    /// before. A frame is doubtful if it is broken, or has bits that the capture does not resolve.
    pub doubtful: bool,
    /// Whose glass it is, counted from 0, if several chips share the bus.
    pub chip: usize,
    /// The name of that chip's /CS, if there are several.
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) label: Option<Label>,
}

pub(crate) struct GlassWatch {
    watch: PictureWatch,
    panel: Arc<Panel>,
    /// With whether it was doubtful.
    shown: Option<(Reading, bool)>,
    chip: ChipIndex,
    label: Option<Label>,
}

impl GlassWatch {
    pub(crate) fn new(panel: Arc<Panel>, chip: &ChipState) -> GlassWatch {
        let watch = PictureWatch::new(panel.used.iter().copied(), chip);
        GlassWatch { watch, panel, shown: None, chip: chip.index, label: None }
    }

    /// What `picture` reads as, if a person would write that down anew.
    fn news(&self, picture: &Picture) -> Option<Reading> {
        let reading = self.panel.read(&picture.ram, picture.lit);
        let is_news = match &self.shown {
            Some((shown, was_doubtful)) => !shown.reads_like(&reading) || *was_doubtful && !picture.doubtful,
            None => self.panel.used.iter().any(|bit| picture.ram.bit(*bit).is_some()),
        };
        is_news.then_some(reading)
    }

    /// The readings that have become certain since the last call.
    pub(crate) fn readings(&mut self, progress: Progress) -> Vec<TimedReading> {
        let mut readings = Vec::new();
        for picture in self.watch.pictures(progress) {
            let Some(reading) = self.news(&picture) else { continue };
            self.shown = Some((reading.clone(), picture.doubtful));
            readings.push(TimedReading {
                since: picture.since,
                reading,
                doubtful: picture.doubtful,
                chip: self.chip.0,
                label: self.label.clone(),
            });
        }
        readings
    }

    /// At the end: what the readings leave out, and why.
    pub(crate) fn omissions(&self) -> Vec<String> {
        let PictureWatch { timeline, unfinished, .. } = &self.watch;
        let restless = timeline.first_unreadable.map(|since| {
let (since, settle) = (since.stamp(), timeline.settle());
format!("from {since} the display keeps changing with no pause of {settle} and in no repeating order, so readings are missing; try a shorter --settle")
        });
        let unfinished = unfinished.as_ref().filter(|picture| self.news(picture).is_some()).map(|picture| {
            format!("the capture ends at {} in an update that may be half drawn, so that gives no reading; `ht162x state` shows how far it got", picture.since.stamp())
        });
        restless.into_iter().chain(unfinished).collect()
    }
}

impl Listener for GlassWatch {
    fn chip_found(&mut self, chip: &ChipState) {
        self.label.clone_from(&chip.label);
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.watch.event(event, chip);
    }
}

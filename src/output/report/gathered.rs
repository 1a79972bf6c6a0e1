//! What a report keeps of a capture.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;

use super::frames::FrameList;
use super::over_time::{BitHistory, ValueHistory};
use super::worst_cases::WorstCases;
use crate::analysis::{ChipState, GlassWatch, Listener, Needs, PictureWatch, Progress, TimedReading};
use crate::bus::Step;
use crate::event::Event;
use crate::output::frame::record::FrameLog;
use crate::output::glass_text;
use crate::output::scene::Recorder;
use crate::output::style::Look;
use crate::text::{counted, shortened};
use crate::timing::Burst;

/// About what fits in a report once it is compressed.
const SCENE_BYTES: usize = 2 << 20;
const READINGS_AT_EACH_END: usize = 20;

pub(crate) struct Gathered {
    pub(super) worst_cases: WorstCases,
    log: FrameLog,
    pub(super) frames: FrameList,
    glass: Option<GlassWatch>,
    pub(super) readings: ReadingList,
    /// For each field.
    pub(super) values: Vec<ValueHistory>,
    ram: Option<PictureWatch>,
    pub(super) bits: BitHistory,
    pub(super) scene: Option<RefCell<Recorder>>,
}

impl Gathered {
    /// What only charts and waveforms need is left out unless the report is `graphical`.
    pub(crate) fn new(chip: &ChipState, graphical: bool) -> Gathered {
        let window = chip.settings.window;
        Gathered {
            worst_cases: WorstCases::new(window, graphical),
            log: FrameLog::new(FrameList::selection(window, graphical)),
            frames: FrameList::default(),
            glass: chip.settings.panel.clone().map(|panel| GlassWatch::new(panel, chip)),
            readings: ReadingList::default(),
            values: Vec::new(),
            ram: graphical.then(|| PictureWatch::new(chip.device.ram.bits(), chip)),
            bits: BitHistory::default(),
            scene: graphical.then(|| RefCell::new(Recorder::new(chip, SCENE_BYTES))),
        }
    }

    /// What the readings leave out, and why.
    pub(super) fn omissions(&self) -> Vec<String> {
        self.glass.iter().flat_map(GlassWatch::omissions).collect()
    }
}

impl Listener for Gathered {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.worst_cases.event(event);
        self.log.event(event, &chip.sampling, &mut |record| self.frames.record(record));
        self.glass.iter_mut().for_each(|glass| glass.event(event, chip));
        self.ram.iter_mut().for_each(|ram| ram.event(event, chip));
        self.scene.iter_mut().for_each(|scene| scene.get_mut().event(event, chip));
    }

    fn burst(&mut self, burst: &Burst, steps: &[Step], chip: &ChipState) {
        self.scene.iter_mut().for_each(|scene| scene.get_mut().burst(burst, steps, chip));
        self.worst_cases.burst(burst, steps);
        self.log.steps(steps);
    }

    fn needs(&self) -> Needs {
        self.worst_cases.needs()
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        for timed in self.glass.iter_mut().flat_map(|glass| glass.readings(progress)) {
            self.values.resize_with(timed.reading.fields.len(), ValueHistory::default);
            self.values
                .iter_mut()
                .zip(&timed.reading.fields)
                .for_each(|(history, field)| history.add(timed.since, field));
            self.readings.add(timed);
        }
        self.ram
            .iter_mut()
            .flat_map(|ram| ram.pictures(progress))
            .for_each(|picture| self.bits.add(picture.since, &picture.ram));
        if progress.finished {
            self.worst_cases.finish();
        }
        self.scene.iter_mut().try_for_each(|scene| scene.get_mut().progress(progress))
    }
}

/// The first readings and the last.
#[derive(Default)]
pub(super) struct ReadingList {
    first: Vec<TimedReading>,
    last: VecDeque<TimedReading>,
    left_out: u64,
}

impl ReadingList {
    fn add(&mut self, reading: TimedReading) {
        if self.first.len() < READINGS_AT_EACH_END {
            return self.first.push(reading);
        }
        if self.last.len() == READINGS_AT_EACH_END {
            self.last.pop_front();
            self.left_out += 1;
        }
        self.last.push_back(reading);
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let line = |reading| shortened(&glass_text::timed_line(reading, Look::default()), 140);
        let gap = (self.left_out > 0)
            .then(|| format!("… {} left out; `ht162x display` lists all", counted(self.left_out, "reading")));
        self.first.iter().map(line).chain(gap).chain(self.last.iter().map(line)).collect()
    }
}

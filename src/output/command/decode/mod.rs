//! The formats of `decode`, which stream.

mod annotations;
mod events;
mod repeats;
mod text;
mod vcd;
mod vcd_body;

use std::io;

pub(crate) use annotations::{Annotator, SampleRate};
pub(crate) use events::{CsvWriter, JsonLinesWriter};
pub(crate) use text::TextWriter;
pub(crate) use vcd::VcdWriter;

use crate::analysis::{ChipState, Listener, Needs, Progress};
use crate::event::Event;
use crate::output::frame::record::{FrameLog, Selection};

pub(crate) enum Writer<'a> {
    Text(Box<TextWriter<'a>>),
    JsonLines(JsonLinesWriter<'a>),
    Csv(Box<CsvWriter<'a>>),
}

/// Writes each frame once it is known whole.
pub(crate) struct FrameListing<'a> {
    selection: Selection,
    /// By chip.
    logs: Vec<FrameLog>,
    writer: Writer<'a>,
    error: io::Result<()>,
}

impl<'a> FrameListing<'a> {
    pub(crate) fn new(writer: Writer<'a>, selection: Selection) -> FrameListing<'a> {
        FrameListing { selection, logs: Vec::new(), writer, error: Ok(()) }
    }
}

impl Listener for FrameListing<'_> {
    fn chip_found(&mut self, chip: &ChipState) {
        if self.logs.len() == chip.index.0 {
            self.logs.push(FrameLog::new(self.selection));
        }
        if let Writer::Text(text) = &mut self.writer {
            text.chip_found(chip);
        }
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        let FrameListing { logs, writer, error, .. } = self;
        let Some(log) = logs.get_mut(chip.index.0) else { return };
        log.event(event, &chip.sampling, &mut |record| {
            if error.is_ok() {
                *error = match writer {
                    Writer::Text(text) => text.record(record, chip),
                    Writer::JsonLines(json) => json.record(record, chip),
                    Writer::Csv(csv) => csv.record(record, chip),
                };
            }
        });
    }

    fn needs(&self) -> Needs {
        self.selection.needs()
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        std::mem::replace(&mut self.error, Ok(()))?;
        match &mut self.writer {
            Writer::Text(text) if progress.finished => {
                text.finish(self.logs.iter().map(|log| log.hidden_frames).sum())
            }
            Writer::Text(text) => text.out.flush(),
            Writer::JsonLines(json) => json.out.flush(),
            Writer::Csv(csv) => csv.sheet.flush(progress.finished),
        }
    }
}

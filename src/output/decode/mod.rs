//! The formats of `decode`, which stream.

mod events;
mod notes;
mod record;
mod repeats;
mod text;
mod vcd;

use std::io;

pub(crate) use events::{CsvWriter, JsonLinesWriter};
pub(super) use notes::Notes;
pub(crate) use record::Selection;
pub(super) use record::{FrameLog, Record};
pub(crate) use text::TextWriter;
pub(super) use text::{HEADINGS, frame_lines};
pub(crate) use vcd::VcdWriter;

use crate::analysis::{ChipState, Listener, Needs, Progress};
use crate::event::Event;

pub(crate) enum Writer<'a> {
    Text(Box<TextWriter<'a>>),
    JsonLines(JsonLinesWriter<'a>),
    Csv(Box<CsvWriter<'a>>),
}

/// Writes each frame once it is known whole.
pub(crate) struct FrameListing<'a> {
    log: FrameLog,
    writer: Writer<'a>,
    error: io::Result<()>,
}

impl<'a> FrameListing<'a> {
    pub(crate) fn new(writer: Writer<'a>, selection: Selection) -> FrameListing<'a> {
        FrameListing { log: FrameLog::new(selection), writer, error: Ok(()) }
    }
}

impl Listener for FrameListing<'_> {
    const READS_MESSAGES: bool = true;

    #[inline(always)]
    fn event(&mut self, event: &Event, chip: &ChipState) {
        let FrameListing { log, writer, error } = self;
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
        self.log.needs()
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        std::mem::replace(&mut self.error, Ok(()))?;
        match &mut self.writer {
            Writer::Text(text) if progress.finished => text.finish(self.log.hidden_frames),
            Writer::Text(text) => text.flush(),
            Writer::JsonLines(json) => json.flush(),
            Writer::Csv(csv) => csv.flush(),
        }
    }
}

//! Saleae Logic 1.x sessions: a Boost serialisation that the vendor does not document.
//!
//! Not every field is understood, so the known ones are searched for. In return only the layouts
//! that have been seen in real files are read, and every count is checked against the others.

mod fields;
mod runs;
mod settings;
mod summary;

use std::io::{self, ErrorKind};

use super::file_cursor::FileCursor;
use super::runs::{Merge, Run, Runs, Timeline};
use super::scale::Scale;
use super::{Capture, CaptureError, Channel, Format, Header};
use runs::ChannelRuns;
use settings::Settings;

/// Everything before the first channel's runs must lie within this. It is under 1,000 in known files.
const MAX_SETTINGS_BYTES: u64 = 64 << 10;

pub(super) fn is_signature(head: &[u8]) -> bool {
    head.starts_with(b"\x7f\x01") && memchr::memmem::find(head, b"Data save").is_some()
}

pub(super) fn open(file: FileCursor) -> Result<Capture<'static>, CaptureError> {
    let settings =
        settings::parse(&file.bytes_at(0, MAX_SETTINGS_BYTES)?).map_err(|error| refusal(&error))?;
    let open_runs = || runs::open(&file, &settings).map_err(|error| refusal(&error));
    let Settings { names, period, first_kept, trigger, .. } = &settings;

    // Runs start at sample 0, even where Logic has dropped the samples long before the trigger.
    let mut first = *first_kept;
    for mut channel in open_runs()? {
        if let (_, Run::Begins(first_edge, _)) = (channel.next_run()?, channel.next_run()?) {
            first = if first_edge <= first { 0 } else { first };
        }
    }
    let timeline = Timeline { first, ..Timeline::whole(*trigger, Scale::new(Some(*period))) };
    let channel = |(position, name): (usize, &String)| Channel::new(name, position, Some(position as u32));
    let channels = names.iter().enumerate().map(channel).collect();
    let header =
        Header { format: Format::Logicdata, channels, declared_period: Some(*period), ..Header::default() };
    Ok(Capture { header, reader: Box::new(Merge::new(open_runs()?, timeline)?) })
}

fn damaged(what: &str) -> io::Error {
    io::Error::other(format!("it is damaged, or of an unknown layout ({what})"))
}

fn refusal(error: &io::Error) -> CaptureError {
    let cause =
        if error.kind() == ErrorKind::UnexpectedEof { "it is cut off".to_owned() } else { error.to_string() };
    CaptureError::new(format!(
        "this .logicdata session cannot be read: {cause}; open it in Logic 1.x, and export the digital channels as CSV"
    ))
}

impl Runs for ChannelRuns {
    fn next_run(&mut self) -> Result<Run, CaptureError> {
        self.read_run().map_err(|error| refusal(&error))
    }
}

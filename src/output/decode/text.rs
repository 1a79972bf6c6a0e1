use std::io::{self, Write};

use super::notes::{Fault, Notes};
use super::repeats::Repeats;
use crate::analysis::ChipState;
use crate::output::decode::Record;
use crate::output::style::{Look, Tone};
use crate::output::wording;
use crate::settings::Settings;
use crate::text::counted;

pub(in crate::output) const HEADINGS: &str = "frame           start      length  mode         content";
const FAULT_INDENT: &str = "        ";
/// Where the content column begins.
const CONTENT_INDENT: usize = 48;
/// A longer line would wrap in most terminals if it began in that column.
const CONTENT_WIDTH: usize = 72;

/// The lines of one record, each ending in a line feed.
pub(in crate::output) fn frame_lines(record: &Record, notes: &Notes, verbose: bool, look: Look) -> String {
    let mut text = String::new();
    let mut content = notes.content.iter();
    if let Some(frame) = &record.frame {
        let length = frame.end.map_or("…".to_owned(), |end| (end - frame.start).to_string());
        let start =
            record.entries.first().filter(|_| record.continued).map_or(frame.start, |entry| entry.item.start);
        let position = format!("{:<6}{:>15} {length:>11}", format!("#{}", frame.index), start.stamp());
        let mode = if record.continued { "continued" } else { &notes.mode };
        let first = if verbose { None } else { content.next() };
        text = match first {
            Some((tone, line)) => format!(
                "{}  {}  {}\n",
                look.paint(Tone::Quiet, position),
                look.paint(Tone::Strong, format!("{mode:11}")),
                look.paint(*tone, line)
            ),
            None => format!("{}  {}\n", look.paint(Tone::Quiet, position), look.paint(Tone::Strong, mode)),
        };
    }
    let wide = verbose || content.clone().any(|(_, line)| line.len() > CONTENT_WIDTH);
    let indent = if wide { FAULT_INDENT.len() } else { CONTENT_INDENT };
    for (tone, line) in content {
        text += &format!("{:indent$}{}\n", "", look.paint(*tone, line));
    }
    // What comes after a frame has ended is a hold fault of that frame, or is about the whole capture.
    let indent = if record.frame.is_some() || record.findings.0.is_empty() { FAULT_INDENT } else { "" };
    notes.faults.iter().for_each(|fault| text += &fault_line(fault, indent, look));
    text
}

fn fault_line(Fault { tone, level, rule, message }: &Fault, indent: &str, look: Look) -> String {
    format!("{indent}{}: {message}\n", look.paint(*tone, format_args!("{level} {rule}")))
}

pub(crate) struct TextWriter<'a> {
    out: &'a mut dyn Write,
    verbose: bool,
    look: Look,
    /// From the first record on.
    repeats: Option<(Settings, Repeats)>,
}

impl<'a> TextWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, verbose: bool, look: Look) -> TextWriter<'a> {
        TextWriter { out, verbose, look, repeats: None }
    }

    pub(super) fn record(&mut self, record: &mut Record, chip: &ChipState) -> io::Result<()> {
        if self.repeats.is_none() {
            let (name, sampling) = (wording::chip_and_supply(&chip.settings), chip.sampling);
            let legend =
                "@ is an address, 0x a command as drivers spell it, and (bits) are in wire order, D0 first";
            writeln!(
                self.out,
                "{}",
                self.look.paint(Tone::Quiet, format!("{name}; {sampling}\n{legend}\n\n{HEADINGS}"))
            )?;
        }
        let (_, repeats) = self.repeats.get_or_insert_with(|| (chip.settings.clone(), Repeats::default()));
        if !self.verbose {
            repeats.thin(record);
        }
        let notes = Notes::new(record, &chip.settings, self.verbose);
        self.out.write_all(frame_lines(record, &notes, self.verbose, self.look).as_bytes())
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub(super) fn finish(&mut self, hidden_frames: u64) -> io::Result<()> {
        if hidden_frames > 0 {
            let hidden = format!("hid {} that changed nothing", counted(hidden_frames, "frame"));
            writeln!(self.out, "{}", self.look.paint(Tone::Quiet, hidden))?;
        }
        let totals: Vec<Fault> =
            self.repeats.iter().flat_map(|(settings, repeats)| repeats.totals(settings)).collect();
        if !totals.is_empty() {
            writeln!(
                self.out,
                "\nThese faults recur, and were not shown every time (--verbose shows them all):"
            )?;
        }
        totals
            .iter()
            .try_for_each(|fault| self.out.write_all(fault_line(fault, "  ", self.look).as_bytes()))?;
        self.flush()
    }
}

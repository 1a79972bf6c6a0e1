use super::notes::{Fault, Notes};
use super::record::Record;
use crate::output::style::{Look, Tone};

pub(crate) const HEADINGS: &str = "frame           start      length  mode         content";
const FAULT_INDENT: &str = "        ";
/// Where the content column begins.
const CONTENT_INDENT: &str = "                                                ";
/// A longer line would wrap in most terminals if it began in that column.
const CONTENT_WIDTH: usize = 72;

/// The lines of one record, each ending in a line feed.
pub(crate) fn frame_lines(record: &Record, notes: &Notes, verbose: bool, look: Look) -> String {
    let mut text = String::with_capacity(384);
    let mut content = notes.content.iter();
    if let Some(frame) = &record.frame {
        let length = frame.end.map_or("…".to_owned(), |end| (end - frame.start).to_string());
        let start =
            record.entries.first().filter(|_| record.continued).map_or(frame.start, |entry| entry.item.start);
        let (index, start) = (frame.index, start.stamp());
        look.append(&mut text, Tone::Quiet, format_args!("#{index:<5}{start:>15} {length:>11}"));
        text += "  ";
        let mode = if record.continued { "continued" } else { &notes.mode };
        match if verbose { None } else { content.next() } {
            Some((tone, line)) => {
                look.append(&mut text, Tone::Strong, format_args!("{mode:11}"));
                text += "  ";
                look.append(&mut text, *tone, line);
            }
            None => look.append(&mut text, Tone::Strong, mode),
        }
        text.push('\n');
    }
    let wide = verbose || content.clone().any(|(_, line)| line.len() > CONTENT_WIDTH);
    for (tone, line) in content {
        text += if wide { FAULT_INDENT } else { CONTENT_INDENT };
        look.append(&mut text, *tone, line);
        text.push('\n');
    }
    // What comes after a frame has ended is a hold fault of that frame, or is about the whole capture.
    let indent = if record.frame.is_some() || record.findings.0.is_empty() { FAULT_INDENT } else { "" };
    notes.faults.iter().for_each(|fault| text += &fault_line(fault, indent, look));
    text
}

pub(crate) fn fault_line(Fault { tone, level, rule, message }: &Fault, indent: &str, look: Look) -> String {
    format!("{indent}{}: {message}\n", look.paint(*tone, format_args!("{level} {rule}")))
}

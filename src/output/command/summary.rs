//! `summary`: what a newcomer wants to know of a capture, on one screen.

use std::io::{self, Write};

use super::check_text;
use crate::analysis::{ChipState, EachChip, Listener};
use crate::event::Event;
use crate::output::limit_lines::LimitLine;
use crate::output::style::{Look, Tone};
use crate::output::{device_text, glass_text, wording};
use crate::rules::{Finding, Severity};
use crate::text::{counted, joined, shortened};
use crate::verdict::{CaptureOutcome, Outcome};

/// Of causes, of other findings and of limits, each.
const MOST_LISTED: usize = 3;
const MOST_RAM_ROWS: usize = 2;

/// What the frames did.
#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) commands: u64,
    /// In order of first use.
    pub(crate) command_names: Vec<String>,
    pub(crate) written: u64,
    pub(crate) read: u64,
}

impl Listener for Contents {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        let window = chip.settings.window;
        match event {
            Event::Command(command) if window.contains(command.time()) => {
                self.commands += 1;
                let new = command.name().filter(|name| !self.command_names.iter().any(|known| known == name));
                self.command_names.extend(new.map(str::to_owned));
            }
            Event::Nibble(nibble) if window.contains(nibble.time()) => {
                *if nibble.is_read() { &mut self.read } else { &mut self.written } += 1;
            }
            _ => {}
        }
    }
}

pub(crate) fn write(
    out: &mut dyn Write,
    capture: &CaptureOutcome,
    contents: &EachChip<'_, Contents>,
    look: Look,
) -> io::Result<()> {
    for (index, outcome) in capture.outcomes.iter().enumerate() {
        out.write_all(if index > 0 { b"\n" } else { b"" })?;
        Summary { file: &capture.file, outcome, contents: contents.of(outcome.chip) }.write(out, look)?;
    }
    Ok(())
}

struct Summary<'a> {
    file: &'a str,
    outcome: &'a Outcome,
    contents: &'a Contents,
}

impl Summary<'_> {
    fn write(&self, out: &mut dyn Write, look: Look) -> io::Result<()> {
        let outcome = self.outcome;
        let Contents { commands, command_names, written, read } = self.contents;
        let names = if *commands == 0 {
            String::new()
        } else {
            format!(" ({})", shortened(&joined(command_names, ", "), 60))
        };
        let title = look.paint(Tone::Strong, format!("{}: {}", self.file, outcome.prefix()));
        writeln!(out, "{title}{}", wording::extent(outcome))?;
        writeln!(out, "{}; {}", wording::channels(outcome), wording::time_base(outcome))?;
        let (commands, written) = (counted(*commands, "command"), counted(*written, "nibble"));
        writeln!(out, "{commands}{names}, {written} written, {read} read")?;
        writeln!(out, "\n{}", check_text::verdict_line(outcome, look))?;
        wording::not_covered_line(outcome).map_or(Ok(()), |line| writeln!(out, "{line}"))?;

        let causes = outcome.causes();
        let others: Vec<&Finding> = outcome.findings.others();
        let others: Vec<&Finding> = others
            .into_iter()
            .filter(|finding| finding.severity > Severity::Note || finding.id.is_doubt())
            .collect();
        for (title, findings) in [("Likely cause", causes), ("Also found", others)] {
            let (listed, more) = findings.split_at(findings.len().min(MOST_LISTED));
            check_text::findings(out, title, listed, outcome, check_text::Depth::Brief, look)?;
            if !more.is_empty() {
                writeln!(out, "  and {}", joined(more.iter().map(|finding| finding.rule), ", "))?;
            }
        }
        let open = LimitLine::unexplained(outcome);
        if !open.is_empty() {
            writeln!(out, "\n{}", look.paint(Tone::Strong, "Timing"))?;
        }
        let (listed, more) = open.split_at(open.len().min(MOST_LISTED));
        for row in listed {
            let label = look.paint(row.tone, format!("{} {}", row.verdict, row.rule));
            writeln!(out, "  {label}: {} {}, limit {}", row.title, row.worst, row.limit)?;
            if let Some(remedy) = &row.remedy {
                writeln!(out, "    {} {remedy}", look.paint(Tone::Strong, "what to do:"))?;
            }
        }
        if !more.is_empty() {
            writeln!(
                out,
                "  and {}, for which `check` has advice",
                joined(more.iter().map(|row| row.rule), ", ")
            )?;
        }
        check_text::expectations(out, outcome, look)?;
        outcome.pin_costs().map_or(Ok(()), |costs| writeln!(out, "\n{costs}"))?;
        self.glass(out, look)
    }

    fn glass(&self, out: &mut dyn Write, look: Look) -> io::Result<()> {
        let device = &self.outcome.device;
        let (tone, glass) = wording::glass(self.outcome);
        writeln!(out, "\n{}", look.paint(tone, glass))?;
        let lines = match self.outcome.state.reading() {
            Some(reading) => glass_text::lines(reading),
            None => {
                let rows = device_text::hex_rows(device);
                let more = (rows.len() > MOST_RAM_ROWS)
                    .then(|| "That is only the start of the RAM: `state` shows all of it.".to_owned());
                rows.into_iter().take(MOST_RAM_ROWS).map(|row| format!("RAM {row}")).chain(more).collect()
            }
        };
        let closing = wording::staleness(device).into_iter().chain(wording::what_is_left(self.outcome));
        lines.into_iter().chain(closing).try_for_each(|line| writeln!(out, "{line}"))
    }
}

/// Which subcommand shows more.
pub(crate) fn pointers(out: &mut dyn Write, look: Look) -> io::Result<()> {
    let text = "For more, put a subcommand before the file: `decode` lists the frames, `check` every limit,\n\
                `state` the RAM and settings, `display` the readings, and `report` writes a bug ticket.";
    writeln!(out, "\n{}", look.paint(Tone::Quiet, text))
}

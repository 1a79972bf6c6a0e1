use std::io;
use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::session::{Purpose, Session};
use super::shared::{Settle, Shared};
use crate::analysis::GlassWatch;
use crate::analysis::{ChipState, EachChip, Listener, Progress};
use crate::event::Event;
use crate::output::readings::ReadingWriter;
use crate::rules::{Finding, Severity};
use crate::settings::Settings;
use crate::stored::Label;

/// List the numbers and texts that the display showed, and when
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x display digital.csv --panel pdc-6x1
  ht162x display session.sal --panel meter.toml --format csv -o readings.csv")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// How the display is wired: pdc-6x1, or the path of a panel file (see `ht162x learn`)
    #[arg(long, value_name = "NAME|PATH", required = true)]
    panel: Vec<String>,
    /// How to write the readings
    #[arg(long, value_enum, default_value_t)]
    format: DisplayFormat,
    /// On a terminal, draw the glass and redraw it in place, rather than list the readings
    #[arg(long, conflicts_with = "format")]
    live: bool,
    #[command(flatten)]
    settle: Settle,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum DisplayFormat {
    #[default]
    Text,
    Jsonl,
    Csv,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let settings = args.shared.settings()?;
    let settings = args.shared.with_panels(&args.panel, &settings)?;
    let settings = settings.map(|settings| Settings { settle: args.settle.settle, ..settings.clone() });
    let session = Session::open(&args.file, &args.shared, settings.first(), Purpose::Stream, console)?;
    let writer = match args.format {
        DisplayFormat::Text if args.live && console.look.terminal => {
            ReadingWriter::live(&mut console.out, console.look)
        }
        DisplayFormat::Text => ReadingWriter::text(&mut console.out, console.look),
        DisplayFormat::Jsonl => ReadingWriter::json_lines(&mut console.out),
        DisplayFormat::Csv => ReadingWriter::csv(
            &mut console.out,
            settings.values().iter().filter_map(|settings| settings.panel.as_deref()),
        ),
    };
    let mut readings = Readings { watches: EachChip::new(GlassWatch::of), labels: Vec::new(), writer };
    let (outcomes, read) = session.run_each(&settings, &mut readings, &mut console.messages)?;
    for outcome in &outcomes {
        let mut say = |level, text: &str| console.messages.say(level, &format!("{}{text}", outcome.prefix()));
        readings
            .watches
            .of(outcome.chip)
            .iter()
            .flat_map(GlassWatch::omissions)
            .for_each(|text| say("warning", &text));
        let findings = &outcome.findings;
        let bears_on_readings =
            |finding: &&Finding| finding.id.is_doubt() || finding.severity == Severity::Error;
        for finding in
            findings.root_causes().into_iter().chain(findings.others().into_iter().filter(bears_on_readings))
        {
            // An error on the bus is no error of this command.
            say(
                finding.severity.min(Severity::Warning).name(),
                &format!("{}: {}", finding.rule, finding.message),
            );
        }
    }
    read
}

struct Readings<'a> {
    watches: EachChip<'a, Option<GlassWatch>>,
    /// By chip.
    labels: Vec<Option<Label>>,
    writer: ReadingWriter<'a>,
}

impl Listener for Readings<'_> {
    fn chip_found(&mut self, chip: &ChipState) {
        self.watches.chip_found(chip);
        self.labels.truncate(chip.index.0);
        self.labels.push(chip.label.clone());
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.watches.event(event, chip);
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        let mut readings = Vec::new();
        for (watch, label) in self.watches.all().iter_mut().flatten().zip(&self.labels) {
            readings.extend(watch.readings(progress).into_iter().map(|reading| (reading, label)));
        }
        readings.sort_by_key(|(reading, _)| reading.since);
        readings.iter().try_for_each(|(reading, label)| self.writer.reading(reading, label))?;
        self.writer.flush(progress.finished)
    }
}

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::console::Console;
use super::session::{Purpose, Session};
use super::shared::{Settle, Shared};
use crate::analysis::{ChipState, Ending, Listener, Progress};
use crate::event::Event;
use crate::output::glass_watch::GlassWatch;
use crate::output::readings::ReadingWriter;
use crate::panel::Panel;

/// Show what the glass showed, and when
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x display digital.csv --panel pdc-6x1
  sigrok-cli -d fx2lafw -c samplerate=4m --continuous -O csv | ht162x display - --panel meter.toml --format csv")]
pub(super) struct Args {
    /// The capture, or - for standard input
    file: PathBuf,
    /// The glass: pdc-6x1, or a panel file's path
    #[arg(long, value_name = "NAME|PATH")]
    panel: String,
    /// How to write the readings
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    settle: Settle,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Jsonl,
    Csv,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let settings = args.shared.settings()?;
    let panel = Arc::new(Panel::load(&args.panel, settings.chip.geometry)?);
    let session = Session::open(&args.file, &args.shared, &settings, Purpose::Stream, console)?;
    let writer = match args.format {
        Format::Text => ReadingWriter::text(&mut console.out, console.look),
        Format::Jsonl => ReadingWriter::json_lines(&mut console.out),
        Format::Csv => ReadingWriter::csv(&mut console.out, &panel)?,
    };
    let glass = GlassWatch::new(panel, args.settle.settle, &settings.device(), session.window);
    let (run, read) =
        session.run_one(settings, Ending::Cut, &mut Readings(glass, writer), &mut console.messages)?;
    let findings = &run.results.findings;
    let doubts = findings.others().into_iter().filter(|finding| finding.id.is_doubt());
    for cause in findings.root_causes().into_iter().chain(doubts) {
        console.messages.say(cause.severity.name(), &format!("{}: {}", cause.rule, cause.message));
    }
    read
}

struct Readings<'a>(GlassWatch, ReadingWriter<'a>);

impl Listener for Readings<'_> {
    #[inline(always)]
    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.0.event(event, &chip.device);
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.0.readings(progress).iter().try_for_each(|(since, reading)| self.1.reading(*since, reading))?;
        self.1.flush()
    }
}

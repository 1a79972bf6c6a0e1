use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::console::Console;
use super::session::{Purpose, Session};
use super::shared::{Settle, Shared};
use crate::analysis::{Ending, GlassWatcher};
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
    let mut watcher =
        GlassWatcher::new(panel, args.settle.settle, &settings.device(), session.window, writer);
    let (run, read) = session.run(&settings, Ending::Cut, &mut watcher, &mut console.messages)?;
    for cause in run.results.findings.diagnoses() {
        console.messages.say(cause.rule.severity().name(), &format!("{}: {}", cause.rule, cause.message));
    }
    read
}

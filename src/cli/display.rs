use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::shared::{Settle, Shared};
use crate::library::Readings;
use crate::output::command::readings::ReadingWriter;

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
    let mut setup = args.shared.setup(&args.panel)?.settle(args.settle.settle);
    setup.channels.is_shown_live = true;
    let mut readings = Readings::new(setup.clone(), console.input(&args.file)?)?;
    let out = &mut console.out;
    let mut writer = match args.format {
        DisplayFormat::Text if args.live && console.look.terminal => {
            ReadingWriter::Live(out, console.look, Default::default())
        }
        DisplayFormat::Text => ReadingWriter::Text(out, console.look),
        DisplayFormat::Jsonl => ReadingWriter::JsonLines(out),
        DisplayFormat::Csv => {
            ReadingWriter::csv(out, setup.chips.values().iter().filter_map(|parts| parts[0].panel.as_deref()))
        }
    };
    let read = loop {
        match readings.next() {
            Some(Ok(reading)) => writer.reading(&reading)?,
            last => break last.transpose().map(drop),
        }
        if readings.is_caught_up() {
            writer.flush(false)?;
        }
    };
    writer.flush(true)?;
    Ok(read?)
}

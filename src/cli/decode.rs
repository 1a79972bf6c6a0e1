use std::path::PathBuf;

use anyhow::Result;
use tempfile::SpooledTempFile;

use super::console::Console;
use super::shared::Shared;
use crate::analysis::Listener;
use crate::library::Engine;
use crate::output::command::decode::{
    CsvWriter, FrameListing, JsonLinesWriter, TextWriter, VcdWriter, Writer,
};
use crate::output::frame::record::Selection;
use crate::settings::Ending;

/// A longer VCD waits for its header in a temporary file.
const VCD_IN_MEMORY: usize = 1 << 20;

/// List each frame, with its commands or data and its faults
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x decode digital.csv
  ht162x decode session.sal --changes --from 1.2s --to 1.5s")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// How to write the frames
    #[arg(long, value_enum, default_value_t)]
    format: DecodeFormat,
    /// Show each bit, and the segments and commons that it lights
    #[arg(long, short)]
    verbose: bool,
    /// Hide writes that change nothing
    #[arg(long)]
    changes: bool,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum DecodeFormat {
    #[default]
    Text,
    Jsonl,
    Csv,
    Vcd,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let mut setup = args.shared.setup(&[])?.with(|settings| settings.window.ending = Ending::FinishFrame);
    setup.channels.is_shown_live = true;
    let mut engine = Engine::open(&setup, console.input(&args.file)?)?;
    let (out, window) = (&mut console.out, setup.settings().window);
    let selection = Selection {
        window,
        changes_only: args.changes,
        keep_bits: args.verbose,
        steps_kept: 0,
        every_finding: args.format != DecodeFormat::Text || args.verbose,
    };
    let listing = |writer| FrameListing::new(writer, selection);
    let listener: &mut dyn Listener = match args.format {
        DecodeFormat::Text => {
            &mut listing(Writer::Text(Box::new(TextWriter::new(out, args.verbose, console.look))))
        }
        DecodeFormat::Jsonl => &mut listing(Writer::JsonLines(JsonLinesWriter::new(out))),
        DecodeFormat::Csv => &mut listing(Writer::Csv(Box::new(CsvWriter::new(out)))),
        DecodeFormat::Vcd => &mut VcdWriter::new(out, window, Box::new(SpooledTempFile::new(VCD_IN_MEMORY))),
    };
    Ok(engine.decode(listener)?.completeness()?)
}

use std::path::PathBuf;

use anyhow::Result;
use tempfile::SpooledTempFile;

use super::console::Console;
use super::session::{Purpose, Session};
use super::shared::Shared;
use crate::output::decode::{
    CsvWriter, FrameListing, JsonLinesWriter, Selection, TextWriter, VcdWriter, Writer,
};
use crate::settings::{Ending, Settings, Window};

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
    let settings = args.shared.settings()?;
    let window = Window { ending: Ending::FinishFrame, ..settings.first().window };
    let settings = settings.map(|settings| Settings { window, ..settings.clone() });
    let session = Session::open(&args.file, &args.shared, settings.first(), Purpose::Stream, console)?;
    let (out, messages) = (&mut console.out, &mut console.messages);
    let writer = match args.format {
        DecodeFormat::Text => Writer::Text(Box::new(TextWriter::new(out, args.verbose, console.look))),
        DecodeFormat::Jsonl => Writer::JsonLines(JsonLinesWriter::new(out)),
        DecodeFormat::Csv => Writer::Csv(Box::new(CsvWriter::new(out))),
        DecodeFormat::Vcd => {
            let mut writer = VcdWriter::new(out, window, Box::new(SpooledTempFile::new(VCD_IN_MEMORY)));
            return session.run_each(&settings, &mut writer, messages)?.1;
        }
    };
    let every_finding = args.format != DecodeFormat::Text || args.verbose;
    let selection = Selection {
        window,
        changes_only: args.changes,
        keep_bits: args.verbose,
        steps_kept: 0,
        every_finding,
    };
    session.run_each(&settings, &mut FrameListing::new(writer, selection), messages)?.1
}

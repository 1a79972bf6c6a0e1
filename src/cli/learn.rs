use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::files::read_document;
use super::shared::{Settle, Shared};
use crate::library::Learner;
use crate::panel::{DigitKind, Known, Wanted};

/// Work out how a display is wired, and write that as a panel file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x learn digital.csv -o meter.toml
  ht162x learn digital.csv --shows 1.2s=123456 --shows 3.4s=-42 -o meter.toml
  ht162x learn digital.csv --shows 2s=volts:230.1,amps:0.42,+kWh
  ht162x learn digital.csv --readings notes.csv")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// What you saw on the display at that time, such as 2s=-4.2. For several fields or icons, write 2s=volts:230,+kWh. Type ? for a digit that you missed
    #[arg(long, value_name = "TIME=TEXT", allow_hyphen_values = true)]
    shows: Vec<Known>,
    /// A CSV file of what you saw, with a column for the time and one for each field or icon
    #[arg(long, value_name = "PATH")]
    readings: Option<PathBuf>,
    /// How many digits each field has [default: as many as the longest reading]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u8).range(1..=32))]
    digits: Option<u8>,
    /// How many segments a digit has: 7, 14 or 16 [default: the fewest that fit the readings]
    #[arg(long, value_name = "COUNT", value_parser = digit_kind)]
    segments: Option<DigitKind>,
    /// The panel's name
    #[arg(long, default_value = "learned")]
    name: String,
    #[command(flatten)]
    settle: Settle,
    #[command(flatten)]
    shared: Shared,
}

fn digit_kind(text: &str) -> Result<DigitKind, &'static str> {
    text.parse::<u8>().unwrap_or(0).try_into()
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let wanted = Wanted { digits: args.digits.map(usize::from), kind: args.segments };
    let mut learner = Learner { name: args.name.clone(), known: args.shows.clone(), wanted };
    if let Some(path) = &args.readings {
        learner = learner.table(&read_document(path)?)?;
    }
    let setup = args.shared.setup(&[])?.settle(args.settle.settle);
    let learned = learner.learn(setup, console.input(&args.file)?)?;
    console.out.write_all(learned.panel_file.as_bytes())?;
    console.out.flush()?;
    learned.summary.iter().for_each(|line| console.messages.plain(line));
    Ok(())
}

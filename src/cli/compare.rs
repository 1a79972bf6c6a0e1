use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use clap::Parser;

use super::Exit;
use super::console::Console;
use super::shared::{OptionalPanel, Shared, TextOrJson};
use crate::analysis::EachChip;
use crate::chip::Code;
use crate::library::Engine;
use crate::output::command::compare;
use crate::output::command::expectation_file::FirstUses;
use crate::verdict::{CaptureOutcome, Comparison, Side};

/// Show how a capture that does not work differs from one that does
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 0 if the chip ends with the same settings and RAM and both get the same verdict, and 1 if not.

Examples:
  ht162x compare uno.sr board.csv --power-on
  ht162x compare uno.sr board.csv --vdd 5 --bad-options \"--vdd 3.3 --cs 4\"")]
pub(super) struct Args {
    /// The capture that works, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    good: PathBuf,
    /// The capture that does not
    #[arg(value_parser = super::wildcards::one_file())]
    bad: PathBuf,
    /// Chip and capture options for BAD. The ones given outside the quotes are then for GOOD alone
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    bad_options: Option<String>,
    /// How to write the differences
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct BadOptions {
    #[command(flatten)]
    shared: Shared,
}

fn read(
    file: &Path,
    shared: &Shared,
    args: &Args,
    console: &mut Console<'_>,
) -> Result<(CaptureOutcome, Vec<Code>)> {
    let setup = shared.setup(&args.panel.panel)?;
    let mut commands = EachChip::new(|_| FirstUses::default());
    let capture = Engine::open(&setup, console.input(file)?)?.judge(&mut commands)?;
    let codes = commands.of(capture.only_chip("a comparison")?.chip).0.clone();
    Ok((capture, codes))
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    ensure!([&args.good, &args.bad] != [Path::new("-"); 2], "only one of the captures can be standard input");
    let own = args.bad_options.as_ref().map(|options| BadOptions::try_parse_from(options.split_whitespace()));
    let own = own.transpose().map_err(|error| {
        let text = error.to_string();
        anyhow!("in --bad-options: {}", text.lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    let good = read(&args.good, &args.shared, args, console)?;
    let bad = read(&args.bad, own.as_ref().map_or(&args.shared, |own| &own.shared), args, console)?;
    let comparison = Comparison::new([&good, &bad].map(|(capture, codes)| Side {
        file: &capture.file,
        outcome: &capture.outcomes[0],
        codes,
    }));
    match args.format {
        TextOrJson::Text => compare::text(&mut console.out, &comparison, console.look)?,
        TextOrJson::Json => compare::json(&mut console.out, &comparison)?,
    }
    // That the bad one has no decodable frame is a difference like any other.
    if let Some(obstacle) = good.0.obstacle() {
        bail!(obstacle);
    }
    bad.0.completeness()?;
    Ok(if comparison.is_same() { Exit::Done } else { Exit::Failed })
}

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::Exit;
use super::console::Console;
use super::shared::{OptionalPanel, Shared};
use crate::analysis::EachChip;
use crate::library::Engine;
use crate::output::command::summary::{self, Contents};

/// Say on one screen what a capture holds and what is wrong (the default)
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is the verdict, as for `check`.

Examples:
  ht162x digital.csv
  ht162x summary session.sal --power-on --panel pdc-6x1")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    let setup = args.shared.setup(&args.panel.panel)?;
    let mut contents = EachChip::new(|_| Contents::default());
    let capture = Engine::open(&setup, console.input(&args.file)?)?.judge(&mut contents)?;
    summary::write(&mut console.out, &capture, &contents, console.look)?;
    summary::pointers(&mut console.out, console.look)?;
    if let Some(obstacle) = capture.obstacle() {
        bail!(obstacle);
    }
    Ok(capture.verdict().into())
}

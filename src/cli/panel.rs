use std::io::Write;

use anyhow::Result;

use super::console::Console;
use super::files::{load_chip, load_panel};
use crate::chip::Chip;
use crate::output::command::{panel_c, panel_wiring};

/// Show which RAM bit lights which segment of a panel, or write that as C
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ht162x panel pdc-6x1\n  ht162x panel meter.toml --format c -o panel.h")]
pub(super) struct Args {
    /// A built-in panel (pdc-6x1), or a panel file's path
    #[arg(value_name = "NAME|PATH")]
    panel: String,
    /// The chip that drives it: a built-in one, or a profile's path
    #[arg(long, value_name = "NAME|PATH", default_value = Chip::DEFAULT)]
    chip: String,
    /// How to write the wiring
    #[arg(long, value_enum, default_value_t)]
    format: PanelFormat,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum PanelFormat {
    #[default]
    Text,
    /// A header with the tables and functions from the RAM to a text and back
    C,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let chip = load_chip(&args.chip)?;
    let panel = load_panel(&args.panel, &chip)?;
    match args.format {
        PanelFormat::Text => panel_wiring::write(&mut console.out, &panel, chip.geometry, console.look)?,
        PanelFormat::C => console.out.write_all(panel_c::header(&panel, chip.geometry)?.as_bytes())?,
    }
    Ok(())
}

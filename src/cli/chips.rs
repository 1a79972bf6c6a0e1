use anyhow::Result;

use super::console::Console;
use super::files::load_chip;
use super::shared::TextOrJson;

use crate::output::command::chips;

/// List the built-in chips, or show one's limits and commands
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ht162x chips\n  ht162x chips ht1622")]
pub(super) struct Args {
    /// A built-in chip, or a profile's path
    #[arg(value_name = "NAME|PATH")]
    chip: Option<String>,
    /// How to write them
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    match (args.chip.as_deref().map(load_chip).transpose()?, args.format) {
        (None, TextOrJson::Text) => chips::list(&mut console.out, console.look)?,
        (None, TextOrJson::Json) => chips::list_json(&mut console.out)?,
        (Some(chip), TextOrJson::Text) => chips::detail(&mut console.out, &chip, console.look)?,
        (Some(chip), TextOrJson::Json) => chips::detail_json(&mut console.out, &chip)?,
    }
    Ok(())
}

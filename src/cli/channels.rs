use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::shared::{Shared, TextOrJson};
use crate::library::survey;

/// List a capture's channels, how often each changes, and which line of the bus it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ht162x channels session.sal")]
pub(super) struct Args {
    /// The capture, of any bus, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// How to write the list
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let survey = survey(&args.shared.whole_capture(&[])?, console.input(&args.file)?)?;
    match args.format {
        TextOrJson::Text => survey.text(&mut console.out, console.look)?,
        TextOrJson::Json => survey.json(&mut console.out)?,
    }
    Ok(survey.error.map_or(Ok(()), Err)?)
}

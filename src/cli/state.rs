use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::shared::{OptionalPanel, Shared};
use crate::analysis::EachChip;
use crate::library::Engine;
use crate::output::command::expectation_file::{self, FirstUses};
use crate::output::command::state;
use crate::units::{self, Time};

/// Show the chip's RAM and settings at the end of the capture, or at a given time
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x state digital.csv --at 1.2s --panel pdc-6x1
  ht162x state good.csv --format expect -o boot.toml")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// The moment to show [default: the end]
    #[arg(long, value_name = "TIME", value_parser = units::instant, allow_hyphen_values = true, conflicts_with = "to")]
    at: Option<Time>,
    /// How to write the state
    #[arg(long, value_enum, default_value_t)]
    format: StateFormat,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum StateFormat {
    #[default]
    Text,
    Json,
    /// A file for `check --expect`
    #[value(alias = "toml")]
    Expect,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let setup = args.shared.setup(&args.panel.panel)?;
    let setup = setup.with(|settings| settings.window.to = args.at.or(settings.window.to));
    let mut commands = EachChip::new(|_| FirstUses::default());
    let capture = Engine::open(&setup, console.input(&args.file)?)?.decode(&mut commands)?;
    let end = capture.outcomes[0].end;
    if args.at.is_some_and(|at| at > end) && capture.error.is_none() {
        console.messages.say("note", &format!("the capture ends before that, at {}", end.stamp()));
    }

    let out = &mut console.out;
    match args.format {
        StateFormat::Text => {
            for (index, outcome) in capture.outcomes.iter().enumerate() {
                out.write_all(if index > 0 { b"\n" } else { b"" })?;
                state::text(out, outcome, console.look)?;
            }
        }
        StateFormat::Json => capture.outcomes.iter().try_for_each(|outcome| state::json(out, outcome))?,
        StateFormat::Expect => {
            let outcome = capture.only_chip("an expectation file")?;
            expectation_file::write(out, outcome, commands.of(outcome.chip))?;
        }
    }
    Ok(capture.completeness()?)
}

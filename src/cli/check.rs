use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::console::{Console, Messages};
use super::judging::Judging;
use super::shared::{OptionalPanel, Shared};
use super::source::display_name;
use super::{Exit, wildcards};
use crate::library::Engine;
use crate::output::command::{check_json, check_text, junit};
use crate::verdict::CaptureOutcome;

/// Check the timing and the protocol against the datasheet, and exit with the verdict
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 0 for a pass, 1 for a fail, 2 if a file is unreadable or has no frame to check, and 3 if the \
capture cannot tell. `ht162x explain` lists the rules.

Examples:
  ht162x check digital.csv --vdd 3.3
  ht162x check boot.sr idle.sr --margin 20% --expect boot.toml --format junit -o junit.xml
  ht162x check digital.csv --chip all")]
pub(super) struct Args {
    /// The captures, or - for standard input. Wildcards such as *.sr work in any shell
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to write the verdict
    #[arg(long, value_enum, default_value_t)]
    format: CheckFormat,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    judging: Judging,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum CheckFormat {
    #[default]
    Text,
    Json,
    Junit,
}

/// Says why the capture could not be judged, if it could not, and gives its exit code.
pub(super) fn conclude(capture: &CaptureOutcome, messages: &Messages<'_>) -> Exit {
    let Some(obstacle) = capture.obstacle() else { return capture.verdict().into() };
    messages.say("error", &obstacle);
    Exit::Unusable
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    console.outlive_reader();
    let setup = args.judging.apply(&args.shared, args.shared.setup_of_any_chip(&args.panel.panel)?)?;
    let look = console.look;

    let (mut files, mut exit) = (Vec::new(), Exit::Done);
    let paths: Vec<PathBuf> = args.files.iter().flat_map(|path| wildcards::expand(path)).collect();
    for path in &paths {
        let capture = console.input(path).and_then(|input| Engine::open(&setup, input)?.judge(&mut ()));
        let capture = capture.unwrap_or_else(|error| CaptureOutcome {
            file: display_name(path),
            outcomes: Vec::new(),
            error: Some(error),
        });
        match args.format {
            CheckFormat::Text => check_text::write(&mut console.out, &capture, look)?,
            CheckFormat::Json => check_json::write(&mut console.out, &capture)?,
            CheckFormat::Junit => {}
        }
        if args.format == CheckFormat::Text && paths.len() > 1 {
            writeln!(console.out)?;
        }
        console.out.flush()?;
        exit = exit.max(conclude(&capture, &console.messages));
        files.push(capture);
    }
    match args.format {
        CheckFormat::Text if files.len() > 1 => check_text::tally(&mut console.out, &files, look)?,
        CheckFormat::Junit => junit::write(&mut console.out, &files)?,
        CheckFormat::Text | CheckFormat::Json => {}
    }
    Ok(exit)
}

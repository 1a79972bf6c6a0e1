use std::path::PathBuf;

use anyhow::Result;

use super::console::Console;
use super::listeners::OnCommand;
use super::session::{Purpose, Session};
use super::shared::{OptionalPanel, Shared};
use crate::analysis::Ending;
use crate::output::{expectation_file, state};
use crate::units::{self, Time};

/// Show the RAM and configuration at the end, or at a time
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x state digital.csv --at 1.2s --panel pdc-6x1
  ht162x state good.csv --format expect > boot.toml")]
pub(super) struct Args {
    /// The capture, or - for standard input
    file: PathBuf,
    /// The moment to show [default: the end]
    #[arg(long, value_name = "TIME", value_parser = units::instant, allow_hyphen_values = true, conflicts_with = "to")]
    at: Option<Time>,
    /// How to write the state
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// A file for `check --expect`
    #[value(alias = "toml")]
    Expect,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let settings = args.shared.settings()?;
    let panel = args.panel.load(&settings.chip)?;
    let mut session = Session::open(&args.file, &args.shared, &settings, Purpose::Summary, console)?;
    session.window.to = args.at.or(session.window.to);

    let mut commands = Vec::new();
    let mut first_uses = OnCommand(session.window, |code, _| {
        commands.extend(Some(code).filter(|code| !commands.contains(code)))
    });
    let (run, read) = session.run_one(settings, Ending::Cut, &mut first_uses, &mut console.messages)?;
    let (results, device) = (&run.results, &run.results.device);
    if args.at.is_some_and(|at| at > results.end) && read.is_ok() {
        console.messages.say("note", &format!("the capture ends before that, at {}", results.end.stamp()));
    }

    let reading = panel.as_ref().map(|panel| panel.driven_by(device));
    match args.format {
        Format::Text => state::text(&mut console.out, results, reading.as_ref(), console.look)?,
        Format::Json => state::json(&mut console.out, results, reading.as_ref())?,
        Format::Expect => {
            let fresh = device.without_stale();
            let reading = panel.map(|panel| panel.driven_by(&fresh));
            expectation_file::write(&mut console.out, &fresh, &commands, reading.as_ref())?;
        }
    }
    read
}

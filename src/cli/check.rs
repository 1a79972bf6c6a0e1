use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::Exit;
use super::console::Console;
use super::judging::Judging;
use super::listeners::OnCommand;
use super::session::{Purpose, Session, display_name};
use super::shared::{OptionalPanel, Shared};
use crate::analysis::Ending;
use crate::chip::{Chip, builtin_chips};
use crate::expect::Expectation;
use crate::output::{check_json, check_text, junit};
use crate::settings::Settings;
use crate::verdict::Examined;

/// Judge timing and protocol; the exit code is the verdict
#[derive(clap::Args)]
#[command(after_help = "\
Exit codes: 0 pass; 1 fail; 2 unreadable, or no decodable frame; 3 inconclusive.

Examples:
  ht162x check digital.csv --vdd 3.3
  ht162x check boot.sr idle.sr --margin 20% --expect boot.toml --format junit > junit.xml
  ht162x check digital.csv --chip all")]
pub(super) struct Args {
    /// The captures, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to write the verdict
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    judging: Judging,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Junit,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    console.outlive_reader();
    let (policy, look) = (args.judging.policy()?, console.look);
    args.shared.window()?;
    let settings: Vec<Settings> =
        chips(args)?.into_iter().map(|settings| args.judging.tighten(settings)).collect();
    let Some(first) = settings.first() else { bail!("no built-in chip takes that supply") };
    let expectation = args.judging.expectation(&first.chip, args.panel.load(&first.chip)?)?;

    let (mut files, mut exit) = (Vec::new(), Exit::Done);
    for path in &args.files {
        let examined =
            examine(path, &args.shared, &settings, expectation.clone(), console).unwrap_or_else(|error| {
                Examined { file: display_name(path), runs: Vec::new(), error: Some(format!("{error:#}")) }
            });
        match args.format {
            Format::Text => check_text::write(&mut console.out, &examined, &policy, look)?,
            Format::Json => check_json::write(&mut console.out, &examined, &policy)?,
            Format::Junit => {}
        }
        if args.format == Format::Text && args.files.len() > 1 {
            writeln!(console.out)?;
        }
        console.out.flush()?;
        exit = exit.max(examined.verdict(&policy).into());
        if let Some(obstacle) = examined.obstacle() {
            console.messages.say("error", &obstacle);
            exit = Exit::Unusable;
        }
        files.push(examined);
    }
    match args.format {
        Format::Text if files.len() > 1 => check_text::tally(&mut console.out, &files, &policy, look)?,
        Format::Junit => junit::write(&mut console.out, &files, &policy)?,
        Format::Text | Format::Json => {}
    }
    Ok(exit)
}

fn chips(Args { shared, judging, .. }: &Args) -> Result<Vec<Settings>> {
    if !shared.is_every_chip() {
        return Ok(vec![shared.settings()?]);
    }
    ensure!(
        judging.expect.is_none(),
        "--expect is about one chip's RAM and commands, so it cannot go with --chip all"
    );
    // The default leads, since the channels are found by how well the first one decodes.
    let mut chips: Vec<_> = builtin_chips().collect();
    chips.sort_by_key(|chip| (chip.borrows_from.is_some(), &*chip.name != Chip::DEFAULT));
    let columns = chips.into_iter().flat_map(|chip| {
        let supplies = shared
            .vdd
            .map_or_else(|| chip.columns().into_iter().map(|(supply, _)| supply).collect(), |vdd| vec![vdd]);
        supplies.into_iter().filter_map(|supply| shared.settings_for(chip.clone(), Some(supply)).ok())
    });
    Ok(columns.collect())
}

fn examine(
    path: &Path,
    shared: &Shared,
    settings: &[Settings],
    mut expectation: Option<Expectation>,
    console: &mut Console<'_>,
) -> Result<Examined> {
    let session = Session::open(path, shared, &settings[0], Purpose::Summary, console)?;
    let mut examined = match &mut expectation {
        Some(expectation) => {
            let mut watcher = OnCommand(session.window, |code, at| expectation.command(code, at));
            session.run(settings, Ending::Cut, &mut watcher, &mut console.messages)?
        }
        None => session.run(settings, Ending::Cut, &mut (), &mut console.messages)?,
    };
    for (run, expectation) in examined.runs.iter_mut().zip(&expectation) {
        run.judge(expectation);
    }
    Ok(examined)
}

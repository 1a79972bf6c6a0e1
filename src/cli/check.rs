use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::console::Console;
use super::judging::Judging;
use super::session::{Purpose, Session, display_name};
use super::shared::{OptionalPanel, Shared};
use super::{Exit, wildcards};
use crate::bus::PerChip;
use crate::chip::{Chip, builtin_chips};

use crate::output::{check_json, check_text, junit};
use crate::settings::Settings;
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
enum CheckFormat {
    #[default]
    Text,
    Json,
    Junit,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    console.outlive_reader();
    let (policy, look) = (args.judging.policy()?, console.look);
    args.shared.window()?;
    let settings = chips(args)?
        .map(|list| list.iter().map(|settings| args.judging.tighten(settings, policy)).collect::<Vec<_>>());
    let leading = settings.map(|list| list[0].clone());
    let leading = args.shared.with_panels(&args.panel.panel, &leading)?;
    let leading = args.judging.with_expected(&args.shared, &leading)?;
    let settings =
        if args.shared.is_every_chip() { settings } else { leading.map(|settings| vec![settings.clone()]) };

    let (mut files, mut exit) = (Vec::new(), Exit::Done);
    let paths: Vec<PathBuf> = args.files.iter().flat_map(|path| wildcards::expand(path)).collect();
    for path in &paths {
        let capture =
            examine(path, &args.shared, &settings, console).unwrap_or_else(|error| CaptureOutcome {
                file: display_name(path),
                outcomes: Vec::new(),
                error: Some(format!("{error:#}")),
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
        exit = exit.max(capture.verdict().into());
        if let Some(obstacle) = capture.obstacle() {
            console.messages.say("error", &obstacle);
            exit = Exit::Unusable;
        }
        files.push(capture);
    }
    match args.format {
        CheckFormat::Text if files.len() > 1 => check_text::tally(&mut console.out, &files, look)?,
        CheckFormat::Junit => junit::write(&mut console.out, &files)?,
        CheckFormat::Text | CheckFormat::Json => {}
    }
    Ok(exit)
}

fn chips(Args { shared, judging, .. }: &Args) -> Result<PerChip<Vec<Settings>>> {
    if !shared.is_every_chip() {
        return Ok(shared.settings()?.map(|settings| vec![settings.clone()]));
    }
    ensure!(
        judging.expect.is_empty(),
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
    let columns: Vec<_> = columns.collect();
    ensure!(!columns.is_empty(), "no built-in chip takes that supply");
    Ok(PerChip::same(columns))
}

fn examine(
    path: &Path,
    shared: &Shared,
    settings: &PerChip<Vec<Settings>>,

    console: &mut Console<'_>,
) -> Result<CaptureOutcome> {
    let session = Session::open(path, shared, &settings.first()[0], Purpose::Summary, console)?;
    Ok(session.run(settings.clone(), &mut (), &mut console.messages)?)
}

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ArgMatches;
use clap::parser::ValueSource;

use super::console::Console;
use super::destination::Destination;
use super::judging::Judging;
use super::listeners::OnCommand;
use super::session::{Purpose, Session, display_name};
use super::shared::{OptionalPanel, Settle, Shared};
use crate::analysis::Ending;
use crate::output::glass_watch::GlassWatch;
use crate::output::report::{self, Gathered, Report};
use crate::text::{printable, shell_word};

/// Write it all up for a bug ticket
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x report digital.csv > ticket.md
  ht162x report session.sal --panel pdc-6x1 -o report.html")]
pub(super) struct Args {
    /// The capture, or - for standard input
    file: PathBuf,
    /// The kind of report [default: html if the output's name ends so, else markdown]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file rather than to standard output
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    settle: Settle,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    judging: Judging,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "md")]
    Markdown,
    Html,
}

impl Args {
    fn format(&self) -> Format {
        let extension =
            self.output.as_deref().and_then(Path::extension).map(|extension| extension.to_ascii_lowercase());
        let is_html = extension.is_some_and(|extension| extension == "html" || extension == "htm");
        self.format.unwrap_or(if is_html { Format::Html } else { Format::Markdown })
    }
}

pub(super) fn run(
    args: &Args,
    cli: &clap::Command,
    matches: &ArgMatches,
    console: &mut Console<'_>,
) -> Result<()> {
    let (settings, policy) = (args.judging.tighten(args.shared.settings()?), args.judging.policy()?);
    let panel = args.panel.load(&settings.chip)?;
    let mut expectation = args.judging.expectation(&settings.chip, panel.clone())?;
    let inputs = [
        Some(&*args.file),
        Some(args.shared.chip.as_ref()),
        args.panel.panel.as_ref().map(Path::new),
        args.judging.expect.as_deref(),
    ];
    let destination =
        Destination::new(args.output.as_deref(), &inputs.into_iter().flatten().collect::<Vec<_>>(), console)?;
    let session = Session::open(&args.file, &args.shared, &settings, Purpose::Report, console)?;
    let (window, counter) = (session.window, session.counter.clone());

    let glass =
        panel.clone().map(|panel| GlassWatch::new(panel, args.settle.settle, &settings.device(), window));
    let commands =
        OnCommand(window, |code, at| expectation.iter_mut().for_each(|expected| expected.command(code, at)));
    let mut listeners = (Gathered::new(window, glass), commands);
    let (mut run, read) = session.run_one(settings, Ending::Cut, &mut listeners, &mut console.messages)?;
    let (gathered, _) = listeners;
    expectation.iter().for_each(|expectation| run.judge(expectation));
    let (path, name) =
        (display_name(&args.file), display_name(args.file.file_name().map_or(&args.file, Path::new)));
    let report = Report {
        name: &name,
        // After an error the rest of the file has not been read.
        sha256: counter.sha256().filter(|_| read.is_ok()),
        command: command_line(args, &name, cli, matches),
        error: read.as_ref().err().map(|error| error.to_string().replacen(&path, &name, 1)),
        run: &run,
        policy: &policy,
        gathered: &gathered,
        panel: panel.as_deref(),
        reading: panel.as_ref().map(|panel| panel.driven_by(&run.results.device)),
    };
    let text = match args.format() {
        Format::Markdown => report::markdown(&report)?,
        Format::Html => report::html(&report)?,
    };
    destination.write(&text, console)?;
    read
}

/// The options that were typed, in one fixed order and without the output's path, so that the
/// same question always gives the same bytes.
fn command_line(args: &Args, name: &str, cli: &clap::Command, matches: &ArgMatches) -> String {
    let file = match name {
        _ if args.file == Path::new("-") => "-".to_owned(),
        _ if name.starts_with('-') => shell_word(&format!("./{name}")),
        _ => shell_word(name),
    };
    let mut words = vec!["ht162x report".to_owned(), file];
    words.extend(matches!(args.format(), Format::Html).then(|| "--format html".to_owned()));
    let Some((command, matches)) = cli.find_subcommand("report").zip(matches.subcommand_matches("report"))
    else {
        return String::new();
    };
    for argument in command.get_arguments() {
        let id = argument.get_id().as_str();
        let typed =
            matches.value_source(id) == Some(ValueSource::CommandLine) && !matches!(id, "format" | "output");
        let Some(flag) = argument.get_long().filter(|_| typed) else { continue };
        if argument.get_action().takes_values() {
            let values = matches.get_raw(id).into_iter().flatten();
            words.extend(
                values.map(|value| format!("--{flag} {}", shell_word(&printable(&value.to_string_lossy())))),
            );
        } else {
            words.push(format!("--{flag}"));
        }
    }
    words.join(" ")
}

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ArgMatches;
use clap::parser::ValueSource;

use super::console::Console;
use super::judging::Judging;
use super::session::{Purpose, Session, display_name};
use super::shared::{OptionalPanel, Settle, Shared};
use crate::analysis::EachChip;
use crate::output::report::{self, Gathered, Markup, Report};
use crate::settings::Settings;
use crate::text::{printable, shell_word};

/// Write a report for a bug ticket, in Markdown, Jira's markup or HTML
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x report digital.csv -o ticket.md
  ht162x report digital.csv --format jira -o ticket.txt
  ht162x report session.sal --panel pdc-6x1 -o report.html")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// The kind of report [default: html if the name given to -o ends in .html, otherwise markdown]
    #[arg(long, value_enum)]
    format: Option<ReportFormat>,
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
enum ReportFormat {
    #[value(alias = "md")]
    Markdown,
    Html,
    Jira,
}

impl ReportFormat {
    fn for_file(output: Option<&Path>) -> ReportFormat {
        let extension = output.and_then(Path::extension).map(|extension| extension.to_ascii_lowercase());
        let is_html = extension.is_some_and(|extension| extension == "html" || extension == "htm");
        if is_html { ReportFormat::Html } else { ReportFormat::Markdown }
    }
}

pub(super) fn run(
    args: &Args,
    output: Option<&Path>,
    cli: &clap::Command,
    matches: &ArgMatches,
    console: &mut Console<'_>,
) -> Result<()> {
    let (settings, policy) = (args.shared.settings()?, args.judging.policy()?);
    let settings = settings.map(|settings| args.judging.tighten(settings, policy));
    let settings = args.shared.with_panels(&args.panel.panel, &settings)?;
    let settings = args.judging.with_expected(&args.shared, &settings)?;
    let settings = settings.map(|settings| Settings { settle: args.settle.settle, ..settings.clone() });
    let session = Session::open(&args.file, &args.shared, settings.first(), Purpose::Report, console)?;
    let counter = session.counter.clone();

    let format = args.format.unwrap_or(ReportFormat::for_file(output));
    let graphical = matches!(format, ReportFormat::Html);
    let mut listeners = EachChip::new(|chip| Gathered::new(chip, graphical));
    let (outcomes, read) = session.run_each(&settings, &mut listeners, &mut console.messages)?;
    let (path, name) =
        (display_name(&args.file), display_name(args.file.file_name().map_or(&args.file, Path::new)));
    let reports: Vec<Report<'_>> = outcomes
        .iter()
        .map(|outcome| Report {
            name: &name,
            // After an error the rest of the file has not been read.
            sha256: counter.sha256().filter(|_| read.is_ok()),
            command: command_line(args, format, &name, cli, matches),
            error: read.as_ref().err().map(|error| error.to_string().replacen(&path, &name, 1)),
            outcome,

            gathered: listeners.of(outcome.chip),
        })
        .collect();
    let text = match format {
        ReportFormat::Markdown => report::ticket(&reports, Markup::Markdown)?,
        ReportFormat::Jira => report::ticket(&reports, Markup::Jira)?,
        ReportFormat::Html => report::html(&reports)?,
    };
    console.out.write_all(text.as_bytes())?;
    read
}

/// The options that were typed, in one fixed order and without the output's path, so that the
/// same question always gives the same bytes.
fn command_line(
    args: &Args,
    format: ReportFormat,
    name: &str,
    cli: &clap::Command,
    matches: &ArgMatches,
) -> String {
    let file = match name {
        _ if args.file == Path::new("-") => "-".to_owned(),
        _ if name.starts_with('-') => shell_word(&format!("./{name}")),
        _ => shell_word(name),
    };
    let mut words = vec!["ht162x report".to_owned(), file];
    match format {
        ReportFormat::Markdown => {}
        ReportFormat::Html => words.push("--format html".to_owned()),
        ReportFormat::Jira => words.push("--format jira".to_owned()),
    }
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
            words.extend(values.map(|value| printable(&value.to_string_lossy())).map(|value| {
                // As a word of its own, it could be taken for another flag.
                if value.starts_with('-') {
                    shell_word(&format!("--{flag}={value}"))
                } else {
                    format!("--{flag} {}", shell_word(&value))
                }
            }));
        } else {
            words.push(format!("--{flag}"));
        }
    }
    words.join(" ")
}

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ArgMatches;
use clap::parser::ValueSource;

use super::console::Console;
use super::judging::Judging;
use super::shared::{OptionalPanel, Settle, Shared};
use crate::library::{Report, ReportFormat};
use crate::shell::{flag_with_value, shell_word};
use crate::text::printable;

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
    format: Option<FormatArg>,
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
enum FormatArg {
    #[value(alias = "md")]
    Markdown,
    Html,
    Jira,
}

impl FormatArg {
    fn for_file(output: Option<&Path>) -> FormatArg {
        let extension = output.and_then(Path::extension).map(|extension| extension.to_ascii_lowercase());
        let is_html = extension.is_some_and(|extension| extension == "html" || extension == "htm");
        if is_html { FormatArg::Html } else { FormatArg::Markdown }
    }
}

pub(super) fn run(
    args: &Args,
    output: Option<&Path>,
    cli: &clap::Command,
    matches: &ArgMatches,
    console: &mut Console<'_>,
) -> Result<()> {
    let setup = args.shared.setup(&args.panel.panel)?.settle(args.settle.settle);
    let setup = args.judging.apply(&args.shared, setup)?;
    let format = args.format.unwrap_or(FormatArg::for_file(output));
    let command = command_line(args, format, cli, matches);
    let format = match format {
        FormatArg::Markdown => ReportFormat::Markdown,
        FormatArg::Html => ReportFormat::Html,
        FormatArg::Jira => ReportFormat::Jira,
    };
    let report = Report::with_command(setup, console.input(&args.file)?, format, Some(command))?;
    console.out.write_all(report.text.as_bytes())?;
    Ok(report.error.map_or(Ok(()), Err)?)
}

/// The options that were typed, in one fixed order and without the output's path, so that the
/// same question always gives the same bytes.
fn command_line(args: &Args, format: FormatArg, cli: &clap::Command, matches: &ArgMatches) -> String {
    let name = printable(&args.file.file_name().unwrap_or(args.file.as_os_str()).to_string_lossy());
    let file = if name.starts_with('-') && args.file != Path::new("-") { format!("./{name}") } else { name };
    let mut words = vec!["ht162x report".to_owned(), shell_word(&file)];
    match format {
        FormatArg::Markdown => {}
        FormatArg::Html => words.push("--format html".to_owned()),
        FormatArg::Jira => words.push("--format jira".to_owned()),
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
            words.extend(values.map(|value| flag_with_value(flag, &printable(&value.to_string_lossy()))));
        } else {
            words.push(format!("--{flag}"));
        }
    }
    words.join(" ")
}

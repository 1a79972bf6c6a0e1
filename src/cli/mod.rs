//! The command line: arguments in, an exit code out.

mod annotate;
mod channels;
mod check;
mod chips;
mod compare;
mod console;
mod decode;
mod destination;
mod display;
mod explain;
mod files;
mod judging;
mod learn;

mod manual;
mod panel;
mod plugin;
mod reading_thread;
mod report;
mod run;
mod shared;
mod source;
mod state;
mod summary;
mod wildcards;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::event::Verdict;
use crate::output::style::Look;
use console::Console;
use destination::{Destination, Writing};

/// Decode, time and diagnose logic-analyzer captures of the HT1621 family's LCD bus.
#[derive(Parser)]
#[command(
    name = "ht162x",
    bin_name = "ht162x",
    version,
    max_term_width = 110,
    override_usage = "ht162x <FILE> [OPTIONS]\n       ht162x <COMMAND> [OPTIONS]",
    after_help = "\
FILE is what your analyzer saved: a Saleae, sigrok, DSView or Kingst session, a VCD, or the CSV of an analyzer \
or a scope. The format and the channels are recognised for you.

Exit codes:
  0  done, or the check passed
  1  the check failed
  2  wrong usage, an unreadable file, or no frame to check
  3  the capture cannot tell whether the check passed

Examples:
  ht162x digital.csv --power-on     why is my display blank?
  ht162x decode digital.csv         what did my firmware send?"
)]
struct Cli {
    #[command(subcommand)]
    command: Action,
    /// Write to this file, in UTF-8, instead of standard output
    #[arg(long, short, global = true, value_name = "PATH")]
    output: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Action {
    Summary(summary::Args),
    Decode(decode::Args),
    Check(check::Args),
    Run(run::Args),
    State(state::Args),
    Compare(compare::Args),
    Report(report::Args),
    Display(display::Args),
    Learn(learn::Args),
    Panel(panel::Args),
    Channels(channels::Args),
    Chips(chips::Args),
    Explain(explain::Args),
    Plugin(plugin::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// From best to worst, so that the worst of several files is their maximum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done,
    Inconclusive,
    Failed,
    Unusable,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Pass => Exit::Done,
            Verdict::Inconclusive => Exit::Inconclusive,
            Verdict::Fail => Exit::Failed,
        }
    }
}

impl Exit {
    fn code(self) -> u8 {
        match self {
            Exit::Done => 0,
            Exit::Failed => 1,
            Exit::Unusable => 2,
            Exit::Inconclusive => 3,
        }
    }
}

/// Runs the tool on this process's arguments and standard streams.
pub fn main() -> ExitCode {
    let colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let look = Look { colour, terminal: io::stdout().is_terminal() };
    // Only colour needs translating for an older Windows console; plain output skips the cost.
    let mut stdout: Box<dyn Write> =
        if colour { Box::new(anstream::stdout()) } else { Box::new(io::stdout().lock()) };
    let mut stderr = io::stderr();
    let mut console = Console::new(Box::new(io::stdin()), &mut stdout, &mut stderr);
    console.look = look;
    console.is_process = true;
    execute(std::env::args_os(), console).code().into()
}

/// Runs the tool within this process and returns its exit code. The first argument is the
/// program's name. Output is plain, as it is to a file.
///
/// ```
/// let (mut out, mut err) = (Vec::new(), Vec::new());
/// let code = ht162x::cli::run(["ht162x", "chips", "ht1622"], std::io::empty(), &mut out, &mut err);
/// assert_eq!(code, 0);
/// assert!(String::from_utf8_lossy(&out).contains("64 nibbles"));
/// ```
pub fn run(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    stdin: impl Read + Send + 'static,
    stdout: &mut dyn Write,
    stderr: &mut dyn Write,
) -> u8 {
    execute(arguments.into_iter().map(Into::into), Console::new(Box::new(stdin), stdout, stderr)).code()
}

fn execute(arguments: impl Iterator<Item = OsString>, mut console: Console<'_>) -> Exit {
    let outcome = dispatch(arguments.collect(), &mut console);
    // What was decoded before an error comes out before the error does.
    let flushed = console.close(outcome.is_err());
    match outcome.and_then(|exit| Ok(flushed.map(|()| exit)?)) {
        Ok(exit) => exit,
        Err(_) if console.reader_has_left() => Exit::Done,
        Err(error) => {
            console.messages.say("error", &format!("{error:#}"));
            Exit::Unusable
        }
    }
}

/// Whether the first argument is a capture or one of its options. Any other word is left to be
/// refused as a mistyped subcommand.
fn wants_summary(first: &OsStr, cli: &clap::Command) -> bool {
    let word = first.to_string_lossy();
    let is_own =
        cli.find_subcommand(first).is_some() || ["help", "-h", "--help", "-V", "--version"].contains(&&*word);
    !is_own && (word.starts_with('-') || files::looks_like_path(&word))
}

fn dispatch(mut arguments: Vec<OsString>, console: &mut Console<'_>) -> anyhow::Result<Exit> {
    let cli = Cli::command();
    if arguments.get(1).is_some_and(|first| wants_summary(first, &cli)) {
        arguments.insert(1, "summary".into());
    }
    let parsed = cli
        .try_get_matches_from(arguments)
        .and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let (cli, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(usage) if usage.use_stderr() => {
            console.messages.plain(&usage.render().to_string());
            return Ok(Exit::Unusable);
        }
        Err(help) => {
            let help = help.render();
            if console.look.colour {
                write!(console.out, "{}", help.ansi())?
            } else {
                write!(console.out, "{help}")?
            }
            return Ok(Exit::Done);
        }
    };
    let output = cli.output.as_deref().filter(|path| *path != Path::new("-"));
    let streams = matches!(cli.command, Action::Decode(_) | Action::Display(_));
    if let Some(path) = output {
        let writing = if streams { Writing::Streaming } else { Writing::AtTheEnd };
        console.redirect(Destination::new(path, writing, &matches, console.is_process)?);
    }
    // On a terminal, output that streams would tear the bar.
    console.shows_progress =
        console.is_process && io::stderr().is_terminal() && !(streams && console.look.terminal);
    match cli.command {
        Action::Summary(args) => return summary::run(&args, console),
        Action::Check(args) => return check::run(&args, console),
        Action::Run(args) => return run::run(&args, &matches, console),
        Action::Compare(args) => return compare::run(&args, console),
        Action::Decode(args) => decode::run(&args, console),
        Action::State(args) => state::run(&args, console),
        Action::Report(args) => report::run(&args, output, &Cli::command(), &matches, console),
        Action::Display(args) => display::run(&args, console),
        Action::Learn(args) => learn::run(&args, console),
        Action::Panel(args) => panel::run(&args, console),
        Action::Channels(args) => channels::run(&args, console),
        Action::Chips(args) => chips::run(&args, console),
        Action::Explain(args) => explain::run(&args, console),
        Action::Plugin(args) => plugin::run(&args, console),
        Action::Completions(args) => manual::completions(&args, Cli::command(), console),
        Action::Man(args) => manual::man(&args, Cli::command(), console),
    }
    .map(|()| Exit::Done)
}

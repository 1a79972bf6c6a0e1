//! `run`: a sketch or a test program against the virtual chip, and then the verdict on what it did.

mod compiler;
mod host;
mod other_pins;
mod program;
mod prototypes;
mod request;
mod sketch;
mod sources;
mod tape;
mod verdict;
mod wiring;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use clap::ArgMatches;

use super::Exit;
use super::check::{CheckFormat, conclude};
use super::console::Console;
use super::destination::{Destination, Writing};
use super::judging::Judging;
use super::shared::{OptionalPanel, Shared};
use super::source::display_name;
use crate::analysis::EachChip;
use crate::bus::{ChipIndex, Line};
use crate::error::ErrorKind;
use crate::event::Verdict;
use crate::library::Setup;
use crate::output::command::summary::{self, Contents};
use crate::output::command::{check_json, check_text, junit};
use crate::timing::RuleResult;
use crate::units::{self, Time};
use crate::verdict::{CaptureOutcome, Outcome};
use host::{Host, Length, Pace};
use program::Ending;
use verdict::Run;
use wiring::Wiring;

/// The calls are a little more than an Uno makes in that time. With a low pin cost, it would take minutes to reach.
const SKETCH_LENGTH: Length = Length { time: Time::from_us(5_000_000), calls: Some(1_500_000) };
/// A test program is meant to end by itself, so it is an error if it has not by then.
const LONGEST_PROGRAM: Length = Length { time: Time::from_us(60_000_000), calls: None };
/// The options of `check` that say how a file was recorded.
const ABOUT_A_FILE: [&str; 6] = ["invert", "deglitch", "time_unit", "raw", "threshold", "starts_at_frame"];
const PROGRAM: &str = "Program";

/// Run an Arduino sketch or a C driver against a virtual chip, and check what it sends
#[derive(clap::Args)]
#[command(
    mut_args(for_a_run),
    after_help = "\
This executes the code that you give it, on this computer. A sketch is compiled with the C++ compiler that CXX \
names, or else with c++. The exit code is as for `check`, and is 2 if the code does not compile, crashes or hangs.

Examples:
  ht162x run Meter/Meter.ino --library ../MyLcd --vdd 5
  ht162x run Meter --cs 7 --wr 6 --data 5 --for 2s --panel pdc-6x1 --expect boot.toml
  ht162x run --header -o ht162x.h && cc test.c driver.c -o test && ht162x run -- ./test"
)]
pub(super) struct Args {
    /// The sketch: an .ino file, its folder, or a .cpp file with setup() and loop()
    #[arg(value_name = "SKETCH", required_unless_present_any = ["program", "header"])]
    file: Option<PathBuf>,
    /// Instead of a sketch, a program that was built with the header, and its arguments
    #[arg(last = true, conflicts_with_all = ["file", "library"])]
    program: Vec<OsString>,
    /// How to write the verdict
    #[arg(long, value_enum, default_value_t)]
    format: CheckFormat,
    #[command(flatten)]
    panel: OptionalPanel,
    /// The folder of an Arduino library that the sketch uses. Repeat it for each
    #[arg(long, value_name = "DIR", help_heading = PROGRAM)]
    library: Vec<PathBuf>,
    /// How much simulated time to run for, such as 2s [default: for a sketch 5s, or 1.5 million pin calls if that is sooner; a program runs until it exits]
    #[arg(long = "for", value_name = "DURATION", value_parser = units::duration, help_heading = PROGRAM)]
    length: Option<Time>,
    /// How long one pin call, such as digitalWrite, takes [default: as on an Uno for a sketch; no time for a program]
    #[arg(long, value_name = "DURATION", value_parser = units::duration, help_heading = PROGRAM)]
    pin_cost: Option<Time>,
    /// Save the waveform in this file, for a viewer or the other subcommands
    #[arg(long, value_name = "PATH", help_heading = PROGRAM)]
    vcd: Option<PathBuf>,
    /// Run nothing, but print ht162x.h, the C header that gives a program its pins, delays and SPI
    #[arg(long, conflicts_with_all = ["file", "program"], help_heading = PROGRAM)]
    header: bool,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    judging: Judging,
}

/// Words the options that are shared with `check` for pins.
fn for_a_run(arg: clap::Arg) -> clap::Arg {
    let id = arg.get_id().as_str();
    match Line::ALL.into_iter().find(|line| line.flag() == id) {
        Some(line) => {
            let more = match line {
                Line::Cs => ". Repeat it for several chips",
                Line::Rd => ". The chip answers reads only if all four are given",
                _ => "",
            };
            let help = format!(
                "The pin that is {}, such as 7 or A0{more} [default: found from the signals]",
                line.pin()
            );
            arg.value_name("PIN").help(help).help_heading(PROGRAM)
        }
        None if ABOUT_A_FILE.contains(&id) || ["power_on", "sample_rate"].contains(&id) => arg.hide(true),
        None if ["from", "to"].contains(&id) => arg.help_heading(PROGRAM),
        None => arg,
    }
}

pub(super) fn run(args: &Args, matches: &ArgMatches, console: &mut Console<'_>) -> Result<Exit> {
    if args.header {
        console.out.write_all(sketch::HEADER.as_bytes())?;
        return Ok(Exit::Done);
    }
    let is_given = |id: &&&str| {
        matches.subcommand().and_then(|(_, own)| own.value_source(id))
            == Some(clap::parser::ValueSource::CommandLine)
    };
    if let Some(id) = ABOUT_A_FILE.iter().find(is_given) {
        bail!("--{} is about a recorded capture, so `run` does not take it", id.replace('_', "-"));
    }
    console.outlive_reader();
    let setup =
        args.judging.apply(&args.shared, args.shared.setup_of_any_chip(&args.panel.panel)?)?.simulated();
    let wiring = Wiring::new(&setup.channels)?;
    let saved = args
        .vcd
        .as_ref()
        .map(|path| Destination::new(path, Writing::AtTheEnd, matches, false))
        .transpose()?;
    let pace =
        args.pin_cost.map_or(if args.file.is_some() { Pace::UNO } else { Pace::new(Time::ZERO) }, Pace::new);
    let name = display_name(args.file.as_deref().unwrap_or_else(|| Path::new(&args.program[0])));

    let mut contents = EachChip::new(|_| Contents::default());
    let judged = execute(args, pace, &setup, &wiring, console).and_then(|(host, failure)| {
        let run = Run { name: &name, host, failure, wiring: &wiring };
        run.judge(&setup, saved, &mut contents, &console.messages)
    });
    let capture = judged.unwrap_or_else(|error| CaptureOutcome {
        file: name,
        outcomes: Vec::new(),
        error: Some(ErrorKind::Capture.because(format!("{error:#}"))),
    });
    match args.format {
        CheckFormat::Text if args.shared.is_every_chip() => {
            check_text::write(&mut console.out, &capture, console.look)?
        }
        CheckFormat::Text => summary::write(&mut console.out, &capture, &contents, console.look)?,
        CheckFormat::Json => check_json::write(&mut console.out, &capture)?,
        CheckFormat::Junit => junit::write(&mut console.out, std::slice::from_ref(&capture))?,
    }
    console.out.flush()?;
    if pace == Pace::UNO && capture.outcomes.iter().any(is_close_for_an_uno) {
        let (least, most) = (Pace::UNO.pin_cost, Pace::UNO_SLOWEST_CALL);
        let text = format!(
            "this is a close call for an Uno, where a pin call takes from {least} to {most} and delayMicroseconds is up to {} short. To be sure, {}",
            Pace::UNO.shortfall,
            sketch::USE_SIMAVR
        );
        console.messages.say("warning", &text);
    }
    Ok(conclude(&capture, &console.messages))
}

/// Gives what the program did, and what went wrong with it if anything did.
fn execute(
    args: &Args,
    pace: Pace,
    setup: &Setup,
    wiring: &Wiring,
    console: &Console<'_>,
) -> Result<(Host, Option<String>)> {
    let (folder, until) = (tempfile::tempdir()?, |time: Time| Length { time, calls: None });
    let (command, length) = match &args.file {
        Some(sketch) => {
            let built = sketch::build(sketch, &args.library, folder.path(), &console.messages)?;
            (Command::new(built), Some(args.length.map_or(SKETCH_LENGTH, until)))
        }
        None => {
            let mut command = Command::new(&args.program[0]);
            command.args(&args.program[1..]);
            let window_end = setup.settings().window.to.map(|time| time.max(Time::ZERO));
            (command, args.length.or(window_end).map(until))
        }
    };
    let mut host = Host::new(pace, length.unwrap_or(LONGEST_PROGRAM))?;
    for (chip, pins) in (0..).map(ChipIndex).zip(&wiring.chips) {
        host.connect(&setup.chips.of(chip)[0], *pins);
    }
    let (mut host, ending) = program::run(command, host, &console.messages)?;
    if args.file.is_some() && !host.has_idled && matches!(ending, Ending::Stopped) {
        console.messages.say("warning", "the run ended before loop() had run once to its end; if there is more to see, give a longer --for");
    }
    let failure = match ending {
        Ending::Exited => host.rest().map(|()| None)?,
        Ending::Stopped if length.is_some() => None,
        Ending::Stopped => {
            Some("has not exited; if it never does, say with --for how long to run it".to_owned())
        }
        Ending::Failed(failure) => Some(failure),
    };
    let failure =
        failure.map(|failure| format!("ran for {} of simulated time, and {failure}", host.now().time));
    Ok((host, failure))
}

/// Whether the verdict on the timing might be another on other pins of the same board.
fn is_close_for_an_uno(outcome: &Outcome) -> bool {
    let fails = |result: &RuleResult| {
        outcome.settings.policy.limit(result.rule, result.verdict()).verdict() == Verdict::Fail
    };
    outcome
        .pin_costs()
        .is_some_and(|costs| costs.contains(Pace::UNO_SLOWEST_CALL) == outcome.timing.iter().any(fails))
}

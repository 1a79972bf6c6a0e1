use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};

use super::console::Console;
use super::destination::Destination;
use super::files::read_document;
use super::session::{Purpose, Session, only_chip};
use super::shared::Shared;
use crate::analysis::{ChipState, EachChip, Ending, Listener, Needs};
use crate::device::Ram;
use crate::event::Event;
use crate::output::learned_panel;
use crate::panel::{Known, Observation, learn};
use crate::text::printable;
use crate::units::Time;

const MAX_READINGS: usize = 1000;

/// Work out a panel file from known readings of a seven-segment field
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x learn digital.csv --shows 1.2s=123456 --shows 3.4s=-42 -o meter.toml
  ht162x learn digital.csv --readings notes.csv")]
pub(super) struct Args {
    /// The capture, or - for standard input
    file: PathBuf,
    /// What the field showed at a moment between updates; ? stands for a digit to leave out
    #[arg(long, value_name = "TIME=TEXT", allow_hyphen_values = true, required_unless_present = "readings")]
    shows: Vec<Known>,
    /// A CSV of such readings: a time and a text on each line
    #[arg(long, value_name = "PATH")]
    readings: Option<PathBuf>,
    /// How many digits the field has [default: as many as the longest reading]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u8).range(1..=32))]
    digits: Option<u8>,
    /// The panel's name
    #[arg(long, default_value = "learned")]
    name: String,
    /// Write to this file rather than to standard output
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let mut known = args.shows.clone();
    if let Some(path) = &args.readings {
        known.extend(Known::table(&read_document(path)?)?);
    }
    known.sort_by_key(|known| known.at);
    ensure!((1..=MAX_READINGS).contains(&known.len()), "learning takes from 1 to {MAX_READINGS} readings");
    let longest = known.iter().map(|known| known.shown.digits()).max().unwrap_or(0);
    let digits = args.digits.map_or(longest, usize::from);
    ensure!(digits >= longest.max(1), "the field has {digits} digits, but the longest reading has {longest}");

    let settings = args.shared.settings()?;
    let inputs: Vec<&Path> = [&*args.file]
        .into_iter()
        .chain(args.shared.chip.iter().map(Path::new))
        .chain(args.readings.as_deref())
        .collect();
    let destination = Destination::new(args.output.as_deref(), &inputs, console)?;
    let session = Session::open(&args.file, &args.shared, settings.first(), Purpose::Summary, console)?;
    let mut snapshots = EachChip::new(|_| Snapshots {
        moments: known.iter().map(|known| known.at).collect(),
        taken: Vec::new(),
    });
    let (runs, read) = session.run_each(&settings, Ending::Cut, &mut snapshots, &mut console.messages)?;
    read?;
    let run = only_chip(&runs, "a panel")?;
    let mut taken = snapshots.of(run.chip).taken.clone();
    taken.resize(known.len(), run.results.device.ram.clone());

    let mut observations = Vec::new();
    for (Known { at, shown }, ram) in known.iter().cloned().zip(taken) {
        if ram.cells().iter().all(Option::is_none) {
            bail!("`{shown}` at {}: nothing has been written to the RAM by then", at.stamp());
        }
        if at > run.results.end {
            console.messages.say(
                "note",
                &format!("`{shown}` is taken at the capture's end, {}", run.results.end.stamp()),
            );
        }
        observations.push(Observation { at, shown, ram });
    }
    let lesson = learn(&observations, digits).map_err(|contradiction| anyhow!(contradiction))?;
    destination.write(&learned_panel::file(&lesson, &printable(&args.name)), console)?;
    std::io::Write::flush(&mut console.out)?;
    learned_panel::summary(&lesson).iter().for_each(|line| console.messages.plain(line));
    Ok(())
}

/// The RAM at each of some moments, which must be in order.
struct Snapshots {
    moments: Vec<Time>,
    taken: Vec<Ram>,
}

impl Listener for Snapshots {
    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        let Event::Step(step) = event else { return };
        while self.moments.get(self.taken.len()).is_some_and(|moment| *moment < step.time) {
            self.taken.push(chip.device.ram.clone());
        }
    }
}

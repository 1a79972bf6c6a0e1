use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Error, Result, bail, ensure};

use super::console::Console;
use super::files::read_document;
use super::session::{Purpose, Session, only_chip};
use super::shared::{Settle, Shared};
use crate::analysis::PictureWatch;
use crate::analysis::{ChipState, EachChip, Listener, Progress};
use crate::device::Ram;
use crate::event::{Event, Field};
use crate::output::learned_panel;
use crate::panel::{DigitKind, Known, Notebook, Panel, Pictures, Wanted, learn, learn_unaided};
use crate::settings::Settings;
use crate::stored::Document;
use crate::text::printable;
use crate::units::Time;

const MAX_READINGS: usize = 1000;

/// Work out how a display is wired, and write that as a panel file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x learn digital.csv -o meter.toml
  ht162x learn digital.csv --shows 1.2s=123456 --shows 3.4s=-42 -o meter.toml
  ht162x learn digital.csv --shows 2s=volts:230.1,amps:0.42,+kWh
  ht162x learn digital.csv --readings notes.csv")]
pub(super) struct Args {
    /// The capture, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// What you saw on the display at that time, such as 2s=-4.2. For several fields or icons, write 2s=volts:230,+kWh. Type ? for a digit that you missed
    #[arg(long, value_name = "TIME=TEXT", allow_hyphen_values = true)]
    shows: Vec<Known>,
    /// A CSV file of what you saw, with a column for the time and one for each field or icon
    #[arg(long, value_name = "PATH")]
    readings: Option<PathBuf>,
    /// How many digits each field has [default: as many as the longest reading]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u8).range(1..=32))]
    digits: Option<u8>,
    /// How many segments a digit has: 7, 14 or 16 [default: the fewest that fit the readings]
    #[arg(long, value_name = "COUNT", value_parser = digit_kind)]
    segments: Option<DigitKind>,
    /// The panel's name
    #[arg(long, default_value = "learned")]
    name: String,
    #[command(flatten)]
    settle: Settle,
    #[command(flatten)]
    shared: Shared,
}

fn digit_kind(text: &str) -> Result<DigitKind, &'static str> {
    text.parse::<u8>().unwrap_or(0).try_into()
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let mut known = args.shows.clone();
    if let Some(path) = &args.readings {
        known.extend(Known::table(&read_document(path)?)?);
    }
    ensure!(
        known.len() <= MAX_READINGS && (args.readings.is_none() || !known.is_empty()),
        "learning takes from 1 to {MAX_READINGS} readings"
    );
    let notebook = Notebook::new(known).map_err(Error::msg)?;
    let unaided = notebook.moments.is_empty();
    ensure!(
        !unaided || args.segments.is_none_or(|kind| kind == DigitKind::Seven),
        "only seven-segment digits can be found without readings; give some with --shows"
    );

    let settings = args.shared.settings()?;
    let settings = settings.map(|settings| Settings { settle: args.settle.settle, ..settings.clone() });
    let session = Session::open(&args.file, &args.shared, settings.first(), Purpose::Summary, console)?;
    let mut collectors = EachChip::new(|chip| Collector {
        watch: PictureWatch::new(chip.device.ram.bits(), chip),
        pictures: Pictures::default(),
        moments: &notebook.moments,
        latest: chip.device.driven_ram(),
        rams: Vec::new(),
    });
    let (outcomes, read) = session.run_each(&settings, &mut collectors, &mut console.messages)?;
    read?;
    let outcome = only_chip(&outcomes, "a panel")?;
    let Collector { pictures, latest, rams, .. } = &mut collectors.all()[outcome.chip.0];
    rams.resize(notebook.moments.len(), latest.clone());
    for (at, ram) in notebook.moments.iter().zip(&*rams) {
        if ram.cells().iter().all(Option::is_none) {
            bail!("the reading at {}: nothing has been written to the RAM by then", at.stamp());
        }
        if *at > outcome.end {
            console.messages.say(
                "note",
                &format!(
                    "the reading at {} is taken at the capture's end, {}",
                    at.stamp(),
                    outcome.end.stamp()
                ),
            );
        }
    }

    let wanted = Wanted { digits: args.digits.map(usize::from), kind: args.segments };
    let learned = if unaided {
        learn_unaided(pictures)
    } else {
        learn(&notebook, rams, std::mem::take(pictures), wanted)
    }
    .map_err(Error::msg)?;
    let text = learned_panel::file(&learned, &printable(&args.name));
    let panel =
        Panel::from_document(&Document::new("the learned panel", &text), outcome.device.chip.geometry)?;
    console.out.write_all(text.as_bytes())?;
    console.out.flush()?;
    let check = unaided.then(|| learned_panel::first_readings(&panel, pictures));
    learned_panel::summary(&learned).iter().chain(&check).for_each(|line| console.messages.plain(line));
    Ok(())
}

/// Keeps a sample of the pictures, and the RAM at each of some moments, which must be in order.
struct Collector<'a> {
    watch: PictureWatch,
    pictures: Pictures,
    moments: &'a [Time],
    latest: Ram,
    rams: Vec<Ram>,
}

impl Listener for Collector<'_> {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.watch.event(event, chip);
        let Some(item) = event.item().filter(|item| item.effect.changed) else { return };
        while self.moments.get(self.rams.len()).is_some_and(|moment| *moment < item.end) {
            self.rams.push(self.latest.clone());
        }
        match (item.field, item.effect.cell) {
            (Field::Nibble(..), Some(cell)) => _ = self.latest.replace(cell, chip.device.driven_cell(cell)),
            _ => self.latest = chip.device.driven_ram(),
        }
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        self.watch.pictures(progress).iter().for_each(|picture| self.pictures.add(&picture.ram));
        Ok(())
    }
}

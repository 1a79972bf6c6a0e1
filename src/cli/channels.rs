use std::path::PathBuf;

use anyhow::{Result, anyhow};

use super::console::Console;
use super::session::{self, Opened, Purpose};
use super::shared::{Shared, TextOrJson};
use crate::bus::{Bus, BusError, Delivery};
use crate::output::channels::{Roles, Survey};
use crate::protocol::scorer;

/// List a capture's channels, how often each changes, and which line of the bus it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ht162x channels session.sal")]
pub(super) struct Args {
    /// The capture, of any bus, or - for standard input
    #[arg(value_parser = super::wildcards::one_file())]
    file: PathBuf,
    /// How to write the list
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let settings = args.shared.settings()?;
    let Opened { name, feed, counter, bar } =
        session::open(&args.file, &args.shared, Purpose::Census, console)?;
    let (roles, mut feed) = match Bus::locate(feed, &args.shared.probes(), scorer(settings.first())) {
        Ok(mut bus) => {
            // A chip or a /RD may show itself at any time.
            while !matches!(bus.next(), Delivery::End(_)) {
                while bus.next_stretch() {}
                bus.take_phase_ends(true);
                bar.set_position(counter.bytes());
            }
            (Ok(Roles::of(&bus)), bus.feed)
        }
        Err((BusError::Wiring(why), feed)) => (Err(why), *feed),
        Err((BusError::NothingFits(_) | BusError::Capture(_), feed)) => {
            (Err("no choice of channels gives HT162x frames".to_owned()), *feed)
        }
    };
    let read = feed.drain(|| bar.set_position(counter.bytes()));
    drop(bar);
    session::warn_of_remarks(&feed, &name, &mut console.messages);

    let survey = Survey { file: &name, feed: &feed, roles };
    match args.format {
        TextOrJson::Text => survey.text(&mut console.out, console.look)?,
        TextOrJson::Json => survey.json(&mut console.out)?,
    }
    read.map_err(|error| anyhow!(error.in_file(&name)))
}

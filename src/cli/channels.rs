use std::path::PathBuf;

use anyhow::{Result, anyhow};

use super::console::Console;
use super::session::{self, Opened, Purpose};
use super::shared::{Shared, TextOrJson};
use crate::bus::{BusError, Line, locate};
use crate::output::channels::{Roles, Survey};

/// List a capture's channels, with edge counts and roles
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ht162x channels session.sal")]
pub(super) struct Args {
    /// The capture, of any bus, or - for standard input
    file: PathBuf,
    /// How to write the list
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    let settings = args.shared.settings()?;
    let Opened { name, mut feed, counter, bar } =
        session::open(&args.file, &args.shared, Purpose::Census, console)?;
    let located = locate(&mut feed, &args.shared.probes(), &crate::protocol::scorer(&settings));
    let read = feed.drain(|| bar.set_position(counter.bytes()));
    drop(bar);
    session::warn_of_remarks(&feed, &name, &mut console.messages);

    let roles = match located {
        Ok(located) => {
            let roles = Line::ALL
                .into_iter()
                .filter_map(|line| Some((line, feed.channel(located.wiring.slot(line)?))));
            Ok(Roles { channels: roles.collect(), flags: feed.flags(&located.wiring) })
        }
        Err(BusError::NothingFits(_) | BusError::Capture(_)) => {
            Err("no choice of channels gives HT162x frames".to_owned())
        }
        Err(BusError::Wiring(why)) => Err(why),
    };
    let survey = Survey { file: &name, feed: &feed, roles };
    match args.format {
        TextOrJson::Text => survey.text(&mut console.out, console.look)?,
        TextOrJson::Json => survey.json(&mut console.out)?,
    }
    read.map_err(|error| anyhow!(error.in_file(&name)))
}

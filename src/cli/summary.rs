use std::path::PathBuf;

use anyhow::{Result, bail};

use super::Exit;
use super::console::Console;
use super::session::{Purpose, Session};
use super::shared::{OptionalPanel, Shared};
use crate::analysis::{ChipState, Ending, Listener};
use crate::event::Event;
use crate::output::summary::{self, Contents, Summary};
use crate::settings::Window;
use crate::verdict::Policy;

/// Say on one screen what a capture holds and what is wrong (the default)
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is the verdict, as for `check`.

Examples:
  ht162x digital.csv
  ht162x summary session.sal --power-on --panel pdc-6x1")]
pub(super) struct Args {
    /// The capture, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    panel: OptionalPanel,
    #[command(flatten)]
    shared: Shared,
}

struct Counter(Window, Contents);

impl Listener for Counter {
    #[inline(always)]
    fn event(&mut self, event: &Event, _chip: &ChipState) {
        let Counter(window, contents) = self;
        match event {
            Event::Command(command) if window.contains(command.time()) => {
                contents.commands += 1;
                let new =
                    command.name().filter(|name| !contents.command_names.iter().any(|known| known == name));
                contents.command_names.extend(new.map(str::to_owned));
            }
            Event::Nibble(nibble) if window.contains(nibble.time()) => {
                *if nibble.is_read() { &mut contents.read } else { &mut contents.written } += 1;
            }
            _ => {}
        }
    }
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<Exit> {
    let settings = args.shared.settings()?;
    let panel = args.panel.load(&settings.chip)?;
    let session = Session::open(&args.file, &args.shared, &settings, Purpose::Summary, console)?;
    let mut counter = Counter(session.window, Contents::default());
    let examined = session.run(&[settings], Ending::Cut, &mut counter, &mut console.messages)?;
    for run in &examined.runs {
        let reading = panel.as_ref().map(|panel| panel.driven_by(&run.results.device));
        Summary { file: &examined.file, run, contents: &counter.1, reading }
            .write(&mut console.out, console.look)?;
    }
    summary::pointers(&mut console.out, console.look)?;
    if let Some(obstacle) = examined.obstacle() {
        bail!(obstacle);
    }
    Ok(examined.verdict(&Policy::default()).into())
}

//! Opens a capture and runs a pass over it, with messages and progress on standard error.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::{Console, Messages};
use super::shared::Shared;
use crate::analysis::{Ending, Examined, Observer, Pass, Reporter, Run, Settings, Window};
use crate::bus::{Bus, Feed, locate};
use crate::capture::{Capture, Odometer, Source};
use crate::text::{counted, printable};

/// A shorter file is done before a bar could be read.
const LONG_FILE: u64 = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The output streams, and on a terminal would tear a progress bar.
    Stream,
    Summary,
    /// The file is hashed as it is read.
    Report,
    /// Every channel's edges are counted, even if they cannot be timed.
    Census,
}

pub(super) struct Opened {
    pub(super) name: String,
    pub(super) feed: Feed,
    pub(super) odometer: Arc<Odometer>,
    pub(super) bar: ProgressBar,
}

pub(super) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "stdin".to_owned() } else { printable(&path.to_string_lossy()) }
}

pub(super) fn open(
    path: &Path,
    shared: &Shared,
    purpose: Purpose,
    console: &mut Console<'_>,
) -> Result<Opened> {
    let name = display_name(path);
    let source = if path == Path::new("-") {
        Source::pipe(console.stdin.take().ok_or_else(|| anyhow!("standard input can be read only once"))?)
    } else {
        Source::path(path).map_err(|error| anyhow!("{name}: {error}"))?
    };
    let source = if purpose == Purpose::Report { source.hashed() } else { source };
    let (length, odometer, probes) = (source.length, source.odometer.clone(), shared.probes());
    let capture =
        Capture::open(source, probes.sample_period).map_err(|error| anyhow!(error.in_file(&name)))?;
    if let Some(why) = capture.header.untimed.filter(|_| purpose != Purpose::Census) {
        bail!("{name}: {why}; give the rate with --sample-rate, such as --sample-rate 24MHz");
    }
    let feed = Feed::start(capture, &probes, length.is_none(), purpose == Purpose::Census);
    let feed = feed.map_err(|error| anyhow!(error.in_file(&name)))?;

    let undisturbed = console.is_process
        && io::stderr().is_terminal()
        && !(purpose == Purpose::Stream && console.look.terminal);
    let bar = match length.filter(|length| *length >= LONG_FILE && undisturbed) {
        Some(length) => {
            let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes} {eta}")?;
            ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
        }
        None => ProgressBar::hidden(),
    };
    Ok(Opened { name, feed, odometer, bar })
}

/// For when no pass will run to report them.
pub(super) fn warn_of_remarks(feed: &Feed, name: &str, messages: &mut Messages<'_>) {
    for remark in &feed.remarks {
        messages.say("warning", &format!("{name}: {}", remark.message));
    }
}

/// A capture whose lines are known.
pub(super) struct Session {
    name: String,
    bus: Bus,
    pub(super) window: Window,
    pub(super) odometer: Arc<Odometer>,
    bar: ProgressBar,
}

impl Session {
    pub(super) fn open(
        path: &Path,
        shared: &Shared,
        settings: &Settings,
        purpose: Purpose,
        console: &mut Console<'_>,
    ) -> Result<Session> {
        let window = shared.window()?;
        let Opened { name, mut feed, odometer, bar } = open(path, shared, purpose, console)?;
        let located = locate(&mut feed, &shared.probes(), &settings.judge()).map_err(|error| {
            warn_of_remarks(&feed, &name, &mut console.messages);
            anyhow!(error.in_file(&name))
        })?;
        if located.from_signals {
            console.messages.say(
                "note",
                &format!("{name}: found the lines from their signals: {}", feed.flags(&located.wiring)),
            );
        }
        Ok(Session { name, bus: Bus::new(feed, located), window, odometer, bar })
    }

    /// Judges the capture by `first`, which `observer` watches, and by each of `others`.
    pub(super) fn run_all(
        self,
        (first, others): (&Settings, &[Settings]),
        ending: Ending,
        observer: &mut impl Observer,
        messages: &mut Messages<'_>,
    ) -> io::Result<Examined> {
        let Session { name, bus, window, odometer, bar } = self;
        let mut commentary = Commentary { name: &name, messages, odometer: &odometer, bar };
        let examined =
            Pass { file: &name, bus, window, ending }.run((first, others), observer, &mut commentary)?;
        drop(commentary);
        if let Some(removed) = examined.runs.first().and_then(|run| run.capture.glitches_removed) {
            messages.say("note", &format!("{name}: --deglitch removed {}", counted(removed, "pulse")));
        }
        Ok(examined)
    }

    /// With the error that cut the pass short, to be raised once what was decoded has been written.
    pub(super) fn run(
        self,
        settings: &Settings,
        ending: Ending,
        observer: &mut impl Observer,
        messages: &mut Messages<'_>,
    ) -> Result<(Run, Result<()>)> {
        let Examined { file, mut runs, error } = self.run_all((settings, &[]), ending, observer, messages)?;
        let run = runs.swap_remove(0);
        if run.results.frames == 0 && error.is_none() {
            messages.say("note", &format!("{file}: no frames, since /CS never falls in what was read"));
        }
        Ok((run, error.map_or(Ok(()), |error| Err(anyhow!(error)))))
    }
}

struct Commentary<'a, 'b> {
    name: &'a str,
    messages: &'a mut Messages<'b>,
    odometer: &'a Odometer,
    bar: ProgressBar,
}

impl Reporter for Commentary<'_, '_> {
    fn warn(&mut self, message: &str) {
        self.bar.suspend(|| self.messages.say("warning", &format!("{}: {message}", self.name)));
    }

    fn tick(&mut self) {
        self.bar.set_position(self.odometer.bytes());
    }
}

//! Opens a capture and runs a pass over it, with messages and progress on standard error.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::{Console, Messages};
use super::shared::Shared;
use crate::analysis::{Ending, Listener, Pass, Progress};
use crate::bus::{Bus, Feed, Notice, locate};
use crate::capture::{Capture, ReadCounter, Source};
use crate::protocol::scorer;
use crate::rules::Finding;
use crate::settings::{Settings, Window};
use crate::text::{counted, printable};
use crate::verdict::{Examined, Run};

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
    pub(super) counter: Arc<ReadCounter>,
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
    let (length, counter, probes) = (source.length, source.counter.clone(), shared.probes());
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
    Ok(Opened { name, feed, counter, bar })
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
    pub(super) counter: Arc<ReadCounter>,
    bar: ProgressBar,
    purpose: Purpose,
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
        let Opened { name, mut feed, counter, bar } = open(path, shared, purpose, console)?;
        let (probes, scorer) = (shared.probes(), scorer(settings));
        let located = locate(&mut feed, &probes, &scorer).map_err(|error| {
            warn_of_remarks(&feed, &name, &mut console.messages);
            anyhow!(error.in_file(&name))
        })?;
        Ok(Session { name, bus: Bus::new(feed, located, &probes, scorer), window, counter, bar, purpose })
    }

    /// Judges the capture by each of `settings`; `listener` hears the first. Only its writing can
    /// fail: a fault in the file is part of the result.
    pub(super) fn run(
        self,
        settings: &[Settings],
        ending: Ending,
        listener: &mut impl Listener,
        messages: &mut Messages<'_>,
    ) -> io::Result<Examined> {
        let Session { name, bus, window, counter, bar, purpose } = self;
        let mut pass = Pass::new(bus, settings, window, ending);
        let mut tell = |pass: &mut Pass| {
            for notice in pass.notices() {
                let (level, message) = match notice {
                    Notice::Finding(Finding { severity, message, .. }, _) => (severity.name(), message),
                    Notice::Warning(message) => ("warning", message),
                    Notice::Note(message) => ("note", message),
                };
                bar.suspend(|| messages.say(level, &format!("{name}: {message}")));
            }
            bar.set_position(counter.bytes());
        };
        tell(&mut pass);
        while let Some(progress) = pass.advance(listener) {
            tell(&mut pass);
            listener.progress(progress)?;
        }
        tell(&mut pass);
        let (end, runs) = (pass.end(), pass.finish(listener));
        listener.progress(Progress { now: end, silence: Duration::ZERO, finished: true })?;

        let mut error = pass.error.take();
        if purpose == Purpose::Report {
            error = error.or(pass.bus.feed.drain(|| bar.set_position(counter.bytes())).err());
        }
        drop(bar);
        if let Some(removed) = pass.bus.glitches_removed() {
            messages.say("note", &format!("{name}: --deglitch removed {}", counted(removed, "pulse")));
        }
        Ok(Examined { error: error.map(|error| error.in_file(&name)), file: name, runs })
    }

    /// With the error that cut the pass short, to be raised once what was decoded has been written.
    pub(super) fn run_one(
        self,
        settings: Settings,
        ending: Ending,
        listener: &mut impl Listener,
        messages: &mut Messages<'_>,
    ) -> Result<(Run, Result<()>)> {
        let Examined { file, mut runs, error } = self.run(&[settings], ending, listener, messages)?;
        let mut run = runs.swap_remove(0);
        run.incomplete = error.is_some();
        if run.results.evidence.tally.frames == 0 && error.is_none() {
            messages.say("note", &format!("{file}: no frames, since /CS never falls in what was read"));
        }
        Ok((run, error.map_or(Ok(()), |error| Err(anyhow!(error)))))
    }
}

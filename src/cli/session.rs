//! Opens a capture and runs a pass over it, with messages and progress on standard error.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::{Console, Messages};
use super::reading_thread;
use super::shared::Shared;
use super::source::{CountedSource, ReadCounter};
use crate::analysis::{Listener, Pass, Progress};
use crate::bus::{Bus, Feed, Notice, PerChip};
use crate::capture::{Capture, Request, Source};
use crate::protocol::scorer;
use crate::rules::Finding;
use crate::settings::Settings;
use crate::text::{counted, joined, printable, shell_word};
use crate::verdict::{CaptureOutcome, Outcome};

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
    pub(super) feed: Feed<'static>,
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
    let counter = ReadCounter::new(purpose == Purpose::Report && !path.is_dir());
    let (probes, hints) = (shared.probes(), shared.hints(path, purpose == Purpose::Report));
    let (length, opened) = if path != Path::new("-") && path.is_dir() {
        let files = CountedSource::folder(path, &counter).map_err(|error| anyhow!("{name}: {error}"))?;
        let length = files.iter().map(|(_, source)| source.length).sum();
        let boxed = |(name, source)| (name, Box::new(source) as Box<dyn Source>);
        (
            length,
            reading_thread::open(false, move || {
                Capture::open_folder(files.into_iter().map(boxed).collect(), &hints)
            }),
        )
    } else {
        let source = if path == Path::new("-") {
            CountedSource::pipe(console.take_stdin()?, counter.clone())
        } else {
            CountedSource::path(path, counter.clone()).map_err(|error| anyhow!("{name}: {error}"))?
        };
        (
            source.length,
            reading_thread::open(source.length.is_none(), move || Capture::open(Box::new(source), &hints)),
        )
    };
    let (header, reader) = opened.map_err(|error| anyhow!(error.in_file(&name)))?;
    let census = purpose == Purpose::Census;
    if let Some(why) = header.untimed.filter(|_| !census) {
        bail!("{name}: {why}; give the rate with --sample-rate, such as --sample-rate 24MHz");
    }
    let feed = Feed::start(header, &probes, |request| reader.start(Request { census, ..request }));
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
pub(super) fn warn_of_remarks(feed: &Feed<'_>, name: &str, messages: &mut Messages<'_>) {
    for remark in &feed.remarks {
        messages.say("warning", &format!("{name}: {}", remark.message));
    }
}

/// A capture whose lines are known.
pub(super) struct Session {
    name: String,
    bus: Bus<'static>,
    /// Whether the user said which chips to look at.
    chips_named: bool,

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
        shared.window()?;
        let Opened { name, feed, counter, bar } = open(path, shared, purpose, console)?;
        let bus = Bus::locate(feed, &shared.probes(), scorer(settings)).map_err(|(error, feed)| {
            warn_of_remarks(&feed, &name, &mut console.messages);
            anyhow!(error.in_file(&name))
        })?;
        Ok(Session { name, bus, chips_named: shared.names_chips(), counter, bar, purpose })
    }

    /// Judges each chip by each of its `settings`; `listener` hears the first. Only its writing can
    /// fail: a fault in the file is part of the result.
    pub(super) fn run(
        self,
        settings: PerChip<Vec<Settings>>,

        listener: &mut dyn Listener,
        messages: &mut Messages<'_>,
    ) -> io::Result<CaptureOutcome> {
        let Session { name, bus, chips_named, counter, bar, purpose } = self;
        let mut pass = Pass::new(bus, settings);
        let mut tell = |pass: &mut Pass<'_>| {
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
        let (end, mut outcomes) = (pass.end(), pass.finish(listener));
        // A chip that was found outside the window has no say in it.
        let has_frames = |outcome: &Outcome| outcome.evidence.tally.frames > 0;
        if !chips_named && outcomes.iter().any(has_frames) {
            outcomes.retain(has_frames);
        }
        listener.progress(Progress { now: end, finished: true, ..Progress::default() })?;

        let mut error = pass.error.take();
        if purpose == Purpose::Report {
            error = error.or(pass.bus.feed.drain(|| bar.set_position(counter.bytes())).err());
        }
        drop(bar);
        if let Some(removed) = pass.bus.glitches_removed() {
            messages.say("note", &format!("{name}: --deglitch removed {}", counted(removed, "pulse")));
        }
        Ok(CaptureOutcome { error: error.map(|error| error.in_file(&name)), file: name, outcomes })
    }

    /// A run for each chip, and the error that cut the pass short, to be raised once what was
    /// decoded has been written.
    pub(super) fn run_each(
        self,
        settings: &PerChip<Settings>,

        listener: &mut dyn Listener,
        messages: &mut Messages<'_>,
    ) -> Result<(Vec<Outcome>, Result<()>)> {
        let CaptureOutcome { file, mut outcomes, error } =
            self.run(settings.map(|settings| vec![settings.clone()]), listener, messages)?;
        for outcome in &mut outcomes {
            outcome.incomplete = error.is_some();
            if outcome.evidence.tally.frames == 0 && error.is_none() {
                messages.say(
                    "note",
                    &format!("{file}: {}no frames, since /CS never falls in what was read", outcome.prefix()),
                );
            }
        }
        Ok((outcomes, error.map_or(Ok(()), |error| Err(anyhow!(error)))))
    }
}

/// The one run, for `what` can hold only one chip.
pub(super) fn only_chip<'a>(outcomes: &'a [Outcome], what: &str) -> Result<&'a Outcome> {
    let [outcome] = outcomes else {
        let flags = outcomes
            .iter()
            .flat_map(|outcome| &outcome.label)
            .map(|label| format!("--cs {}", shell_word(label)));
        bail!(
            "{what} is about one chip, but the bus has {}; pick one with {}",
            outcomes.len(),
            joined(flags, " or ")
        );
    };
    Ok(outcome)
}

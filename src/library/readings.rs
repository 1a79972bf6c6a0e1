use std::collections::VecDeque;
use std::{fmt, io};

use super::{Engine, Input, Setup};
use crate::analysis::{ChipState, EachChip, GlassWatch, Listener, Progress, TimedReading};
use crate::error::Error;
use crate::event::Event;
use crate::rules::{Finding, Severity};

/// What the display showed, and when, as `ht162x display` lists it: a reading for each update that
/// is whole, and none for a half-drawn number. Its memory is constant.
///
/// After the last reading, the input's [notices](Input::on_notice) say whether any are missing, and
/// which faults on the bus bear on them.
pub struct Readings<'a> {
    engine: Engine<'a>,
    queue: Queue,
    ended: bool,
}

struct Queue {
    watches: EachChip<'static, GlassWatch>,
    readings: VecDeque<TimedReading>,
}

impl Listener for Queue {
    fn chip_found(&mut self, chip: &ChipState) {
        self.watches.chip_found(chip);
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        self.watches.event(event, chip);
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        for new in self.watches.all().iter_mut().flat_map(|watch| watch.readings(progress)) {
            self.readings.insert(self.readings.partition_point(|known| known.since <= new.since), new);
        }
        Ok(())
    }
}

impl<'a> Readings<'a> {
    /// Reads as far as it takes to tell the format and the lines.
    ///
    /// # Errors
    /// If `setup` has no panel, or a capture's format or its channels cannot be made out.
    pub fn new(setup: Setup, input: Input<'a>) -> Result<Readings<'a>, Error> {
        let first = setup
            .settings()
            .panel
            .clone()
            .ok_or(Error::setup("readings need a panel; give one with --panel"))?;
        let watch = move |chip: &ChipState| {
            GlassWatch::new(chip.settings.panel.as_ref().unwrap_or(&first).clone(), chip)
        };
        let queue = Queue { watches: EachChip::new(watch), readings: VecDeque::new() };
        Ok(Readings { engine: Engine::open(&setup, input)?, queue, ended: false })
    }

    /// Whether the next reading has yet to be decoded, which from a live source may take any time.
    /// This is the moment to flush.
    pub fn is_caught_up(&self) -> bool {
        self.queue.readings.is_empty()
    }

    fn end(&mut self) -> Result<(), Error> {
        let capture = self.engine.decode(&mut ())?;
        for outcome in &capture.outcomes {
            let mut say =
                |severity, text: &str| self.engine.notices.say(severity, &(outcome.prefix() + text));
            for omission in self.queue.watches.of(outcome.chip).omissions() {
                say(Severity::Warning, &omission);
            }
            let bears_on_readings =
                |finding: &&Finding| finding.id.is_doubt() || finding.severity == Severity::Error;
            let others = outcome.findings.others().into_iter().filter(bears_on_readings);
            for finding in outcome.causes().into_iter().chain(others) {
                // An error on the bus is no error in reading it.
                say(
                    finding.severity.min(Severity::Warning),
                    &format!("{}: {}", finding.rule, finding.message),
                );
            }
        }
        capture.completeness()
    }
}

impl Iterator for Readings<'_> {
    /// An error is the last item, and comes after all that was decoded before it.
    type Item = Result<TimedReading, Error>;

    fn next(&mut self) -> Option<Result<TimedReading, Error>> {
        while self.is_caught_up() && !self.ended {
            match self.engine.advance(&mut self.queue) {
                Ok(true) => {}
                last => {
                    self.ended = true;
                    return last.and_then(|_| self.end()).err().map(Err);
                }
            }
        }
        self.queue.readings.pop_front().map(Ok)
    }
}

impl fmt::Debug for Readings<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Readings").field("decoded", &self.queue.readings).finish_non_exhaustive()
    }
}

use std::io;

use super::{Engine, Input, Setup};
use crate::analysis::{ChipState, EachChip, Listener, PictureWatch, Progress};
use crate::device::Ram;
use crate::error::{Error, ErrorKind};
use crate::event::{Event, Field};
use crate::output::learned_panel;
use crate::panel::{DigitKind, Known, Notebook, Panel, Pictures, States, Wanted, learn, learn_unaided};
use crate::rules::Severity;
use crate::stored::Document;
use crate::text::printable;
use crate::units::Time;

const MAX_READINGS: usize = 1000;

/// Works out how a display is wired, as `ht162x learn` does. Each method does what the flag of the
/// same name does. With no readings, it looks for seven-segment digits in the capture alone.
#[derive(Clone, Debug)]
pub struct Learner {
    pub(crate) name: String,
    pub(crate) known: Vec<Known>,
    pub(crate) wanted: Wanted,
}

/// What a [`Learner`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The text of a panel file, for [`Setup::panel_file`].
    pub panel_file: String,
    /// Lines for people, on how much of it is proved and what would settle the rest.
    pub summary: Vec<String>,
}

impl Learner {
    /// For a panel of that name.
    pub fn new(name: &str) -> Learner {
        Learner { name: name.to_owned(), known: Vec::new(), wanted: Wanted { digits: None, kind: None } }
    }

    /// Adds what the display showed at some time, such as `1.2s=123456`.
    ///
    /// # Errors
    /// If that is not a time and a text.
    pub fn shows(mut self, reading: &str) -> Result<Learner, Error> {
        self.known.push(reading.parse().map_err(Error::setup)?);
        Ok(self)
    }

    /// Adds the text of a CSV file, with a column for the time and one for each field or icon.
    ///
    /// # Errors
    /// If a row is not valid; the message has the line.
    pub fn readings(self, csv: &str) -> Result<Learner, Error> {
        self.table(&Document::new("readings", csv))
    }

    pub(crate) fn table(mut self, document: &Document) -> Result<Learner, Error> {
        self.known.extend(Known::table(document).map_err(Error::setup)?);
        if self.known.is_empty() { Err(wrong_count()) } else { Ok(self) }
    }

    /// Reads the whole input.
    ///
    /// # Errors
    /// If it cannot be read to its end, has several chips, or together with the readings gives no panel.
    pub fn learn(self, setup: Setup, input: Input<'_>) -> Result<Learned, Error> {
        if self.known.len() > MAX_READINGS {
            return Err(wrong_count());
        }
        let notebook = Notebook::new(self.known).map_err(Error::setup)?;
        let unaided = notebook.moments.is_empty();
        if unaided && self.wanted.kind.is_some_and(|kind| kind != DigitKind::Seven) {
            return Err(Error::setup(
                "only seven-segment digits can be found without readings; give some with --shows",
            ));
        }

        let mut collectors = EachChip::new(|chip| Collector {
            watch: PictureWatch::new(chip.device.ram.bits(), chip),
            pictures: Pictures::default(),
            states: States::default(),
            moments: &notebook.moments,
            latest: chip.device.driven_ram(),
            rams: Vec::new(),
        });
        let mut engine = Engine::open(&setup, input)?;
        let capture = engine.decode(&mut collectors)?;
        capture.completeness()?;
        let outcome = capture.only_chip("a panel")?;
        let Collector { pictures, states, latest, rams, .. } = &mut collectors.all()[outcome.chip.0];
        rams.resize(notebook.moments.len(), latest.clone());
        for (at, ram) in notebook.moments.iter().zip(&*rams) {
            let reading = format!("the reading at {}", at.stamp());
            if ram.cells().iter().all(Option::is_none) {
                return Err(failure(format!("{reading}: nothing has been written to the RAM by then")));
            }
            if *at > outcome.end {
                let text = format!("{reading} is taken at the capture's end, {}", outcome.end.stamp());
                engine.notices.say(Severity::Note, &text);
            }
        }

        pictures.forget_segment_test();
        let learned = if unaided {
            learn_unaided(pictures)
        } else {
            learn(&notebook, rams, std::mem::take(pictures), self.wanted)
        };
        let (mut learned, name) = (learned.map_err(failure)?, printable(&self.name));
        let unchecked = learned_panel::file(&learned, &name);
        let document = Document::new("the learned panel", &unchecked);
        let panel = Panel::from_document(&document, outcome.device.chip.geometry).map_err(failure)?;
        states.check(&mut learned, &panel);
        learned.remarks.extend(states.full_since.map(|since| {
            format!(
                "the display has too many different states to keep, so the panel was only checked up to {}",
                since.stamp()
            )
        }));
        let (panel_file, mut summary) =
            (learned_panel::file(&learned, &name), learned_panel::summary(&learned));
        summary.extend(unaided.then(|| learned_panel::first_readings(&panel, pictures)));
        Ok(Learned { panel_file, summary })
    }
}

fn wrong_count() -> Error {
    Error::setup(format!("learning takes from 1 to {MAX_READINGS} readings"))
}

fn failure(cause: impl ToString) -> Error {
    ErrorKind::Learning.because(cause)
}

/// Keeps a sample of the pictures, and the RAM at each of some moments, which must be in order.
struct Collector<'a> {
    watch: PictureWatch,
    pictures: Pictures,
    states: States,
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
        for picture in self.watch.pictures(progress) {
            self.pictures.add(&picture);
            self.states.add(&picture);
        }
        Ok(())
    }
}

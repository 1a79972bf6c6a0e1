use std::collections::VecDeque;
use std::fmt;

use super::{Engine, Input, Setup};
use crate::analysis::{ChipState, Listener, Needs};
use crate::bus::{ChipIndex, Level, Line};
use crate::device::Device;
use crate::error::Error;
use crate::event::{Event, Verdict};
use crate::settings::Settings;
use crate::units::Time;
use crate::verdict::{Outcome, State};

/// The events of a capture or of pin changes, decoded as they are asked for, in constant memory.
///
/// ```
/// use ht162x::{Event, Events, Line, Setup, Time};
///
/// // /CS falls, twelve bits are clocked in, and /CS rises.
/// let bits = (0..12).flat_map(|n| {
///     let (us, high) = (10 + 10 * n, 0b100_0000_0001_0 >> (11 - n) & 1 == 1);
///     [(us, Line::Wr, false), (us, Line::Data, high), (us + 5, Line::Wr, true)]
/// });
/// let changes = [(5, Line::Cs, false)].into_iter().chain(bits).chain([(130, Line::Cs, true)]);
/// let changes = changes.map(|(us, line, high)| (Time::from_us(us), line, high));
///
/// let mut commands = Vec::new();
/// for event in Events::of_pins(Setup::chip("ht1621")?, changes) {
///     if let Event::Command(command) = event? {
///         commands.extend(command.name().map(str::to_owned));
///     }
/// }
/// assert_eq!(commands, ["SYS EN"]);
/// # Ok::<(), ht162x::Error>(())
/// ```
pub struct Events<'a> {
    settings: Settings,
    engine: Engine<'a>,
    queue: Queue,
    /// Each chip as of the last event given out, which may be well behind what has been decoded.
    devices: Vec<Device>,
    chip: ChipIndex,
    error_told: bool,
}

#[derive(Default)]
struct Queue(VecDeque<(ChipIndex, Event)>);

impl Listener for Queue {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        match event {
            Event::Step(_) | Event::Bit(_) => {}
            Event::Measurement(measurement) if measurement.verdict == Verdict::Pass => {}
            _ => self.0.push_back((chip.index, event.clone())),
        }
    }

    fn needs(&self) -> Needs {
        Needs::Faults
    }
}

impl<'a> Events<'a> {
    /// From any input.
    ///
    /// # Errors
    /// If a capture's format or its channels cannot be made out.
    pub fn new(setup: Setup, input: Input<'a>) -> Result<Events<'a>, Error> {
        let settings = setup.settings().clone();
        Ok(Events {
            engine: Engine::open(&setup, input)?,
            queue: Queue::default(),
            devices: vec![settings.device()],
            settings,
            chip: ChipIndex::FIRST,
            error_told: false,
        })
    }

    /// Short for [`Events::new`] with [`Input::pins`].
    pub fn of_pins<L: Into<Level>>(
        setup: Setup,
        changes: impl IntoIterator<Item = (Time, Line, L), IntoIter: 'a>,
    ) -> Events<'a> {
        Events::new(setup, Input::pins(changes)).expect("pin changes have no header that could be refused")
    }

    /// Short for [`Events::new`] with [`Input::capture`].
    ///
    /// ```
    /// use ht162x::{Event, Events, Setup, Verdict};
    ///
    /// let file = std::fs::File::open("captures/start-up.csv")?;
    /// let mut events = Events::of_capture(Setup::chip("ht1621")?.panel("pdc-6x1")?, file)?;
    /// let mut texts = Vec::new();
    /// while let Some(event) = events.next() {
    ///     if let Event::FrameEnd(_) = event? {
    ///         texts.extend(events.state().text().map(str::to_owned));
    ///     }
    /// }
    /// assert!(texts.contains(&"123456".to_owned()));
    /// assert_eq!(events.finish()?[0].verdict(), Verdict::Pass);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the capture's format or its channels cannot be made out.
    #[cfg(feature = "read")]
    pub fn of_capture(setup: Setup, capture: impl std::io::Read + 'a) -> Result<Events<'a>, Error> {
        Events::new(setup, Input::capture(capture))
    }

    /// Which chip the last event was for, counted from 0, if several share the bus.
    pub fn chip(&self) -> usize {
        self.chip.0
    }

    /// That chip's state just after the last event.
    pub fn state(&self) -> State {
        State::new(&self.devices[self.chip.0], &self.settings)
    }

    /// Skips the remaining events, and gives an outcome for each chip.
    ///
    /// # Errors
    /// If the input could not be read to its end, whether or not the iterator has already said so.
    pub fn finish(mut self) -> Result<Vec<Outcome>, Error> {
        let capture = self.engine.finish(&mut ())?;
        capture.completeness().map(|()| capture.outcomes)
    }
}

impl Iterator for Events<'_> {
    /// An error is the last item, and comes after all that was decoded before it.
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Result<Event, Error>> {
        loop {
            let Some((chip, event)) = self.queue.0.pop_front() else {
                match self.engine.advance(&mut self.queue) {
                    Ok(true) => continue,
                    Ok(false) if std::mem::replace(&mut self.error_told, true) => return None,
                    Ok(false) => return self.engine.result.error.clone().map(Err),
                    Err(error) => return Some(Err(error)),
                }
            };
            if self.devices.len() <= chip.0 {
                self.devices.resize(chip.0 + 1, self.settings.device());
            }
            if let Some(item) = event.item().filter(|item| !item.tentative) {
                self.devices[chip.0].apply(item);
            }
            if !matches!(event, Event::Field(_)) {
                self.chip = chip;
                return Some(Ok(event));
            }
        }
    }
}

impl fmt::Debug for Events<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").field("chip", &self.chip).finish_non_exhaustive()
    }
}

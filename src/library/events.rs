use std::collections::VecDeque;
use std::fmt;

use super::{Analyzer, Error, Setup};
use crate::analysis::{ChipState, Listener, Needs};
use crate::bus::{ChipIndex, Level, Line};
use crate::device::Device;
use crate::event::{Event, Verdict};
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
    setup: Setup,
    input: EventSource<'a>,
    queue: Queue,
    /// Each chip as of the last event given out, which may be well behind what has been decoded.
    devices: Vec<Device>,
    chip: ChipIndex,
    error: Option<Error>,
    error_told: bool,
}

enum EventSource<'a> {
    Pins(Box<Analyzer>, Box<dyn Iterator<Item = (Time, Line, Level)> + 'a>),
    #[cfg(feature = "read")]
    Capture(Box<crate::analysis::Pass<'a>>),
    Ended(Vec<Outcome>),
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
    fn new(setup: Setup, input: EventSource<'a>) -> Events<'a> {
        let devices = vec![setup.settings.device()];
        Events {
            setup,
            input,
            queue: Queue::default(),
            devices,
            chip: ChipIndex::FIRST,
            error: None,
            error_told: false,
        }
    }

    /// From changes in order of time, each as [`Analyzer::set`] takes it.
    pub fn of_pins<L: Into<Level>>(
        setup: Setup,
        changes: impl IntoIterator<Item = (Time, Line, L), IntoIter: 'a>,
    ) -> Events<'a> {
        let changes = changes.into_iter().map(|(time, line, level)| (time, line, level.into()));
        Events::new(setup.clone(), EventSource::Pins(Box::new(Analyzer::new(setup)), Box::new(changes)))
    }

    /// From a capture in any format that the command reads, on the caller's own thread. The
    /// channels are found as the command finds them. A session in a ZIP archive, such as a `.sr`
    /// or a `.sal`, is held in memory, since its directory is at its end.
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
        use crate::analysis::Pass;
        use crate::bus::{Bus, Feed, PerChip, Probes};
        use crate::capture::{Capture, Hints, InMemory};

        let probes =
            Probes { given: setup.channels.clone(), sample_period: setup.sample_period, ..Probes::default() };
        let hints = Hints { sample_period: setup.sample_period, ..Hints::default() };
        let opened = Capture::open(Box::new(InMemory(capture)), &hints)
            .map_err(|error| Error(error.in_file(CAPTURE)))?;
        if let Some(why) = opened.header.untimed {
            return Err(Error(format!("{CAPTURE}: {why}; give the rate with Setup::sample_rate_hz")));
        }
        let bus = Feed::pulled_from(opened, &probes).and_then(|feed| {
            Bus::locate(feed, &probes, crate::protocol::scorer(&setup.settings)).map_err(|(error, _)| error)
        });
        let bus = bus.map_err(|error| Error(error.in_file(CAPTURE)))?;
        let pass = Pass::new(bus, PerChip::same(vec![setup.settings.clone()]));
        Ok(Events::new(setup, EventSource::Capture(Box::new(pass))))
    }

    /// Which chip the last event was for, counted from 0, if several share the bus.
    pub fn chip(&self) -> usize {
        self.chip.0
    }

    /// That chip's state just after the last event.
    pub fn state(&self) -> State {
        State::new(&self.devices[self.chip.0], self.setup.settings.panel.as_deref())
    }

    /// Skips the remaining events, and gives an outcome for each chip.
    ///
    /// # Errors
    /// If the input could not be read to its end, whether or not the iterator has already said so.
    pub fn finish(mut self) -> Result<Vec<Outcome>, Error> {
        loop {
            self.queue.0.clear();
            if let EventSource::Ended(outcomes) = self.input {
                return self.error.map_or(Ok(outcomes), Err);
            }
            self.advance();
        }
    }

    fn advance(&mut self) {
        let (outcomes, error) = match std::mem::replace(&mut self.input, EventSource::Ended(Vec::new())) {
            EventSource::Pins(mut analyzer, mut changes) => {
                match changes.next().map(|change| analyzer.change(change, &mut self.queue)) {
                    Some(Ok(())) => return self.input = EventSource::Pins(analyzer, changes),
                    last => (vec![analyzer.end(&mut self.queue)], last.and_then(Result::err)),
                }
            }
            #[cfg(feature = "read")]
            EventSource::Capture(mut pass) => {
                if pass.advance(&mut self.queue).is_some() {
                    pass.notices();
                    return self.input = EventSource::Capture(pass);
                }
                (pass.finish(&mut self.queue), pass.error.map(|error| Error(error.in_file(CAPTURE))))
            }
            EventSource::Ended(outcomes) => (outcomes, self.error.take()),
        };
        (self.input, self.error) = (EventSource::Ended(outcomes), error);
    }
}

/// What errors call the input, whose name the library is not told.
#[cfg(feature = "read")]
const CAPTURE: &str = "capture";

impl Iterator for Events<'_> {
    /// An error is the last item, and comes after all that was decoded before it.
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Result<Event, Error>> {
        loop {
            match (self.queue.0.pop_front(), &self.input) {
                (Some((chip, event)), _) => {
                    if self.devices.len() <= chip.0 {
                        self.devices.resize(chip.0 + 1, self.setup.settings.device());
                    }
                    event
                        .item()
                        .filter(|item| !item.tentative)
                        .into_iter()
                        .for_each(|item| _ = self.devices[chip.0].apply(item));
                    if !matches!(event, Event::Field(_)) {
                        self.chip = chip;
                        return Some(Ok(event));
                    }
                }
                (None, EventSource::Ended(_)) if std::mem::replace(&mut self.error_told, true) => {
                    return None;
                }
                (None, EventSource::Ended(_)) => {
                    return self.error.as_ref().map(|error| Err(Error::new(error)));
                }
                (None, _) => self.advance(),
            }
        }
    }
}

impl fmt::Debug for Events<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").field("chip", &self.chip).finish_non_exhaustive()
    }
}

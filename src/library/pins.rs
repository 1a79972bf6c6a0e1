//! Changes of single pins, gathered into the steps that the stages take.

use super::Setup;
use super::source::{Notices, Source};
use crate::analysis::{Listener, Pipeline, Progress};
use crate::bus::{ChipIndex, Level, Line, Lines, Step};
use crate::error::{Error, ErrorKind};
use crate::evidence::InputState;
use crate::units::{Backwards, OUT_OF_RANGE, Origin, Period, Sampling, Time};
use crate::verdict::CaptureFacts;

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) time: Time,
    pub(super) line: Line,
    pub(super) level: Level,
}

pub(super) type Changes<'a> = Box<dyn Iterator<Item = Change> + 'a>;

pub(super) fn idle_pipeline(setup: &Setup) -> Pipeline {
    let mut pipeline = Pipeline::new(ChipIndex::FIRST, setup.chips.first(), true);
    let sampled = setup.sample_period.map(|period| Sampling::new(period, Time(1), Origin::Given));
    pipeline.set_sampling(sampled.unwrap_or(Sampling::new(Period::ZERO, Time::ZERO, Origin::Pins)));
    pipeline.feed(&[Step { time: Time::MIN, lines: Lines::IDLE }], InputState::Continues, &mut ());
    pipeline
}

#[derive(Debug, Default)]
pub(super) struct Pins {
    start: Option<Time>,
    /// The changes at the latest time, which take effect together once time moves on.
    pending: Option<Step>,
    /// The last step that has.
    before: Option<Step>,
    /// The clocks and /CS that have gone to the other level and back at the latest time.
    pulsed: Vec<Line>,
}

impl Pins {
    pub(super) fn set(
        &mut self,
        Change { time, line, level }: Change,
        pipeline: &mut Pipeline,
        listener: &mut dyn Listener,
    ) -> Result<(), Error> {
        if time != Time::from_ps(time.as_ps()) {
            return Err(ErrorKind::PinChange.because(OUT_OF_RANGE));
        }
        match self.pending {
            Some(step) if time < step.time => {
                return Err(ErrorKind::PinChange.because(Backwards { from: step.time, to: time }));
            }
            Some(step) if time > step.time => self.flush(pipeline, listener),
            _ => {}
        }
        let now = self.pending.map_or(Lines::IDLE, |step| step.lines);
        let lines = now.with(line, level);
        let toggles = |from: Lines, to: Lines| from.is_high(line) != to.is_high(line);
        if line != Line::Data
            && self.before.is_some_and(|before| toggles(before.lines, now))
            && toggles(now, lines)
            && !self.pulsed.contains(&line)
        {
            self.pulsed.push(line);
        }
        self.start.get_or_insert(pipeline.chip().settings.window.end(time));
        self.pending = Some(Step { time, lines });
        Ok(())
    }

    /// Lets the pending changes take effect.
    pub(super) fn flush(&mut self, pipeline: &mut Pipeline, listener: &mut dyn Listener) {
        let Some(step) = self.pending else { return };
        let before = self.before.replace(step).map_or(Lines::IDLE, |before| before.lines);
        let also_changed = self.pulsed.iter().any(|line| before.is_high(*line) != step.lines.is_high(*line));
        let in_pulse = self
            .pulsed
            .drain(..)
            .fold(step.lines, |lines, line| lines.with(line, (!lines.is_high(line)).into()));
        let steps = [step, Step { lines: in_pulse, ..step }, step];
        let first = if in_pulse == step.lines { 2 } else { usize::from(!also_changed) };
        if first < 2 || step.lines != before {
            pipeline.feed(&steps[first..], InputState::Continues, listener);
        }
    }

    /// The time of the last changes that have taken effect.
    pub(super) fn now(&self) -> Time {
        self.before.map_or(Time::ZERO, |step| step.time)
    }

    pub(super) fn facts(&self) -> CaptureFacts {
        CaptureFacts {
            format: "pin changes",
            channels: Line::ALL.map(|line| (line, line.flag().to_owned())).into(),
            start: self.start.unwrap_or_default(),
            ..CaptureFacts::default()
        }
    }
}

/// A batch is one change, so that none is asked for before it is needed.
pub(super) struct PinSource<'a> {
    changes: Changes<'a>,
    pins: Pins,
    /// Until the first batch.
    idle: Option<Pipeline>,
    end: Result<(), Error>,
}

impl<'a> PinSource<'a> {
    pub(super) fn new(setup: &Setup, changes: Changes<'a>) -> PinSource<'a> {
        PinSource { changes, pins: Pins::default(), idle: Some(idle_pipeline(setup)), end: Ok(()) }
    }
}

impl Source for PinSource<'_> {
    fn advance(&mut self, pipelines: &mut Vec<Pipeline>, listener: &mut dyn Listener) -> Progress {
        pipelines.extend(self.idle.take().inspect(|idle| listener.chip_found(idle.chip())));
        let pipeline = &mut pipelines[0];
        let window = pipeline.chip().settings.window;
        let is_open = self.pins.before.is_none_or(|step| window.end(step.time) == step.time);
        let change = is_open.then(|| self.changes.next()).flatten();
        self.end = change.map_or(Ok(()), |change| self.pins.set(change, pipeline, listener));
        let finished = change.is_none() || self.end.is_err();
        if finished {
            self.pins.flush(pipeline, listener);
        }
        Progress { now: window.end(self.pins.now()), finished, ..Progress::default() }
    }

    fn facts(&self, _chip: ChipIndex) -> CaptureFacts {
        self.pins.facts()
    }

    fn close(&mut self, _notices: &mut Notices<'_>) -> Result<(), Error> {
        self.end.clone()
    }
}

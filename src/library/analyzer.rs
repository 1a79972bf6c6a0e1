use super::{Error, Setup};
use crate::analysis::{Listener, Pipeline};
use crate::bus::{ChipIndex, Level, Line, Lines, Step};
use crate::evidence::InputState;
use crate::units::{Backwards, OUT_OF_RANGE, Origin, Sampling, Time};
use crate::verdict::{CaptureFacts, Outcome, State};

/// Decodes and times pin changes as they are made. It does no I/O and its memory is constant.
///
/// Every line is high, as its pull-up leaves it, until it is first set.
#[derive(Debug)]
pub struct Analyzer {
    setup: Setup,
    pipeline: Pipeline,
    /// The changes at the latest time, which take effect together once time moves on.
    pending: Option<Step>,
    /// The lines before that time; `None` at the first.
    before: Option<Lines>,
    /// The clocks and /CS that have gone to the other level and back at that time.
    pulsed: Vec<Line>,
}

impl Analyzer {
    /// An idle bus, with RAM unknown.
    pub fn new(setup: Setup) -> Analyzer {
        let mut pipeline = Pipeline::new(ChipIndex::FIRST, std::slice::from_ref(&setup.settings), true);
        pipeline.set_sampling(
            setup
                .sample_period
                .map_or(Sampling::EXACT, |period| Sampling::new(period, Time(1), Origin::Given)),
        );
        pipeline.feed(&[Step { time: Time::MIN, lines: Lines::IDLE }], InputState::Continues, &mut ());
        Analyzer { setup, pipeline, pending: None, before: None, pulsed: Vec::new() }
    }

    /// Sets one line. Changes that share a time apply in the order /CS falling, DATA, clocks, /CS
    /// rising, whatever the order of the calls. A clock or /CS that goes to the other level and back
    /// at one time makes a pulse of no length.
    ///
    /// # Errors
    /// If `time` is before that of an earlier call, or out of range. The change is then ignored.
    pub fn set(&mut self, time: Time, line: Line, level: impl Into<Level>) -> Result<(), Error> {
        self.change((time, line, level.into()), &mut ())
    }

    /// The chip's state. The changes at the latest time count only once time has moved on, since
    /// more may share it. After a frame, that leaves out only the rise of /CS.
    pub fn state(&self) -> State {
        State::new(&self.pipeline.chip().device, self.setup.settings.panel.as_deref())
    }

    /// Ends the recording at the last change.
    pub fn finish(self) -> Outcome {
        self.end(&mut ())
    }

    pub(super) fn change(
        &mut self,
        (time, line, level): (Time, Line, Level),
        listener: &mut dyn Listener,
    ) -> Result<(), Error> {
        if time != Time::from_ps(time.as_ps()) {
            return Err(Error(OUT_OF_RANGE.to_owned()));
        }
        match self.pending {
            Some(step) if time < step.time => {
                return Err(Error(Backwards { from: step.time, to: time }.to_string()));
            }
            Some(step) if time > step.time => self.take_pending(listener),
            _ => {}
        }
        let now = self.pending.map_or(Lines::IDLE, |step| step.lines);
        let lines = now.with(line, level);
        let toggles = |from: Lines, to: Lines| from.is_high(line) != to.is_high(line);
        if line != Line::Data
            && self.before.is_some_and(|before| toggles(before, now))
            && toggles(now, lines)
            && !self.pulsed.contains(&line)
        {
            self.pulsed.push(line);
        }
        self.pending = Some(Step { time, lines });
        Ok(())
    }

    fn take_pending(&mut self, listener: &mut dyn Listener) {
        let Some(step) = self.pending else { return };
        let before = self.before.replace(step.lines).unwrap_or(Lines::IDLE);
        let also_changed = self.pulsed.iter().any(|line| before.is_high(*line) != step.lines.is_high(*line));
        let in_pulse = self
            .pulsed
            .drain(..)
            .fold(step.lines, |lines, line| lines.with(line, (!lines.is_high(line)).into()));
        let steps = [step, Step { lines: in_pulse, ..step }, step];
        let first = if in_pulse == step.lines { 2 } else { usize::from(!also_changed) };
        if first < 2 || step.lines != before {
            self.pipeline.feed(&steps[first..], InputState::Continues, listener);
        }
    }

    pub(super) fn end(mut self, listener: &mut dyn Listener) -> Outcome {
        self.take_pending(listener);
        let end = self.pending.map_or(Time::ZERO, |step| step.time);
        self.pipeline.finish(end, &[], &CaptureFacts::default(), listener).swap_remove(0)
    }
}

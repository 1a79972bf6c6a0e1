use super::Setup;
use super::pins::{self, Change, Pins};
use crate::analysis::Pipeline;
use crate::bus::{Level, Line};
use crate::error::Error;
use crate::units::Time;
use crate::verdict::{Outcome, State};

/// Decodes and times pin changes as they are made. It does no I/O and its memory is constant.
///
/// Every line is high, as its pull-up leaves it, until it is first set.
#[derive(Debug)]
pub struct Analyzer {
    pins: Pins,
    pipeline: Pipeline,
}

impl Analyzer {
    /// An idle bus, with RAM unknown.
    pub fn new(setup: Setup) -> Analyzer {
        Analyzer { pins: Pins::default(), pipeline: pins::idle_pipeline(&setup) }
    }

    /// Sets one line. Changes that share a time apply in the order /CS falling, DATA, clocks, /CS
    /// rising, whatever the order of the calls. A clock or /CS that goes to the other level and back
    /// at one time makes a pulse of no length.
    ///
    /// # Errors
    /// If `time` is before that of an earlier call, or out of range. The change is then ignored.
    pub fn set(&mut self, time: Time, line: Line, level: impl Into<Level>) -> Result<(), Error> {
        self.pins.set(Change { time, line, level: level.into() }, &mut self.pipeline, &mut ())
    }

    /// The chip's state. The changes at the latest time count only once time has moved on, since
    /// more may share it. After a frame, that leaves out only the rise of /CS.
    pub fn state(&self) -> State {
        let chip = self.pipeline.chip();
        State::new(&chip.device, &chip.settings)
    }

    /// Ends the recording at the last change.
    pub fn finish(mut self) -> Outcome {
        self.pins.flush(&mut self.pipeline, &mut ());
        self.pipeline.finish(self.pins.now(), &self.pins.facts(), &mut ()).swap_remove(0)
    }
}

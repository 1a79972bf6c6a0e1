//! The library's face: pin changes in, a verdict and the chip's state out.

use std::fmt;

use crate::analysis::Pipeline;
use crate::bus::{Level, Line, Lines, Step};
use crate::capture::{Backwards, OUT_OF_RANGE};
use crate::chip::{Chip, ChipError, Config, TimingRule};
use crate::event::Verdict;
use crate::evidence::Input;
use crate::rules::Finding;
use crate::settings::Settings;
use crate::stored::Document;
use crate::units::{Origin, Period, Sampling, Time, Volts};
use crate::verdict::{Policy, Results};

/// Why a [`Setup`] or a pin change was refused.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl From<ChipError> for Error {
    fn from(error: ChipError) -> Error {
        Error(error.to_string())
    }
}

/// Which chip is on the bus, and how it is being watched.
#[derive(Clone, Debug)]
pub struct Setup {
    settings: Settings,
    sampling: Sampling,
}

impl Setup {
    /// A built-in chip, by name or alias, at 3 V and with exact times.
    ///
    /// # Errors
    /// If no built-in chip has that name.
    pub fn chip(name: &str) -> Result<Setup, Error> {
        Setup::new(Chip::named(name)?)
    }

    /// Like [`Setup::chip`], from the text of a chip profile.
    ///
    /// # Errors
    /// If the profile is not valid; the message has the line.
    pub fn profile(toml: &str) -> Result<Setup, Error> {
        Setup::new(Chip::from_document(&Document::new("profile", toml))?)
    }

    fn new(chip: std::sync::Arc<Chip>) -> Result<Setup, Error> {
        Ok(Setup { settings: Settings::new(chip)?, sampling: Sampling::EXACT })
    }

    /// Picks the datasheet's column for this supply.
    ///
    /// # Errors
    /// If the supply is outside the chip's range.
    pub fn supply_millivolts(mut self, millivolts: u16) -> Result<Setup, Error> {
        self.settings = self.settings.at_supply(Volts::from_millivolts(millivolts))?;
        Ok(self)
    }

    /// Says that times were sampled at this rate, so that a near miss is inconclusive.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 100 GHz.
    pub fn sample_rate_hz(mut self, hz: u64) -> Result<Setup, Error> {
        let period =
            Period::from_hz(hz).ok_or_else(|| Error(format!("{hz} Hz is not from 1 Hz to 100 GHz")))?;
        self.sampling = Sampling::new(period, Time(1), Origin::Given);
        Ok(self)
    }

    /// Starts from the chip's power-on defaults, rather than from an unknown configuration.
    #[must_use]
    pub fn power_on(mut self) -> Setup {
        self.settings.power_on = true;
        self
    }
}

/// Decodes and times pin changes as they are made. It does no I/O and its memory is constant.
///
/// Every line is high, as its pull-up leaves it, until it is first set.
#[derive(Debug)]
pub struct Analyzer {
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
        let mut pipeline = Pipeline::new(setup.settings, true, None);
        pipeline.set_sampling(setup.sampling);
        pipeline.feed(&[Step { time: Time::MIN, lines: Lines::IDLE }], Input::Continues, &mut ());
        Analyzer { pipeline, pending: None, before: None, pulsed: Vec::new() }
    }

    /// Sets one line. Changes that share a time apply in the order /CS falling, DATA, clocks, /CS
    /// rising, whatever the order of the calls. A clock or /CS that goes to the other level and back
    /// at one time makes a pulse of no length.
    ///
    /// # Errors
    /// If `time` is before that of an earlier call, or out of range. The change is then ignored.
    pub fn set(&mut self, time: Time, line: Line, level: impl Into<Level>) -> Result<(), Error> {
        if time != Time::from_ps(time.as_ps()) {
            return Err(Error(OUT_OF_RANGE.to_owned()));
        }
        match self.pending {
            Some(step) if time < step.time => {
                return Err(Error(Backwards { from: step.time, to: time }.to_string()));
            }
            Some(step) if time > step.time => self.take_pending(),
            _ => {}
        }
        let now = self.pending.map_or(Lines::IDLE, |step| step.lines);
        let lines = now.with(line, level.into());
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

    fn take_pending(&mut self) {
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
            self.pipeline.feed(&steps[first..], Input::Continues, &mut ());
        }
    }

    /// Ends the recording at the last change.
    pub fn finish(mut self) -> Outcome {
        self.take_pending();
        let results = self.pipeline.finish(self.pending.map_or(Time::ZERO, |step| step.time), &[], &mut ());
        let ram = results.device.ram.cells().iter().map(|cell| cell.map(|nibble| nibble.0)).collect();
        Outcome { results, ram }
    }
}

/// What an [`Analyzer`] found. Its `Display` says what went wrong, for an assertion's message.
#[derive(Clone, Debug)]
pub struct Outcome {
    results: Results,
    ram: Vec<Option<u8>>,
}

/// One timing rule over the whole recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// `None` if the chip has no such limit, or nothing was measured.
    pub verdict: Option<Verdict>,
    /// How many intervals were measured.
    pub measured: u64,
    /// How many of them failed.
    pub failed: u64,
    /// How many were too near the limit to tell.
    pub inconclusive: u64,
    /// The worst of them; for a clock rate, its period.
    pub worst: Option<Time>,
}

impl Outcome {
    /// Fails on a failed limit or a protocol error, and never passes without a whole frame.
    pub fn verdict(&self) -> Verdict {
        Policy::default().verdict(&self.results)
    }

    /// The nibble at each address; `None` where the traffic has not shown it.
    pub fn ram(&self) -> &[Option<u8>] {
        &self.ram
    }

    /// The configuration at the end.
    pub fn config(&self) -> Config {
        self.results.device.config
    }

    /// What was measured for one rule.
    pub fn timing(&self, rule: TimingRule) -> Timing {
        let result = &self.results.timing[rule as usize];
        let (measured, failed, inconclusive) = (result.measured, result.failed, result.inconclusive);
        Timing { verdict: result.verdict(), measured, failed, inconclusive, worst: result.worst }
    }

    /// One entry for each rule that occurred, in order of first occurrence.
    pub fn findings(&self) -> Vec<Finding> {
        self.results.findings.0.clone()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Results { settings, evidence, timing, .. } = &self.results;
        let decodable_frames = evidence.tally.decodable_frames;
        write!(
            f,
            "{}: {} at {}, {decodable_frames} decodable frames",
            self.verdict(),
            settings.chip.name,
            settings.supply
        )?;
        write!(f, ", sample period {}", self.results.sampling.period.rounded())?;
        if let Some(lender) = &settings.chip.borrows_from {
            write!(f, ", limits borrowed from the {lender}")?;
        }
        for result in timing.iter().filter(|result| result.verdict() > Some(Verdict::Pass)) {
            if let (Some(worst), Some(limit)) = (result.worst, result.required) {
                let rule = result.rule;
                write!(
                    f,
                    "\n{rule}: {}, {} against {}",
                    result.verdict_name(),
                    rule.show(worst),
                    rule.show_limit(limit)
                )?;
            }
        }
        self.findings().iter().try_for_each(|finding| write!(f, "\n{}: {}", finding.rule, finding.message))
    }
}

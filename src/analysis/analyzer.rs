//! The library's face: pin changes in, a verdict and the chip's state out.

use std::fmt;

use super::{Pipeline, Policy, Results, Settings};
use crate::bus::{Level, Line, Lines, Step};
use crate::capture::{Backwards, OUT_OF_RANGE};
use crate::chip::{Chip, ChipError, Config, TimingRule};
use crate::finding::Severity;
use crate::stored::Document;
use crate::timing::Verdict;
use crate::units::{Period, Sampling, Time, Volts};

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
        Ok(Setup { settings: Settings::new(chip, None)?, sampling: Sampling::EXACT })
    }

    /// Picks the datasheet's column for this supply.
    ///
    /// # Errors
    /// If the supply is outside the chip's range.
    pub fn supply_millivolts(mut self, millivolts: u16) -> Result<Setup, Error> {
        self.settings.supply = Volts::from_millivolts(millivolts);
        self.settings.limits = self.settings.chip.limits(self.settings.supply)?;
        Ok(self)
    }

    /// Says that times were sampled at this rate, so that a near miss is inconclusive.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 100 GHz.
    pub fn sample_rate_hz(mut self, hz: u64) -> Result<Setup, Error> {
        let period =
            Period::from_hz(hz).ok_or_else(|| Error(format!("{hz} Hz is not from 1 Hz to 100 GHz")))?;
        self.sampling = Sampling { period, rounding: Time(1), ..Sampling::EXACT };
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
}

impl Analyzer {
    /// An idle bus, with RAM unknown.
    pub fn new(setup: Setup) -> Analyzer {
        let mut pipeline = Pipeline::new(setup.settings, true);
        pipeline.set_sampling(setup.sampling);
        pipeline.feed(&[Step { time: Time::MIN, lines: Lines::IDLE }], &mut ());
        Analyzer { pipeline, pending: None }
    }

    /// Sets one line. Changes that share a time apply in the order /CS falling, DATA, clocks, /CS
    /// rising, whatever the order of the calls.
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
            Some(step) if time > step.time => self.pipeline.feed(&[step], &mut ()),
            _ => {}
        }
        let lines = self.pending.map_or(Lines::IDLE, |step| step.lines).with(line, level.into());
        self.pending = Some(Step { time, lines });
        Ok(())
    }

    /// Ends the recording at the last change.
    pub fn finish(mut self) -> Outcome {
        self.pipeline.feed(self.pending.as_slice(), &mut ());
        let results = self.pipeline.finish(self.pending.map_or(Time::ZERO, |step| step.time), &mut ());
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

/// Every occurrence of one protocol finding or diagnosis.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's stable name, such as `trailing-bits`.
    pub rule: &'static str,
    /// Errors fail the verdict.
    pub severity: Severity,
    /// How often it occurred.
    pub count: u64,
    /// When it first did.
    pub first: Time,
    /// What happened then, for people; the wording may change.
    pub message: String,
}

impl Outcome {
    /// Fails on a failed limit or a protocol error, and never passes without a decodable frame.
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
        let findings = self.results.findings.0.iter().map(|folded| Finding {
            rule: folded.rule.name(),
            severity: folded.rule.severity(),
            count: folded.count,
            first: folded.at,
            message: folded.message.clone(),
        });
        findings.collect()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Results { settings, decodable_frames, timing, .. } = &self.results;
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

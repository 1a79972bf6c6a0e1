use std::fmt;

use super::Setup;
use crate::chip::{Config, TimingRule};
use crate::device::Device;
use crate::event::Verdict;
use crate::panel::{Panel, Reading};
use crate::rules::Finding;
use crate::units::Time;
use crate::verdict::{Policy, Results};

/// The chip at one moment, as far as the traffic has shown it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    ram: Vec<Option<u8>>,
    config: Config,
    /// With its text.
    reading: Option<(Reading, String)>,
}

impl State {
    pub(super) fn new(device: &Device, panel: Option<&Panel>) -> State {
        let ram = device.ram.cells().iter().map(|cell| cell.map(|nibble| nibble.0)).collect();
        let reading = panel.map(|panel| panel.driven_by(device)).map(|reading| (reading.text(), reading));
        State { ram, config: device.config, reading: reading.map(|(text, reading)| (reading, text)) }
    }

    /// The nibble at each address; `None` where the traffic has not shown it.
    pub fn ram(&self) -> &[Option<u8>] {
        &self.ram
    }

    /// The configuration.
    pub fn config(&self) -> Config {
        self.config
    }

    /// With a [panel](Setup::panel), what the RAM spells on it: all fields with a space between,
    /// blank digits as spaces, and `?` for what is unknown. [`Config::is_lit`] says whether it shows.
    pub fn text(&self) -> Option<&str> {
        self.reading.as_ref().map(|(_, text)| &**text)
    }

    /// Like [`State::text`], for one field of the panel.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.reading.as_ref()?.0.fields.iter().find(|field| &*field.name == name).map(|field| &*field.text)
    }

    /// Whether an icon of the panel is on; `None` if there is no such icon, or its bit is unknown.
    pub fn icon(&self, name: &str) -> Option<bool> {
        self.reading.as_ref()?.0.icons.iter().find(|(known, _)| &**known == name)?.1
    }
}

/// What was found in a whole recording. Its `Display` says what went wrong, for an assertion's message.
#[derive(Clone, Debug)]
pub struct Outcome {
    results: Results,
    policy: Policy,
    state: State,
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
    pub(super) fn new(results: Results, setup: &Setup) -> Outcome {
        Outcome { state: State::new(&results.device, setup.panel.as_deref()), policy: setup.policy, results }
    }

    /// The chip at the end.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Fails on a failed limit or a protocol error that is not waived, and never passes without a whole frame.
    pub fn verdict(&self) -> Verdict {
        self.policy.verdict(&self.results)
    }

    /// The nibble at each address; `None` where the traffic has not shown it.
    pub fn ram(&self) -> &[Option<u8>] {
        self.state.ram()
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
        for result in self.results.analog.iter().filter(|result| result.verdict() > Some(Verdict::Pass)) {
            if let (Some(worst), Some(allowed), rule) = (&result.worst, result.allowed(), result.rule) {
                write!(
                    f,
                    "\n{rule}: {}, {} against {}",
                    result.verdict_name(),
                    rule.show(worst.measured.value),
                    allowed.show(rule)
                )?;
            }
        }
        self.findings().iter().try_for_each(|finding| write!(f, "\n{}: {}", finding.rule, finding.message))
    }
}

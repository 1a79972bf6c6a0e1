//! All that was found for one chip at one supply, and what that comes to under the user's waivers.

use super::{Expectation, Simulated, State};
use crate::bus::{ChipIndex, Line};
use crate::chip::{Config, TimingRule};
use crate::device::Device;
use crate::electrical::{AnalogResult, LineProbes};
use crate::event::Verdict;
use crate::evidence::Evidence;
use crate::expect::Matched;
use crate::policy::{Policy, Standing};
use crate::rules::{Finding, FindingRule, Findings};
use crate::settings::Settings;
use crate::stored::Label;
use crate::timing::{PinCosts, RuleResult};
use crate::units::{Sampling, Time};

#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "report"), expect(dead_code))]
pub(crate) struct CaptureFacts {
    pub(crate) format: &'static str,
    /// The channel of each line that has one.
    pub(crate) channels: Vec<(Line, String)>,
    pub(crate) probes: LineProbes,
    pub(crate) start: Time,
    pub(crate) glitches_removed: Option<u64>,
    /// Those on the file and its channels, which count for every chip.
    pub(crate) findings: Findings,
}

/// What was found for one chip in a whole recording. Its `Display` says what went wrong, for an assertion's message.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "report"), expect(dead_code))]
pub struct Outcome {
    pub(crate) chip: ChipIndex,
    /// The name of its /CS, if the bus has several chips.
    pub(crate) label: Option<Label>,
    pub(crate) capture: CaptureFacts,
    pub(crate) settings: Settings,
    pub(crate) sampling: Sampling,
    pub(crate) timing: Vec<RuleResult>,
    /// Empty for a digital capture.
    pub(crate) analog: Vec<AnalogResult>,
    pub(crate) findings: Findings,
    pub(crate) device: Device,
    pub(crate) state: State,
    pub(crate) evidence: Evidence,
    pub(crate) matched: Matched,
    pub(crate) end: Time,
    /// Reading stopped at a fault in the file, so only what came before was judged.
    pub(crate) incomplete: bool,
    /// The window has frames for other chips only, and nobody asked for this one by name.
    pub(crate) is_bystander: bool,
    pub(crate) simulated: Option<Simulated>,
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
    /// When that interval began.
    pub worst_at: Option<Time>,
    /// The rule of the root cause that its failures follow from.
    pub cause: Option<&'static str>,
}

impl Outcome {
    /// The chip at the end.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Fails on a failed limit or a protocol error that is not waived, or on an unmet expectation.
    /// It never passes without a whole frame.
    pub fn verdict(&self) -> Verdict {
        let floor = if self.incomplete { Verdict::Inconclusive } else { Verdict::Pass };
        let expected = self.expectations().into_iter().map(|expectation| expectation.standing.verdict());
        expected.fold(floor, Verdict::max).max(self.verdict_on_rules(&self.settings.policy))
    }

    /// The nibble at each address; `None` where the traffic has not shown it.
    pub fn ram(&self) -> &[Option<u8>] {
        self.state.ram()
    }

    /// The configuration at the end.
    pub fn config(&self) -> Config {
        self.device.config
    }

    /// What was measured for one rule.
    pub fn timing(&self, rule: TimingRule) -> Timing {
        let result = &self.timing[rule as usize];
        let RuleResult { measured, failed, inconclusive, worst, worst_at, because, .. } = *result;
        Timing {
            verdict: result.verdict(),
            measured,
            failed,
            inconclusive,
            worst,
            worst_at,
            cause: because.map(FindingRule::name),
        }
    }

    /// For a run on the virtual chip, how fast and how slow the host may be. `None` if nothing was timed.
    pub fn pin_costs(&self) -> Option<&PinCosts> {
        self.simulated.as_ref()?.pin_costs.as_ref()
    }

    /// One entry for each rule that occurred, in order of first occurrence.
    pub fn findings(&self) -> Vec<Finding> {
        self.findings.0.clone()
    }

    /// Those of the findings that the command gives as likely causes, the likeliest first.
    pub fn causes(&self) -> Vec<&Finding> {
        self.findings.root_causes()
    }

    /// Each thing that the [expectation file](crate::Setup::expect_file) asks for.
    pub fn expectations(&self) -> Vec<Expectation> {
        self.settings.expected.as_ref().map_or(Vec::new(), |expected| expected.judge(self))
    }

    /// Each rule that was measured or found, by name.
    fn standings(&self, policy: &Policy) -> Vec<(&'static str, Standing)> {
        let timing = self
            .timing
            .iter()
            .map(|result| (result.rule.name(), policy.limit(result.rule, result.verdict())));
        let analog = self
            .analog
            .iter()
            .map(|result| (result.rule.name(), policy.limit(result.rule, result.verdict())));
        let findings = self.findings.0.iter().map(|finding| (finding.rule, policy.finding(finding)));
        timing.chain(analog).chain(findings).collect()
    }

    pub(crate) fn lacks_whole_frame(&self) -> bool {
        self.evidence.tally.whole_frames == 0 && !self.is_bystander
    }

    /// No waiver lets a capture pass that has not one whole frame.
    pub(crate) fn verdict_on_rules(&self, policy: &Policy) -> Verdict {
        let floor = if self.lacks_whole_frame() { Verdict::Inconclusive } else { Verdict::Pass };
        self.standings(policy).iter().map(|(_, standing)| standing.verdict()).fold(floor, Verdict::max)
    }

    /// The rules and expectations that have that standing, by name.
    #[cfg(feature = "report")]
    pub(crate) fn with_standing(&self, wanted: Standing) -> Vec<String> {
        let rules = self
            .standings(&self.settings.policy)
            .into_iter()
            .map(|(name, standing)| (name.to_owned(), standing));
        let expected =
            self.expectations().into_iter().map(|expectation| (expectation.name, expectation.standing));
        rules.chain(expected).filter(|(_, standing)| *standing == wanted).map(|(name, _)| name).collect()
    }

    /// What to put before a message, so that it is clear which chip it is about.
    pub(crate) fn prefix(&self) -> String {
        self.label.as_ref().map_or(String::new(), |label| format!("chip on {label}: "))
    }
}

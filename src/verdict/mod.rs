//! What a pass found, and what that comes to under the user's waivers.

mod assertion;
mod policy;
#[cfg(feature = "read")]
mod run;

pub(crate) use assertion::Assertion;
pub(crate) use policy::{Named, Policy, Standing};
#[cfg(feature = "read")]
pub(crate) use run::{CaptureFacts, Examined, Run};

use crate::device::Device;
use crate::evidence::Evidence;
use crate::levels::AnalogResult;
use crate::rules::Findings;
use crate::settings::Settings;
use crate::timing::RuleResult;
use crate::units::{Sampling, Time};

/// All that one pass found for one chip and supply.
#[derive(Clone, Debug)]
pub(crate) struct Results {
    pub(crate) settings: Settings,
    pub(crate) sampling: Sampling,
    pub(crate) timing: Vec<RuleResult>,
    /// Empty for a digital capture.
    pub(crate) analog: Vec<AnalogResult>,
    pub(crate) findings: Findings,
    pub(crate) device: Device,
    pub(crate) evidence: Evidence,
    pub(crate) end: Time,
}

//! Edges to measurements and verdicts. It knows the limits, but not what the bits mean.

mod gauge;
mod meter;
mod result;

pub(crate) use meter::Meter;
pub(crate) use result::RuleResult;

use crate::chip::TimingRule;
use crate::text::named_enum;
use crate::units::Time;

named_enum! {
    /// The answer to "did it comply?", ordered from best to worst.
    pub enum Verdict {
        /// It did, by at least the sample period.
        Pass = "pass",
        /// This capture cannot tell.
        Inconclusive = "inconclusive",
        /// It did not.
        Fail = "fail",
    }
}

/// One interval between two edges. Without a limit it passes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measurement {
    pub(crate) rule: TimingRule,
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) verdict: Verdict,
}

impl Measurement {
    pub(crate) fn interval(&self) -> Time {
        self.end - self.start
    }

    pub(crate) fn is_worse_than(&self, other: &Measurement) -> bool {
        if self.rule.is_ceiling() {
            self.interval() > other.interval()
        } else {
            self.interval() < other.interval()
        }
    }
}

pub(crate) trait MeasurementSink {
    fn measured(&mut self, measurement: Measurement);
}

use crate::chip::TimingRule;
use crate::named::named_enum;
use crate::units::Time;

named_enum! {
    /// The answer to "did it comply?", ordered from best to worst.
    pub enum Verdict {
        /// It did, by at least the sample period.
        Pass,
        /// This capture cannot tell.
        Inconclusive,
        /// It did not.
        Fail,
    }
}

/// One interval between two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measurement {
    /// What it is a measurement of.
    pub rule: TimingRule,
    /// The first edge.
    pub start: Time,
    /// The second edge.
    pub end: Time,
    /// Without a limit it passes.
    pub verdict: Verdict,
}

impl Measurement {
    pub(crate) fn interval(&self) -> Time {
        Time(self.end.0.wrapping_sub(self.start.0))
    }

    #[cfg(feature = "report")]
    pub(crate) fn is_worse_than(&self, other: &Measurement) -> bool {
        if self.rule.is_ceiling() {
            self.interval() > other.interval()
        } else {
            self.interval() < other.interval()
        }
    }
}

//! The timing rules, and what a datasheet says of each.

use crate::text::named_enum;
use crate::units::{self, Percent, Period, QuantityError, Time, Volts};

named_enum! {
    /// One of the datasheet's timing requirements.
    #[non_exhaustive]
    pub enum TimingRule {
        /// The highest /WR clock rate.
        FclkWr = "fclk-wr",
        /// The lowest /WR clock rate.
        FclkWrMin = "fclk-wr-min",
        /// The highest /RD clock rate.
        FclkRd = "fclk-rd",
        /// The shortest /WR high or low phase.
        TclkWr = "tclk-wr",
        /// The longest /WR high or low phase.
        TclkWrMax = "tclk-wr-max",
        /// The shortest /RD high or low phase.
        TclkRd = "tclk-rd",
        /// DATA setup before /WR rises.
        Tsu = "tsu",
        /// DATA hold after /WR rises.
        Th = "th",
        /// /CS setup before the first clock edge.
        Tsu1 = "tsu1",
        /// /CS hold after the last clock edge.
        Th1 = "th1",
        /// /CS high time between frames.
        Tcs = "tcs",
        /// DATA delay after /RD falls.
        Tdd = "tdd",
    }
}

impl TimingRule {
    pub(crate) const COUNT: usize = TimingRule::ALL.len();

    /// Whether the measured interval must stay below the limit, rather than above it.
    pub(crate) const fn is_ceiling(self) -> bool {
        matches!(self, TimingRule::FclkWrMin | TimingRule::TclkWrMax | TimingRule::Tdd)
    }

    /// Whether people know it as a frequency. It is judged as a period all the same.
    pub(crate) fn is_frequency(self) -> bool {
        matches!(self, TimingRule::FclkWr | TimingRule::FclkWrMin | TimingRule::FclkRd)
    }

    pub(crate) fn meaning(self) -> &'static str {
        match self {
            TimingRule::FclkWr => "fastest /WR clock",
            TimingRule::FclkWrMin => "slowest /WR clock",
            TimingRule::FclkRd => "fastest /RD clock",
            TimingRule::TclkWr => "shortest /WR phase",
            TimingRule::TclkWrMax => "longest /WR phase",
            TimingRule::TclkRd => "shortest /RD phase",
            TimingRule::Tsu => "DATA setup to /WR",
            TimingRule::Th => "DATA hold after /WR",
            TimingRule::Tsu1 => "/CS setup to clock",
            TimingRule::Th1 => "/CS hold after clock",
            TimingRule::Tcs => "/CS high time",
            TimingRule::Tdd => "DATA delay after /RD",
        }
    }

    /// A limit in this rule's own kind of unit: `150kHz` or `200ns`.
    pub(crate) fn parse_limit(self, text: &str) -> Result<Period, QuantityError> {
        if self.is_frequency() { units::hertz(text) } else { units::duration(text).map(Period::from) }
    }

    /// `limit` moved towards the good side by `headroom` of itself.
    pub(crate) fn with_headroom(self, limit: Period, headroom: Percent) -> Period {
        let extra = limit.0 * i128::from(headroom.per_mille) / 1000;
        Period(if self.is_ceiling() { limit.0 - extra } else { limit.0 + extra })
    }

    /// A measured interval in this rule's own kind of unit.
    pub(crate) fn show(self, interval: Time) -> String {
        if self.is_frequency() { Period::from(interval).rate() } else { interval.to_string() }
    }

    /// A limit with its direction, such as `≤ 150 kHz`.
    pub(crate) fn show_limit(self, limit: Period) -> String {
        let direction = if self.is_ceiling() == self.is_frequency() { "≥" } else { "≤" };
        let value = if self.is_frequency() { limit.rate() } else { limit.rounded().to_string() };
        format!("{direction} {value}")
    }
}

named_enum! {
    /// How far a limit can be leaned on.
    pub(crate) enum Basis {
        Datasheet = "datasheet",
        /// The sheet gives only a typical value, checked as if it were the limit.
        Typical = "typical",
        /// Taken from another chip's sheet.
        Borrowed = "borrowed",
        Overridden = "overridden",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limit {
    pub(crate) interval: Period,
    pub(crate) basis: Basis,
}

/// One datasheet column: the limits at one supply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limits(pub(super) [Option<Limit>; TimingRule::COUNT]);

impl Limits {
    /// From here up the 5 V column applies.
    pub(crate) const HIGH_SUPPLY: Volts = Volts::from_millivolts(4500);

    pub(crate) fn get(&self, rule: TimingRule) -> Option<Limit> {
        self.0[rule as usize]
    }

    pub(crate) fn set(&mut self, rule: TimingRule, limit: Limit) {
        self.0[rule as usize] = Some(limit);
    }
}

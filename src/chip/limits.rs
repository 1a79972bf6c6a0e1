//! The timing rules, and what a datasheet says of each.

use crate::units::{self, Percent, Period, QuantityError, Time, Volts};
use serde::Serialize;

use crate::named::named_enum;

named_enum! {
    /// One of the datasheet's timing requirements.
    #[derive(strum::VariantArray)]
    #[non_exhaustive]
    pub enum TimingRule {
        /// The highest /WR clock rate.
        FclkWr,
        /// The lowest /WR clock rate.
        FclkWrMin,
        /// The highest /RD clock rate.
        FclkRd,
        /// The shortest /WR high or low phase.
        TclkWr,
        /// The longest /WR high or low phase.
        TclkWrMax,
        /// The shortest /RD high or low phase.
        TclkRd,
        /// DATA setup before /WR rises.
        Tsu,
        /// DATA hold after /WR rises.
        Th,
        /// /CS setup before the first clock edge.
        Tsu1,
        /// /CS hold after the last clock edge.
        Th1,
        /// /CS high time between frames.
        Tcs,
        /// DATA delay after /RD falls.
        Tdd,
    }
}

#[derive(Clone, Copy)]
enum Bound {
    Shortest,
    Longest,
    HighestRate,
    LowestRate,
}

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct LimitRow {
    bound: Bound,
    /// A few words, for a table.
    title: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) fix: &'static str,
}

impl TimingRule {
    pub(crate) const ALL: &[TimingRule] = <TimingRule as strum::VariantArray>::VARIANTS;
    pub(crate) const COUNT: usize = TimingRule::ALL.len();

    #[rustfmt::skip]
    pub(crate) const fn row(self) -> LimitRow {
        use Bound::{HighestRate, Longest, LowestRate, Shortest};
        use TimingRule::*;
        const STALL: &str = "Keep interrupts and other long work out of a frame, or raise /CS before pausing.";
        let (bound, title, meaning, fix) = match self {
            FclkWr => (HighestRate, "fastest /WR clock",
                "The highest rate of the write clock, from one rise of /WR to the next.",
                "Add a delay after each edge of /WR, or lower the SPI clock."),
            FclkWrMin => (LowestRate, "slowest /WR clock",
                "The lowest rate of the write clock within a frame, from one rise of /WR to the next.", STALL),
            FclkRd => (HighestRate, "fastest /RD clock",
                "The highest rate of the read clock, from one rise of /RD to the next.",
                "Add a delay after each edge of /RD. Most chips read at half the rate at which they write."),
            TclkWr => (Shortest, "shortest /WR phase",
                "The shortest time that /WR may stay high, or low, within a frame.",
                "Add a delay after both edges of /WR, and not just after one."),
            TclkWrMax => (Longest, "longest /WR phase",
                "The longest time that /WR may stay high, or low, within a frame.", STALL),
            TclkRd => (Shortest, "shortest /RD phase",
                "The shortest time that /RD may stay high, or low, within a frame.",
                "Add a delay after both edges of /RD."),
            Tsu => (Shortest, "DATA setup to /WR",
                "How long DATA must be steady before /WR rises.",
                "Set DATA as /WR falls, before the delay and not after it."),
            Th => (Shortest, "DATA hold after /WR",
                "How long DATA must stay steady after /WR rises.",
                "Wait after raising /WR before setting the next bit."),
            Tsu1 => (Shortest, "/CS setup to clock",
                "How long /CS must be low before the first clock edge of a frame.",
                "Add a delay after lowering /CS."),
            Th1 => (Shortest, "/CS hold after clock",
                "How long /CS must stay low after the last clock edge of a frame.",
                "Add a delay before raising /CS."),
            Tcs => (Shortest, "/CS high time",
                "How long /CS must be high between two frames.",
                "Add a delay after raising /CS."),
            Tdd => (Longest, "DATA delay after /RD",
                "How soon the chip's bit must be on DATA after /RD falls.",
                "Release DATA before reading, and look for too much load on it."),
        };
        LimitRow { bound, title, meaning, fix }
    }

    /// Whether the measured interval must stay below the limit, rather than above it.
    pub(crate) const fn is_ceiling(self) -> bool {
        matches!(self.row().bound, Bound::Longest | Bound::LowestRate)
    }

    /// Whether people know it as a frequency. It is judged as a period all the same.
    pub(crate) fn is_frequency(self) -> bool {
        matches!(self.row().bound, Bound::HighestRate | Bound::LowestRate)
    }

    #[cfg(feature = "report")]
    pub(crate) fn title(self) -> &'static str {
        self.row().title
    }

    /// A limit in this rule's own kind of unit: `150kHz` or `200ns`.
    pub(crate) fn parse_limit(self, text: &str) -> Result<Period, QuantityError> {
        if self.is_frequency() { units::hertz(text) } else { units::duration(text).map(Period::from) }
    }

    /// `limit` moved towards the good side by `headroom` of itself.
    pub(crate) fn with_headroom(self, limit: Period, headroom: Percent) -> Period {
        if headroom.per_mille == 0 {
            return limit;
        }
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

/// How far a limit can be leaned on.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, strum::Display, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Basis {
    Datasheet,
    /// The sheet gives only a typical value, checked as if it were the limit.
    Typical,
    /// Taken from another chip's sheet.
    Borrowed,
    Overridden,
}

impl Basis {
    /// The name used in every output.
    #[cfg(feature = "cli")]
    pub(crate) fn name(self) -> &'static str {
        self.into()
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

    /// These limits, overridden by the ones that `others` has.
    pub(crate) fn with(self, others: &Limits) -> Limits {
        Limits(std::array::from_fn(|index| others.0[index].or(self.0[index])))
    }

    /// The limit's interval, if there is one.
    pub(crate) fn interval(&self, rule: TimingRule) -> Option<Time> {
        self.get(rule).map(|limit| limit.interval.rounded())
    }

    pub(crate) fn set(&mut self, rule: TimingRule, limit: Limit) {
        self.0[rule as usize] = Some(limit);
    }
}

use std::fmt;

use num_rational::Ratio;
use serde::Serialize;

use super::Time;
use super::time::three_decimals;

/// A span kept as an exact fraction of picoseconds.
///
/// Neither 24 MHz nor 150 kHz has a whole period, yet one is exactly 160 of the other, and a
/// verdict can hang on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Period(pub(crate) Ratio<i128>);

/// Halves go away from zero, as with `Ratio::round`, which takes far longer because it reduces its fractions.
fn nearest(numerator: i128, denominator: i128) -> i128 {
    (numerator + numerator.signum() * (denominator / 2)) / denominator
}

fn nearest_time(picoseconds: i128, per: i128) -> Time {
    Time::checked(nearest(picoseconds, per)).unwrap_or(Time::MAX)
}

impl Period {
    pub(crate) const ZERO: Period = Period(Ratio::new_raw(0, 1));

    pub(crate) fn from_hz(hz: u64) -> Option<Period> {
        (1..=100_000_000_000).contains(&hz).then(|| Period(Ratio::new(Time::SECOND.0.into(), hz.into())))
    }

    pub(crate) fn is_zero(self) -> bool {
        self == Period::ZERO
    }

    pub(crate) fn rounded(self) -> Time {
        nearest_time(*self.0.numer(), *self.0.denom())
    }

    /// In whole hertz, rounded down.
    pub(crate) fn hz(self) -> Option<u64> {
        (!self.is_zero()).then(|| (self.0.denom() * i128::from(Time::SECOND.0) / self.0.numer()) as u64)
    }

    /// The period of the next rate up that has two significant digits, to advise.
    pub(crate) fn at_round_rate(self) -> Option<Period> {
        let hz = self.hz()? + 1;
        let step = 10_u64.pow(hz.ilog10().saturating_sub(1));
        Period::from_hz((hz - 1).max(1).next_multiple_of(step).min(100_000_000_000))
    }

    /// As a frequency for people, such as `384.615 kHz`.
    pub(crate) fn rate(self) -> String {
        let Some(hz) = self.hz() else { return "unbounded".to_owned() };
        let (per_unit, unit) = match hz {
            0..1_000 => (1, "Hz"),
            1_000..1_000_000 => (1_000, "kHz"),
            1_000_000..1_000_000_000 => (1_000_000, "MHz"),
            _ => (1_000_000_000, "GHz"),
        };
        let (picoseconds, cycles) = (self.0.numer().unsigned_abs(), self.0.denom().unsigned_abs());
        format!("{} {unit}", three_decimals(cycles * Time::SECOND.0 as u128, picoseconds * per_unit))
    }
}

impl From<Time> for Period {
    fn from(time: Time) -> Period {
        Period(Ratio::from_integer(time.0.into()))
    }
}

/// Where the sample period came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(not(feature = "read"), expect(dead_code))]
pub(crate) enum Origin {
    Given,
    Declared,
    Assumed,
    Inferred,
    /// From the times of a scope's samples.
    Measured,
    Pins,
}

/// How finely a capture tells time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sampling {
    /// The sample period q; zero for exact times.
    pub(crate) period: Period,
    /// The step to which the file rounded its times.
    pub(crate) rounding: Time,
    pub(crate) origin: Origin,
    print_limited: bool,
}

impl Sampling {
    pub(crate) const EXACT: Sampling =
        Sampling { period: Period::ZERO, rounding: Time::ZERO, origin: Origin::Given, print_limited: false };

    /// No time is known more finely than the file prints it.
    pub(crate) fn new(period: Period, rounding: Time, origin: Origin) -> Sampling {
        let print_limited = !period.is_zero() && Period::from(rounding) > period;
        Sampling {
            period: if print_limited { rounding.into() } else { period },
            rounding,
            origin,
            print_limited,
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.period.is_zero()
    }

    /// Whether `period` is the step of the printed times, and the analyzer's own is finer.
    pub(crate) fn is_print_limited(&self) -> bool {
        self.print_limited
    }

    /// How far printing can have moved an interval off the sample grid, if the grid still shows.
    pub(crate) fn slack(&self) -> Option<Ratio<i128>> {
        let picoseconds = *self.period.0.numer();
        let step = self.period.0.denom() * i128::from(self.rounding.0);
        (step > 0 && picoseconds > step * 2 && picoseconds % step != 0).then(|| Period::from(self.rounding).0)
    }

    /// An interval as the analyzer measured it, before the file rounded its ends.
    pub(crate) fn unrounded(&self, interval: Time) -> Time {
        let (period, per_picosecond) = (*self.period.0.numer(), *self.period.0.denom());
        let Some(slack) = self.slack() else { return interval };
        let printed = i128::from(interval.0) * per_picosecond;
        let on_grid = nearest(printed, period) * period;
        let is_near = (on_grid - printed).abs() <= slack.numer() * per_picosecond;
        if is_near { nearest_time(on_grid, per_picosecond) } else { interval }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let error = self.period.rounded();
        let error = if error >= Time::from_ns(10) { Time::from_ns((error.0 + 500) / 1000) } else { error };
        match self.origin {
            _ if self.print_limited => {
                return write!(f, "times printed in steps of {0} (±{0})", self.rounding);
            }
            _ if self.is_exact() => f.write_str("exact times, ")?,
            _ => write!(f, "sampled at {} (±{error}), ", self.period.rate())?,
        }
        f.write_str(match self.origin {
            Origin::Given => "as given by --sample-rate",
            Origin::Declared => "as the file states",
            Origin::Assumed => "assumed since the file states no sample rate",
            Origin::Inferred => "inferred from the edge times",
            Origin::Measured => "from the times of its rows",
            Origin::Pins => "as the pins were set",
        })
    }
}

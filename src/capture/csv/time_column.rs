//! How a row tells its time.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{alpha1, one_of};
use nom::combinator::{all_consuming, opt};
use nom::multi::many0_count;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::capture::scale::Scale;
use crate::text::excerpt;
use crate::units::{self, Decimal, OUT_OF_RANGE, Period, SECONDS, Time};

/// What the heading of a time column says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heading {
    /// The power of ten from its unit to picoseconds.
    Unit(i32),
    NoUnit,
    SampleNumber,
}

impl Heading {
    pub(super) fn parse(name: &str) -> Option<Heading> {
        fn word_and_unit(name: &str) -> IResult<&str, (&str, Option<&str>)> {
            let unit = terminated(take_till(|c| c == ']' || c == ')'), opt(one_of("])")));
            all_consuming((alt((alpha1, tag("时间"))), opt(preceded(many0_count(one_of(" _/[(")), unit))))
                .parse(name)
        }
        let name = name.to_lowercase();
        match word_and_unit(&name).ok()?.1 {
            ("time" | "timestamp" | "时间", None | Some("")) => Some(Heading::NoUnit),
            ("time" | "timestamp" | "t" | "时间", Some(unit)) => units::time_unit(unit).map(Heading::Unit),
            ("sample" | "samples", None | Some("" | "number" | "index" | "#")) => Some(Heading::SampleNumber),
            // sigrok names the column after its unit. A short one, such as `ns`, may be a channel.
            (word, None | Some("")) if word.ends_with("seconds") => units::time_unit(word).map(Heading::Unit),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum TimeColumn {
    /// A number of some unit, which `10^power` turns into picoseconds.
    Elapsed { power: i32 },
    /// ISO 8601, counted from the first row, in nanoseconds since the epoch.
    Calendar { first_row: i128 },
    /// `(cell - first) / step` samples.
    Counter { scale: Scale, first: i64, step: i64 },
    /// A whole number of `unit`s, rounded down from the time of a sample.
    Truncated { unit: Time, period: Option<Period> },
    /// No time column: each row is the next sample.
    RowPerSample { scale: Scale },
}

pub(super) fn calendar_nanoseconds(cell: &[u8]) -> Option<i128> {
    Some(str::from_utf8(cell).ok()?.parse::<jiff::Timestamp>().ok()?.as_nanosecond())
}

impl TimeColumn {
    /// The time of the `row`th row, and the step in which it is printed.
    pub(super) fn read(self, cell: &[u8], row: i64) -> Result<(Time, Time), String> {
        let unreadable = || match cell {
            [] => "the time is missing".to_owned(),
            _ => format!("`{}` is not a time, which is a plain number or an ISO 8601 date", excerpt(cell)),
        };
        let (time, last_place) = match self {
            TimeColumn::Elapsed { power } => {
                let number = Decimal::parse(cell).ok_or_else(unreadable)?;
                (number.scaled(power).and_then(Time::checked), number.last_place().saturating_add(power))
            }
            TimeColumn::Calendar { first_row } => {
                let nanoseconds = calendar_nanoseconds(cell).ok_or_else(unreadable)?;
                (Time::checked((nanoseconds - first_row) * 1000), SECONDS - fraction(cell).len() as i32)
            }
            TimeColumn::Counter { scale, first, step } => {
                let count =
                    Decimal::parse(cell).and_then(Decimal::whole).and_then(|count| i64::try_from(count).ok());
                let count =
                    count.and_then(|count| count.checked_sub(first)).filter(|count| count % step == 0);
                let count =
                    count.ok_or_else(|| format!("`{}` is not a whole number of samples", excerpt(cell)))?;
                (scale.time(count / step), 0)
            }
            TimeColumn::Truncated { unit, period } => {
                let power = unit.0.ilog10() as i32;
                let printed =
                    Decimal::parse(cell).ok_or_else(unreadable)?.scaled(power).and_then(Time::checked);
                let time = untruncated(printed.ok_or(OUT_OF_RANGE)?, row, unit, period);
                let too_early =
                    || format!("`{}` is too early a time for sample {row} at this rate", excerpt(cell));
                (Some(time.ok_or_else(too_early)?), if period.is_some() { 0 } else { power })
            }
            TimeColumn::RowPerSample { scale } => (scale.time(row), 0),
        };
        Ok((time.ok_or(OUT_OF_RANGE)?, Time(10_i64.pow(last_place.clamp(0, SECONDS) as u32))))
    }
}

/// Where the digits after a decimal point or comma lie in `cell`.
pub(super) fn fraction(cell: &[u8]) -> std::ops::Range<usize> {
    let start = cell.iter().position(|byte| b".,".contains(byte)).map_or(cell.len(), |point| point + 1);
    start..start + cell[start..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The time of the `row`th row, whose cell is that time rounded down to a `unit`, or one unit less.
/// `None` if the cell is too early for that.
fn untruncated(cell: Time, row: i64, unit: Time, period: Option<Period>) -> Option<Time> {
    let period = period.unwrap_or(unit.into());
    let scale = Scale::new(Some(period));
    let sample = (Period::from(cell).0 / period.0).ceil().to_integer() as i64;
    if sample > row { scale.time(sample) } else { scale.time(row).filter(|time| *time - cell <= unit) }
}

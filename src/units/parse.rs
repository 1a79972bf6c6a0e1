//! Quantities as people type them: `24MHz`, `1.5 ms`, `20%`.

use std::fmt;
use std::str::FromStr;

use nom::Parser;
use nom::character::complete::space0;
use nom::sequence::terminated;

use super::time::three_decimals;
use super::{Decimal, Period, Time, decimal};

#[derive(Debug, thiserror::Error)]
#[error("`{text}` is not {wanted}")]
pub(crate) struct QuantityError {
    text: String,
    wanted: &'static str,
}

/// Reads a number and hands it to `convert` with its unit in lower case.
pub(super) fn quantity<T>(
    text: &str,
    wanted: &'static str,
    convert: impl FnOnce(Decimal, &str) -> Option<T>,
) -> Result<T, QuantityError> {
    // 1,000 is one or a thousand, depending on who typed it.
    let grouped = text
        .split_once(',')
        .is_some_and(|(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count() == 3);
    let parsed = terminated(decimal, space0).parse(text.trim().as_bytes()).ok().filter(|_| !grouped);
    parsed
        .and_then(|(unit, number)| convert(number, &String::from_utf8_lossy(unit).to_lowercase()))
        .ok_or_else(|| QuantityError { text: crate::text::excerpt(text.as_bytes()), wanted })
}

/// What [`time_unit`] gives for seconds.
pub(crate) const SECONDS: i32 = 12;

/// The power of ten that turns a lower-case unit of time into picoseconds.
pub(crate) fn time_unit(unit: &str) -> Option<i32> {
    match unit {
        "s" | "sec" | "second" | "seconds" => Some(SECONDS),
        "ms" | "msec" | "milliseconds" => Some(9),
        "us" | "usec" | "µs" | "μs" | "microseconds" => Some(6),
        "ns" | "nsec" | "nanoseconds" => Some(3),
        "ps" | "picoseconds" => Some(0),
        _ => None,
    }
}

fn time(number: Decimal, unit: &str) -> Option<Time> {
    if unit.is_empty() && number.whole() == Some(0) {
        return Some(Time::ZERO);
    }
    Time::checked(number.scaled(time_unit(unit)?)?)
}

/// A point in a capture, which may lie before its trigger.
#[cfg(feature = "read")]
pub(crate) fn instant(text: &str) -> Result<Time, QuantityError> {
    quantity(text, "a time within 46 days and with a unit, such as 1.5ms (s, ms, us, ns, ps)", time)
}

pub(crate) fn duration(text: &str) -> Result<Time, QuantityError> {
    quantity(
        text,
        "a duration of up to an hour with a unit, such as 200ns (s, ms, us, ns, ps)",
        |number, unit| time(number, unit).filter(|span| (0..=3600 * Time::SECOND.0).contains(&span.0)),
    )
}

/// A rate, as its period. `m` is mega in either case, as in sigrok, whose files hold `2 mHz`.
pub(crate) fn hertz(text: &str) -> Result<Period, QuantityError> {
    quantity(text, "a rate from 1 Hz to 100 GHz, such as 24MHz", |number, unit| {
        let prefix =
            ["hz", "sa/s", "s/s", "sps"].iter().find_map(|name| unit.strip_suffix(name)).unwrap_or(unit);
        let power = ["", "k", "m", "g"].iter().position(|known| *known == prefix)? as i32 * 3;
        Period::from_hz(u64::try_from(number.scaled(power)?).ok()?)
    })
}

#[cfg(any(feature = "cli", feature = "page"))]
pub(crate) fn sample_period(text: &str) -> Result<Period, QuantityError> {
    if text.eq_ignore_ascii_case("exact") { Ok(Period::ZERO) } else { hertz(text) }
}

/// A share below 100 %, to a tenth of a percent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Percent {
    pub(crate) per_mille: u16,
}

impl FromStr for Percent {
    type Err = QuantityError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        quantity(text, "a percentage below 100 with its sign, such as 20%", |number, unit| {
            let per_mille = u16::try_from(number.scaled(1)?).ok()?;
            (unit == "%" && per_mille < 1000).then_some(Percent { per_mille })
        })
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", three_decimals(self.per_mille.into(), 10))
    }
}

#[cfg(all(test, feature = "report"))]
mod tests {
    use super::*;

    #[test]
    fn reads_rates_as_analyzers_write_them() {
        for text in ["2MHz", "2 mHz", "2e+06Hz", "2000000", "2000 kHz", "2.000000 MHz", "2MS/s", "2,0M"] {
            assert_eq!(hertz(text).ok(), Period::from_hz(2_000_000), "{text}");
        }
        for text in ["0Hz", "-1MHz", "fast", "2 MV", "1e30Hz", "1,000Hz"] {
            assert!(hertz(text).is_err(), "{text}");
        }
    }

    #[test]
    fn times_need_a_unit() {
        assert_eq!(instant("-1.5ms").unwrap(), Time::from_us(-1500));
        assert_eq!(instant("0").unwrap(), Time::ZERO);
        assert_eq!(duration("2 µs").unwrap(), Time::from_us(2));
        assert!(instant("15").is_err() && duration("-1ns").is_err() && instant("1e9s").is_err());
    }

    #[test]
    fn a_margin_needs_its_sign() {
        assert_eq!("12.5%".parse::<Percent>().unwrap().per_mille, 125);
        assert!("0.2".parse::<Percent>().is_err() && "100%".parse::<Percent>().is_err());
    }
}

//! Decimal numbers read exactly: a float cannot hold a long capture's nanoseconds.

use nom::character::complete::{digit0, i32 as signed, one_of};
use nom::combinator::{opt, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};

/// `mantissa × 10^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    mantissa: i128,
    exponent: i32,
}

/// Digits past this are far below a picosecond in any time that is in range.
const FULL_MANTISSA: i128 = 10_i128.pow(30);

impl Decimal {
    /// The whole of `text` as a number.
    #[cfg(feature = "read")]
    pub(crate) fn parse(text: &[u8]) -> Option<Decimal> {
        decimal(text).ok().filter(|(rest, _)| rest.is_empty()).map(|(_, number)| number)
    }

    /// The value times `10^power`, rounded half away from zero.
    pub(crate) fn scaled(self, power: i32) -> Option<i128> {
        let shift = self.exponent.saturating_add(power);
        let factor = 10_i128.checked_pow(shift.unsigned_abs());
        if self.mantissa == 0 {
            Some(0)
        } else if shift >= 0 {
            self.mantissa.checked_mul(factor?)
        } else {
            Some(factor.map_or(0, |factor| (self.mantissa + self.mantissa.signum() * (factor / 2)) / factor))
        }
    }

    /// The value, if it has no fraction.
    pub(crate) fn whole(self) -> Option<i128> {
        let whole = self.scaled(0)?;
        let back = Decimal { mantissa: whole, exponent: 0 }.scaled(self.exponent.min(0).saturating_neg())?;
        (self.exponent >= 0 || back == self.mantissa).then_some(whole)
    }

    /// The power of ten of the last digit that was written.
    #[cfg(feature = "read")]
    pub(crate) fn last_place(self) -> i32 {
        self.exponent
    }
}

/// A number with a decimal point or comma and an optional exponent.
pub(crate) fn decimal(input: &[u8]) -> IResult<&[u8], Decimal> {
    let digits = (digit0, opt(preceded(one_of(".,"), digit0)).map(Option::unwrap_or_default));
    let digits = verify(digits, |(whole, fraction): &(&[u8], &[u8])| whole.len() + fraction.len() > 0);
    let (rest, (sign, (whole, fraction), exponent)) =
        (opt(one_of("+-")), digits, opt(preceded(one_of("eE"), signed))).parse(input)?;

    let mut mantissa = 0;
    let mut exponent = exponent.unwrap_or(0).saturating_sub(fraction.len() as i32);
    for digit in whole.iter().chain(fraction) {
        if mantissa < FULL_MANTISSA {
            mantissa = mantissa * 10 + i128::from(digit - b'0');
        } else {
            exponent = exponent.saturating_add(1);
        }
    }
    Ok((rest, Decimal { mantissa: if sign == Some('-') { -mantissa } else { mantissa }, exponent }))
}

#[cfg(all(test, feature = "report"))]
mod tests {
    use super::*;

    fn picoseconds(text: &str) -> Option<i128> {
        Decimal::parse(text.as_bytes())?.scaled(12)
    }

    #[test]
    fn reads_every_spelling_exactly() {
        assert_eq!(picoseconds("59.907295999999995"), Some(59_907_296_000_000));
        assert_eq!(picoseconds("-2,5E-06"), Some(-2_500_000));
        assert_eq!(picoseconds(".5"), Some(500_000_000_000));
        assert_eq!(picoseconds("1e-999"), Some(0));
        assert_eq!(picoseconds("1e999"), None);
        assert_eq!(picoseconds("."), None);
        assert_eq!(picoseconds("1.2.3"), None);
    }

    #[test]
    fn knows_a_whole_number() {
        let whole = |text: &str| Decimal::parse(text.as_bytes()).unwrap().whole();
        assert_eq!(
            [whole("12.0"), whole("1.2e1"), whole("1.25e1"), whole("1e-99")],
            [Some(12), Some(12), None, None]
        );
    }
}

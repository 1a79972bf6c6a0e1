//! The numbers and strings that a session is made of.

use nom::combinator::{map_opt, verify};
use nom::multi::length_data;
use nom::number::complete::le_u8;
use nom::{IResult, Parser};

pub(super) type Parsed<'a, T> = IResult<&'a [u8], T>;

/// A length byte, and that many bytes with the lowest first.
pub(super) fn number(input: &[u8]) -> Parsed<'_, u64> {
    let value = |bytes: &[u8]| bytes.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte));
    length_data(verify(le_u8, |length| *length <= 8)).map(value).parse(input)
}

/// A number that is small enough to be a sample's.
pub(super) fn sample(input: &[u8]) -> Parsed<'_, i64> {
    map_opt(number, |value| i64::try_from(value).ok().filter(|value| *value < 1 << 62)).parse(input)
}

/// Just these numbers.
pub(super) fn exactly(wanted: &[u64]) -> impl Fn(&[u8]) -> Parsed<'_, ()> {
    move |input| {
        let skip =
            |rest, wanted: &u64| verify(number, |value| value == wanted).parse(rest).map(|(rest, _)| rest);
        Ok((wanted.iter().try_fold(input, skip)?, ()))
    }
}

/// True is written as 1, or as the letter T.
pub(super) fn boolean(input: &[u8]) -> Parsed<'_, bool> {
    map_opt(number, |value| [0, 1, u64::from(b'T')].contains(&value).then_some(value != 0)).parse(input)
}

pub(super) fn string(input: &[u8]) -> Parsed<'_, &[u8]> {
    length_data(map_opt(number, |length| usize::try_from(length).ok())).parse(input)
}

/// The first place in `input` where `parse` succeeds, and what it gives there.
pub(super) fn search<'a, T>(
    input: &'a [u8],
    mut parse: impl FnMut(&'a [u8]) -> Parsed<'a, T>,
) -> Option<(&'a [u8], T)> {
    (0..input.len()).find_map(|at| parse(&input[at..]).ok())
}

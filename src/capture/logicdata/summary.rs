use nom::Parser;
use nom::combinator::{cond, verify};

use super::fields::{Parsed, boolean, exactly, number, sample};

const CLASS_NUMBERS: [u64; 2] = [22, 28];

/// What a channel says of itself before its arrays.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub(super) class_number: u64,
    pub(super) first_kept: i64,
    pub(super) samples: i64,
    pub(super) last_edge: i64,
    pub(super) ends_high: bool,
    pub(super) last_array: u64,
}

/// Only the first channel states the `version`.
pub(super) fn summary(input: &[u8], version: Option<u64>) -> Parsed<'_, Summary> {
    let class_number = verify(number, |class| CLASS_NUMBERS.contains(class));
    let versioned = cond(version.is_some(), (boolean, verify(number, |stated| Some(*stated) == version)));
    let (rest, (class_number, _, _object, first_kept, samples, (), last_edge)) =
        (class_number, versioned, number, sample, sample, exactly(&[1]), sample).parse(input)?;
    let after_last_edge = verify(sample, |after| last_edge + after == samples);
    let (rest, (_, ends_high, last_array)) = (after_last_edge, boolean, number).parse(rest)?;
    Ok((rest, Summary { class_number, first_kept, samples, last_edge, ends_high, last_array }))
}

//! Parts numbers whose digits alternate in the RAM.
//!
//! A measurement moves in small steps. Digits that are put together wrongly make a number that leaps.

use std::collections::BTreeSet;

use super::digit_rows::{DigitRow, FoundDigit};
use super::order;
use super::pictures::Pictures;
use super::stride::Stride;
use crate::sort::sort_by_key;

/// Another grouping must do this much better than the one of the nearest neighbours.
const CLEARLY_LESS: f64 = 0.95;
/// In bits: that a number has changed, and which way.
const COST_OF_A_CHANGE: f64 = 2.0;
/// Fewer changes of a digit than this show nothing of its carries.
const FEWEST_CHANGES: usize = 4;

/// The rows at another stride, if one makes clearly steadier numbers.
pub(super) fn better_rows(rows: &[DigitRow], pictures: &Pictures) -> Option<(Stride, Vec<DigitRow>)> {
    let mut digits: Vec<&FoundDigit> = rows.iter().flatten().collect();
    sort_by_key(&mut digits, |digit| digit.bits[0]);
    let pairs =
        digits.iter().enumerate().flat_map(|(index, a)| digits[index + 1..].iter().map(move |b| (a, b)));
    let strides: BTreeSet<Stride> = pairs.map(|(a, b)| Stride::between(a.bits[0], b.bits[0])).collect();
    let cost_as_fields = |rows: &[DigitRow]| {
        let fields = order::fields(rows.to_vec(), pictures)?;
        let count = |rows: &[DigitRow]| {
            rows.iter().flatten().filter(|digit| digit.varies() && digit.numerals() > 0).count()
        };
        (count(&fields) == count(rows))
            .then(|| fields.iter().map(|digits| cost(digits.iter(), pictures)).sum::<f64>())
    };
    let either_way = |row: &DigitRow| cost(row.iter(), pictures).min(cost(row.iter().rev(), pictures));
    let as_found = cost_as_fields(rows).unwrap_or_else(|| rows.iter().map(either_way).sum());
    let others = strides.into_iter().map(|stride| (stride, rows_at(stride, &digits)));
    let others = others.filter(|(_, rows)| rows.iter().all(|row| row.len() > 1));
    let costs = others.filter_map(|other| Some((cost_as_fields(&other.1)?, other)));
    let (cost, best) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (cost < CLEARLY_LESS * as_found).then_some(best)
}

/// `digits` are by rising address.
fn rows_at(stride: Stride, digits: &[&FoundDigit]) -> Vec<DigitRow> {
    let mut rows: Vec<DigitRow> = Vec::new();
    for digit in digits.iter().copied() {
        let leads_to_it = |row: &&mut DigitRow| {
            row[row.len() - 1]
                .bits
                .iter()
                .zip(&digit.bits)
                .all(|(from, to)| stride.apply(*from, 1) == Some(*to))
        };
        match rows.iter_mut().find(leads_to_it) {
            Some(row) => row.push(digit.clone()),
            None => rows.push(vec![digit.clone()]),
        }
    }
    rows
}

/// About how many bits it takes to note down each step of the number.
fn cost<'a>(digits: impl Iterator<Item = &'a FoundDigit> + Clone, pictures: &Pictures) -> f64 {
    let value = |picture| FoundDigit::number(digits.clone(), picture);
    let sizes = pictures.steps().filter_map(|[before, after]| Some((value(after)? - value(before)?).abs()));
    sizes.filter(|size| *size > 0.0).map(|size| COST_OF_A_CHANGE + size.log2()).sum()
}

/// Whether `right` counts in small steps, and yet `left` mostly steps without a carry from it.
pub(super) fn lacks_carries(left: &FoundDigit, right: &FoundDigit, pictures: &Pictures) -> bool {
    let change = |digit: &FoundDigit, [before, after]: [usize; 2]| {
        Some(digit.numeral(after)? as i32 - digit.numeral(before)? as i32)
    };
    let steps: Vec<(i32, i32)> =
        pictures.steps().filter_map(|step| change(left, step).zip(change(right, step))).collect();
    let count =
        |holds: fn(i32, i32) -> bool| steps.iter().filter(|(left, right)| holds(*left, *right)).count();
    let (moves, small_moves) =
        (count(|_, right| right != 0), count(|_, right| [1, 9].contains(&right.abs())));
    let (unit_steps, uncarried) =
        (count(|left, _| left.abs() == 1), count(|left, right| left.abs() == 1 && right.abs() <= 1));
    moves.min(unit_steps) >= FEWEST_CHANGES && small_moves * 5 >= moves * 4 && uncarried * 2 > unit_steps
}

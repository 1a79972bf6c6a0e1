//! Puts found digits in order, left to right, and tells where one field ends and the next begins.

use std::cmp::Ordering;

use super::digit_rows::{DigitRow, FoundDigit};
use super::glyph_search::numerals;
use super::pictures::{Pictures, changes_at};
use crate::sort::sort_by_key;

/// How many standard deviations make a difference between two counts more than chance.
const SIGNIFICANT: f64 = 3.0;
/// If one digit is 0 this often and another never is, that is no chance either.
const MANY_ZEROS: usize = 8;
/// The numerals of a last digit that counts in fives, and in twos.
const STEPPED: [u16; 2] = [0b00_0010_0001, 0b01_0101_0101];

/// Which of two digits stands further left in a number: `Less` for `a`, `Equal` if nothing tells.
fn compare(a: &FoundDigit, b: &FoundDigit, pictures: &Pictures) -> Ordering {
    let both = || a.shown.iter().zip(&b.shown).filter_map(|(a, b)| a.zip(*b));
    let pads = |left: char, right: char| " -".contains(left) && right.is_ascii_digit();
    let by_blanks = both().any(|(a, b)| pads(b, a)).cmp(&both().any(|(a, b)| pads(a, b)));

    let is_stepped = |digit: &FoundDigit| STEPPED.contains(&numerals(&digit.shown));
    let alone = |one: &FoundDigit, other: &FoundDigit| {
        pictures.changes(&one.shown).filter(|step| !changes_at(&other.shown, *step)).count() as f64
    };
    let (only_a, only_b) = (alone(a, b), alone(b, a));
    let differ = (only_a - only_b).abs() > SIGNIFICANT * (only_a + only_b).sqrt();
    let by_changes = if differ { only_a.total_cmp(&only_b) } else { Ordering::Equal };

    let zeros = |digit: &FoundDigit| digit.shown.iter().filter(|shown| **shown == Some('0')).count();
    let leads = |left, right| zeros(left) == 0 && zeros(right) >= MANY_ZEROS;
    by_blanks.then(is_stepped(a).cmp(&is_stepped(b))).then(by_changes).then(leads(b, a).cmp(&leads(a, b)))
}

/// The fields, each from left to right. `None` if the order of some digits cannot be told.
pub(super) fn fields(rows: Vec<DigitRow>, pictures: &Pictures) -> Option<Vec<Vec<FoundDigit>>> {
    if rows.iter().any(|row| row.len() == 1) {
        // With no stride to go by, every digit must be seen to be busier than the one before.
        let mut digits: Vec<FoundDigit> = rows.into_iter().flatten().collect();
        sort_by_key(&mut digits, |digit| pictures.changes(&digit.shown).count());
        let ordered =
            digits.len() > 1 && digits.windows(2).all(|pair| compare(&pair[0], &pair[1], pictures).is_lt());
        return ordered.then(|| vec![digits]);
    }
    let direction = |row: &DigitRow| {
        let pairs =
            row.windows(2).filter(|pair| pair.iter().all(|digit| digit.varies() && digit.numerals() > 0));
        pairs.map(|pair| compare(&pair[0], &pair[1], pictures) as i32).sum::<i32>()
    };
    let overall: i32 = rows.iter().map(direction).sum();
    let mut fields: Vec<Vec<FoundDigit>> = Vec::new();
    for mut row in rows {
        match direction(&row).cmp(&0).then(overall.cmp(&0)) {
            Ordering::Less => {}
            Ordering::Greater => row.reverse(),
            Ordering::Equal => return None,
        }
        // What follows the last digit that counts is icons that happen to spell something, or a fixed 0.
        while row
            .pop_if(|last| last.numerals() == 0 || !last.varies() && numerals(&last.shown) != 1)
            .is_some()
        {}
        while row.len() > 1 {
            let ends_before = |next: &usize| {
                row[*next..].iter().any(FoundDigit::varies)
                    && compare(&row[next - 1], &row[*next], pictures).is_gt()
            };
            let length = (2..row.len() - 1).find(ends_before).unwrap_or(row.len());
            fields.push(row.drain(..length).collect());
        }
    }
    sort_by_key(&mut fields, |field| field[0].bits[0]);
    Some(fields).filter(|fields| !fields.is_empty())
}

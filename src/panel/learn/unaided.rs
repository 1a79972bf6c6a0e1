//! A panel from no readings at all. Everything in it is a guess.

use super::digit_rows::{self, FEWEST_PICTURES, FoundDigit, NUMERALS_ALONE};
use super::pictures::{BitGroup, Pictures, changes_at};
use super::{Certainty, Guess, LearnedField, LearnedPanel, Part, Place, interleaved, known, order};
use crate::chip::RamBit;
use crate::panel::{DigitKind, Drive, Mark};
use crate::text::counted;

const MOST_ICONS: usize = 32;
/// A digit that moves by this much in one step has most likely rolled over, as from 9 to 0.
const ROLL_OVER: u32 = 6;
const GIVE_A_READING: &str = "say what the display showed at one or two moments, as in --shows 1.2s=123.4";

pub(crate) fn learn_unaided(pictures: &Pictures) -> Result<LearnedPanel, String> {
    let count = pictures.distinct.len();
    let rows = digit_rows::find(pictures);
    if rows.is_empty() {
        let lack = if count < FEWEST_PICTURES {
            format!(
                "the capture has only {}, which is too few to find digits in",
                counted(count as u64, "different display state")
            )
        } else {
            format!(
                "no seven bits of the RAM are seen to show {NUMERALS_ALONE} or more different numerals, so there is too little variety to find digits"
            )
        };
        return Err(format!(
            "{lack}; record while the value goes through a hundred or more changes, or {GIVE_A_READING}"
        ));
    }
    let found = counted(rows.iter().map(Vec::len).sum::<usize>() as u64, "digit");
    let mut fields = order::fields(rows, pictures).ok_or_else(|| {
        format!("found {found}, but there is too little variety to tell the whole number and which end is the left; record while the value drifts further, or {GIVE_A_READING}")
    })?;

    if fields
        .iter()
        .flat_map(|digits| digits.windows(2))
        .any(|pair| interleaved::lacks_carries(&pair[0], &pair[1], pictures))
    {
        return Err(format!(
            "found {found}, but they seem to belong to several numbers that cannot be told apart; {GIVE_A_READING}"
        ));
    }

    // An icon may happen to lie where the minus of a further digit would.
    for digits in fields.iter_mut().filter(|digits| digits[0].numerals() == 0) {
        if (Number { digits: &digits[1..], pictures }).changes_at_zero(&digits[0].shown) == Some(false) {
            digits.remove(0);
        }
    }

    let taken: Vec<RamBit> = fields.iter().flatten().flat_map(|digit| digit.bits.clone()).collect();
    let (mut spare, all_digits) = (pictures.groups(pictures.bits()), fields.concat());
    let beside_numbers = |group: &BitGroup| with_numbers(group, &all_digits);
    let without_numbers: Vec<RamBit> = spare
        .iter()
        .filter(|group| {
            group.varies()
                && !beside_numbers(group).is_ever(true)
                && !group.bits.iter().any(|bit| taken.contains(bit))
        })
        .map(|group| group.bits[0])
        .collect();
    spare = spare.iter().map(beside_numbers).collect();
    spare.retain(|group| {
        group.is_ever(true) && !(group.varies() && group.bits.iter().any(|bit| taken.contains(bit)))
    });
    spare.iter_mut().for_each(|group| group.bits.retain(|bit| !taken.contains(bit)));

    let mut panel = LearnedPanel::default();
    for (index, digits) in fields.iter().enumerate() {
        let name = if fields.len() == 1 {
            known::UNNAMED.to_owned()
        } else {
            format!("{}{}", known::UNNAMED, index + 1)
        };
        panel.fields.push(Number { digits, pictures }.field(name, &mut spare)?);
    }
    let icons = spare
        .iter()
        .filter(|group| group.varies())
        .map(|group| group.bits[0])
        .chain(without_numbers)
        .take(MOST_ICONS);
    let icon = |bit: RamBit| {
        (
            format!("bit_{}_{}", bit.address(), bit.bit()).into(),
            Certainty::Guessed(Drive::Bit(bit), Guess::LeftOver),
        )
    };
    panel.icons = icons.map(icon).collect();
    Ok(panel)
}

/// `group` in just the pictures in which `digits` show a number. A blank, a word or a test of all segments says
/// nothing of a number's point or sign.
fn with_numbers(group: &BitGroup, digits: &[FoundDigit]) -> BitGroup {
    let is_number = |picture: usize| {
        let shown = || digits.iter().filter_map(|digit| digit.shown[picture]);
        shown().any(|shown| shown.is_ascii_digit() && shown != '8') && !shown().any(|shown| shown == '?')
    };
    let values = group.values.iter().enumerate().map(|(picture, lit)| lit.filter(|_| is_number(picture)));
    BitGroup { values: values.collect(), bits: group.bits.clone() }
}

/// Whether `part` is less than a quarter of `all`, so that a chance meeting with it is unlikely.
fn is_rare(part: usize, all: usize) -> bool {
    part * 4 < all
}

/// Whether that holds at four in five of `steps`, of which there are some.
fn mostly(steps: impl Iterator<Item = [usize; 2]> + Clone, holds: impl Fn([usize; 2]) -> bool) -> bool {
    let all = steps.clone().count();
    all > 0 && steps.filter(|step| holds(*step)).count() * 5 >= all * 4
}

struct Number<'a> {
    digits: &'a [FoundDigit],
    pictures: &'a Pictures,
}

impl Number<'_> {
    /// Takes out of `spare` the bits that turn out to belong to this number.
    fn field(&self, name: String, spare: &mut Vec<BitGroup>) -> Result<LearnedField, String> {
        let kind = DigitKind::Seven;
        let points = self.points(spare);
        spare.retain(|group| !(group.varies() && points.iter().any(|(.., bit)| group.bits.contains(bit))));
        let half_digit =
            self.half_digit(spare)?.map(|index| ("bc", spare.remove(index).bits[0], Guess::Carry));
        let sign = self
            .sign(spare)
            .filter(|_| half_digit.is_none())
            .map(|index| ("g", spare.remove(index).bits[0], Guess::Sign));

        let narrow = half_digit.or(sign).map(|(lit, bit, why)| {
            let segment = |name: &&str| {
                if lit.contains(name) {
                    Certainty::Guessed(Drive::Bit(bit), why)
                } else {
                    Certainty::Guessed(Drive::Absent, Guess::NeverLit)
                }
            };
            kind.segments().iter().map(segment).collect::<Vec<_>>()
        });
        let first = usize::from(narrow.is_some());
        let whole = self.digits.iter().map(|digit| {
            digit.bits.iter().map(|bit| Certainty::Guessed(Drive::Bit(*bit), Guess::Characters)).collect()
        });
        let segments = narrow.into_iter().chain(whole).enumerate().flat_map(|(digit, segments)| {
            segments
                .into_iter()
                .enumerate()
                .map(move |(segment, certainty)| (Place { digit, part: Part::Segment(segment) }, certainty))
        });
        let points = points.into_iter().map(|(digit, mark, bit)| {
            (
                Place { digit: first + digit, part: Part::Mark(mark) },
                Certainty::Guessed(Drive::Bit(bit), Guess::Position),
            )
        });
        let field = LearnedField {
            name: name.into(),
            kind,
            places: segments.chain(points).collect(),
            stride: None,
            open_six: false,
            next: None,
            noted_shapes: Vec::new(),
            checks: Vec::new(),
        };
        Ok(LearnedField { open_six: field.shows_open_six(self.pictures), ..field })
    }

    /// Which of `spare` is a leading 1. It fails if a whole digit seems to be missing.
    fn half_digit(&self, spare: &[BitGroup]) -> Result<Option<usize>, String> {
        let leading = |step: [usize; 2]| self.digits[0].numeral(step[0]).zip(self.digits[0].numeral(step[1]));
        let rolls_over =
            |step| leading(step).is_some_and(|(before, after)| before.abs_diff(after) >= ROLL_OVER);
        let roll_overs = self.pictures.steps().filter(|step| rolls_over(*step));
        let smooth = is_rare(roll_overs.clone().count(), self.pictures.steps().count());
        let carries =
            |index: &usize| smooth && mostly(self.pictures.changes(&spare[*index].values), rolls_over);
        let carrying: Vec<usize> = (0..spare.len()).filter(carries).collect();
        let lights_going_up = |index: usize| {
            let values = &spare[index].values;
            mostly(roll_overs.clone(), |step| {
                changes_at(values, step)
                    && values[step[1]] == leading(step).map(|(before, after)| after < before)
            })
        };
        // Where leading zeros are blanked, one that shows has something to its left.
        let first = &self.digits[0].shown;
        let lit_when = |group: &BitGroup, shown: char| {
            first
                .iter()
                .zip(&group.values)
                .filter(|(seen, _)| **seen == Some(shown))
                .map(|(_, lit)| *lit)
                .collect::<Vec<_>>()
        };
        let unblanks = |group: &BitGroup| {
            let (zeros, blanks) = (lit_when(group, '0'), lit_when(group, ' '));
            zeros.len().min(blanks.len()) >= 3
                && !zeros.contains(&Some(false))
                && !blanks.contains(&Some(true))
        };
        match carrying[..] {
            [] => Ok(spare.iter().position(unblanks)),
            [index] if lights_going_up(index) => Ok(Some(index)),
            [_] => Ok(None),
            _ => Err(format!(
                "found {}, but another one to their left shows too little variety to be worked out; record over a wider range, or {GIVE_A_READING}",
                counted(self.digits.len() as u64, "digit")
            )),
        }
    }

    /// Whether `values` change only where the number is within one step of zero, as its sign would.
    /// `None` if the number jumps about too much to tell.
    fn changes_at_zero<T: PartialEq>(&self, values: &[Option<T>]) -> Option<bool> {
        let value = |picture| FoundDigit::number(self.digits.iter(), picture);
        let numbers = |step: [usize; 2]| value(step[0]).zip(value(step[1]));
        let mut sizes: Vec<f64> =
            self.pictures.steps().filter_map(numbers).map(|(a, b)| (a - b).abs()).collect();
        sizes.sort_by(f64::total_cmp);
        let long_step = sizes.get(sizes.len() * 9 / 10)?;
        let near_zero = |step| numbers(step).is_some_and(|(a, b)| a + b <= 2.0 * long_step);
        let telling = is_rare(self.pictures.steps().filter(|step| near_zero(*step)).count(), sizes.len());
        telling.then(|| mostly(self.pictures.changes(values), near_zero))
    }

    fn sign(&self, spare: &[BitGroup]) -> Option<usize> {
        spare.iter().position(|group| {
            self.pictures.changes(&group.values).count() >= 2
                && self.changes_at_zero(&group.values) == Some(true)
        })
    }

    /// A point is a spare bit in a digit's own cells, or next to them on its own common: several that take turns, or one that is always lit.
    fn points(&self, spare: &[BitGroup]) -> Vec<(usize, Mark, RamBit)> {
        let spare: Vec<BitGroup> = spare
            .iter()
            .map(|group| with_numbers(group, self.digits))
            .filter(|group| group.is_ever(true))
            .collect();
        let mut beside: Vec<(usize, RamBit, &BitGroup)> = Vec::new();
        for (index, digit) in self.digits.iter().enumerate() {
            let has_one_common = digit.bits.iter().all(|own| own.bit() == digit.bits[0].bit());
            let is_own = |bit: &&RamBit| {
                let distance = |own: &RamBit| own.address().index().abs_diff(bit.address().index());
                digit.bits.iter().any(|own| {
                    if has_one_common {
                        own.bit() == bit.bit() && distance(own) == 1
                    } else {
                        distance(own) == 0
                    }
                })
            };
            beside.extend(
                spare.iter().filter_map(|group| Some((index, *group.bits.iter().find(is_own)?, group))),
            );
        }
        let takes_turns = |group: &BitGroup| {
            let apart = |other: &BitGroup| {
                group.values.iter().zip(&other.values).all(|pair| pair != (&Some(true), &Some(true)))
            };
            let relieved =
                |step| beside.iter().any(|(.., other)| apart(other) && changes_at(&other.values, step));
            mostly(self.pictures.changes(&group.values), relieved)
        };
        let last = self.digits.len() - 1;
        let mut points: Vec<_> = beside.iter().filter(|(.., group)| takes_turns(group)).collect();
        points.dedup_by_key(|(digit, ..)| *digit);
        if points.is_empty() {
            points.extend(
                beside
                    .iter()
                    .filter(|(.., group)| !group.varies())
                    .min_by_key(|(digit, ..)| (*digit == last, *digit == 0)),
            );
        }
        // No number ends in a point, or has a needless zero before its units.
        let is_left = |(digit, _, group): &&(usize, RamBit, &BitGroup)| {
            let first_numeral = |picture: usize| {
                self.digits
                    .iter()
                    .position(|digit| digit.shown[picture].is_some_and(|shown| shown.is_ascii_digit()))
            };
            let after_lone_zero = |picture: usize| {
                first_numeral(picture).is_some_and(|first| {
                    first + 1 == *digit && self.digits[first].numeral(picture) == Some(0)
                })
            };
            *digit == last
                || (0..group.values.len())
                    .any(|picture| group.values[picture] == Some(true) && after_lone_zero(picture))
        };
        let mark = if points.iter().any(is_left) && points.iter().all(|(digit, ..)| *digit > 0) {
            Mark::PointLeft
        } else {
            Mark::Point
        };
        points.into_iter().map(|(digit, bit, _)| (*digit, mark, *bit)).collect()
    }
}

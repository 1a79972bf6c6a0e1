//! Reads the whole capture with a learned panel, to see what may be claimed for it.

use indexmap::IndexMap;

use super::{DigitKind, LearnedPanel};
use crate::device::Ram;
use crate::panel::{Panel, Picture};
use crate::units::Time;

/// A few megabytes at most.
const MOST_STATES: usize = 16 << 10;

/// Each different state of the RAM that surely showed, from when it first did.
#[derive(Default)]
pub(crate) struct States {
    first_shown: IndexMap<Ram, Time>,
    /// When there first was no room for one.
    pub(crate) full_since: Option<Time>,
}

/// What one digit reads as in the states that have all its segments.
#[derive(Clone, Debug, Default)]
pub(crate) struct DigitCheck {
    pub(crate) read: usize,
    /// Those in which it is no character, or one that nothing leads us to expect. With the first, and its field's text then.
    pub(crate) odd: usize,
    pub(crate) first_odd: Option<(Time, String)>,
}

impl States {
    pub(crate) fn add(&mut self, picture: &Picture) {
        if picture.doubtful || self.first_shown.contains_key(&picture.ram) {
            return;
        }
        if self.first_shown.len() < MOST_STATES {
            self.first_shown.insert(picture.ram.clone(), picture.since);
        } else {
            self.full_since.get_or_insert(picture.since);
        }
    }

    /// `panel` is `learned`, as its file reads.
    pub(crate) fn check(&self, learned: &mut LearnedPanel, panel: &Panel) {
        learned
            .fields
            .iter_mut()
            .for_each(|field| field.checks = vec![DigitCheck::default(); field.digits()]);
        let digits = learned
            .fields
            .iter()
            .enumerate()
            .flat_map(|(index, field)| (0..field.digits()).map(move |digit| (index, digit)));
        let digits: Vec<(usize, usize)> = digits.collect();
        for (ram, since) in &self.first_shown {
            for (number, shape, character) in panel.shapes(ram) {
                let (index, digit) = digits[number];
                let field = &mut learned.fields[index];
                let is_expected = character.is_some_and(|character| {
                    field.kind != DigitKind::Seven
                        || character.is_ascii_digit()
                        || " -".contains(character)
                        || field.noted_shapes.contains(&shape)
                });
                let check = &mut field.checks[digit];
                check.read += 1;
                check.odd += usize::from(!is_expected);
                if !is_expected && check.first_odd.is_none() {
                    check.first_odd = Some((*since, panel.read(ram, None).fields.swap_remove(index).text));
                }
            }
        }
    }
}

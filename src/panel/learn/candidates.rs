//! For each segment, the RAM bits that the readings leave possible.

use std::collections::{BTreeSet, HashMap};

use super::shown::{Shown, Style};
use super::stride::Stride;
use super::{Part, Place};
use crate::chip::RamBit;
use crate::device::Ram;
use crate::panel::{DigitKind, Mark};
use crate::units::Time;

/// One set for each of [`Observations::places`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Candidates(Vec<BTreeSet<RamBit>>);

impl Candidates {
    pub(super) fn of(&self, place: usize) -> Vec<RamBit> {
        self.0.get(place).into_iter().flatten().copied().collect()
    }

    pub(super) fn union<'a>(all: impl Iterator<Item = &'a Candidates>) -> Candidates {
        all.fold(Candidates::default(), |mut union, next| {
            union.0.resize(next.0.len(), BTreeSet::new());
            union.0.iter_mut().zip(&next.0).for_each(|(union, bits)| union.extend(bits));
            union
        })
    }

    /// Uses that no two of the `needy` places share a bit. Fails with one that is left without.
    fn exclude_shared(&mut self, needy: &[usize]) -> Result<(), usize> {
        let mut settled = Vec::new();
        while let Some(&place) =
            needy.iter().find(|place| self.0[**place].len() == 1 && !settled.contains(*place))
        {
            settled.push(place);
            let taken = std::mem::take(&mut self.0[place]);
            self.0.iter_mut().for_each(|bits| bits.retain(|bit| !taken.contains(bit)));
            self.0[place] = taken;
        }
        let mut owners = HashMap::new();
        needy.iter().try_for_each(|place| {
            self.assign(*place, &mut owners, &mut BTreeSet::new()).then_some(()).ok_or(*place)
        })
    }

    /// Finds `place` a bit, moving others along if it must: one step of a bipartite matching.
    fn assign(
        &self,
        place: usize,
        owners: &mut HashMap<RamBit, usize>,
        tried: &mut BTreeSet<RamBit>,
    ) -> bool {
        let free = self.0[place].iter().find(|bit| !owners.contains_key(bit));
        let freed = || {
            self.0[place].iter().find(|bit| tried.insert(**bit) && self.assign(owners[bit], owners, tried))
        };
        let Some(&bit) = free.or_else(freed) else { return false };
        owners.insert(bit, place);
        true
    }
}

#[derive(Clone)]
pub(super) struct Observation<'a> {
    pub(super) at: Time,
    pub(super) shown: Shown,
    pub(super) ram: &'a Ram,
}

/// The bits that are lit as `pattern` says, if it has an entry for each of `rams`.
/// A cell not yet written holds something unknown, but it holds the same throughout.
pub(super) fn following<'a>(
    pattern: &[Option<bool>],
    rams: impl Iterator<Item = &'a Ram> + Clone,
) -> BTreeSet<RamBit> {
    let follows = |bit: &RamBit| {
        let (mut written, mut unwritten_value) = (false, None);
        rams.clone().zip(pattern).all(|(ram, wanted)| {
            let value = ram.bit(*bit);
            written |= value.is_some();
            match (value, *wanted) {
                (Some(value), Some(wanted)) => value == wanted,
                (None, Some(wanted)) if !written => *unwritten_value.get_or_insert(wanted) == wanted,
                _ => true,
            }
        })
    };
    rams.clone().take(1).flat_map(Ram::bits).filter(follows).collect()
}

/// The readings of one field, in order of time.
pub(super) struct Observations<'a> {
    pub(super) all: Vec<Observation<'a>>,
    pub(super) kind: DigitKind,
    pub(super) digits: usize,
    /// 1 if the first digit is there only in case the sign has a place of its own, else 0.
    pub(super) added_for_sign: usize,
    pub(super) styles: Vec<Style>,
    pub(super) places: Vec<Place>,
}

impl<'a> Observations<'a> {
    pub(super) fn new(all: Vec<Observation<'a>>, kind: DigitKind, digits: usize) -> Observations<'a> {
        let signed = all.iter().any(|seen| seen.shown.is_signed());
        let added_for_sign = usize::from(
            signed && all.iter().any(|seen| !seen.shown.is_signed() && seen.shown.cells.len() == digits),
        );
        let digits = digits + added_for_sign;
        let parts = |parts: Vec<Part>| {
            (0..digits)
                .flat_map(move |digit| parts.clone().into_iter().map(move |part| Place { digit, part }))
        };
        let seen = |place: &Place| {
            all.iter().any(|seen| seen.shown.lights(*place, digits, Style::default()) == Some(true))
        };
        let marks = parts(vec![Part::Mark(Mark::Point), Part::Mark(Mark::Colon)]).filter(seen);
        let places = parts((0..kind.segments().len()).map(Part::Segment).collect()).chain(marks).collect();
        Observations { all, kind, digits, added_for_sign, styles: Style::all(kind, signed), places }
    }

    pub(super) fn pattern(&self, place: usize, style: Style) -> Vec<Option<bool>> {
        self.all.iter().map(|seen| seen.shown.lights(self.places[place], self.digits, style)).collect()
    }

    pub(super) fn is_ever(&self, place: usize, lit: bool, style: Style) -> bool {
        self.pattern(place, style).contains(&Some(lit))
    }

    /// The characters that a digit has shown, a blank included.
    pub(super) fn characters(&self, digit: usize, style: Style) -> BTreeSet<char> {
        self.all
            .iter()
            .map(|seen| seen.shown.cell(digit, self.digits, style).map_or(' ', |cell| cell.character))
            .collect()
    }

    /// How many digits at the left have shown nothing that needs all their segments.
    pub(super) fn narrow_digits(&self, style: Style) -> usize {
        let is_narrow =
            |digit: &usize| self.characters(*digit, style).iter().all(|shown| " 1-+?".contains(*shown));
        (0..self.digits - 1).take_while(is_narrow).count()
    }

    /// The first digit that can show a numeral, which is the one that glass cuts down.
    pub(super) fn may_share_bits(&self, digit: usize, style: Style) -> bool {
        digit <= self.added_for_sign.max(usize::from(style.sign_apart)) || digit < self.narrow_digits(style)
    }

    /// The candidates for any wiring at all, or a place that no bit explains.
    pub(super) fn solve(&self, style: Style) -> Result<Candidates, Place> {
        let patterns: Vec<_> = (0..self.places.len()).map(|place| self.pattern(place, style)).collect();
        let mut candidates = Candidates(
            patterns.iter().map(|pattern| following(pattern, self.all.iter().map(|seen| seen.ram))).collect(),
        );
        // The segment that each may share a bit with, as the two halves of a leading 1 do.
        let segments = self.kind.segments().len();
        let twin = |place: usize| {
            let Place { digit, part: Part::Segment(_) } = self.places[place] else { return None };
            (digit * segments..place)
                .find(|other| patterns[*other] == patterns[place])
                .filter(|_| self.may_share_bits(digit, style))
        };
        let twins: Vec<Option<usize>> = (0..patterns.len()).map(twin).collect();
        let may_be_printed =
            |place: usize| place >= self.digits * segments && !patterns[place].contains(&Some(false));
        let needs_a_bit = |place: &usize| {
            patterns[*place].contains(&Some(true)) && twins[*place].is_none() && !may_be_printed(*place)
        };
        candidates
            .exclude_shared(&(0..patterns.len()).filter(needs_a_bit).collect::<Vec<_>>())
            .map_err(|place| self.places[place])?;
        for (place, twin) in twins.into_iter().enumerate().filter_map(|(place, twin)| Some((place, twin?))) {
            candidates.0[place] = candidates.0[twin].clone();
        }
        Ok(candidates)
    }

    /// For each stride at which one layout fits every digit from `first` on: the candidates then.
    pub(super) fn regular(&self, any_wiring: &Candidates, first: usize) -> Vec<(Stride, Candidates)> {
        let bits = || self.all.iter().take(1).flat_map(|seen| seen.ram.bits());
        let Some(longest) = (bits().count() / 4).checked_div(self.digits.saturating_sub(first + 1)) else {
            return Vec::new();
        };
        // A driver writes the cells that its digits use.
        let written: BTreeSet<RamBit> =
            bits().filter(|bit| self.all.iter().any(|seen| seen.ram.bit(*bit).is_some())).collect();
        let written = Candidates(any_wiring.0.iter().map(|bits| bits & &written).collect());
        Stride::up_to(longest)
            .filter_map(|stride| Some((stride, self.at_stride(&written, stride, first)?)))
            .collect()
    }

    fn at_stride(&self, candidates: &Candidates, stride: Stride, first: usize) -> Option<Candidates> {
        let segments = self.kind.segments().len();
        let moved = |bit: RamBit, digit: usize| stride.apply(bit, (digit - first) as i32);
        let mut narrowed = candidates.clone();
        for segment in 0..segments {
            let fits = |bit: RamBit, digit| {
                moved(bit, digit).is_some_and(|bit| candidates.0[digit * segments + segment].contains(&bit))
            };
            let mut firsts = candidates.0[first * segments + segment].clone();
            firsts.retain(|bit| (first..self.digits).all(|digit| fits(*bit, digit)));
            firsts.first()?;
            for digit in first..self.digits {
                narrowed.0[digit * segments + segment] =
                    firsts.iter().filter_map(|bit| moved(*bit, digit)).collect();
            }
        }
        narrowed.exclude_shared(&(first * segments..self.digits * segments).collect::<Vec<_>>()).ok()?;
        let starved = (0..self.places.len()).any(|place| {
            narrowed.0[place].is_empty()
                && self
                    .styles
                    .iter()
                    .all(|style| self.is_ever(place, true, *style) && self.is_ever(place, false, *style))
        });
        if starved {
            return None;
        }
        if narrowed == *candidates { Some(narrowed) } else { self.at_stride(&narrowed, stride, first) }
    }
}

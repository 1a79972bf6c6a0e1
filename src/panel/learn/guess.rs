//! Chooses among the bits that the readings leave open, where the whole capture makes one choice
//! better than the others, or shows that the choice does not matter.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use super::candidates::following;
use super::field::{ENOUGH_TO_GUESS, Solved};
use super::glyph_search::{Alphabet, most_strays, numerals, strays};
use super::pictures::{BitGroup, Pictures};
use super::{Certainty, Guess, LearnedField, Part, Place, next};
use crate::chip::RamBit;
use crate::device::Ram;
use crate::panel::{Drive, Mark};
use crate::sort::sort_by_key;

/// Makes the guesses, from the bits that are not `used`, and adds them to those.
pub(super) fn finish(
    mut solved: Solved<'_>,
    pictures: &Pictures,
    used: &mut BTreeSet<RamBit>,
) -> LearnedField {
    let readings: HashSet<String> =
        solved.observations.all.iter().map(|seen| seen.shown.to_string()).collect();
    if solved.narrowed
        || readings.len() >= ENOUGH_TO_GUESS
        || solved.field.bits().count() * 2 >= solved.field.places.len()
    {
        field(&mut solved, pictures, used);
    }
    // Without a 6 or a b among the readings, the shape that they share is more likely a 6.
    let undecided =
        !solved.observations.all.iter().any(|seen| seen.shown.to_string().contains(['6', 'b', 'B']));
    solved.field.open_six |= undecided && solved.field.shows_open_six(pictures);
    solved.field.next = next::most_telling(&solved, pictures);
    let unneeded = if solved.style.sign_apart { 0 } else { solved.observations.added_for_sign };
    solved.field.places.retain_mut(|(place, _)| {
        place.digit.checked_sub(unneeded).map(|digit| place.digit = digit).is_some()
    });
    solved.field
}

fn field(solved: &mut Solved<'_>, pictures: &Pictures, used: &mut BTreeSet<RamBit>) {
    let Solved { field, observations, style, .. } = solved;
    let alphabet = Alphabet::new(observations.kind, &field.noted_shapes);
    let mut guesser = Guesser { field, pictures, used, alphabet };
    let segments = observations.kind.segments().len();
    for digit in (0..observations.digits).rev() {
        let never_lit: Vec<bool> = (digit * segments..)
            .take(segments)
            .map(|place| !observations.is_ever(place, true, *style))
            .collect();
        guesser.digit(digit, &never_lit, observations.may_share_bits(digit, *style));
    }
    for place in observations.digits * segments..observations.places.len() {
        guesser.mark(place, !observations.is_ever(place, false, *style));
    }
    guesser.unseen_points(observations.all.iter().map(|seen| seen.ram));
}

/// `lit` says for each of `rams` whether the icon was on. `None` if no bit follows that.
pub(super) fn icon(
    lit: &[Option<bool>],
    rams: &[Ram],
    pictures: &Pictures,
    used: &mut BTreeSet<RamBit>,
) -> Option<Certainty> {
    let bits = following(lit, rams.iter());
    let groups = pictures.groups(&bits - used);
    let certainty = match &groups[..] {
        [] if lit.contains(&Some(false)) => return None,
        [_] if bits.len() == 1 && lit.contains(&Some(true)) && lit.contains(&Some(false)) => {
            Certainty::Proved(groups[0].bits[0])
        }
        [group] if group.varies() || group.bits.len() == 1 => chosen(group, group.bits[0]),
        _ => Certainty::Ambiguous(groups.into_iter().flat_map(|group| group.bits).collect()),
    };
    used.extend(certainty.bit());
    Some(certainty)
}

fn chosen(group: &BitGroup, bit: RamBit) -> Certainty {
    let why = match group.bits.iter().find(|other| **other != bit) {
        _ if !group.is_ever(true) => Guess::NeverLit,
        _ if !group.is_ever(false) => Guess::AlwaysLit,
        Some(other) => Guess::AgreesWith(*other),
        None => Guess::Characters,
    };
    Certainty::Guessed(Drive::Bit(bit), why)
}

struct Guesser<'a> {
    field: &'a mut LearnedField,
    pictures: &'a Pictures,
    used: &'a mut BTreeSet<RamBit>,
    alphabet: Alphabet,
}

impl Guesser<'_> {
    fn groups(&self, place: usize) -> Vec<BitGroup> {
        match &self.field.places[place].1 {
            Certainty::Ambiguous(bits) => {
                self.pictures.groups(bits.iter().copied().filter(|bit| !self.used.contains(bit)))
            }
            settled => self.pictures.groups(settled.bit()),
        }
    }

    /// In addresses, from the nearest cell that the digit is known to use.
    fn distance(&self, bit: RamBit, digit: usize) -> usize {
        let bits = self.field.digit(digit).filter_map(|(_, certainty)| certainty.bit());
        bits.map(|own| own.address().index().abs_diff(bit.address().index())).min().unwrap_or(usize::MAX)
    }

    fn nearest(&self, group: &BitGroup, digit: usize) -> Option<RamBit> {
        let free = group.bits.iter().copied().filter(|bit| !self.used.contains(bit));
        free.min_by_key(|bit| (self.distance(*bit, digit), self.distance(*bit, digit + 1)))
    }

    fn settle(&mut self, place: usize, certainty: Certainty) {
        self.used.extend(certainty.bit());
        self.field.places[place].1 = certainty;
    }

    fn digit(&mut self, digit: usize, never_lit: &[bool], may_share: bool) {
        let first = digit * never_lit.len();
        let dark = BitGroup { values: vec![Some(false); self.pictures.distinct.len()], bits: Vec::new() };
        let options = |segment: usize| {
            let mut groups = self.groups(first + segment);
            let may_be_absent = never_lit[segment]
                && self.field.places[first + segment].1.is_ambiguous()
                && groups.iter().all(|group| group.is_ever(true));
            groups.extend(may_be_absent.then(|| dark.clone()));
            groups
        };
        let options: Vec<Vec<BitGroup>> = (0..never_lit.len()).map(options).collect();
        let Some(wiring) = self.best_wiring(&options, may_share) else { return };

        // Those that change come first, since they show where the digit's cells are.
        let mut open: Vec<usize> =
            (0..wiring.len()).filter(|segment| self.field.places[first + segment].1.is_ambiguous()).collect();
        sort_by_key(&mut open, |segment| {
            (!wiring[*segment].varies(), !wiring[*segment].is_ever(true), wiring[*segment].bits.len())
        });
        let is_whole = wiring.iter().filter(|group| group.is_ever(true)).count() > 2;
        for (place, group) in open.iter().map(|segment| (first + segment, wiring[*segment])) {
            let certainty = match self.nearest(group, digit) {
                Some(bit) if group.is_ever(true) || is_whole && self.distance(bit, digit) == 0 => {
                    chosen(group, bit)
                }
                _ if !group.is_ever(true) => Certainty::Guessed(Drive::Absent, Guess::NeverLit),
                _ => match self
                    .field
                    .digit(digit)
                    .filter_map(|(_, certainty)| certainty.bit())
                    .find(|bit| group.bits.contains(bit))
                {
                    Some(shared) => chosen(group, shared),
                    None => continue,
                },
            };
            self.settle(place, certainty);
        }
    }

    /// The wiring that shows the most numerals, unless another does as well and reads otherwise.
    fn best_wiring<'g>(&self, options: &'g [Vec<BitGroup>], may_share: bool) -> Option<Vec<&'g BitGroup>> {
        let options: Vec<Vec<&BitGroup>> = options.iter().map(|groups| groups.iter().collect()).collect();
        if options.iter().all(|groups| groups.len() == 1) {
            return Some(options.concat());
        }
        let search = |(strays, share): (usize, bool)| {
            let capacity =
                |group: &BitGroup| if share || !group.is_ever(true) { usize::MAX } else { group.bits.len() };
            Some(self.alphabet.wirings(&options, &capacity, strays))
                .filter(|found| found.as_ref().is_none_or(|found| !found.is_empty()))
        };
        let wirings = [(0, false), (0, may_share), (most_strays(self.pictures.distinct.len()), may_share)]
            .into_iter()
            .find_map(search)??;
        let read = |wiring: &Vec<&BitGroup>| {
            self.alphabet.read(&wiring.iter().map(|group| &group.values[..]).collect::<Vec<_>>())
        };
        // Where a digit reads the same either way, the wiring with the fewest lit bits is the plainer.
        let merit = |shown: &[Option<char>]| (Reverse(strays(shown)), numerals(shown).count_ones());
        let plainness =
            |wiring: &Vec<&BitGroup>| Reverse(wiring.iter().filter(|group| group.is_ever(true)).count());
        let best = wirings.iter().max_by_key(|wiring| (merit(&read(wiring)), plainness(wiring)))?;
        let shown = read(best);
        wirings
            .iter()
            .map(read)
            .all(|other| other == shown || merit(&other) < merit(&shown))
            .then(|| best.clone())
    }

    /// A point is most often the spare bit in the cells of the digit before it, or else of the one after.
    fn mark(&mut self, place: usize, always_lit: bool) {
        let (Place { digit, .. }, Certainty::Ambiguous(_)) = self.field.places[place] else { return };
        let groups = self.groups(place);
        let beside = |digit| {
            let mut near = groups.iter().filter_map(|group| {
                Some((group, *group.bits.iter().find(|bit| self.distance(**bit, digit) == 0)?))
            });
            near.next().filter(|_| near.next().is_none())
        };
        let steady = groups.iter().find(|group| groups.len() == 1 || always_lit && !group.varies());
        match beside(digit)
            .or_else(|| beside(digit + 1))
            .or_else(|| steady.and_then(|group| Some((group, self.nearest(group, digit)?))))
        {
            Some((group, bit)) => self.settle(place, chosen(group, bit)),
            None if always_lit && groups.is_empty() => {
                self.settle(place, Certainty::Guessed(Drive::Always, Guess::AlwaysLit))
            }
            None => {}
        }
    }

    /// On regular glass, the points that no reading had lie a whole number of strides from one that did.
    fn unseen_points<'r>(&mut self, readings: impl Iterator<Item = &'r Ram> + Clone) {
        let point = Part::Mark(Mark::Point);
        let known: Vec<(usize, RamBit)> = self
            .field
            .places
            .iter()
            .filter(|(place, _)| place.part == point)
            .filter_map(|(place, certainty)| Some((place.digit, certainty.bit()?)))
            .collect();
        let (Some(stride), Some((from, bit))) = (self.field.stride, known.first()) else { return };
        for digit in (0..self.field.digits() - 1)
            .filter(|digit| self.field.digit(*digit).all(|(place, _)| place.part != point))
            .collect::<Vec<_>>()
        {
            let Some(bit) =
                stride.apply(*bit, digit as i32 - *from as i32).filter(|bit| !self.used.contains(bit))
            else {
                continue;
            };
            let lit_in: Vec<&Ram> =
                self.pictures.distinct.iter().filter(|ram| ram.bit(bit) == Some(true)).collect();
            let alone = lit_in.iter().all(|ram| known.iter().all(|(_, other)| ram.bit(*other) != Some(true)));
            if !lit_in.is_empty() && alone && readings.clone().all(|ram| ram.bit(bit) != Some(true)) {
                self.used.insert(bit);
                self.field.places.push((
                    Place { digit, part: point },
                    Certainty::Guessed(Drive::Bit(bit), Guess::Position),
                ));
            }
        }
    }
}

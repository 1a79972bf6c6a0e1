//! Works out which RAM bit drives which segment of a seven-segment field, from known readings.
//!
//! A segment is *proved* when one bit alone can have driven it, whatever the wiring and whichever
//! variants of 6, 7 and 9 the device draws. It is *inferred* when one bit alone can if every digit
//! repeats one layout at a stride.

mod candidates;
mod known;
mod next;
mod shown;

pub(crate) use known::Known;
use shown::Shown;

use super::{Kind, Mark};
use crate::chip::RamBit;
use crate::device::Ram;
use crate::text::joined;
use crate::units::Time;
use candidates::{Candidates, Evidence};
use shown::Style;

const SEGMENTS: usize = 7;

pub(crate) struct Observation {
    pub(crate) at: Time,
    pub(crate) shown: Shown,
    pub(crate) ram: Ram,
}

/// A segment or a mark of one digit, counted from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) digit: usize,
    part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Segment(usize),
    Mark(Mark),
}

impl Place {
    pub(crate) fn key(self) -> &'static str {
        match self.part {
            Part::Segment(index) => Kind::Seven.segments()[index],
            Part::Mark(mark) => mark.name(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    Proved(RamBit),
    Inferred(RamBit),
    /// With the bits that it may be.
    Ambiguous(Vec<RamBit>),
}

pub(crate) struct Lesson {
    pub(crate) digits: usize,
    /// Every segment, digit by digit, then each mark that a reading had.
    pub(crate) places: Vec<(Place, Certainty)>,
    /// In addresses from one digit to the next, if just one fits.
    pub(crate) stride: Option<i32>,
    /// The device draws 6 without its top bar, which the font would read as `b`.
    pub(crate) open_six: bool,
    /// What to show next, unless all is proved.
    pub(crate) next: Option<String>,
}

/// `observations` must be in order of time. Shorter readings are aligned to the right.
pub(crate) fn learn(observations: &[Observation], digits: usize) -> Result<Lesson, String> {
    let all: Vec<&Observation> = observations.iter().collect();
    let evidence = Evidence::new(&all, digits);
    let possible: Vec<(Style, Candidates)> =
        Style::all().filter_map(|style| Some((style, evidence.solve(style).ok()?))).collect();
    if possible.is_empty() {
        return Err(contradiction(&all, &evidence));
    }
    let strides = |(style, candidates): &(Style, Candidates)| {
        evidence
            .regular(candidates)
            .into_iter()
            .map(|(stride, candidates)| (*style, stride, candidates))
            .collect::<Vec<_>>()
    };
    let regular: Vec<(Style, i32, Candidates)> = possible.iter().flat_map(strides).collect();

    let any_wiring = Candidates::union(possible.iter().map(|(_, candidates)| candidates));
    let regular_wiring = Candidates::union(regular.iter().map(|(.., candidates)| candidates));
    let certainty = |index: usize| match (&any_wiring.of(index)[..], &regular_wiring.of(index)[..]) {
        ([bit], _) if evidence.was_lit(index) => Certainty::Proved(*bit),
        (_, [bit]) => Certainty::Inferred(*bit),
        (bits, []) | (_, bits) => Certainty::Ambiguous(bits.to_vec()),
    };
    let places: Vec<(Place, Certainty)> =
        evidence.places.iter().enumerate().map(|(i, place)| (*place, certainty(i))).collect();

    let mut styles: Vec<Style> = regular.iter().map(|(style, ..)| *style).collect();
    if styles.is_empty() {
        styles.extend(possible.iter().map(|(style, _)| *style));
    }
    let stride = regular
        .first()
        .map(|(_, stride, _)| *stride)
        .filter(|first| regular.iter().all(|(_, other, _)| other == first));
    let next = next::most_telling(&evidence, &places, &any_wiring, styles[0]);
    Ok(Lesson { digits, places, stride, open_six: styles.iter().all(|style| style.has_open_six()), next })
}

/// Says which segment no bit explains and, where it can be told, which reading is to blame.
fn contradiction(observations: &[&Observation], evidence: &Evidence<'_>) -> String {
    const MAX_TRIED: usize = 64;
    let mut message = "the readings contradict each other".to_owned();
    if let Err(place) = evidence.solve(Style::default()) {
        message += &format!(
            ": no RAM bit of its own follows segment {} of digit {} from the left",
            place.key(),
            place.digit + 1
        );
    }
    let agrees_without = |index: &usize| {
        let others = [&observations[..*index], &observations[index + 1..]].concat();
        let evidence = Evidence::new(&others, evidence.digits);
        Style::all().any(|style| evidence.solve(style).is_ok())
    };
    let suspects = (0..observations.len()).filter(|_| observations.len() <= MAX_TRIED).filter(agrees_without);
    let suspects = joined(
        suspects.map(|i| format!("`{}` at {}", observations[i].shown, observations[i].at.stamp())),
        ", or ",
    );
    if !suspects.is_empty() {
        message += &format!("; they agree without {suspects}");
    }
    message + ". Check each text and its alignment, and that no time falls inside an update"
}

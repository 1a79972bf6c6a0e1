//! Which segments make which character.

use serde::Deserialize;

/// The lit segments of one digit, a bit for each of [`DigitKind::segments`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape(pub(crate) u16);

impl Shape {
    pub(crate) fn has(self, segment: usize) -> bool {
        self.0 >> segment & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "u8")]
pub(crate) enum DigitKind {
    #[default]
    Seven,
    Fourteen,
    Sixteen,
}

impl TryFrom<u8> for DigitKind {
    type Error = &'static str;
    fn try_from(segments: u8) -> Result<DigitKind, Self::Error> {
        match segments {
            7 => Ok(DigitKind::Seven),
            14 => Ok(DigitKind::Fourteen),
            16 => Ok(DigitKind::Sixteen),
            _ => Err("a digit has 7, 14 or 16 segments"),
        }
    }
}

/// Digits come first, so they win where shapes coincide. A 6 without its top bar is left to `b`.
#[rustfmt::skip]
const SEVEN: &[(char, &str)] = &[
    (' ', ""), ('0', "abcdef"), ('1', "bc"), ('2', "abdeg"), ('3', "abcdg"), ('4', "bcfg"), ('5', "acdfg"),
    ('6', "acdefg"), ('7', "abc"), ('7', "abcf"), ('8', "abcdefg"), ('9', "abcdfg"), ('9', "abcfg"),
    ('-', "g"), ('°', "abfg"), ('_', "d"), ('=', "dg"),
    ('A', "abcefg"), ('b', "cdefg"), ('C', "adef"), ('c', "deg"), ('d', "bcdeg"), ('E', "adefg"), ('F', "aefg"),
    ('G', "acdef"), ('H', "bcefg"), ('h', "cefg"), ('I', "ef"), ('J', "bcde"), ('J', "bcd"), ('L', "def"),
    ('N', "abcef"), ('n', "ceg"), ('o', "cdeg"), ('P', "abefg"), ('r', "eg"), ('t', "defg"), ('U', "bcdef"),
    ('u', "cde"), ('y', "bcdfg"),
];

#[rustfmt::skip]
const STARBURST: &[(char, &str)] = &[
    (' ', ""), ('0', "abcdef"), ('0', "abcdefjk"), ('1', "bc"), ('1', "bcj"), ('2', "abdeg"), ('3', "abcdg"),
    ('3', "abcdg2"), ('4', "bcfg"), ('5', "acdfg"), ('5', "adfg1m"), ('6', "acdefg"), ('7', "abc"), ('7', "abcf"),
    ('7', "ajl"), ('8', "abcdefg"), ('9', "abcdfg"), ('9', "abcfg"),
    ('-', "g"), ('°', "abfg"), ('_', "d"), ('=', "dg"), ('+', "gil"), ('*', "ghijklm"), ('/', "jk"), ('\\', "hm"),
    ('<', "jm"), ('>', "hk"), ('$', "acdfgil"),
    ('A', "abcefg"), ('B', "abcdg2il"), ('C', "adef"), ('D', "abcdil"), ('E', "adefg"), ('E', "adefg1"),
    ('F', "aefg"), ('F', "aefg1"), ('G', "acdefg2"), ('H', "bcefg"), ('I', "adil"), ('J', "bcde"), ('J', "bcd"),
    ('K', "efg1jm"), ('L', "def"), ('M', "bcefhj"), ('N', "bcefhm"), ('P', "abefg"), ('Q', "abcdefm"),
    ('R', "abefgm"), ('S', "acdg2h"), ('T', "ail"), ('U', "bcdef"), ('V', "efjk"), ('V', "bchm"), ('W', "bcefkm"),
    ('X', "hjkm"), ('Y', "hjl"), ('Y', "bfgl"), ('Z', "adjk"),
];

impl DigitKind {
    pub(crate) fn segments(self) -> &'static [&'static str] {
        match self {
            DigitKind::Seven => &["a", "b", "c", "d", "e", "f", "g"],
            DigitKind::Fourteen => &["a", "b", "c", "d", "e", "f", "g1", "g2", "h", "i", "j", "k", "l", "m"],
            DigitKind::Sixteen => {
                &["a1", "a2", "b", "c", "d1", "d2", "e", "f", "g1", "g2", "h", "i", "j", "k", "l", "m"]
            }
        }
    }

    /// From names run together, as in `abg1`. A split segment's bare letter means both halves.
    pub(crate) fn shape(self, names: &str) -> Option<Shape> {
        let mut rest = names.trim_start();
        let mut shape = 0;
        while !rest.is_empty() {
            let length = if rest.as_bytes().get(1).is_some_and(u8::is_ascii_digit) { 2 } else { 1 };
            let (name, after) = rest.split_at_checked(length)?;
            let meant = self.segments().iter().enumerate().filter(|(_, segment)| segment.starts_with(name));
            shape |= meant.map(|(index, _)| 1 << index).reduce(|all, bit| all | bit)?;
            rest = after.trim_start();
        }
        Some(Shape(shape))
    }

    pub(super) fn font(self) -> impl Iterator<Item = (Shape, char)> {
        let table = if self == DigitKind::Seven { SEVEN } else { STARBURST };
        table.iter().filter_map(move |(character, names)| Some((self.shape(names)?, *character)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_glyph_parses_and_has_a_shape_of_its_own() {
        for (kind, table) in
            [(DigitKind::Seven, SEVEN), (DigitKind::Fourteen, STARBURST), (DigitKind::Sixteen, STARBURST)]
        {
            let shapes: std::collections::BTreeSet<u16> = kind.font().map(|(shape, _)| shape.0).collect();
            assert_eq!(shapes.len(), table.len(), "{kind:?}");
        }
    }
}

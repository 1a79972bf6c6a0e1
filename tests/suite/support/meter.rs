//! A simulated meter, on glass with the oddities of real ones.

use super::{MS, Wave, glass};

const SEGMENTS: &str = "abcdefg";

/// What stands to the left of the whole digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lead {
    Nothing,
    HalfDigit,
    Sign,
}

#[derive(Clone, Debug)]
pub struct Meter {
    /// For each digit from the left: the bits of segments a to g, and of its point.
    digits: Vec<Vec<usize>>,
    lead: (Lead, usize),
    /// The digit that the point follows.
    point: Option<usize>,
    other_forms: [bool; 3],
    blanks_zeros: bool,
    blinking: Vec<usize>,
    steady: Vec<usize>,
    pub random: fastrand::Rng,
}

impl Meter {
    /// Its digits use addresses 2 to 17, and all else addresses 20 to 23.
    pub fn random(seed: u64, digits: usize, regular: bool, lead: Lead) -> Meter {
        let mut random = fastrand::Rng::with_seed(seed);
        let (stride, mut layout) = (random.usize(2..=3), (0..8).collect::<Vec<usize>>());
        let mut digit = |index: usize| {
            if index == 0 || !regular {
                random.shuffle(&mut layout);
            }
            layout.iter().map(|bit| 8 + 4 * stride * index + bit).collect()
        };
        let mut wiring: Vec<Vec<usize>> = (0..digits).map(&mut digit).collect();
        if random.bool() {
            wiring.reverse();
        }
        let mut others: Vec<usize> = (80..96).collect();
        random.shuffle(&mut others);
        Meter {
            lead: (lead, if random.bool() { others[0] } else { wiring[digits - 1][7] }),
            point: random.bool().then(|| random.usize(..digits - 1)),
            digits: wiring,
            other_forms: [(); 3].map(|()| random.u8(..4) == 0),
            blanks_zeros: random.bool(),
            blinking: others[1..][..random.usize(..3)].to_vec(),
            steady: others[4..][..random.usize(..3)].to_vec(),
            random,
        }
    }

    /// Gives each digit a common of its own, and each segment an address from 2 to 17. It takes at most four digits.
    pub fn across_commons(mut self) -> Meter {
        let mut addresses: Vec<usize> = (2..18).collect();
        self.random.shuffle(&mut addresses);
        let is_reversed = self.random.bool();
        for (index, bits) in self.digits.iter_mut().enumerate() {
            *bits = addresses[..8]
                .iter()
                .map(|address| 4 * address + if is_reversed { 3 - index } else { index })
                .collect();
        }
        self
    }

    pub fn range(&self) -> std::ops::Range<i32> {
        let full = 10_i32.pow(self.digits.len() as u32);
        match self.lead.0 {
            Lead::Nothing => 0..full,
            Lead::HalfDigit => 0..2 * full,
            Lead::Sign => 1 - full..full,
        }
    }

    /// Values that wander, as a measurement does.
    pub fn drift(&mut self, count: usize) -> Vec<i32> {
        let range = self.range();
        let mut value = match self.lead.0 {
            Lead::Nothing => self.random.i32(range.clone()),
            Lead::HalfDigit | Lead::Sign => (range.start + range.end) / 2,
        };
        let mut next = || {
            let step = self.random.i32(1..40) * if self.random.bool() { 1 } else { -1 };
            value += if range.contains(&(value + step)) { step } else { -step };
            value
        };
        (0..count).map(|_| next()).collect()
    }

    /// Draws `value`, and gives the text that a person would note.
    pub fn show(&mut self, value: i32, wave: &mut Wave) -> String {
        let count = self.digits.len();
        let (size, mut lit) = (value.unsigned_abs() as usize, self.steady.clone());
        let leads = value < 0 || size >= 10_usize.pow(count as u32);
        let mut text = String::from(["", "1", "-"][if leads { self.lead.0 as usize } else { 0 }]);
        lit.extend(leads.then_some(self.lead.1));
        lit.extend(self.blinking.iter().filter(|_| self.random.bool()));
        for (index, bits) in self.digits.iter().enumerate() {
            let upper = size / 10_usize.pow((count - 1 - index) as u32);
            if upper == 0 && self.blanks_zeros && index < self.point.unwrap_or(count - 1) {
                continue;
            }
            let character = char::from(b'0' + (upper % 10) as u8);
            let segments = match (character, self.other_forms) {
                ('6', [true, ..]) => "cdefg",
                ('7', [_, true, _]) => "abcf",
                ('9', [.., true]) => "abcfg",
                _ => glass::segments(character),
            };
            lit.extend(segments.chars().map(|segment| bits[SEGMENTS.find(segment).unwrap()]));
            lit.extend((self.point == Some(index)).then_some(bits[7]));
            text.extend([character].into_iter().chain((self.point == Some(index)).then_some('.')));
        }
        wave.light(&lit).wait(8 * MS);
        text
    }
}

impl Wave {
    /// Writes 24 cells, with just those bits set.
    pub fn light(&mut self, bits: &[usize]) -> &mut Wave {
        let nibble = |address: usize| {
            (0..4).filter(|bit| bits.contains(&(4 * address + bit))).map(|bit| 1 << bit).sum()
        };
        self.write(0, &(0..24).map(nibble).collect::<Vec<u8>>())
    }
}

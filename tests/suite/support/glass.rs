//! Draws text on seven-segment glass, from the usual segment chart.

use super::Wave;

/// The lit segments, as letters.
pub fn segments(character: char) -> &'static str {
    const DIGITS: [&str; 10] =
        ["abcdef", "bc", "abged", "abgcd", "fgbc", "afgcd", "afgedc", "abc", "abcdefg", "abcdfg"];
    match character {
        '0'..='9' => DIGITS[character as usize - '0' as usize],
        '-' => "g",
        '°' => "abfg",
        'C' => "afed",
        'E' => "afged",
        'r' => "eg",
        ' ' => "",
        other => panic!("no glyph for {other}"),
    }
}

/// The twelve nibbles of a PDC-6X1 that shows `text`, aligned right.
pub fn pdc_nibbles(text: &str) -> [u8; 12] {
    let mut ram = [0; 12];
    let mut digit = 0;
    for character in text.chars().rev() {
        if character == '.' {
            ram[2 * (digit - 1)] |= 1;
            continue;
        }
        let nibble = |layout: &str| {
            (0..4)
                .filter(|bit| segments(character).contains(&layout[*bit..=*bit]))
                .map(|bit| 1 << bit)
                .sum::<u8>()
        };
        (ram[2 * digit], ram[2 * digit + 1]) = (nibble(" cba"), nibble("degf"));
        digit += 1;
    }
    ram
}

impl Wave {
    /// A frame for each digit, left to right, as the module's drivers do it.
    pub fn show(&mut self, text: &str) -> &mut Wave {
        for (digit, pair) in pdc_nibbles(text).chunks(2).enumerate().rev() {
            self.write(2 * digit as u8, pair);
        }
        self
    }
}

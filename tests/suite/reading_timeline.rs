//! A reading is never invented or lost, however the driver draws.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const CLR_WDT: u8 = 0x0E;

#[derive(Clone, Copy, Debug)]
enum Style {
    WholeRam,
    /// All 32 cells, a frame each, with the digits at both ends of the sweep.
    CellByCell,
    ChangedDigits,
    ClearThenDraw,
    SegmentAtATime,
}

const STYLES: [Style; 5] =
    [Style::WholeRam, Style::CellByCell, Style::ChangedDigits, Style::ClearThenDraw, Style::SegmentAtATime];

struct Driver {
    style: Style,
    wave: Wave,
    ram: [u8; 12],
    random: fastrand::Rng,
    /// Whether commands, reads and writes to other cells are mixed in.
    chatters: bool,
}

impl Driver {
    fn new(style: Style, seed: u64, chatters: bool) -> Driver {
        let mut wave = Wave::default();
        wave.write(0, &[0; 32]);
        Driver { style, wave, ram: [0; 12], random: fastrand::Rng::with_seed(seed), chatters }
    }

    fn write(&mut self, address: usize, values: &[u8]) {
        self.wave.write(address as u8, values);
        self.ram.iter_mut().skip(address).zip(values).for_each(|(cell, value)| *cell = *value);
        if self.chatters && self.random.u8(..8) == 0 {
            self.wave.commands(&[CLR_WDT]);
        }
    }

    fn draw(&mut self, text: &str) {
        let nibbles = glass::pdc_nibbles(text);
        if let Style::ClearThenDraw | Style::SegmentAtATime = self.style {
            self.write(0, &[0; 12]);
        }
        match self.style {
            Style::WholeRam => self.write(0, &nibbles),
            Style::CellByCell => (2..32)
                .chain(0..2)
                .for_each(|cell| self.write(cell, &[nibbles.get(cell).copied().unwrap_or(0)])),
            Style::ChangedDigits | Style::ClearThenDraw => {
                for cell in (0..12).step_by(2).rev() {
                    if self.ram[cell..][..2] != nibbles[cell..][..2] {
                        self.write(cell, &nibbles[cell..][..2]);
                    }
                }
            }
            Style::SegmentAtATime => {
                for (cell, bit) in
                    (0..48).map(|n| (n / 4, 1 << (n % 4))).filter(|(cell, bit)| nibbles[*cell] & bit != 0)
                {
                    self.write(cell, &[self.ram[cell] | bit]);
                }
            }
        }
    }

    fn rest(&mut self) {
        for _ in 0..self.random.u8(2..6) {
            self.wave.wait(3 * MS);
            match self.random.u8(..4) {
                _ if !self.chatters => &mut self.wave,
                0 => self.wave.commands(&[CLR_WDT]),
                1 => self.wave.read(0, &self.ram[..2]),
                2 => self.wave.write(20, &[self.random.u8(..16)]),
                _ => self.wave.write(2, &self.ram[2..4]),
            };
        }
    }

    /// Each differs from the one before, some in just one digit.
    fn values(&mut self, count: usize) -> Vec<String> {
        let mut value = self.random.u32(..400_000);
        let mut next = || {
            value += self.random.choice([1, 7, 10, 1000, 11_111]).unwrap();
            value.to_string()
        };
        (0..count).map(|_| next()).collect()
    }
}

fn trimmed_texts(capture: String) -> Vec<String> {
    let readings = run("display - --panel pdc-6x1 --format jsonl", capture).json_lines();
    readings.iter().map(|reading| reading["text"].as_str().unwrap().trim().to_owned()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1621), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn each_update_gives_one_reading(style in prop::sample::select(&STYLES[..]), seed: u64, chatters: bool) {
        let mut driver = Driver::new(style, seed, chatters);
        let values = driver.values(8);
        for value in &values {
            driver.draw(value);
            driver.rest();
        }
        prop_assert_eq!(trimmed_texts(driver.wave.vcd()), values);
    }

    #[test]
    fn a_driver_that_never_pauses_is_read_too(style in prop::sample::select(&STYLES[..2]), seed: u64, chatters: bool, repeats in 1..9) {
        let mut driver = Driver::new(style, seed, chatters);
        driver.wave.wait(10 * MS);
        let mut values = driver.values(20);
        for value in &values {
            let nibbles = glass::pdc_nibbles(value);
            (0..repeats).for_each(|_| match style {
                Style::WholeRam => driver.draw(value),
                _ => (0..32).for_each(|cell| driver.write(cell, &[nibbles.get(cell).copied().unwrap_or(0)])),
            });
        }
        values.insert(0, String::new());
        prop_assert_eq!(trimmed_texts(driver.wave.vcd()), values);
    }

    #[test]
    fn a_capture_that_ends_anywhere_gives_no_torn_reading(style in prop::sample::select(&STYLES[..]), seed: u64, part in 0.0..1.0_f64) {
        let mut driver = Driver::new(style, seed, false);
        let (values, mut last_begins) = (["123456", "654321", "888888"], 0);
        for value in values {
            driver.rest();
            last_begins = driver.wave.rows.len();
            driver.draw(value);
        }
        let rows = &driver.wave.rows;
        let cut = last_begins + ((rows.len() - last_begins) as f64 * part) as usize;
        let texts = trimmed_texts(files::vcd(&NAMES, &rows[..cut]));
        prop_assert!(texts[1..] == values[..2] || texts[1..] == values, "{:?}", texts);
    }
}

#[test]
fn what_is_left_out_or_doubtful_is_said() {
    let mut wave = Wave::default();
    wave.show("1")
        .wait(10 * MS)
        .frame("101 0000")
        .show("2")
        .wait(10 * MS)
        .show("3")
        .wait(10 * MS)
        .write(10, &[0xE, 0xF]);
    let ran = run("display - --panel pdc-6x1", wave.vcd());
    let doubtful: Vec<bool> = ran.out.lines().map(|line| line.ends_with("(doubtful)")).collect();
    assert_eq!(doubtful, [false, true, false]);
    assert!(ran.err.contains("warning: short-frame") && ran.err.contains("may be half drawn"), "{ran:?}");

    let mut restless = Driver::new(Style::SegmentAtATime, 1, false);
    restless.values(30).iter().for_each(|value| restless.draw(value));
    let ran = run("display - --panel pdc-6x1", restless.wave.wait(10 * MS).vcd());
    assert!(ran.out.lines().count() == 1 && ran.err.contains("readings are missing"), "{ran:?}");
}

#[test]
fn a_reading_waits_for_quiet_and_for_a_change() {
    let mut wave = Wave::default();
    wave.show("      ")
        .show("123456")
        .wait(6 * MS)
        .show("123456")
        .wait(6 * MS)
        .show("-42")
        .wait(4 * MS)
        .show("18.3°C")
        .wait(MS);
    assert_eq!(texts("", &wave), ["123456", " 18.3°C"]);
    assert_eq!(texts("--settle 3ms", &wave), ["123456", "   -42", " 18.3°C"]);
}

#[test]
fn a_reading_is_timed_by_its_last_change() {
    let mut wave = Wave::default();
    let last_bit = wave.show("8").rows.iter().rev().nth(1).unwrap().time;
    assert_eq!(
        readings("--panel pdc-6x1", wave.wait(MS).write(30, &[1]))[0]["start_ns"],
        last_bit as f64 / 1000.0
    );
}

#[test]
fn a_window_starts_with_what_was_showing() {
    let mut wave = Wave::default();
    ["1", "2", "3", "4"].iter().for_each(|text| _ = wave.show(text).wait(10 * MS));
    assert_eq!(texts("--from 15ms --to 30ms", &wave), ["     2", "     3"]);
}

#[test]
fn a_device_that_never_pauses_gives_a_reading_for_each_refresh() {
    let values: Vec<String> = (0..12).map(|n| (111_111 + n * 70_707).to_string()).collect();
    let (mut by_digit, mut at_once, mut joined_late) = (Wave::default(), Wave::default(), Wave::default());
    joined_late.write(2, &[0, 0]).write(0, &[0, 0]);
    for value in &values {
        by_digit.show(value);
        joined_late.show(value);
        at_once.write(0, &glass::pdc_nibbles(value)).wait(MS);
    }
    assert_eq!(texts("", &by_digit), values);
    assert_eq!(texts("", &at_once), values);
    assert_eq!(texts("", &joined_late)[1..], values);
}

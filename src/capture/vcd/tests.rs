//! The scanner against the `vcd` crate, on generated dumps split at every byte.

use std::fmt::Write;

use crate::capture::sample::Value;
use crate::capture::testing::{Path, assert_damage_reads_alike, read};
use crate::capture::{Sample, SlotValues};
use crate::units::Time;

const IDS: [&str; 6] = ["!", "#", "1", "b$", "~~", "abc"];

/// Its timestamps grow through every length, from one digit to seventeen. No signal changes twice at
/// one time, since the reference knows no pulses of no length.
fn dump(seed: u64, timescale: &str, line_end: &str) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = format!("$timescale {timescale} $end\n");
    IDS.iter().for_each(|id| writeln!(text, "$var wire 1 {id} signal $end").unwrap());
    text += "$enddefinitions $end\n";
    let mut ticks = 0_u64;
    while ticks < 10_u64.pow(16) {
        write!(text, "#{ticks}").unwrap();
        let mut ids = IDS;
        random.shuffle(&mut ids);
        for id in &ids[..random.usize(..4)] {
            let space = random.choice([" ", " ", "\t", line_end]).unwrap();
            let value = random.choice(['0', '1', '0', '1', '0', '1', 'x', 'z']).unwrap();
            write!(text, "{space}{value}{id}").unwrap();
        }
        text += line_end;
        ticks += random.u64(100..=ticks + 103);
    }
    text
}

fn by_vcd_crate(text: &str) -> Vec<Sample> {
    let mut parser = vcd::Parser::new(text.as_bytes());
    let (count, unit) = parser.parse_header().unwrap().timescale.unwrap();
    let femtoseconds = u128::from(count) * 10_u128.pow(15) / u128::from(unit.divisor());
    let mut samples: Vec<Sample> = Vec::new();
    for command in parser {
        let last = samples.last().copied();
        match command.unwrap() {
            vcd::Command::Timestamp(ticks) => {
                let time = Time(((u128::from(ticks) * femtoseconds + 500) / 1000) as i64);
                let values = last.map_or(SlotValues::UNKNOWN, |last| last.values);
                samples.extend(last.is_none_or(|last| last.time != time).then_some(Sample { time, values }));
            }
            vcd::Command::ChangeScalar(id, value) => {
                let slot = IDS.iter().position(|known| *known == id.to_string()).unwrap();
                let value = if value == vcd::Value::X {
                    Value::Unknown
                } else {
                    Value::from_bit(value != vcd::Value::V0)
                };
                samples.last_mut().unwrap().values = last.unwrap().values.with(1 << slot, value);
            }
            other => panic!("{other:?}"),
        }
    }
    samples.dedup_by_key(|sample| sample.values);
    samples
}

#[test]
fn agrees_with_the_vcd_crate_wherever_the_reads_break() {
    for (seed, timescale, line_end) in [(1, "1 ps", "\n"), (2, "100 ps", "\r\n"), (3, "10 fs", "\n")] {
        let text = dump(seed, timescale, line_end);
        let expected = (by_vcd_crate(&text), None);
        assert!(expected.0.len() > 30);
        assert_eq!(read(&text, 0, Path::Plain), expected);
        for split in 0..=text.len() {
            assert_eq!(read(&text, split, Path::Fast), expected, "{timescale}, split at {split}");
        }
    }
}

#[test]
fn damage_reads_as_it_does_without_the_fast_path() {
    assert_damage_reads_alike(&dump(4, "1 ps", "\n"), 200);
}

#[test]
fn lines_of_one_change_read_as_they_do_without_the_fast_path() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut text = dump(5, "1 ps", "\n").split_inclusive("$enddefinitions $end\n").next().unwrap().to_owned();
    for line in 0..400 {
        let (level, id) = (line / 2 % 2, if random.u8(..9) == 0 { "1" } else { IDS[line % 2] });
        writeln!(text, "#{} {level}{id}", 99_999_990_000 + 50 * line).unwrap();
    }
    assert_eq!(read(&text, 0, Path::Fast), (by_vcd_crate(&text), None));
    assert_damage_reads_alike(&text, 200);
}

/// With more bits than there are slots, so that one vector is watched in part and some not at all.
fn simulators_dump(seed: u64, changes: usize) -> String {
    let nets = [
        ("!", 1),
        ("a#c", 1),
        ("seven77", 1),
        ("eight888", 1),
        ("%", 4),
        ("b1", 16),
        ("w$", 64),
        ("u", 9),
        ("W", 70),
    ];
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = "$timescale 1ps $end\n$var real 64 r0 level $end\n".to_owned();
    nets.iter().for_each(|(id, width)| writeln!(text, "$var wire {width} {id} signal $end").unwrap());
    text += "$enddefinitions $end\n";
    for time in 0..changes {
        let (id, width) = random.choice(nets).unwrap();
        let letters = if random.u8(..4) == 0 { &b"01xzUH"[..] } else { b"01" };
        let length = if random.bool() { width } else { random.usize(1..=width + 1) };
        let value: String = (0..length).map(|_| char::from(*random.choice(letters).unwrap())).collect();
        text += &match random.u8(..8) {
            0 => "r-1.5e-3 r0\n".to_owned(),
            1..3 => format!("#{time}\n"),
            3..7 if length == 1 => format!("{value}{id}\n"),
            _ => format!("b{value} {id}\n"),
        };
    }
    text
}

#[test]
fn vectors_and_long_ids_read_as_they_do_without_the_fast_path() {
    for seed in 0..20 {
        let text = simulators_dump(seed, 1000);
        let expected = read(&text, 0, Path::Plain);
        assert!(expected.0.len() > 100 && expected.1.is_none());
        assert_eq!(read(&text, text.len() / 2, Path::Fast), expected, "seed {seed}");
    }
    assert_damage_reads_alike(&simulators_dump(1, 60), 400);
}

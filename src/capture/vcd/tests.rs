//! The scanner against the `vcd` crate, on generated dumps split at every byte.

use std::fmt::Write;

use crate::capture::sample::Value;
use crate::capture::testing::{Path, assert_damage_reads_alike, read};
use crate::capture::{Levels, Sample};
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
            let (space, value) = (
                random.choice([" ", " ", "\t", line_end]).unwrap(),
                random.choice(['0', '1', '0', '1', '0', '1', 'x', 'z']).unwrap(),
            );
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
                let levels = last.map_or(Levels::UNKNOWN, |last| last.levels);
                samples.extend(last.is_none_or(|last| last.time != time).then_some(Sample { time, levels }));
            }
            vcd::Command::ChangeScalar(id, value) => {
                let slot = IDS.iter().position(|known| *known == id.to_string()).unwrap();
                let value = if value == vcd::Value::X {
                    Value::Unknown
                } else {
                    Value::from_bit(value != vcd::Value::V0)
                };
                samples.last_mut().unwrap().levels = last.unwrap().levels.with(1 << slot, value);
            }
            other => panic!("{other:?}"),
        }
    }
    samples.dedup_by_key(|sample| sample.levels);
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

//! The stencil against the plain reader, on generated tables split at every byte.

use crate::capture::testing::{Path, assert_damage_reads_alike, read};

/// Rows that pass through zero and over a tenth of a second; `time` is given nanoseconds.
fn table(channels: usize, separator: &str, line_end: &str, time: fn(i64) -> Option<String>) -> String {
    let mut random = fastrand::Rng::with_seed(channels as u64);
    let line = |time: Option<String>, cells: Vec<String>| {
        time.into_iter().chain(cells).collect::<Vec<_>>().join(separator) + line_end
    };
    let mut text =
        line(time(0).map(|_| "Time [s]".to_owned()), (0..channels).map(|n| format!("D{n}")).collect());
    let mut nanoseconds = -30_000_000;
    for _ in 0..30 {
        nanoseconds += random.i64(100..10_000_000);
        let cell = |_| if random.u8(..100) == 0 { "X".to_owned() } else { random.u8(..2).to_string() };
        text += &line(time(nanoseconds), (0..channels).map(cell).collect());
    }
    text
}

fn seconds(nanoseconds: i64) -> String {
    format!("{}0.{:09}", if nanoseconds < 0 { "-" } else { "" }, nanoseconds.abs())
}

fn dialects() -> [String; 7] {
    [
        table(4, ",", "\n", |time| Some(seconds(time))),
        table(3, ", ", "\r\n", |time| Some(format!("{}{:06}", seconds(time), time.abs() % 999_983))),
        table(8, ";", "\n", |time| {
            Some(seconds(time / 100 * 100).replace('.', ",").trim_end_matches("00").to_owned())
        }),
        table(2, ",", "\n", |time| Some(format!("2026-01-30T14:06:0{}+00:00", seconds(time + 30_000_000)))),
        table(3, "\t", "\n", |time| Some(format!("{:e}", time as f64 / 1e9))),
        table(4, ",", "\n", |_| None),
        table(40, ",", "\n", |time| Some(seconds(time))),
    ]
}

#[test]
fn agrees_with_the_plain_reader_wherever_the_reads_break() {
    for text in dialects() {
        let expected = read(&text, 0, Path::Plain);
        assert!(expected.0.len() > 15 && expected.1.is_none(), "{text}: {expected:?}");
        for split in 0..=text.len() {
            assert_eq!(read(&text, split, Path::Fast), expected, "split at {split} of {text}");
        }
    }
}

#[test]
fn damage_reads_as_it_does_without_the_fast_path() {
    dialects().iter().for_each(|text| assert_damage_reads_alike(text, 70));
}

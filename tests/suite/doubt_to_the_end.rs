//! What a capture leaves open stays open in every verdict and reading that rests on it.

use fastrand::Rng;
use serde_json::json;

use crate::support::*;

#[test]
fn a_phase_that_is_open_at_the_end_fails_once_it_is_too_long() {
    let mut random = Rng::with_seed(30);
    for case in 0..40 {
        let (mut wave, waited) = (Wave::default(), random.i64(1..250) * US);
        wave.start_up().select().clock(&"101 000001 1111 1"[..random.usize(1..18)]);
        if random.bool() {
            wave.wait(5 * US).set(Pin::Wr, b'0');
        }
        let failed = check("", wave.wait(waited).vcd()).json["failed"].clone();
        assert_eq!(failed, if waited > 125 * US { json!(["tclk-wr-max"]) } else { json!([]) }, "case {case}");
    }
}

#[test]
fn a_driver_that_always_leaves_cs_low_has_not_hung() {
    let mut wave = Wave::paced(Pace { cs_hold: 10 * MS, ..Pace::default() });
    wave.start_up().select().clock("101 000001 1111").wait(9 * MS);
    assert_eq!(check("", wave.vcd()).code, 0);
}

#[test]
fn a_cs_pulse_that_falls_between_samples_never_passes() {
    let mut random = Rng::with_seed(31);
    for case in 0..40 {
        let mut wave = Wave::default();
        wave.wait(random.i64(0..42) * NS).commands(&[BIAS_THIRD_4]).pace.cs_high = random.i64(5..40) * NS;
        wave.commands(&[SYS_EN]).pace.cs_high = 8 * US;
        wave.commands(&[LCD_ON]).write(0, &[1]);
        let checked =
            check("--sample-rate 24MHz", files::csv(&NAMES, &sampled(&wave.recording(), 24_000_000)));
        let is_advised = || checked.message("merged-frames").contains("raise /CS for 250 ns or more");
        assert!(checked.json["failed"] == json!(["tcs"]) || checked.code == 3 && is_advised(), "case {case}");
    }
}

#[test]
fn nothing_is_timed_from_the_moment_when_a_simulated_port_leaves_x() {
    let mut wave = Wave::default();
    wave.rows[0].levels = b"xxxx".to_vec();
    wave.set(Pin::Cs, b'0')
        .set(Pin::Wr, b'0')
        .set(Pin::Rd, b'1')
        .set(Pin::Data, b'0')
        .wait(300 * US)
        .start_up();
    let checked = check("--power-on", wave.vcd());
    assert_eq!((checked.code, &checked.json["frames"]), (0, &json!(4)), "{checked:?}");
    // The same edges from known levels are the driver's own.
    wave.rows[0].levels = b"1111".to_vec();
    assert_eq!(check("--power-on", wave.vcd()).json["failed"], json!(["tclk-wr-max", "tsu1"]));
}

#[test]
fn a_window_that_reaches_past_the_end_gets_a_warning() {
    let capture = Wave::default().start_up().vcd();
    let warns = |to| check(&format!("--to {to}"), &capture).err.contains("warning: stdin: --to is");
    assert_eq!(["400us", "1s"].map(warns), [false, true]);
}

#[test]
fn a_reading_that_is_not_marked_is_what_the_glass_showed() {
    let (mut random, mut sure) = (Rng::with_seed(32), 0);
    for case in 0..60 {
        // The driver counts, and writes only the digits that change, or all of them now and then.
        let (mut wave, mut shown, mut ram) = (Wave::default(), Vec::new(), [16; 12]);
        let (first, lost) = (random.u32(90..300), random.usize(1..8));
        let mut gap = 0..0;
        wave.start_up();
        for count in 0..12 {
            let (text, began) = ((first + 3 * count as u32).to_string(), wave.now);
            let (nibbles, writes_all) = (glass::pdc_nibbles(&text), random.u8(..6) == 0);
            for digit in
                (0..12).step_by(2).filter(|at| writes_all || ram[*at..at + 2] != nibbles[*at..at + 2])
            {
                wave.write(digit as u8, &nibbles[digit..digit + 2]);
            }
            if count == lost {
                gap = began + random.i64(-5..200) * US..wave.now + random.i64(1..9) * MS;
            }
            ram = nibbles;
            shown.push((began, text));
            wave.wait(20 * MS);
        }
        let mut rows = wave.recording();
        let resumed =
            Row { time: gap.end, ..rows[rows.partition_point(|row| row.time < gap.end) - 1].clone() };
        rows.retain(|row| !gap.contains(&row.time));
        rows.extend([Row { time: gap.start, levels: b"xxxx".to_vec() }, resumed]);
        rows.sort_by_key(|row| row.time);
        let readings =
            run("display - --panel pdc-6x1 --format jsonl --sample-rate exact", files::csv(&NAMES, &rows));
        for reading in readings.json_lines().iter().filter(|reading| reading["doubtful"] == false) {
            let since = reading["start_ns"].as_f64().unwrap() as Ps * NS;
            let (_, text) = shown.iter().rfind(|(began, _)| *began <= since).unwrap();
            assert_eq!(reading["text"].as_str().unwrap().trim(), text, "case {case}: {}", readings.out);
            sure += usize::from(since > gap.end);
        }
    }
    assert!(sure > 100, "only {sure} readings after a gap were sure again");
}

#[test]
fn cells_from_a_broken_frame_stay_doubtful_until_they_are_written_again() {
    let mut wave = Wave::default();
    wave.start_up().show("10").wait(10 * MS).frame("101 000010 0011 1110 1L").wait(10 * MS);
    wave.write(0, &glass::pdc_nibbles("1")[..2]).wait(10 * MS).show("21").wait(10 * MS);
    let readings = readings("--panel pdc-6x1", &wave);
    let marked: Vec<_> = readings
        .iter()
        .map(|reading| json!([reading["text"].as_str().unwrap().trim(), reading["doubtful"]]))
        .collect();
    assert_eq!(json!(marked), json!([["10", false], ["20", true], ["21", true], ["21", false]]));
}

fn expecting(value: &str) -> &'static str {
    Scratch::write("shows.toml", format!("format = 1\n[display]\nvalue = \"{value}\"\n"));
    "--panel pdc-6x1 --expect @shows.toml"
}

#[test]
fn a_capture_that_ends_inside_an_update_does_not_fail_what_it_is_drawing() {
    let mut random = Rng::with_seed(33);
    for case in 0..60 {
        let (mut wave, value) = (Wave::default(), random.u32(100_000..1_000_000).to_string());
        wave.start_up();
        for _ in 0..case % 3 {
            wave.show(&random.u32(..1_000_000).to_string()).wait(20 * MS);
        }
        let began = wave.now;
        let (end, capture) = (wave.show(&value).now, wave.wait(10 * MS).vcd());
        // Its first nibble is whole after 140 µs.
        let cut =
            check(&format!("{} --to {}ps", expecting(&value), random.i64(began + 140 * US..end)), &capture);
        assert!(cut.code != 1, "case {case}: {}", cut.json["expectations"]);
        assert_eq!([&*value, "1"].map(|value| check(expecting(value), &capture).code), [0, 1]);
    }
}

#[test]
fn an_expectation_does_not_fail_on_a_stale_setting() {
    const BIAS_THIRD_3: u8 = 0x25;
    for before in [[BIAS_THIRD_4, SYS_EN, LCD_OFF], [BIAS_THIRD_3, SYS_EN, LCD_ON]] {
        let mut wave = Wave::default();
        wave.commands(&before);
        let mut unbroken = wave.clone();
        let [whole, with_gap] =
            [&mut unbroken, wave.gap(50 * MS)].map(|wave| wave.show("88").wait(10 * MS).csv());
        assert_eq!(
            [whole, with_gap].map(|csv| check(&format!("--sample-rate exact {}", expecting("88")), csv).code),
            [1, 3]
        );
    }
}

#[test]
fn a_chip_that_is_silent_in_the_window_keeps_its_state_and_its_expectation() {
    for (second_shows, code) in [("42", 0), ("8", 1)] {
        let mut bus = SharedBus::default();
        bus.to(0).start_up();
        bus.to(1).start_up().show(second_shows).wait(60 * MS);
        bus.to(0).show("42").wait(10 * MS);
        let capture = bus.vcd(&["A", "B"]);
        assert_eq!(check(&format!("--from 50ms {}", expecting("42")), &capture).code, code);
        assert_eq!(check("--from 50ms", &capture).code, 0);
        assert_eq!(run("state - --from 50ms --format json", &capture).json_lines().len(), 2);
    }
}

#[test]
fn a_short_gap_that_hides_the_start_of_a_frame_makes_the_state_stale() {
    let mut wave = Wave::default();
    wave.start_up()
        .show("42")
        .wait(10 * MS)
        .set(Pin::Data, b'x')
        .wait(US)
        .select()
        .wait(US)
        .set(Pin::Data, b'1');
    wave.clock(&format!("100{}", command_bits(LCD_OFF))).deselect().wait(10 * MS);
    let checked = check(&format!("--sample-rate exact {}", expecting("42")), wave.csv());
    assert!(checked.code == 3 && checked.has("capture-gap"), "{checked:?}");
}

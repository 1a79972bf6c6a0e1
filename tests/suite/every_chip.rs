//! Each row of `--chip all` is what that chip gives alone.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use crate::support::scope::{Bench, rigol};
use crate::support::*;

/// The rows for both supplies, each checked against that chip and supply alone.
fn rows_as_each_alone(options: &str, capture: &str) -> Vec<Value> {
    let rows = rows_at("", options, capture);
    assert_eq!(rows.len(), 23);
    rows
}

fn rows_at(supply: &str, options: &str, capture: &str) -> Vec<Value> {
    let check = |chip: &str| run(&format!("check - --format json {options} --chip {chip}"), capture).json();
    let rows = check(&format!("all {supply}"))["chips"].as_array().unwrap().clone();
    for together in &rows {
        let chip = format!("{} --vdd {}", together["chip"].as_str().unwrap(), together["vdd"]);
        let alone = check(&chip);
        for key in ["verdict", "timing", "findings"] {
            assert_eq!(together[key], alone[key], "{chip} {options}");
        }
    }
    rows
}

/// Whether the chip has a finding of that rule, at 3 V and at 5 V.
fn has(chip: &str, rule: &str, rows: &[Value]) -> Vec<bool> {
    let has = |row: &Value| row["findings"].as_array().unwrap().iter().any(|found| found["rule"] == rule);
    rows.iter().filter(|row| row["chip"] == chip).map(has).collect()
}

/// Traffic that is sound at either supply.
fn sound_start(pace: Pace) -> Wave {
    let mut wave = Wave::paced(pace);
    wave.start_up().write(0, &[1, 2, 3]);
    wave
}

#[test]
fn supplies_differ_on_a_clock_that_only_one_allows() {
    // 200 kHz, where the limits are 150 and 300 kHz. The read tells whether each still knows the first write.
    let mut wave = sound_start(Pace::default());
    wave.pace = Pace { low: 2_500 * NS, high: 2_500 * NS, setup: US, ..wave.pace };
    let rows = rows_as_each_alone("", &wave.write(8, &[4, 5]).read(0, &[7]).vcd());
    assert_eq!(has("ht1621", "clock-too-fast", &rows), [true, false]);
    assert_eq!(has("ht1621", "read-mismatch", &rows), [true, true]);
}

#[test]
fn supplies_differ_on_a_fault_that_the_sampling_could_fake_at_only_one() {
    // A sample of 2 µs could hide a phase of 1.67 µs, which is legal at 5 V, but none of 3.34 µs.
    let slow = 20 * US;
    let mut wave = sound_start(Pace {
        cs_setup: slow,
        low: slow,
        high: slow,
        setup: slow / 2,
        cs_hold: slow,
        ..Pace::default()
    });
    wave.rows = sampled(&wave.frame("101 000000 1111 1").recording(), 500_000);
    let rows = rows_as_each_alone("--sample-rate 500kHz", &wave.vcd());
    assert_eq!(has("ht1621", "unresolved-bit", &rows), [false, true]);
}

#[test]
fn supplies_differ_on_a_gap_that_could_hold_a_frame_at_only_one() {
    // The eleven periods of a command take 73 µs at 150 kHz, and 37 µs at 300 kHz.
    let rows = rows_as_each_alone("", &sound_start(Pace::default()).gap(50 * US).write(0, &[4]).csv());
    assert_eq!(has("ht1621", "capture-gap", &rows), [false, true]);
}

#[test]
fn address_widths_differ_on_a_stall_that_leaves_a_whole_frame_at_only_one() {
    // Every line is low before the last of 14 bits, which are one nibble only with a 7-bit address.
    let mut wave = sound_start(Pace::default());
    wave.select().clock("101 0000000 000").wait(5 * US).set(Pin::Wr, b'0').set(Pin::Data, b'0');
    let rows = rows_as_each_alone("--rd none", &wave.wait(50 * MS).clock("0").deselect().vcd());
    assert_eq!(has("ht1621", "power-lost", &rows), [true, true]);
    assert_eq!(has("ht1623", "power-lost", &rows), [false, false]);
}

/// The signals swing to 3.3 V.
fn scope_capture() -> String {
    rigol(&Bench::default().probe(&sound_start(Pace::default()).recording(), &[0, 1, 3]))
}

#[test]
fn voltages_are_judged_by_each_chips_own_limits() {
    // At 5 V, a high must reach 4 V on the HT1621, and 3 V on the HTC1621.
    let rows = rows_at("--vdd 5", "", &scope_capture());
    let fails_vih = |chip: &str| {
        let row = rows.iter().find(|row| row["chip"] == chip).unwrap();
        row["failed"].as_array().unwrap().contains(&"vih".into())
    };
    assert_eq!(["ht1621", "htc1621"].map(fails_vih), [true, false]);
}

#[test]
fn the_table_says_when_its_passes_leave_out_the_voltages() {
    let says_so = |options: &str, capture: &str| {
        run(&format!("check - --chip all {options}"), capture).out.contains("Voltages were not judged")
    };
    assert!(says_so("", &scope_capture()));
    assert!(!says_so("--vdd 5", &scope_capture()));
    assert!(!says_so("", &sound_start(Pace::default()).vcd()));
}

#[test]
fn each_row_is_that_chip_alone_on_mixed_traffic() {
    let (mut random, mut verdicts, mut rules) = (Rng::with_seed(23), BTreeSet::new(), BTreeSet::new());
    let options = ["", "--power-on", "--from 2ms --to 30ms", "--past-end wrap --margin 20%"];
    for (hz, options) in
        [24_000_000, 2_000_000, 500_000].into_iter().flat_map(|hz| options.map(|options| (hz, options)))
    {
        let mut wave = mixed_traffic(&mut random, 60);
        wave.rows = sampled(&wave.recording(), hz);
        for row in rows_as_each_alone(&format!("--sample-rate {hz}Hz {options}"), &wave.vcd()) {
            verdicts.insert(row["verdict"].to_string());
            rules.extend(row["findings"].as_array().unwrap().iter().map(|found| found["rule"].to_string()));
        }
    }
    assert!(verdicts.len() > 1, "{verdicts:?}");
    for rule in
        ["address-out-of-range", "unknown-command", "read-mismatch", "unresolved-bit", "clock-too-fast"]
    {
        assert!(rules.contains(&format!("{rule:?}")), "{rule} is not among {rules:?}");
    }
}

/// It is long enough to be read in several batches, between which the inferred sample rate may change.
#[test]
fn each_row_is_that_chip_alone_on_a_long_capture() {
    let mut wave = mixed_traffic(&mut Rng::with_seed(5), 600);
    wave.rows = sampled(&wave.recording(), 8_000_000);
    rows_as_each_alone("", &wave.csv());
}

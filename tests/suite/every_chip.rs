//! `--chip all` shares its work among the chips, yet each row must be what that chip gives alone.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use crate::support::*;

/// Checks that of every row, and gives the rows.
fn rows_as_each_alone(options: &str, capture: &str) -> Vec<Value> {
    let check = |chip: &str| run(&format!("check - --format json {options} --chip {chip}"), capture).json();
    let rows = check("all")["chips"].as_array().unwrap().clone();
    assert_eq!(rows.len(), 23);
    for together in &rows {
        let chip = format!("{} --vdd {}", together["chip"].as_str().unwrap(), together["vdd"]);
        let alone = check(&chip);
        for key in ["verdict", "timing", "findings"] {
            assert_eq!(together[key], alone[key], "{chip} {options}");
        }
    }
    rows
}

/// Sound and faulty frames for any of the address widths, at paces on either side of many chips' limits.
fn mixed_traffic(random: &mut Rng, frames: usize) -> Wave {
    let mut wave = Wave::default().jittered(400 * NS, random.u64(..));
    wave.start_up().address_bits = random.usize(6..=8);
    for _ in 0..frames {
        if random.u8(..16) == 0 {
            let phase = random.choice([900, 1_500, 3_150, 5_000]).unwrap() * NS;
            let mut wait = || random.choice([20, 300, 2_000, 5_000]).unwrap() * NS;
            let (cs_setup, cs_hold, cs_high, setup) = (wait(), wait(), wait(), wait().min(phase));
            wave.pace = Pace { cs_setup, cs_hold, cs_high, setup, low: phase, high: phase, ..wave.pace };
        }
        let (address, values) = (random.u8(..64), [(); 40].map(|()| random.u8(..16)));
        let values = &values[..random.usize(1..40)];
        match random.u8(..12) {
            0 => wave.commands(&[random.u8(..), random.u8(..8)]),
            1 => wave.read(address, values),
            2 => wave.modify(address, &[(values[0], 5), (0, 7)]),
            3 => {
                wave.frame(&(0..values.len()).map(|_| random.choice(['0', '1']).unwrap()).collect::<String>())
            }
            4 if random.u8(..4) == 0 => wave.frame("101 00x001 0110 1x01"),
            _ => wave.write(address, values),
        };
    }
    wave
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

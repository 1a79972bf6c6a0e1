//! Each piece of advice is applied to the stimulus that drew it, and the result must pass.

use crate::support::scope::{Bench, rigol};
use crate::support::*;

/// The number and unit that `text` ends with, or begins with, in picoseconds, hertz or millivolts.
fn quantity(words: &[&str]) -> i64 {
    let scale = match words[1].trim_end_matches([',', '.', ':', ';', '"']) {
        "ns" | "kHz" | "V" => 1e3,
        "µs" | "MHz" => 1e6,
        "ms" | "GHz" => 1e9,
        unit => panic!("no unit: {unit}"),
    };
    (words[0].parse::<f64>().unwrap() * scale).round() as i64
}

fn quantities_after(text: &str, phrase: &str) -> Vec<i64> {
    text.split(phrase)
        .skip(1)
        .map(|rest| quantity(&rest.split_whitespace().take(2).collect::<Vec<_>>()))
        .collect()
}

/// The longest delay that is advised for that place.
fn delay(text: &str, place: &str) -> Ps {
    let mut before: Vec<&str> = text.split(&format!(" of delay {place}")).collect();
    before.pop();
    let last_two = |text: &&str| {
        let words: Vec<&str> = text.split_whitespace().collect();
        quantity(&words[words.len() - 2..])
    };
    before.iter().map(last_two).max().unwrap_or(0)
}

/// The waits of a driver that lowers /WR, sets DATA, and raises /WR.
fn follow(pace: Pace, text: &str) -> Pace {
    let (edge, setup) = (delay(text, "after each edge of /WR"), delay(text, "between setting DATA"));
    let mut pace = Pace {
        cs_setup: pace.cs_setup + delay(text, "after lowering /CS"),
        low: pace.low + edge + setup,
        high: pace.high + edge + delay(text, "between raising /WR"),
        setup: pace.setup + setup,
        rd_phase: pace.rd_phase + delay(text, "after each edge of /RD"),
        cs_hold: pace.cs_hold + delay(text, "before raising /CS"),
        cs_high: pace.cs_high + delay(text, "after raising /CS"),
        ..pace
    };
    if let Some(most) = quantities_after(text, "each phase of /WR under ").into_iter().min() {
        (pace.low, pace.high, pace.cs_setup) =
            (pace.low.min(most), pace.high.min(most), pace.cs_setup.min(most));
    }
    pace
}

fn traffic(pace: Pace) -> Wave {
    let mut wave = Wave::paced(pace);
    wave.start_up().show("42").read(0, &[0xC]).wait(10 * US);
    wave
}

fn checked(options: &str, pace: Pace, hz: u64) -> Ran {
    let capture = files::vcd(&NAMES, &sampled(&traffic(pace).recording(), hz));
    run(&format!("check - --sample-rate {hz}Hz {options}"), capture)
}

#[test]
fn the_advised_delays_lead_to_a_pass() {
    let mut failures = 0;
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let hz = [24_000_000, 50_000_000, 100_000_000, 500_000_000][random.usize(..4)];
        let options = ["", "--vdd 5", "--margin 20%", "--chip tm1621 --vdd 5"][random.usize(..4)];
        let usual = Pace::default();
        let mut or_up_to =
            |usual: Ps, most: Ps| if random.u8(..3) == 0 { random.i64(100 * NS..most) } else { usual };
        let (low, high) = (or_up_to(usual.low, 4 * US), or_up_to(usual.high, 4 * US));
        let pace = Pace {
            low,
            high,
            // The TM1621 has no limit to advise a setup time from.
            setup: or_up_to(usual.setup, 200 * NS).min(low)
                - if options.contains("tm1621") { 0 } else { 90 * NS },
            cs_setup: or_up_to(usual.cs_setup, US),
            rd_phase: or_up_to(usual.rd_phase, 7 * US),
            rd_delay: 45 * NS,
            cs_hold: or_up_to(usual.cs_hold, 400 * NS),
            cs_high: or_up_to(usual.cs_high, 400 * NS),
        };
        let slow = Pace { low: 100 * US + low * 30, high: 60 * US + high * 30, ..usual };
        let pace = if seed % 10 == 0 { slow } else { pace };
        let first = checked(options, pace, hz);
        failures += usize::from(first.code == 1);
        let second = checked(options, follow(pace, &first.out), hz);
        assert_eq!(second.code, 0, "seed {seed}, {hz} Hz, {pace:?}:\n{}\n{}", first.out, second.out);
    }
    assert!(failures > 100, "{failures}");
}

#[test]
fn a_driver_with_no_delays_is_told_where_to_put_them() {
    let no_gaps = Pace { cs_setup: 0, setup: 0, cs_hold: 0, cs_high: NS, ..Pace::default() };
    let gap = 20 * NS;
    let fast_core = Pace {
        cs_setup: gap,
        low: 2 * gap,
        high: gap,
        setup: gap,
        cs_hold: gap,
        cs_high: gap,
        ..Pace::default()
    };
    for pace in [no_gaps, fast_core] {
        let checked = check("", traffic(pace).vcd());
        assert_eq!((checked.roots(), checked.has("wrong-spi-mode")), (vec!["no-delays"], false));
        assert_eq!(check("", traffic(follow(pace, checked.message("no-delays"))).vcd()).code, 0);
    }
}

#[test]
fn the_advised_rate_settles_a_limit_that_is_missed_or_met_by_a_twentieth() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let phase = 3340 * NS + random.i64(170 * NS..900 * NS) * if random.bool() { 1 } else { -1 };
        let pace = Pace { low: phase, high: phase, setup: random.i64(300 * NS..phase), ..Pace::default() };
        let first = checked("", pace, [100_000, 250_000, 1_000_000, 2_000_000][random.usize(..4)]);
        if first.code == 3 {
            let hz = quantities_after(&first.out, "sample at ").into_iter().max().unwrap();
            let second = checked("", pace, hz as u64);
            assert_eq!(
                second.code,
                u8::from(phase < 3340 * NS),
                "seed {seed}:\n{}\n{}",
                first.out,
                second.out
            );
        }
    }
}

#[test]
fn the_advised_supply_leads_to_a_pass() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (high, vdd) = [(3.3, 5.0), (3.0, 4.5), (5.0, 3.3), (2.8, 5.0)][seed as usize % 4];
        let bench = Bench { high, noise: 0.01 + 0.03 * random.f64(), ..Bench::default() };
        let phase = random.i64(2 * US..5 * US) + if vdd < 4.5 { 2 * US } else { 0 };
        let margin = ["0%", "10%"][random.usize(..2)];
        let checked = |pace: Pace, vdd: f64| {
            let rows = Wave::paced(pace).commands(&[SYS_EN, BIAS_THIRD_4, LCD_ON]).recording();
            run(&format!("check - --vdd {vdd} --margin {margin}"), rigol(&bench.probe(&rows, &[0, 1, 3])))
        };
        let pace = Pace { low: phase, high: phase, setup: US, ..Pace::default() };
        let first = checked(pace, vdd);
        let millivolts = quantities_after(&first.out, "the chip's supply to ");
        let second =
            checked(follow(pace, &first.out), *millivolts.first().expect(&first.out) as f64 / 1000.0);
        assert_eq!((first.code, second.code), (1, 0), "seed {seed}:\n{}\n{}", first.out, second.out);
    }
}

#[test]
fn one_stall_is_no_slow_clock_but_has_advice() {
    let mut wave = Wave::default();
    wave.select().clock("100 0000").wait(MS).clock("0001 0").deselect();
    assert!(!check("", wave.vcd()).has("clock-too-slow"));
    assert!(
        run("-", wave.vcd()).out.contains("what to do: keep each phase of /WR under 125 µs: keep interrupts")
    );
    let slow = Wave::paced(Pace { low: MS, high: MS, ..Pace::default() }).start_up().vcd();
    assert_eq!(check("", slow).because("tclk-wr-max"), Some("clock-too-slow"));
}

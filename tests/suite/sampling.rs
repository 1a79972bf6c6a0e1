//! Random drivers, exact and sampled: what the samples show never contradicts the waveform.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const RATES: [u64; 10] =
    [100_000, 125_000, 250_000, 500_000, 1_000_000, 2_000_000, 4_000_000, 8_000_000, 12_000_000, 24_000_000];

/// When a driver changes DATA.
#[derive(Clone, Copy, Debug)]
enum Style {
    BeforeTheRise,
    AfterThePreviousRise,
    WithTheFall,
}

/// Within the HT1621's 3 V limits, but for at most one interval.
fn driver(random: &mut fastrand::Rng, style: Style, faulty: bool) -> Pace {
    let mut ns = |range: std::ops::Range<i64>| random.i64(range) * NS;
    let (low, high) = (ns(3_400..12_000), ns(3_400..12_000));
    let (cs_setup, cs_hold, cs_high) = (ns(520..6_000), ns(300..6_000), ns(260..9_000));
    let (margin, rd_phase) = (ns(70..2_000), ns(6_700..15_000));
    let mut pace = Pace { low, high, cs_setup, cs_hold, cs_high, rd_phase, ..Pace::default() };
    // The interval beside the rise: a setup in one style, a hold in another.
    let mut near = margin + 200 * NS * i64::from(matches!(style, Style::AfterThePreviousRise));
    match if faulty { ns(0..7) / NS } else { 7 } {
        0 => (pace.low, pace.high) = (ns(300..3_000), ns(300..3_000)),
        1 => pace.high = ns(130_000..300_000),
        2 => near = ns(0..55),
        3 => pace.cs_setup = ns(20..450),
        4 => pace.cs_hold = ns(20..230),
        5 => pace.cs_high = ns(60..230),
        6 => pace.rd_phase = ns(1_000..6_000),
        _ => {}
    }
    pace.setup = match style {
        Style::BeforeTheRise => near.min(pace.low),
        Style::AfterThePreviousRise => pace.low + pace.high - near.clamp(NS, pace.high),
        Style::WithTheFall => pace.low,
    };
    pace
}

/// A start-up, then writes of one width at one stride and in any order, some of them read back.
fn traffic(wave: &mut Wave, random: &mut fastrand::Rng, nibbles: u8) {
    let width = [1, 1, 2, 2, 3, 4, 8, 16][random.usize(..8)];
    let stride = [width, width, width + 1, 2 * width, width.max(8), width.max(16)][random.usize(..6)];
    let mut addresses: Vec<u8> =
        (random.u8(..4)..=nibbles - width).step_by(stride.into()).take(random.usize(2..12)).collect();
    match random.u8(..3) {
        0 => addresses.reverse(),
        1 => random.shuffle(&mut addresses),
        _ => {}
    }
    let start_up: &[u8] =
        if nibbles == 32 { &[SYS_EN, RC_256K, BIAS_THIRD_4, LCD_ON] } else { &[SYS_EN, LCD_ON] };
    start_up.chunks(random.usize(1..=4)).for_each(|codes| _ = wave.commands(codes));
    let (reads_back, skips) = (random.u8(..3) == 0, random.bool());
    for address in addresses.repeat(random.usize(1..4)) {
        let values: Vec<u8> = (0..width).map(|_| random.u8(..16)).collect();
        if !skips || random.bool() {
            wave.write(address, &values);
        }
        if reads_back && !skips {
            wave.read(address, &values);
        }
    }
}

fn style() -> impl Strategy<Value = Style> {
    prop::sample::select(vec![Style::BeforeTheRise, Style::AfterThePreviousRise, Style::WithTheFall])
}

fn cases(usual: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(usual, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1621),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(cases(90))]

    #[test]
    fn the_sampled_verdict_never_contradicts_the_exact_one(seed: u64, style in style(), faulty: bool) {
        let mut random = fastrand::Rng::with_seed(seed);
        let pace = driver(&mut random, style, faulty);
        let mut wave = Wave::paced(pace).jittered([0, 20 * NS, 300 * NS][random.usize(..3)], seed);
        traffic(&mut wave, &mut random, 32);
        let exact = check("", wave.vcd());
        prop_assert!(faulty || exact.code == 0, "{:?} {}", pace, exact.json);
        for hz in RATES {
            let seen = check(&format!("--sample-rate {hz}"), files::vcd(&NAMES, &sampled(&wave.recording(), hz)));
            // A clock that is too fast may leave not one decodable frame, which is no verdict.
            prop_assert!([exact.code, 3].contains(&seen.code) || seen.code == 2 && faulty, "{} Hz: {:?} {} {}", hz, pace, seen.json["failed"], seen.json["findings"]);
            let causes = ["unresolved-bit", "merged-frames"];
            let blamed = seen.json["findings"].as_array().unwrap().iter().find(|finding| {
                finding["level"] != "note" && finding["unsure"] != finding["count"] && !causes.contains(&finding["rule"].as_str().unwrap())
            });
            prop_assert!(faulty || blamed.is_none(), "{} Hz: {:?} {:?}", hz, pace, blamed);
            // Inconclusive must not become the answer to everything.
            prop_assert!(hz < 24_000_000 || seen.code == exact.code || !seen.has("unresolved-bit") || faulty);
        }
    }

    #[test]
    fn correct_drivers_draw_no_warning(seed: u64, style in style(), eight_commons: bool) {
        let mut random = fastrand::Rng::with_seed(seed);
        let pace = Pace { cs_hold: US, cs_high: US, ..driver(&mut random, if eight_commons { Style::WithTheFall } else { style }, false) };
        let mut wave = Wave::paced(pace).jittered(100 * NS, seed);
        traffic(&mut wave, &mut random, if eight_commons { 64 } else { 32 });
        let chip = if eight_commons { "ht1622" } else { "ht1621" };
        let checked = check(&format!("--chip {chip} --power-on --deny warnings"), wave.vcd());
        prop_assert_eq!(checked.code, 0, "{}", checked.json["findings"]);
    }

    /// The library takes one change at a time, and so never measures a run of bits at once.
    #[test]
    fn a_file_is_measured_as_it_is_edge_by_edge(seed: u64, style in style(), hz in prop::sample::select(&RATES[4..])) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut wave = Wave::paced(driver(&mut random, style, true)).jittered(200 * NS, seed);
        traffic(&mut wave, &mut random, 32);
        wave.write(0, &[0b0110; 70]).rows = sampled(&wave.recording(), hz);
        let outcome = wave.through_library(ht162x::Setup::chip("ht1621").unwrap().sample_rate_hz(hz).unwrap());
        let checked = check(&format!("--sample-rate {hz}"), files::vcd(&NAMES, &wave.rows));
        for rule in TIMING_RULES {
            let (library, file) = (outcome.timing(rule), checked.timing(rule.name()));
            let counts = ["measured", "failed", "inconclusive"].map(|key| file[key].as_u64().unwrap());
            prop_assert_eq!(counts, [library.measured, library.failed, library.inconclusive], "{}", rule);
            prop_assert_eq!(&file["worst_ns"], &serde_json::json!(library.worst), "{}", rule);
        }
        let mut rules: Vec<_> = outcome.findings().iter().map(|finding| finding.rule).collect();
        rules.sort_unstable();
        prop_assert_eq!(checked.findings(), rules, "{:?} {}", wave.pace, outcome);
    }
}

#[test]
fn the_rate_that_scopy_states_is_used() {
    let rows = sampled(&Wave::default().start_up().recording(), 1_000_000);
    let vcd = format!("$comment 220 samples acquired at 1e+06 Hz  $end\n{}", files::vcd(&NAMES, &rows));
    let samples = files::raw_samples(&rows, 1_000_000, 1).into_iter().enumerate();
    let table: String = samples
        .map(|(index, bits)| format!("{index},{},{},{}\n", bits & 1, bits >> 1 & 1, bits >> 3 & 1))
        .collect();
    let csv = format!(
        ";Device,M2K\n;Sample rate,1e+06\n;Additional Information,\nSample,Channel 0,Channel 1,Channel 2\n{table}"
    );
    for capture in [vcd, csv] {
        let checked = check("", capture);
        assert_eq!(
            (&checked.json["frames"], &checked.json["sampling"]["period_ns"]),
            (&4.into(), &1000.0.into())
        );
    }
}

#[test]
fn a_given_rate_can_make_a_session_coarser_but_not_finer() {
    let session =
        files::zip(&files::sr_members(&NAMES, &Wave::default().start_up().recording(), 4_000_000, 1, None));
    for (given, period, warns) in
        [("2MHz", 500.0, false), ("4MHz", 250.0, false), ("8MHz", 250.0, true), ("exact", 250.0, true)]
    {
        let checked = check(&format!("--sample-rate {given}"), &session);
        assert_eq!(checked.json["sampling"]["period_ns"], period, "{given}");
        assert_eq!(checked.err.contains("states a sample rate of 4 MHz"), warns, "{given}");
    }
}

//! Edge times and voltages, against the datasheet: 160 ns; 0.8 and 0.2 of the supply; 0.3 V beyond the rails.

use serde_json::{Value, json};

use crate::support::scope::{Bench, Point, lines, rigol};
use crate::support::*;

fn traffic() -> Wave {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN, LCD_ON]).write(5, &[0xA]);
    wave
}

fn probed(bench: Bench) -> Vec<Point> {
    bench.probe(&traffic().recording(), &[0, 1, 3])
}

fn checked(options: &str, bench: Bench) -> Checked {
    check(options, rigol(&probed(bench)))
}

fn failed_because(checked: &Checked) -> (Value, Vec<&str>) {
    (checked.json["failed"].clone(), checked.roots())
}

#[test]
fn each_fault_fails_its_own_rule_and_names_its_cause() {
    let clean = Bench::default();
    let cases = [
        ("--vdd 3.3", clean, json!([]), vec![], ""),
        ("--vdd 5", clean, json!(["vih"]), vec!["high-level-too-low"], "lower the chip's supply to"),
        ("--vdd 5 --chip htc1621 --allow tcs", clean, json!([]), vec![], ""),
        ("--vdd 2.5", clean, json!(["vin"]), vec!["high-level-too-high"], "supply of 2.5 V"),
        (
            "--vdd 3.3",
            Bench { rise: 400 * NS, fall: 400 * NS, ..clean },
            json!(["tr", "tf"]),
            vec!["slow-edges"],
            "series resistor",
        ),
        ("--vdd 3.3", Bench { rise: 900 * NS, ..clean }, json!(["tr"]), vec!["slow-edges"], "weak pull-up"),
        ("--vdd 3.3", Bench { low: 1.0, ..clean }, json!(["vil"]), vec!["ground-offset"], "about 1"),
        (
            "--vdd 3.3",
            Bench { low: -0.8, high: 2.9, ..clean },
            json!(["vin"]),
            vec!["ground-offset"],
            "about -0.8",
        ),
        (
            "--vdd 3.3",
            Bench { overshoot: 0.58, period: 5 * NS, ..clean },
            json!(["vin"]),
            vec!["ringing"],
            "swings back to",
        ),
    ];
    for (options, bench, failed, causes, advice) in cases {
        let checked = checked(options, bench);
        assert_eq!(
            failed_because(&checked),
            (failed.clone(), causes.clone()),
            "{options} {bench:?}: {checked:?}"
        );
        for rule in failed.as_array().unwrap() {
            assert_eq!(checked.because(rule.as_str().unwrap()), Some(causes[0]));
            assert!(checked.message(causes[0]).contains(advice), "{}", checked.message(causes[0]));
        }
    }
}

#[test]
fn no_verdict_contradicts_the_true_waveform() {
    let mut decided = 0;
    for (period, edge, high) in
        (0..60).map(|n| ([10, 50, 200][n % 3], 40 + 7 * n as i64, 2.3 + 0.025 * n as f64))
    {
        let checked = checked(
            "--vdd 3.3",
            Bench { period: period * NS, rise: edge * NS, fall: edge * NS, high, ..Bench::default() },
        );
        for (rule, truly_passes) in [
            ("tr", edge <= 160),
            ("tf", edge <= 160),
            ("vih", high >= 2.64),
            ("vil", true),
            ("vin", high <= 3.6),
        ] {
            let verdict = checked.timing(rule)["verdict"].as_str().unwrap();
            assert_ne!(
                verdict,
                if truly_passes { "fail" } else { "pass" },
                "{rule} at {period} ns: {edge} ns, {high} V"
            );
            decided += usize::from(verdict != "inconclusive");
        }
    }
    assert!(decided > 220, "{decided} of 300");
}

#[test]
fn a_simulators_points_are_exact() {
    let verdict = |edge: Ps| {
        // Straight edges, whose 10 % to 90 % time is `edge`, and no points but their corners.
        let (mut points, mut before) = (Vec::new(), vec![3.0; 3]);
        for row in traffic().recording() {
            let after: Vec<f64> =
                [0, 1, 3].map(|pin| if row.levels[pin] == b'1' { 3.0 } else { 0.0 }).to_vec();
            points.extend([(row.time, before), (row.time + edge * 5 / 4, after.clone())]);
            before = after;
        }
        let capture = lines(&points, |_, time| format!("{time:e}"), |volts| format!("\t{volts}"), "");
        check("--vdd 3", format!("time\tV(cs)\tV(wr)\tV(data)\n{capture}")).json["failed"].clone()
    };
    assert_eq!([159 * NS, 161 * NS].map(verdict), [json!([]), json!(["tr", "tf"])]);
}

#[test]
fn without_a_supply_voltages_are_shown_but_not_judged() {
    let bench = Bench { high: 1.8, ..Bench::default() };
    let unjudged = checked("", bench);
    assert_eq!((unjudged.code, &unjudged.timing("vih")["verdict"]), (0, &json!("not-judged")));
    assert!((unjudged.timing("vih")["worst_v"].as_f64().unwrap() - 1.8).abs() < 0.1);
    assert!(run("check -", rigol(&probed(bench))).out.lines().last().unwrap().contains("--vdd"));
    assert_eq!(checked("--limit vih=2V", bench).json["failed"], json!(["vih"]));
}

#[test]
fn waivers_limits_and_margins_apply() {
    let bench = Bench { rise: 130 * NS, period: 5 * NS, ..Bench::default() };
    let options = [
        "",
        "--margin 40%",
        "--limit tr=100ns",
        "--limit tr=100ns --allow tr",
        "--limit vin=20mV --deny vin",
    ];
    assert_eq!(
        options.map(|options| checked(&format!("--vdd 3.3 --allow tsu1 {options}"), bench).code),
        [0, 1, 1, 0, 1]
    );
    let junit = run("check - --vdd 5 --format junit", rigol(&probed(bench))).out;
    assert!(
        junit.split("<testcase").any(|case| case.contains("\"timing.vih\"") && case.contains("<failure"))
    );
    assert!(
        !["text", "json", "junit"].iter().any(|format| run(
            &format!("check - --format {format}"),
            traffic().vcd()
        )
        .out
        .contains("vih"))
    );
}

#[test]
fn a_wrong_probe_setting_is_a_question_and_no_fault() {
    for (gain, setting) in [
        (0.1, "the scope is set to 1× and the probe to 10×"),
        (10.0, "the scope is set to 10× and the probe to 1×"),
    ] {
        let checked = checked("--vdd 3.3", Bench { gain, ..Bench::default() });
        assert_eq!(
            (checked.code, &checked.json["inconclusive"], &checked.json["frames"]),
            (3, &json!(["probe-attenuation"]), &json!(2))
        );
        assert!(checked.message("probe-attenuation").contains(setting));
    }
}

#[test]
fn a_frame_cut_at_both_ends_still_has_its_edges_and_voltages_judged() {
    let points = probed(Bench::default());
    let capture = rigol(&points[1100..9000]);
    let flags = "--cs 1 --wr 2 --data 3";
    assert_eq!(["3.3", "5"].map(|vdd| check(&format!("{flags} --vdd {vdd}"), &capture).code), [3, 1]);
    assert!(run(&format!("check - {flags}"), &capture).out.contains("only edges and voltages were judged"));
}

#[test]
fn the_slow_rise_of_the_supply_is_no_clock_edge() {
    let mut wave = Wave::default();
    wave.wait(400 * US).commands(&[SYS_EN, LCD_ON]);
    let mut points = Bench::default().probe(&wave.recording(), &[0, 1, 3]);
    for (time, volts) in &mut points {
        volts
            .iter_mut()
            .for_each(|volts| *volts *= ((*time - 50 * US) as f64 / (200 * US) as f64).clamp(0.0, 1.0));
    }
    let checked = check("--vdd 3.3", rigol(&points));
    assert!(
        ["tr", "tf", "vih", "vil", "vin"].iter().all(|rule| checked.timing(rule)["verdict"] == "pass"),
        "{checked:?}"
    );
}

#[test]
fn data_that_changes_between_the_same_two_samples_as_the_clock_is_unresolved() {
    let mut wave = Wave::paced(Pace { setup: 100 * NS, ..Pace::default() });
    wave.commands(&[SYS_EN]);
    let checked = check(
        "--cs 1 --wr 2 --data 3 --vdd 3.3",
        rigol(&Bench { period: 830 * NS, ..Bench::default() }.probe(&wave.recording(), &[0, 1, 3])),
    );
    assert!(checked.code == 3 && checked.has("unresolved-bit"), "{checked:?}");
}

#[test]
fn the_report_draws_each_worst_case_against_the_bands() {
    let html = run("report - --vdd 5 --format html", rigol(&probed(Bench::default()))).out;
    assert_eq!(
        (html.matches("<polyline").count(), html.matches("<title>read as high</title>").count()),
        (5, 5)
    );
    assert!(html.contains(">4 V</text>") && html.contains(">1 V</text>"));
}

#[test]
fn a_limit_is_called_borrowed_only_if_the_chips_own_datasheet_lacks_it() {
    let borrowed = |chip: &str| {
        let checked = checked(&format!("--vdd 3.3 --chip {chip}"), Bench::default());
        let rules = checked.json["timing"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|rule| rule["limit_basis"] == "borrowed");
        rules.map(|rule| rule["rule"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(["ht1620", "ht1622", "tm1621", "tm1622"].map(borrowed), ["", "", "", "tsu th tsu1 th1 tr tf"]);
    // It needs only 1.6 V at a supply of 5 V.
    assert_eq!(checked("--vdd 5 --chip tm1622", Bench { high: 1.8, ..Bench::default() }).code, 0);
}

/// The reader gives nothing until it has a block of rows, and its time is not 0 meanwhile.
#[test]
fn a_window_may_end_before_the_trigger_of_a_long_capture() {
    let mut wave = traffic();
    wave.wait(MS).write(6, &[1]).wait(3 * MS);
    let points = Bench::default().probe(&wave.recording(), &[0, 1, 3]);
    let early: Vec<Point> = points.into_iter().map(|(time, volts)| (time - 10 * MS, volts)).collect();
    let checked = check("--cs CH1 --wr CH2 --data CH3 --to=-9ms", rigol(&early));
    assert_eq!((&checked.json["frames"], &checked.json["verdict"]), (&json!(2), &json!("pass")));
}

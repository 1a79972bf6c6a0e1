//! Two captures side by side.

use serde_json::json;

use crate::support::*;

fn working() -> Wave {
    let mut wave = Wave::default();
    wave.start_up().show("123");
    wave
}

/// Each test has its own name for the good file, since they run at once.
fn compare(name: &str, options: &str, bad: impl AsRef<[u8]>) -> Ran {
    Scratch::write(name, working().vcd());
    run(&format!("compare @{name} - {options}"), bad)
}

#[test]
fn another_format_pace_and_order_can_end_the_same() {
    let mut other = Wave::paced(Pace { low: 8 * US, ..Pace::default() });
    other.commands(&[BIAS_THIRD_4, RC_256K | 1, SYS_EN, LCD_ON]).show("999").show("123");
    let shuffled: Vec<Row> = other
        .recording()
        .into_iter()
        .map(|mut row| {
            row.levels.reverse();
            row
        })
        .collect();
    let capture = files::csv(&["a", "b", "c", "d"], &shuffled);
    let ran = compare("same.vcd", "--sample-rate exact", &capture);
    assert!(ran.code == 0 && ran.out.contains("SAME"), "{ran:?}");
    let order =
        &compare("same.vcd", "--sample-rate exact --format json", &capture).json()["commands"]["reordered"];
    assert_eq!(order["bad"], json!(["BIAS 1/3, 4 commons", "RC 256K", "SYS EN", "LCD ON"]));
}

#[test]
fn commands_come_before_settings_and_the_ram() {
    let bad = Wave::default().commands(&[SYS_EN, RC_256K, 0x28, LCD_ON]).show("124").vcd();
    let ran = compare("order.vcd", "--panel pdc-6x1", &bad);
    let in_order = [
        "DIFFERENT in the settings and the RAM",
        "missing in the bad one: BIAS 1/3, 4 commons",
        "added in the bad one: BIAS 1/2, 4 commons",
        "bias: 1/3 in the good one, 1/2 in the bad",
        "good  \"   123\"",
        "bad   \"   124\"",
        "tclk-wr",
    ];
    let places = in_order.map(|text| ran.out.find(text).expect(&ran.out));
    assert!(ran.code == 1 && places.is_sorted() && ran.out.lines().count() <= 40, "{}", ran.out);
    let object = compare("order.vcd", "--format json", &bad).json();
    assert_eq!(
        [&object["same"], &object["settings"], &object["addresses"]],
        [&json!(false), &json!(["bias"]), &json!([0, 1])]
    );
}

#[test]
fn timing_alone_is_a_difference_and_each_side_has_its_own_supply() {
    let fast = Wave::paced(Pace { low: 2 * US, high: 2 * US, setup: US, ..Pace::default() })
        .start_up()
        .show("123")
        .vcd();
    let ran = compare("timing.vcd", "", &fast);
    let row = ran.out.lines().find(|line| line.starts_with("tclk-wr ")).unwrap();
    assert!(
        row.split_whitespace().collect::<Vec<_>>().ends_with(&["5", "µs", "pass", "2", "µs", "fail"]),
        "{row}"
    );
    assert!(ran.code == 1 && ran.out.contains("clock-too-fast"));
    assert_eq!(compare("timing.vcd", "--bad-options=--vdd=5", &fast).code, 0);
    compare("timing.vcd", "--bad-options=--volts", &fast).refused(&["in --bad-options", "--volts"]);
}

#[test]
fn a_capture_with_no_sound_frame_differs_and_a_broken_file_is_an_error() {
    let ran = compare("broken.vcd", "--bad-options=--invert=data", working().vcd());
    assert!(ran.code == 1 && ran.out.contains("DATA is inverted"), "{ran:?}");
    assert_eq!(compare("broken.vcd", "", working().vcd() + "#5\n0!\n").code, 2);
    run("compare - -", "").refused(&["only one"]);
}

#[test]
fn the_same_verdict_for_other_reasons_is_pointed_out() {
    let failing = |pace| Wave::paced(pace).start_up().vcd();
    Scratch::write("reasons.vcd", failing(Pace { cs_high: 100 * NS, ..Pace::default() }));
    let ran = run("compare @reasons.vcd -", failing(Pace { cs_hold: 100 * NS, ..Pace::default() }));
    assert!(ran.code == 0 && ran.out.contains("for different reasons"), "{ran:?}");
}

//! Chips that share /WR and DATA, each with a /CS of its own.

use serde_json::{Value, json};

use crate::support::*;

fn two_chips() -> SharedBus {
    let mut bus = SharedBus::default();
    bus.to(0).start_up();
    bus.to(1).start_up();
    bus.to(0).show("123").wait(10 * MS);
    bus.to(1).show("-42").wait(10 * MS);
    bus.to(0).show("124").wait(10 * MS);
    bus
}

fn column(objects: &[Value], key: &str) -> Value {
    objects.iter().map(|object| object[key].clone()).collect()
}

#[test]
fn every_chip_is_found_whatever_the_selects_are_called() {
    for names in [["CS1", "CS2"], ["CS", "D5"], ["D0", "D1"]] {
        let checked = check("", two_chips().vcd(&names));
        let chips = checked.json["chips"].as_array().unwrap();
        assert_eq!(
            (checked.code, column(chips, "cs"), column(chips, "frames")),
            (0, json!(names), json!([16, 10]))
        );
    }
}

#[test]
fn decode_interleaves_the_chips_in_order_of_time() {
    let capture = two_chips().vcd(&["A", "B"]);
    let mut frames = run("decode - --format jsonl", &capture).json_lines();
    frames.retain(|event| event["type"] == "frame");
    let order: String = frames.iter().map(|frame| frame["cs"].as_str().unwrap()).collect();
    assert_eq!(order, "AAAABBBBAAAAAABBBBBBAAAAAA");

    let text = run("decode -", &capture).out;
    assert!(text.lines().any(|line| line.starts_with("B    #0") && line.contains("SYS EN")), "{text}");
    let csv = run("decode - --format csv", &capture).out;
    assert!(csv.lines().next().unwrap().ends_with(",message,cs") && csv.ends_with(",A\n"), "{csv}");
    let vcd = run("decode - --format vcd", &capture).out;
    assert_eq!(column(check("", vcd).json["chips"].as_array().unwrap(), "frames"), json!([16, 10]));
}

#[test]
fn each_chip_has_its_own_state_and_glass() {
    let capture = two_chips().vcd(&["A", "B"]);
    let readings = run("display - --panel pdc-6x1 --format jsonl", &capture).json_lines();
    assert_eq!(
        (column(&readings, "cs"), column(&readings, "text")),
        (json!(["A", "B", "A"]), json!(["   123", "   -42", "   124"]))
    );
    let states = run("state - --panel pdc-6x1 --format json", &capture).json_lines();
    assert_eq!(
        (&states[0]["display"]["text"], &states[1]["display"]["text"]),
        (&json!("   124"), &json!("   -42"))
    );
    for command in ["report -", "report - --format html", "-"] {
        let out = run(&format!("{command} --panel pdc-6x1"), &capture).out;
        assert!(["chip on A", "chip on B", "124", "-42"].iter().all(|part| out.contains(part)), "{out}");
    }
    run("state - --format expect", &capture).refused(&["--cs A or --cs B"]);
}

#[test]
fn a_single_cs_picks_one_chip_and_keeps_the_shape_of_the_output() {
    let checked = check("--cs B", two_chips().vcd(&["A", "B"]));
    assert_eq!((checked.code, &checked.json["frames"]), (0, &json!(10)));
    assert!(checked.json.get("chips").is_none() && checked.json.get("cs").is_none());
}

#[test]
fn the_exit_code_is_the_worst_even_for_a_chip_first_selected_late() {
    let mut bus = SharedBus::default();
    bus.to(0).start_up();
    (0..1500).for_each(|n| _ = bus.to(0).write(0, &[n as u8 % 16; 32]));
    bus.wave.pace.low = US;
    bus.wave.pace.setup = US;
    bus.to(1).start_up();
    Scratch::write("late.vcd", bus.vcd(&["CS", "D7"]));
    let ran = run("check @late.vcd --format json", "");
    assert_eq!(
        (ran.code, column(ran.json()["chips"].as_array().unwrap(), "verdict")),
        (1, json!(["pass", "fail"]))
    );
    assert_eq!(run("check @late.vcd --to 1s", "").code, 0);
    let csv = run("decode @late.vcd --format csv --from 2s", "").out;
    assert!(csv.contains(",message\n") && csv.contains(",message,cs\n") && csv.ends_with(",D7\n"));
    let vcd = run("decode @late.vcd --format vcd --from 2s", "").out;
    assert!(vcd.contains(" CS_D7 $end") && vcd.contains("sclock-too-fast"));
}

#[test]
fn each_chip_may_be_of_its_own_kind() {
    let mut bus = SharedBus::default();
    bus.to(0).commands(&[SYS_EN, LCD_ON]).write(63, &[5]);
    bus.wave.address_bits = 7;
    bus.to(1).commands(&[SYS_EN, LCD_ON]).write(127, &[9]);
    let capture = bus.vcd(&["A", "B"]);
    assert_eq!(
        items("--cs B --cs A --chip ht1625 --chip ht1622", &capture)[2..],
        ["w63=5", "SYS EN", "LCD ON", "w127=9"]
    );
    run("check - --chip ht1625 --chip ht1622", &capture).refused(&["once for each --cs"]);
    run("check - --cs A --cs A", &capture).refused(&["two lines"]);
}

#[test]
fn a_named_chip_that_is_never_selected_does_not_pass() {
    let mut bus = SharedBus::default();
    bus.to(0).start_up();
    assert_eq!(["", "--cs A --cs B"].map(|flags| check(flags, bus.vcd(&["A", "B"])).code), [0, 3]);
}

#[test]
fn a_report_on_many_busy_chips_stays_under_2_mb_and_has_a_scene_for_each() {
    let (mut bus, mut random) = (SharedBus::default(), fastrand::Rng::with_seed(2));
    for round in 0..1600 {
        bus.to(round % 8).write(0, &std::array::from_fn::<u8, 32, _>(|_| random.u8(..16))).wait(MS);
    }
    let names: Vec<String> = (0..8).map(|chip| format!("CS{chip}")).collect();
    let html = run(
        "report - --format html --panel pdc-6x1",
        bus.vcd(&names.iter().map(|name| &**name).collect::<Vec<_>>()),
    )
    .out;
    assert!(html.len() < 2_000_000 && html.contains("Left out to keep the file small"), "{}", html.len());
    assert_eq!(html.matches("data-scene=\"H4sI").count(), 8);
}

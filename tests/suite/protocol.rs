//! Frames, findings and state, each against what the datasheet or a ruling says.

use serde_json::json;

use crate::support::*;

fn frames(bits: &[&str]) -> String {
    let mut wave = Wave::default();
    bits.iter().for_each(|bits| _ = wave.frame(bits));
    wave.vcd()
}

/// The protocol findings of one frame, leaving out the diagnoses that they may prompt.
fn faults(bits: &str) -> Vec<String> {
    const PROTOCOL: [&str; 9] = [
        "bad-mode",
        "short-frame",
        "wrong-clock",
        "read-mismatch",
        "unknown-bit",
        "trailing-bits",
        "address-out-of-range",
        "unknown-command",
        "empty-frame",
    ];
    check("", frames(&[bits]))
        .findings()
        .into_iter()
        .filter(|rule| PROTOCOL.contains(rule))
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_application_notes_example_lights_seg1_on_com2_and_com3() {
    let capture = frames(&["101 000001 0011"]);
    assert_eq!(items("", &capture), ["w1=C"]);
    assert!(run("decode - --verbose", &capture).out.contains("D0=0 D1=0 D2=1 D3=1  SEG1: COM2 COM3"));
}

#[test]
fn an_eight_common_chip_has_two_nibbles_a_segment() {
    assert!(run("decode - -v --chip ht1622", frames(&["101 000011 1001"])).out.contains("SEG1: COM4 COM7"));
}

#[test]
fn a_command_shows_its_bits_the_drivers_byte_and_its_effect() {
    assert!(
        run("decode -", frames(&["1000 01010010"])).out.contains("0010 1001 0  0x52  BIAS 1/3, 4 commons")
    );
}

#[test]
fn commands_and_addresses_run_on() {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN, LCD_ON]).write(3, &[1, 2]).read(3, &[1, 2]).modify(3, &[(1, 5), (2, 6)]);
    assert_eq!(
        items("", wave.vcd()),
        ["SYS EN", "LCD ON", "w3=1", "w4=2", "r3=1", "r4=2", "r3=1", "w3=5", "r4=2", "w4=6"]
    );
    let events = run("decode - --format jsonl", wave.vcd()).json_lines();
    let modes: Vec<_> =
        events.iter().filter(|event| event["type"] == "frame").map(|frame| frame["mode"].clone()).collect();
    assert_eq!(modes, ["command", "write", "read", "read-modify-write"]);
}

#[test]
fn a_second_read_without_a_write_moves_on() {
    assert_eq!(
        items("", frames(&["101 000010 HLLL LHLL 1111 0000 LLLH"])),
        ["r2=1", "r3=2", "w3=F", "w4=0", "r5=8"]
    );
}

#[test]
fn each_fault_has_its_finding() {
    let cases: [(&str, &[&str]); 19] = [
        ("", &["empty-frame"]),
        ("111 000", &["bad-mode"]),
        ("011", &["bad-mode"]),
        ("10", &["short-frame"]),
        ("101", &["short-frame"]),
        ("110 00000", &["short-frame"]),
        ("100", &["short-frame"]),
        ("100 0000 0001", &["short-frame"]),
        ("1L", &["wrong-clock"]),
        ("101 000H", &["wrong-clock"]),
        ("100 0000 0001 0 L", &["wrong-clock"]),
        ("110 000000 1", &["wrong-clock"]),
        ("101 000000 11LL", &["wrong-clock"]),
        ("101 000000", &[]),
        ("101 000000 111", &["trailing-bits"]),
        ("100 0000 0001 0 0000", &["trailing-bits"]),
        ("101 011111 0000 0000", &["address-out-of-range"]),
        ("100 1111 1111 0", &["unknown-command"]),
        ("101 000000 0x00", &["unknown-bit"]),
    ];
    for (bits, expected) in cases {
        assert_eq!(faults(bits), expected, "{bits}");
    }
}

#[test]
fn nothing_acts_after_a_wrong_clock() {
    assert_eq!(items("", frames(&["101 000000 1000 11LL 1111 1111"])), ["w0=1"]);
}

#[test]
fn a_read_teaches_a_cell_and_a_different_one_is_an_error() {
    let mut wave = Wave::default();
    wave.read(1, &[7]);
    assert_eq!((check("", wave.vcd()).code, ram(&state("", wave.vcd()))), (0, "?7".to_owned()));
    wave.read(1, &[6]);
    let checked = check("", wave.vcd());
    assert_eq!((checked.code, checked.findings()), (1, vec!["read-mismatch"]));
    assert_eq!(ram(&state("", wave.vcd())), "?6");
}

#[test]
fn an_unknown_command_names_the_sibling_that_has_it() {
    assert!(
        check("--chip ht1622", Wave::default().commands(&[0x09]).vcd())
            .message("unknown-command")
            .contains("ht1621 it is TONE ON")
    );
}

#[test]
fn the_counter_wraps_at_its_width_and_past_the_ram_nothing_is_stored() {
    let capture = Wave::default().write(62, &[1, 2, 3]).write(33, &[4]).vcd();
    assert_eq!(items("", &capture), ["w62=1", "w63=2", "w0=3", "w33=4"]);
    assert_eq!(ram(&state("", &capture)), "3");
    assert_eq!(ram(&state("--past-end wrap", &capture)), format!("34{}12", "?".repeat(28)));
}

#[test]
fn unknown_bits_make_unknown_only_what_they_feed() {
    let after = |bits: &str| state("", Wave::default().start_up().write(0, &[1, 2, 3, 4]).frame(bits).vcd());
    assert_eq!(ram(&after("101 000001 x000")), "1?34");
    assert_eq!(ram(&after("101 0000x0 0000")), "?2?4");
    assert_eq!(ram(&after("10x 000000 0000")), "");
    let config = &after("100 0000 001x 0")["config"];
    assert_eq!((&config["lcd"], &config["system"]), (&json!(null), &json!("on")));
    assert_eq!(after("100 0000 0010 x")["config"]["lcd"], "off");
}

#[test]
fn configuration_is_unknown_until_shown_or_power_on() {
    let capture = Wave::default().commands(&[LCD_ON]).vcd();
    let known = |options| {
        let mut config = state(options, &capture)["config"].as_object().unwrap().clone();
        config.retain(|_, value| !value.is_null());
        serde_json::Value::Object(config)
    };
    assert_eq!(known(""), json!({ "lcd": "on" }));
    let defaults = json!({ "system": "off", "lcd": "on", "clock": "rc", "tone": "off", "irq": "off", "time_base_hz": 128, "test_mode": "off" });
    assert_eq!(known("--power-on"), defaults);
    assert_eq!(known("--chip ht1622"), json!({ "lcd": "on", "bias": "1/4", "commons": 8 }));
    assert_eq!(known("--chip ht1620 --power-on")["watchdog"], "off");
}

#[test]
fn commands_have_their_side_effects() {
    let config = |chip: &str, codes: &[u8]| {
        state(&format!("--chip {chip}"), Wave::default().commands(codes).vcd())["config"].clone()
    };
    assert_eq!(config("ht1621", &[LCD_ON, SYS_DIS, SYS_EN])["lcd"], "off");
    assert_eq!(config("ht1621", &[0x07, 0x06])["watchdog"], "off");
    assert_eq!(config("ht1620", &[0x07, 0x06])["watchdog"], "on");
    assert_eq!(config("ht1621", &[0x08, 0x60])["tone"], "off");
    assert_eq!(config("ht1622", &[0x08, 0x60])["tone"], "on");
    assert_eq!(
        (&config("ht1621", &[0x24])["bias"], &config("ht1621", &[0x24])["commons"]),
        (&json!("1/2"), &json!(3))
    );
}

#[test]
fn a_frame_open_at_the_start_is_tentative_unless_it_triggered_the_capture() {
    let mut wave = Wave::default();
    wave.write(0, &[5]).write(1, &[6]).rows.remove(0);
    assert_eq!(items("", wave.vcd()), ["w1=6"]);
    assert!(run("decode -", wave.vcd()).out.contains("101 write, tentative"));
    let checked = check("", wave.vcd());
    assert_eq!((checked.findings(), &checked.timing("fclk-wr")["measured"]), (vec!["cut-frame"], &json!(12)));
    assert_eq!(checked.timing("tcs")["measured"], 1);

    assert_eq!(items("--starts-at-frame", wave.vcd()), ["w0=5", "w1=6"]);
    let checked = check("--starts-at-frame", wave.vcd());
    assert_eq!(
        (&checked.timing("tsu1")["measured"], &checked.timing("th1")["measured"]),
        (&json!(1), &json!(2))
    );
}

#[test]
fn a_frame_open_at_the_end_keeps_its_whole_nibbles() {
    let capture = Wave::default().write(1, &[2]).select().clock("101 000000 1111 10").vcd();
    let checked = check("", &capture);
    assert_eq!(
        (items("", &capture), checked.code, checked.findings()),
        (vec!["w1=2".to_owned(), "w0=F".to_owned()], 0, vec!["cut-frame"])
    );
}

#[test]
fn changes_at_one_time_apply_in_the_ruled_order() {
    let mut wave = Wave::default();
    wave.set(Pin::Wr, b'0').set(Pin::Data, b'0').wait(US);
    wave.set(Pin::Wr, b'1').set(Pin::Data, b'1').select().clock("01 000000 100");
    wave.wait(5 * US)
        .set(Pin::Wr, b'0')
        .wait(5 * US)
        .set(Pin::Cs, b'1')
        .set(Pin::Wr, b'1')
        .set(Pin::Data, b'1');
    assert_eq!(items("", wave.vcd()), ["w0=9"]);
    let checked = check("", wave.vcd());
    assert_eq!(["tsu", "tsu1", "th1"].map(|rule| checked.timing(rule)["worst_ns"].clone()), [0.0; 3]);
}

#[test]
fn clocks_mean_nothing_while_cs_is_high() {
    let mut wave = Wave::paced(Pace { low: US, high: US, setup: 10 * NS, ..Pace::default() });
    wave.clock("101 000000 1111").wait(10 * US).pace = Pace::default();
    wave.write(1, &[2]);
    assert_eq!((items("", wave.vcd()), check("", wave.vcd()).code), (vec!["w1=2".to_owned()], 0));
}

#[test]
fn a_capture_without_a_decodable_frame_never_passes() {
    for capture in [
        Wave::default().vcd(),
        frames(&[""]),
        frames(&["111 0000"]),
        Wave::default().select().clock("101 00").vcd(),
    ] {
        let checked = check("--allow bad-mode --allow-inconclusive", capture);
        assert!(
            checked.code == 2 && checked.json["verdict"] != "pass" && checked.err.contains("decodable"),
            "{checked:?}"
        );
    }
}

#[test]
fn a_very_long_frame_streams_whole() {
    let values: Vec<u8> = (0..3000).map(|n| (n % 13) as u8).collect();
    let expected: Vec<String> =
        values.iter().enumerate().map(|(n, value)| format!("w{}={value:X}", n % 64)).collect();
    let ran = run("decode - --format jsonl --chip ht1622", Wave::default().write(0, &values).vcd());
    assert_eq!(items_of(&ran), expected);
    assert_eq!(ran.out.matches(r#""type":"frame""#).count(), 1);
}

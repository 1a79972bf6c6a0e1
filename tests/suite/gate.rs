//! `check` as a CI gate: policy flags, expectations, JUnit and second sources.

use serde_json::json;

use crate::support::*;

fn paced(pace: Pace) -> String {
    Wave::paced(pace).start_up().vcd()
}

fn short_setup(setup: Ps) -> String {
    paced(Pace { setup, ..Pace::default() })
}

#[test]
fn a_waived_rule_passes_and_is_still_shown() {
    let checked = check("--allow tsu", short_setup(50 * NS));
    assert_eq!(
        (checked.code, &checked.timing("tsu")["verdict"], &checked.timing("tsu")["waived"]),
        (0, &json!("fail"), &json!(true))
    );
    assert!(run("check - --allow tsu", short_setup(50 * NS)).out.contains("waived (fail)"));
    assert_eq!(check("--allow th", short_setup(50 * NS)).code, 1);
}

#[test]
fn findings_can_be_denied() {
    let padded = Wave::default().frame("1000 0000 0010 0000").frame("").vcd();
    let codes = [
        "",
        "--deny trailing-bits",
        "--deny warnings",
        "--deny warnings --allow trailing-bits",
        "--deny empty-frame",
    ];
    assert_eq!(codes.map(|options| check(options, &padded).code), [0, 1, 1, 0, 1]);
}

#[test]
fn an_inconclusive_rule_can_be_allowed_or_denied() {
    let flags = ["", "--allow-inconclusive", "--deny tsu", "--deny tsu --allow-inconclusive"];
    assert_eq!(
        flags.map(|flag| check(&format!("--sample-rate 10MHz {flag}"), short_setup(100 * NS)).code),
        [3, 0, 1, 1]
    );
}

#[test]
fn margin_and_overrides_move_the_limit() {
    assert_eq!([72_000, 71_999].map(|setup| check("--margin 20%", short_setup(setup)).code), [0, 1]);
    assert_eq!(
        [100 * US, 100 * US + 1]
            .map(|high| check("--margin 20%", paced(Pace { high, ..Pace::default() })).code),
        [0, 1]
    );
    assert_eq!([200_000, 199_999].map(|setup| check("--limit tsu=200ns", short_setup(setup)).code), [0, 1]);
    assert_eq!(check("--limit fclk-wr=99kHz", short_setup(US)).timing("fclk-wr")["verdict"], "fail");
}

#[test]
fn a_mistyped_rule_is_an_error_with_a_suggestion() {
    run("check - --allow trailing-bit", "").refused(&["did you mean `trailing-bits`"]);
    run("check - --limit fclk-w=1kHz", "").refused(&["did you mean `fclk-wr`"]);
    run("check - --limit tsu=1MHz", "").refused(&["duration"]);
    run("check - --allow tsu --deny tsu", "").refused(&["both allowed and denied"]);
}

#[test]
fn a_window_narrows_what_is_judged_and_shown_but_not_the_state() {
    let mut wave = Wave::paced(Pace { setup: 10 * NS, ..Pace::default() });
    wave.write(0, &[1]).pace = Pace::default();
    wave.now = MS;
    wave.write(1, &[2]).now = 2 * MS;
    let capture = wave.read(0, &[3]).vcd();
    assert_eq!(
        ["--to 1.5ms", "--from 1ms", "--from 1ms --to 1.5ms", "--from 5ms"]
            .map(|window| check(window, &capture).code),
        [1, 1, 0, 2]
    );
    assert_eq!(items("--from 1.05ms --to 1.06ms", &capture), ["w1=2"]);
    assert_eq!(
        ["--at 0.5ms", "--at 1.05ms", "--at 1.5ms", ""].map(|at| ram(&state(at, &capture))),
        ["1", "1", "12", "32"]
    );
}

#[test]
fn many_files_give_one_exit_code_and_an_object_each() {
    for (name, setup) in [("pass", US), ("unsure", 100 * NS), ("fail", NS)] {
        Scratch::write(name, short_setup(setup));
    }
    let code = |files| run(&format!("check --sample-rate 20MHz {files}"), "").code;
    assert_eq!(["@pass @pass", "@unsure @pass", "@fail @unsure", "@missing @fail"].map(code), [0, 3, 1, 2]);
    let objects = run("check @pass @missing @fail --format json", "").json_lines();
    assert_eq!(
        objects.iter().map(|object| object["verdict"].clone()).collect::<Vec<_>>(),
        ["pass", "inconclusive", "fail"]
    );
}

/// A version 1 file as a user would keep it. It must load in every later release.
const EXPECTED: &str = r#"format = 1
ram = "EF.. 0"
commands = ["SYS EN", "BIAS 1/3, 4 commons", 0x03]

[config]
lcd = "on"
commons = 4
"#;

#[test]
fn expectations_are_met_or_shown_as_a_diff() {
    Scratch::write("e.toml", EXPECTED);
    assert_eq!(check("--expect @e.toml", Wave::default().start_up().show("8").vcd()).code, 0);

    let ran = run(
        "check - --expect @e.toml",
        Wave::default().commands(&[LCD_ON, SYS_EN, 0x25]).write(0, &[0xE, 7]).vcd(),
    );
    assert_eq!(ran.code, 1);
    let diffs = [
        "- expected EF.. 0\n    + found    E7?? ?\n                ^   ^  addresses 1, 4",
        "- expected 4\n    + found    3",
        "no BIAS 1/3, 4 commons after",
    ];
    assert!(diffs.iter().all(|diff| ran.out.contains(diff)), "{}", ran.out);
}

#[test]
fn the_unknown_satisfies_nothing() {
    for expected in ["ram = \"0\"", "[config]\ntone = \"off\"", "[display]\nbattery = 0"] {
        Scratch::write("e.toml", format!("format = 1\n{expected}"));
        assert_eq!(
            check("--expect @e.toml --panel pdc-6x1", Wave::default().start_up().vcd()).code,
            1,
            "{expected}"
        );
    }
}

#[test]
fn state_writes_an_expectation_that_its_own_capture_meets() {
    let shows = |text| Wave::default().start_up().show(text).commands(&[0xFF]).vcd();
    Scratch::write("e.toml", run("state - --format expect --panel pdc-6x1", shows("-4.2")).out);
    assert!(Scratch::read("e.toml").contains("value = \"-4.2\""));
    assert_eq!(
        ["-4.2", "-42"].map(|text| check("--expect @e.toml --panel pdc-6x1", shows(text)).code),
        [0, 1]
    );
}

#[test]
fn text_behind_dark_glass_is_not_shown() {
    Scratch::write("e.toml", "format = 1\n[display]\nvalue = \"8\"\n");
    let checked =
        check("--expect @e.toml --panel pdc-6x1", Wave::default().show("8").commands(&[LCD_OFF]).vcd());
    assert_eq!((checked.code, &checked.json["expectations"][0]["detail"]), (1, &json!("the glass is dark")));
}

#[test]
fn a_faulty_expectation_is_refused_at_its_line() {
    let cases = [
        ("EF..", "EG..", "e.toml:2:"),
        ("SYS EN", "SYS ON", "e.toml:3:"),
        ("lcd", "lcb", "e.toml:6:"),
        ("\"on\"", "\"lit\"", "e.toml:6:"),
    ];
    for (good, bad, message) in cases {
        Scratch::write("e.toml", EXPECTED.replace(good, bad));
        run("check - --expect @e.toml", "").refused(&[message]);
    }
    Scratch::write("e.toml", "format = 1\nram = \"....\"");
    run("check - --expect @e.toml", "").refused(&["expects nothing"]);
}

#[test]
fn junit_has_a_case_for_each_rule_and_expectation() {
    Scratch::write("e.toml", EXPECTED);
    Scratch::write("a&b.vcd", paced(Pace { cs_hold: NS, cs_high: 260 * NS, ..Pace::default() }));
    let ran = run("check @a&b.vcd @missing --format junit --expect @e.toml --sample-rate 20MHz", "");
    let document = roxmltree::Document::parse(&ran.out).unwrap();
    let outcome = |name| {
        let case = document
            .descendants()
            .find(|node| node.has_tag_name("testcase") && node.attribute("name") == Some(name))
            .unwrap();
        case.first_element_child()
            .map_or("", |child| child.attribute("type").unwrap_or(child.tag_name().name()))
            .to_owned()
    };
    let names = ["timing.th1", "timing.tcs", "timing.tdd", "protocol.bad-mode", "expect.ram", "capture"];
    assert_eq!(names.map(outcome), ["fail", "inconclusive", "skipped", "", "fail", "unreadable"]);
    let root = document.root_element();
    assert_eq!((ran.code, root.attribute("failures"), root.attribute("errors")), (2, Some("3"), Some("1")));

    // What Jenkins and GitLab demand.
    let attributes: Vec<&str> = root.attributes().map(|attribute| attribute.name()).collect();
    assert_eq!(attributes, ["name", "tests", "failures", "errors", "time"]);
    for node in document.descendants() {
        match node.tag_name().name() {
            "testsuite" => assert!(node.has_attribute("time") && node.has_attribute("skipped")),
            "testcase" => {
                assert!(node.has_attribute("time") && !node.attribute("classname").unwrap().contains('.'))
            }
            "error" | "failure" => assert!(node.text().is_some_and(|text| text.len() > 10)),
            _ => {}
        }
    }
}

#[test]
fn every_chip_is_judged_in_one_pass() {
    // 250 kHz suits the 5 V columns, and the HTC1621 and TM1621 at either supply.
    let capture = paced(Pace { low: 2 * US, high: 2 * US, setup: US, ..Pace::default() });
    let checked = check("--chip all", &capture);
    let chips = checked.json["chips"].as_array().unwrap();
    assert_eq!((checked.code, chips.len()), (1, 23));
    for chip in chips {
        assert_eq!(
            chip["verdict"] == "pass",
            chip["vdd"] == 5.0 || chip["chip"] == "htc1621" || chip["chip"] == "tm1621",
            "{chip}"
        );
    }
    let at_five_volts = run("check - --chip all --vdd 5", &capture);
    assert!(
        at_five_volts.code == 0 && at_five_volts.out.contains("11 of 11 chips and supplies pass, 5 without"),
        "{at_five_volts:?}"
    );
}

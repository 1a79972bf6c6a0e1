//! Panel files, and how what they describe is read and drawn.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_unknown_is_a_question_mark_and_dark_glass_is_marked() {
    let mut wave = Wave::default();
    wave.write(0, &[0xE, 0xF, 0x2, 0x8]).wait(6 * MS).commands(&[LCD_OFF]);
    let readings = readings("--panel pdc-6x1", &wave);
    assert_eq!((&readings[0]["text"], &readings[0]["bars"]["battery"]), (&json!("?????8"), &json!(null)));
    assert_eq!((&readings[0]["dark"], &readings[1]["dark"]), (&json!(false), &json!(true)));
}

/// A version 1 panel as a user would keep it. It must load in every later release.
const PANEL: &str = r#"format = 1
name = "clock"

[[field]]
name = "time"

[[field.digit]]
bc = "0.0"

[[field.digit]]
repeat = 2
stride = 2
a = "1.0"
b = "1.1"
c = "1.2"
d = "1.3"
e = "SEG2.COM0"
f = "SEG2.COM1"
g = 2.2
colon = "2.3"

[[field]]
name = "unit"
segments = 14

[[field.digit]]
a = "8.0"
b = "8.1"
c = "8.2"
d = "8.3"
e = "9.0"
f = "9.1"
g1 = "9.2"
g2 = "9.3"
h = "10.0"
i = "10.1"
j = "10.2"
k = "10.3"
l = "11.0"
m = "11.1"

[icons]
bell = "0.1"

[bars]
signal = ["0.2", "0.3"]

[glyphs]
"≡" = "adg"
"#;

fn clock() -> Wave {
    // A half 1, a 7 with its colon, a ≡; the bell and one bar; and an M.
    let mut wave = Wave::default();
    wave.write(0, &[0b0111, 0b0111, 0b1000, 0b1001, 0b0100]).write(8, &[0b0110, 0b0011, 0b0101, 0]);
    wave
}

#[test]
fn a_panel_file_with_everything() {
    Scratch::write("p.toml", PANEL);
    let reading = &readings("--panel @p.toml", &clock())[0];
    assert_eq!((&reading["text"], &reading["fields"]["unit"]), (&json!("17:≡ M"), &json!("M")));
    assert_eq!((&reading["icons"], &reading["bars"]), (&json!({ "bell": true }), &json!({ "signal": 1 })));

    let csv = run("display - --panel @p.toml --format csv", clock().vcd()).out;
    assert!(
        csv.starts_with("start_ns,text,dark,time,unit,bell,signal\n")
            && csv.ends_with(",17:≡ M,0,17:≡,M,1,1\n"),
        "{csv}"
    );
    Scratch::write("e.toml", "format = 1\n[display]\ntime = \"17:≡\"\nbell = true\nsignal = 1\n");
    assert_eq!(check("--panel @p.toml --expect @e.toml", clock().vcd()).code, 0);
}

#[test]
fn sixteen_segments_split_the_top_and_bottom() {
    let names = ["a1", "a2", "b", "c", "d1", "d2", "e", "f", "g1", "g2", "h", "i", "j", "k", "l", "m"];
    let wiring: String = names
        .iter()
        .enumerate()
        .map(|(n, name)| format!("{name} = \"SEG{}.COM{}\"\n", n / 8, n % 8))
        .collect();
    Scratch::write(
        "p.toml",
        format!("format = 1\n[[field]]\nname = \"x\"\nsegments = 16\n[[field.digit]]\n{wiring}"),
    );
    assert_eq!(
        readings("--panel @p.toml --chip ht1622", Wave::default().write(0, &[0b0011, 0, 0b1000, 0b0100]))[0]
            ["text"],
        "T"
    );
}

#[test]
fn mistakes_in_a_panel_point_at_their_line() {
    let cases = [
        ("bell = \"0.1\"", "bell = \"3.0\"", "p.toml:43: bit 3.0 is used twice, here and on line 13"),
        ("\"11.1\"", "\"32.1\"", "p.toml:40: address 32 is outside"),
        ("stride = 2", "stride = -2", "p.toml:13: address -1, reached by the stride,"),
        ("SEG2.COM1", "SEG2.COM4", "p.toml:18: SEG2 COM4 is outside"),
        ("d = \"1.3\"", "q = \"1.3\"", "p.toml:16: unknown segment `q`"),
        ("d = \"1.3\"", "d = \"1.4\"", "p.toml:16:"),
        ("d = \"1.3\"\n", "", "p.toml:10: the digit lacks d"),
        ("stride = 2\n", "", "go together"),
        ("segments = 14", "segments = 9", "p.toml:24:"),
        ("\"adg\"", "\"adz\"", "p.toml:49:"),
    ];
    for (good, bad, message) in cases {
        Scratch::write("p.toml", PANEL.replace(good, bad));
        run("display - --panel @p.toml", "").refused(&[message]);
    }
    run("display - --panel pdc6x1", "").refused(&["did you mean `pdc-6x1`"]);
}

#[test]
fn state_and_reports_draw_the_glass() {
    let capture = Wave::default().show("-4.2").vcd();
    assert!(
        run("state - --panel pdc-6x1", &capture)
            .out
            .contains("              _  |_|  _|    value: \"   -4.2\"\n                   |.|_\n")
    );
    assert!(run("report - --panel pdc-6x1", &capture).out.contains("[   -4.2]"));
    // One segment for the minus, four for the 4, five for the 2, and the point.
    assert_eq!(
        run("report - --panel pdc-6x1 --format html", &capture).out.matches("<path class=\"on\"").count(),
        11
    );
}

#[test]
fn a_number_stays_a_number_in_csv_but_dashes_are_no_formula() {
    let csv = run(
        "display - --panel pdc-6x1 --format csv",
        Wave::default().show("-42").wait(6 * MS).show("-E-").vcd(),
    )
    .out;
    assert!(csv.contains(",-42,0,-42,") && csv.contains(",'-E-,0,'-E-,"), "{csv}");
}

#[test]
fn icons_give_a_field_its_unit_its_scale_and_its_sign() {
    let quantity =
        "unit = { volts = \"V\", ohms = \"Ω\" }\nscale = { milli = 1e-3, kilo = 1000 }\nsign = \"minus\"\n";
    let digits = "[[field.digit]]\nrepeat = 3\nstride = -2\na = 4.3\nb = 4.2\nc = 4.1\nd = 5.0\ne = 5.1\nf = 5.3\ng = 5.2\ndp_left = 4.0\n";
    let icons = "[icons]\nvolts = 20.0\nohms = 20.1\nmilli = 20.2\nkilo = 20.3\nminus = 21.0\n";
    let panel = format!("format = 1\n[[field]]\nname = \"main\"\n{quantity}{digits}{icons}");
    Scratch::write("p.toml", &panel);
    let mut wave = Wave::default();
    for (text, icons) in [("23.1", [0b0101, 1]), ("4.70", [0b1010, 0]), ("Err", [0b0001, 0]), ("-5", [0, 0])]
    {
        wave.show(text).write(20, &icons).wait(10 * MS);
    }
    let values: Value =
        readings("--panel @p.toml", &wave).iter().map(|reading| reading["values"]["main"].clone()).collect();
    let expected = json!([{ "value": -0.0231, "unit": "V" }, { "value": 4700.0, "unit": "Ω" }, { "value": null, "unit": "V" }, { "value": -5.0, "unit": null }]);
    assert_eq!(values, expected);
    let csv = run("display - --panel @p.toml --format csv", wave.vcd()).out;
    assert!(
        csv.contains(",minus,main_value,main_unit\n")
            && csv.contains(",-0.0231,V\n")
            && csv.contains(",,V\n"),
        "{csv}"
    );

    let html = run("report - --panel @p.toml --format html", wave.vcd()).out;
    assert!(
        ["<b>main (V, Ω)</b> over time", ">4700</text>", ">-5</text>", ">kilo 20.3</text>"]
            .iter()
            .all(|part| html.contains(part))
    );
    Scratch::write("p.toml", panel.replace("sign = \"minus", "sign = \"minsu"));
    run("panel @p.toml", "").refused(&["p.toml:6: [icons] has no `minsu`", "did you mean `minus`"]);
}

#[test]
fn a_report_shows_just_the_bits_that_change_in_bounded_space() {
    let report = |updates: u32| {
        let mut wave = Wave::default();
        (0..updates).for_each(|n| _ = wave.write(6, &[9 | (n as u8 & 1) << 2]).wait(6 * MS));
        run("report - --format html", wave.vcd()).out.split("<template").next().unwrap().to_owned()
    };
    let (short, long) = (report(4), report(3000));
    assert!(short.contains(" 6.2</text>") && short.matches("<path class=\"set\"").count() == 1);
    assert!(long.contains("<path class=\"busy\" d=\"M13") && long.len() < 600_000, "{}", long.len());
}

#[test]
fn panel_lists_the_wiring_by_digit_and_by_address() {
    Scratch::write("p.toml", PANEL);
    let lines: Vec<String> = run("panel @p.toml", "")
        .out
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    for line in [
        "digit 1 - 0.0 0.0 - - - - -",
        "digit 3 3.0 3.1 3.2 3.3 4.0 4.1 4.2 4.3",
        "0 SEG0 COM0-3 time 1bc bell signal 1 signal 2",
    ] {
        assert!(lines.iter().any(|printed| printed == line), "{line} in {lines:#?}");
    }
}

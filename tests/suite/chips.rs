//! The profiles, against the datasheets' command tables and the family table.

use serde_json::json;

use crate::support::*;

#[derive(Clone, Copy, PartialEq)]
enum Table {
    Ht1621,
    Ht1620,
    Ht1622,
}

/// Name, command table, address bits and nibbles.
const CHIPS: [(&str, Table, usize, u8); 12] = [
    ("ht1621", Table::Ht1621, 6, 32),
    ("ht1621-hgsemi", Table::Ht1621, 6, 32),
    ("htc1621", Table::Ht1621, 6, 32),
    ("ht1621s", Table::Ht1621, 6, 32),
    ("tm1621", Table::Ht1621, 6, 32),
    ("tm1622", Table::Ht1622, 6, 64),
    ("ht1620", Table::Ht1620, 6, 32),
    ("ht1622", Table::Ht1622, 6, 64),
    ("ht16220", Table::Ht1622, 6, 64),
    ("ht1623", Table::Ht1622, 7, 96),
    ("ht1625", Table::Ht1622, 7, 128),
    ("ht1626", Table::Ht1622, 8, 192),
];

fn command_name(table: Table, code: u8) -> Option<&'static str> {
    use Table::*;
    const FIRST: [&str; 9] =
        ["SYS DIS", "SYS EN", "LCD OFF", "LCD ON", "TIMER DIS", "WDT DIS", "TIMER EN", "WDT EN", "TONE OFF"];
    const RATES: [&str; 8] = ["F1", "F2", "F4", "F8", "F16", "F32", "F64", "F128"];
    Some(match (code, table) {
        (0x00..=0x08, _) => FIRST[usize::from(code)],
        (0x09, Ht1621) => "TONE ON",
        (0x0C, Ht1621) | (0x0D, _) => "CLR TIMER",
        (0x0E, Ht1621 | Ht1620) | (0x0F, _) => "CLR WDT",
        (0x14..=0x17, Ht1621) => "XTAL 32K",
        (0x18..=0x1B, Ht1621) => "RC 256K",
        (0x18..=0x1B, Ht1622) => "RC 32K",
        (0x1C..=0x1F, Ht1621) => "EXT 256K",
        (0x1C..=0x1F, Ht1622) => "EXT 32K",
        (0x20..=0x2B, Ht1621 | Ht1620) => ["BIAS 1/2", "BIAS 1/3"][usize::from(code & 1)],
        (0x40..=0x5F, _) => "TONE 4K",
        (0x60..=0x6F, _) | (0x70..=0x7F, Ht1621) => "TONE 2K",
        (0x80..=0x9F, _) => ["IRQ DIS", "IRQ EN"][usize::from(code >> 3 & 1)],
        (0xA0..=0xBF, _) if table == Ht1621 || code & 8 == 0 => RATES[usize::from(code & 7)],
        (0xE0, _) => "TEST",
        (0xE3, _) => "NORMAL",
        _ => return None,
    })
}

#[test]
fn all_256_codes_of_every_chip() {
    let capture = Wave::default().commands(&(0..=255).collect::<Vec<u8>>()).vcd();
    for (chip, table, ..) in CHIPS {
        let name = |code| match (chip, code) {
            ("tm1622", 0x09) => Some("TONE ON"),
            ("ht16220", 0x18..=0x1B) => None,
            _ => command_name(table, code),
        };
        let expected: Vec<String> =
            (0..=255).map(|code| name(code).map_or(format!("code {code:X}"), str::to_owned)).collect();
        assert_eq!(items(&format!("--chip {chip}"), &capture), expected, "{chip}");
    }
}

#[test]
fn every_chip_has_its_address_width_and_ram() {
    assert_eq!(run("chips --format json", "").json().as_array().unwrap().len(), CHIPS.len());
    for (chip, _, address_bits, nibbles) in CHIPS {
        let mut wave = Wave::default();
        wave.address_bits = address_bits;
        let state = state(&format!("--chip {chip}"), wave.write(nibbles - 1, &[9]).vcd());
        assert_eq!(state["ram"].as_array().unwrap()[usize::from(nibbles) - 1..], [9], "{chip}");
    }
}

#[test]
fn aliases_name_their_chip_and_a_typo_gets_a_suggestion() {
    for (alias, chip) in [
        ("HT1621B", "ht1621"),
        ("ht1621-rev1", "ht1621-hgsemi"),
        ("ht1621bax", "ht1621-hgsemi"),
        ("tm1621c", "tm1621"),
    ] {
        assert_eq!(run(&format!("chips {alias} --format json"), "").json()["name"], chip);
    }
    run("chips ht1621-hgsem", "").refused(&["did you mean `ht1621-hgsemi`"]);
}

#[test]
fn a_supply_outside_the_range_is_refused() {
    run("check - --chip ht1620 --vdd 5", "").refused(&["5 V is outside", "2.4 V to 3.3 V"]);
    run("check - --vdd 2.39", "").refused(&["outside"]);
    run("check - --chip tm1621 --vdd 2", "").refused(&["2.4 V to 5.2 V"]);
    run("check - --chip ht1621s --vdd 5.6", "").refused(&["2.4 V to 5.5 V"]);
}

/// A version 1 profile as a user would keep it. It must load in every later release.
const PROFILE: &str = r#"format = 1
name = "mine"
source = "a bench measurement"
segments = 20
commons = 4
address_bits = 5
vdd = [4.5, 5.5]
commands_from = "ht1621"
commands = [
  { name = "DIM", code = "1111 xxxx", effect = "dim the glass", sets = { bias = "1/2" } },
]

[timing]
tsu = { limit = "3us" }
"#;

#[test]
fn a_users_profile_loads() {
    Scratch::write("mine.toml", PROFILE);
    let mut wave = Wave::default();
    wave.address_bits = 5;
    let capture = wave.commands(&[SYS_EN, 0xF3]).write(19, &[1]).vcd();
    assert_eq!(items("--chip @mine.toml", &capture), ["SYS EN", "DIM", "w19=1"]);
    let checked = check("--chip @mine.toml", &capture);
    assert_eq!(
        (checked.code, &checked.json["vdd"], &checked.timing("tsu")["limit_ns"]),
        (1, &json!(4.5), &json!(3000.0))
    );
}

#[test]
fn a_faulty_profile_is_refused_at_its_line() {
    let cases = [
        ("format = 1", "format = 2", "mine.toml:1: format 2"),
        ("format = 1", "", "no format version"),
        ("segments = 20", "segments = 40", "mine.toml:4:"),
        ("commons = 4", "commons = 5", "mine.toml:5:"),
        ("address_bits", "adress_bits", "mine.toml:6: unknown field"),
        ("[4.5, 5.5]", "[5.5, 4.5]", "mine.toml:7:"),
        ("\"ht1621\"", "\"ht1612\"", "mine.toml:8: no chip"),
        ("1111 xxxx", "1111 xxx", "mine.toml:10:"),
        ("1111 xxxx", "0000 0001", "mine.toml:10: DIM and SYS EN"),
        (
            "commands = [",
            "commands_without = [\"DIM\"]\ncommands = [",
            "mine.toml:9: `commands_from` gives no command `DIM`",
        ),
        ("3us", "3MHz", "mine.toml:14:"),
        ("tsu = { limit = \"3us\" }", "", "every capture would pass"),
    ];
    for (good, bad, message) in cases {
        Scratch::write("mine.toml", PROFILE.replace(good, bad));
        run("chips @mine.toml", "").refused(&[message]);
    }
}

#[test]
fn the_ht1626_has_a_fixed_bias() {
    assert_eq!(run("chips ht1626 --format json", "").json()["power_on"]["bias"], "1/5");
}

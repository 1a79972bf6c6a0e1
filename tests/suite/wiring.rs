//! Finding which channel is which line.

use serde_json::json;

use crate::support::*;

const NUMBERED: [&str; 5] = ["Channel 0", "Channel 1", "Channel 2", "Channel 5", "Channel 7"];

fn traffic() -> Wave {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).commands(&[LCD_ON]).write(3, &[0xC]).modify(3, &[(0xC, 1)]);
    wave
}

const ITEMS: [&str; 5] = ["SYS EN", "LCD ON", "w3=C", "r3=C", "w3=1"];

/// A CSV whose channels `rewire` makes from the four pins.
fn rewired(wave: &Wave, names: &[&str], mut rewire: impl FnMut(Ps, [u8; 4]) -> Vec<u8>) -> String {
    let rows: Vec<Row> = wave
        .recording()
        .into_iter()
        .map(|row| Row { levels: rewire(row.time, row.levels.try_into().unwrap()), time: row.time })
        .collect();
    files::csv(names, &rows)
}

fn unnamed() -> String {
    rewired(&traffic(), &NUMBERED, |_, [cs, wr, rd, data]| vec![data, b'0', rd, cs, wr])
}

#[test]
fn the_usual_names_need_no_search() {
    let spellings = [
        ["/CS", "/WR", "/RD", "DATA"],
        ["nCS", "nWR", "nRD", "Data"],
        ["lcd_cs_n", "lcd_wr_n", "lcd_rd_n", "lcd_data"],
        ["CS#", "~WR", "RDB", "LCD.DAT"],
        ["HT1621_CS", "LCDWR", "rd_pin", "DATA (pin 12)"],
    ];
    for names in spellings {
        let ran = run("decode - --format jsonl", files::csv(&names, &traffic().recording()));
        assert_eq!((items_of(&ran), ran.err), (ITEMS.map(String::from).to_vec(), String::new()), "{names:?}");
    }
}

#[test]
fn the_choice_is_told_as_flags_that_work() {
    let flags = "--cs 5 --wr 7 --rd 2 --data 0";
    assert!(run("decode -", unnamed()).err.contains(flags));
    for options in ["", flags, "--cs 5", "--cs channel~5 --wr 7 --data 0"] {
        assert_eq!(items(options, unnamed()), ITEMS, "{options}");
    }
    assert_eq!(items("--rd none", unnamed()), ["SYS EN", "LCD ON", "w3=C", "w3=1"]);
}

#[test]
fn a_flag_that_names_no_channel_or_one_twice_is_refused() {
    run("decode - --cs 3", unnamed()).refused(&["--cs: no channel is `3`", "Channel 5"]);
    run("decode - --cs 5 --wr Channel~5", unnamed()).refused(&["two lines"]);
}

#[test]
fn one_net_dumped_in_two_scopes_is_no_tie() {
    let rows: Vec<Row> = traffic()
        .recording()
        .into_iter()
        .map(|row| Row { levels: row.levels.repeat(2), time: row.time })
        .collect();
    let capture = files::vcd(&[NAMES, NAMES].concat(), &rows)
        .replace("$var wire 1 %", "$scope module chip $end $var wire 1 %");
    assert_eq!(items("", capture), ITEMS);
}

#[test]
fn another_bus_has_channels_but_no_roles() {
    let mut spi = Wave::default();
    (0..20).for_each(|n| _ = spi.frame(&format!("0000 0011 {n:08b}")));
    let capture = files::csv(&NUMBERED[..4], &spi.recording());
    run("decode -", &capture).refused(&["no choice of /CS, /WR and DATA"]);
    let listing = run("channels - --format json", &capture).json();
    assert_eq!(
        listing["channels"][0],
        json!({ "number": 0, "name": "Channel 0", "path": "Channel 0", "edges": 40, "idle": "low", "role": null })
    );
    assert_eq!(
        (&listing["channels"][2]["idle"], &listing["duration_ns"]),
        (&json!("high"), &json!(spi.now as f64 / 1000.0))
    );
}

#[test]
fn channels_gives_each_its_role() {
    let listing = run("channels - --format json", unnamed()).json();
    let roles: Vec<_> =
        listing["channels"].as_array().unwrap().iter().map(|channel| channel["role"].clone()).collect();
    assert_eq!(json!(roles), json!(["data", null, "rd", "cs", "wr"]));
}

#[test]
fn swapped_probes_are_pointed_out() {
    let capture = rewired(&traffic(), &NAMES, |_, [cs, wr, rd, data]| vec![cs, data, rd, wr]);
    let checked = check("", capture);
    assert!(
        checked.code != 0 && checked.err.contains("--cs CS --wr DATA --rd RD --data WR decodes cleanly"),
        "{checked:?}"
    );
}

#[test]
fn an_inverted_line_is_put_right() {
    let capture = rewired(&traffic(), &NUMBERED[..4], |_, [cs, wr, rd, data]| vec![cs ^ 1, wr, rd, data ^ 1]);
    assert_eq!(items("--invert cs --invert data", capture), ITEMS);
}

#[test]
fn deglitching_removes_and_counts_short_pulses_and_moves_no_edge() {
    let mut wave = Wave::default();
    wave.select().clock("101 0000").wait(US).set(Pin::Wr, b'0').wait(40 * NS).set(Pin::Wr, b'1');
    wave.wait(US).set(Pin::Cs, b'1').wait(99 * NS).set(Pin::Cs, b'0').clock("01 0011").deselect();
    assert!(check("", wave.vcd()).findings().contains(&"short-frame"));
    let checked = check("--deglitch 100ns", wave.vcd());
    assert_eq!(
        (checked.code, &checked.json["glitches_removed"], &checked.timing("tsu")["worst_ns"]),
        (0, &json!(2), &json!(2500.0))
    );
    assert_eq!(items("--deglitch 100ns", wave.vcd()), ["w1=C"]);
    assert_eq!(check("--deglitch 99ns", wave.vcd()).json["glitches_removed"], 1);
}

/// Rows for more than one look-ahead, in which only the last of five channels moves.
fn busy_neighbour() -> Vec<Row> {
    (0..200_000)
        .map(|n| Row { time: n * US, levels: [&b"1111"[..], &[b'0' + (n % 2) as u8]].concat() })
        .collect()
}

#[test]
fn a_busy_unrelated_channel_does_not_use_up_the_look_ahead() {
    let late = traffic()
        .recording()
        .into_iter()
        .map(|row| Row { time: row.time + 200 * MS, levels: [&row.levels[..], b"0"].concat() });
    Scratch::write(
        "busy.csv",
        files::csv(&NUMBERED, &busy_neighbour().into_iter().chain(late).collect::<Vec<_>>()),
    );
    assert_eq!(items_of(&run("decode @busy.csv --format jsonl", "")), ITEMS);
}

/// More than one look-ahead of writes.
fn long_prelude() -> Wave {
    let mut wave = Wave::default();
    (0..500).for_each(|_| _ = wave.write(0, &[5; 32]));
    wave
}

#[test]
fn a_read_clock_that_wakes_after_the_look_ahead_is_used() {
    Scratch::write("late.csv", files::csv(&NUMBERED[..4], &long_prelude().read(0, &[6]).recording()));
    let ran = run("check @late.csv --sample-rate exact", "");
    assert!(
        ran.code == 1 && ran.err.contains("--rd 2") && ran.out.contains("failed on read-mismatch"),
        "{ran:?}"
    );
    assert_eq!(run("check @late.csv --sample-rate exact --rd none", "").code, 0);
}

#[test]
fn a_faulty_read_clock_is_not_passed_over() {
    let mut wave = Wave::paced(Pace { rd_phase: US, ..Pace::default() });
    wave.start_up().frame("101 000000 LLL 1010").frame("101 000001 LLL 1010");
    let checked = check("--sample-rate exact", files::csv(&NUMBERED[..4], &wave.recording()));
    assert_eq!((checked.code, checked.has("wrong-clock")), (1, true));
}

#[test]
fn a_channel_that_may_be_rd_casts_doubt_on_just_the_windows_that_hold_it() {
    let mut wave = long_prelude();
    let before = wave.now;
    wave.frame("101 000 L 000 1010").wait(MS);
    let after = wave.now;
    Scratch::write("odd.csv", files::csv(&NUMBERED[..4], &wave.write(0, &[5]).recording()));
    let code = |options: &str| run(&format!("check @odd.csv --sample-rate exact {options}"), "").code;
    assert_eq!(
        [format!("--to {before}ps"), String::new(), format!("--from {after}ps")].map(|window| code(&window)),
        [0, 3, 0]
    );
    assert_eq!(
        ["--rd none", "--allow unused-channel", "--allow unassigned-clock", "--rd 2"].map(code),
        [0, 0, 0, 1]
    );
    assert!(run("check @odd.csv", "").out.contains("`Channel 2` pulses inside frames"));
}

/// Our traffic, and then `frames` under the /CS of channel 1.
fn with_second_select(frames: &[&str]) -> String {
    let mut wave = traffic();
    let second_from = wave.now;
    frames.iter().for_each(|bits| _ = wave.frame(bits));
    rewired(&wave, &NUMBERED, |time, [cs, wr, rd, data]| {
        if time < second_from { vec![cs, b'1', wr, rd, data] } else { vec![b'1', cs, wr, rd, data] }
    })
}

#[test]
fn another_select_on_the_same_clock_is_a_doubt_unless_its_traffic_is_plainly_foreign() {
    let garbled = with_second_select(&["0100 0000 0001 0", "0101 000000 1000"]);
    assert!(
        check("", &garbled).code == 3 && check("", &garbled).message("unused-channel").contains("--cs 1")
    );
    assert_eq!(check("--cs 0", &garbled).code, 0);
    let flash =
        check("", with_second_select(&["10011111 00000000 00000000", "00000011 00000000 00010000 00000000"]));
    assert!(flash.code == 0 && flash.message("unused-channel").contains("some other device"));
}

/// Frames of 16 bits that count up from 0x8100, as a register dump of an ADXL345 does.
fn register_dump() -> String {
    let mut wave = Wave::default();
    (1..58).for_each(|register| _ = wave.frame(&format!("10{register:06b}00000000")));
    files::csv(&["a", "b", "c", "d"], &wave.recording())
}

#[test]
fn another_bus_that_fits_is_called_a_weak_fit_first() {
    let checked = check("", register_dump());
    assert!(checked.err.lines().next().unwrap().contains("may not be an HT162x bus"), "{}", checked.err);
    assert_eq!(checked.code, 3);
    assert!(!run("check -", register_dump()).out.contains("Likely cause"));
    assert!(!check("--cs a --wr b --data d", register_dump()).has("weak-fit"));
}

#[test]
fn a_fit_that_is_mostly_rubbish_is_refused() {
    let mut random = fastrand::Rng::with_seed(13);
    for _ in 0..20 {
        let mut wave = Wave::default();
        for _ in 0..40 {
            let bits: String =
                (0..random.usize(20..60)).map(|_| if random.bool() { '1' } else { '0' }).collect();
            wave.frame(&format!("{}{bits}", ["101", "101", "100", "010"][random.usize(..4)]));
        }
        run("check -", files::csv(&["a", "b", "c", "d"], &wave.recording())).refused(&["no choice of"]);
    }
}

#[test]
fn a_broken_bus_of_ours_is_still_found_and_no_weak_fit() {
    let drivers: [fn(&mut Wave, u8) -> &mut Wave; 4] = [
        |wave, address| wave.frame(&format!("101{address:06b}10110")),
        |wave, address| wave.write(address + 20, &[1]),
        |wave, _| wave.frame(&format!("101000000{}0000000", "1001".repeat(32))),
        |wave, address| {
            if address == 0 { wave.start_up() } else { wave.frame(&format!("101{:06b}101101", address + 20)) }
        },
    ];
    for driver in drivers {
        let mut wave = Wave::default();
        (0..30).for_each(|address| _ = driver(&mut wave, address));
        let checked = check("", files::csv(&["a", "b", "c", "d"], &wave.recording()));
        assert!(checked.json["channels"]["data"] == "d" && !checked.has("weak-fit"), "{checked:?}");
    }
}

#[test]
fn channels_counts_every_edge() {
    let mut wave = Wave::default();
    for value in 0..300 {
        wave.write(0, &[value as u8 % 16; 12]);
    }
    let edges =
        |pin: usize| wave.rows.windows(2).filter(|pair| pair[0].levels[pin] != pair[1].levels[pin]).count();
    for capture in [wave.vcd(), wave.csv()] {
        let listed = run("channels - --format json", capture).json();
        for (pin, channel) in listed["channels"].as_array().unwrap().iter().enumerate() {
            assert_eq!(channel["edges"], edges(pin));
        }
        assert_eq!([0, 2].map(|pin| &listed["channels"][pin]["idle"]), ["low", "high"]);
    }
}

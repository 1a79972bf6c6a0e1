//! A cause must be the cause: given once, with what follows from it, and with advice that holds.

use crate::support::*;

const ALL_BUT_SYS_EN: [u8; 3] = [RC_256K, BIAS_THIRD_4, LCD_ON];

impl Wave {
    /// A pulse of 40 ns on a line that is high.
    fn dip(&mut self, pin: Pin) -> &mut Wave {
        self.wait(40 * NS).set(pin, b'0').wait(40 * NS).set(pin, b'1')
    }
}

#[test]
fn a_stray_clock_at_start_up_is_the_one_cause_of_the_dark_glass() {
    let mut wave = Wave::default();
    wave.set(Pin::Cs, b'0')
        .set(Pin::Wr, b'0')
        .wait(500 * NS)
        .set(Pin::Cs, b'1')
        .set(Pin::Wr, b'1')
        .wait(3 * US);
    wave.select().wait(US).set(Pin::Wr, b'0').wait(US).set(Pin::Wr, b'1').clock("100 0000 0001 0").deselect();
    let capture = wave.commands(&ALL_BUT_SYS_EN).show("8").vcd();
    let checked = check("--power-on", &capture);
    assert_eq!((checked.roots(), checked.has("clock-too-fast")), (vec!["stray-clock"], false));
    for rule in ["short-frame", "wrong-clock", "written-but-dark", "tclk-wr", "tsu1", "th1"] {
        assert_eq!(checked.because(rule), Some("stray-clock"), "{rule}");
    }
    for command in ["check", "decode", "state", "report", "summary"] {
        assert!(!run(&format!("{command} - --power-on"), &capture).out.contains("send SYS EN"), "{command}");
    }
    assert_eq!(
        check(
            "--power-on --deny written-but-dark --allow short-frame,wrong-clock,tclk-wr,tsu1,th1,fclk-wr",
            &capture
        )
        .code,
        1
    );
}

#[test]
fn a_fault_of_its_own_is_not_blamed_on_another() {
    let mut wave = Wave::default();
    wave.frame("1 100 0000 0001 0").commands(&[BIAS_THIRD_4]).show("8").frame("111 0");
    let checked = check("--power-on", wave.vcd());
    assert_eq!(checked.roots(), ["bad-mode", "stray-clock", "written-but-dark"]);
    assert!(checked.message("written-but-dark").ends_with("send LCD ON"));
}

#[test]
fn a_glitch_is_named_and_its_advice_removes_it() {
    type Fault = fn(&mut Wave) -> &mut Wave;
    let faults: [Fault; 4] = [
        |w| w.select().clock("101 000000 10").dip(Pin::Wr).clock("00 0100").deselect(),
        |w| w.select().clock("101 000000 1000").wait(2 * US).dip(Pin::Wr).clock("0100").deselect(),
        |w| {
            w.select()
                .clock("101 0000")
                .wait(US)
                .set(Pin::Cs, b'1')
                .wait(40 * NS)
                .set(Pin::Cs, b'0')
                .clock("00 1000")
                .deselect()
        },
        |w| w.dip(Pin::Cs).wait(40 * NS).write(0, &[1]),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let capture = fault(Wave::default().start_up()).show("1").vcd();
        let checked = check("", &capture);
        assert_eq!(
            (checked.code, checked.roots(), checked.has("clock-too-fast")),
            (1, vec!["glitch"], false),
            "{index}"
        );
        let (_, advice) = checked.message("glitch").split_once("pass ").unwrap();
        assert_eq!(check(&format!("{advice} --deny warnings"), &capture).code, 0, "{index}");
    }
}

#[test]
fn ringing_on_every_edge_is_no_fast_clock_and_a_fast_clock_is_no_glitch() {
    let mut ringing = Wave::default();
    "101 000000 1000".split("").fold(ringing.select(), |wave, bit| {
        if bit.trim().is_empty() { wave } else { wave.clock(bit).dip(Pin::Wr) }
    });
    let checked = check("", ringing.deselect().vcd());
    assert!(checked.has("glitch") && !checked.has("clock-too-fast"));

    for (low, high) in [(200 * NS, 8 * US), (200 * NS, 200 * NS)] {
        let mut wave = Wave::default();
        wave.start_up().pace = Pace { low, high, setup: 150 * NS, ..Pace::default() };
        let checked = check("", wave.frame("101 000000 1000 000").vcd());
        assert!(checked.has("clock-too-fast") && !checked.has("glitch"), "{high}");
        assert_eq!(checked.because("tclk-wr"), Some("clock-too-fast"));
    }
}

#[test]
fn a_glitch_in_a_command_explains_what_that_command_would_have_done() {
    let mut wave = Wave::default();
    wave.select()
        .clock("100 00")
        .dip(Pin::Wr)
        .clock("00 0001 0")
        .deselect()
        .commands(&ALL_BUT_SYS_EN)
        .show("8");
    assert_eq!(check("--power-on", wave.vcd()).roots(), ["glitch"]);
}

#[test]
fn traffic_for_a_sibling_names_the_chip_to_give() {
    let suggests = |options: &str, wave: &Wave, chip: &str| {
        let checked = check(options, wave.vcd());
        assert!(checked.message("wrong-chip").contains(&format!("--chip {chip} ")), "{checked:?}");
        assert_eq!(checked.roots(), ["wrong-chip"]);
        assert_eq!(check(&format!("--chip {chip} --deny warnings"), wave.vcd()).code, 0);
    };
    let mut large = Wave::default();
    (0..64)
        .step_by(4)
        .fold(large.commands(&[SYS_EN, LCD_ON]), |wave, address| wave.write(address, &[1, 2, 3, 4]));
    suggests("--power-on", &large, "ht1622");
    // A command that is carried over from another chip's driver is too little to go by.
    for wave in [large.commands(&[0x09]), Wave::default().start_up().show("1")] {
        assert_eq!(check("--chip ht1622", wave.vcd()).roots(), ["unknown-command"]);
    }
    let mut wide = Wave::default();
    wide.address_bits = 7;
    suggests("", wide.write(0, &[0; 96]).write(70, &[1, 2, 3, 4]).write(74, &[5, 6, 7, 8]), "ht1623");

    // An HT1621 driver that clears too much, and one that is a cell out.
    assert!(!check("", Wave::default().start_up().write(0, &[0; 64]).vcd()).has("wrong-chip"));
    assert!(!check("", Wave::default().write(0, &[0; 33]).vcd()).has("wrong-chip"));
}

#[test]
fn a_first_frame_without_a_high_cs_before_it() {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).commands(&ALL_BUT_SYS_EN).show("8").rows.remove(0);
    let ran = run("check - --power-on", wave.vcd());
    assert!(
        ran.out.contains("first frame (SYS EN)") && !ran.out.contains("--starts-at-frame"),
        "{}",
        ran.out
    );
    assert_eq!(check("--power-on", wave.vcd()).roots(), ["cs-never-high"]);
    assert!(
        !check("", wave.vcd()).has("cs-never-high")
            && !check("--power-on --starts-at-frame", wave.vcd()).has("cs-never-high")
    );
}

#[test]
fn pins_that_start_low_explain_a_limit_only_if_nothing_else_breaks_it() {
    let mut wave = Wave::default();
    wave.select()
        .set(Pin::Wr, b'0')
        .wait(50 * MS)
        .clock("100 0000 0001 0")
        .deselect()
        .commands(&ALL_BUT_SYS_EN);
    let checked = check("", wave.vcd());
    assert_eq!(
        (checked.code, checked.because("tclk-wr-max"), checked.because("tsu1")),
        (1, Some("pins-start-low"), Some("pins-start-low"))
    );
    wave.select().set(Pin::Wr, b'0').wait(MS).clock("101 000000 0000").deselect();
    assert!(!check("", wave.vcd()).has("pins-start-low"));

    let mut apart = Wave::default();
    apart
        .set(Pin::Cs, b'0')
        .set(Pin::Wr, b'0')
        .wait(5 * MS)
        .set(Pin::Wr, b'1')
        .set(Pin::Cs, b'1')
        .wait(MS)
        .start_up();
    assert_eq!(check("", apart.vcd()).roots(), ["pins-start-low"]);
}

#[test]
fn a_fill_that_misses_a_cell_or_two() {
    let filled =
        |cells: usize| check("--power-on", Wave::default().start_up().write(0, &vec![0; cells]).vcd());
    assert!(filled(31).message("never-written").contains("but address 31"));
    assert!(filled(30).message("never-written").contains("addresses 30 and 31"));
    assert!(!filled(32).has("never-written") && !filled(12).has("never-written"));
    assert!(!check("", Wave::default().write(0, &[0; 31]).vcd()).has("never-written"));
}

#[test]
fn a_reversed_count_is_seen_over_all_64_addresses_and_a_tidy_order_is_not() {
    let writes = |chip: &str, addresses: &[u8], width: usize| {
        let mut wave = Wave::default();
        addresses.iter().for_each(|address| _ = wave.write(*address, &vec![1; width]));
        check(&format!("--chip {chip}"), wave.vcd())
    };
    let count: Vec<u8> = (0..64_u8).map(|address| address.reverse_bits() >> 2).collect();
    for chip in ["ht1621", "ht1622"] {
        assert_eq!(writes(chip, &count, 1).roots(), ["lsb-first-address"], "{chip}");
    }
    assert!(!writes("ht1621", &[0, 16, 0, 16, 0, 16], 16).has("lsb-first-address"));
    assert!(!writes("ht1621", &[0, 16, 8, 24].repeat(5), 8).has("lsb-first-address"));
}

#[test]
fn a_chain_without_ninth_bits_may_end_in_a_spare_one() {
    let mut wave = Wave::default();
    wave.frame("100 00000001 00011000 00101001 00000011 0").show("8");
    let checked = check("--power-on", wave.vcd());
    assert_eq!(checked.roots(), ["missing-ninth-bit"]);
    assert!(checked.message("missing-ninth-bit").contains("meant SYS EN, RC 256K, BIAS 1/3, LCD ON"));
}

#[test]
fn advice_on_the_supply_allows_for_the_margin_and_for_overrides() {
    let capture = Wave::paced(Pace { low: 1_850 * NS, high: 1_850 * NS, setup: US, ..Pace::default() })
        .start_up()
        .vcd();
    for (options, advice) in [
        ("", "would pass at 5 V"),
        ("--margin 20%", "fail at 5 V too"),
        ("--limit tclk-wr=3us", "fail at 5 V too"),
    ] {
        let at_five_volts = check(&format!("{options} --vdd 5"), &capture);
        assert!(check(options, &capture).message("clock-too-fast").contains(advice), "{options}");
        assert_eq!(at_five_volts.code == 0, advice.contains("pass"), "{options}");
    }
}

#[test]
fn nothing_is_said_of_irq_while_it_is_off() {
    let said = |irq: u8| {
        run("check - --power-on", Wave::default().commands(&[SYS_EN, irq, 0x07]).wait(100 * MS).vcd()).out
    };
    assert!(said(0x88).contains("held /IRQ low") && said(0x88).contains("/IRQ may fire"));
    assert!(said(0x80).contains("watchdog-timeout (note)") && !said(0x80).contains("/IRQ"), "{}", said(0x80));
}

#[test]
fn a_clean_bus_points_to_what_is_left() {
    let mut wave = Wave::default();
    wave.start_up().show("8");
    let text = run("state - --power-on", wave.vcd()).out;
    assert!(text.contains("set to drive the glass") && text.contains("VLCD") && !text.contains("is lit"));
    assert!(!run("state -", wave.frame("111").vcd()).out.contains("VLCD"));
}

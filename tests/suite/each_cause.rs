//! Each diagnosis against a capture that has the fault, and against ones that must stay quiet.

use crate::support::*;

const WDT_DIS: u8 = 0x05;
const TIMER_EN: u8 = 0x06;
const WDT_EN: u8 = 0x07;
const CLR_TIMER: u8 = 0x0D;
const CLR_WDT: u8 = 0x0F;
const F128: u8 = 0xA7;

fn wave(build: impl FnOnce(&mut Wave) -> &mut Wave) -> String {
    build(&mut Wave::default()).vcd()
}

#[track_caller]
fn says(rule: &str, options: &str, capture: &str, words: &[&str]) {
    let checked = check(options, capture);
    assert!(words.iter().all(|word| checked.message(rule).contains(word)), "{}", checked.message(rule));
}

#[track_caller]
fn quiet(rule: &str, options: &str, capture: &str) {
    assert!(!check(options, capture).has(rule), "{rule}");
}

#[test]
fn sound_captures_draw_nothing() {
    let from_power_on =
        wave(|w| w.start_up().commands(&[CLR_WDT, WDT_EN]).write(0, &[0xF; 32]).show("123").read(0, &[0xE]));
    let mid_run = wave(|w| w.show("42").commands(&[LCD_ON, 0x40, 0x60, WDT_EN]).show("43"));
    assert_eq!(check("--power-on", from_power_on).findings(), [""; 0]);
    assert_eq!(check("", mid_run).findings(), [""; 0]);
}

#[test]
fn a_diagnosis_is_in_every_output_and_fails_only_on_request() {
    let capture = wave(|w| w.start_up().commands(&[LCD_OFF]).show("1"));
    let commands = [
        "decode",
        "decode --format jsonl",
        "decode --format csv",
        "decode --format vcd",
        "check",
        "check --format junit",
    ];
    for command in commands.into_iter().chain([
        "state",
        "state --format json",
        "report",
        "report --format html",
        "display --panel pdc-6x1",
    ]) {
        let ran = run(&format!("{command} -"), &capture);
        assert!(ran.code == 0 && (ran.out + &ran.err).contains("written-but-dark"), "{command}");
    }
    assert_eq!(check("--deny warnings", &capture).code, 1);
}

#[test]
fn stray_clock() {
    says("stray-clock", "", &wave(|w| w.frame("1 100 0000 0001 0")), &["meant SYS EN"]);
    says(
        "stray-clock",
        "",
        &wave(|w| w.frame(&format!("0 101 000011 {}", "0110".repeat(20)))),
        &["write of 20 nibbles at address 3"],
    );
    says("stray-clock", "", &wave(|w| w.frame("1 110 000001 LHLH")), &["read of 1 nibble"]);
    quiet("stray-clock", "", &wave(|w| w.frame("1 100 1111 1111 0").frame("111 0000")));
}

#[test]
fn missing_ninth_bit() {
    says("missing-ninth-bit", "", &wave(|w| w.frame("100 0000 0001")), &["meant SYS EN"]);
    let chained = wave(|w| w.frame("100 00000001 00101001 00000011"));
    says(
        "missing-ninth-bit",
        "",
        &chained,
        &["meant SYS EN, BIAS 1/3, LCD ON, but the chip took SYS EN, TONE 4K"],
    );
    quiet("missing-ninth-bit", "", &wave(|w| w.frame("1000 0000 0010 0000").frame("100 0000")));
}

#[test]
fn least_significant_bit_first() {
    let reversed = [SYS_EN, BIAS_THIRD_4, LCD_ON].map(u8::reverse_bits);
    says("lsb-first-command", "", &wave(|w| w.commands(&reversed)), &["LCD ON"]);
    says(
        "lsb-first-command",
        "",
        &wave(|w| w.commands(&reversed.map(|code| code >> 1))),
        &["meant SYS EN, BIAS 1/3, LCD ON"],
    );
    let after_1000 = wave(|w| w.frame("1000 01000000").frame("1000 01001010").frame("1000 01100000"));
    says("lsb-first-command", "", &after_1000, &["meant SYS EN, BIAS 1/3, LCD ON"]);
    quiet("lsb-first-command", "--chip ht1622", &wave(|w| w.commands(&[0x10, BIAS_THIRD_4, 0xFF])));

    let counting =
        |addresses: &[u8]| wave(|w| addresses.iter().fold(w, |w, address| w.write(*address, &[1])));
    says("lsb-first-address", "", &counting(&[0, 32, 16, 48]), &["meant a write of 1 nibble at address 1"]);
    says("lsb-first-address", "--chip ht1622", &counting(&[0, 32, 16, 48, 8, 40, 24, 56]), &["at address 1"]);
    quiet("lsb-first-address", "", &counting(&(0..=32).step_by(2).collect::<Vec<_>>()));
    quiet("lsb-first-address", "", &counting(&[3, 32]));
}

#[test]
fn wrong_spi_mode() {
    let with_setup = |setup, high| Wave::paced(Pace { setup, high, ..Pace::default() }).start_up().vcd();
    says("wrong-spi-mode", "", &with_setup(0, 5 * US), &["mode 3"]);
    let mut lagging = Wave::default();
    lagging.select();
    for bit in *b"0100110101001" {
        lagging
            .wait(4 * US)
            .set(Pin::Wr, b'0')
            .wait(4 * US)
            .set(Pin::Wr, b'1')
            .wait(20 * NS)
            .set(Pin::Data, bit);
    }
    says("wrong-spi-mode", "", &lagging.deselect().vcd(), &["rising edge"]);
    quiet("wrong-spi-mode", "", &with_setup(5 * US, 400 * NS));
    quiet("wrong-spi-mode", "", &with_setup(30 * NS, 5 * US));
}

#[test]
fn sibling_address_width() {
    let seven_bits =
        wave(|w| w.frame("101 0000000 0110").frame("101 0000001 0011").frame("101 0000010 1010"));
    says("sibling-address-width", "", &seven_bits, &["7 bits", "ht1623"]);
    says(
        "sibling-address-width",
        "--chip ht1626",
        &wave(|w| w.show("123456")),
        &["6 bits", "ht1626 takes 8"],
    );
    quiet("sibling-address-width", "--chip ht1623", &seven_bits);
    quiet("sibling-address-width", "", &wave(|w| w.frame("10100000 10011000")));
}

#[test]
fn padding_nibble() {
    says("padding-nibble", "", &wave(|w| w.frame("101 000100 1111 1111 0000000")), &["wrote 0 to address 6"]);
    quiet(
        "padding-nibble",
        "",
        &wave(|w| w.frame("101 000100 0000 000").frame("101 000100 1111 1111 0100 000")),
    );
}

#[test]
fn written_but_dark() {
    let uninitialised = wave(|w| w.show("1"));
    says("written-but-dark", "--power-on", &uninitialised, &["SYS EN, then LCD ON"]);
    says(
        "written-but-dark",
        "",
        &wave(|w| w.start_up().show("1").commands(&[SYS_DIS, SYS_EN])),
        &["LCD ends up off"],
    );
    quiet("written-but-dark", "", &uninitialised);
    quiet("written-but-dark", "--power-on", &wave(|w| w.show("1").start_up()));
    quiet("written-but-dark", "--power-on", &wave(|w| w.read(0, &[1])));
}

#[test]
fn incomplete_start_up() {
    let lcd_only = wave(|w| w.commands(&[LCD_ON]));
    says("lcd-on-without-sys-en", "--power-on", &lcd_only, &["SYS EN"]);
    says("bias-never-set", "--power-on", &lcd_only, &["BIAS"]);
    assert_eq!(check("", &lcd_only).findings(), [""; 0]);
    quiet("lcd-on-without-sys-en", "--power-on", &wave(|w| w.commands(&[LCD_ON, SYS_EN])));
    quiet("bias-never-set", "--power-on --chip ht1626", &lcd_only);
}

#[test]
fn undriven_commons() {
    says(
        "undriven-commons",
        "",
        &wave(|w| w.commands(&[0x25]).write(4, &[0xF, 8])),
        &["2 set bits", "SEG4 COM3"],
    );
    quiet("undriven-commons", "", &wave(|w| w.commands(&[0x25]).write(4, &[7])));
}

#[test]
fn test_mode_and_external_clock() {
    says("test-left-on", "", &wave(|w| w.commands(&[0xE0])), &["NORMAL"]);
    quiet("test-left-on", "", &wave(|w| w.commands(&[0xE0, 0xE3])));
    says("sys-dis-external-clock", "", &wave(|w| w.commands(&[0x1C, SYS_DIS])), &["does not power down"]);
    quiet("sys-dis-external-clock", "", &wave(|w| w.commands(&[SYS_DIS, 0x1C, RC_256K, SYS_DIS])));
}

#[test]
fn clear_before_enable() {
    says("clear-before-enable", "--power-on", &wave(|w| w.commands(&[0x88])), &["IRQ EN"]);
    says("clear-before-enable", "", &wave(|w| w.commands(&[WDT_DIS, WDT_EN])), &["WDT EN"]);
    says(
        "clear-before-enable",
        "",
        &wave(|w| w.commands(&[CLR_WDT, WDT_EN, TIMER_EN])),
        &["to the time base"],
    );
    quiet(
        "clear-before-enable",
        "--power-on",
        &wave(|w| w.commands(&[CLR_WDT, WDT_EN, 0x88, CLR_TIMER, TIMER_EN])),
    );
    quiet("clear-before-enable", "", &wave(|w| w.commands(&[WDT_EN])));
}

#[test]
fn watchdog_timeout() {
    // F128 is 31.25 ms, or 25 to 41.7 ms on the RC oscillator.
    let cleared_after = |source, wait| {
        wave(|w| w.commands(&[SYS_EN, source, F128, CLR_WDT, WDT_EN]).wait(wait).commands(&[CLR_WDT]))
    };
    says("watchdog-timeout", "", &cleared_after(RC_256K, 42 * MS), &["would have"]);
    says("watchdog-timeout", "", &cleared_after(RC_256K, 26 * MS), &["may have", "25 ms to 41.667 ms"]);
    quiet("watchdog-timeout", "", &cleared_after(RC_256K, 24 * MS));
    quiet("watchdog-timeout", "", &cleared_after(0x14, 31 * MS));
    quiet("watchdog-timeout", "", &wave(|w| w.commands(&[CLR_WDT, WDT_EN]).wait(3000 * MS)));
    quiet("watchdog-timeout", "", &wave(|w| w.commands(&[F128, CLR_WDT, WDT_EN, WDT_DIS]).wait(100 * MS)));
}

#[test]
fn clock_too_fast_gives_a_delay_that_fixes_it() {
    let with_phase = |phase| {
        Wave::paced(Pace { low: phase, high: phase, setup: 500 * NS, ..Pace::default() }).start_up().vcd()
    };
    says("clock-too-fast", "", &with_phase(2 * US), &["250 kHz", "1.34 µs", "would pass at 5 V"]);
    assert_eq!(check("", with_phase(3340 * NS)).findings(), [""; 0]);
    says("clock-too-fast", "", &with_phase(US), &["fail at 5 V too"]);
    says("clock-too-fast", "--chip ht1620", &with_phase(2 * US), &["cannot run at 5 V"]);
}

#[test]
fn reads_that_go_wrong() {
    let after_writing =
        |read: &str| wave(|w| w.start_up().write(2, &[5, 0xA]).frame(&format!("110 000010 {read}")));
    says("unanswered-read", "", &after_writing("LLLL LLLL"), &["nothing seems to answer", "an input"]);
    quiet("unanswered-read", "", &after_writing("HLHL LLLL"));
    says("slipped-bits", "", &after_writing("1111 1111"), &["clocked on /WR", "on /RD"]);
}

#[test]
fn a_start_up_without_bias_is_named_without_power_on() {
    let without_bias = wave(|w| w.commands(&[SYS_EN, LCD_ON]).show("1"));
    says("incomplete-start-up", "", &without_bias, &["not seen to take BIAS"]);
    quiet("incomplete-start-up", "--chip ht1622", &without_bias);
}

#[test]
fn the_command_that_left_the_glass_dark_is_named_with_its_time() {
    let mut wave = Wave::default();
    wave.start_up().show("1").commands(&[LCD_OFF]).commands(&[LCD_ON]).now = 5 * MS;
    // The code's first bit is the fourth: 2 µs of /CS setup, three periods of 10 µs, and a low phase.
    let sent = "the firmware sent LCD OFF at 5.037000 ms";
    let capture = wave.commands(&[LCD_OFF]).commands(&[SYS_DIS]).vcd();
    says("written-but-dark", "", &capture, &[sent]);
    assert!(run("-", &capture).out.contains(&format!("The glass is dark: {sent}.")));
}

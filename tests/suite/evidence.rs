//! A verdict claims only what the capture shows.

use ht162x::{Analyzer, Line, Setup, Time, TimingRule, Verdict};
use serde_json::json;

use crate::support::*;

const PINS: [Pin; 4] = [Pin::Wr, Pin::Rd, Pin::Cs, Pin::Data];

fn at_rate(wave: &Wave, hz: u64) -> Checked {
    check(&format!("--sample-rate {hz}"), files::vcd(&NAMES, &sampled(&wave.recording(), hz)))
}

fn lit(text: &str) -> Wave {
    let mut wave = Wave::default();
    wave.start_up().show(text);
    wave
}

fn expecting(text: &str, options: &str, capture: &str) -> Checked {
    Scratch::write("e.toml", format!("format = 1\n[display]\nvalue = \"{text}\"\n"));
    check(&format!("--panel pdc-6x1 --expect @e.toml {options}"), capture)
}

impl Wave {
    fn power(&mut self, level: u8, step: Ps) -> &mut Wave {
        PINS.into_iter().fold(self, |wave, pin| wave.set(pin, level).wait(step))
    }
}

#[test]
fn a_window_bounds_all_the_evidence() {
    let mut wave = Wave::default();
    wave.select().clock("101 000000 1111").deselect().select().clock("101 000000 1111 1");
    run("check - --from 1s", wave.vcd()).refused(&["no frame lies between --from and --to", "ends at"]);
    run("check - --to 5us", wave.vcd()).refused(&["no frame lies between"]);
    // Each window holds a part of a frame, and no whole one.
    assert_eq!(["--from 50us", "--to 120us"].map(|window| check(window, wave.vcd()).code), [3, 3]);

    let mut stalled = Wave::default();
    stalled.select().clock("1").wait(50 * MS).clock("00 0000 0001 0").deselect().start_up();
    assert_eq!(["", "--from 40ms"].map(|window| check(window, stalled.vcd()).code), [1, 0]);

    let mut reversed = Wave::default();
    [0, 32, 16, 48, 8].into_iter().for_each(|address| _ = reversed.write(address, &[1]));
    reversed.now = 2 * MS;
    assert_eq!(check("--from 2ms", reversed.show("8").vcd()).findings(), [""; 0]);
}

#[test]
fn no_waiver_passes_a_capture_without_a_whole_frame() {
    let capture = Wave::default().select().clock("100 0000 0001 0").vcd();
    let ran = run("check - --allow-inconclusive --allow cut-frame", &capture);
    assert!(ran.code == 3 && ran.out.contains("no frame both opens and closes"), "{ran:?}");
    assert!(run("check - --format junit", &capture).out.contains("failures=\"1\""));
}

#[test]
fn a_pulse_of_no_length_is_seen_in_a_vcd() {
    let capture = |pulse: &str| {
        let mut wave = Wave::default();
        let at = wave.select().clock("101 000000 1000").wait(2 * US).now;
        let text = wave.wait(2 * US).clock("101 000001 0100").deselect().vcd();
        let (before, after) = text.split_at(text.find(&format!("#{}", at + 7 * US)).unwrap());
        format!("{before}#{at} {pulse}\n{after}{}", "\n".repeat(40))
    };
    assert_eq!(items("", capture("1! 0!")), ["w0=1", "w1=2"]);
    assert_eq!(check("", capture("1! 0!")).json["failed"], json!(["tcs"]));
    assert_eq!(check("", capture("0\" 1\"")).timing("tclk-wr")["worst_ns"], 0.0);
    // DATA has just its last level, and a level said twice is no pulse.
    for harmless in ["1$ 0$", "0! 0!"] {
        assert_eq!(
            check("", capture(harmless)).json["timing"],
            check("", capture("")).json["timing"],
            "{harmless}"
        );
    }
}

#[test]
fn a_pulse_of_no_length_is_seen_by_the_library() {
    let mut analyzer = Analyzer::new(Setup::chip("ht1621").unwrap());
    let mut wave = Wave::paced(Pace { cs_high: NS, ..Pace::default() });
    for row in &wave.commands(&[SYS_EN]).commands(&[LCD_ON]).rows {
        for (line, level) in [Line::Cs, Line::Wr, Line::Rd, Line::Data].into_iter().zip(&row.levels) {
            analyzer.set(Time::from_us(row.time / US), line, *level == b'1').unwrap();
        }
    }
    let outcome = analyzer.finish();
    assert_eq!((outcome.verdict(), outcome.timing(TimingRule::Tcs).worst), (Verdict::Fail, Some(Time::ZERO)));
    assert_eq!(outcome.config().is_lit(), Some(true));
}

#[test]
fn errors_from_unresolved_bits_are_inconclusive_and_blame_no_firmware() {
    // DATA changes a legal 300 ns after /WR rises.
    let mut wave = Wave::paced(Pace { setup: 9_700 * NS, ..Pace::default() }).jittered(100 * NS, 1);
    wave.start_up().show("123456");
    let checked = at_rate(&wave, 1_000_000);
    assert!(checked.has("bad-mode") && !checked.has("wrong-spi-mode") && !checked.has("stray-clock"));
    assert_eq!((checked.code, &checked.json["failed"]), (3, &json!([])));
    assert!(checked.message("unresolved-bit").contains("sample at 17 MHz or more"));
    assert_eq!(at_rate(&wave, 24_000_000).code, 0);
    assert!(at_rate(&wave, 125_000).message("unresolved-bit").contains("17 MHz"));
}

#[test]
fn what_the_capture_does_show_stays_decided() {
    let with = |pace: Pace, hz| at_rate(Wave::paced(pace).jittered(40 * NS, 1).start_up(), hz).code;
    assert_eq!(with(Pace { setup: 0, ..Pace::default() }, 24_000_000), 1);
    assert_eq!(
        with(Pace { low: 600 * NS, high: 600 * NS, setup: 300 * NS, ..Pace::default() }, 1_000_000),
        1
    );
    assert_eq!(with(Pace { high: 200 * US, ..Pace::default() }, 250_000), 1);
    // A bit that is unresolved after the mode ID does not make a bad one good.
    let mut wave = Wave::default();
    wave.start_up().select().clock("111").pace.setup = 0;
    assert_eq!(at_rate(wave.clock("0101").deselect(), 4_000_000).json["failed"], json!(["bad-mode"]));
}

#[test]
fn frames_run_together_are_a_doubt_or_a_cause_by_the_sample_rate() {
    let mut wave = Wave::default();
    wave.start_up().frame("101 000000 1000 0100 101 000010 1100 0010");
    let (exact, fine, coarse) =
        (check("", wave.vcd()), at_rate(&wave, 24_000_000), at_rate(&wave, 1_000_000));
    for (decided, code) in [(exact, 0), (fine, 3)] {
        assert_eq!((decided.code, decided.roots()), (code, vec!["merged-frames"]));
        assert!(decided.message("merged-frames").contains("/CS was not raised"));
    }
    assert!(
        coarse.code == 3 && coarse.message("merged-frames").contains("between two samples"),
        "{coarse:?}"
    );
}

#[test]
fn a_drivers_habit_of_a_spare_bit_is_not_taken_for_merged_frames() {
    let mut wave = Wave::default();
    wave.frame("101 000000 1000 0100 101 000010 1100 0010").frame("101 000000 0000 0000 0");
    let checked = at_rate(&wave, 2_000_000);
    assert!(checked.code == 0 && !checked.has("merged-frames"), "{checked:?}");
}

#[test]
fn state_from_before_a_gap_is_stale_until_it_is_shown_again() {
    let mut wave = lit("42");
    wave.gap(100 * MS);
    assert_eq!(check("", wave.csv()).code, 0);
    assert!(run("check -", wave.csv()).out.contains("100 ms of gaps"));
    for text in ["42", "43"] {
        assert_eq!(expecting(text, "", &wave.csv()).json["inconclusive"], json!(["display.value"]));
    }
    assert_eq!(["42", "43"].map(|text| expecting(text, "--allow capture-gap", &wave.csv()).code), [0, 1]);

    let shown = state("", wave.write(0, &[7]).csv());
    assert_eq!(
        (ram(&shown).len(), &shown["stale"]["because"], &shown["stale"]["ram"][0]),
        (12, &json!("capture-gap"), &json!(1))
    );
    assert!(run("state -", wave.csv()).out.contains("on (stale)"));
    assert!(!check("", wave.clone().read(3, &[9]).csv()).has("read-mismatch"));
    assert_eq!(expecting("7", "", &wave.show("7").csv()).code, 3);
    assert_eq!(["7", "8"].map(|text| expecting(text, "", &wave.clone().start_up().csv()).code), [0, 1]);
}

#[test]
fn a_gap_too_short_for_a_frame_changes_nothing_and_stale_state_supports_no_cause() {
    assert_eq!(expecting("42", "", &lit("42").gap(5 * US).csv()).code, 0);
    assert_eq!(check("", lit("42").commands(&[LCD_OFF]).gap(MS).csv()).findings(), ["capture-gap"]);
}

#[test]
fn the_edges_of_a_loss_of_power_are_no_frame() {
    for step in [0, 100 * NS, 30 * US] {
        let mut wave = lit("42");
        let frames = check("", wave.vcd()).json["frames"].clone();
        wave.power(b'0', step).wait(10 * US);
        let off = check("", wave.vcd());
        assert_eq!(
            (off.code, off.findings(), &off.json["frames"]),
            (0, vec!["power-lost"], &frames),
            "{step}"
        );

        wave.wait(300 * MS).power(b'1', step);
        // /CS chatters as the supply comes back.
        wave.wait(40 * NS).set(Pin::Cs, b'0').wait(40 * NS).set(Pin::Cs, b'1').wait(5 * MS).show("7");
        let back = expecting("7", "", &wave.vcd());
        assert_eq!((back.code, back.findings()), (3, vec!["power-lost"]), "{step}");
        assert_eq!(expecting("7", "", &wave.start_up().vcd()).code, 0);
        let trickled = run_on("check - --format json", Trickle(std::io::Cursor::new(wave.vcd().into()), 20));
        assert_eq!(trickled, run("check - --format json", wave.vcd()));
    }
}

#[test]
fn a_loss_of_power_is_found_after_any_number_of_edges() {
    for edges in 0..130 {
        let mut wave = lit("1");
        for level in b"01".iter().cycle().take(edges) {
            wave.set(Pin::Data, *level).wait(US);
        }
        wave.power(b'0', 0).wait(50 * MS).power(b'1', 0).wait(5 * MS).show("7");
        assert_eq!(check("", wave.vcd()).findings(), ["power-lost"], "{edges}");
    }
}

#[test]
fn a_loss_of_power_may_cut_a_frame_but_a_stall_is_no_loss_of_power() {
    let mut cut = lit("1");
    cut.select().clock("101 00000").wait(US).power(b'0', 100 * NS).wait(50 * MS).power(b'1', US);
    assert_eq!(check("", cut.vcd()).findings(), ["cut-frame", "power-lost"]);

    // Without /RD, every line is low while the driver stalls before one of its bits.
    for (before, after) in [("", "101 000000 0000"), ("101 00", "0000 0000"), ("101 000000 000", "0")] {
        let mut wave = lit("1");
        wave.select()
            .clock(before)
            .wait(5 * US)
            .set(Pin::Wr, b'0')
            .set(Pin::Data, b'0')
            .wait(50 * MS)
            .clock(after)
            .deselect();
        let checked = check("--rd none", wave.vcd());
        assert!(checked.timing("tclk-wr-max")["failed"] == 1 && !checked.has("power-lost"), "{before}");
    }
}

#[test]
fn lines_that_start_low_suggest_power_on() {
    for low_for in [MS, 500 * MS] {
        let mut wave = Wave::default();
        wave.rows[0].levels = b"0000".to_vec();
        wave.wait(low_for).power(b'1', US).wait(5 * MS).start_up();
        assert!(check("", wave.vcd()).message("looks-like-power-on").contains("--power-on"));
        let told = check("--power-on", wave.vcd());
        assert!(told.code == 0 && !told.has("looks-like-power-on") && !told.has("power-lost"));
    }
}

#[test]
fn a_display_expectation_counts_driven_commons_and_needs_a_whole_start_up() {
    let after = |codes: &[u8]| {
        let mut wave = Wave::default();
        codes.iter().for_each(|code| _ = wave.commands(&[*code]));
        expecting("888888", "", &wave.show("888888").vcd())
    };
    assert_eq!(
        [after(&[]).code, after(&[SYS_EN, BIAS_THIRD_4, LCD_ON]).code, after(&[SYS_EN, 0x25, LCD_ON]).code],
        [0, 0, 1]
    );
    let no_lcd_on = after(&[SYS_EN, BIAS_THIRD_4]);
    assert!(no_lcd_on.code == 3 && no_lcd_on.message("incomplete-start-up").contains("send LCD ON"));
    assert_eq!(
        (&no_lcd_on.json["expectations"][0]["met"], &no_lcd_on.json["expectations"][0]["verdict"]),
        (&json!(false), &json!("inconclusive"))
    );
}

#[test]
fn what_a_cut_off_file_lacks_is_not_held_against_it() {
    assert_eq!(expecting("43", "", &(lit("42").csv() + "1.0001,0,")).code, 3);
}

#[test]
fn times_are_never_finer_than_they_are_printed() {
    let wave =
        Wave::paced(Pace { setup: 300 * NS, ..Pace::default() }).jittered(US, 2).start_up().recording();
    let coarse = files::vcd_header(&NAMES, US) + &files::vcd_body(&[], &wave, US);
    let checked = check("--sample-rate 24MHz", coarse);
    assert_eq!((checked.code, &checked.json["sampling"]["period_ns"]), (3, &json!(1000.0)));

    // Seven significant digits resolve a nanosecond at first, and a microsecond after a second.
    let mut wave = Wave::paced(Pace { cs_hold: 100 * NS, ..Pace::default() }).jittered(40 * NS, 3);
    wave.wait(MS).start_up().wait(2000 * MS).pace =
        Pace { setup: 2 * US, cs_setup: 1_100 * NS, ..Pace::default() };
    let rows = sampled(&wave.start_up().recording(), 24_000_000);
    let capture = "Time [s],CS,WR,RD,DATA\n".to_owned()
        + &files::table(&rows, ",", |time| format!("{:.6e}", time as f64 / 1e12));
    let checked = check("", capture);
    assert_eq!(
        (&checked.timing("th1")["failed"], &checked.timing("tsu1")["verdict"]),
        (&json!(4), &json!("inconclusive"))
    );
    assert_eq!(checked.json["sampling"]["period_ns"], 1000.0);
}

#[test]
fn only_a_read_has_a_data_delay() {
    let mut wave = Wave::default();
    wave.select().wait(5 * US).set(Pin::Rd, b'0').clock("100 0000 0001 0").deselect().show("1");
    let checked = check("--chip tm1621", wave.vcd());
    assert_eq!((checked.code, &checked.timing("tdd")["measured"]), (0, &json!(0)));
}

#[test]
fn a_pass_says_what_it_did_not_cover() {
    let line = |options: &str, wave: &Wave| {
        let text = run(&format!("check - {options}"), wave.vcd()).out;
        text.lines().find(|line| line.starts_with("Not covered")).unwrap_or_default().to_owned()
    };
    let mid_run = line("--rd none", Wave::default().show("1"));
    assert!(mid_run.contains("no channel is /RD") && mid_run.contains("start-up"), "{mid_run}");
    assert!(line("", &lit("1")).contains("reads (there are none)"));
    assert_eq!(line("", lit("8").read(0, &[0xE])), "Not covered: voltages and edge times.");
}

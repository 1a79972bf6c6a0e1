//! Saying it once: `ht162x FILE`, and faults that stand in every frame.

use crate::support::*;

fn fast(phase: Ps) -> Pace {
    Pace { low: phase, high: phase, setup: 300 * NS, ..Pace::default() }
}

#[test]
fn a_file_alone_gets_one_screen_and_the_verdicts_exit_code() {
    let ran = run("captures/stray-clock.sr --power-on", "");
    let parts = ["4 frames", "FAIL", "stray-clock (warning)", "The glass is dark", "`decode`"];
    assert!(ran.code == 1 && parts.map(|part| ran.out.find(part).unwrap()).is_sorted(), "{ran:?}");
    assert_eq!(run("--power-on captures/stray-clock.sr", ""), ran);
    assert!(run("captures/start-up.csv --panel pdc-6x1", "").out.contains("\"  789.0\""));

    let mut random = fastrand::Rng::with_seed(5);
    let mut wave = Wave::paced(Pace { cs_high: NS, cs_hold: NS, cs_setup: NS, ..fast(US) });
    for _ in 0..300 {
        wave.frame(
            &(0..random.usize(..40))
                .map(|_| random.choice(['0', '1', '1', '0', 'x', 'L']).unwrap())
                .collect::<String>(),
        );
    }
    assert!(run("- --panel pdc-6x1", wave.vcd()).out.lines().count() <= 40);
}

#[test]
fn a_mistyped_subcommand_is_not_taken_for_a_file() {
    run("decod x.csv", "").refused(&["decode"]);
    run("missing.csv", "").refused(&["missing.csv"]);
}

#[test]
fn a_standing_violation_is_said_once_again_when_worse_and_totalled() {
    let mut wave = Wave::paced(fast(2 * US));
    (0..10).for_each(|_| _ = wave.write(0, &[1]));
    wave.pace = fast(1_900 * NS);
    wave.write(0, &[1]).pace = fast(US);
    let capture = wave.write(0, &[1]).write(0, &[1]).vcd();
    let text = run("decode -", &capture).out;
    assert_eq!(text.matches("fail tclk-wr: shortest").count(), 2, "{text}");
    assert!(
        text.contains("fail tclk-wr: in 13 frames; shortest /WR phase 1 µs, limit ≥ 3.34 µs (325 times"),
        "{text}"
    );
    assert_eq!(run("decode - --verbose", &capture).out.matches("fail tclk-wr").count(), 13);
    assert_eq!(run("decode - --format jsonl", &capture).out.matches(r#""rule":"tclk-wr""#).count(), 13);
}

#[test]
fn the_sample_rate_is_said_in_plain_words() {
    for command in ["check", "decode", "report", "summary", "channels"] {
        let text = run(&format!("{command} captures/start-up.csv"), "").out;
        assert!(text.contains("sampled at 24 MHz (±42 ns)") && !text.contains("q ="), "{command}");
    }
}

#[test]
fn every_rule_that_can_be_reported_is_explained() {
    let listing = run("explain", "").out;
    let rules: Vec<&str> = listing.lines().skip(2).filter_map(|line| line.split(' ').next()).collect();
    assert!(rules.contains(&"tsu") && rules.contains(&"stray-clock"));
    for rule in rules {
        let text = run(&format!("explain {rule}"), "").out;
        assert!(text.starts_with(rule) && text.contains("\nFix: "), "{text}");
    }
    assert!(run("explain unresolved-bit", "").out.contains("makes a check inconclusive"));
    run("explain stray-clok", "").refused(&["did you mean `stray-clock`"]);
}

#[test]
#[should_panic = "misspelt"]
fn a_test_cannot_ask_after_a_misspelt_rule() {
    check("", Wave::default().start_up().vcd()).has("stray-clok");
}

#[test]
fn the_bus_is_clean_only_without_a_warning_and_with_the_glass_driven() {
    let said = |wave: &Wave| run("-", wave.vcd()).out;
    assert!(said(Wave::default().start_up().show("1")).contains("The bus is clean"));
    assert!(said(Wave::default().start_up().commands(&[0x14]).show("1")).contains("crystal"));
    assert!(!said(Wave::default().start_up().write(0, &[0; 33])).contains("The bus is clean"));
    assert!(!said(Wave::default().commands(&[LCD_ON]).show("1")).contains("The bus is clean"));
    let mid_run = said(Wave::default().show("1"));
    assert!(mid_run.contains("record the start-up") && !mid_run.contains("The bus is clean"));
}

#[test]
fn part_of_the_ram_is_said_to_be_a_part() {
    let is_said = |chip: &str| {
        run(&format!("- --chip {chip}"), Wave::default().start_up().vcd()).out.contains("only the start")
    };
    assert_eq!([is_said("ht1622"), is_said("ht1623")], [false, true]);
}

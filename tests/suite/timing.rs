//! Limits and verdicts. The table here is typed from the datasheets, not read from the profiles.

use ht162x::{Analyzer, Line, Setup, Time, TimingRule, Verdict};
use serde_json::json;

use crate::support::*;

/// In the order of `TIMING_RULES`: kHz for the clock rates, else ns, and 0 for no limit.
fn datasheet(chip: &str, five_volts: bool) -> [i64; 12] {
    let pick = |three, five| if five_volts { five } else { three };
    let (wr, rd, wr_phase, rd_phase) = (pick(150, 300), pick(75, 150), pick(3340, 1670), pick(6670, 3340));
    match chip {
        "ht1621" | "ht1621s" => [wr, 4, rd, wr_phase, 125_000, rd_phase, 60, 250, 500, 250, 250, 0],
        "ht1621-hgsemi" => [wr, 0, rd, wr_phase, 0, rd_phase, 120, 120, 100, 100, 250, 0],
        "ht1620" => [150, 4, 75, 3340, 125_000, 6670, 60, 500, 500, 500, 500, 0],
        "tm1622" => [wr, 4, rd, pick(3500, 1700), 125_000, pick(6700, 3400), 60, 500, 500, 700, 500, 0],
        "htc1621" | "tm1621" => {
            [pick(300, 500), 0, pick(300, 500), 0, 0, 0, 0, 0, 0, 0, 4000, pick(2000, 1000)]
        }
        _ => [wr, 4, rd, wr_phase, 125_000, rd_phase, 60, 500, 500, 700, 500, 0],
    }
}

/// Traffic in which the worst interval of `rule` is exactly `interval`.
fn with_interval(rule: TimingRule, interval: Ps) -> Wave {
    with_interval_at_width(rule, interval, 6)
}

fn with_interval_at_width(rule: TimingRule, interval: Ps, address_bits: usize) -> Wave {
    let (half, usual) = (interval / 2, Pace::default());
    let mut wave = Wave::paced(match rule {
        TimingRule::FclkWr | TimingRule::FclkWrMin => {
            Pace { low: half, high: interval - half, setup: half / 2, ..usual }
        }
        TimingRule::TclkWr | TimingRule::TclkWrMax => Pace { high: interval, ..usual },
        TimingRule::TclkRd => Pace { rd_phase: interval, ..usual },
        TimingRule::Tsu => Pace { setup: interval, ..usual },
        TimingRule::Tsu1 => Pace { cs_setup: interval, ..usual },
        TimingRule::Th1 => Pace { cs_hold: interval, ..usual },
        TimingRule::Tcs => Pace { cs_high: interval, ..usual },
        TimingRule::Tdd => Pace { rd_delay: interval, ..usual },
        _ => usual,
    });
    wave.address_bits = address_bits;
    wave.write(0, &[5]).read(0, &[5]).select().clock("101 000000 1");
    match rule {
        TimingRule::Th => _ = wave.wait(interval).set(Pin::Data, b'0'),
        TimingRule::FclkRd => {
            for phase in [usual.high, half, interval - half, half] {
                let level = wave.rows.last().unwrap().levels[Pin::Rd as usize] ^ 1;
                wave.wait(phase).set(Pin::Rd, level);
            }
        }
        _ => {}
    }
    wave
}

#[test]
fn every_limit_of_every_chip_holds_to_the_picosecond() {
    let chips = [
        "ht1621",
        "ht1621-hgsemi",
        "ht1621s",
        "htc1621",
        "tm1621",
        "tm1622",
        "ht1620",
        "ht1622",
        "ht16220",
        "ht1623",
        "ht1625",
        "ht1626",
    ];
    for (chip, millivolts) in
        chips.into_iter().flat_map(|chip| [3000, 4499, 4500, 5000].map(|millivolts| (chip, millivolts)))
    {
        let Ok(setup) = Setup::chip(chip).unwrap().supply_millivolts(millivolts) else {
            assert!(chip == "ht1620" && millivolts > 3300);
            continue;
        };
        let width = match chip {
            "ht1623" | "ht1625" => 7,
            "ht1626" => 8,
            _ => 6,
        };
        for (rule, limit) in TIMING_RULES.into_iter().zip(datasheet(chip, millivolts >= 4500)) {
            let timing = |interval| {
                with_interval_at_width(rule, interval, width).through_library(setup.clone()).timing(rule)
            };
            let (last_good, worse) = match rule {
                _ if limit == 0 => {
                    assert!(timing(3 * US).verdict.is_none() && timing(3 * US).measured > 0, "{chip} {rule}");
                    continue;
                }
                TimingRule::FclkWr | TimingRule::FclkRd => ((MS + limit - 1) / limit, -1),
                TimingRule::FclkWrMin => (MS / limit, 1),
                TimingRule::TclkWrMax | TimingRule::Tdd => (limit * NS, 1),
                _ => (limit * NS, -1),
            };
            for (interval, verdict) in [
                (last_good - worse, Verdict::Pass),
                (last_good, Verdict::Pass),
                (last_good + worse, Verdict::Fail),
            ] {
                let timing = timing(interval);
                assert_eq!(
                    (timing.verdict, timing.worst),
                    (Some(verdict), Some(Time::from_ps(interval))),
                    "{chip} {millivolts} {rule}"
                );
            }
        }
    }
}

#[test]
fn within_a_sample_of_the_limit_is_inconclusive() {
    // q = 100 ns, against a tcs of at least 250 ns and a /WR phase of at most 125 µs.
    let floors = [(350_000, 0), (349_999, 3), (150_001, 3), (150_000, 1)]
        .map(|(ps, code)| (TimingRule::Tcs, ps, code));
    let ceilings = [(124_900_000, 0), (124_900_001, 3), (125_099_999, 3), (125_100_000, 1)];
    for (rule, interval, code) in
        floors.into_iter().chain(ceilings.map(|(ps, code)| (TimingRule::TclkWrMax, ps, code)))
    {
        assert_eq!(
            check("--sample-rate 10MHz", with_interval(rule, interval).vcd()).code,
            code,
            "{rule} {interval}"
        );
    }
}

#[test]
fn printed_rounding_does_not_move_a_verdict() {
    // At 24 MHz the limit is six samples: seven pass and five fail, printed as 291 or 292 and 208 or 209.
    for (samples, verdict) in [(5, "fail"), (6, "inconclusive"), (7, "pass")] {
        let mut wave = Wave::default().jittered(US, 3);
        for _ in 0..12 {
            wave.select().clock("101 000000 1010").wait(2 * US);
            let rise = sample_number(wave.now, 24_000_000) as i64;
            wave.now = rise * US / 24;
            wave.set(Pin::Cs, b'1').now = (rise + samples) * US / 24;
        }
        let checked = check("", files::csv(&NAMES, &sampled(&wave.recording(), 24_000_000)));
        let tcs = checked.timing("tcs");
        assert_eq!(
            checked.json["sampling"],
            json!({ "period_ns": 41.667, "rate_hz": 24_000_000, "origin": "inferred" })
        );
        assert_eq!(
            (&tcs["verdict"], tcs["failed"].as_u64().unwrap() + tcs["inconclusive"].as_u64().unwrap()),
            (&json!(verdict), if samples == 7 { 0 } else { 11 })
        );
    }
}

#[test]
fn q_comes_from_the_flag_then_the_file_then_the_format() {
    let plain = Wave::default().start_up().vcd();
    let declared = format!("$comment\n Acquisition with 4/8 channels at 2 MHz\n$end\n{plain}");
    let sampling = |options, capture: &str| {
        let sampling = check(options, capture).json["sampling"].clone();
        (sampling["period_ns"].as_f64().unwrap(), sampling["origin"].as_str().unwrap().to_owned())
    };
    assert_eq!(sampling("", &plain), (0.0, "assumed".to_owned()));
    assert_eq!(sampling("", &declared), (500.0, "declared".to_owned()));
    assert_eq!(sampling("--sample-rate 1MHz", &declared), (1000.0, "given".to_owned()));
    assert_eq!(sampling("--sample-rate exact", &declared), (0.0, "given".to_owned()));
    assert_eq!(sampling("", &Wave::default().start_up().csv()), (500.0, "inferred".to_owned()));
}

#[test]
fn the_first_and_last_rows_are_no_edges() {
    let mut rows = Wave::default().start_up().recording();
    rows[0].time += 123 * NS;
    rows.last_mut().unwrap().time += 7 * NS;
    assert_eq!(check("", files::csv(&NAMES, &rows)).json["sampling"]["period_ns"], 500.0);
}

#[test]
fn a_finer_grid_late_in_the_file_settles_earlier_doubts() {
    let mut wave = Wave::paced(Pace { setup: US, cs_high: US, ..Pace::default() });
    (0..40).for_each(|_| _ = wave.write(0, &[5; 4]));
    assert_eq!(check("", wave.csv()).timing("tcs")["inconclusive"], 39);
    wave.wait(250 * NS).write(0, &[5]);
    let ran = run_on("check - --format json", Trickle(std::io::Cursor::new(wave.csv().into()), 500));
    assert_eq!((ran.code, &ran.json()["sampling"]["period_ns"]), (0, &json!(250.0)));
}

#[test]
fn an_inconclusive_rule_says_what_rate_would_tell() {
    let capture = with_interval(TimingRule::Tcs, 400 * NS).vcd();
    assert!(run("check - --sample-rate 5MHz", &capture).out.contains("sample at 50 MHz or more"));
    assert_eq!(check("--sample-rate 6.7MHz", &capture).code, 0);
}

#[test]
fn measurements_are_counted_as_defined() {
    // The bits 101 000001 change DATA four times and the reads three more, the last of them
    // after the last /RD fall and so as a setup for the write.
    let checked = check("", Wave::default().frame("101 000001 LHHL 0000").vcd());
    let expected = [
        ("fclk-wr", 8 + 3),
        ("fclk-rd", 3),
        ("tclk-wr", 17 + 7),
        ("tclk-rd", 7),
        ("tsu", 4 + 1),
        ("th", 4),
        ("tdd", 3),
        ("tsu1", 1),
        ("th1", 1),
        ("tcs", 0),
    ];
    for (rule, count) in expected {
        assert_eq!(checked.timing(rule)["measured"], count, "{rule}");
    }
    assert_eq!(
        (&checked.timing("tcs")["verdict"], &checked.timing("tdd")["verdict"]),
        (&json!("not-measured"), &json!("no-limit"))
    );
}

#[test]
fn hold_time_runs_past_the_frames_end_and_is_shown_with_its_frame() {
    let mut wave = Wave::default();
    wave.select()
        .clock("101 000000 0000")
        .wait(100 * NS)
        .set(Pin::Cs, b'1')
        .wait(100 * NS)
        .set(Pin::Data, b'1')
        .wait(US);
    let text = run("decode -", wave.write(1, &[0]).vcd()).out;
    assert!(text.find("fail th: DATA hold after /WR 200 ns").unwrap() < text.find("#1").unwrap(), "{text}");
}

#[test]
fn data_that_changes_as_rd_falls_ends_the_hold() {
    // DATA applies before the clocks, so the change is the host's and not yet the chip's.
    let checked = check("", Wave::paced(Pace { rd_delay: 0, ..Pace::default() }).read(0, &[0xF]).vcd());
    assert_eq!(
        (&checked.timing("th")["worst_ns"], &checked.timing("tdd")["measured"]),
        (&json!(5000.0), &json!(0))
    );
}

#[test]
fn a_too_fast_clock_is_one_line_a_rule_and_frame() {
    let mut wave = Wave::paced(Pace { low: US, high: US, setup: 500 * NS, ..Pace::default() });
    let text = run("decode - --verbose", wave.write(0, &[3; 32]).write(0, &[3; 32]).vcd()).out;
    assert_eq!(
        text.matches("fail fclk-wr: fastest /WR clock 500 kHz, limit ≤ 150 kHz (136 times").count(),
        2,
        "{text}"
    );
}

#[test]
fn weak_limits_say_so() {
    let capture = with_interval(TimingRule::Tsu, 10 * NS).vcd();
    for command in
        ["check", "check --format json", "check --format junit", "decode", "decode --format jsonl", "report"]
    {
        assert!(run(&format!("{command} - --chip ht16220"), &capture).out.contains("borrowed"), "{command}");
        assert!(run(&format!("{command} - --chip cs1621"), &capture).out.contains("typical"), "{command}");
    }
}

#[test]
fn the_library_refuses_time_that_runs_backwards_and_passes_nothing_empty() {
    let mut analyzer = Analyzer::new(Setup::chip("tm1621").unwrap());
    analyzer.set(Time::from_us(2), Line::Cs, false).unwrap();
    assert!(analyzer.set(Time::from_us(1), Line::Cs, true).unwrap_err().to_string().contains("backwards"));
    assert_eq!(analyzer.finish().verdict(), Verdict::Inconclusive);

    let sampled = Setup::chip("ht1621").unwrap().sample_rate_hz(10_000_000).unwrap();
    let outcome = with_interval(TimingRule::Tcs, 300 * NS).through_library(sampled);
    assert!(outcome.to_string().contains("tcs: inconclusive, 300 ns against ≥ 250 ns"), "{outcome}");
    assert_eq!(outcome.findings()[0].rule, "cut-frame");
}

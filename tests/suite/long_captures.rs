//! A long capture takes short cuts, which must give what going edge by edge does.

use ht162x::{Event, Events, Measurement, Setup, Verdict};
use serde_json::{Value, json};

use crate::support::*;

/// Each of its clock phases, periods and hold times may fall on either side of the HT1621's limit at 3 V.
fn borderline() -> Wave {
    let pace = Pace { low: 3_150 * NS, high: 3_150 * NS, setup: 150 * NS, ..Pace::default() };
    let (mut wave, mut random) = (Wave::paced(pace).jittered(400 * NS, 3), fastrand::Rng::with_seed(3));
    wave.start_up();
    for frame in 0..300 {
        // Every other frame changes DATA so early that it cuts the hold time short.
        wave.pace.setup = if frame % 2 == 0 { 150 * NS } else { 6_150 * NS };
        wave.write(random.u8(..8), &[(); 24].map(|()| random.u8(..16))[..random.usize(1..24)]);
    }
    wave
}

#[test]
fn a_frames_violations_are_those_of_its_single_measurements() {
    let capture = borderline().vcd();
    let (mut expected, mut missed): (Vec<Value>, Vec<(Measurement, u64)>) = Default::default();
    for event in Events::of_capture(Setup::chip("ht1621").unwrap(), capture.as_bytes()).unwrap() {
        match event.unwrap() {
            Event::Measurement(new) => {
                assert_eq!(new.verdict, Verdict::Fail);
                match missed.iter_mut().find(|(worst, _)| worst.rule == new.rule) {
                    Some((worst, count)) if new.end - new.start < worst.end - worst.start => {
                        (*worst, *count) = (new, *count + 1)
                    }
                    Some((_, count)) => *count += 1,
                    None => missed.push((new, 1)),
                }
            }
            Event::FrameEnd(_) => expected.extend(missed.drain(..).map(|(worst, count)| {
                json!([worst.rule.to_string(), count, worst.start, worst.end - worst.start])
            })),
            _ => {}
        }
    }
    let events = run("decode - --format jsonl", &capture).json_lines();
    let timing = events.iter().filter(|event| event["type"] == "timing");
    let listed: Vec<Value> = timing
        .map(|event| json!([event["rule"], event["failed"], event["start_ns"], event["worst_ns"]]))
        .collect();
    assert!(
        ["th", "tclk-wr", "fclk-wr"].iter().all(|rule| expected
            .iter()
            .filter(|missed| missed[0] == *rule)
            .count()
            > 20)
    );
    assert_eq!(listed, expected);
}

#[test]
fn every_phase_near_a_limit_is_counted_under_its_verdict() {
    const SAMPLE: Ps = 125 * NS;
    let mut wave = borderline();
    wave.rows = sampled(&wave.recording(), 8_000_000);
    let (mut phases, mut last_edge) = (Vec::new(), None);
    for pair in wave.rows.windows(2) {
        if pair[1].levels[Pin::Cs as usize] == b'1' {
            last_edge = None;
        } else if pair[0].levels[Pin::Wr as usize] != pair[1].levels[Pin::Wr as usize] {
            phases.extend(last_edge.replace(pair[1].time).map(|start| pair[1].time - start));
        }
    }
    let checked = check("--sample-rate 8MHz --limit tclk-wr=3400ns --limit tclk-wr-max=3600ns", wave.vcd());
    for (rule, limit, sign) in [("tclk-wr", 3_400 * NS, 1), ("tclk-wr-max", 3_600 * NS, -1)] {
        let margins = || phases.iter().map(|phase| sign * (phase - limit));
        let failed = margins().filter(|margin| *margin <= -SAMPLE).count();
        let inconclusive = margins().filter(|margin| margin.abs() < SAMPLE).count();
        assert!(failed > 100 && inconclusive > 100 && failed + inconclusive + 100 < phases.len());
        let timing = checked.timing(rule);
        assert_eq!([&timing["failed"], &timing["inconclusive"]], [failed, inconclusive], "{rule}");
    }
}

#[test]
fn channels_counts_every_edge() {
    let wave = borderline();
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

//! A run of written bits is measured at once, as a burst. That must give what going edge by edge does.

use std::process::Command;

use crate::support::*;

/// Each of its clock phases, periods and hold times may fall on either side of the HT1621's limit at 3 V.
fn borderline(frames: usize) -> Wave {
    let pace = Pace { low: 3_150 * NS, high: 3_150 * NS, setup: 150 * NS, ..Pace::default() };
    let (mut wave, mut random) = (Wave::paced(pace).jittered(400 * NS, 3), fastrand::Rng::with_seed(3));
    wave.start_up();
    for frame in 0..frames {
        // Every other frame changes DATA so early that it cuts the hold time short.
        wave.pace.setup = if frame % 2 == 0 { 150 * NS } else { 6_150 * NS };
        wave.write(random.u8(..8), &[(); 24].map(|()| random.u8(..16))[..random.usize(1..24)]);
    }
    wave
}

#[test]
fn every_output_is_the_same_without_bursts() {
    const COMMANDS: [&str; 12] = [
        "summary --power-on",
        "check --format json",
        "check --chip all --format junit",
        "decode",
        "decode --verbose --changes",
        "decode --format jsonl",
        "decode --format csv --from 2ms --to 9ms",
        "state --format json",
        "display --panel pdc-6x1 --settle 10us",
        "learn --shows 3ms=12",
        "report --panel pdc-6x1",
        "report --format html --from 1ms",
    ];
    let mut random = fastrand::Rng::with_seed(18);
    let mut sound = Wave::default().jittered(400 * NS, 18);
    sound.start_up();
    for _ in 0..20 {
        sound.write(0, &[(); 12].map(|()| random.u8(..16)));
    }
    let mut captures = vec![sound.vcd(), borderline(30).vcd()];
    for hz in [24_000_000, 2_000_000, 500_000] {
        let mut wave = mixed_traffic(&mut random, 40);
        wave.rows = sampled(&wave.recording(), hz);
        captures.push(wave.csv());
    }
    for (number, capture) in captures.iter().enumerate() {
        Scratch::write("capture", capture);
        for command in COMMANDS {
            let mut tool = Command::new(env!("CARGO_BIN_EXE_ht162x"));
            tool.args(command.split(' ')).arg(Scratch::path("capture"));
            let with = tool.output().unwrap();
            let without = tool.env("HT162X_NO_BURSTS", "1").output().unwrap();
            assert!(with == without, "{command}, on capture {number}");
            assert!(!with.stdout.is_empty() || command.starts_with("learn"), "{command}: {with:?}");
        }
    }
}

#[test]
fn every_phase_near_a_limit_is_counted_under_its_verdict() {
    const SAMPLE: Ps = 125 * NS;
    let mut wave = borderline(300);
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
fn a_period_on_its_limit_passes_among_others_that_fail() {
    let mut wave = Wave::paced(Pace { high: 2 * US, setup: US, ..Pace::default() });
    // Each frame has 12 periods of 4 µs, and then 8 of 5 µs.
    for _ in 0..3 {
        wave.pace.low = 2 * US;
        wave.select().clock("101 000000 0101").pace.low = 3 * US;
        wave.clock("0011 0101").deselect();
    }
    let checked = check("--limit fclk-wr=200kHz", wave.vcd());
    assert_eq!([&checked.timing("fclk-wr")["measured"], &checked.timing("fclk-wr")["failed"]], [60, 36]);
}

/// Read a few bytes at a time, a capture has no run of bits that could be taken at once.
#[test]
fn where_the_reads_of_a_file_end_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(7);
    // Phases of about 1 µs lie on both sides of the longest glitch.
    for phase in [400, 900, 940, 980, 3_150].map(|phase| phase * NS) {
        let pace = Pace { low: phase, high: phase, setup: phase / 2, ..Pace::default() };
        let mut wave = Wave::paced(pace).jittered(150 * NS, 7);
        for _ in 0..20 {
            wave.select().clock("101 000000");
            for _ in 0..random.usize(1..100) {
                wave.clock(&nibble_bits(random.u8(..16)));
                if random.u8(..40) == 0 {
                    for level in [b'0', b'1'] {
                        wave.now += 60 * NS;
                        wave.set(Pin::Wr, level);
                    }
                }
            }
            wave.deselect();
        }
        for command in ["check - --format json", "decode - --format jsonl"] {
            let trickled = run_on(command, Trickle(std::io::Cursor::new(wave.vcd().into()), 20));
            assert!(trickled == run(command, wave.vcd()), "{command}, with phases of {phase} ps");
        }
    }
}

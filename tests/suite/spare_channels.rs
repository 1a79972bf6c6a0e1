//! A spare channel stops a pass if it is part of the bus, and only then.

use std::io::{self, Cursor, Read};

use fastrand::Rng;

use crate::support::*;

/// The times at which a channel changes. It starts high.
type Edges = Vec<Ps>;

fn edges_of(wave: &Wave, pin: Pin) -> Edges {
    let changes =
        wave.rows.windows(2).filter(|pair| pair[0].levels[pin as usize] != pair[1].levels[pin as usize]);
    changes.map(|pair| pair[1].time).collect()
}

fn capture(channels: &[(&str, Edges)], end: Ps) -> String {
    let all = channels
        .iter()
        .enumerate()
        .flat_map(|(index, (_, edges))| edges.iter().map(move |time| (*time, index)));
    let mut changes: Vec<_> = all.filter(|(time, _)| *time <= end).collect();
    changes.sort_unstable();
    let mut rows = vec![Row { time: 0, levels: vec![b'1'; channels.len()] }];
    for (time, index) in changes {
        let mut levels = rows[rows.len() - 1].levels.clone();
        levels[index] ^= 1;
        rows.pop_if(|last| last.time == time);
        rows.push(Row { time, levels });
    }
    rows.push(Row { time: end + NS, ..rows[rows.len() - 1].clone() });
    files::vcd(&channels.iter().map(|(name, _)| *name).collect::<Vec<_>>(), &rows)
}

/// With the selects of the other frames, which `wave` has on its /CS from `others_from` on.
fn lines_of(wave: &Wave, others_from: Ps) -> (Vec<(&'static str, Edges)>, Edges) {
    let (ours, others) = edges_of(wave, Pin::Cs).into_iter().partition(|time| *time < others_from);
    (vec![("CS", ours), ("WR", edges_of(wave, Pin::Wr)), ("DATA", edges_of(wave, Pin::Data))], others)
}

fn good_traffic(random: &mut Rng) -> Wave {
    let phase = random.i64(4..40) * US;
    let mut wave = Wave::paced(Pace { low: phase, high: phase, ..Pace::default() })
        .jittered(random.i64(0..3) * US, random.u64(..));
    wave.wait(random.i64(0..3) * MS).start_up();
    let pause = [0, 100 * US, 3 * MS][random.usize(..3)];
    for _ in 0..random.usize(1..8) {
        let values: Vec<u8> = (0..random.usize(1..9)).map(|_| random.u8(..16)).collect();
        wave.wait(random.i64(0..=pause)).write(random.u8(..20), &values);
    }
    wave
}

/// A signal that has nothing to do with the frames, or that only echoes their edges.
fn other_signal(random: &mut Rng, wave: &Wave) -> Edges {
    let (mut edges, mut now) = (Vec::new(), random.i64(1..=wave.now / 4));
    let (kind, half) = (random.usize(..5), [1_250 * NS, 5 * US, 52 * US][random.usize(..3)]);
    while now < wave.now && edges.len() < 6_000 {
        let (count, step, pause) = match kind {
            // A clock, the clock of I²C, and a busy flag.
            0 => (2, half + 7 * NS, 0),
            1 => (18 * random.usize(1..5), half.min(5 * US), random.i64(100..4_000) * US),
            2 => (2, random.i64(10..3_000) * NS, random.i64(5..200) * US),
            3 => (1, 0, random.i64(1..=wave.now)),
            _ => {
                let (pin, one_in) = ([Pin::Cs, Pin::Wr, Pin::Data][random.usize(..3)], random.u8(1..20));
                let (delay, width) = (random.i64(0..50) * NS, random.i64(10..90) * NS);
                let echoed = edges_of(wave, pin).into_iter().filter(|_| random.u8(..one_in) == 0);
                return echoed.flat_map(|time| [time + delay, time + delay + width]).collect();
            }
        };
        edges.extend((0..count as i64).map(|index| now + index * step));
        now += count as i64 * step + pause;
    }
    edges
}

#[test]
fn signals_that_are_no_part_of_the_bus_do_not_stop_a_pass() {
    let mut random = Rng::with_seed(20);
    for case in 0..200 {
        let mut wave = good_traffic(&mut random);
        if case % 4 == 0 {
            // Nor are they what reads this, on a /RD that is not probed.
            wave.read(31, &[0]).write(0, &[1]);
        }
        let (mut channels, _) = lines_of(&wave, Ps::MAX);
        channels.extend(["D3", "D4"].map(|name| (name, other_signal(&mut random, &wave))));
        let checked = check("", capture(&channels, wave.now));
        assert!(checked.code == 0 && checked.err.is_empty(), "case {case}: {}", checked.err);
    }
}

#[test]
fn a_second_chip_that_is_driven_too_fast_never_goes_unnoticed() {
    let mut random = Rng::with_seed(21);
    for case in 0..120 {
        let mut wave = good_traffic(&mut random);
        let (from, name) = (wave.wait(10 * MS).now, ["CS2", "D3"][case / 10 % 2]);
        wave.pace = Pace { low: US, high: US, setup: 500 * NS, ..Pace::default() };
        (0..random.usize(1..4)).for_each(|address| _ = wave.write(address as u8, &[random.u8(..16), 3]));
        let ((mut channels, mut select), mut end) = (lines_of(&wave, from), wave.now);
        match case % 10 {
            0 => {}
            1 => select.truncate(1),
            2 => select[0] -= random.i64(3..9) * MS,
            3 => end = select[0] + random.i64(15..30) * US,
            4 => select = vec![US],
            // Inverted; raised after a bit or two; only pulsed; and lowered a bit late.
            6 => select.insert(0, 0),
            7 => select = select.chunks(2).flat_map(|low| [low[0], low[0] + 6 * US]).collect(),
            8 => select = select.chunks(2).flat_map(|low| [low[0], low[0] + US]).collect(),
            9 => select.iter_mut().step_by(2).for_each(|fall| *fall += 6 * US),
            _ => drop(select.splice(..0, (1..40).map(|pulse| pulse * 100 * NS).take(2 * random.usize(1..4)))),
        }
        channels.push((name, select));
        channels.push(("D4", other_signal(&mut random, &wave)));
        let checked = check("", capture(&channels, end));
        assert!(
            checked.code == 1 || checked.code == 3 && checked.err.contains(name),
            "case {case}: {checked:?}"
        );
        assert!(checked.code == 1 || ![0, 5].contains(&(case % 10)), "case {case}: {}", checked.err);
    }
}

#[test]
fn a_read_clock_that_is_too_fast_never_goes_unnoticed() {
    let mut random = Rng::with_seed(22);
    for case in 0..120 {
        let mut wave = good_traffic(&mut random);
        wave.pace.rd_phase = [40 * NS, 300 * NS, 2 * US][case % 3];
        wave.pace.rd_delay = 20 * NS;
        let value = random.u8(..16);
        match random.usize(..4) {
            3 => wave.frame("101 011111 HLH 0110"),
            0 => wave.write(30, &[value]).read(30, &[value]),
            1 => wave.write(30, &[value]).modify(30, &[(value, 1)]),
            _ => wave.frame("110 011111 HLH"),
        };
        // Another chip, which the flag leaves out, is read from more often.
        let from = wave.now;
        (0..random.usize(..12)).for_each(|_| _ = wave.read(0, &[5, 5]));
        let (mut channels, other_select) = lines_of(&wave, from);
        channels.extend([
            ("D3", edges_of(&wave, Pin::Rd)),
            ("D4", other_signal(&mut random, &wave)),
            ("D5", other_select),
        ]);
        let checked = check("--cs CS", capture(&channels, wave.now));
        let is_named = checked.err.contains("--rd D3");
        assert!(
            is_named && (checked.code == 1 || checked.code == 3 && case % 3 == 0),
            "case {case}: {checked:?}"
        );
    }
}

/// Stops once, at that many bytes, for longer than a live stream is held back.
struct Stalling(Cursor<Vec<u8>>, u64);

impl Read for Stalling {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.1.checked_sub(self.0.position()).map_or(usize::MAX, |left| left as usize);
        if left == 0 {
            std::thread::sleep(std::time::Duration::from_millis(600));
        }
        let most = buffer.len().min(left.max(1));
        self.0.read(&mut buffer[..most])
    }
}

#[test]
fn a_pipe_that_stalls_gets_the_verdict_of_the_file() {
    let mut wave = Wave::default();
    let from = wave.start_up().now;
    // Padded to whole bytes, its first frames could be those of any SPI device.
    (0..3).for_each(|_| _ = wave.frame("0000 0011 0000 0000"));
    let stall = wave.now;
    (0..20).for_each(|_| _ = wave.frame("101 000000 1111 000"));
    let (mut channels, select) = lines_of(&wave, from);
    channels.push(("D3", select));
    let vcd = capture(&channels, wave.now);
    Scratch::write("whole.vcd", &vcd);
    let stall = vcd.find(&format!("#{stall}")).unwrap() as u64;
    let piped = run_on("check - --format json", Stalling(Cursor::new(vcd.into()), stall));
    let whole = run("check @whole.vcd --format json", "");
    assert_eq!((whole.code, piped.code, &piped.json()["chips"]), (1, 1, &whole.json()["chips"]));
}

#[test]
fn a_chip_whose_start_up_has_gone_by_before_it_shows_itself_is_not_judged_without_it() {
    let mut wave = Wave::default();
    let shared = edges_of(wave.start_up(), Pin::Cs);
    (0..600).for_each(|_| _ = wave.write(0, &[5; 32]));
    let from = wave.now;
    let (mut channels, own) = lines_of(wave.write(0, &[1]), from);
    channels.push(("D3", [shared, own].concat()));
    let checked = check("", capture(&channels, wave.now));
    assert!(checked.code == 3 && checked.err.contains("run again with --cs CS --cs D3"), "{}", checked.err);
}

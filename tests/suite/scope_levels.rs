//! Lines that are not one clean swing, each held against the waveform that the scope was shown.

use fastrand::Rng;
use serde_json::json;

use crate::support::scope::{Bench, ODD, rigol};
use crate::support::*;

const PINS: [usize; 4] = [0, 1, 2, 3];

/// A start-up, a write and a read of it, with what they decode as.
fn traffic(random: &mut Rng, idle: Ps) -> (Vec<Row>, Vec<String>) {
    let (address, value) = (random.u8(..32), random.u8(1..16));
    let mut wave = Wave::default();
    wave.wait(idle).commands(&[SYS_EN, LCD_ON]).write(address, &[value]).read(address, &[value]);
    let meant =
        ["SYS EN".into(), "LCD ON".into(), format!("w{address}={value:X}"), format!("r{address}={value:X}")];
    (wave.recording(), meant.into())
}

fn bench(random: &mut Rng) -> Bench {
    Bench { period: random.i64(20..50) * NS, noise: 0.01 + 0.02 * random.f64(), ..Bench::default() }
}

/// Gives that line the odd level for a while.
fn disturb(rows: &mut Vec<Row>, pin: Pin, span: std::ops::Range<Ps>) {
    for time in [span.start, span.end] {
        let next = rows.partition_point(|row| row.time <= time);
        rows.insert(next, Row { time, ..rows[next - 1].clone() });
    }
    rows.iter_mut().filter(|row| span.contains(&row.time)).for_each(|row| row.levels[pin as usize] = ODD);
}

/// When that line goes to that level.
fn edges(rows: &[Row], pin: Pin, level: u8) -> Vec<Ps> {
    let arrives =
        |pair: &&[Row]| pair[0].levels[pin as usize] != level && pair[1].levels[pin as usize] == level;
    rows.windows(2).filter(arrives).map(|pair| pair[1].time).collect()
}

#[test]
fn a_second_high_level_is_high() {
    let mut random = Rng::with_seed(1);
    for case in 0..16 {
        // The longest wait fills all the rows that are in view at once.
        let idle = if case == 0 { 7 * MS } else { random.i64(20..400) * US };
        let (mut rows, meant) = traffic(&mut random, idle);
        let (end, first_read) = (rows[rows.len() - 1].time, edges(&rows, Pin::Rd, b'0')[0]);
        if case % 2 == 0 {
            for pin in [Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data] {
                disturb(&mut rows, pin, 0..idle + random.i64(0..8) * US);
                disturb(&mut rows, pin, end - 5 * US..end);
            }
            rows.iter_mut().filter(|row| row.time >= end - 5 * US).for_each(|row| row.levels[3] = ODD);
        }
        let is_read_high = |row: &&mut Row| row.time > first_read + 100 * NS && row.levels[3] == b'1';
        rows.iter_mut().filter(is_read_high).for_each(|row| row.levels[3] = ODD);
        let capture = rigol(&bench(&mut random).probe(&rows, &PINS));
        assert_eq!(items("", &capture), meant, "case {case}");
        // It needs 3 V at a supply of 5 V, where the HT1621 needs 4 V.
        let tolerant = check("--vdd 5 --chip htc1621", &capture);
        assert_eq!((tolerant.code, tolerant.roots()), (0, vec![]), "case {case}: {tolerant:?}");
        for (vdd, rule, cause) in [(5.0, "vih", "high-level-too-low"), (3.3, "vin", "high-level-too-high")] {
            let checked = check(&format!("--vdd {vdd}"), &capture);
            assert_eq!(
                (&checked.json["failed"], checked.roots()),
                (&json!([rule]), vec![cause]),
                "case {case}"
            );
        }
    }
}

#[test]
fn a_spike_is_no_level() {
    let mut random = Rng::with_seed(2);
    for case in 0..24 {
        let (mut rows, meant) = traffic(&mut random, 0);
        let (pin, up) = ([Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data][case % 4], random.bool());
        let at = random.choice(edges(&rows, pin, if up { b'1' } else { b'0' })).unwrap() + US;
        disturb(&mut rows, pin, at..at + random.i64(60..250) * NS);
        let odd = if up { 5.0 + 9.0 * random.f64() } else { -2.0 - 7.0 * random.f64() };
        let capture = rigol(&Bench { odd, ..bench(&mut random) }.probe(&rows, &PINS));
        assert_eq!(items("", &capture), meant, "case {case}");
        let checked = check("--vdd 3.3", &capture);
        assert_eq!(
            (&checked.json["failed"], checked.roots()),
            (&json!(["vin"]), vec![]),
            "case {case}: {checked:?}"
        );
    }
}

#[test]
fn a_pulse_fails_exactly_if_it_turns_back_between_the_bands() {
    let mut random = Rng::with_seed(3);
    for case in 0..48 {
        let (mut rows, _) = traffic(&mut random, 0);
        // The bands of a 3.3 V supply end at 0.66 V and at 2.64 V.
        let (is_runt, rising, pin) = (case % 4 > 0, random.bool(), [Pin::Cs, Pin::Wr, Pin::Rd][case % 3]);
        let reach =
            if is_runt { [0.85 + 1.6 * random.f64(), 2.45][case % 4 / 3] } else { 0.45 * random.f64() };
        let at = match (pin, rising) {
            (Pin::Rd, false) => edges(&rows, Pin::Wr, b'1')[random.usize(..20)],
            _ => edges(&rows, pin, if rising { b'0' } else { b'1' })[random.usize(..2)],
        } + 1_500 * NS;
        disturb(&mut rows, pin, at..at + random.i64(250..1_500) * NS);
        let odd = if rising { reach } else { 3.3 - reach };
        let capture = rigol(&Bench { odd, ..bench(&mut random) }.probe(&rows, &PINS));
        let (judged, unjudged) = (check("--rd 3 --vdd 3.3", &capture), check("--rd 3", &capture));
        let context = format!("case {case}, {pin:?} to {odd} V: {judged:?}");
        if is_runt {
            assert_eq!(judged.timing(if rising { "vih" } else { "vil" })["verdict"], "fail", "{context}");
            assert_eq!(judged.roots(), ["runt"], "{context}");
            assert_eq!((judged.json["failed"].as_array().unwrap().len(), unjudged.code), (1, 3), "{context}");
        } else {
            assert_eq!((judged.code, unjudged.code, judged.roots()), (0, 0, vec![]), "{context}");
        }
    }
}

#[test]
fn a_weak_pull_up_is_not_blamed_on_the_supply_or_the_firmware() {
    let mut random = Rng::with_seed(4);
    for case in 0..16 {
        let mut wave = Wave::paced(Pace { cs_high: random.i64(1_000..1_500) * NS, ..Pace::default() });
        wave.start_up().write(random.u8(..30), &[random.u8(..16), 5]).wait(20 * US);
        let pulled_up = Some(([0, 3][case % 2], random.i64(4_000..7_000) * NS));
        let capture = rigol(&Bench { pulled_up, ..bench(&mut random) }.probe(&wave.recording(), &[0, 1, 3]));
        let checked = check("--vdd 3.3 --cs 1 --wr 2 --data 3", &capture);
        assert_eq!((checked.code, checked.roots()), (1, vec!["slow-edges"]), "case {case}: {checked:?}");
        assert!(checked.message("slow-edges").contains("weak pull-up"), "case {case}: {checked:?}");
        assert_eq!(checked.because("vih").or(checked.because("vil")), Some("slow-edges"));
    }
}

#[test]
fn a_setting_of_the_scope_fails_no_good_bus_and_passes_no_bad_one() {
    let mut random = Rng::with_seed(5);
    for case in 0..24 {
        let (rows, meant) = traffic(&mut random, [0, 2 * MS][case % 8 / 7]);
        let (top, edge) = (0.8 + 2.2 * random.f64(), [5 * NS, 45 * NS][case % 2]);
        let clean =
            Bench { high: [3.3, 4.2][case / 12], rise: edge, fall: edge, noise: 0.03, ..bench(&mut random) };
        let (bench, rule) = match case % 3 {
            0 => (Bench { clips: Some((top, f64::INFINITY)), ..clean }, "clipped-samples"),
            1 => (Bench { clips: Some((top, top)), ..clean }, "clipped-samples"),
            _ => (Bench { ac_coupled: true, ..clean }, "ac-coupling"),
        };
        let capture = rigol(&bench.probe(&rows, &PINS)).replace("inf", "∞");
        assert_eq!(items("", &capture), meant, "case {case}");
        let checked = check("--vdd 3.3", &capture);
        assert_eq!(
            checked.roots().iter().filter(|root| **root != "high-level-too-high").collect::<Vec<_>>(),
            [&rule],
            "case {case}"
        );
        assert!(checked.code == 3 || checked.code == 1 && clean.high > 3.6, "case {case}: {checked:?}");
    }
}

#[test]
fn the_drift_of_ac_coupling_fails_no_good_bus() {
    let mut random = Rng::with_seed(6);
    for case in 0..8 {
        let mut points = bench(&mut random).probe(&traffic(&mut random, 0).0, &PINS);
        // A high-pass filter with a time constant of 0.2 to 3 ms, which has settled on the idle bus.
        let part = (points[1].0 - points[0].0) as f64 / (random.i64(200..3_000) * US) as f64;
        let mut means = [3.3; 4];
        for (volts, mean) in points.iter_mut().flat_map(|(_, volts)| volts.iter_mut().zip(0..)) {
            means[mean] += part * (*volts - means[mean]);
            *volts -= means[mean];
        }
        let checked = check("--vdd 3.3 --cs 1 --wr 2 --rd 3 --data 4", rigol(&points));
        assert!(
            checked.code == 3 && checked.roots() == ["ac-coupling"],
            "case {case}: {:?} {}",
            checked.roots(),
            checked.json["failed"]
        );
    }
}

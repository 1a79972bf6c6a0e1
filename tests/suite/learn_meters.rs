//! `learn` on glass like that of real meters: whether the panel it writes reads the device right.

use serde_json::json;

use crate::support::meter::{Lead, Meter};
use crate::support::*;

const LEADS: [Lead; 3] = [Lead::Nothing, Lead::HalfDigit, Lead::Sign];

/// `METERS=1000 cargo test meters` tries more of them.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("METERS").map_or(24, |count| count.parse().unwrap())
}

struct Recording {
    capture: String,
    texts: Vec<String>,
    /// A `--shows` for each of the texts.
    shows: Vec<String>,
}

impl Recording {
    fn of(meter: &mut Meter, values: &[i32]) -> Recording {
        let (mut wave, mut texts, mut shows) = (Wave::default(), Vec::new(), Vec::new());
        for value in values {
            texts.push(meter.show(*value, &mut wave));
            shows.push(format!("--shows {}ps={}", wave.now - MS, texts[texts.len() - 1]));
        }
        Recording { capture: wave.vcd(), texts, shows }
    }

    fn learn(&self, readings: usize) -> Ran {
        run(&format!("learn - -o @p.toml {}", self.shows[..readings].join(" ")), &self.capture)
    }

    /// Whether the learned panel gives every text, but for the `ignored` characters.
    fn reads_right(&self, ignored: &[char]) -> bool {
        let readings = run("display - --panel @p.toml --format jsonl", &self.capture).json_lines();
        let mut read: Vec<String> =
            readings.iter().map(|reading| reading["text"].as_str().unwrap().replace(ignored, "")).collect();
        let mut shown: Vec<String> = self.texts.iter().map(|text| text.replace(ignored, "")).collect();
        read.dedup();
        shown.dedup();
        read == shown
    }
}

#[test]
fn twelve_readings_are_enough_for_nearly_any_meter() {
    let misread = |seed: &u64| {
        let mut meter = Meter::random(*seed, 3 + *seed as usize % 2, seed % 4 < 2, LEADS[*seed as usize % 3]);
        let values: Vec<i32> = (0..60)
            .map(|_| meter.range())
            .collect::<Vec<_>>()
            .into_iter()
            .map(|range| meter.random.i32(range))
            .collect();
        let recording = Recording::of(&mut meter, &values);
        let learned = recording.learn(12);
        assert_eq!(learned.code, 0, "seed {seed}: {learned:?}");
        !recording.reads_right(&[' '])
    };
    let misread: Vec<u64> = seeds().filter(misread).collect();
    println!("misread {} of {}: {misread:?}", misread.len(), seeds().count());
    assert!(misread.len() * 20 <= seeds().count(), "{misread:?}");
}

#[test]
fn a_regular_meter_needs_no_readings() {
    let misread = |seed: &u64| {
        let mut meter = Meter::random(*seed, 3 + *seed as usize % 2, true, Lead::Nothing);
        let values = meter.drift(150);
        let recording = Recording::of(&mut meter, &values);
        let learned = recording.learn(0);
        let claims = Scratch::read("p.toml")
            .lines()
            .filter(|line| line.ends_with("# proved") || line.ends_with("# inferred"))
            .count();
        !(learned.code == 0
            && claims == 0
            && learned.err.contains("first showed [")
            && recording.reads_right(&[' ', '.']))
    };
    assert_eq!(seeds().filter(misread).collect::<Vec<_>>(), [0_u64; 0]);
}

#[test]
fn a_half_digit_or_a_sign_shows_itself_when_the_value_crosses_over() {
    for (seed, (lead, middle)) in (0..8).zip([(Lead::HalfDigit, 1000), (Lead::Sign, 0)].into_iter().cycle()) {
        let mut meter = Meter::random(seed, 3, true, lead);
        let swing = |n: i32| middle + (300.0 * (f64::from(n) / 12.0).sin()) as i32;
        let recording = Recording::of(&mut meter, &(0..150).map(swing).collect::<Vec<_>>());
        assert!(
            recording.learn(0).code == 0 && recording.reads_right(&[' ', '.']),
            "seed {seed}: {}",
            Scratch::read("p.toml")
        );
    }
}

#[test]
fn words_and_an_icon_where_a_minus_would_be_do_not_mislead_it() {
    let (mut wave, mut random, mut value) = (Wave::default(), fastrand::Rng::with_seed(5), 500);
    for moment in 0..150 {
        value += random.i32(-20..=20);
        let text = if moment == 0 { "Err".to_owned() } else { value.to_string() };
        wave.light(&[plain_digits(&text, 8), random.bool().then_some(6).into_iter().collect()].concat())
            .wait(8 * MS);
    }
    let ran = run("learn -", wave.vcd());
    assert!(
        ran.err.starts_with("3 digits") && ran.err.contains("[Err] [") && ran.out.contains("bit_1_2"),
        "{ran:?}"
    );
}

#[test]
fn with_too_little_variety_it_writes_no_panel() {
    for seed in 0..8 {
        let mut meter = Meter::random(seed, 3, true, Lead::Nothing);
        for values in [
            vec![123, 456, 789],
            (0..100).map(|n| 500 + n % 5).collect(),
            (0..100).map(|n| 500 + n % 10).collect(),
        ] {
            Recording::of(&mut meter, &values).learn(0).refused(&["too", "--shows"]);
            assert!(!Scratch::path("p.toml").exists());
        }
    }
}

#[test]
fn one_reading_settles_what_the_capture_alone_leaves_open() {
    for seed in 0..8 {
        let mut meter = Meter::random(seed, 4, true, Lead::Nothing);
        let values: Vec<i32> =
            [1234].into_iter().chain((0..80).map(|_| meter.random.i32(0..10_000))).collect();
        let recording = Recording::of(&mut meter, &values);
        assert!(
            recording.learn(1).code == 0 && recording.reads_right(&[' ']),
            "seed {seed}: {}",
            Scratch::read("p.toml")
        );
    }
}

/// Three digits from `first_bit` on, a byte each, with segment a in the lowest bit and the point in the highest.
fn plain_digits(text: &str, first_bit: usize) -> Vec<usize> {
    let (mut bits, mut digit) = (Vec::new(), 0);
    for character in text.chars() {
        if character == '.' {
            bits.push(first_bit + 8 * digit - 1);
        } else {
            bits.extend(
                glass::segments(character)
                    .bytes()
                    .map(|segment| first_bit + 8 * digit + usize::from(segment - b'a')),
            );
            digit += 1;
        }
    }
    bits
}

/// Volts and amps, with a kWh icon that is lit at every third moment.
fn power_meter(count: usize) -> (String, Vec<(Ps, String, String, bool)>) {
    let (mut wave, mut random, mut notes) = (Wave::default(), fastrand::Rng::with_seed(7), Vec::new());
    for moment in 0..count {
        let (volts, amps) = (random.u32(195..265).to_string(), format!("{:.2}", random.f32() * 2.0));
        let kwh = moment % 3 == 0;
        wave.light(
            &[plain_digits(&volts, 0), plain_digits(&amps, 24), kwh.then_some(90).into_iter().collect()]
                .concat(),
        )
        .wait(8 * MS);
        notes.push((wave.now - MS, volts, amps, kwh));
    }
    (wave.vcd(), notes)
}

#[test]
fn several_fields_and_icons_come_from_a_list_or_from_columns() {
    let (capture, notes) = power_meter(100);
    let last = |panel: &str| {
        run(&format!("display - --panel {panel} --format jsonl"), &capture).json_lines().pop().unwrap()
    };
    let expected = (json!({ "volts": notes[99].1, "amps": notes[99].2 }), json!({ "kWh": true }));

    let shows = notes[..12].iter().map(|(at, volts, amps, kwh)| {
        format!(" --shows {at}ps=volts:{volts},amps:{amps}{}", if *kwh { ",+kWh" } else { "" })
    });
    assert_eq!(run(&format!("learn - -o @list.toml{}", shows.collect::<String>()), &capture).code, 0);
    assert_eq!((last("@list.toml")["fields"].clone(), last("@list.toml")["icons"].clone()), expected);

    let rows = notes[..12]
        .iter()
        .map(|(at, volts, amps, kwh)| format!("{at}ps,{volts},{amps},{},the kettle is on\n", u8::from(*kwh)));
    Scratch::write("notes.csv", "time,volts,amps,kWh,remark\n".to_owned() + &rows.collect::<String>());
    let ran = run("learn - --readings @notes.csv", &capture);
    assert!(
        ran.out == Scratch::read("list.toml") && ran.err.contains("left out the column `remark`"),
        "{ran:?}"
    );

    run("learn - -o @none.toml", &capture);
    assert_eq!(last("@none.toml")["fields"], json!({ "value1": notes[99].1, "value2": notes[99].2 }));
}

#[test]
fn a_clock_and_a_column_of_remarks_keep_their_meaning() {
    let mut wave = Wave::default();
    wave.light(&[plain_digits("12", 0), vec![15], plain_digits("30", 16)].concat()).wait(8 * MS);
    Scratch::write("notes.csv", "time,clock,remark\n5ms,12:30,at lunch\n");
    for source in ["--shows 5ms=12:30", "--readings @notes.csv"] {
        let file = run(&format!("learn - {source}"), wave.vcd()).out;
        assert!(
            file.matches("[[field]]").count() == 1
                && file.contains("name = \"value\"")
                && file.contains("colon = "),
            "{file}"
        );
    }
}

#[test]
fn commons_that_are_not_driven_are_ignored() {
    let (mut wave, mut random, mut shows) = (Wave::default(), fastrand::Rng::with_seed(3), String::new());
    wave.commands(&[0x21]); // BIAS 1/3, 2 commons
    for value in [12, 34, 56, 78, 90, 21, 43, 65, 87, 19] {
        let lit = plain_digits(&value.to_string(), 0).into_iter().map(|bit| bit / 2 * 4 + bit % 2);
        let rubbish = (0..32).filter(|bit| bit % 4 > 1 && random.bool());
        wave.light(&lit.chain(rubbish).collect::<Vec<_>>()).wait(8 * MS);
        shows += &format!(" --shows {}ps={value}", wave.now - MS);
    }
    run(&format!("learn - -o @p.toml{shows}"), wave.vcd());
    assert!(run("display - --panel @p.toml", wave.vcd()).out.ends_with("[19]\n"));
}

#[test]
fn text_on_fourteen_and_sixteen_segments_is_learned() {
    let letters = [
        ('A', "a b c e f g"),
        ('B', "a b c d g2 i l"),
        ('D', "a b c d i l"),
        ('E', "a d e f g"),
        ('K', "e f g1 j m"),
        ('M', "b c e f h j"),
        ('N', "b c e f h m"),
        ('T', "a i l"),
        ('W', "b c e f k m"),
        ('X', "h j k m"),
        ('L', "d e f"),
        ('P', "a b e f g"),
        ('H', "b c e f g"),
        ('C', "a d e f"),
        ('Z', "a d j k"),
        ('U', "b c d e f"),
        ('J', "b c d e"),
    ];
    for names in ["a b c d e f g1 g2 h i j k l m", "a1 a2 b c d1 d2 e f g1 g2 h i j k l m"] {
        let (mut wave, mut shows, mut words) = (Wave::default(), String::new(), Vec::new());
        for index in 0..3 * letters.len() {
            let word =
                [index, 2 * index + 1, 3 * index + index / letters.len()].map(|n| letters[n % letters.len()]);
            let bits = word.iter().enumerate().flat_map(|(digit, (_, lit))| {
                let is_lit = |name: &str| lit.split(' ').any(|lit| name.starts_with(lit));
                names
                    .split(' ')
                    .enumerate()
                    .filter(move |(_, name)| is_lit(name))
                    .map(move |(bit, _)| 16 * digit + bit)
            });
            wave.light(&bits.collect::<Vec<_>>()).wait(8 * MS);
            words.push(String::from_iter(word.map(|(letter, _)| letter)));
            if index < letters.len() {
                shows += &format!(" --shows {}ps={}", wave.now - MS, words[index]);
            }
        }
        let learned = run(&format!("learn - -o @p.toml{shows}"), wave.vcd());
        assert!(
            Scratch::read("p.toml").contains(&format!("segments = {}", names.split(' ').count())),
            "{learned:?}"
        );
        let readings = run("display - --panel @p.toml --format jsonl", wave.vcd()).json_lines();
        assert_eq!(
            readings.iter().map(|reading| reading["text"].as_str().unwrap()).collect::<Vec<_>>(),
            words
        );
    }
}

#[test]
fn a_layout_may_repeat_across_the_commons() {
    let misread = |seed: &u64| {
        let mut meter = Meter::random(*seed, 3 + *seed as usize % 2, true, Lead::Nothing).across_commons();
        let values = meter.drift(150);
        let recording = Recording::of(&mut meter, &values);
        [0, 4]
            .iter()
            .any(|readings| recording.learn(*readings).code != 0 || !recording.reads_right(&[' ', '.']))
    };
    assert_eq!(seeds().filter(misread).collect::<Vec<_>>(), [0_u64; 0]);
}

#[test]
fn what_a_device_shows_while_it_starts_does_not_cost_the_point() {
    for seed in seeds() {
        let values = Meter::random(seed, 4, true, Lead::Nothing).drift(150);
        let panel_after = |start: &dyn Fn(&mut Wave)| {
            let (mut meter, mut wave) = (Meter::random(seed, 4, true, Lead::Nothing), Wave::default());
            start(&mut wave);
            values.iter().for_each(|value| _ = meter.show(*value, &mut wave));
            let file = run("learn -", wave.vcd()).out;
            file.lines().filter(|line| line.starts_with("dp")).map(str::to_owned).collect::<Vec<_>>()
        };
        // Nothing; a clear that leaves an icon lit; and a test of most segments.
        let starts: [&dyn Fn(&mut Wave); 3] =
            [&|wave| _ = wave.light(&[]).wait(8 * MS), &|wave| _ = wave.light(&[1]).wait(8 * MS), &|wave| {
                _ = wave.light(&Vec::from_iter(4..96)).wait(8 * MS).light(&[]).wait(8 * MS)
            }];
        assert_eq!(starts.map(panel_after), [(); 3].map(|()| panel_after(&|_| ())), "seed {seed}");
    }
}

#[test]
fn two_numbers_whose_digits_alternate_are_told_apart() {
    let mut learned = 0;
    for seed in seeds() {
        let (mut wave, mut random) = (Wave::default(), fastrand::Rng::with_seed(seed));
        let (mut values, mut shown) = ([random.i32(100..400), random.i32(100..400)], Vec::new());
        let thousands = ["", "7"][seed as usize % 2];
        let fastest = [2, 6, 30][seed as usize % 3];
        for _ in 0..200 {
            values =
                values.map(|value| (value + random.i32(-fastest / 2..=fastest) - 100).rem_euclid(900) + 100);
            let [a, b] = values.map(|value| format!("{thousands}{value}"));
            wave.light(&plain_digits(
                &a.chars().zip(b.chars()).flat_map(<[char; 2]>::from).collect::<String>(),
                0,
            ))
            .wait(8 * MS);
            shown.push(json!({ "value1": a, "value2": b }));
        }
        if run("learn - -o @p.toml", wave.vcd()).code == 0 {
            let readings = run("display - --panel @p.toml --format jsonl", wave.vcd()).json_lines();
            shown.dedup();
            assert_eq!(
                readings.iter().map(|reading| reading["fields"].clone()).collect::<Vec<_>>(),
                shown,
                "seed {seed}"
            );
            learned += 1;
        }
    }
    println!("learned {learned} of {}", seeds().count());
    assert!(learned * 2 > seeds().count(), "{learned}");
}

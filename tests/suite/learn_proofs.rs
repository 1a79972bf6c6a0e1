//! `learn` on panels whose wiring the test knows.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const SEGMENTS: &str = "abcdefg";

/// A device with known wiring, which notes what it shows.
struct KnownGlass {
    /// For each digit from the left, the bit number of each segment.
    wiring: Vec<Vec<usize>>,
    /// Whether 6, 7 and 9 are drawn in their other forms.
    variants: [bool; 3],
    random: fastrand::Rng,
    wave: Wave,
    shows: String,
    /// Each text, and when it began to be drawn.
    shown: Vec<(Ps, String)>,
}

impl KnownGlass {
    fn new(seed: u64, digits: usize, regular: bool) -> KnownGlass {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bits: Vec<usize> = (0..if regular { 8 } else { 64 }).collect();
        random.shuffle(&mut bits);
        let mut wiring: Vec<Vec<usize>> = (0..digits)
            .map(|digit| {
                if regular {
                    bits[..7].iter().map(|bit| 12 + 8 * digit + bit).collect()
                } else {
                    bits[7 * digit..][..7].to_vec()
                }
            })
            .collect();
        if random.bool() {
            wiring.reverse();
        }
        KnownGlass {
            wiring,
            variants: [(); 3].map(|()| random.bool()),
            random,
            wave: Wave::default(),
            shows: String::new(),
            shown: Vec::new(),
        }
    }

    fn show(&mut self, text: &str) {
        // A few of the spare bits are icons, which blink at random.
        let spare = |bit: &usize| !self.wiring.concat().contains(bit);
        let icons: Vec<usize> = (0..64).filter(spare).step_by(5).collect();
        let mut lit: Vec<usize> = icons.into_iter().filter(|_| self.random.bool()).collect();
        for (character, bits) in text.chars().rev().zip(self.wiring.iter().rev()) {
            let segments = match (character, self.variants) {
                ('6', [true, ..]) => "cdefg",
                ('7', [_, true, _]) => "abcf",
                ('9', [.., true]) => "abcfg",
                _ => glass::segments(character),
            };
            lit.extend(segments.chars().map(|segment| bits[SEGMENTS.find(segment).unwrap()]));
        }
        let nibbles: Vec<u8> = (0..16)
            .map(|address| (0..4).filter(|bit| lit.contains(&(4 * address + bit))).map(|bit| 1 << bit).sum())
            .collect();
        self.shown.push((self.wave.now, text.to_owned()));
        self.wave.write(0, &nibbles).wait(6 * MS);
        self.shows += &format!(" --shows {}ps={text}", self.wave.now - MS);
    }

    fn show_random(&mut self) {
        let length = self.random.usize(1..=self.wiring.len());
        let text: String = (0..length).map(|_| self.random.digit(10)).collect();
        self.show(&text);
    }

    fn learn(&self) -> Ran {
        run(&format!("learn - --digits {}{}", self.wiring.len(), self.shows), self.wave.vcd())
    }

    /// Of the segments that the file marks with `word`: how many there are, and how many are wrong.
    fn score(&self, file: &str, word: &str) -> (usize, usize) {
        let digits = file.split("[[field.digit]]").skip(1).zip(&self.wiring);
        let claims = digits.flat_map(|(table, bits)| {
            let marked = table.lines().filter(|line| line.ends_with(&format!("# {word}")));
            marked.map(|line| (line, bits[SEGMENTS.find(&line[..1]).unwrap()]))
        });
        let right: Vec<bool> =
            claims.map(|(line, bit)| line.contains(&format!("\"{}.{}\"", bit / 4, bit % 4))).collect();
        (right.len(), right.iter().filter(|right| !**right).count())
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1621), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_called_proved_is_right(seed: u64, digits in 1..=6_usize, regular: bool, readings in 1..20_usize) {
        let mut meter = KnownGlass::new(seed, digits, regular);
        (0..readings).for_each(|_| meter.show_random());
        let ran = meter.learn();
        prop_assert_eq!((ran.code, meter.score(&ran.out, "proved").1), (0, 0), "{:?}", ran);
        if regular {
            prop_assert_eq!(meter.score(&ran.out, "inferred").1, 0, "{:?}", ran);
        }
    }
}

#[test]
fn following_its_advice_proves_nearly_all_that_the_capture_can() {
    for seed in 0..6 {
        let mut meter = KnownGlass::new(seed, 4, seed % 2 == 0);
        meter.show("1234");
        let first_reading = meter.shows.clone();
        (0..60).for_each(|_| meter.show_random());
        let provable = meter.score(&meter.learn().out, "proved").0;
        assert!(provable >= 24, "seed {seed}");
        meter.shows = first_reading;
        let mut ran = meter.learn();
        for _ in 0..24 {
            let Some((_, advice)) = ran.err.rsplit_once("with --shows ") else { break };
            let moment = advice.split_once("ms=TEXT").unwrap().0;
            let time = (moment.parse::<f64>().unwrap() * MS as f64) as Ps;
            meter.shows += &format!(
                " --shows {moment}ms={}",
                meter.shown.iter().rfind(|(began, _)| *began < time).unwrap().1
            );
            ran = meter.learn();
        }
        let (proved, wrong) = meter.score(&ran.out, "proved");
        assert!(proved + 1 >= provable && wrong == 0, "seed {seed}: {ran:?}");
    }
}

#[test]
fn three_readings_are_enough_for_regular_glass() {
    let ran = run(
        "learn captures/start-up.csv --shows 50ms=123456 --shows 150ms=-42 --shows 250ms=789.0 -o @p.toml",
        "",
    );
    assert!(ran.err.contains("0 ambiguous") && Scratch::read("p.toml").contains("(-2 addresses)"), "{ran:?}");
    let texts = |panel| run(&format!("display captures/start-up.csv --panel {panel}"), "").out;
    assert_eq!(texts("@p.toml"), texts("pdc-6x1"));

    Scratch::write("notes.csv", "time [ms];text\n50;123456\n\n150;-42\n0.25s;789,0\n");
    assert_eq!(run("learn captures/start-up.csv --readings @notes.csv", "").out, Scratch::read("p.toml"));
}

#[test]
fn an_ambiguous_segment_is_named_and_reads_as_unknown() {
    let ran = run("learn captures/start-up.csv --shows 150ms=-42 --digits 6 -o @p.toml", "");
    assert!(
        ran.err.contains("ambiguous in digit 1 from the left: a, ")
            && ran.err.contains("to settle more, add what the display showed at "),
        "{ran:?}"
    );
    assert!(run("display captures/start-up.csv --panel @p.toml", "").out.contains("[??????]"));
}

#[test]
fn contradictory_readings_give_no_map() {
    let mut meter = KnownGlass::new(1, 3, true);
    (0..14).for_each(|_| meter.show_random());
    meter.show("123");
    meter.shows = meter.shows.replace("=123", "=128");
    let ran = meter.learn();
    ran.refused(&["contradict", "agree without `128`"]);
    assert_eq!(ran.out, "");
    run("learn captures/start-up.csv --shows 0=1", "").refused(&["nothing has been written"]);
    run("learn - --shows 1s=1#", "").refused(&["cannot show `#`"]);
    run("learn captures/start-up.csv --shows 50ms=1K --segments 7", "").refused(&["cannot show `K`"]);
}

#[test]
fn it_claims_only_what_the_capture_shows_when_read_with_its_panel() {
    let mut doubted = 0;
    for seed in 0..40 {
        let mut meter = KnownGlass::new(seed, 3, false);
        (0..2 + seed % 6).for_each(|_| meter.show_random());
        let readings = meter.shows.clone();
        (0..40).for_each(|_| meter.show_random());
        // A driver's bug leaves a shape that is no character.
        meter.wiring[2].swap(1, 4);
        (0..seed % 2).for_each(|_| meter.show("1"));
        meter.shows = readings;
        let learned = meter.learn();
        Scratch::write("p.toml", &learned.out);
        let read = run("display - --panel @p.toml --format jsonl", meter.wave.vcd()).json_lines();
        for (digit, table) in learned.out.split("[[field.digit]]").skip(1).enumerate() {
            let is_odd =
                |reading: &serde_json::Value| reading["text"].as_str().unwrap()[digit..].starts_with('?');
            if read.iter().any(is_odd) && !table.contains("# ambiguous") {
                assert!(
                    !table.contains("reads well") && learned.err.contains("reads oddly"),
                    "seed {seed}: {learned:?}"
                );
                doubted += 1;
            }
        }
    }
    assert!(doubted > 4, "{doubted}");
}

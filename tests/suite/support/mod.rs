//! Runs the tool within the test process.

pub mod driver;
pub mod files;
pub mod glass;
pub mod harness;
pub mod meter;
mod mixed_traffic;
pub mod scope;
pub mod sessions;
mod shared_bus;
pub mod wave;

use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use ht162x::{Analyzer, Line, Outcome, Setup, Time, TimingRule};
use serde_json::Value;

pub use mixed_traffic::mixed_traffic;
pub use shared_bus::SharedBus;
pub use wave::*;

impl Wave {
    pub fn vcd(&self) -> String {
        files::vcd(&NAMES, &self.recording())
    }

    pub fn through_library(&self, setup: Setup) -> Outcome {
        let mut analyzer = Analyzer::new(setup);
        for row in &self.rows {
            for (line, level) in [Line::Cs, Line::Wr, Line::Rd, Line::Data].into_iter().zip(&row.levels) {
                analyzer.set(Time::from_ps(row.time), line, *level == b'1').unwrap();
            }
        }
        analyzer.finish()
    }

    pub fn csv(&self) -> String {
        files::csv(&NAMES, &self.recording())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Ran {
    pub code: u8,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Asserts that it stopped with exit code 2 and a message that has all of `parts`.
    #[track_caller]
    pub fn refused(&self, parts: &[&str]) {
        assert_eq!(self.code, 2, "{self:?}");
        assert!(parts.iter().all(|part| self.err.contains(part)), "wanted {parts:?} in: {}", self.err);
    }
}

/// Hands out its bytes at most `.1` at a time.
pub struct Trickle(pub Cursor<Vec<u8>>, pub usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.1.min(buffer.len());
        self.0.read(&mut buffer[..most])
    }
}

/// `command` is split at spaces; `~` stands for a space within a word.
pub fn run_on(command: &str, stdin: impl Read + Send + 'static) -> Ran {
    let (mut out, mut err) = (Vec::new(), Vec::new());
    let words = command.split_whitespace().map(|word| word.replace('~', " "));
    let arguments = ["ht162x".to_owned()].into_iter().chain(words.map(|word| Scratch::expand(&word)));
    let code = ht162x::cli::run(arguments, stdin, &mut out, &mut err);
    Ran { code, out: String::from_utf8(out).unwrap(), err: String::from_utf8(err).unwrap() }
}

pub fn run(command: &str, stdin: impl AsRef<[u8]>) -> Ran {
    run_on(command, Cursor::new(stdin.as_ref().to_vec()))
}

/// Commands, writes and reads as `SYS EN`, `w1=C` and `r1=C`.
pub fn items_of(ran: &Ran) -> Vec<String> {
    let number = |value: &Value| value.as_u64().map_or("?".to_owned(), |number| number.to_string());
    let hex = |value: &Value| value.as_u64().map_or("?".to_owned(), |number| format!("{number:X}"));
    let item = |event: Value| match event["type"].as_str().unwrap() {
        "command" => {
            Some(event["name"].as_str().map_or(format!("code {}", hex(&event["code"])), str::to_owned))
        }
        kind @ ("write" | "read") => {
            Some(format!("{}{}={}", &kind[..1], number(&event["address"]), hex(&event["value"])))
        }
        _ => None,
    };
    ran.json_lines().into_iter().filter_map(item).collect()
}

#[track_caller]
pub fn items(options: &str, capture: impl AsRef<[u8]>) -> Vec<String> {
    let ran = run(&format!("decode - --format jsonl {options}"), capture);
    assert_eq!(ran.code, 0, "{}", ran.err);
    items_of(&ran)
}

pub fn check(options: &str, capture: impl AsRef<[u8]>) -> Checked {
    let ran = run(&format!("check - --format json {options}"), capture);
    Checked { code: ran.code, json: ran.json(), err: ran.err }
}

#[derive(Debug)]
pub struct Checked {
    pub code: u8,
    pub json: Value,
    pub err: String,
}

impl Checked {
    fn entry(&self, list: &str, rule: &str) -> &Value {
        let entry = self.json[list].as_array().unwrap().iter().find(|entry| entry["rule"] == rule);
        entry.unwrap_or_else(|| panic!("no {rule} in {}", self.json[list]))
    }

    pub fn timing(&self, rule: &str) -> &Value {
        self.entry("timing", rule)
    }

    pub fn message(&self, rule: &str) -> &str {
        self.entry("findings", rule)["message"].as_str().unwrap()
    }

    /// Whether that rule occurred. A name that is no rule's is a mistake in the test.
    #[track_caller]
    pub fn has(&self, rule: &str) -> bool {
        assert!(
            !run(&format!("check - --allow {rule}"), "").err.contains("no rule is called"),
            "`{rule}` is misspelt"
        );
        self.findings().contains(&rule)
    }

    /// The root cause that a finding or a failed limit follows from.
    pub fn because(&self, rule: &str) -> Option<&str> {
        self.entry(if self.findings().contains(&rule) { "findings" } else { "timing" }, rule)["because"]
            .as_str()
    }

    /// The warnings and errors that follow from nothing else, sorted.
    pub fn roots(&self) -> Vec<&str> {
        let is_root =
            |rule: &&str| self.because(rule).is_none() && self.entry("findings", rule)["level"] != "note";
        self.findings().into_iter().filter(is_root).collect()
    }

    /// The rules of its findings, sorted.
    pub fn findings(&self) -> Vec<&str> {
        let mut rules: Vec<_> =
            self.json["findings"].as_array().unwrap().iter().map(|f| f["rule"].as_str().unwrap()).collect();
        rules.sort_unstable();
        rules
    }
}

pub fn state(options: &str, capture: impl AsRef<[u8]>) -> Value {
    run(&format!("state - --format json {options}"), capture).json()
}

pub fn readings(options: &str, wave: &Wave) -> Vec<Value> {
    let ran = run(&format!("display - --format jsonl {options}"), wave.vcd());
    assert_eq!(ran.code, 0, "{}", ran.err);
    ran.json_lines()
}

/// What a PDC-6X1 showed.
pub fn texts(options: &str, wave: &Wave) -> Vec<String> {
    readings(&format!("--panel pdc-6x1 {options}"), wave)
        .iter()
        .map(|reading| reading["text"].as_str().unwrap().to_owned())
        .collect()
}

/// The RAM in hex, without the unknown cells at its end.
pub fn ram(state: &Value) -> String {
    let cells = state["ram"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cell| cell.as_u64().map_or("?".into(), |value| format!("{value:X}")));
    cells.collect::<String>().trim_end_matches('?').to_owned()
}

thread_local! {
    /// Each test runs on a thread of its own, and so has a folder of its own.
    static FOLDER: tempfile::TempDir = tempfile::tempdir().unwrap();
}

/// This test's temporary files. In a command, `@name` stands for one's path.
pub struct Scratch;

impl Scratch {
    pub fn path(name: &str) -> PathBuf {
        FOLDER.with(|folder| folder.path().join(name))
    }

    pub fn write(name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(Scratch::path(name).parent().unwrap()).unwrap();
        std::fs::write(Scratch::path(name), content).unwrap();
    }

    pub fn read(name: &str) -> String {
        std::fs::read_to_string(Scratch::path(name)).unwrap()
    }

    fn expand(word: &str) -> String {
        word.strip_prefix('@')
            .map_or(word.to_owned(), |name| Scratch::path(name).to_string_lossy().into_owned())
    }
}

pub const TIMING_RULES: [TimingRule; 12] = {
    use TimingRule::*;
    [FclkWr, FclkWrMin, FclkRd, TclkWr, TclkWrMax, TclkRd, Tsu, Th, Tsu1, Th1, Tcs, Tdd]
};

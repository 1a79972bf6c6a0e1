//! `run`, which needs compilers and simavr: `cargo test --test programs -- --ignored`.

mod c_header;
mod faults;
mod layer;
mod simavr;
mod verdicts;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

const COUNTER: &str = include_str!("../../captures/source/Counter/Counter.ino");
const MANUAL: &str = include_str!("../../docs/driver-tests.md");

#[derive(Debug)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:#?}"))
    }

    #[track_caller]
    fn assert(&self, code: i32, says: &[&str]) {
        let said = format!("{}{}", self.out, self.err);
        assert!(
            self.code == code && says.iter().all(|words| said.contains(words)),
            "exit {}\n{said}",
            self.code
        );
    }
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Folder(folder)
    }

    /// Runs a script there, with the command on its path.
    fn shell(&self, script: &str) -> Ran {
        let own = Path::new(env!("CARGO_BIN_EXE_ht162x")).parent().unwrap();
        let path = format!("{}:{}", own.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        let done = shell.args(["-ec", script]).env("PATH", path).current_dir(self.0.path()).output().unwrap();
        let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: done.status.code().unwrap(), out, err }
    }
}

fn run_sketch(sketch: &str, options: &str) -> Ran {
    Folder::with(&[("s.ino", sketch)]).shell(&format!("ht162x run s.ino {options}"))
}

/// The counter, with another `loop`.
fn counter_with_loop(body: &str) -> String {
    format!("{}\nvoid loop() {{ {body} }}\n", COUNTER.replace("void loop", "void unused"))
}

/// The first block of that language under a heading of the manual.
fn example(heading: &str, language: &str) -> &'static str {
    let section = MANUAL.split_once(heading).unwrap().1;
    section.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

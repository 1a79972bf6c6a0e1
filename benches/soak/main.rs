//! Times the tool beside its baselines on generated captures, and measures its peak memory.
//!
//! `cargo bench` runs all of it; `cargo bench -- speed` or `-- memory` runs one half.
//! `cargo bench -- inputs FOLDER` only writes the captures, to profile with.

#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/suite/support/files.rs"]
mod files;
mod inputs;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/suite/support/scope.rs"]
mod scope;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/suite/support/wave.rs"]
mod wave;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use inputs::Traffic;

const MB: usize = 1_000_000;
const ROUNDS: usize = 11;
/// Marks a child process that runs the tool and then prints its own peak memory.
const MEASURE_MEMORY: &str = "--peak-memory-of";

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if arguments.first().is_some_and(|first| first == MEASURE_MEMORY) {
        return print_peak_memory(&arguments);
    }
    if let [keep, folder] = &arguments[..]
        && keep == "inputs"
    {
        write_inputs(Path::new(folder));
        return;
    }
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    for (name, half) in [("speed", speed as fn(&Path)), ("memory", memory)] {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            half(folder.path());
        }
    }
}

fn tool(arguments: &str, capture: &Path, output: &Path, expected_exit: i32) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ht162x"));
    command
        .args(arguments.split(' '))
        .arg(capture)
        .stdout(File::create(output).unwrap())
        .stderr(Stdio::null());
    assert_eq!(command.status().unwrap().code(), Some(expected_exit), "{command:?}");
}

fn parse_with_vcd_crate(path: &Path) {
    let mut parser = vcd::Parser::new(BufReader::with_capacity(128 << 10, File::open(path).unwrap()));
    parser.parse_header().unwrap();
    assert!(parser.map(Result::unwrap).count() > 0);
}

fn inflate(path: &Path) {
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path).unwrap())).unwrap();
    let mut buffer = vec![0; 64 << 10];
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).unwrap();
        while io::Read::read(&mut member, &mut buffer).unwrap() > 0 {}
    }
}

fn parse_with_csv_crate(path: &Path) {
    let mut reader =
        csv::ReaderBuilder::new().flexible(true).buffer_capacity(128 << 10).from_path(path).unwrap();
    let (mut record, mut sum) = (csv::StringRecord::new(), 0.0);
    while reader.read_record(&mut record).unwrap() {
        sum += record.iter().filter_map(|cell| cell.parse::<f64>().ok()).sum::<f64>();
    }
    assert!(sum > 0.0);
}

fn count_lines(path: &Path) {
    assert!(Command::new("wc").arg("-l").arg(path).output().unwrap().status.success());
}

/// A name, the job whose time it is compared with, and the work.
type Job<'a> = (&'a str, usize, &'a dyn Fn());

fn write_inputs(folder: &Path) -> [PathBuf; 7] {
    let paths =
        ["clean.vcd", "too-fast.vcd", "simulated.vcd", "clean.csv", "clean.sr", "clean.sal", "scope.csv"]
            .map(|name| folder.join(name));
    let [vcd, violating, simulated, csv, sr, sal, scope] = &paths;
    inputs::vcd(vcd, 200 * MB, Traffic::Clean);
    inputs::vcd(violating, 200 * MB, Traffic::Violating);
    inputs::simulators_vcd(simulated, 200 * MB, 0);
    inputs::csv(csv, 180 * MB);
    inputs::sr(sr);
    inputs::sal(sal);
    inputs::scope_csv(scope, 200 * MB);
    paths
}

fn speed(folder: &Path) {
    let [vcd, violating, simulated, csv, sr, sal, scope] = write_inputs(folder);
    let rubbish = folder.join("rubbish.vcd");
    inputs::rubbish_vcd(&rubbish);
    let out = folder.join("out");
    let small = Path::new(env!("CARGO_MANIFEST_DIR")).join("captures/start-up.csv");

    let jobs: [Job<'_>; 22] = [
        ("wc -l, 200 MB VCD", 0, &|| count_lines(&vcd)),
        ("vcd crate, parse only", 0, &|| parse_with_vcd_crate(&vcd)),
        ("check", 0, &|| tool("check", &vcd, &out, 0)),
        ("channels", 2, &|| tool("channels", &vcd, &out, 0)),
        ("check --chip all", 2, &|| tool("check --chip all", &vcd, &out, 0)),
        ("report", 2, &|| tool("report", &vcd, &out, 0)),
        ("report --format html", 2, &|| tool("report --format html", &vcd, &out, 0)),
        ("decode", 2, &|| tool("decode", &vcd, &out, 0)),
        ("decode --format jsonl", 2, &|| tool("decode --format jsonl", &vcd, &out, 0)),
        ("check, 200 MB VCD, every edge too fast", 2, &|| tool("check", &violating, &out, 1)),
        ("check --chip all, that VCD", 9, &|| tool("check --chip all", &violating, &out, 1)),
        ("check, 200 MB simulator's VCD", 2, &|| tool("check", &simulated, &out, 0)),
        ("check, 180 MB Logic 2 CSV", 2, &|| tool("check", &csv, &out, 0)),
        ("csv crate to floats, 200 MB scope CSV", 13, &|| parse_with_csv_crate(&scope)),
        ("check, that scope CSV", 13, &|| tool("check --vdd 3.3", &scope, &out, 0)),
        ("inflate only, .sr", 15, &|| inflate(&sr)),
        ("check, .sr", 15, &|| tool("check", &sr, &out, 0)),
        ("inflate only, .sal", 17, &|| inflate(&sal)),
        ("check, .sal", 17, &|| tool("check", &sal, &out, 0)),
        ("check, small capture", 19, &|| tool("check", &small, &out, 0)),
        ("learn, no readings", 20, &|| tool("learn", &small.with_file_name("scale.vcd.gz"), &out, 0)),
        ("check, rubbish that no slip explains", 19, &|| tool("check", &rubbish, &out, 1)),
    ]; // Rounds are interleaved, so that a change in the machine's load touches every job alike.
    let mut times = [[Duration::ZERO; ROUNDS]; 22];
    for round in 0..ROUNDS {
        for ((_, _, work), times) in jobs.iter().zip(&mut times) {
            std::fs::remove_file(&out).ok();
            let start = Instant::now();
            work();
            times[round] = start.elapsed();
        }
    }
    let medians = times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64());
    println!("{:42}{:>12}{:>16}", format!("median of {ROUNDS}"), "ms", "of baseline");
    for ((name, baseline, _), seconds) in jobs.iter().zip(medians) {
        println!("{name:42}{:12.1}{:16.3}", seconds * 1000.0, seconds / medians[*baseline]);
    }
}

fn print_peak_memory(arguments: &[String]) {
    ht162x::cli::run(arguments, io::empty(), &mut io::sink(), &mut io::sink());
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok());
    print!("{}", kibibytes.map_or("n/a".to_owned(), |kibibytes| format!("{:.1}", kibibytes * 1024.0 / 1e6)));
}

/// Writes a capture of about that many bytes.
type WriteInput = fn(&Path, usize);

fn memory(folder: &Path) {
    const COMMANDS: [&str; 11] = [
        "check",
        "check --chip all",
        "decode",
        "decode --format jsonl",
        "decode --format vcd",
        "state",
        "report --panel pdc-6x1",
        "report --format html",
        "display --panel pdc-6x1",
        "learn --shows 1s=8",
        "channels",
    ];
    let kinds: [(&str, WriteInput); 5] = [
        ("clean", |path, bytes| inputs::vcd(path, bytes, Traffic::Clean)),
        ("violating", |path, bytes| inputs::vcd(path, bytes, Traffic::Violating)),
        ("endless", |path, bytes| inputs::vcd(path, bytes, Traffic::Endless)),
        ("signals", |path, bytes| inputs::simulators_vcd(path, bytes, 99_900)),
        ("scope", inputs::scope_csv),
    ];
    let mut rows = COMMANDS.map(|command| format!("{command:26}"));
    let mut heading = format!("\n{:26}", "peak MB, by file and its MB");
    for ((name, write), megabytes) in kinds.into_iter().flat_map(|kind| [(kind, 20), (kind, 200)]) {
        let path = folder.join("memory");
        write(&path, megabytes * MB);
        heading += &format!("{:>15}", format!("{name} {megabytes}"));
        for (command, row) in COMMANDS.iter().zip(&mut rows) {
            let mut child = Command::new(std::env::current_exe().unwrap());
            let peak = child.arg(MEASURE_MEMORY).args(command.split(' ')).arg(&path).output().unwrap().stdout;
            *row += &format!("{:>15}", String::from_utf8_lossy(&peak));
        }
    }
    println!("{heading}\n{}", rows.join("\n"));
}

//! The analyzers' own files: `.logicdata`, `.dsl`, `.kvdat`, Saleae's binary export and raw samples.

use serde_json::json;

use crate::support::sessions::{Logicdata, dsl_members, kvdat, numbers, saleae_digital};
use crate::support::*;

const ITEMS: [&str; 4] = ["SYS EN", "w3=C", "w4=5", "r3=C"];
const RATE: u64 = 10_062_500;
const LOGICDATA: Logicdata = Logicdata { version: 21, first_kept: 0, trigger: 0 };

/// With a pause that takes Logic 1.x four bytes to store.
fn rows_at(hz: u64) -> Vec<Row> {
    let mut wave = Wave::default().jittered(300 * NS, 4);
    wave.commands(&[SYS_EN]).wait(5 * MS).write(3, &[0xC, 5]).read(3, &[0xC]);
    sampled(&wave.recording(), hz)
}

fn rows() -> Vec<Row> {
    rows_at(RATE)
}

/// The sample at which /CS first falls.
fn first_fall() -> u64 {
    sample_number(rows()[1].time, RATE)
}

fn first_frame_ns(options: &str, capture: impl AsRef<[u8]>) -> serde_json::Value {
    run(&format!("decode - --format jsonl {options}"), capture).json_lines()[0]["start_ns"].clone()
}

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

/// Every session format, with its trigger at the first fall of /CS.
fn triggered_sessions() -> Vec<(&'static str, Vec<u8>)> {
    let trigger = first_fall();
    let logicdata =
        |version, first_kept| Logicdata { version, first_kept, trigger }.write(&NAMES, &rows(), RATE);
    vec![
        ("logicdata", logicdata(8, 0)),
        ("logicdata", logicdata(18, 7)),
        ("logicdata", logicdata(21, trigger + 1)),
        ("dsl", files::zip(&dsl_members(&NAMES, &rows(), RATE, trigger, 512))),
        ("kvdat", kvdat(&NAMES, &rows(), RATE, trigger)),
    ]
}

#[test]
fn every_session_gives_the_traffic_its_names_its_rate_and_times_from_the_trigger() {
    for (format, file) in triggered_sessions() {
        let checked = check("", &file);
        assert_eq!(checked.code, 0, "{checked:?}");
        assert_eq!(run("channels - --format json", &file).json()["format"], format);
        assert_eq!(checked.json["channels"], json!({"cs": "CS", "wr": "WR", "rd": "RD", "data": "DATA"}));
        assert_eq!(checked.json["sampling"]["rate_hz"], RATE, "{format}");
        assert_eq!(items("", &file), ITEMS, "{format}");
        assert_eq!(first_frame_ns("", &file), 0.0, "{format}");
    }
}

#[test]
fn a_session_that_is_cut_off_anywhere_is_refused() {
    for (format, file) in triggered_sessions() {
        // Nothing is needed of what follows a .logicdata's last channel.
        let needed = file.len() - if format == "logicdata" { 200 } else { 0 };
        for length in (60..needed).step_by(53) {
            assert_ne!(run("check -", &file[..length]).code, 0, "{format} cut at {length}");
        }
        run("check -", &file[..needed - 1]).refused(&["cut off"]);
    }
}

#[test]
fn logicdata_starts_at_its_first_kept_sample() {
    let file = Logicdata { first_kept: 10, trigger: 50, ..LOGICDATA }.write(
        &NAMES,
        &rows_at(10_000_000),
        10_000_000,
    );
    assert!(run("summary -", file).out.contains("from -0.004000 ms"));
}

#[test]
fn logicdata_reads_long_arrays_and_idle_channels() {
    let mut wave = Wave::paced(Pace { low: 15 * US, high: 15 * US, ..Pace::default() });
    (0..130).for_each(|_| _ = wave.write(0, &[5; 32]));
    for hz in [1_000_000, 10_000_000] {
        let channels = run("channels - --format json", LOGICDATA.write(&NAMES, &wave.recording(), hz)).json();
        assert_eq!(channels["channels"][1]["edges"], 130 * 137 * 2);
        assert_eq!(channels["channels"][2]["edges"], 0);
    }
}

#[test]
fn no_changed_byte_in_the_runs_of_a_logicdata_goes_unnoticed() {
    let mut wave = Wave::default();
    wave.wait(5 * MS).commands(&[SYS_EN]).wait(50 * US).commands(&[LCD_ON]);
    let file = LOGICDATA.write(&NAMES, &wave.recording(), 4_000_000);
    let sound = run("decode - --verbose", &file);
    let anchor = numbers(&[4, 1, 0, 1, 22]);
    let start = file.windows(anchor.len()).position(|window| window == anchor).unwrap();
    for (at, bit) in (start..file.len() - 200).flat_map(|at| [(at, 1), (at, 0x80)]) {
        let mut changed = file.clone();
        changed[at] ^= bit;
        let ran = run("decode - --verbose", changed);
        // Padding and object numbers mean nothing.
        assert!(ran == sound || ran.code == 2 && ran.err.contains("as CSV"), "byte {at}: {ran:?}");
    }
}

#[test]
fn logicdata_layouts_that_were_never_seen_are_refused() {
    let refused = |file: Vec<u8>, cause| run("check -", file).refused(&[cause, "Logic 1.x", "as CSV"]);
    let file = LOGICDATA.write(&NAMES, &rows(), RATE);
    refused(Logicdata { version: 22, ..LOGICDATA }.write(&NAMES, &rows(), RATE), "version, 22");
    refused(replaced(&file, &numbers(&[RATE, 0]), &numbers(&[RATE, 50_000])), "analog");
    refused(replaced(&file, &numbers(&[2, 1, 139]), &numbers(&[7, 1, 139])), "gaps in the channel numbers");
    let mut wave = Wave::default();
    wave.wait(300_000 * MS).start_up();
    refused(LOGICDATA.write(&NAMES, &wave.recording(), RATE), "2^31 samples");
}

#[test]
fn dsl_sessions_that_are_not_a_whole_logic_capture() {
    let with_header = |old: &str, new: &str| {
        let mut members = dsl_members(&NAMES, &rows_at(10_000_000), 10_000_000, 30, 512);
        members[0].1 = replaced(&members[0].1, old.as_bytes(), new.as_bytes());
        members
    };
    run("check -", files::zip(&with_header("mode = 0", "mode = 1"))).refused(&["oscilloscope", "as CSV"]);
    assert_eq!(items("--cs 0 --wr 2 --rd 4 --data 6", files::zip(&with_header("CS", "a"))), ITEMS);

    let part = files::zip(&with_header("total samples = ", "total samples = 9"));
    assert_eq!(first_frame_ns("", &part), json!(rows_at(10_000_000)[1].time as f64 / 1e3));
    assert!(check("", part).err.contains("not from the trigger"));

    let mut members = with_header("CS", "CS");
    members.push(("session".to_owned(), br#"{"Using External Clock": 1}"#.to_vec()));
    run("check -", files::zip(&members)).refused(&["external clock", "--sample-rate"]);
    members.truncate(members.len() - 2);
    run("check -", files::zip(&members)).refused(&["differ in length"]);
    members.remove(2);
    run("check -", files::zip(&members)).refused(&["L-0/1", "missing"]);
}

#[test]
fn kvdat_names_long_captures_and_damage() {
    let mut wave = Wave::default();
    wave.wait(60_000 * MS).commands(&[SYS_EN]);
    let long = kvdat(&["a &amp; b", "", "", ""], &wave.recording(), 100_000_000, 0);
    assert_eq!(first_frame_ns("", &long), 60_000_010_000.0);
    let channels = check("", &long).json["channels"].clone();
    assert_eq!((&channels["cs"], &channels["wr"]), (&json!("a & b"), &json!("Channel 1")));

    let mut file = kvdat(&NAMES, &rows(), RATE, 0);
    *file.last_mut().unwrap() = 1;
    let ran = run("decode - --format jsonl", file);
    ran.refused(&["do not end with the capture", "KingstVIS"]);
    assert_eq!(items_of(&ran)[..3], ITEMS[..3]);
    run("check -", "<?xml version=\"1.0\"?><settings/>").refused(&[".kvset"]);
}

fn export(folder: &str, stretches: &[&[Row]], version: u32) {
    for channel in 0..4 {
        let name = format!("{folder}/digital_{}.bin", channel + 8);
        Scratch::write(&name, saleae_digital(stretches, channel, 24_000_000, version));
    }
}

#[test]
fn a_folder_of_saleae_binary_exports() {
    let rows = rows_at(24_000_000);
    for version in 0..=1 {
        export("a", &[&rows], version);
        assert_eq!(items_of(&run("decode @a --format jsonl", "")), ITEMS);
        let json = run("check @a --format json", "").json();
        assert_eq!((&json["verdict"], &json["sampling"]["rate_hz"]), (&json!("pass"), &json!(24_000_000)));
        assert_eq!(json["channels"]["data"], "Channel 11");
    }
    let points = scope::Bench::default().probe(&rows[..9], &[0]);
    Scratch::write("a/analog_0.bin", scope::saleae_analog(&points, 0, 0));
    let ran = run("check @a", "");
    assert!(ran.code == 0 && ran.err.contains("1 analog file left out"), "{ran:?}");

    Scratch::write("a/digital_9.bin", saleae_digital(&[&rows[1..]], 1, 24_000_000, 1));
    run("check @a", "").refused(&["digital_9.bin", "not from the same export"]);
    let whole = saleae_digital(&[&rows], 1, 24_000_000, 1);
    Scratch::write("a/digital_9.bin", &whole[..whole.len() - 20]);
    run("check @a", "").refused(&["digital_9.bin", "cut off"]);
}

#[test]
fn the_time_between_a_saleae_exports_chunks_is_a_gap() {
    let rows = rows_at(24_000_000);
    let later = rows.iter().position(|row| row.time > 5 * MS).unwrap();
    export("a", &[&rows[..later], &rows[later + 9..]], 1);
    let ran = run("check @a", "");
    assert!(ran.out.contains("capture-gap") && ran.out.contains("cut-frame"), "{ran:?}");
}

#[test]
fn raw_samples_need_their_width_and_rate() {
    for (bits, unit) in [(4, 1), (8, 1), (16, 2), (24, 3)] {
        let raw = files::raw_samples(&rows(), RATE, unit);
        let options = format!("--raw {bits} --sample-rate {RATE}");
        assert_eq!(items(&options, &raw), ITEMS, "{bits}");
        assert_eq!(check(&options, &raw).json["channels"]["data"], "D3");
    }
    let raw = files::raw_samples(&rows(), RATE, 1);
    run("check -", &raw).refused(&["--raw 8 --sample-rate"]);
    run("check - --raw 8", &raw).refused(&["--sample-rate"]);
    run("check - --raw 65", &raw).refused(&["--raw"]);
}

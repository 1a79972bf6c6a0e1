//! The plugin inside the real sigrok-cli, and in a stand-in for DSView: `cargo test --test sigrok_plugin -- --ignored`.

#[allow(dead_code, reason = "shared with the suite")]
#[path = "suite/support/files.rs"]
mod files;
#[allow(dead_code, reason = "shared with the suite")]
#[path = "suite/support/wave.rs"]
mod wave;

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;
use wave::*;

const TOOL: &str = env!("CARGO_BIN_EXE_ht162x");
const THREE_WIRES: &str = "cs=0:wr=1:data=3";

/// A user's data folder, with the plugin installed in it by `tool`.
fn installed_by(tool: &Path) -> TempDir {
    let home = tempfile::tempdir().unwrap();
    let installed = Command::new(tool).args(["plugin", "sigrok"]).env("XDG_DATA_HOME", home.path()).output();
    assert!(installed.unwrap().status.success());
    home
}

/// The labels in `rows`, as `first-last text`, for a capture at 1 MHz that ends with the last of `wave`.
fn labels(home: &TempDir, wave: &[Row], options: &str, rows: &str) -> Vec<String> {
    let capture = home.path().join("capture.bin");
    let last = wave.last().unwrap();
    let recording = [wave, &[Row { time: last.time + US, ..last.clone() }]].concat();
    std::fs::write(&capture, files::raw_samples(&recording, 1_000_000, 1)).unwrap();
    let output = Command::new("sigrok-cli")
        .args(["-I", "binary:numchannels=4:samplerate=1000000", "--protocol-decoder-samplenum"])
        .args(["-P", &format!("ht162x:{options}"), "-A", &format!("ht162x={rows}"), "-i"])
        .arg(&capture)
        .env("XDG_DATA_HOME", home.path())
        .output()
        .unwrap();
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.replacen(" ht162x-1:", "", 1)).collect()
}

fn texts(labels: Vec<String>) -> Vec<String> {
    labels.iter().map(|label| label.split_once(' ').unwrap().1.to_owned()).collect()
}

#[test]
#[ignore = "needs sigrok-cli"]
fn every_frame_is_labelled_however_the_capture_ends() {
    let home = installed_by(TOOL.as_ref());
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).write(1, &[0xC, 0x3]);
    let expected = ["SYS EN, oscillator on", "@1=C", "@2=3"];
    for rows in [&wave.recording()[..], &wave.rows, &wave.rows[..wave.rows.len() - 1]] {
        assert_eq!(texts(labels(&home, rows, THREE_WIRES, "commands")), expected);
    }
    assert_eq!(
        texts(labels(&home, &wave.rows, THREE_WIRES, "fields")),
        ["command (100)", "code 0x02", "write (101)", "address 1", "data C", "data 3"]
    );
}

#[test]
#[ignore = "needs sigrok-cli"]
fn a_bit_is_drawn_on_the_low_phase_of_its_clock() {
    let mut wave = Wave::default();
    wave.write(1, &[0xC]);
    let edges = wave.rows.windows(2).filter(|pair| pair[0].levels[1] != pair[1].levels[1]);
    let edges: Vec<i64> = edges.map(|pair| pair[1].time / US).collect();
    let bits = "ID=1 ID=0 ID=1 A5=0 A4=0 A3=0 A2=0 A1=0 A0=1 D0=0 D1=0 D2=1 D3=1".split(' ');
    let expected: Vec<String> =
        edges.chunks(2).zip(bits).map(|(low, bit)| format!("{}-{} {bit}", low[0], low[1])).collect();
    assert_eq!(labels(&installed_by(TOOL.as_ref()), &wave.rows, THREE_WIRES, "bits"), expected);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn reads_need_the_optional_channel() {
    let home = installed_by(TOOL.as_ref());
    let mut wave = Wave::default();
    wave.frame("110 000001 LLHH");
    assert_eq!(texts(labels(&home, &wave.rows, "cs=0:wr=1:rd=2:data=3", "commands")), ["read @1=C"]);
    assert!(labels(&home, &wave.rows, THREE_WIRES, "findings").concat().contains("read-not-captured"));
}

#[test]
#[ignore = "needs sigrok-cli"]
fn the_options_choose_the_limits_and_the_address_width() {
    let home = installed_by(TOOL.as_ref());
    // /WR may be low for 1.67 µs at 5 V, but needs 3.34 µs at 3 V.
    let mut wave = Wave::paced(Pace { low: 3 * US, high: 6 * US, ..Pace::default() });
    wave.write(1, &[0xC]).frame("111 000000");
    let shown = |options, rows| labels(&home, &wave.rows, &format!("{THREE_WIRES}{options}"), rows).concat();
    assert!(shown("", "timing").contains("inconclusive tclk-wr"));
    assert!(!shown(":vdd=5", "timing").contains("tclk-wr"));
    assert!(shown("", "findings").contains("error bad-mode"));
    assert!(shown(":chip=ht1626:vdd=5", "fields").contains("address 4"));
    assert!(shown(":vdd=12", "findings").contains("ht162x stopped: error:"));
}

#[test]
#[ignore = "needs sigrok-cli"]
fn a_missing_program_is_named() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let moved = folder.path().join("ht162x");
    std::fs::hard_link(TOOL, &moved).unwrap();
    let home = installed_by(&moved);
    let pd = home.path().join("libsigrokdecode/decoders/ht162x/pd.py");
    // The machine may well have the program on its PATH.
    std::fs::write(&pd, std::fs::read_to_string(&pd).unwrap().replace("\"ht162x\"):", "\"not-there\"):"))
        .unwrap();
    std::fs::remove_file(&moved).unwrap();
    let said = labels(&home, &Wave::default().start_up().rows, THREE_WIRES, "findings").concat();
    assert!(
        said.contains("cannot run the ht162x program") && said.contains(moved.to_str().unwrap()),
        "{said}"
    );
}

#[test]
#[ignore = "needs Python"]
fn a_host_that_behaves_as_dsviews_gets_every_label() {
    let home = installed_by(TOOL.as_ref());
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).write(1, &[0xC]);
    let capture = home.path().join("capture.bin");
    std::fs::write(&capture, files::raw_samples(&wave.recording(), 1_000_000, 1)).unwrap();
    let output = Command::new("python3")
        .args(["-B", "tests/dsview_host.py"])
        .args([home.path().join("libsigrokdecode/decoders"), capture])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let labels = String::from_utf8(output.stdout).unwrap();
    assert!(labels.lines().any(|label| label == "write: @1=C"), "{labels}");
    // Only the end of the capture shows that this never came.
    assert!(labels.lines().any(|label| label.starts_with("note:") && label.contains("LCD ON")), "{labels}");
}

//! Takes arbitrary bytes through one parser and on to the outputs. The fuzzer and the seeded
//! mutation test both use it; a fault is a panic, an overflow or a hang.

use std::io::{Cursor, Write};

/// Parts the members of an archive within one input.
pub const SEPARATOR: &[u8] = b"\xff\x00\xff\x00";

const SR_MEMBERS: [&str; 5] = ["version", "metadata", "logic-1-1", "logic-1-2", "analog-1-5-1"];
const SAL_MEMBERS: [&str; 5] =
    ["digital-0.bin", "digital-1.bin", "digital-2.bin", "digital-3.bin", "meta.json"];
const DSL_MEMBERS: [&str; 6] = ["header", "L-0/0", "L-2/0", "L-4/0", "L-6/0", "session"];
const RAW_COMMANDS: [&str; 3] =
    ["check - --raw 8 --sample-rate 500kHz", "decode - --raw 19 --sample-rate 7Hz", "channels - --raw 64"];
const CAPTURE: &[u8] = include_bytes!("../../../captures/setup-hold.vcd");

const COMMANDS: [&str; 12] = [
    "report - --format html --panel pdc-6x1 --vdd 3.3",
    "report - --power-on --panel pdc-6x1 --cs 0 --wr 1 --data 3",
    "report - --format html --cs 0 --wr 1 --rd 2 --data 3 --starts-at-frame --sample-rate 24MHz --margin 12.5%",
    "report - --format html --chip ht1626 --past-end wrap --deglitch 100ns --from 20us --to 1ms",
    "check - --chip all --format junit",
    "check - --format json --invert cs --sample-rate 7Hz --threshold 1",
    "decode - --verbose --time-unit us",
    "decode - --format vcd --from 15us",
    "decode - --format csv --changes",
    "display - --panel pdc-6x1 --settle 20us",
    "state - --format expect --panel pdc-6x1",
    "channels -",
];

const QUANTITY_COMMANDS: [&str; 10] = [
    "report - --format html --sample-rate={}",
    "report - --format html --limit=tsu={} --margin 99.9% --sample-rate 99999999977",
    "report - --format html --limit=fclk-wr={} --margin 0.7% --sample-rate 7",
    "report - --limit=tclk-wr-max={} --margin={}",
    "report - --from={}",
    "report - --to={} --panel pdc-6x1",
    "report - --deglitch={}",
    "report - --vdd={}",
    "report - --panel pdc-6x1 --settle={}",
    "learn - --shows={}",
];

const DOCUMENT_COMMANDS: [&str; 4] = [
    "report - --format html --power-on --chip={}",
    "report - --format html --panel={}",
    "report - --panel pdc-6x1 --expect={}",
    "learn - --readings={}",
];

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Vcd,
    Csv,
    /// Tables of voltages.
    Scope,
    /// The binary formats that are no archive.
    Binary,
    Sr,
    Sal,
    Dsl,
    Raw,
    Quantities,
    /// Chip, panel, expectation and readings files.
    Documents,
}

impl Target {
    /// The first byte picks the command.
    pub fn feed(self, data: &[u8]) {
        let Some((&choice, data)) = data.split_first() else { return };
        let pick = |commands: &[&'static str]| commands[usize::from(choice) % commands.len()];
        match self {
            Target::Vcd | Target::Csv | Target::Scope | Target::Binary => {
                run(pick(&COMMANDS), "", data.to_vec())
            }
            Target::Sr => run(pick(&COMMANDS), "", archive(&SR_MEMBERS, data)),
            Target::Sal => run(pick(&COMMANDS), "", archive(&SAL_MEMBERS, data)),
            Target::Dsl => run(pick(&COMMANDS), "", archive(&DSL_MEMBERS, data)),
            Target::Raw => run(pick(&RAW_COMMANDS), "", data.to_vec()),
            Target::Quantities => {
                run(pick(&QUANTITY_COMMANDS), &String::from_utf8_lossy(data), CAPTURE.to_vec())
            }
            Target::Documents => {
                let mut file = tempfile::NamedTempFile::new().unwrap();
                file.write_all(data).unwrap();
                run(pick(&DOCUMENT_COMMANDS), &file.path().to_string_lossy(), CAPTURE.to_vec());
            }
        }
    }
}

fn run(command: &str, value: &str, stdin: Vec<u8>) {
    let arguments = ["ht162x"].into_iter().chain(command.split(' ')).map(|word| word.replace("{}", value));
    let (mut out, mut err) = (Vec::new(), Vec::new());
    let code = ht162x::cli::run(arguments, Cursor::new(stdin), &mut out, &mut err);
    let (out, err) = (String::from_utf8(out).unwrap(), String::from_utf8(err).unwrap());
    assert!(code != 2 || err.contains("error"), "refused without a word");
    assert!(
        !err.contains("stopped unexpectedly") && !out.contains("stopped unexpectedly"),
        "the reader panicked"
    );
    assert!(!out.contains('\x1b') && !err.contains('\x1b'), "an escape reached the terminal");
}

/// Packs the parts with sound checksums, so that mutations reach the parser behind the ZIP layer.
/// An input that is a ZIP file already goes as it is, to test that layer.
fn archive(names: &[&str], mut data: &[u8]) -> Vec<u8> {
    if data.starts_with(b"PK") {
        return data.to_vec();
    }
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for name in names {
        let end = data.windows(SEPARATOR.len()).position(|window| window == SEPARATOR).unwrap_or(data.len());
        archive.start_file(*name, stored).unwrap();
        archive.write_all(&data[..end]).unwrap();
        data = data.get(end + SEPARATOR.len()..).unwrap_or_default();
    }
    archive.finish().unwrap().into_inner()
}

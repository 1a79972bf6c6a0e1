//! Writes rows in each capture format.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

use super::wave::{Ps, Row, sample_number};

pub fn vcd_header(names: &[&str], tick: Ps) -> String {
    let variables = names.iter().zip('!'..).map(|(name, id)| format!("$var wire 1 {id} {name} $end\n"));
    let variables: String = variables.collect();
    format!(
        "$timescale {tick} ps $end\n$scope module top $end\n{variables}$upscope $end\n$enddefinitions $end\n"
    )
}

/// In sigrok's style, a line for each time.
pub fn vcd_body<'a>(mut before: &'a [u8], rows: &'a [Row], tick: Ps) -> String {
    let mut text = String::new();
    for row in rows {
        write!(text, "#{}", (row.time + tick / 2) / tick).unwrap();
        for ((index, level), id) in row.levels.iter().enumerate().zip('!'..) {
            if before.get(index) != Some(level) {
                text.extend([' ', char::from(*level), id]);
            }
        }
        text.push('\n');
        before = &row.levels;
    }
    text
}

pub fn vcd(names: &[&str], rows: &[Row]) -> String {
    vcd_header(names, 1) + &vcd_body(&[], rows, 1)
}

/// Rounded to `decimals`, which is at most twelve.
pub fn seconds(time: Ps, decimals: u32) -> String {
    let step = 10_i64.pow(12 - decimals);
    let (steps, per_second) = ((time.abs() + step / 2) / step, 10_i64.pow(decimals));
    let sign = if time < 0 { "-" } else { "" };
    format!("{sign}{}.{:0width$}", steps / per_second, steps % per_second, width = decimals as usize)
}

/// A table whose first column `time` writes.
pub fn table(rows: &[Row], separator: &str, time: impl Fn(Ps) -> String) -> String {
    let mut text = String::new();
    for row in rows {
        text += &time(row.time);
        for level in &row.levels {
            text += separator;
            text.push(char::from(level.to_ascii_uppercase()));
        }
        text.push('\n');
    }
    text
}

/// As Logic 2 exports it.
pub fn csv(names: &[&str], rows: &[Row]) -> String {
    format!("Time [s],{}\n{}", names.join(","), table(rows, ",", |time| seconds(time, 9)))
}

pub fn zip<N: AsRef<str>>(members: &[(N, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Every sample, `unit` bytes each.
pub fn raw_samples(rows: &[Row], hz: u64, unit: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for pair in rows.windows(2) {
        let word =
            pair[0].levels.iter().rev().fold(0_u64, |word, level| word << 1 | u64::from(*level == b'1'));
        for _ in sample_number(pair[0].time, hz)..sample_number(pair[1].time, hz) {
            bytes.extend(&word.to_le_bytes()[..unit]);
        }
    }
    bytes
}

/// The members of a sigrok session, whose samples are in chunks of `chunk` bytes; version 1 without.
pub fn sr_members(
    names: &[&str],
    rows: &[Row],
    hz: u64,
    unit: usize,
    chunk: Option<usize>,
) -> Vec<(String, Vec<u8>)> {
    let probes: String =
        names.iter().zip(1..).map(|(name, number)| format!("probe{number}={name}\n")).collect();
    let metadata =
        format!("[global]\n\n[device 1]\ncapturefile=logic-1\nsamplerate={hz} Hz\n{probes}unitsize={unit}\n");
    let version = if chunk.is_some() { "2" } else { "1" };
    let mut members =
        vec![("version".to_owned(), version.into()), ("metadata".to_owned(), metadata.into_bytes())];
    let samples = raw_samples(rows, hz, unit);
    match chunk {
        Some(chunk) => members
            .extend(samples.chunks(chunk).zip(1..).map(|(bytes, n)| (format!("logic-1-{n}"), bytes.into()))),
        None => members.push(("logic-1".to_owned(), samples)),
    }
    members
}

fn run_bytes(length: u64) -> Vec<u8> {
    let (mut value, mut bytes) = (length - 1, Vec::new());
    while value >= 0x40 {
        bytes.insert(0, value as u8 & 0x7F | if bytes.is_empty() { 0 } else { 0x80 });
        value >>= 7;
    }
    bytes.insert(0, value as u8 | if bytes.is_empty() { 0 } else { 0x40 });
    bytes
}

/// One channel of a Saleae session, in blocks of `runs_per_block`.
pub fn sal_blob(rows: &[Row], channel: usize, hz: u64, version: u32, runs_per_block: usize) -> Vec<u8> {
    let mut edges: Vec<(u64, u8)> =
        rows.iter().map(|row| (sample_number(row.time, hz), row.levels[channel])).collect();
    let end = edges.pop().unwrap().0;
    edges.dedup_by_key(|(_, level)| *level);
    let ends = edges.iter().skip(1).map(|(sample, _)| *sample).chain([end]);
    let runs: Vec<(u64, u64, bool)> =
        edges.iter().zip(ends).map(|((begin, level), end)| (*begin, end, *level == b'1')).collect();

    let mut blob =
        [&b"<SALEAE>"[..], &version.to_le_bytes(), &100_u32.to_le_bytes(), &[1], &(hz as f64).to_le_bytes()]
            .concat();
    blob.extend([0; 18]);
    blob.extend((runs.chunks(runs_per_block).len() as u64).to_le_bytes());
    for block in runs.chunks(runs_per_block) {
        let (begin, end, high) = (block[0].0, block[block.len() - 1].1, block[0].2);
        let bytes: Vec<u8> = block.iter().flat_map(|(begin, end, _)| run_bytes(end - begin)).collect();
        let words = |words: &[u64]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
        blob.extend(match version {
            1 => [
                words(&[begin, end, end - begin, hz, 1, bytes.len() as u64]),
                bytes,
                words(&[1, 0, 0]),
                vec![high.into(), 0, 0, 0],
            ]
            .concat(),
            _ => [words(&[begin, end]), vec![high.into(), 0], words(&[bytes.len() as u64]), bytes].concat(),
        });
    }
    blob
}

pub fn sal_members(
    names: &[&str],
    rows: &[Row],
    hz: u64,
    version: u32,
    runs_per_block: usize,
) -> Vec<(String, Vec<u8>)> {
    let key = if version == 1 { "index" } else { "deviceChannel" };
    let blobs = (0..names.len())
        .map(|n| serde_json::json!({ "type": "Digital", key: n, "file": format!("./digital-{n}.bin") }));
    let labels = names.iter().enumerate().map(
        |(n, name)| serde_json::json!({ "name": name, "channel": { "type": "Digital", "deviceChannel": n } }),
    );
    let data = serde_json::json!({ "rowsSettings": labels.collect::<Vec<_>>(), "digitalTriggerTime": -1 });
    let meta = serde_json::json!({ "data": data, "binData": blobs.collect::<Vec<_>>() });
    let blobs = (0..names.len())
        .map(|n| (format!("digital-{n}.bin"), sal_blob(rows, n, hz, version, runs_per_block)));
    blobs.chain([("meta.json".to_owned(), meta.to_string().into_bytes())]).collect()
}

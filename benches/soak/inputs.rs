//! Simulated soak captures, written afresh for each run.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::files;
use crate::wave::{MS, NAMES, NS, Pace, Row, US, Wave, nibble_bits, sampled};

pub const RATE: u64 = 24_000_000;
/// sigrok's timescale at that rate.
const TICK: i64 = 100;

#[derive(Clone, Copy)]
pub enum Traffic {
    /// Random writes of 1 to 32 nibbles, with commands between them.
    Clean,
    /// The same, too fast on every edge.
    Violating,
    /// One write whose /CS never rises.
    Endless,
}

/// Endless stretches of traffic, with each wait jittered as firmware's is.
pub fn stretches(traffic: Traffic) -> impl Iterator<Item = Vec<Row>> {
    let mut random = fastrand::Rng::with_seed(1621);
    let fast = Pace { low: US, high: US, setup: 500 * NS, ..Pace::default() };
    let mut wave = Wave::paced(if let Traffic::Violating = traffic { fast } else { Pace::default() })
        .jittered(400 * NS, 1);
    wave.start_up();
    if let Traffic::Endless = traffic {
        wave.select().clock("101 000000");
    }
    std::iter::repeat_with(move || {
        for _ in 0..20 {
            let address = random.u8(0..32);
            let values: Vec<u8> = (0..random.u8(1..=32 - address)).map(|_| random.u8(0..16)).collect();
            match traffic {
                Traffic::Endless => wave.clock(&values.into_iter().map(nibble_bits).collect::<String>()),
                _ if random.u8(0..8) == 0 => wave.commands(&[crate::wave::LCD_ON]).wait(6 * MS),
                _ => wave.write(address, &values),
            };
        }
        let last = wave.rows.len() - 1;
        sampled(&wave.rows.drain(..last).collect::<Vec<_>>(), RATE)
    })
}

fn write_text(path: &Path, bytes: usize, header: &str, mut body: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    let (mut text, mut written) = (header.to_owned(), 0);
    while written < bytes {
        file.write_all(text.as_bytes()).unwrap();
        written += text.len();
        text = body.next().unwrap();
    }
    file.into_inner().unwrap().sync_all().unwrap();
}

pub fn vcd(path: &Path, bytes: usize, traffic: Traffic) {
    let header = format!(
        "$comment Acquisition with 4/8 channels at {RATE} Hz $end\n{}",
        files::vcd_header(&NAMES, TICK)
    );
    let mut before = Vec::new();
    let body = stretches(traffic).map(|rows| {
        let text = files::vcd_body(&before, &rows, TICK);
        before.clone_from(&rows[rows.len() - 1].levels);
        text
    });
    write_text(path, bytes, &header, body);
}

/// Its channels have Logic 2's default names, so they are found from the signals.
pub fn csv(path: &Path, bytes: usize) {
    let body = stretches(Traffic::Clean).map(|rows| files::table(&rows, ",", |time| files::seconds(time, 9)));
    write_text(path, bytes, "Time [s],Channel 0,Channel 1,Channel 2,Channel 3\n", body);
}

/// A device that refreshes now and then and idles between, as most do.
pub fn sr(path: &Path) {
    let mut wave = Wave::default();
    let mut random = fastrand::Rng::with_seed(1621);
    for _ in 0..400 {
        wave.write(0, &std::array::from_fn::<u8, 32, _>(|_| random.u8(0..16))).wait(50 * MS);
    }
    std::fs::write(path, files::zip(&files::sr_members(&NAMES, &wave.recording(), RATE, 1, Some(4 << 20))))
        .unwrap();
}

pub fn sal(path: &Path) {
    let rows: Vec<Row> = stretches(Traffic::Clean).take(1500).flatten().collect();
    std::fs::write(path, files::zip(&files::sal_members(&NAMES, &rows, RATE, 3, 4096))).unwrap();
}

//! Simulated soak captures, written afresh for each run.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::wave::{MS, NAMES, NS, Pace, Row, US, Wave, nibble_bits, sampled};
use crate::{files, scope};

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

/// As Icarus writes a test bench: a line for each change, ids of three letters, and vectors beside the bus.
pub fn simulators_vcd(path: &Path, bytes: usize, spare_signals: usize) {
    let ids = ["!#a", "!#b", "!#c", "!#d"];
    let bus = NAMES.iter().zip(ids).map(|(name, id)| format!("$var wire 1 {id} {name} $end\n"));
    let spares =
        (0..spare_signals).map(|number| format!("$var wire 1 {number} spare_signal_{number} $end\n"));
    let wires: String = bus.chain(spares).collect();
    let vectors = "$var reg 16 !$a shift [15:0] $end\n$var integer 32 !$b count [31:0] $end\n";
    let header = format!(
        "$timescale 1ps $end\n$scope module tb $end\n{wires}{vectors}$upscope $end\n$enddefinitions $end\n"
    );
    let (mut before, mut count) = (vec![0; 4], 0_u32);
    let body = stretches(Traffic::Clean).map(|rows| {
        let mut text = String::new();
        for row in rows {
            text += &format!("#{}\n", row.time);
            for (pin, id) in ids.iter().enumerate().filter(|(pin, _)| before[*pin] != row.levels[*pin]) {
                text += &format!("{}{id}\n", char::from(row.levels[pin]));
            }
            if (before[1], row.levels[1]) == (b'0', b'1') {
                count += 1;
                text += &format!("b{:b} !$a\nb{:b} !$b\n", count.wrapping_mul(40_503) as u16, count % 137);
            }
            before = row.levels;
        }
        text
    });
    write_text(path, bytes, &header, body);
}

/// Four channels of a Rigol at 50 MS/s, with noise.
pub fn scope_csv(path: &Path, bytes: usize) {
    let (mut random, mut rows_written) = (fastrand::Rng::with_seed(1621), 0);
    let body = std::iter::repeat_with(|| {
        let mut wave = Wave::default();
        wave.write(random.u8(..24), &[(); 8].map(|()| random.u8(..16))).wait(40 * US);
        let points = scope::Bench::default().probe(&wave.recording(), &[0, 1, 2, 3]);
        rows_written += points.len();
        scope::rigol_rows(&points, rows_written - points.len())
    });
    write_text(
        path,
        bytes,
        "X,CH1,CH2,CH3,CH4,Start,Increment,\nSequence,Volt,Volt,Volt,Volt,0,2e-08\n",
        body,
    );
}

/// Short frames of random bits: as many as the search for a slip keeps, with no account to stop it early.
pub fn rubbish_vcd(path: &Path) {
    let (mut random, mut wave) = (fastrand::Rng::with_seed(1621), Wave::default());
    for _ in 0..1500 {
        wave.frame(
            &(0..random.usize(9..25)).map(|_| if random.bool() { '1' } else { '0' }).collect::<String>(),
        );
    }
    std::fs::write(path, files::vcd(&NAMES, &wave.recording())).unwrap();
}

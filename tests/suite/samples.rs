//! The captures in `captures/`: how the simulated ones are made, and the reference output of all.

use std::path::Path;

use crate::support::meter::{Lead, Meter};
use crate::support::*;

fn start_up() -> String {
    let mut wave = Wave::default().jittered(300 * NS, 1);
    wave.wait(MS).start_up().write(0, &[0; 32]).wait(20 * MS).show("123456").wait(100 * MS);
    wave.show("-42").wait(100 * MS).show("789.0").wait(100 * MS);
    files::csv(&NAMES, &sampled(&wave.recording(), 24_000_000))
}

/// Without /RD, in the order DATA, /WR, /CS, and with the analyzer's default names.
fn too_fast() -> String {
    let pace = Pace { low: 2_000 * NS, high: 1_900 * NS, setup: 1_200 * NS, ..Pace::default() };
    let mut wave = Wave::paced(pace).jittered(250 * NS, 2);
    wave.start_up().show("18.3°C");
    let mut rows = sampled(&wave.recording(), 24_000_000);
    rows.iter_mut().for_each(|row| row.levels = vec![row.levels[3], row.levels[1], row.levels[0]]);
    files::csv(&["Channel 0", "Channel 1", "Channel 2"], &rows)
}

fn setup_hold() -> String {
    let mut wave = Wave::default();
    wave.start_up().select().clock("101 000001 00");
    wave.pace.setup = 30 * NS;
    wave.clock("1");
    wave.pace = Pace::default();
    wave.clock("1").deselect();
    wave.select().clock("101 000010 1").wait(120 * NS).set(Pin::Data, b'0').clock("010").deselect();
    files::vcd_header(&NAMES, NS) + &files::vcd_body(&[], &wave.recording(), NS)
}

fn spi_padding() -> String {
    let mut wave = Wave::default();
    for bytes in [
        "10000000 00100000",
        "10000101 00100000",
        "10000000 01100000",
        "10100001 01111000",
        "10100000 00110101 10000000",
    ] {
        wave.frame(bytes);
    }
    files::vcd_header(&["SS", "SCK", "unused", "MOSI"], NS) + &files::vcd_body(&[], &wave.recording(), NS)
}

/// The raw samples that sigrok-cli turns into `stray-clock.sr`.
fn stray_clock() -> Vec<u8> {
    let mut wave = Wave::default();
    wave.set(Pin::Wr, b'0').wait(5 * US).set(Pin::Cs, b'0').wait(5 * US).set(Pin::Wr, b'1').wait(5 * US);
    wave.clock("100 0000 0001 0")
        .deselect()
        .commands(&[BIAS_THIRD_4])
        .commands(&[LCD_ON])
        .write(0, &[0xE, 0xF]);
    files::raw_samples(&wave.recording(), 4_000_000, 1)
}

fn two_chips() -> String {
    let mut bus = SharedBus::default();
    bus.to(0).start_up();
    bus.to(1).start_up();
    bus.to(0).show("230.4");
    bus.to(1).show("42").wait(10 * MS);
    bus.vcd(&["CS1", "CS2"])
}

/// A scale on glass of its own, on which a weight settles and is taken off again.
fn scale() -> Vec<u8> {
    let (mut meter, mut wave) = (Meter::random(11, 4, true, Lead::Nothing), Wave::default());
    wave.start_up();
    for step in 0..120 {
        let load = 1250.0
            * (1.0 - (-f64::from(step.min(80)) / 14.0).exp())
            * (-f64::from((step - 80).max(0)) / 9.0).exp();
        let weight = load as i32 + meter.random.i32(0..9);
        meter.show(weight, wave.wait(90 * MS));
    }
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    let rows = wave.recording();
    std::io::Write::write_all(
        &mut packed,
        (files::vcd_header(&NAMES, 100 * NS) + &files::vcd_body(&[], &rows, 100 * NS)).as_bytes(),
    )
    .unwrap();
    packed.finish().unwrap()
}

/// What a file holds, whichever version of the compressor packed it.
fn unpacked(bytes: Vec<u8>) -> Vec<u8> {
    let mut plain = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::GzDecoder::new(&bytes[..]), &mut plain)
        .map_or(bytes.clone(), |_| plain)
}

/// `UPDATE_CAPTURES=1 cargo test` writes them anew.
#[test]
fn the_simulated_captures_are_what_this_file_makes() {
    let made = [
        ("start-up.csv", start_up().into_bytes()),
        ("too-fast.csv", too_fast().into_bytes()),
        ("setup-hold.vcd", setup_hold().into_bytes()),
        ("spi-padding.vcd", spi_padding().into_bytes()),
        ("two-chips.vcd", two_chips().into_bytes()),
        ("scale.vcd.gz", scale()),
        ("source/stray-clock.bin", stray_clock()),
    ];
    for (name, bytes) in made {
        let path = Path::new("captures").join(name);
        if std::env::var_os("UPDATE_CAPTURES").is_some() {
            std::fs::write(&path, &bytes).unwrap();
        }
        assert!(unpacked(std::fs::read(&path).unwrap()) == unpacked(bytes), "{name} differs");
    }
}

/// Each capture's reference output is in `captures/expected/`.
#[test]
fn reference_output() {
    let captures = [
        ("start-up.csv", 0),
        ("read-modify-write.vcd", 0),
        ("too-fast.csv", 1),
        ("setup-hold.vcd", 1),
        ("spi-padding.vcd", 0),
        ("stray-clock.sr", 1),
        ("two-chips.vcd", 0),
        ("host-3v3.txt", 0),
    ];
    for (name, exit) in captures {
        let commands = ["decode", "check", "state"].map(|command| format!("{command} captures/{name}"));
        let ran = commands.each_ref().map(|command| run(command, ""));
        assert_eq!(ran.each_ref().map(|ran| ran.code), [0, exit, 0], "{name}");
        let transcript: Vec<String> = commands
            .iter()
            .zip(ran)
            .map(|(command, ran)| format!("$ ht162x {command}\n{}{}", ran.err, ran.out))
            .collect();
        insta::with_settings!({ snapshot_path => "../../captures/expected", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, transcript.join("\n"));
        });
    }
}

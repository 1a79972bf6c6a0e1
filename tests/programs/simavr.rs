//! `run` against the real firmware in simavr, by the manual's recipe.

use crate::*;

const HEADING: &str = "## Exact on AVR";
/// As Arduino builds for an Uno. Debian's core needs the one definition that its old compiler lacks.
const BUILD: &str = "avr=/usr/share/arduino/hardware/arduino/avr
    avr-gcc -mmcu=atmega328p -DF_CPU=16000000L -DDECIMAL_DIG=9 -Os -flto -w -std=gnu++11 -fno-exceptions -fno-threadsafe-statics \
        -ffunction-sections -Wl,--gc-sections -I$avr/cores/arduino -I$avr/variants/standard \
        sketch.cpp $avr/cores/arduino/*.c $avr/cores/arduino/*.cpp -o firmware.elf\n";

/// Leaves `bus.vcd`, and the sketch as `s/s.ino`.
fn simulate(sketch: &str, trace: &str) -> (Folder, Ran) {
    let declared =
        format!("#include <Arduino.h>\nvoid show(long), command(byte), send(byte, int);\n{sketch}");
    let folder = Folder::with(&[("s/s.ino", sketch), ("sketch.cpp", &declared), ("trace.c", trace)]);
    let ran = folder.shell(&format!("{BUILD}{}", example(HEADING, "sh")));
    (folder, ran)
}

#[test]
#[ignore = "needs simavr"]
fn both_give_the_same_frames_and_verdict() {
    let stalling = COUNTER.replace("send(0, 6);", "send(0, 6); delayMicroseconds(300);");
    for (sketch, code) in [(COUNTER, 0), (&stalling, 1)] {
        let (folder, checked) = simulate(sketch, example(HEADING, "c"));
        checked.assert(code, &[]);
        let ran = folder.shell("ht162x run s --vdd 5 --for 1s --vcd run.vcd --format json");
        let exact = folder.shell("ht162x check bus.vcd --power-on --vdd 5 --format json");
        assert_eq!((ran.code, &ran.json()["failed"]), (code, &exact.json()["failed"]));
        let [run, exact] = ["run.vcd", "bus.vcd"].map(|file| {
            let decoded = folder.shell(&format!("ht162x decode {file} --to 1s")).out;
            let content = |line: &str| Some(line.split_once("s  10")?.1.to_owned());
            decoded.lines().filter_map(content).collect::<Vec<_>>()
        });
        assert_eq!((run.len(), run), (7, exact));
    }
}

/// In nanoseconds, each phase of pin 3 or 7, which has `between` in it. simavr cuts its times to 10 ns.
fn phases(pin: u8, between: &str, besides: &str) -> Vec<u64> {
    let pulse = format!("digitalWrite({pin}, HIGH); {between} digitalWrite({pin}, LOW); {between}");
    let sketch = format!(
        "void setup() {{ pinMode({pin}, OUTPUT); noInterrupts(); {pulse} {pulse} {besides} }}\nvoid loop() {{}}"
    );
    let header = example(HEADING, "c").split("AVR_MCU_VCD_PORT_PIN").next().unwrap();
    let (folder, _) = simulate(&sketch, &format!("{header}AVR_MCU_VCD_PORT_PIN('D', {pin}, \"PIN\");\n"));
    let vcd = folder.shell("cat bus.vcd").out;
    let times: Vec<u64> = vcd.lines().filter_map(|line| line.strip_prefix('#')?.parse().ok()).collect();
    times[1..].windows(2).map(|pair| (pair[1] - pair[0]) * 10).collect()
}

/// `digitalWrite` is slower in a sketch that also has `digitalRead`, since they then share a function.
#[test]
#[ignore = "needs simavr"]
fn the_unos_figures_are_those_of_the_real_core() {
    let (writes, reads) = ("digitalWrite(2, LOW);", "digitalWrite(2, digitalRead(4));");
    let fastest = phases(7, "", writes).into_iter().min().unwrap();
    let slowest = phases(3, "", reads).into_iter().max().unwrap();
    let shortfall = fastest + 20_000 - phases(7, "delayMicroseconds(20);", writes).into_iter().min().unwrap();
    for (measured, stated) in [(fastest, 3562), (slowest, 5813), (shortfall, 1250)] {
        assert!(measured.abs_diff(stated) <= 10, "{fastest} {slowest} {shortfall}");
        assert!(MANUAL.contains(&format!("{} µs", stated as f64 / 1e3)));
    }
}

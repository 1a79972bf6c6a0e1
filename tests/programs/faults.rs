//! Code that cannot be run to its end.

use crate::*;

#[test]
#[ignore = "needs a C++ compiler"]
fn a_crash_or_a_hang_is_an_error_and_keeps_what_was_sent() {
    for (fault, said) in
        [("*(volatile int *)0 = 1;", "crashed with signal"), ("while (1);", "a loop in which no time passes")]
    {
        let ran = run_sketch(&counter_with_loop(&format!("show(5); {fault}")), "--panel pdc-6x1");
        ran.assert(2, &[said, "4 frames", "\"     5\"", "INCONCLUSIVE"]);
    }
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_compile_error_has_its_place_and_a_way_on() {
    run_sketch("void setup() { later(); }\nvoid loop() {}\nvoid later() { PORTD |= 1; }", "")
        .assert(2, &["s.ino:3:", "PORTD", "simavr"]);
    let ran = run_sketch("#include <Lcd.h>\nvoid setup() {}\nvoid loop() {}", "--format json");
    ran.assert(2, &["Lcd.h"]);
    assert!(ran.json()["error"].as_str().unwrap().contains("--library"));
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_sketch_with_no_bus_says_what_it_did() {
    run_sketch("void setup() { pinMode(13, OUTPUT); }\nvoid loop() {}", "")
        .assert(2, &["moved 1 pin in 5 s"]);
    run_sketch(COUNTER, "--cs 9 --wr 4 --data 2")
        .assert(2, &["pin 9 is never made an output; the outputs are 2, 4, 7"]);
}

#[test]
#[cfg(unix)]
fn wrong_use_is_refused_with_its_cause() {
    let folder = Folder::with(&[("s.ino", COUNTER), ("notes.txt", "")]);
    for (command, said) in [
        ("CXX=no-such-compiler ht162x run s.ino", "cannot use the C++ compiler `no-such-compiler`"),
        ("ht162x run missing.ino", "missing.ino: "),
        ("ht162x run notes.txt", "is no sketch"),
        ("ht162x run s.ino --library nowhere", "nowhere is not a folder"),
        ("ht162x run s.ino --cs Q1", "`Q1` is no pin"),
        ("ht162x run s.ino --cs 14 --wr A0", "given for two lines"),
        ("ht162x run s.ino --invert cs", "--invert is about a recorded capture"),
        ("ht162x run -- ./missing", "cannot run ./missing"),
        (
            "ht162x run -- echo '@ht162x write 256 1'",
            "asked for `write 256 1`, but a pin must be from 0 to 255",
        ),
        ("ht162x run -- echo '@ht162x delay 18446744073709551615'", "has not exited"),
        (
            "ht162x run -- sh -c 'printf \"own \\033[2J\"; exit 7'",
            "own \\u{1b}[2J\nerror: sh ran for 1 ns of simulated time, and failed with exit status: 7",
        ),
    ] {
        folder.shell(command).assert(2, &[said]);
    }
}

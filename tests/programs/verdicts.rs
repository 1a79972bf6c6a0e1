//! What `run` says of sketches that work.

use serde_json::json;

use crate::*;

#[test]
#[ignore = "needs a C++ compiler"]
fn the_manuals_run_prints_what_it_quotes() {
    let (command, quoted) = example("## An Arduino sketch", "console").split_once('\n').unwrap();
    let ran = Folder::with(&[("captures/source/Counter/Counter.ino", COUNTER)]).shell(&command[2..]);
    ran.assert(0, &quoted.lines().filter(|line| *line != "…").collect::<Vec<_>>());
    // It shows 0 at once, and counts every 300 ms.
    ran.assert(0, &["value: \"     6\"", "--cs 7 --wr 4 --data 2"]);
}

/// The high phase of /WR is one call, and the low phase two.
#[test]
#[ignore = "needs a C++ compiler"]
fn the_verdict_turns_at_each_end_of_the_range() {
    for (cost, failed) in [
        ("1669ns", json!(["tclk-wr"])),
        ("1670ns", json!([])),
        ("62500ns", json!([])),
        ("62501ns", json!(["tclk-wr-max"])),
    ] {
        let json = run_sketch(COUNTER, &format!("--vdd 5 --for 1s --pin-cost {cost} --format json")).json();
        assert_eq!(json["failed"], failed, "{cost}");
        let range = ["least_ns", "least_rule", "most_ns", "most_rule"].map(|key| &json["pin_cost"][key]);
        assert_eq!(json!(range), json!([1670.0, "tclk-wr", 62500.0, "tclk-wr-max"]), "{cost}");
    }
}

#[test]
#[ignore = "needs a C++ compiler"]
fn the_advised_delays_pass_when_a_call_takes_no_time() {
    let json = run_sketch(COUNTER, "--pin-cost 0ns --for 1s --margin 10% --format json").json();
    assert_eq!(json["verdict"], "fail");
    let mut sketch = COUNTER.to_owned();
    for delay in json["pin_cost"]["advice"].as_str().unwrap().trim_start_matches("add ").split(", ") {
        let (time, place) = delay.split_once(" of delay ").unwrap();
        let wait = match time.split_once(' ').unwrap() {
            (number, "ns") => format!("_delay_us({number} / 1e3);"),
            (number, _) => format!("_delay_us({number});"),
        };
        let mut put = |call: &str, before: &str, after: &str| {
            sketch = sketch.replace(call, &[before, call, after].concat())
        };
        match place {
            "after each edge of /WR" => {
                ["LOW", "HIGH"].iter().for_each(|to| put(&format!("digitalWrite(WR_PIN, {to});"), "", &wait))
            }
            "between setting DATA and raising /WR" => put("digitalWrite(WR_PIN, HIGH);", &wait, ""),
            "between raising /WR and setting DATA" => put("digitalWrite(WR_PIN, HIGH);", "", &wait),
            "after lowering /CS" => put("digitalWrite(CS_PIN, LOW);", "", &wait),
            "before raising /CS" => put("digitalWrite(CS_PIN, HIGH);", &wait, ""),
            "after raising /CS" => put("digitalWrite(CS_PIN, HIGH);", "", &wait),
            _ => panic!("{place}"),
        }
    }
    run_sketch(&sketch, "--pin-cost 0ns --for 1s --margin 10%").assert(0, &["No board is too fast"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn expectations_waivers_and_formats_work_as_in_check_and_the_saved_waveform_agrees() {
    let expect = |value| format!("format = 1\n[display]\nvalue = '{value}'");
    let folder = Folder::with(&[("s.ino", COUNTER), ("3.toml", &expect(3)), ("4.toml", &expect(4))]);
    let run = |options| folder.shell(&format!("ht162x run s.ino --for 1s --panel pdc-6x1 {options}"));
    run("--expect 3.toml --vcd s.vcd --cs D7").assert(0, &["/CS = D7"]);
    folder.shell("ht162x check s.vcd --panel pdc-6x1 --expect 3.toml").assert(0, &["7 frames"]);
    run("--expect 4.toml").assert(1, &["failed on display.value", "Expectations"]);
    run("--pin-cost 3us --allow tclk-wr --format junit").assert(0, &["a pin call takes from 2.223 µs to"]);
    run("--chip all")
        .assert(1, &["pin costs that pass", "from 3.34 µs to 62.5 µs", "from 1.67 µs to 62.5 µs"]);
    run("--vcd s.ino").assert(2, &["will not be overwritten"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_sketch_that_never_pauses_is_stopped_between_two_updates() {
    let folder = Folder::with(&[
        ("s.ino", &counter_with_loop("show(42);")),
        ("e.toml", "format = 1\n[display]\nvalue = '42'"),
    ]);
    folder.shell("ht162x run s.ino --for 50ms --panel pdc-6x1 --expect e.toml").assert(0, &[]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn time_passes_for_a_sketch_that_polls() {
    for waiting in [
        "static unsigned long last; if (millis() - last >= 400) { last += 400; show(last / 400); }",
        "static int n; unsigned long start = micros(); while (micros() - start < 400000) digitalRead(3); show(++n);",
    ] {
        run_sketch(&counter_with_loop(waiting), "--for 1s --panel pdc-6x1")
            .assert(0, &["5 frames", "\"     2\""]);
    }
}

/// The wait lasts from one to two microseconds, by where in a tick it begins.
#[test]
#[ignore = "needs a C++ compiler"]
fn a_wait_on_the_clock_counts_at_its_shortest_and_its_longest() {
    let wait = "digitalWrite(WR_PIN, HIGH); for (unsigned long start = micros(); micros() - start < 2;) {}";
    let sketch = COUNTER
        .replace("digitalWrite(WR_PIN, HIGH);", wait)
        .replace("digitalWrite(WR_PIN, LOW);", "digitalWrite(WR_PIN, LOW); delayMicroseconds(2);");
    for cost in ["670ns", "1234ns", "61500ns"] {
        run_sketch(&sketch, &format!("--vdd 5 --for 1s --pin-cost {cost}"))
            .assert(0, &["from 670 ns to 61.5 µs"]);
    }
    // This run's own waits are long enough.
    let run = |sketch: &str| run_sketch(sketch, "--vdd 5 --for 1s --pin-cost 500ns");
    run(&sketch.replace("delayMicroseconds(2)", "_delay_us(2.1)"))
        .assert(3, &["polled-wait", "tclk-wr could be 1.5 µs", "wait one tick more"]);
    run(&sketch.replace("start < 2", "start < 3")).assert(0, &[]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_run_ends_soon_whatever_the_pin_cost_and_says_if_it_never_reached_the_loop() {
    run_sketch(&counter_with_loop("show(42);"), "--pin-cost 0ns").assert(1, &["takes from 3.34 µs"]);
    run_sketch(&COUNTER.replace("// LCD ON", "\ndelay(6000);"), "")
        .assert(0, &["before loop() had run once"]);
}

const READER: &str = "
byte read_cell(byte address) {
  digitalWrite(CS_PIN, LOW); send(B110, 3); send(address, 6);
  pinMode(DATA_PIN, INPUT);
  byte value = 0;
  for (int place = 0; place < 4; place++) {
    digitalWrite(A0, LOW); delayMicroseconds(10); digitalWrite(A0, HIGH);
    value |= digitalRead(DATA_PIN) << place; delayMicroseconds(10);
  }
  digitalWrite(CS_PIN, HIGH); pinMode(DATA_PIN, OUTPUT);
  return value;
}";

#[test]
#[ignore = "needs a C++ compiler"]
fn reads_are_answered_if_the_pins_are_given_and_data_is_an_input() {
    let body = "digitalWrite(A0, HIGH); pinMode(A0, OUTPUT); show(7); Serial.print(\"read \"); Serial.println(read_cell(0), HEX); delay(999);";
    let (sketch, pins) = (counter_with_loop(body) + READER, "--cs 7 --wr 4 --rd A0 --data 2");
    run_sketch(&sketch, pins).assert(0, &["read E\n"]);
    run_sketch(&sketch, "").assert(2, &["run it again with --cs 7 --wr 4 --rd 14 --data 2"]);
    let driving = sketch.replace("pinMode(DATA_PIN, INPUT);", "");
    run_sketch(&driving, pins).assert(1, &["data-contention (error)", "explains read-mismatch"]);
    let late = driving.replace("digitalWrite(A0, LOW);", "digitalWrite(A0, LOW); pinMode(DATA_PIN, INPUT);");
    run_sketch(&late, pins).assert(1, &["failed on data-contention"]);
    // Nothing is known of this cell, so the waveform alone would pass.
    run_sketch(&driving.replace("read_cell(0)", "read_cell(30)"), pins)
        .assert(1, &["failed on data-contention"]);
}

/// The HTC1621 may take 2 µs to answer at 3 V, and the virtual HT1621 takes 200 ns. The read is one call after the fall.
#[test]
#[ignore = "needs a C++ compiler"]
fn a_read_right_after_the_clock_falls_needs_slow_pins() {
    let hasty = READER.replace("digitalWrite(A0, LOW);", "digitalWrite(A0, LOW); digitalRead(DATA_PIN);");
    let body = "digitalWrite(A0, HIGH); pinMode(A0, OUTPUT); read_cell(0); delay(999);";
    let sketch = counter_with_loop(body) + &hasty;
    let others =
        "--allow tcs --allow fclk-wr --allow tclk-wr --allow th --allow tsu --allow tsu1 --allow th1";
    let run =
        |options| run_sketch(&sketch, &format!("--cs 7 --wr 4 --rd A0 --data 2 --for 1s {others} {options}"));
    let advice = "2 µs of delay between lowering /RD and reading DATA";
    run("--chip htc1621 --pin-cost 2us").assert(0, &["takes 2 µs or more", "reads DATA too early", advice]);
    run("--chip htc1621 --pin-cost 1999ns").assert(1, &["failed on early-read", "1.999 µs after /RD falls"]);
    run("--chip htc1621 --pin-cost 2us --margin 10%").assert(1, &["early-read", "takes 2.2 µs or more"]);
    run("--pin-cost 199ns").assert(1, &["failed on early-read", "takes from 200 ns"]);
    run("--pin-cost 199ns --allow early-read").assert(0, &["No board is too fast"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn pins_start_as_inputs_and_drive_low_once_they_are_outputs() {
    let low_at_first = COUNTER
        .replace("digitalWrite(pin, HIGH);", "")
        .replace("command(0x02);", "delay(50); command(0x02);");
    let ran = run_sketch(&low_at_first, "--for 1s");
    ran.assert(1, &["pins-start-low"]);
    assert!(!ran.out.contains("power-lost"), "{ran:#?}");
    run_sketch(&COUNTER.replace("pinMode(pin, OUTPUT);", ""), "")
        .assert(2, &["pin 4 is written to, but is never made an output"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_second_chip_is_found_and_a_blinking_pin_is_not_one() {
    let body = "for (int pin : (int[]){8, 13}) digitalWrite(pin, HIGH), pinMode(pin, OUTPUT);
                CS_PIN = 8; command(0x02); show(1); CS_PIN = 7; show(2); digitalWrite(13, LOW); delay(100);";
    let sketch = counter_with_loop(body).replace("const int CS_PIN", "int CS_PIN");
    let json = run_sketch(&sketch, "--for 1s --format json").json();
    let chips: Vec<_> = json["chips"]
        .as_array()
        .unwrap()
        .iter()
        .map(|chip| json!([chip["cs"], chip["pin_cost"]["least_ns"]]))
        .collect();
    assert_eq!((chips, &json["verdict"]), (vec![json!(["7", 3340.0]), json!(["8", 3340.0])], &json!("pass")));
}

#[test]
#[ignore = "needs a C++ compiler"]
fn traffic_on_other_pins_is_no_pass_until_the_pins_are_named() {
    let outputs = "for (int pin : (int[]){8, 9, 10}) digitalWrite(pin, HIGH), pinMode(pin, OUTPUT);";
    let sketch = |body: &str| counter_with_loop(&format!("{outputs} {body} delay(999);"));
    // A second chip gets the mode ID 111, on lines of its own.
    let own_bus = sketch(
        "digitalWrite(8, LOW); for (int i = 0; i < 3; i++) shiftOut(10, 9, MSBFIRST, 0xFA); digitalWrite(8, HIGH);",
    );
    run_sketch(&own_bus, "").assert(3, &["traffic on pin 9 and pin 10", "pass --cs 7 --wr 4 --data 2"]);
    run_sketch(&own_bus, "--cs 7 --wr 4 --data 2").assert(0, &[]);
    run_sketch(
        &own_bus.replace("{ for (int pin : (int[]){8", "{ delay(50); for (int pin : (int[]){8"),
        "--to 40ms",
    )
    .assert(0, &[]);
    run_sketch(&own_bus, "--cs 8 --wr 9 --data 10").assert(2, &["bad-mode", "or is this a second chip?"]);
    let own_data = sketch("show(1);")
        .replace("digitalWrite(WR_PIN, HIGH);", "digitalWrite(10, random(2)); digitalWrite(WR_PIN, HIGH);");
    run_sketch(&own_data, "").assert(3, &["traffic on pin 10 was"]);
    let buzzer = sketch("for (int i = 0; i < 99; i++) digitalWrite(9, i & 1), delayMicroseconds(250);");
    run_sketch(&buzzer, "").assert(0, &[]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn an_spi_port_that_is_too_fast_fails_on_every_board() {
    let sketch = "#include <SPI.h>
        void setup() {
          SPI.begin(); SPI.beginTransaction(SPISettings(RATE, MSBFIRST, SPI_MODE3));
          digitalWrite(SS, LOW); SPI.transfer16(0xA0E0); SPI.transfer(0x80); digitalWrite(SS, HIGH);
        }
        void loop() {}";
    let pins = "--cs SS --wr SCK --data MOSI --for 20ms";
    // 101, address 1, and the nibbles 1100 0001 0000 with D0 first.
    run_sketch(&sketch.replace("RATE", "125000"), pins).assert(0, &["RAM @0    ?380"]);
    // Two phases of 3.34 µs make 149.7 kHz.
    let too_fast = run_sketch(&sketch.replace("RATE", "4000000"), &format!("{pins} --format junit"));
    too_fast
        .assert(1, &["fails on every board", "from an SPI port; set the port to mode 3, at 149 kHz or less"]);
    assert!(!too_fast.out.contains("of delay"), "{too_fast:#?}");
    run_sketch(&sketch.replace("RATE", "149000"), pins).assert(0, &[]);
    let long_setup = format!("{pins} --limit tsu=4us");
    run_sketch(&sketch.replace("RATE", "149000"), &long_setup).assert(1, &["at 124 kHz or less"]);
    run_sketch(&sketch.replace("RATE", "124000"), &long_setup).assert(0, &[]);
}

/// A call and 3 µs, less the Uno's shortfall, are under the 6.67 µs of /RD at 3 V; on a PWM pin they are over it.
#[test]
#[ignore = "needs a C++ compiler"]
fn a_verdict_that_depends_on_the_unos_pins_says_so() {
    let body = "digitalWrite(A0, HIGH); pinMode(A0, OUTPUT); show(7); read_cell(0); delay(999);";
    let sketch = counter_with_loop(body) + &READER.replace("delayMicroseconds(10)", "delayMicroseconds(3)");
    run_sketch(&sketch, "--cs 7 --wr 4 --rd A0 --data 2")
        .assert(1, &["failed on tclk-rd", "a close call for an Uno"]);
}

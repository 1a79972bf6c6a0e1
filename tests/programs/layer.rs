//! The Arduino layer, and how a sketch's files are found.

use crate::*;

/// Each with what Arduino's reference says that it prints.
const EXPRESSIONS: [(&str, &str); 26] = [
    ("String(\"n=\") + 12 + ' ' + 1.5 + String(255, HEX) + F(\"!\")", "n=12 1.50ff!"),
    ("'<' + String(-7L) + \">\"", "<-7>"),
    ("String(byte(65))", "65"),
    ("String(\"hamburger\").substring(3, 7)", "burg"),
    ("String(\"a.b.c\").lastIndexOf('.') * 10 + String(\"a.b.c\").indexOf(\".\")", "31"),
    (
        "({ String s = \"  a-b-c \"; s.trim(); s.replace(\"-\", \"--\"); s.remove(0, 1); s.toUpperCase(); s; })",
        "--B--C",
    ),
    ("({ String s = \"abc\"; s += s; s[0] = 'x'; s = s; s.endsWith(\"bc\") ? s : \"no\"; })", "xbcabc"),
    ("({ char text[3]; String(\"abc\").toCharArray(text, 3); String() + text; })", "ab"),
    ("String(\"42x\").toInt() + 1", "43"),
    ("255, HEX", "FF"),
    ("-1, HEX", "FFFFFFFF"),
    ("5, BIN", "101"),
    ("1.23456, 4", "1.2346"),
    ("'c'", "c"),
    ("B0101 + B11111111 + B0", "260"),
    (
        "({ int x = 0; bitSet(x, 3); bitWrite(x, 0, 1); bitClear(x, 3); x + lowByte(0x1FF) + highByte(0x200); })",
        "258",
    ),
    ("map(5, 0, 10, 100, 200) + constrain(9, 1, 3) + min(1, 2.5) + max(2L, 1)", "156.00"),
    ("(const char *)pgm_read_word(&NAMES[1])", "two"),
    ("pgm_read_word(&WORDS[1])", "4660"),
    ("({ char text[12]; String(dtostrf(3.14159, 6, 2, text)) + itoa(-26, text + 7, 10); })", "  3.14-26"),
    ("({ pinMode(3, INPUT_PULLUP); digitalRead(3) * 10 + digitalRead(5); })", "10"),
    ("time + index + y1", "6"),
    ("word(1, 2)", "258"),
    ("round(12.6) % 10", "3"),
    ("String(22.25, 1) + String(5.0, 0)", "22.3 5"),
    ("random(100)", "7"),
];

#[test]
#[ignore = "needs a C++ compiler"]
fn text_numbers_and_flash_work_as_on_a_board() {
    let globals = "const char *const NAMES[] PROGMEM = {\"one\", \"two\"}; const uint16_t WORDS[] PROGMEM = {1, 0x1234};
                   int time = 1, index = 2, y1 = 3;\n";
    let prints: String = EXPRESSIONS.iter().map(|(code, _)| format!("Serial.println({code});\n")).collect();
    let ran = run_sketch(&(globals.to_owned() + &counter_with_loop(&(prints + "delay(9000);"))), "");
    let printed: Vec<&str> = ran.err.lines().take(EXPRESSIONS.len()).collect();
    assert_eq!(printed, EXPRESSIONS.map(|(_, printed)| printed), "{}", ran.err);
}

/// At 9600 baud a character takes over a millisecond, once the buffer is full.
#[test]
#[ignore = "needs a C++ compiler"]
fn printing_inside_a_frame_stretches_it() {
    let sketch = COUNTER.replace(
        "send(0, 6);",
        "send(0, 6); Serial.begin(9600); for (int i = 0; i < LENGTH; i++) Serial.print('x');",
    );
    run_sketch(&sketch.replace("LENGTH", "10"), "--for 1s").assert(0, &[]);
    run_sketch(&sketch.replace("LENGTH", "70"), "--for 1s").assert(1, &["tclk-wr-max"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn tabs_and_both_layouts_of_library_are_built_together() {
    let main =
        "#include <arduino.h>\n#include <NEW.h>\n#include \"old.h\"\n#if 0\nvoid gone(Unknown u) {}\n#endif\n"
            .to_owned()
            + &counter_with_loop("show(in_tab() + in_c() + in_src() + in_utility()); delay(900);");
    let main = main.replace("CS_PIN = 7", "CS_PIN = PA4").replace("WR_PIN = 4", "WR_PIN = D5");
    let folder = Folder::with(&[
        ("My Sketch/My Sketch.ino", &format!("\u{feff}{main}")),
        ("My Sketch/tab.ino", "int in_tab() { return 1000; }"),
        ("My Sketch/other.ino", "void setup() {}\nvoid loop() {}"),
        ("new/src/New.h", "int in_src();\nextern \"C\" int in_c();"),
        (
            "new/src/deep/a.cpp",
            "#include <New.h>\nint missing();\nint unused_too() { return missing(); }\nint in_src() { return 200; }",
        ),
        ("new/src/b.c", "#include <Arduino.h>\nint in_c(void) { int class = 30; return class; }"),
        ("old/old.h", "int in_utility();"),
        ("old/utility/u.cpp", "int in_utility() { return 4; }"),
        ("old/examples/e.cpp", "not code"),
    ]);
    let ran = folder.shell("ht162x run 'My Sketch' --library new --library old --panel pdc-6x1");
    ran.assert(0, &["\"  1234\"", "/CS = PA4, /WR = 5"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_conversion_inside_a_frame_stretches_it() {
    run_sketch(&COUNTER.replace("send(0, 6);", "send(0, 6); analogRead(A0);"), "--for 1s")
        .assert(1, &["tclk-wr-max"]);
}

/// Each command is 1000 by hand and then a byte by SPI, whose pins the port drives only while SPI is off.
#[test]
#[ignore = "needs a C++ compiler"]
fn spi_has_its_pins_to_itself_and_leaves_a_low_ss_alone() {
    let sketch = "#include <SPI.h>
        void command(byte code) {
          digitalWrite(SS, LOW);
          SPI.end();
          for (int place = 4; place--;) digitalWrite(SCK, LOW), digitalWrite(MOSI, place == 3), digitalWrite(SCK, HIGH);
          SPI.begin();
          SPI.transfer(code);
          digitalWrite(SS, HIGH);
        }
        void setup() {
          digitalWrite(SCK, HIGH);
          SPI.beginTransaction(SPISettings(125000, MSBFIRST, SPI_MODE3));
          SPI.begin();
          command(0x02), command(0x52), command(0x06);
        }
        void loop() {}";
    let pins = "--cs SS --wr SCK --data MOSI --for 20ms";
    run_sketch(sketch, pins).assert(0, &["3 commands (SYS EN, BIAS 1/3, LCD ON)"]);
    // Only the eight bits of each byte arrive, and none begins with a mode ID.
    for stays_on in
        [sketch.replace("SPI.end();", ""), sketch.replace("command(0x02)", "SPI.begin(), command(0x02)")]
    {
        run_sketch(&stays_on, pins).assert(2, &["0 commands", "bad-mode"]);
    }
    let outputs = "digitalWrite(SS, HIGH); for (int pin : (int[]){SS, SCK, MOSI}) pinMode(pin, OUTPUT);";
    let by_transaction = sketch
        .replace("SPI.begin();", "SPI.beginTransaction(SPISettings(125000, MSBFIRST, SPI_MODE3));")
        .replace("command(0x02)", &format!("{outputs} command(0x02)"));
    run_sketch(&by_transaction, pins).assert(0, &["3 commands (SYS EN, BIAS 1/3, LCD ON)"]);
    let mosi_floats = sketch
        .replace("SPI.transfer(code);", "pinMode(MOSI, INPUT); SPI.transfer(code); pinMode(MOSI, OUTPUT);");
    assert!(!run_sketch(&mosi_floats, pins).out.contains("commands (SYS EN"));
}

#[test]
#[ignore = "needs a C++ compiler"]
fn the_headers_from_before_arduino_1_0_are_there() {
    run_sketch(&format!("#include <WProgram.h>\n#include <wiring.h>\n{COUNTER}"), "--for 1s").assert(0, &[]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_delay_before_setup_gets_a_warning() {
    let sketch = format!("struct Lcd {{ Lcd() {{ delay(5); }} }} lcd;\n{COUNTER}");
    assert_eq!(run_sketch(&sketch, "--for 1s").err.matches("hangs an Uno").count(), 1);
}

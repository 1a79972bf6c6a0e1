//! The C code that `panel` writes: `cargo test --test c_code -- --ignored`.

use std::path::Path;
use std::process::Command;

/// Compiles `source`, with every warning an error, and gives what it prints.
fn output_of(source: &str, folder: &Path) -> Vec<u8> {
    std::fs::write(folder.join("main.c"), source).unwrap();
    let flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-o", "main"];
    let compiled = Command::new("cc").args(flags).current_dir(folder).output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    Command::new(folder.join("main")).output().unwrap().stdout
}

fn ht162x(arguments: &[&str], stdin: Vec<u8>) -> (u8, String) {
    let (mut out, mut err) = (Vec::new(), Vec::new());
    let code =
        ht162x::cli::run(["ht162x"].iter().chain(arguments), std::io::Cursor::new(stdin), &mut out, &mut err);
    (code, String::from_utf8([out, err].concat()).unwrap())
}

/// It has every kind of entry, and names that would break out of a careless string or comment.
const PANEL: &str = r#"format = 1
[[field]]
name = 'a"*/\??/'
digit = [
    { bc = "0.0", dp = "always" },
    { repeat = 2, stride = 2, a = 1.0, b = 1.1, c = 1.2, d = 1.3, e = 2.0, f = 2.1, g = 2.2, colon = 2.3, dp_left = "?" },
    { a = "?", bcdefg = "none" },
]
[[field]]
name = "unit"
segments = 14
digit = [{ ad = 5.0, bc = 5.1, ef = 5.2, g = 5.3, hijklm = "none", colon_left = 6.0 }]
[icons]
"µ" = "0.1"
[bars]
signal = ["0.2", "0.3"]
[glyphs]
"≡" = "adg"
"#;

#[test]
#[ignore = "needs a C compiler"]
fn a_panel_in_c_reads_as_display_does() {
    let folder = tempfile::tempdir().unwrap();
    let panel = folder.path().join("panel.toml");
    std::fs::write(&panel, PANEL).unwrap();
    let mut random = fastrand::Rng::with_seed(1621);
    let rams: Vec<Vec<u8>> = (0..400).map(|_| (0..12).map(|_| random.u8(..16)).collect()).collect();

    let (mut capture, mut now) = ("Time [us],CS,WR,DATA\n0,1,1,1\n".to_owned(), 0);
    for ram in &rams {
        let bits = [1, 0, 1, 0, 0, 0, 0, 0, 0]
            .into_iter()
            .chain(ram.iter().flat_map(|nibble| (0..4).map(move |bit| nibble >> bit & 1)));
        let rows = bits.flat_map(|bit| [format!("0,0,{bit}"), format!("0,1,{bit}")]);
        for row in ["0,1,1".to_owned()].into_iter().chain(rows).chain(["1,1,1".to_owned()]) {
            now += 5;
            capture += &format!("{now},{row}\n");
        }
        now += 10_000;
    }
    let table = format!("{rams:?}").replace('[', "{").replace(']', "}");
    for panel in ["pdc-6x1", panel.to_str().unwrap()] {
        let main = r#"
            int main(void) {
                for (unsigned n = 0; n < sizeof rams / sizeof *rams; n++) {
                    char text[PANEL_TEXT_SIZE];
                    for (int i = 0; i < PANEL_FIELDS; i++) panel_text(rams[n], i, text), printf("%s=%s;", panel_fields[i].name, text);
                    for (int i = 0; i < PANEL_INDICATORS; i++) printf("%s=%d;", panel_indicators[i].name, panel_level(rams[n], i));
                    puts("");
                }
            }"#;
        let header = ht162x(&["panel", panel, "--format", "c"], Vec::new()).1;
        let source = format!(
            "#include <stdio.h>\n{header}static const uint8_t rams[][PANEL_RAM_SIZE] = {table};{main}\n"
        );
        let printed = String::from_utf8(output_of(&source, folder.path())).unwrap();
        let mut from_c: Vec<&str> = printed.lines().collect();
        from_c.dedup();

        let readings = ht162x(
            &["display", "-", "--panel", panel, "--format", "jsonl", "--sample-rate", "exact"],
            capture.clone().into_bytes(),
        )
        .1;
        let line = |reading: serde_json::Value| {
            let entries =
                ["fields", "icons", "bars"].into_iter().flat_map(|kind| reading[kind].as_object().unwrap());
            let shown = |value: &serde_json::Value| {
                value.as_str().map_or(
                    value.as_bool().map_or(value.to_string(), |lit| u8::from(lit).to_string()),
                    str::to_owned,
                )
            };
            entries.map(|(name, value)| format!("{name}={};", shown(value))).collect::<String>()
        };
        let from_display: Vec<String> =
            readings.lines().map(|reading| line(serde_json::from_str(reading).unwrap())).collect();
        assert!(from_c.len() > 300);
        assert_eq!(from_c, from_display);
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn a_text_that_is_set_in_c_lights_the_right_bits() {
    let folder = tempfile::tempdir().unwrap();
    let panel = folder.path().join("panel.toml");
    std::fs::write(
        &panel,
        PANEL.replace(r#"{ a = "?", bcdefg = "none" },"#, "").replace(r#", dp_left = "?""#, ""),
    )
    .unwrap();
    let shown = |panel: &str, texts: &str| {
        let main = r#"
            int main(void) {
                uint8_t ram[PANEL_RAM_SIZE] = {0};
                panel_set_level(ram, 0, 1);
                for (unsigned n = 0; n < sizeof texts / sizeof *texts; n++) {
                    char text[PANEL_TEXT_SIZE];
                    int is_whole = panel_set_text(ram, 0, texts[n]);
                    panel_text(ram, 0, text);
                    printf("%d [%s] ", is_whole, text);
                    for (int address = 0; address < 12; address++) printf("%X", ram[address]);
                    puts("");
                }
            }"#;
        let header = ht162x(&["panel", panel, "--format", "c"], Vec::new()).1;
        let source =
            format!("#include <stdio.h>\n{header}static const char *const texts[] = {{{texts}}};{main}\n");
        String::from_utf8(output_of(&source, folder.path())).unwrap()
    };
    // From the right, two addresses a digit: the point, c, b and a, and then d, e, g and f. Bit 6.0 is the battery.
    let module = shown("pdc-6x1", r#""-1.7", "OFF", "", "1234567", "1.2345", "K""#);
    let expected = [
        "1 [   -1.7] F06004100000",
        "1 [   0FF] 8E8EEB100000",
        "1 [      ] 000000100000",
        "0 [234567] E0AFAD7CE5C7",
        "0 [ 12345] AD6CE5D76000",
        "0 [      ] 000000100000",
    ];
    assert_eq!(module.lines().collect::<Vec<_>>(), expected);
    let odd = shown(panel.to_str().unwrap(), r#""  1.≡:2", "2.00", "100""#);
    assert_eq!(
        odd.lines().map(|line| line.rsplit_once(' ').unwrap().0).collect::<Vec<_>>(),
        ["1 [1.≡:2]", "0 [ .00]", "0 [1.00]"]
    );
}

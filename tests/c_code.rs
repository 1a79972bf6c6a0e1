//! The C code that the manual shows or the tool writes: `cargo test --test c_code -- --ignored`.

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

#[test]
#[ignore = "needs a C compiler"]
fn the_manuals_driver_prints_a_capture_that_is_judged() {
    let blocks = include_str!("../docs/driver-tests.md").split("```c\n").skip(1);
    let source: String = blocks.map(|rest| rest.split_once("```").unwrap().0).collect();
    let folder = tempfile::tempdir().unwrap();
    let check = |source: &str| {
        ht162x(&["check", "-", "--power-on", "--vdd", "3.3"], output_of(source, folder.path()))
    };

    let (code, said) = check(&source);
    assert!(code == 0 && said.contains("4 frames"), "{said}");
    let (code, said) = check(&source.replace("delay_us(4)", "delay_us(2)"));
    assert!(code == 1 && said.contains("failed on fclk-wr, tclk-wr"), "{said}");
}

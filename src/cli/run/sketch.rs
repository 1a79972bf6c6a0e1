//! Compiles an Arduino sketch and its libraries for this computer, against the layer in `arduino/`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result, bail};

use super::compiler::{Compiler, Failure};
use super::prototypes;
use super::sources::{Sources, has_extension};
use crate::cli::console::Messages;
use crate::cli::source::display_name;

pub(super) const HEADER: &str = include_str!("ht162x.h");
pub(super) const USE_SIMAVR: &str = "run the real firmware in simavr, as docs/driver-tests.md shows";

const LAYER: [(&str, &str); 7] = [
    ("ht162x.h", HEADER),
    ("ht162x_host.h", include_str!("arduino/ht162x_host.h")),
    ("Arduino.h", include_str!("arduino/Arduino.h")),
    ("WString.h", include_str!("arduino/WString.h")),
    ("Print.h", include_str!("arduino/Print.h")),
    ("SPI.h", include_str!("arduino/SPI.h")),
    ("main.cpp", include_str!("arduino/main.cpp")),
];
/// What these declare, as far as the layer has it, is in Arduino.h.
const ALIASES: [&str; 15] = [
    "avr/delay.h",
    "avr/interrupt.h",
    "avr/io.h",
    "avr/pgmspace.h",
    "avr/wdt.h",
    "util/delay.h",
    "binary.h",
    "pgmspace.h",
    "pins_arduino.h",
    "HardwareSerial.h",
    "Printable.h",
    "Stream.h",
    "WProgram.h",
    "wiring.h",
    "wiring_private.h",
];
const MOST_LINES_SHOWN: usize = 40;

fn write_layer(folder: &Path) -> io::Result<()> {
    for (name, text) in LAYER.into_iter().chain(ALIASES.map(|name| (name, "#include <Arduino.h>\n"))) {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, text)?;
    }
    Ok(())
}

/// The tabs as one file. Each goes by its own name in the compiler's messages, and that name ends as [`is_tab`] expects.
fn joined_tabs(tabs: &[PathBuf]) -> Result<Vec<u8>> {
    let mut text = b"#include <Arduino.h>\n".to_vec();
    for tab in tabs {
        let bytes = fs::read(tab).with_context(|| display_name(tab))?;
        text.extend(format!("\n#line 1 {}\n", quoted(tab)).bytes());
        text.extend(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes));
        text.push(b'\n');
    }
    Ok(text)
}

fn is_tab(name: &str) -> bool {
    has_extension(name.as_ref(), &["ino", "pde"])
}

/// An include line takes no escapes, and Windows takes either slash.
fn quoted(path: &Path) -> String {
    format!("\"{}\"", display_name(path).replace('\\', "/").replace('"', "'"))
}

fn compile(compiler: &Compiler, others: &[PathBuf], joined: &Path, program: &Path) -> Result<(), Failure> {
    let expanded = joined.with_extension("ii");
    compiler.translate("-E", joined, &expanded)?;
    // Latin-1, so that text in any encoding comes through unchanged.
    let text: String = fs::read(&expanded)?.into_iter().map(char::from).collect();
    fs::write(&expanded, prototypes::declare(&text, is_tab).chars().map(|c| c as u8).collect::<Vec<_>>())?;
    compiler.build(&[&[expanded], others].concat(), program)
}

/// Builds in `folder`, and gives the program's path.
pub(super) fn build(
    sketch: &Path,
    libraries: &[PathBuf],
    folder: &Path,
    messages: &Messages<'_>,
) -> Result<PathBuf> {
    let mut sources = Sources::find(sketch, libraries)?;
    let (layer, joined) = (folder.join("arduino"), folder.join("sketch.cpp"));
    write_layer(&layer)?;
    sources.include_folders.insert(0, layer.clone());
    sources.others.push(layer.join("main.cpp"));
    for (name, header) in sources.miscased_headers()? {
        fs::write(layer.join(name), format!("#include {}\n", quoted(&header)))?;
    }
    fs::write(&joined, joined_tabs(&sources.tabs)?)?;

    let program = folder.join("sketch").with_extension(env::consts::EXE_EXTENSION);
    let mut compiler = Compiler::new(sources.include_folders);
    let mut built = compile(&compiler, &sources.others, &joined, &program);
    // An Uno's sketch may use these names for its own ends, so they are offered only to one that fails without.
    if let Err(Failure::Refused(first)) = &built {
        compiler.words.push("-DHT162X_OTHER_BOARDS_PINS".into());
        match compile(&compiler, &sources.others, &joined, &program) {
            Err(Failure::Refused(second)) if second.len() >= first.len() => {}
            second => built = second,
        }
    }
    match built {
        Ok(()) => Ok(program),
        Err(Failure::Unusable(error)) => bail!(
            "cannot use the C++ compiler `{}`: {error}. Install GCC or Clang, or name yours in the variable CXX",
            compiler.words[0].display()
        ),
        Err(Failure::Refused(said)) => {
            said.lines().take(MOST_LINES_SHOWN).for_each(|line| messages.plain(&line.replace('\t', " ")));
            let lacks_header = said.contains("No such file") || said.contains("file not found");
            bail!(
                "{} does not compile. {}If it uses ports, timers or something else that the Arduino layer lacks, {USE_SIMAVR}",
                display_name(sketch),
                if lacks_header { "Give each library that it includes with --library. " } else { "" }
            )
        }
    }
}

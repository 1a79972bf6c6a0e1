//! The viewer's script and each chip's scene, as text to put into a report.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};

use crate::output::scene::Scene;

pub(super) const STYLE: &str = include_str!("../../viewer/viewer.css");
/// Each comes after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("../../viewer/dom.js"),
    include_str!("../../viewer/scene.js"),
    include_str!("../../viewer/units.js"),
    include_str!("../../viewer/traces.js"),
    include_str!("../../viewer/draw.js"),
    include_str!("../../viewer/state.js"),
    include_str!("../../viewer/input.js"),
    include_str!("../../viewer/viewer.js"),
    include_str!("../../viewer/report.js"),
];

/// A file on its own cannot import, so the modules are run together. Each import is one line, and no two modules use one name.
pub(super) fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}

/// For the report's policy, which then lets no other script run.
pub(super) fn hash(script: &str) -> String {
    BASE64_STANDARD.encode(Sha256::digest(script))
}

/// Gzipped and in Base64, with as much left out as it takes to fit in `room`. The traces go only when half of the rest has.
pub(super) fn packed(mut scene: Scene<'_>, room: usize) -> Option<String> {
    const SHRINKS_WITH_TRACES: usize = 3;
    for shrinks in 0.. {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::new(3));
        gzip.write_all(&scene.bytes(shrinks <= SHRINKS_WITH_TRACES)).ok()?;
        let text = BASE64_STANDARD.encode(gzip.finish().ok()?);
        if text.len() <= room {
            return Some(text);
        } else if !scene.shrink() && shrinks > SHRINKS_WITH_TRACES {
            break;
        }
    }
    None
}

//! Reads a text capture in pieces, by the fast paths or without them.

use std::io::Read;

use super::recorder::Recorder;
use super::{Capture, ChannelId, Files, Flow, Hints, InMemory, Sample, Slot};

#[derive(Clone, Copy)]
pub(super) enum Path {
    Fast,
    Plain,
}

/// The samples, and any error, when the reads break at byte `split`.
pub(super) fn read(text: &str, split: usize, path: Path) -> (Vec<Sample>, Option<String>) {
    let (first, second) = text.as_bytes().split_at(split);
    let files = Files::One(InMemory(first.chain(second)));
    let Capture { header, mut reader } = files.open(&Hints::default()).unwrap();
    let watched: Vec<ChannelId> = (0..header.channels.len().min(Slot::COUNT)).map(ChannelId).collect();
    let wires: Vec<_> = header.channels.iter().map(|channel| channel.wire).collect();
    let mut recorder = Recorder::new(&wires, &watched, false);
    recorder.has_fast_path = matches!(path, Path::Fast);
    let error = loop {
        match reader.read(&mut recorder) {
            Ok(Flow::More) => {}
            Ok(Flow::End) => break None,
            Err(error) => break Some(error.in_file("test").to_string()),
        }
    };
    recorder.finish();
    (recorder.samples, error)
}

/// Asserts that the fast paths give what the plain ones do when any one byte of the last
/// `damaged_bytes` is replaced, whether that makes an error or another meaning.
pub(super) fn assert_damage_reads_alike(text: &str, damaged_bytes: usize) {
    let padding = "\n".repeat(200);
    for at in text.len() - damaged_bytes..text.len() {
        for byte in ["0", "1", "9", ":", "/", "x", " ", ",", "-", "#", "\n"] {
            let damaged = format!("{}{byte}{}{padding}", &text[..at], &text[at + 1..]);
            assert_eq!(read(&damaged, 0, Path::Fast), read(&damaged, 0, Path::Plain), "{damaged}");
        }
    }
}

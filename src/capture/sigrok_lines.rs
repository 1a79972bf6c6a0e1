//! The lines that sigrok-cli mixes into whatever format it writes.

pub(super) const FRAME_BEGIN: &[u8] = b"FRAME-BEGIN";
/// One acquisition ends here. How long it is to the next is unknown.
pub(super) const FRAME_END: &[u8] = b"FRAME-END";

/// Such as `A0: 1.2 V DC`.
pub(super) fn is_analog_line(line: &[u8]) -> bool {
    let Some(colon) = memchr::memmem::rfind(line, b": ") else { return false };
    let mut words = line[colon + 2..].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let is_number = words.next().is_some_and(|word| fast_float2::parse::<f32, _>(word).is_ok());
    let is_volts = words.next().is_some_and(|unit| unit.ends_with(b"V") && unit.len() <= 3);
    is_number && is_volts && !line.contains(&b',') && !line.starts_with(b"#") && !line.starts_with(b";")
}

/// Whether that line, above a file's first samples, is no part of the file.
pub(super) fn is_stray_line(line: &[u8]) -> bool {
    [FRAME_BEGIN, FRAME_END].contains(&line.trim_ascii()) || is_analog_line(line)
}

/// What sigrok-cli has put at the end of a line or token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stray {
    FrameEnd,
    Other,
}

/// Parts `text` from the frame markers that are glued to it, or that it consists of.
pub(super) fn split_marker(text: &[u8]) -> Option<(&[u8], Stray)> {
    let text = text.trim_ascii_end();
    let ended = text.strip_suffix(FRAME_END).map(|before| (before, Stray::FrameEnd));
    ended.or_else(|| Some((text.strip_suffix(FRAME_BEGIN)?, Stray::Other)))
}

/// Parts a CSV's line into its row, which may be empty, and what is no part of the table.
pub(super) fn split_row(line: &[u8]) -> Option<(&[u8], Stray)> {
    split_marker(line).or_else(|| {
        let last_cell = line.iter().rposition(|byte| *byte == b',').map_or(0, |comma| comma + 1);
        let row = if last_cell == 0 { 0 } else { last_cell + 1 };
        let follows_level = row == 0 || matches!(line.get(last_cell), Some(b'0' | b'1'));
        (follows_level && is_analog_line(&line[row..])).then(|| (&line[..row], Stray::Other))
    })
}

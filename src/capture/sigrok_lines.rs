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

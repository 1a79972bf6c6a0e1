//! Small helpers for words, above all words that came from a user's file.

use std::fmt::Display;

/// `text` with everything that could drive a terminal or reorder a line spelled out as an escape.
///
/// Names are passed through this as they are read, so no output has to remember to.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        let invisible =
            matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || invisible || matches!(c, '\u{fffe}' | '\u{ffff}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// At most `most` characters of `text`, marked where it was cut.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// Enough of some bad input to recognise it by.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    printable(&shortened(&String::from_utf8_lossy(&bytes[..bytes.len().min(200)]), 40))
}

/// "; did you mean `x`?" if one of `known` is near `typed`, else nothing.
pub(crate) fn suggestion<S: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = S>) -> String {
    let typed = shortened(typed, 100).to_lowercase();
    let likeness = |name: &S| strsim::jaro_winkler(&typed, &name.as_ref().to_lowercase());
    let scored = known.into_iter().map(|name| (likeness(&name), name));
    let nearest = scored.filter(|(score, _)| *score > 0.75).min_by(|a, b| b.0.total_cmp(&a.0));
    nearest.map_or(String::new(), |(_, name)| format!("; did you mean `{}`?", name.as_ref()))
}

/// "1 frame", "2 frames".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// Characters in groups of four, as in `BDED EFF0`.
pub(crate) fn in_fours(characters: impl IntoIterator<Item = char>) -> String {
    let mut text = String::with_capacity(48);
    for (index, character) in characters.into_iter().enumerate() {
        if index > 0 && index % 4 == 0 {
            text.push(' ');
        }
        text.push(character);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_never_reach_a_terminal() {
        assert_eq!(printable("通道\x1b[2J\n\u{202e}"), r"通道\u{1b}[2J\n\u{202e}");
    }
}

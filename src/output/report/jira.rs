//! Keeps text from being taken for Jira's wiki markup.

use std::fmt::{self, Write};

/// The template's auto-escaper: whatever is interpolated stays text.
#[derive(Clone, Copy)]
pub(crate) struct Escaper;

impl askama::filters::Escaper for Escaper {
    fn write_escaped_str<W: Write>(&self, mut out: W, text: &str) -> fmt::Result {
        for (at, c) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
            let is_within_word =
                before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
            // `(x)`, `(on)` and `:)` are icons.
            let is_icon = c == '('
                && after.find(')').is_some_and(|end| end <= 7 && !after[..end].contains(' '))
                || matches!(c, ':' | ';') && after.starts_with([')', '(', 'P', 'D']);
            match c {
                '-' | '_' if is_within_word => out.write_char(c)?,
                '-' | '_' | '*' | '+' | '^' | '~' | '?' | '!' | '#' | '|' | '[' | ']' | '{' | '}' => {
                    write!(out, "\\{c}")?
                }
                // Two backslashes would break the line.
                '\\' | '&' | '<' => write!(out, "&#{};", u32::from(c))?,
                _ if is_icon => write!(out, "&#{};", u32::from(c))?,
                _ => out.write_char(c)?,
            }
        }
        Ok(())
    }
}

/// Nothing can be escaped in such a block, so a space goes into whatever would end it.
pub(super) fn noformat(text: &str) -> String {
    let mut safe = text.trim_end().to_owned();
    let ends: Vec<usize> = safe.to_ascii_lowercase().match_indices("{noformat").map(|(at, _)| at).collect();
    ends.into_iter().rev().for_each(|at| safe.insert(at + 1, ' '));
    format!("{{noformat}}\n{safe}\n{{noformat}}")
}

//! Words that a user can paste into a shell.

/// `word` as this system's shell takes it literally.
pub(crate) fn shell_word(word: &str) -> String {
    if cfg!(windows) { windows_word(word) } else { posix_word(word) }
}

/// As a word of its own, a value that starts with a dash could be taken for another flag.
#[cfg(any(feature = "cli", feature = "page"))]
pub(crate) fn flag_with_value(flag: &str, value: &str) -> String {
    if value.starts_with('-') {
        shell_word(&format!("--{flag}={value}"))
    } else {
        format!("--{flag} {}", shell_word(value))
    }
}

fn is_bare(word: &str, harmless: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || harmless.contains(c))
}

fn posix_word(word: &str) -> String {
    if is_bare(word, "-_./=%+:") {
        word.to_owned()
    } else if word.contains(['"', '$', '`', '\\', '!']) {
        format!("'{}'", word.replace('\'', r"'\''"))
    } else {
        format!("\"{word}\"")
    }
}

/// Double quotes suit both PowerShell and cmd. Where they would not do, PowerShell's single ones are used.
fn windows_word(word: &str) -> String {
    // PowerShell splits a bare word that starts with a dash at its first dot.
    if is_bare(word, "-_./=%+:\\") && !word.starts_with('-') {
        word.to_owned()
    } else if word.contains(['"', '$', '`', '“', '”', '„']) {
        let doubled = |c| std::iter::repeat_n(c, if "'‘’‚‛".contains(c) { 2 } else { 1 });
        format!("'{}'", word.chars().flat_map(doubled).collect::<String>())
    } else {
        // A backslash would escape the closing quote.
        format!("\"{word}{}\"", &word[word.trim_end_matches('\\').len()..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_only_what_a_shell_would_split_or_expand() {
        assert_eq!(["D0", "Channel 0", "$(it's)"].map(posix_word), ["D0", "\"Channel 0\"", r"'$(it'\''s)'"]);
    }

    #[test]
    fn windows_keeps_its_backslashes_and_doubles_its_quotes() {
        let words = [r"C:\lab\chip.toml", r"my scope\", "$(it's)", "--from=-1.5ms", "a,b"];
        let quoted = [r"C:\lab\chip.toml", r#""my scope\\""#, "'$(it''s)'", "\"--from=-1.5ms\"", "\"a,b\""];
        assert_eq!(words.map(windows_word), quoted);
    }
}

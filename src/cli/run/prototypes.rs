//! Declares a sketch's functions ahead of their first use, as the Arduino IDE does.
//!
//! It works on the preprocessor's output, where comments, macros and unused `#if` branches are gone.

use std::ops::Range;

const TYPE_KEYWORDS: [&str; 6] = ["class", "enum", "struct", "typedef", "union", "using"];
/// A name after one of these is a member's.
const BEFORE_MEMBER: [&str; 4] = [".", "->", "::", "~"];

struct Token<'a> {
    text: &'a str,
    at: usize,
}

/// The words, literals and punctuation of those files that `is_sketch`, by the line markers' names.
fn tokens<'a>(source: &'a str, is_sketch: impl Fn(&str) -> bool) -> Vec<Token<'a>> {
    let (mut tokens, mut at, mut in_sketch) = (Vec::new(), 0, false);
    while let Some(first) = source[at..].chars().next() {
        let rest = &source[at..];
        let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'' && first.is_ascii_digit();
        let length = match first {
            '#' => {
                let line = rest.lines().next().unwrap_or(rest);
                if line[1..].trim_start().starts_with(|c: char| c.is_ascii_digit()) {
                    in_sketch = line.split('"').nth(1).is_some_and(&is_sketch);
                }
                line.len()
            }
            'R' if rest.starts_with("R\"") => raw_string_length(rest).unwrap_or(1),
            '"' | '\'' => quoted_length(rest, first),
            _ if rest.starts_with("::") || rest.starts_with("->") => 2,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if in_sketch && first != '#' && !first.is_whitespace() {
            tokens.push(Token { text: &rest[..length], at });
        }
        at += length;
    }
    tokens
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        if c == quote || c == '\n' {
            return at + 1;
        } else if c == '\\' {
            characters.next();
        }
    }
    text.len()
}

fn raw_string_length(text: &str) -> Option<usize> {
    let closing = format!("){}\"", &text[2..text.find('(')?]);
    Some(text.find(&closing)? + closing.len())
}

/// The declarations and definitions at file scope.
fn items(tokens: &[Token<'_>]) -> Vec<Range<usize>> {
    let (mut items, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "{" | "(" | "[" => depth += 1,
            "}" | ")" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 && [";", "}"].contains(&token.text) {
            items.push(start..index + 1);
            start = index + 1;
        }
    }
    items
}

/// If the item defines a function that can be declared again: its name, and the tokens before its body.
/// A default argument may be given only once, and a member is declared only in its class.
fn definition<'a, 't>(item: &'t [Token<'a>]) -> Option<(&'a str, &'t [Token<'a>])> {
    let head = &item[..item.iter().position(|token| token.text == "{")?];
    let is_name =
        |word: &str| word != "__attribute__" && word.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let around = head.windows(3).find(|around| is_name(around[1].text) && around[2].text == "(")?;
    let is_free = !BEFORE_MEMBER.contains(&around[0].text) && head.iter().all(|token| token.text != "=");
    (is_free && item[item.len() - 1].text == "}").then_some((around[1].text, head))
}

/// Whether the item uses that name, other than as a member's. `None` if it declares it instead.
fn uses(item: &[Token<'_>], name: &str) -> Option<bool> {
    let names = |pair: &[Token<'_>]| pair[1].text == name && !BEFORE_MEMBER.contains(&pair[0].text);
    let opening = item.iter().position(|token| ["(", "{", "="].contains(&token.text)).unwrap_or(item.len());
    let (before, rest) = item.split_at(opening);
    let declares = item[item.len() - 1].text == ";" && before.windows(2).any(names);
    (!declares).then(|| rest.windows(2).any(names))
}

/// `source` with a declaration before each item that is the first to use a function of the sketch.
pub(super) fn declare(source: &str, is_sketch: impl Fn(&str) -> bool) -> String {
    let tokens = tokens(source, is_sketch);
    let items: Vec<&[Token<'_>]> = items(&tokens).into_iter().map(|range| &tokens[range]).collect();
    let is_type = |item: &[Token<'_>]| TYPE_KEYWORDS.contains(&item[0].text);
    let first_function = items
        .iter()
        .position(|item| {
            !is_type(item) && item[item.len() - 1].text == "}" && item.iter().any(|token| token.text == ")")
        })
        .unwrap_or(0);
    let mut declared = vec![String::new(); items.len()];
    for (index, item) in items.iter().enumerate() {
        let Some((name, head)) = definition(item) else { continue };
        // A type before the first function may be one that this function takes.
        let is_early_type = |place: usize| place < first_function && is_type(items[place]);
        let mut earlier = (0..index)
            .map_while(|place| if is_early_type(place) { Some(false) } else { uses(items[place], name) });
        if let Some(first_user) = earlier.position(|is_used| is_used) {
            // On one line, so that the compiler's messages keep their line numbers.
            for pair in head.windows(2) {
                let is_joined = pair[0].at + pair[0].text.len() == pair[1].at;
                declared[first_user].extend([pair[0].text, if is_joined { "" } else { " " }]);
            }
            declared[first_user].extend([head[head.len() - 1].text, "; "]);
        }
    }
    let (mut result, mut copied) = (String::new(), 0);
    for (item, declarations) in items.iter().zip(&declared) {
        result.extend([&source[copied..item[0].at], declarations]);
        copied = item[0].at;
    }
    result + &source[copied..]
}

#[cfg(test)]
mod tests {
    /// What is added to `sketch`, with what follows it on its line.
    fn changed_lines(sketch: &str) -> Vec<String> {
        let source = format!("# 1 \"lib.h\"\ninline void early() {{ late(); }}\n# 1 \"s.ino\"\n{sketch}");
        let declared = super::declare(&source, |file| file == "s.ino");
        assert_eq!(declared.lines().count(), source.lines().count());
        declared
            .lines()
            .zip(source.lines())
            .filter(|(new, old)| new != old)
            .map(|(new, _)| new.to_owned())
            .collect()
    }

    #[test]
    fn a_function_is_declared_where_it_is_first_used() {
        let sketch = "struct Point { int late; };\n\
                      void setup() { lcd.late(); p->late(); puts(\"late() \\\" {\"); char c = '{'; }\n\
                      void loop() { x = ok ? 0 : late(p, 1'000); }\n\
                      static struct Point *late(const Point &p,\n std::vector<int> n) { return 0; }";
        let declared = "static struct Point *late(const Point &p, std::vector<int> n); void loop()";
        assert!(matches!(&changed_lines(sketch)[..], [line] if line.starts_with(declared)));
    }

    #[test]
    fn callbacks_templates_and_attributes_are_declared_too() {
        for head in [
            "void late()",
            "template <class T> T late(T t)",
            "void __attribute__((noinline)) late()",
            "List<int> late()",
        ] {
            assert_eq!(
                changed_lines(&format!("Task task(late);\n{head} {{}}")),
                [format!("{head}; Task task(late);")]
            );
        }
    }

    #[test]
    fn what_needs_no_declaration_or_may_not_have_two_gets_none() {
        for sketch in [
            "void late(); void loop() { late(); } void late() {}",
            "void loop() { late(); } void Lcd::late() {}",
            "void loop() { late(); } void late(int n = 1) {}",
            "void loop() { puts(R\"x(late() \" {)x\"); } void late() {}",
            "void loop() { int late; } Task late([] {});",
            "void loop() { late(); } auto f = late([] { return 1; });",
        ] {
            assert!(changed_lines(sketch).is_empty(), "{sketch}");
        }
    }
}

//! The library's advice names the command's flags. On the page it names the controls.

use strum::VariantArray;

use super::controls::Control;

/// What is said of subcommands and flags that the page lacks, and what it says in their place.
const PHRASES: [(&str, &str); 10] = [
    ("give the rate with --sample-rate, such as --sample-rate ", "fill in --sample-rate, such as "),
    ("name them with --cs", "choose them under --cs"),
    (
        "FOLDER: is a folder, and not one with a file for each channel; name the capture in it",
        "these files are not one for each channel; open only the capture",
    ),
    ("give the chip&#39;s supply with --vdd", "fill in --vdd"),
    ("`ht162x channels` lists them, and ", ""),
    (", as in --shows 1.2s=123.4", ""),
    (" with --shows TIME=TEXT", " at the cursor"),
    ("; give some with --shows", ""),
    ("; a file of them goes with --readings", ""),
    ("; try a shorter --settle", ""),
];
/// A flag that one of these follows is spoken of, and is not given that as its value.
const NOT_VALUES: [&str; 9] = ["and", "or", "if", "is", "that", "this", "removed", "to", "for"];

/// Without the flag in "add what it showed at 2ms, with --shows 2ms=TEXT".
fn without_shows(line: &str) -> String {
    let around = line
        .split_once(", with --shows ")
        .and_then(|(before, rest)| Some([before, rest.split_once("TEXT")?.1]));
    around.map_or(line.to_owned(), |parts| parts.concat())
}

/// Makes each flag in some HTML a button that leads to its control.
pub(super) fn point_to_controls(html: &str) -> String {
    let html: String = html.split_inclusive('\n').map(without_shows).collect();
    let html = PHRASES.iter().fold(html, |html, (command, page)| html.replace(command, page));
    let (mut pointed, mut rest) = (String::new(), &html[..]);
    // The control before, if it was given a value; and whether that was in an order.
    let mut listed: Option<(Control, bool)> = None;
    while let Some((before, after)) = rest.split_once("--") {
        let (flag, after_flag) =
            after.split_at(after.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(after.len()));
        pointed += before;
        rest = after_flag;
        let is_in_tag = pointed.rfind('<') > pointed.rfind('>');
        let is_word = !is_in_tag && (pointed.is_empty() || pointed.ends_with([' ', '(', '>', '\n']));
        let Some(control) =
            Control::VARIANTS.iter().copied().find(|control| is_word && control.flag() == flag)
        else {
            pointed.extend(["--", flag]);
            continue;
        };
        let next = rest.strip_prefix(' ').and_then(|text| text.split([' ', ',']).next());
        let has_value = !control.is_tick() && next.is_some_and(|word| !NOT_VALUES.contains(&word));
        let in_list = listed.filter(|_| before.split_whitespace().count() == 1 && before.ends_with(' '));
        let is_further =
            pointed.ends_with("add ") || in_list.is_some_and(|(before, _)| before == Control::Cs);
        let control = if control == Control::Cs && is_further { Control::SecondCs } else { control };
        let verb = ["pass ", "add "].into_iter().find(|verb| pointed.ends_with(verb));
        if let Some(verb) = verb {
            pointed.truncate(pointed.len() - verb.len());
            pointed += if control.is_tick() { "tick " } else { "set " };
        } else if in_list.is_some() {
            pointed.insert(pointed.len() - 1, ',');
        }
        let (name, is_order): (&str, _) =
            (control.into(), verb.is_some() || in_list.is_some_and(|(_, is_order)| is_order));
        pointed += &format!(r#"<button type="button" data-control="{name}">{}</button>"#, control.words().0);
        pointed += match (has_value, is_order) {
            (true, true) => " to",
            (true, false) => " =",
            (false, _) => "",
        };
        listed = has_value.then_some((control, is_order));
    }
    pointed + rest
}

#[cfg(test)]
mod tests {
    #[test]
    fn advice_names_the_control_and_leaves_other_text_alone() {
        for (command, page) in [
            (
                "if it starts at power-on, pass --power-on",
                "if it starts at power-on, tick [Starts at power-on]",
            ),
            ("or pass --chip ht1622 if the board has it", "or set [Chip] to ht1622 if the board has it"),
            (
                "name them with --cs, --wr and --data; (--vdd 5)",
                "choose them under [/CS], [/WR] and [DATA]; ([Supply] = 5)",
            ),
            (
                "pass --cs 1 --wr 2 to leave it out, and add --cs 3 to judge it",
                "set [/CS] to 1, [/WR] to 2 to leave it out, and set [Second /CS] to 3 to judge it",
            ),
            ("add what it showed at 2ms, with --shows 2ms=TEXT.", "add what it showed at 2ms."),
            ("<b title=\"a --cs b\">my--cs --csv -- </b>", "<b title=\"a --cs b\">my--cs --csv -- </b>"),
        ] {
            let pointed = super::point_to_controls(command).replace("</button>", "]");
            let (first, buttons) = pointed.split_once("<button").unwrap_or((&pointed, ""));
            let labels =
                buttons.split("<button").filter_map(|button| Some(format!("[{}", button.split_once('>')?.1)));
            assert_eq!(first.to_owned() + &labels.collect::<String>(), page);
        }
    }
}

//! The manual's examples work, and it names every rule.

use crate::support::*;

fn toml_example(page: &str) -> &str {
    page.split_once("```toml\n").unwrap().1.split_once("```").unwrap().0
}

#[test]
fn the_example_files_load() {
    Scratch::write("chip.toml", toml_example(include_str!("../../docs/chips.md")));
    Scratch::write("panel.toml", toml_example(include_str!("../../docs/panels.md")));
    Scratch::write("boot.toml", toml_example(include_str!("../../docs/ci.md")));
    for options in ["--chip @chip.toml --panel @panel.toml", "--panel pdc-6x1 --expect @boot.toml"] {
        let ran = run(&format!("check captures/start-up.csv {options}"), "");
        assert_eq!(ran.code, 0, "{ran:?}");
    }
}

#[test]
fn the_quoted_output_is_what_the_tool_prints() {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain(["README.md".into()]);
    let pages: String = pages.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let transcripts: Vec<&str> =
        pages.split("```console\n$ ht162x ").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    assert!(transcripts.len() >= 5);
    for (command, quoted) in transcripts.into_iter().map(|transcript| transcript.split_once('\n').unwrap()) {
        // That one needs a compiler, so tests/programs/ has it.
        if command.starts_with("run ") {
            continue;
        }
        let ran = run(command, "");
        let printed = ran.err + &ran.out;
        let missing = quoted.lines().find(|line| *line != "…" && !printed.contains(line));
        assert_eq!(missing, None, "{command}:\n{printed}");
    }
}

#[test]
fn every_rule_is_documented() {
    let pages = ["protocol", "timing", "diagnosis", "inputs", "scope"];
    let manual = pages.map(|page| std::fs::read_to_string(format!("docs/{page}.md")).unwrap()).concat();
    let junit = run("check captures/host-3v3.txt --format junit", "").out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let rules: Vec<&str> =
        cases.map(|case| case.attribute("name").unwrap().split_once('.').unwrap().1).collect();
    assert!(rules.len() > 12);
    for rule in rules {
        assert!(manual.contains(&format!("`{rule}`")), "{rule}");
    }
}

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
    for page in [include_str!("../../README.md"), include_str!("../../docs/panels.md")] {
        let transcript = page.split_once("```console\n$ ht162x ").unwrap().1.split_once("```").unwrap().0;
        let (command, quoted) = transcript.split_once('\n').unwrap();
        let printed = run(command, "").out;
        assert!(quoted.lines().all(|line| line == "…" || printed.contains(line)), "{printed}");
    }
}

#[test]
fn every_rule_is_documented() {
    let pages = ["protocol", "timing", "diagnosis", "inputs"];
    let manual = pages.map(|page| std::fs::read_to_string(format!("docs/{page}.md")).unwrap()).concat();
    let junit = run("check captures/start-up.csv --format junit", "").out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let rules: Vec<&str> =
        cases.map(|case| case.attribute("name").unwrap().split_once('.').unwrap().1).collect();
    assert!(rules.len() > 12);
    for rule in rules {
        assert!(manual.contains(&format!("`{rule}`")), "{rule}");
    }
}

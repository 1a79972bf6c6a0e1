//! `explain`: the rules, from their rows.

use std::io::{self, Write};

use crate::output::style::{Look, Tone};
use crate::rules::{Rule, RuleKind, Severity};

/// What kind of rule it is, and what it does to a check.
fn role(rule: Rule) -> (String, &'static str) {
    let Rule::Finding(rule) = rule else {
        return (
            "datasheet limit".to_owned(),
            "Breaking it fails a check. `ht162x chips NAME` shows the limit.",
        );
    };
    let row = rule.row();
    let kind = match row.kind {
        RuleKind::Symptom => "symptom",
        RuleKind::Cause { .. } => "cause",
        RuleKind::Doubt => "doubt",
    };
    let effect = match (row.severity, row.kind) {
        (Severity::Error, _) => "It fails a check, unless waived with --allow.",
        (Severity::Warning, RuleKind::Doubt) => "It makes a check inconclusive, unless waived with --allow.",
        _ => "It fails a check only if you ask for that with --deny.",
    };
    (format!("{kind}, {}", row.severity), effect)
}

pub(crate) fn explain(out: &mut dyn Write, rule: Rule, look: Look) -> io::Result<()> {
    let ((role, effect), (meaning, fix)) = (role(rule), rule.meaning_and_fix());
    writeln!(out, "{} ({role})\n\n{meaning}\n\nFix: {fix}\n\n{effect}", look.paint(Tone::Strong, rule.name()))
}

pub(crate) fn list(out: &mut dyn Write, look: Look) -> io::Result<()> {
    let mut table = look.table(&["rule", "kind", "meaning"]);
    for rule in Rule::all() {
        let (meaning, _) = rule.meaning_and_fix();
        table.add_row([rule.name(), &role(rule).0, meaning.split_inclusive(". ").next().unwrap_or(meaning)]);
    }
    writeln!(out, "{}", table.trim_fmt())
}

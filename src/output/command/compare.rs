//! `compare`: how two captures differ, the most telling first.

use std::io::{self, Write};

use comfy_table::Cell;
use serde_json::{Value, json};

use super::check_json::FindingJson;
use super::check_text::{self, Depth};
use super::{json_line, readings};
use crate::chip::{Nibble, Setting};
use crate::output::limit_lines::LimitLine;
use crate::output::style::{Look, Tone};
use crate::output::wording;
use crate::rules::Finding;
use crate::sort::sort_by_key;
use crate::text::{counted, in_fours, shortened};
use crate::verdict::{Comparison, Side};

const LABELS: [&str; 2] = ["good", "bad"];
const CELLS_SHOWN: usize = 32;
const MOST_CAUSES: usize = 2;
const LONGEST_LIST: usize = 200;

/// Those that the good capture does not have too.
fn causes<'a>(comparison: &Comparison<'a>) -> Vec<&'a Finding> {
    let [good, bad] = comparison.sides.map(|side| side.outcome);
    bad.causes().into_iter().filter(|cause| !good.findings.has(cause.id)).collect()
}

/// The limits that either capture measured, with those whose verdicts differ first.
fn limits(comparison: &Comparison<'_>) -> Vec<[Option<LimitLine>; 2]> {
    let [good, mut bad] = comparison.sides.map(|side| LimitLine::all(side.outcome));
    let mut rows: Vec<[Option<LimitLine>; 2]> = Vec::new();
    for line in good {
        let other = bad.iter().position(|other| other.rule == line.rule).map(|place| bad.remove(place));
        rows.push([Some(line), other]);
    }
    rows.extend(bad.into_iter().map(|line| [None, Some(line)]));
    rows.retain(|row| row.iter().flatten().any(|line| line.measured > 0));
    sort_by_key(&mut rows, |row| {
        let [good, bad] = row.each_ref().map(|line| line.as_ref().and_then(|line| line.judged));
        good == bad || good.is_none() || bad.is_none()
    });
    rows
}

pub(crate) fn text(out: &mut dyn Write, comparison: &Comparison<'_>, look: Look) -> io::Result<()> {
    for (label, Side { file, outcome, .. }) in LABELS.into_iter().zip(comparison.sides) {
        writeln!(out, "{label:4}  {}: {}", look.paint(Tone::Strong, file), wording::extent(outcome))?;
        writeln!(out, "      {}", check_text::verdict_line(outcome, look))?;
        wording::staleness(&outcome.device).map_or(Ok(()), |text| writeln!(out, "      {text}"))?;
    }
    let differences = [
        (!comparison.settings.is_empty()).then_some("the settings"),
        (!comparison.cells.is_empty()).then_some("the RAM"),
        (!comparison.has_same_verdict()).then_some("the verdict"),
    ];
    if comparison.is_same() {
        let same = look.paint(Tone::Good, "SAME");
        writeln!(
            out,
            "\n{same}: as far as the captures show, the chip ends the same, with the same verdict"
        )?;
        let [good, bad] = comparison.sides.map(|side| wording::reasons(side.outcome));
        if good != bad {
            writeln!(
                out,
                "But the two get that verdict for different reasons, so look at the limits below."
            )?;
        }
    } else {
        let differences: Vec<&str> = differences.into_iter().flatten().collect();
        let list = differences.join(" and ").replacen(" and ", ", ", differences.len().saturating_sub(2));
        writeln!(out, "\n{} in {list}", look.paint(Tone::Bad, "DIFFERENT"))?;
    }
    let causes = causes(comparison);
    let listed = &causes[..causes.len().min(MOST_CAUSES)];
    check_text::findings(
        out,
        "Likely cause in the bad one",
        listed,
        comparison.sides[1].outcome,
        Depth::Brief,
        look,
    )?;
    for (title, lines) in
        [("Commands", commands(comparison)), ("Settings", settings(comparison)), ("RAM", ram(comparison))]
    {
        if !lines.is_empty() {
            writeln!(out, "\n{}\n  {}", look.paint(Tone::Strong, title), lines.join("\n  "))?;
        }
    }
    let mut table = look.table(&["rule", "worst case of", "limit", ">good", "", ">bad", ""]);
    for row in limits(comparison) {
        let lines = || row.iter().flatten();
        let Some(first) = lines().next() else { continue };
        let mut required: Vec<&str> = lines().map(|line| &*line.limit).collect();
        required.dedup();
        let sides = row.iter().flat_map(|line| match line {
            Some(line) => [Cell::new(&line.worst), look.cell(line.tone, &line.verdict)],
            None => [Cell::new("-"), Cell::new("not measured")],
        });
        table.add_row(
            [first.rule.name(), first.title, &required.join(", ")].map(Cell::new).into_iter().chain(sides),
        );
    }
    writeln!(out, "\n{}", table.trim_fmt())
}

fn commands(comparison: &Comparison<'_>) -> Vec<String> {
    let list = |names: &[String]| shortened(&names.join("; "), LONGEST_LIST);
    let only =
        ["missing", "added"].into_iter().zip(&comparison.only_in).filter(|(_, names)| !names.is_empty());
    let mut lines: Vec<String> =
        only.map(|(label, names)| format!("{label} in the bad one: {}", list(names))).collect();
    for (label, names) in LABELS.into_iter().zip(comparison.reordered.iter().flatten()) {
        lines.push(format!("reordered, {label:4}  {}", list(names)));
    }
    let unseen =
        LABELS.into_iter().zip(comparison.sides).filter(|(_, side)| !side.outcome.evidence.start_up_seen);
    if let [(label, _)] = unseen.collect::<Vec<_>>()[..]
        && causes(comparison).is_empty()
    {
        lines.push(format!(
            "The {label} capture has no start-up, so it may have begun after these were sent."
        ));
    }
    lines
}

fn settings(comparison: &Comparison<'_>) -> Vec<String> {
    let line = |[good, bad]: &[Setting; 2]| {
        let [good_value, bad_value] =
            [good, bad].map(|setting| setting.value.as_deref().unwrap_or("not seen"));
        format!("{}: {good_value} in the good one, {bad_value} in the bad", good.label)
    };
    comparison.settings.iter().map(line).collect()
}

/// As readings if those differ, and otherwise the first row of cells that does.
fn ram(comparison: &Comparison<'_>) -> Vec<String> {
    let Some(first) = comparison.cells.first() else { return Vec::new() };
    let mut lines = Vec::new();
    if let [Some(good), Some(bad)] = comparison.sides.map(|side| side.outcome.state.reading()) {
        for (label, reading) in LABELS.into_iter().zip([good, bad]) {
            lines.push(
                format!("{label:4}  \"{}\" {}", reading.text(), reading.extras().join(" "))
                    .trim_end()
                    .to_owned(),
            );
        }
        if good.text() != bad.text() || good.extras() != bad.extras() {
            return lines;
        }
    }
    let start = first - first % CELLS_SHOWN;
    let row = start..start + CELLS_SHOWN;
    for (label, side) in LABELS.into_iter().zip(comparison.sides) {
        let cells = side.outcome.device.ram.cells().iter().skip(start).take(CELLS_SHOWN);
        lines.push(format!("{label:4}  @{start:<4}{}", in_fours(cells.map(|cell| Nibble::digit(*cell)))));
    }
    let marks = in_fours(row.clone().map(|cell| if comparison.cells.contains(&cell) { '^' } else { ' ' }));
    lines.push(format!("{:11}{}", "", marks.trim_end()));
    let later = comparison.cells.iter().filter(|cell| **cell >= row.end).count();
    lines.extend(
        (later > 0).then(|| format!("and {} further on, which `state` shows", counted(later as u64, "cell"))),
    );
    lines
}

pub(crate) fn json(out: &mut dyn Write, comparison: &Comparison<'_>) -> io::Result<()> {
    let pair = |[good, bad]: [Value; 2]| json!({ "good": good, "bad": bad });
    let [good, bad] = comparison.sides.map(|Side { file, outcome, .. }| {
        json!({
            "file": file,
            "verdict": outcome.verdict(),
            "ram": outcome.device.ram,
            "config": outcome.device.config,
            "stale": outcome.device.stale_part().is_some(),
            "display": outcome.state.reading().map(readings::object),
            "timing": super::check_json::limits(outcome),
        })
    });
    let [missing, added] = &comparison.only_in;
    let reordered =
        comparison.reordered.as_ref().map(|orders| pair(orders.each_ref().map(|names| json!(names))));
    let object = json!({
        "same": comparison.is_same(),
        "causes": causes(comparison).into_iter().map(FindingJson::new).collect::<Vec<_>>(),
        "commands": { "missing": missing, "added": added, "reordered": reordered },
        "settings": comparison.settings.iter().map(|[good, _]| good.key).collect::<Vec<_>>(),
        "addresses": comparison.cells,
        "good": good,
        "bad": bad,
    });
    json_line(out, &object)
}

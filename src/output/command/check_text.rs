//! `check` for a terminal or a CI log.

use std::io::{self, Write};

use comfy_table::Cell;

use super::table::shed_columns;
use crate::event::Verdict;
use crate::output::limit_lines::{self, LimitLine};
use crate::output::style::{Look, Tone};
use crate::output::wording::{self, FindingRow};
use crate::policy::Standing;
use crate::rules::{Finding, FindingRule, Severity};
use crate::text::{joined, shortened};
use crate::verdict::{CaptureOutcome, Outcome};

pub(crate) fn write(out: &mut dyn Write, capture: &CaptureOutcome, look: Look) -> io::Result<()> {
    let chips: Vec<&[Outcome]> = capture.outcomes.chunk_by(|a, b| a.chip == b.chip).collect();
    for outcomes in &chips {
        section(out, &capture.file, outcomes, look)?;
        out.write_all(if chips.len() > 1 { b"\n" } else { b"" })?;
    }
    if chips.len() > 1 {
        let of_chip = |outcomes: &&[Outcome]| {
            outcomes[0].prefix()
                + outcomes.iter().map(Outcome::verdict).fold(Verdict::Pass, Verdict::max).name()
        };
        let each = joined(chips.iter().map(of_chip), "; ");
        writeln!(
            out,
            "{} for the {} chips on the bus ({each})",
            painted(capture.verdict(), look),
            chips.len()
        )?;
    }
    Ok(())
}

/// One chip of the bus, judged as one part or as several.
fn section(out: &mut dyn Write, file: &str, outcomes: &[Outcome], look: Look) -> io::Result<()> {
    let first = &outcomes[0];
    let line = |out: &mut dyn Write, label: &str, text: &str| {
        writeln!(out, "{} {text}", look.paint(Tone::Quiet, format!("{label:9}")))
    };
    let file = look.paint(Tone::Strong, file);
    line(out, "capture", &format!("{file}: {}{}", first.prefix(), wording::extent(first)))?;
    line(out, "channels", &wording::channels(first))?;
    if let [Outcome { settings, .. }] = outcomes {
        line(out, "chip", &format!("{} ({})", wording::chip_and_supply(settings), settings.chip.source))?;
    }
    line(out, "sampling", &wording::time_base(first))?;
    writeln!(out)?;
    match outcomes {
        [outcome] => one_part(out, outcome, look),
        outcomes => every_part(out, outcomes, look),
    }
}

fn one_part(out: &mut dyn Write, outcome: &Outcome, look: Look) -> io::Result<()> {
    let mut table =
        look.table(&["rule", "meaning", "limit", ">worst", ">at", ">margin", ">fail/unsure/all", "verdict"]);
    for row in LimitLine::all(outcome) {
        let counts = format!("{}/{}/{}", row.failed, row.inconclusive, row.measured);
        let plain = [row.rule.name(), row.title, &row.limit, &row.worst, &row.at, &row.margin, &counts];
        table.add_row(plain.map(Cell::new).into_iter().chain([look.cell(row.tone, &row.verdict)]));
    }
    let [meaning, at, margin] = [1, 4, 5];
    shed_columns(&mut table, &[meaning, margin, at]);
    writeln!(out, "{}", table.trim_fmt())?;
    let notes = limit_lines::timing_notes(outcome);
    if !notes.is_empty() {
        writeln!(out, "\n{}", notes.join("\n"))?;
    }
    let found = &outcome.findings;
    findings(out, "Likely causes", &found.root_causes(), outcome, Depth::Full, look)?;
    findings(out, "Findings", &found.others(), outcome, Depth::Full, look)?;
    expectations(out, outcome, look)?;
    writeln!(out)?;
    let closing = wording::what_is_left(outcome).into_iter().chain(wording::not_covered_line(outcome));
    closing.chain([verdict_line(outcome, look)]).try_for_each(|line| writeln!(out, "{line}"))
}

fn painted(verdict: Verdict, look: Look) -> String {
    look.paint(verdict.into(), verdict.name().to_uppercase())
}

pub(super) fn verdict_line(outcome: &Outcome, look: Look) -> String {
    format!("{} {}", painted(outcome.verdict(), look), wording::verdict_reasons(outcome))
}

/// Whether the consequences of a cause are spelled out, or only named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Brief,
    Full,
}

pub(super) fn findings(
    out: &mut dyn Write,
    title: &str,
    findings: &[&Finding],
    outcome: &Outcome,
    depth: Depth,
    look: Look,
) -> io::Result<()> {
    if !findings.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, title))?;
    }
    for finding in findings {
        let row = FindingRow::new(finding, outcome);
        writeln!(out, "  {} ({}), {}", look.paint(row.tone, row.rule), row.level, row.when)?;
        writeln!(out, "    {}", shortened(finding.problem(), wording::MAX_MESSAGE))?;
        row.bits.iter().try_for_each(|bits| writeln!(out, "      {bits}"))?;
        for effect in row.effects.iter().take(if depth == Depth::Brief { 1 } else { usize::MAX }) {
            writeln!(out, "    as a result, {effect}")?;
        }
        let named = row.symptoms.iter().filter(|_| depth == Depth::Brief).map(|symptom| symptom.rule);
        let named = joined(named.chain(Some(&*row.failed_limits).filter(|limits| !limits.is_empty())), ", ");
        for FindingRow { rule, level, tone, message, .. } in
            row.symptoms.iter().filter(|_| depth == Depth::Full)
        {
            writeln!(out, "    explains {} ({level}): {message}", look.paint(*tone, rule))?;
        }
        match depth {
            _ if named.is_empty() => {}
            Depth::Brief => writeln!(out, "    explains {named}")?,
            Depth::Full => writeln!(out, "    explains the failure of {named}")?,
        }
        if let Some(advice) = &finding.advice {
            let advice = shortened(advice, wording::MAX_MESSAGE);
            writeln!(out, "    {} {advice}", look.paint(Tone::Strong, "what to do:"))?;
        }
    }
    Ok(())
}

pub(super) fn expectations(out: &mut dyn Write, outcome: &Outcome, look: Look) -> io::Result<()> {
    let expectations = outcome.expectations();
    if !expectations.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, "Expectations"))?;
    }
    for expectation in &expectations {
        let word = look.paint(expectation.standing.into(), format!("{:5}", expectation.word()));
        writeln!(out, "  {word} {}", expectation.name)?;
        if !expectation.is_met() {
            expectation.diff().lines().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    Ok(())
}

fn warnings(outcome: &Outcome) -> Vec<FindingRule> {
    let warns = |finding: &&Finding| {
        finding.severity == Severity::Warning
            && outcome.settings.policy.finding(finding) == Standing::NotCounted
    };
    outcome.findings.0.iter().filter(warns).map(|finding| finding.id).collect()
}

/// Warnings are given a column, since a part that takes the frames another way is no second source.
fn every_part(out: &mut dyn Write, outcomes: &[Outcome], look: Look) -> io::Result<()> {
    let headings = ["chip", ">supply", "limits", "verdict", "because of", "warnings", "pin costs that pass"];
    let mut table = look.table(&headings[..headings.len() - usize::from(outcomes[0].pin_costs().is_none())]);
    let (mut passed, mut clean) = (0, 0);
    for outcome in outcomes {
        let (settings, verdict, warnings) = (&outcome.settings, outcome.verdict(), warnings(outcome));
        let bases = outcome.timing.iter().filter_map(|result| Some(result.limit?.basis));
        let warned = verdict == Verdict::Pass && !warnings.is_empty();
        let causes = if verdict == Verdict::Pass {
            Vec::new()
        } else {
            outcome.with_standing(Standing::Counts(verdict))
        };
        table.add_row(
            [
                Cell::new(&settings.chip.name),
                Cell::new(settings.supply),
                Cell::new(bases.max().map_or("none", |basis| basis.name())),
                if warned { look.cell(Tone::Doubt, "pass*") } else { look.cell(verdict.into(), verdict) },
                Cell::new(joined(causes, ", ")),
                Cell::new(joined(warnings, ", ")),
            ]
            .into_iter()
            .chain(outcome.pin_costs().map(|costs| Cell::new(costs.extent()))),
        );
        passed += usize::from(verdict == Verdict::Pass);
        clean += usize::from(verdict == Verdict::Pass && !warned);
    }
    writeln!(out, "{}\n", table.trim_fmt())?;
    writeln!(out, "{passed} of {} chips and supplies pass, {clean} without a warning.", outcomes.len())?;
    if clean < passed {
        writeln!(out, "* This part may not do what the traffic means; --deny warnings fails it.")?;
    }
    if outcomes.iter().any(wording::lacks_supply) {
        writeln!(
            out,
            "Voltages were not judged in any row. To judge them, give the chip's supply with --vdd."
        )?;
    }
    Ok(())
}

/// The closing line after several files.
pub(crate) fn tally(out: &mut dyn Write, files: &[CaptureOutcome], look: Look) -> io::Result<()> {
    let mut table = look.table(&["capture", "verdict"]);
    for capture in files {
        let verdict = capture.verdict();
        let cell = if capture.obstacle().is_some() {
            look.cell(Tone::Bad, "error")
        } else {
            look.cell(verdict.into(), verdict)
        };
        table.add_row([Cell::new(&capture.file), cell]);
    }
    writeln!(out, "{}", table.trim_fmt())
}

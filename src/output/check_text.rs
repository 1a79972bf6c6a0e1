//! `check` for a terminal or a CI log.

use std::io::{self, Write};

use comfy_table::Cell;

use super::style::{Look, Tone, shed_columns};
use super::wording::{self, FindingRow, TimingRow};
use crate::analysis::{Examined, Policy, Run, Standing};
use crate::finding::{FindingRule, Folded, Severity};
use crate::text::joined;
use crate::timing::Verdict;

pub(crate) fn write(out: &mut dyn Write, examined: &Examined, policy: &Policy, look: Look) -> io::Result<()> {
    let Some(first) = examined.runs.first() else { return Ok(()) };
    let line = |out: &mut dyn Write, label: &str, text: &str| {
        writeln!(out, "{} {text}", look.paint(Tone::Quiet, format!("{label:9}")))
    };
    line(
        out,
        "capture",
        &format!("{}: {}", look.paint(Tone::Strong, &examined.file), wording::extent(first)),
    )?;
    line(out, "channels", &wording::channels(first))?;
    if let [run] = &examined.runs[..] {
        line(
            out,
            "chip",
            &format!(
                "{} ({})",
                wording::chip_and_supply(&run.results.settings),
                run.results.settings.chip.source
            ),
        )?;
    }
    line(out, "sampling", &first.results.sampling.to_string())?;
    writeln!(out)?;
    match &examined.runs[..] {
        [run] => one_chip(out, run, policy, look),
        runs => every_chip(out, runs, policy, look),
    }
}

fn one_chip(out: &mut dyn Write, run: &Run, policy: &Policy, look: Look) -> io::Result<()> {
    let mut table =
        look.table(&["rule", "meaning", "limit", ">worst", ">at", ">margin", ">fail/unsure/all", "verdict"]);
    for row in TimingRow::all(&run.results, policy) {
        let counts = format!("{}/{}/{}", row.result.failed, row.result.inconclusive, row.result.measured);
        let plain =
            [row.rule.name(), row.rule.meaning(), &row.limit, &row.worst, &row.at, &row.margin, &counts];
        table.add_row(plain.map(Cell::new).into_iter().chain([look.cell(row.tone, &row.verdict)]));
    }
    let [meaning, at, margin] = [1, 4, 5];
    shed_columns(&mut table, &[meaning, margin, at]);
    writeln!(out, "{}", table.trim_fmt())?;
    let notes = wording::timing_notes(&run.results);
    if !notes.is_empty() {
        writeln!(out, "\n{}", notes.join("\n"))?;
    }
    findings(out, "Findings", &run.results.findings.symptoms(), policy, look)?;
    findings(out, "Likely causes", &run.results.findings.diagnoses(), policy, look)?;
    expectations(out, run, look)?;
    let verdict = run.verdict(policy);
    let chip = wording::chip_and_supply(&run.results.settings);
    writeln!(out, "\n{} as {chip}: {}", shout(verdict, look), wording::reasons(run, policy))
}

fn shout(verdict: Verdict, look: Look) -> String {
    look.paint(verdict.into(), verdict.name().to_uppercase())
}

pub(super) fn findings(
    out: &mut dyn Write,
    title: &str,
    findings: &[&Folded],
    policy: &Policy,
    look: Look,
) -> io::Result<()> {
    if !findings.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, title))?;
    }
    findings.iter().map(|folded| FindingRow::new(folded, policy)).try_for_each(
        |FindingRow { rule, level, tone, when, message }| {
            writeln!(out, "  {} ({level}), {when}\n    {message}", look.paint(tone, rule))
        },
    )
}

fn expectations(out: &mut dyn Write, run: &Run, look: Look) -> io::Result<()> {
    if !run.assertions.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, "Expectations"))?;
    }
    for assertion in &run.assertions {
        if assertion.met {
            writeln!(out, "  {} {}", look.paint(Tone::Good, "met  "), assertion.name)?;
        } else {
            writeln!(out, "  {} {}", look.paint(Tone::Bad, "unmet"), assertion.name)?;
            assertion.diff().lines().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    Ok(())
}

fn warnings(run: &Run, policy: &Policy) -> Vec<FindingRule> {
    let rules = run.results.findings.0.iter().map(|folded| folded.rule);
    rules
        .filter(|rule| rule.severity() == Severity::Warning && policy.finding(*rule) == Standing::Aside)
        .collect()
}

/// Warnings are given a column, since a part that takes the frames another way is no second source.
fn every_chip(out: &mut dyn Write, runs: &[Run], policy: &Policy, look: Look) -> io::Result<()> {
    let mut table = look.table(&["chip", ">supply", "limits", "verdict", "because of", "warnings"]);
    let (mut passed, mut clean) = (0, 0);
    for run in runs {
        let (settings, verdict, warnings) =
            (&run.results.settings, run.verdict(policy), warnings(run, policy));
        let bases = run.results.timing.iter().filter_map(|result| Some(result.limit?.basis));
        let warned = verdict == Verdict::Pass && !warnings.is_empty();
        let causes = if verdict == Verdict::Pass {
            Vec::new()
        } else {
            run.with_standing(policy, Standing::Counts(verdict))
        };
        table.add_row([
            Cell::new(&settings.chip.name),
            Cell::new(settings.supply),
            Cell::new(bases.max().map_or("none", |basis| basis.name())),
            if warned { look.cell(Tone::Doubt, "pass*") } else { look.cell(verdict.into(), verdict) },
            Cell::new(joined(causes, ", ")),
            Cell::new(joined(warnings, ", ")),
        ]);
        passed += usize::from(verdict == Verdict::Pass);
        clean += usize::from(verdict == Verdict::Pass && !warned);
    }
    writeln!(
        out,
        "{}\n\n{passed} of {} chips and supplies pass, {clean} without a warning.",
        table.trim_fmt(),
        runs.len()
    )?;
    if clean < passed {
        writeln!(out, "* This part may not do what the traffic means; --deny warnings fails it.")?;
    }
    Ok(())
}

/// The closing line after several files.
pub(crate) fn tally(out: &mut dyn Write, files: &[Examined], policy: &Policy, look: Look) -> io::Result<()> {
    let mut table = look.table(&["capture", "verdict"]);
    for examined in files {
        let verdict = examined.verdict(policy);
        let cell = if examined.obstacle().is_some() {
            look.cell(Tone::Bad, "error")
        } else {
            look.cell(verdict.into(), verdict)
        };
        table.add_row([Cell::new(&examined.file), cell]);
    }
    writeln!(out, "{}", table.trim_fmt())
}

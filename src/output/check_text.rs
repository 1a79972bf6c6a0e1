//! `check` for a terminal or a CI log.

use std::io::{self, Write};

use comfy_table::Cell;

use super::limit_lines::{self, LimitLine};
use super::style::{Look, Tone, shed_columns};
use super::wording::{self, FindingRow};
use crate::event::Verdict;
use crate::rules::{Finding, FindingRule, Severity};
use crate::text::{joined, shortened};
use crate::verdict::{Examined, Policy, Results, Run, Standing};

pub(crate) fn write(out: &mut dyn Write, examined: &Examined, policy: &Policy, look: Look) -> io::Result<()> {
    let chips: Vec<&[Run]> = examined.by_chip().collect();
    for runs in &chips {
        section(out, &examined.file, runs, policy, look)?;
        out.write_all(if chips.len() > 1 { b"\n" } else { b"" })?;
    }
    if chips.len() > 1 {
        let verdict = examined.verdict(policy);
        let of_chip = |runs: &&[Run]| {
            format!(
                "{}{}",
                runs[0].prefix(),
                runs.iter().map(|run| run.verdict(policy)).fold(Verdict::Pass, Verdict::max)
            )
        };
        let each = joined(chips.iter().map(of_chip), "; ");
        writeln!(
            out,
            "{} for the {} chips on the bus ({each})",
            look.paint(verdict.into(), verdict.name().to_uppercase()),
            chips.len()
        )?;
    }
    Ok(())
}

/// One chip of the bus, judged as one part or as several.
fn section(out: &mut dyn Write, file: &str, runs: &[Run], policy: &Policy, look: Look) -> io::Result<()> {
    let first = &runs[0];
    let line = |out: &mut dyn Write, label: &str, text: &str| {
        writeln!(out, "{} {text}", look.paint(Tone::Quiet, format!("{label:9}")))
    };
    line(
        out,
        "capture",
        &format!("{}: {}{}", look.paint(Tone::Strong, file), first.prefix(), wording::extent(first)),
    )?;
    line(out, "channels", &wording::channels(first))?;
    if let [run] = runs {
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
    match runs {
        [run] => one_part(out, run, policy, look),
        runs => every_part(out, runs, policy, look),
    }
}

fn one_part(out: &mut dyn Write, run: &Run, policy: &Policy, look: Look) -> io::Result<()> {
    let mut table =
        look.table(&["rule", "meaning", "limit", ">worst", ">at", ">margin", ">fail/unsure/all", "verdict"]);
    for row in LimitLine::all(&run.results, policy) {
        let counts = format!("{}/{}/{}", row.failed, row.inconclusive, row.measured);
        let plain = [row.rule.name(), row.title, &row.limit, &row.worst, &row.at, &row.margin, &counts];
        table.add_row(plain.map(Cell::new).into_iter().chain([look.cell(row.tone, &row.verdict)]));
    }
    let [meaning, at, margin] = [1, 4, 5];
    shed_columns(&mut table, &[meaning, margin, at]);
    writeln!(out, "{}", table.trim_fmt())?;
    let notes = limit_lines::timing_notes(&run.results);
    if !notes.is_empty() {
        writeln!(out, "\n{}", notes.join("\n"))?;
    }
    let (found, judged) = (&run.results.findings, (&run.results, policy));
    findings(out, "Likely causes", &found.root_causes(), judged, Depth::Full, look)?;
    findings(out, "Findings", &found.others(), judged, Depth::Full, look)?;
    expectations(out, run, policy, look)?;
    writeln!(out)?;
    let closing =
        wording::what_is_left(&run.results).into_iter().chain(wording::not_covered_line(run, policy));
    closing.chain([verdict_line(run, policy, look)]).try_for_each(|line| writeln!(out, "{line}"))
}

pub(super) fn verdict_line(run: &Run, policy: &Policy, look: Look) -> String {
    let (verdict, chip) = (run.verdict(policy), wording::chip_and_supply(&run.results.settings));
    format!(
        "{} as {chip}: {}",
        look.paint(verdict.into(), verdict.name().to_uppercase()),
        wording::reasons(run, policy)
    )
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
    (results, policy): (&Results, &Policy),
    depth: Depth,
    look: Look,
) -> io::Result<()> {
    if !findings.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, title))?;
    }
    for finding in findings {
        let (row, (problem, advice)) =
            (FindingRow::new(finding, results, policy), finding.problem_and_advice());
        writeln!(out, "  {} ({}), {}", look.paint(row.tone, row.rule), row.level, row.when)?;
        writeln!(out, "    {}", shortened(problem, wording::MAX_MESSAGE))?;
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
        if let Some(advice) = advice {
            writeln!(
                out,
                "    {} {}",
                look.paint(Tone::Strong, "what to do:"),
                shortened(advice, wording::MAX_MESSAGE)
            )?;
        }
    }
    Ok(())
}

fn expectations(out: &mut dyn Write, run: &Run, policy: &Policy, look: Look) -> io::Result<()> {
    if !run.assertions.is_empty() {
        writeln!(out, "\n{}", look.paint(Tone::Strong, "Expectations"))?;
    }
    for assertion in &run.assertions {
        let standing = policy.assertion(assertion);
        writeln!(
            out,
            "  {} {}",
            look.paint(standing.into(), format!("{:5}", wording::expectation_word(standing))),
            assertion.name
        )?;
        if standing != Standing::Counts(Verdict::Pass) {
            assertion.diff().lines().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    Ok(())
}

fn warnings(run: &Run, policy: &Policy) -> Vec<FindingRule> {
    let warns = |finding: &&Finding| {
        finding.severity == Severity::Warning && policy.finding(finding) == Standing::NotCounted
    };
    run.results.findings.0.iter().filter(warns).map(|finding| finding.id).collect()
}

/// Warnings are given a column, since a part that takes the frames another way is no second source.
fn every_part(out: &mut dyn Write, runs: &[Run], policy: &Policy, look: Look) -> io::Result<()> {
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
    if runs.iter().any(|run| wording::lacks_supply(&run.results)) {
        writeln!(
            out,
            "Voltages were not judged in any row. To judge them, give the chip's supply with --vdd."
        )?;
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

//! A worst case drawn in characters, a few columns to each change and not to scale.

use super::worst_cases::WorstCase;
use crate::bus::{Level, Line, Lines};

const COLUMNS_PER_STEP: usize = 6;
const MARGIN: usize = 6;

fn stroke(lines: Lines, line: Line) -> char {
    match lines.level(line) {
        _ if lines.is_gap() => ' ',
        Level::Low => '_',
        Level::High => '‾',
        Level::Unknown => 'x',
    }
}

fn trace(case: &WorstCase, line: Line) -> String {
    let mut text = format!("{:MARGIN$}", line.pin());
    let mut previous = None;
    for step in &case.steps {
        let now = stroke(step.lines, line);
        text.push(match (previous.replace(now), now) {
            (Some('_'), '‾') => '/',
            (Some('‾'), '_') => '\\',
            _ => now,
        });
        text.extend([now; COLUMNS_PER_STEP - 1]);
    }
    text
}

pub(super) fn lines(case: &WorstCase, captured: &[Line], caption: &str) -> Vec<String> {
    let column = |time| MARGIN + COLUMNS_PER_STEP * case.steps.partition_point(|step| step.time < time);
    let (start, end) = (column(case.measurement.start), column(case.measurement.end));
    let arrow = if start == end { "|".to_owned() } else { format!("|<{}>|", "-".repeat(end - start - 3)) };
    let mut labels = String::new();
    for bit in &case.bits {
        labels = format!("{labels:width$}{}={}", bit.role, bit.level.digit(), width = column(bit.time) - 1);
    }
    let traces = captured.iter().map(|line| trace(case, *line));
    let labels = Some(labels).filter(|labels| !labels.is_empty());
    labels.into_iter().chain(traces).chain([format!("{:start$}{arrow} {caption}", "")]).collect()
}

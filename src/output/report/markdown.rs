//! Markdown that fits a ticket: GitHub refuses a comment of more than 65,536 characters.

use std::fmt::{self, Write};

use askama::Template;

use super::frames::Listed;
use super::{Overview, Report, text_wave};
use crate::output::decode::{HEADINGS, Notes, frame_lines};
use crate::output::limit_lines::LimitLine;
use crate::output::style::Look;
use crate::output::{glass_text, state};
use crate::text::{counted, shortened};

/// In bytes, so that it holds however characters are counted.
const MAX_LENGTH: usize = 59_000;
/// Each block that a user's panel or expectation file can grow.
const MAX_BLOCK: usize = 6_000;

/// The template's auto-escaper: whatever is interpolated stays text.
#[derive(Clone, Copy)]
pub(crate) struct Escaper;

impl askama::filters::Escaper for Escaper {
    fn write_escaped_str<W: Write>(&self, mut out: W, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| match c {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '!' | '$' | '@' | '{' | '}' => {
                write!(out, "\\{c}")
            }
            _ => out.write_char(c),
        })
    }
}

/// A run of backticks that `text` cannot close.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

fn code_span(text: &str) -> String {
    let (fence, pad) = (fence(text, 1), if text.contains('`') { " " } else { "" });
    format!("{fence}{pad}{text}{pad}{fence}")
}

fn code_block(language: &str, text: &str) -> String {
    let fence = fence(text, 3);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

/// As many whole lines as fit, and a word about the rest.
fn bounded(text: &str) -> String {
    let mut room = MAX_BLOCK;
    let lines = text.lines().map(|line| shortened(line, 300));
    let mut kept: Vec<String> =
        lines.take_while(|line| room.checked_sub(line.len() + 1).map(|left| room = left).is_some()).collect();
    let left_out = text.lines().count() - kept.len();
    kept.extend((left_out > 0).then(|| format!("… {} left out", counted(left_out as u64, "line"))));
    kept.join("\n")
}

#[derive(Template)]
#[template(path = "report.md", config = "src/output/askama.toml")]
struct Page {
    overview: Overview,
    sections: Vec<String>,
}

#[derive(Template)]
#[template(path = "chip.md", config = "src/output/askama.toml")]
struct Section<'a> {
    report: &'a Report<'a>,
    expectations: Option<String>,
    figures: Vec<(LimitLine, String)>,
    display: Option<[String; 2]>,
    ram: String,
    frames: String,
}

pub(crate) fn markdown(reports: &[Report<'_>]) -> askama::Result<String> {
    let sections = reports.iter().map(|report| section(report, MAX_LENGTH / reports.len()));
    Page { overview: Overview::of(reports), sections: sections.collect::<Result<_, _>>()? }
        .render()
        .map(|page| page + "\n")
}

fn section(report: &Report<'_>, room: usize) -> askama::Result<String> {
    let (drawn, device, assertions) =
        (report.drawn_lines(), &report.run.results.device, &report.run.assertions);
    let figure = |(row, case): (LimitLine, _)| {
        let lines = text_wave::lines(case, &drawn, &format!("{}, limit {}", row.worst, row.limit));
        (row, code_block("text", &lines.join("\n")))
    };
    let mut judged = report.expectations();
    judged.sort_by_key(|(.., shows_diff)| !shows_diff);
    let expectations: String = judged
        .into_iter()
        .map(|(assertion, _, word, shows_diff)| {
            format!(
                "  {}: {word}\n{}",
                assertion.name,
                if shows_diff { assertion.diff() + "\n" } else { String::new() }
            )
        })
        .collect();
    let block = |lines: Vec<String>| code_block("text", &bounded(&lines.join("\n")));
    let mut section = Section {
        report,
        expectations: (!assertions.is_empty()).then(|| code_block("diff", &bounded(&expectations))),
        figures: report.worst_cases().into_iter().map(figure).collect(),
        display: report
            .reading
            .as_ref()
            .map(|reading| [glass_text::lines(reading), report.gathered.readings.lines()].map(block)),
        ram: block([state::hex_rows(device), vec![String::new()], state::grid_rows(device)].concat()),
        frames: String::new(),
    };
    section.frames = frames(report, room.saturating_sub(section.render()?.len()));
    section.render()
}

/// The frames take whatever room the rest has left.
fn frames(report: &Report<'_>, room: usize) -> String {
    const ROOM_FOR_THE_END: usize = 600;
    let mut text = format!("{HEADINGS}\n");
    for listed in &report.gathered.frames.listed {
        let Listed::Frame { record, shortened } = listed else {
            text += &(listed.placeholder() + "\n");
            continue;
        };
        let mut lines = frame_lines(
            record,
            &Notes::new(record, &report.run.results.settings, false),
            false,
            Look::default(),
        );
        if *shortened {
            lines += "… the rest of this frame is left out\n";
        }
        if text.len() + lines.len() + ROOM_FOR_THE_END > room {
            let frame = record.frame.unwrap_or_default();
            let first = report.gathered.frames.listed.iter().find_map(Listed::index).unwrap_or(0);
            let count = (first + report.run.results.evidence.tally.frames).saturating_sub(frame.index).max(1);
            text += &Listed::LeftOut { count, from: frame.start }.placeholder();
            break;
        }
        text += &lines;
    }
    code_block("text", &text)
}

//! A report in Markdown or Jira's markup, cut to fit a ticket.

use askama::Template;

use super::frames::Listed;
use super::{ChipReport, Overview, jira, markdown, text_wave};
use crate::output::frame::lines::{HEADINGS, frame_lines};
use crate::output::frame::notes::Notes;
use crate::output::limit_lines::LimitLine;
use crate::output::style::Look;
use crate::output::{device_text, glass_text};
use crate::sort::sort_by_key;
use crate::text::{counted, shortened};

/// Jira refuses more than 32,767 characters, and may count a line end as two. This is in bytes.
const MAX_LENGTH: usize = 30_000;
/// Each block that a user's panel or expectation file can grow.
const MAX_BLOCK: usize = 4_000;
/// With less room than this, a list of frames would show none.
const LEAST_FOR_FRAMES: usize = 1_200;

#[derive(Clone, Copy)]
pub(crate) enum Markup {
    Markdown,
    Jira,
}

/// How much is said about a chip. Each adds to the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    Findings,
    Timing,
    State,
    Everything,
}

/// What both templates show of one chip.
struct Section<'a> {
    report: &'a ChipReport<'a>,
    markup: Markup,
    detail: Detail,
    frames: String,
}

#[derive(Template)]
#[template(path = "report.md", config = "src/output/askama.toml")]
struct MarkdownHead<'a> {
    overview: &'a Overview,
}

#[derive(Template)]
#[template(path = "report.jira", config = "src/output/askama.toml")]
struct JiraHead<'a> {
    overview: &'a Overview,
}

#[derive(Template)]
#[template(path = "chip.md", config = "src/output/askama.toml")]
struct MarkdownSection<'a> {
    report: &'a ChipReport<'a>,
    section: &'a Section<'a>,
}

#[derive(Template)]
#[template(path = "chip.jira", config = "src/output/askama.toml")]
struct JiraSection<'a> {
    report: &'a ChipReport<'a>,
    section: &'a Section<'a>,
}

pub(crate) fn ticket(reports: &[ChipReport<'_>], markup: Markup) -> askama::Result<String> {
    const CUT: &str = "\n\nThe rest is left out to fit a ticket. The HTML report has it all.\n";
    let overview = &Overview::of(reports);
    let mut page = match markup {
        Markup::Markdown => MarkdownHead { overview }.render()?,
        Markup::Jira => JiraHead { overview }.render()?,
    };
    let most = MAX_LENGTH - CUT.len();
    for (index, report) in reports.iter().enumerate() {
        let section = fitted(report, markup, most.saturating_sub(page.len()) / (reports.len() - index))?;
        if page.len() + section.len() > most {
            // Before the first block there are only headings, lists and paragraphs, which end with their lines.
            let block = section.lines().position(|line| line.starts_with("```") || line == "{noformat}");
            page.extend(section.split_inclusive('\n').take(block.unwrap_or(usize::MAX)));
            page.truncate(page.bytes().take(most).rposition(|byte| byte == b'\n').unwrap_or(0));
            return Ok(page.trim_end().to_owned() + CUT);
        }
        page += &section;
    }
    Ok(page.trim_end().to_owned() + "\n")
}

/// With as much detail as fits in `room`, or else with the least.
fn fitted(report: &ChipReport<'_>, markup: Markup, room: usize) -> askama::Result<String> {
    let mut section = Section { report, markup, detail: Detail::Everything, frames: String::new() };
    if let Some(left) = room.checked_sub(section.render()?.len()).filter(|left| *left >= LEAST_FOR_FRAMES) {
        section.frames = section.block(&frames(report, left));
        return section.render();
    }
    for detail in [Detail::State, Detail::Timing] {
        section.detail = detail;
        let text = section.render()?;
        if text.len() <= room {
            return Ok(text);
        }
    }
    Section { detail: Detail::Findings, ..section }.render()
}

impl Section<'_> {
    fn render(&self) -> askama::Result<String> {
        let text = match self.markup {
            Markup::Markdown => MarkdownSection { report: self.report, section: self }.render(),
            Markup::Jira => JiraSection { report: self.report, section: self }.render(),
        };
        Ok(text? + "\n\n")
    }

    fn block_in(&self, language: &str, text: &str) -> String {
        match self.markup {
            Markup::Markdown => markdown::code_block(language, text),
            Markup::Jira => jira::noformat(text),
        }
    }

    fn block(&self, text: &str) -> String {
        self.block_in("text", text)
    }

    fn expectations(&self) -> Option<String> {
        let mut judged = self.report.outcome.expectations();
        sort_by_key(&mut judged, |expectation| expectation.is_met());
        let mut text = String::new();
        for expectation in judged {
            text += &format!("  {}: {}\n", expectation.name, expectation.word());
            text.extend((!expectation.is_met()).then(|| expectation.diff() + "\n"));
        }
        (!text.is_empty()).then(|| self.block_in("diff", &bounded(&text)))
    }

    fn figures(&self) -> Vec<(LimitLine, String)> {
        let captured = self.report.captured_lines();
        let figure = |(row, case): (LimitLine, _)| {
            let lines = text_wave::lines(case, &captured, &format!("{}, limit {}", row.worst, row.limit));
            (row, self.block(&lines.join("\n")))
        };
        self.report.worst_cases().into_iter().map(figure).collect()
    }

    fn bounded_block(&self, lines: Vec<String>) -> String {
        self.block(&bounded(&lines.join("\n")))
    }

    /// The glass at the end, and the readings.
    fn display(&self) -> Option<[String; 2]> {
        let blocks =
            [glass_text::lines(self.report.outcome.state.reading()?), self.report.gathered.readings.lines()];
        Some(blocks.map(|lines| self.bounded_block(lines)))
    }

    fn ram(&self) -> String {
        let device = &self.report.outcome.device;
        self.bounded_block(
            [device_text::hex_rows(device), vec![String::new()], device_text::grid_rows(device)].concat(),
        )
    }

    fn left_out(&self) -> Option<String> {
        let what = match self.detail {
            Detail::Everything => return None,
            Detail::State => "the frames",
            Detail::Timing => "the waveforms, the final state and the frames",
            Detail::Findings => "the timing table, the waveforms, the final state and the frames",
        };
        Some(format!("Left out to fit a ticket: {what}. The HTML report has it all."))
    }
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

/// The frames take whatever room the rest has left.
fn frames(report: &ChipReport<'_>, room: usize) -> String {
    const ROOM_FOR_THE_END: usize = 600;
    let mut text = format!("{HEADINGS}\n");
    for listed in &report.gathered.frames.listed {
        let Listed::Frame { record, shortened } = listed else {
            text += &(listed.placeholder() + "\n");
            continue;
        };
        let mut lines =
            frame_lines(record, &Notes::new(record, &report.outcome.settings, false), false, Look::default());
        if *shortened {
            lines += "… the rest of this frame is left out\n";
        }
        if text.len() + lines.len() + ROOM_FOR_THE_END > room {
            let frame = record.frame.unwrap_or_default();
            let first = report.gathered.frames.listed.iter().find_map(Listed::index).unwrap_or(0);
            let count = (first + report.outcome.evidence.tally.frames).saturating_sub(frame.index).max(1);
            text += &Listed::LeftOut { count, from: frame.start }.placeholder();
            break;
        }
        text += &lines;
    }
    text
}

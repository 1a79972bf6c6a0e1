//! What the web page shows of a capture, as HTML in which all text from the file is escaped.

use askama::Template;

use super::limit_lines::{self, LimitLine};
use super::style::Tone;
use super::wording::{self, FindingRow};
use crate::rules::{Finding, Severity};
use crate::verdict::{CaptureOutcome, Outcome};

#[derive(Template)]
#[template(path = "verdict.html", config = "src/output/askama.toml")]
struct Verdict<'a> {
    capture: &'a CaptureOutcome,
    notices: &'a [(Severity, String)],
}

#[derive(Template)]
#[template(source = "{{ text }}", ext = "html")]
struct Text<'a> {
    text: &'a str,
}

fn rows(findings: Vec<&Finding>, outcome: &Outcome) -> Vec<FindingRow> {
    findings.into_iter().map(|finding| FindingRow::new(finding, outcome)).collect()
}

pub(crate) fn verdict(capture: &CaptureOutcome, notices: &[(Severity, String)]) -> askama::Result<String> {
    Verdict { capture, notices }.render()
}

pub(crate) fn text(text: &str) -> String {
    Text { text }.to_string()
}

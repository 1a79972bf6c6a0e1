//! Results in words, shared by the terminal, JUnit and the reports so that all say the same.

use super::style::Tone;
use crate::analysis::{Policy, Results, Run, Settings, Standing};
use crate::chip::{Basis, Config, TimingRule};
use crate::finding::{Folded, Severity};
use crate::text::{counted, joined, shortened};
use crate::timing::{RuleResult, Verdict};
use crate::units::{Origin, Period, Time};

/// Only names from a user's profile can make one longer.
const MAX_MESSAGE: usize = 600;

pub(super) struct TimingRow {
    pub(super) rule: TimingRule,
    pub(super) limit: String,
    pub(super) worst: String,
    pub(super) at: String,
    pub(super) margin: String,
    pub(super) result: RuleResult,
    pub(super) standing: Standing,
    pub(super) verdict: String,
    pub(super) tone: Tone,
}

/// A limit as it is enforced, with what weakens it.
pub(super) fn limit(rule: TimingRule, required: Period, basis: Basis) -> String {
    let shown = rule.show_limit(required);
    if basis == Basis::Datasheet { shown } else { format!("{shown} ({basis})") }
}

impl TimingRow {
    pub(super) fn all(results: &Results, policy: &Policy) -> Vec<TimingRow> {
        results.timing.iter().map(|result| TimingRow::new(result, policy.timing(result))).collect()
    }

    fn new(result: &RuleResult, standing: Standing) -> TimingRow {
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        let (rule, name) = (result.rule, result.verdict_name());
        TimingRow {
            rule,
            limit: or_dash(
                result.required.zip(result.limit).map(|(required, of)| limit(rule, required, of.basis)),
            ),
            worst: or_dash(result.worst.map(|worst| rule.show(worst))),
            at: or_dash(result.worst_at.map(|at| at.stamp().to_string())),
            margin: or_dash(
                result
                    .margin()
                    .map(|margin| format!("{}{margin}", if margin > Time::ZERO { "+" } else { "" })),
            ),
            result: *result,
            standing,
            verdict: match standing {
                Standing::Waived => format!("waived ({name})"),
                Standing::Counts(verdict) if Some(verdict) != result.verdict() => {
                    format!("{verdict} (denied)")
                }
                Standing::Counts(_) | Standing::Aside => name.replace('-', " "),
            },
            tone: standing.into(),
        }
    }

    /// The whole row as a sentence.
    pub(super) fn sentence(&self) -> String {
        let RuleResult { measured, failed, inconclusive, .. } = self.result;
        let TimingRow { worst, at, limit, .. } = self;
        let meaning = self.rule.meaning();
        format!(
            "{meaning}: {worst} at {at}, limit {limit}; {failed} failed and {inconclusive} inconclusive of {measured}"
        )
    }
}

/// What it would take to settle an inconclusive rule.
pub(super) fn rate_advice(result: &RuleResult, results: &Results) -> Option<String> {
    let (rule, rate) = (result.rule, result.period_to_tell(&results.sampling)?.rate());
    Some(match result.margin()? {
        Time::ZERO => format!(
            "{rule} measures exactly its limit, which no sample rate is sure to settle; try {rate} or more."
        ),
        margin => {
            let distance = Time(margin.0.abs());
            format!(
                "{rule} is {distance} from its limit, less than one sample; to tell, sample at {rate} or more."
            )
        }
    })
}

/// What a reader must know to trust the timing table.
pub(super) fn timing_notes(results: &Results) -> Vec<String> {
    let Settings { chip, headroom, .. } = &results.settings;
    let mut notes: Vec<String> =
        results.timing.iter().filter_map(|result| rate_advice(result, results)).collect();
    if let Some(lender) = &chip.borrows_from {
        notes.push(format!(
            "No timing sheet was at hand for the {}: its limits are borrowed from the {lender}.",
            chip.name
        ));
    }
    if results.timing.iter().any(|result| result.limit.is_some_and(|limit| limit.basis == Basis::Typical)) {
        notes
            .push("Where the datasheet gives only a typical value, that is checked as the limit.".to_owned());
    }
    if headroom.per_mille > 0 {
        notes.push(format!("The limits shown include the {headroom} margin that was asked for."));
    }
    if results.sampling.origin == Origin::Assumed {
        notes.push("Times are taken as exact, as a simulator's are. If an analyzer wrote this VCD, give --sample-rate.".into());
    }
    notes
}

pub(super) struct FindingRow {
    pub(super) rule: &'static str,
    /// The level, and what the user's flags made of it.
    pub(super) level: String,
    pub(super) tone: Tone,
    pub(super) when: String,
    pub(super) message: String,
}

impl FindingRow {
    pub(super) fn new(folded: &Folded, policy: &Policy) -> FindingRow {
        let severity = folded.rule.severity();
        let (level, tone) = match policy.finding(folded.rule) {
            Standing::Waived => (format!("{severity}, waived"), Tone::Quiet),
            Standing::Counts(Verdict::Fail) if severity != Severity::Error => {
                (format!("{severity}, denied"), Tone::Bad)
            }
            Standing::Counts(_) | Standing::Aside => (severity.to_string(), severity.into()),
        };
        let times = if folded.count == 1 { String::new() } else { format!("{} times, first ", folded.count) };
        let when = format!("{times}at {}", folded.at.stamp());
        FindingRow {
            rule: folded.rule.name(),
            level,
            tone,
            when,
            message: shortened(&folded.message, MAX_MESSAGE),
        }
    }
}

pub(super) fn chip_and_supply(settings: &Settings) -> String {
    let borrowed =
        settings.chip.borrows_from.as_ref().map(|lender| format!(", limits borrowed from the {lender}"));
    format!("{} at {}{}", settings.chip.name, settings.supply, borrowed.unwrap_or_default())
}

pub(super) fn channels(run: &Run) -> String {
    joined(run.capture.channels.iter().map(|(line, name)| format!("{} = {name}", line.pin())), ", ")
}

/// How much was looked at.
pub(super) fn extent(run: &Run) -> String {
    let (window, end) = (run.capture.window, run.results.end);
    let start = window.from.map_or(run.capture.start, |from| from.max(run.capture.start));
    let mut text =
        format!("{} from {} to {}", counted(run.results.frames, "frame"), start.stamp(), end.stamp());
    if window.from.is_some() || window.to.is_some() {
        text += " (only this part was judged)";
    }
    if let Some(removed) = run.capture.glitches_removed {
        text += &format!("; --deglitch removed {}", counted(removed, "pulse"));
    }
    text
}

/// Why the verdict is what it is.
pub(super) fn reasons(run: &Run, policy: &Policy) -> String {
    let listed = |label: &str, standing| {
        let names = run.with_standing(policy, standing);
        (!names.is_empty()).then(|| format!("{label} {}", joined(names, ", ")))
    };
    let reasons = [
        run.incomplete.then(|| "the file could not be read to its end".to_owned()),
        (run.results.decodable_frames == 0).then(|| "no frame is decodable".to_owned()),
        listed("failed on", Standing::Counts(Verdict::Fail)),
        listed("cannot tell for", Standing::Counts(Verdict::Inconclusive)),
        listed("waived", Standing::Waived),
    ];
    let reasons = joined(reasons.into_iter().flatten(), "; ");
    if reasons.is_empty() {
        "every measured limit is met, with no protocol error".to_owned()
    } else {
        reasons
    }
}

pub(super) fn glass(config: &Config) -> (Tone, &'static str) {
    match config.is_lit() {
        Some(true) => (Tone::Good, "The glass is lit."),
        Some(false) => (Tone::Bad, "The glass is dark: it needs both SYS EN and LCD ON."),
        None => (
            Tone::Doubt,
            "Whether the glass is lit is unknown: the chip was not seen to take both SYS EN and LCD ON.",
        ),
    }
}

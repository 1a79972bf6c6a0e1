//! Results in words, shared by the terminal, JUnit and the reports so that all say the same.

use super::style::Tone;
use crate::chip::{Basis, TimingRule};
use crate::device::{Device, Staleness};
use crate::event::Verdict;
use crate::evidence::Evidence;
use crate::rules::{Finding, Severity};
use crate::settings::Settings;
use crate::text::{counted, joined, shortened};
use crate::timing::RuleResult;
use crate::units::{Origin, Period, Time};
use crate::verdict::{Policy, Results, Run, Standing};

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
                Standing::Counts(_) | Standing::NotCounted => name.replace('-', " "),
            },
            tone: standing.into(),
        }
    }

    /// The whole row as a sentence.
    pub(super) fn sentence(&self) -> String {
        let RuleResult { measured, failed, inconclusive, .. } = self.result;
        let TimingRow { worst, at, limit, .. } = self;
        let meaning = self.rule.title();
        format!(
            "{meaning}: {worst} at {at}, limit {limit}; {failed} failed and {inconclusive} inconclusive of {measured}"
        )
    }
}

/// What to do to settle an inconclusive rule.
pub(super) fn rate_to_tell(result: &RuleResult, results: &Results) -> Option<String> {
    let rate = result.period_to_tell(&results.sampling)?.rate();
    Some(if results.sampling.is_print_limited() {
        "export the times with more digits".to_owned()
    } else {
        format!("sample at {rate} or more")
    })
}

/// Why a rule is inconclusive, and what it would take to settle it.
pub(super) fn rate_advice(result: &RuleResult, results: &Results) -> Option<String> {
    let rule = result.rule;
    if result.pulses_lost {
        return Some(format!("{rule} may only look wrong because pulses fell between samples."));
    }
    let (remedy, distance) = (rate_to_tell(result, results)?, Time(result.margin()?.0.abs()));
    Some(if distance == Time::ZERO {
        format!("{rule} measures exactly its limit, which no sample rate is sure to settle; {remedy} to try.")
    } else {
        format!("{rule} is {distance} from its limit, less than one sample; to tell, {remedy}.")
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

/// How a finding is marked. One that the sampling could have made up is no error, whatever its rule.
pub(super) fn level(finding: &Finding) -> (Tone, &'static str) {
    if finding.is_sure() || finding.id.is_doubt() {
        (finding.severity.into(), finding.severity.name())
    } else {
        (Tone::Doubt, "unsure")
    }
}

pub(super) struct FindingRow {
    pub(super) rule: &'static str,
    /// The level, and what the user's flags made of it.
    pub(super) level: String,
    pub(super) tone: Tone,
    pub(super) when: String,
    pub(super) message: String,
    /// What follows from it: would-be causes, which go unnamed so that there is one cause to act on,
    pub(super) effects: Vec<String>,
    /// other findings, and failed limits.
    pub(super) symptoms: Vec<FindingRow>,
    pub(super) failed_limits: String,
}

impl FindingRow {
    pub(super) fn new(finding: &Finding, results: &Results, policy: &Policy) -> FindingRow {
        let (tone, level) = level(finding);
        let (level, tone) = match policy.finding(finding) {
            Standing::Waived => (format!("{level}, waived"), Tone::Quiet),
            Standing::Counts(Verdict::Fail) if finding.severity != Severity::Error => {
                (format!("{level}, denied"), Tone::Bad)
            }
            Standing::Counts(_) | Standing::NotCounted => (level.to_owned(), tone),
        };
        let times =
            if finding.count == 1 { String::new() } else { format!("{} times, first ", finding.count) };
        let following = results.findings.following_from(finding.id).filter(|_| finding.because.is_none());
        let (effects, symptoms): (Vec<_>, Vec<_>) = following.partition(|other| other.id.is_cause());
        let limits = results.timing.iter().filter(|result| result.because == Some(finding.id));
        FindingRow {
            rule: finding.rule,
            level,
            tone,
            when: format!("{times}at {}", finding.first.stamp()),
            message: shortened(&finding.message, MAX_MESSAGE),
            effects: effects.into_iter().map(|effect| shortened(&effect.message, MAX_MESSAGE)).collect(),
            symptoms: symptoms.into_iter().map(|finding| FindingRow::new(finding, results, policy)).collect(),
            failed_limits: joined(limits.map(|result| result.rule), ", "),
        }
    }
}

pub(super) fn expectation_word(standing: Standing) -> &'static str {
    match standing {
        Standing::Counts(Verdict::Pass) => "met",
        Standing::Counts(Verdict::Fail) => "unmet",
        Standing::Counts(Verdict::Inconclusive) | Standing::NotCounted => "inconclusive",
        Standing::Waived => "waived",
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
    let start = window.from.map_or(run.capture.start, |from| from.max(run.capture.start).min(end));
    let mut text = format!(
        "{} from {} to {}",
        counted(run.results.evidence.tally.frames, "frame"),
        start.stamp(),
        end.stamp()
    );
    if !window.is_whole_capture() {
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
    let tally = run.results.evidence.tally;
    let reasons = [
        run.incomplete.then(|| "the file could not be read to its end".to_owned()),
        (tally.decodable_frames == 0).then(|| "no frame is decodable".to_owned()),
        (tally.decodable_frames > 0 && tally.whole_frames == 0).then(|| {
            "no frame both opens and closes, so record for longer, and check that /CS is raised".to_owned()
        }),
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

/// What the capture holds nothing of, so that a pass says nothing about it.
pub(super) fn not_covered(results: &Results) -> Vec<String> {
    let Evidence { tally, rd_captured, start_up_seen, .. } = &results.evidence;
    let missing = [
        (!rd_captured).then(|| "reads (no channel is /RD)".to_owned()),
        (*rd_captured && tally.read_bits == 0).then(|| "reads (there are none)".to_owned()),
        (!tally.writes).then(|| "writes (there are none)".to_owned()),
        (!start_up_seen).then(|| "the start-up (it is not in the capture)".to_owned()),
        (tally.gaps > Time::ZERO).then(|| format!("{} of gaps in the recording", tally.gaps)),
        Some("voltages and edge times".to_owned()),
    ];
    missing.into_iter().flatten().collect()
}

pub(super) fn not_covered_line(run: &Run, policy: &Policy) -> Option<String> {
    (run.verdict(policy) == Verdict::Pass)
        .then(|| format!("Not covered: {}.", not_covered(&run.results).join(", ")))
}

pub(super) fn glass(device: &Device) -> (Tone, &'static str) {
    match (device.fresh_config.is_lit(), device.config.is_lit()) {
        (Some(true), _) => (Tone::Good, "The chip is set to drive the glass."),
        (Some(false), _) => (Tone::Bad, "The glass is dark: it needs both SYS EN and LCD ON."),
        (None, Some(true)) => {
            (Tone::Doubt, "The chip was last seen set to drive the glass, but that is stale.")
        }
        (None, Some(false)) => {
            (Tone::Doubt, "The chip was last seen with the glass dark, but that is stale.")
        }
        (None, None) => (
            Tone::Doubt,
            "Whether the chip drives the glass is unknown: it was not seen to take both SYS EN and LCD ON.",
        ),
    }
}

pub(super) fn staleness(device: &Device) -> Option<String> {
    let Staleness { rule, since } = device.stale_part()?;
    Some(format!(
        "Some of this is stale: it was last seen before the {rule} at {}, and may have changed.",
        since.stamp()
    ))
}

/// Where else to look, once the bus itself is seen to be in order.
pub(super) fn what_is_left(results: &Results) -> Option<String> {
    let Results { device, findings, .. } = results;
    let faultless = findings.root_causes().is_empty() && device.stale_part().is_none();
    let clean = faultless
        && Policy::default().verdict(results) == Verdict::Pass
        && device.config.is_lit() != Some(false);
    let mut known = device.ram.cells().iter().flatten().peekable();
    let all_clear = known.peek().is_some() && known.all(|nibble| nibble.0 == 0);
    let text = if all_clear {
        "The bus is clean, but every RAM bit that was seen is 0. If more should show,"
    } else {
        "The bus is clean. If the glass is blank or faint all the same,"
    };
    clean.then(|| format!("{text} check VLCD, the supply,\nthe logic levels (a 3.3 V host is too low for a 5 V chip) and the contacts of the glass."))
}

//! Each datasheet limit's result in words, for the terminal, JUnit and the reports.

use super::style::Tone;
use crate::chip::{AnalogRule, Basis, TimingRule};
use crate::electrical::AnalogResult;
use crate::event::Verdict;
use crate::policy::Standing;
use crate::rules::{FindingRule, Rule};
use crate::settings::Settings;
use crate::timing::{RuleResult, advice};
use crate::units::{Origin, Period, Time};
use crate::verdict::Outcome;

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(super) struct LimitLine {
    pub(super) rule: Rule,
    pub(super) title: &'static str,
    pub(super) limit: String,
    pub(super) worst: String,
    pub(super) at: String,
    /// Of the worst case.
    pub(super) span: Option<[Time; 2]>,
    pub(super) margin: String,
    pub(super) measured: u64,
    pub(super) failed: u64,
    pub(super) inconclusive: u64,
    /// Before waivers; and in words, after them.
    pub(super) judged: Option<Verdict>,
    pub(super) verdict: String,
    pub(super) standing: Standing,
    pub(super) tone: Tone,
    pub(super) because: Option<FindingRule>,
    /// If it is inconclusive, or fails with no cause to give advice: what to do, and that with the reason as a sentence.
    pub(super) remedy: Option<String>,
    pub(super) advice: Option<String>,
}

pub(super) fn with_basis(shown: String, basis: Basis) -> String {
    if basis == Basis::Datasheet { shown } else { format!("{shown} ({basis})") }
}

/// A limit as it is enforced, with what weakens it.
pub(super) fn limit(rule: TimingRule, required: Period, basis: Basis) -> String {
    with_basis(rule.show_limit(required), basis)
}

fn or_dash(text: Option<String>) -> String {
    text.unwrap_or_else(|| "-".to_owned())
}

fn signed(margin: String) -> String {
    if margin.starts_with('-') || margin.starts_with("0 ") { margin } else { format!("+{margin}") }
}

fn verdict(standing: Standing, judged: Option<Verdict>, name: &str) -> String {
    match standing {
        Standing::Waived => format!("waived ({name})"),
        Standing::Counts(verdict) if Some(verdict) != judged => format!("{verdict} (denied)"),
        Standing::Counts(_) | Standing::NotCounted => name.replace('-', " "),
    }
}

impl LimitLine {
    pub(super) fn all(outcome: &Outcome) -> Vec<LimitLine> {
        let timing = outcome.timing.iter().map(|result| LimitLine::timing(result, outcome));
        timing.chain(outcome.analog.iter().map(|result| LimitLine::analog(result, outcome))).collect()
    }

    /// Those that did not pass, and that no cause accounts for.
    #[cfg(any(feature = "cli", feature = "page"))]
    pub(super) fn unexplained(outcome: &Outcome) -> Vec<LimitLine> {
        LimitLine::all(outcome)
            .into_iter()
            .filter(|row| row.judged > Some(Verdict::Pass) && row.because.is_none())
            .collect()
    }

    pub(super) fn timing(result: &RuleResult, outcome: &Outcome) -> LimitLine {
        let RuleResult { rule, measured, failed, inconclusive, because, .. } = *result;
        let (judged, standing) = (result.verdict(), outcome.settings.policy.limit(rule, result.verdict()));
        let fix = (judged == Some(Verdict::Fail) && because.is_none()).then(|| timing_fix(result, outcome));
        LimitLine {
            rule: rule.into(),
            title: rule.title(),
            limit: or_dash(
                result.required.zip(result.limit).map(|(required, of)| limit(rule, required, of.basis)),
            ),
            worst: or_dash(result.worst.map(|worst| rule.show(worst))),
            at: or_dash(result.worst_at.map(|at| at.stamp().to_string())),
            span: result.worst_at.zip(result.worst).map(|(at, worst)| [at, at + worst]),
            margin: or_dash(result.margin().map(|margin| signed(margin.to_string()))),
            measured,
            failed,
            inconclusive,
            judged,
            standing,
            because,
            verdict: verdict(standing, judged, result.verdict_name()),
            tone: standing.into(),
            advice: fix
                .as_ref()
                .map(|fix| format!("To meet {rule}, {fix}."))
                .or_else(|| rate_advice(result, outcome)),
            remedy: fix.or_else(|| rate_to_tell(result, outcome)),
        }
    }

    pub(super) fn analog(result: &AnalogResult, outcome: &Outcome) -> LimitLine {
        let AnalogResult { rule, measured, failed, inconclusive, because, .. } = *result;
        let (judged, standing) = (result.verdict(), outcome.settings.policy.limit(rule, result.verdict()));
        let worst = result.worst.as_ref();
        let (doubt, remedy) = match rule {
            AnalogRule::Tr | AnalogRule::Tf => ("sample period", "use a faster time base"),
            AnalogRule::Vih | AnalogRule::Vil => {
                ("step and noise", "use fewer volts per division, and at least six samples to a clock phase")
            }
            AnalogRule::Vin => {
                ("step, noise and range", "fit the trace to the screen, and use the high-resolution mode")
            }
        };
        let clipped =
            outcome.findings.get(FindingRule::ClippedSamples).and_then(|finding| finding.advice.as_ref());
        let (remedy, advice) = match judged {
            // That finding says why.
            Some(Verdict::Inconclusive) if clipped.is_some() => {
                (clipped.map(|advice| format!("to tell, {advice}")), None)
            }
            Some(Verdict::Inconclusive) => (
                Some(format!("to tell, {remedy}")),
                Some(format!("{rule} is too near its limit for the scope's {doubt}; to tell, {remedy}.")),
            ),
            Some(Verdict::Fail) if because.is_none() => {
                let fix = as_clause(rule.row().fix);
                (Some(fix.clone()), Some(format!("To meet {rule}, {fix}.")))
            }
            _ => (None, None),
        };
        LimitLine {
            rule: rule.into(),
            title: rule.row().title,
            limit: or_dash(result.allowed().map(|allowed| with_basis(allowed.show(rule), allowed.basis))),
            worst: or_dash(
                worst.map(|worst| format!("{} {}", worst.line.pin(), rule.show(worst.measured.value))),
            ),
            at: or_dash(worst.map(|worst| worst.at.stamp().to_string())),
            span: worst.map(|worst| [worst.at; 2]),
            margin: or_dash(result.margin().map(|margin| signed(rule.show(margin)))),
            measured,
            failed,
            inconclusive,
            judged,
            standing,
            because,
            verdict: verdict(standing, judged, result.verdict_name()),
            tone: standing.into(),
            advice,
            remedy,
        }
    }

    /// Whether its margin is that of the period.
    pub(super) fn is_frequency(&self) -> bool {
        matches!(self.rule, Rule::Timing(rule) if rule.is_frequency())
    }

    /// The whole line as a sentence.
    pub(super) fn sentence(&self) -> String {
        let LimitLine { title, worst, at, limit, measured, failed, inconclusive, .. } = self;
        format!(
            "{title}: {worst} at {at}, limit {limit}; {failed} failed and {inconclusive} inconclusive of {measured}"
        )
    }
}

/// A rule's general fix, to stand within a sentence.
fn as_clause(sentence: &str) -> String {
    let (first, rest) = sentence.trim_end_matches('.').split_at(1);
    first.to_lowercase() + rest
}

fn timing_fix(result: &RuleResult, outcome: &Outcome) -> String {
    let general = as_clause(result.rule.row().fix);
    let phase =
        advice::longest_phase(&outcome.timing, &outcome.sampling).filter(|_| result.rule != TimingRule::Tdd);
    advice::delays([result], &outcome.sampling)
        .or_else(|| Some(format!("keep each phase of /WR under {}: {general}", phase?)))
        .unwrap_or(general)
}

/// What to do to settle an inconclusive rule. The rate is the same for all, so that one recording does.
fn rate_to_tell(result: &RuleResult, outcome: &Outcome) -> Option<String> {
    let sampling = &outcome.sampling;
    result.period_to_tell(sampling)?;
    let rate = outcome.timing.iter().filter_map(|result| result.period_to_tell(sampling)).min()?.rate();
    let finer = if sampling.is_print_limited() {
        "export the times with more digits".to_owned()
    } else {
        format!("sample at {rate} or more")
    };
    let slower = advice::delays([result], sampling)
        .map_or(String::new(), |delays| format!("; or to be safe, {delays}"));
    Some(format!("to tell, {finer}{slower}"))
}

/// Why a rule is inconclusive, and what it would take to settle it.
fn rate_advice(result: &RuleResult, outcome: &Outcome) -> Option<String> {
    let rule = result.rule;
    if result.pulses_lost {
        return Some(format!("{rule} may only look wrong because pulses fell between samples."));
    }
    let (remedy, distance) = (rate_to_tell(result, outcome)?, Time(result.margin()?.0.abs()));
    Some(if distance == Time::ZERO {
        format!("{rule} measures exactly its limit, which no sample rate is sure to settle; {remedy}.")
    } else {
        format!("{rule} is {distance} from its limit, less than one sample; {remedy}.")
    })
}

/// What a reader must know to trust the timing table.
pub(super) fn timing_notes(outcome: &Outcome) -> Vec<String> {
    let Settings { chip, headroom, .. } = &outcome.settings;
    let mut notes: Vec<String> = LimitLine::all(outcome).into_iter().filter_map(|line| line.advice).collect();
    if let Some(lender) = &chip.borrows_from {
        notes.push(format!(
            "No timing sheet was at hand for the {}: its limits are borrowed from the {lender}.",
            chip.name
        ));
    }
    if outcome.timing.iter().any(|result| result.limit.is_some_and(|limit| limit.basis == Basis::Typical)) {
        notes
            .push("Where the datasheet gives only a typical value, that is checked as the limit.".to_owned());
    }
    if headroom.per_mille > 0 {
        notes.push(format!("The limits shown include the {headroom} margin that was asked for."));
    }
    if outcome.sampling.origin == Origin::Assumed && outcome.analog.is_empty() {
        notes.push("Times are taken as exact, as a simulator's are. If an analyzer wrote this VCD, give --sample-rate.".into());
    }
    notes
}

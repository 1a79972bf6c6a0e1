//! `check` for programs: one object for each file, on a line of its own.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Labelled, json_line, wording};
use crate::chip::Magnitude;
use crate::event::Verdict;
use crate::levels::AnalogResult;
use crate::policy::Standing;
use crate::rules::Finding;
use crate::timing::RuleResult;
use crate::units::{Period, Sampling, Time, Voltage};
use crate::verdict::Expectation;
use crate::verdict::{CaptureOutcome, Outcome};

pub(crate) fn write(out: &mut dyn Write, capture: &CaptureOutcome) -> io::Result<()> {
    let mut object = match &capture.outcomes[..] {
        [] => json!({ "timing": [], "findings": [] }),
        [outcome] => self::run(outcome),
        outcomes => {
            json!({ "timing": [], "findings": [], "chips": outcomes.iter().map(|each| run(each)).collect::<Value>() })
        }
    };
    object["file"] = json!(capture.file);
    object["verdict"] = json!(capture.verdict());
    object["error"] = json!(capture.obstacle());
    json_line(out, &object)
}

fn run(outcome: &Outcome) -> Value {
    let settings = &outcome.settings;
    let channels = outcome.capture.channels.iter().map(|(line, name)| (line.flag().to_owned(), json!(name)));
    let findings = outcome.findings.0.iter().map(|finding| {
        let mut object = self::finding(finding);
        object["waived"] = json!(outcome.settings.policy.finding(finding) == Standing::Waived);
        object
    });
    let timing = outcome.timing.iter().map(|result| timing(result, outcome));
    let object = json!({
        "verdict": outcome.verdict(),
        "chip": settings.chip.name,
        "vdd": settings.supply,
        "limits_borrowed_from": settings.chip.borrows_from,
        "margin_percent": f64::from(settings.headroom.per_mille) / 10.0,
        "sampling": sampling(&outcome.sampling),
        "channels": Value::Object(channels.collect()),
        "frames": outcome.evidence.tally.frames,
        "glitches_removed": outcome.capture.glitches_removed,
        "from_ns": outcome.settings.window.from,
        "to_ns": outcome.settings.window.to,
        "timing": timing.chain(outcome.analog.iter().map(|result| analog(result, outcome))).collect::<Value>(),
        "findings": findings.collect::<Value>(),
        "expectations": outcome.expectations().iter().map(expectation).collect::<Value>(),
        "not_covered": wording::not_covered(outcome),
        "inconclusive": outcome.with_standing(Standing::Counts(Verdict::Inconclusive)),
        "failed": outcome.with_standing(Standing::Counts(Verdict::Fail)),
    });
    json!(Labelled::new(object, &outcome.label))
}

fn expectation(expectation: &Expectation) -> Value {
    let Expectation { name, expected, found, detail, .. } = expectation;
    let verdict = expectation.verdict();
    let mut object = json!({ "name": name, "met": verdict == Verdict::Pass, "verdict": verdict, "expected": expected, "found": found });
    if !detail.is_empty() {
        object["detail"] = json!(detail);
    }
    object
}

pub(super) fn sampling(sampling: &Sampling) -> Value {
    json!({ "period_ns": sampling.period.rounded(), "rate_hz": sampling.period.hz(), "origin": sampling.origin })
}

pub(super) fn finding(finding: &Finding) -> Value {
    json!({
        "rule": finding.id,
        "level": finding.severity,
        "count": finding.count,
        "unsure": finding.unsure,
        "because": finding.because,
        "start_ns": finding.first,
        "message": finding.message,
    })
}

fn timing(result: &RuleResult, outcome: &Outcome) -> Value {
    json!({
        "rule": result.rule,
        "verdict": result.verdict_name(),
        "waived": outcome.settings.policy.limit(result.rule, result.verdict()) == Standing::Waived,
        "measured": result.measured,
        "failed": result.failed,
        "inconclusive": result.inconclusive,
        "worst_ns": result.worst,
        "worst_at_ns": result.worst_at,
        "limit_ns": result.required.map(Period::rounded),
        "limit_basis": result.limit.map(|limit| limit.basis),
        "margin_ns": result.margin(),
        "because": result.because,
        "needs_rate_hz": result.period_to_tell(&outcome.sampling).and_then(Period::hz),
    })
}

/// With the keys of a timing rule, of which a voltage leaves those in nanoseconds null.
fn analog(result: &AnalogResult, outcome: &Outcome) -> Value {
    let (worst, allowed, is_voltage) = (result.worst.as_ref(), result.allowed(), result.rule.is_voltage());
    let time = |value: Option<Magnitude>| value.filter(|_| !is_voltage).map(|value| Time(value.0));
    let volts = |value: Option<Magnitude>| value.filter(|_| is_voltage).map(|value| Voltage(value.0));
    let (value, least, most) = (
        worst.map(|worst| worst.measured.value),
        allowed.and_then(|allowed| allowed.least),
        allowed.and_then(|allowed| allowed.most),
    );
    json!({
        "rule": result.rule,
        "verdict": result.verdict_name(),
        "waived": outcome.settings.policy.limit(result.rule, result.verdict()) == Standing::Waived,
        "measured": result.measured,
        "failed": result.failed,
        "inconclusive": result.inconclusive,
        "worst_ns": time(value),
        "worst_at_ns": worst.map(|worst| worst.at),
        "limit_ns": time(most),
        "limit_basis": allowed.map(|allowed| allowed.basis),
        "margin_ns": time(result.margin()),
        "because": result.because,
        "needs_rate_hz": null,
        "line": worst.map(|worst| worst.line),
        "worst_v": volts(value),
        "min_v": volts(least),
        "max_v": volts(most),
        "margin_v": volts(result.margin()),
    })
}

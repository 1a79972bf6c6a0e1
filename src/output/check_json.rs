//! `check` for programs: one object for each file, on a line of its own.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Labelled, json_line, wording};
use crate::chip::Magnitude;
use crate::event::Verdict;
use crate::levels::AnalogResult;
use crate::rules::Finding;
use crate::timing::RuleResult;
use crate::units::{Period, Sampling, Time, Voltage};
use crate::verdict::Assertion;
use crate::verdict::{Examined, Policy, Run, Standing};

pub(crate) fn write(out: &mut dyn Write, examined: &Examined, policy: &Policy) -> io::Result<()> {
    let mut object = match &examined.runs[..] {
        [] => json!({ "timing": [], "findings": [] }),
        [run] => self::run(run, policy),
        runs => {
            json!({ "timing": [], "findings": [], "chips": runs.iter().map(|each| run(each, policy)).collect::<Value>() })
        }
    };
    object["file"] = json!(examined.file);
    object["verdict"] = json!(examined.verdict(policy));
    object["error"] = json!(examined.obstacle());
    json_line(out, &object)
}

fn run(run: &Run, policy: &Policy) -> Value {
    let (results, settings) = (&run.results, &run.results.settings);
    let channels = run.capture.channels.iter().map(|(line, name)| (line.flag().to_owned(), json!(name)));
    let findings = results.findings.0.iter().map(|finding| {
        let mut object = self::finding(finding);
        object["waived"] = json!(policy.finding(finding) == Standing::Waived);
        object
    });
    let timing = results.timing.iter().map(|result| timing(result, &results.sampling, policy));
    let object = json!({
        "verdict": run.verdict(policy),
        "chip": settings.chip.name,
        "vdd": settings.supply,
        "limits_borrowed_from": settings.chip.borrows_from,
        "margin_percent": f64::from(settings.headroom.per_mille) / 10.0,
        "sampling": sampling(&results.sampling),
        "channels": Value::Object(channels.collect()),
        "frames": results.evidence.tally.frames,
        "glitches_removed": run.capture.glitches_removed,
        "from_ns": run.capture.window.from,
        "to_ns": run.capture.window.to,
        "timing": timing.chain(results.analog.iter().map(|result| analog(result, policy))).collect::<Value>(),
        "findings": findings.collect::<Value>(),
        "expectations": run.assertions.iter().map(|each| assertion(each, policy)).collect::<Value>(),
        "not_covered": wording::not_covered(results),
        "inconclusive": run.with_standing(policy, Standing::Counts(Verdict::Inconclusive)),
        "failed": run.with_standing(policy, Standing::Counts(Verdict::Fail)),
    });
    json!(Labelled::new(object, &run.label))
}

fn assertion(assertion: &Assertion, policy: &Policy) -> Value {
    let Assertion { name, expected, found, detail, .. } = assertion;
    let standing = policy.assertion(assertion);
    let verdict = if let Standing::Counts(verdict) = standing { verdict } else { Verdict::Inconclusive };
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

fn timing(result: &RuleResult, sampling: &Sampling, policy: &Policy) -> Value {
    json!({
        "rule": result.rule,
        "verdict": result.verdict_name(),
        "waived": policy.limit(result.rule, result.verdict()) == Standing::Waived,
        "measured": result.measured,
        "failed": result.failed,
        "inconclusive": result.inconclusive,
        "worst_ns": result.worst,
        "worst_at_ns": result.worst_at,
        "limit_ns": result.required.map(Period::rounded),
        "limit_basis": result.limit.map(|limit| limit.basis),
        "margin_ns": result.margin(),
        "because": result.because,
        "needs_rate_hz": result.period_to_tell(sampling).and_then(Period::hz),
    })
}

/// With the keys of a timing rule, of which a voltage leaves those in nanoseconds null.
fn analog(result: &AnalogResult, policy: &Policy) -> Value {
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
        "waived": policy.limit(result.rule, result.verdict()) == Standing::Waived,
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

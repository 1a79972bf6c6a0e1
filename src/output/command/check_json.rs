//! `check` for programs: one object for each file, on a line of its own.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::json_line;
use crate::bus::Line;
use crate::chip::{Basis, Magnitude};
use crate::electrical::AnalogResult;
use crate::event::Verdict;
use crate::output::limit_lines::LimitLine;
use crate::output::wording;
use crate::policy::{Policy, Standing};
use crate::rules::{BitRows, Finding, FindingRule, Severity};
use crate::timing::RuleResult;
use crate::units::{Origin, Period, Sampling, Time, Voltage, Volts};
use crate::verdict::{CaptureOutcome, Expectation, Outcome, Simulated};

pub(crate) fn write(out: &mut dyn Write, capture: &CaptureOutcome) -> io::Result<()> {
    let mut chips: Vec<_> = capture.outcomes.iter().map(ChipJson::new).collect();
    let is_alone = chips.len() == 1;
    let only_chip = chips.pop_if(|_| is_alone);
    let object = CaptureJson {
        timing: (!is_alone).then_some([]),
        findings: (!is_alone).then_some([]),
        verdict: (!is_alone).then(|| capture.verdict()),
        only_chip,
        chips,
        file: &capture.file,
        error: capture.obstacle(),
    };
    json_line(out, &object)
}

/// Every object has `timing`, `findings` and `verdict`. With one chip they are that chip's.
#[derive(Serialize)]
struct CaptureJson<'a> {
    #[serde(flatten)]
    only_chip: Option<ChipJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    timing: Option<[(); 0]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    findings: Option<[(); 0]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    chips: Vec<ChipJson<'a>>,
    file: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<Verdict>,
    error: Option<String>,
}

#[derive(Serialize)]
struct ChipJson<'a> {
    verdict: Verdict,
    chip: &'a str,
    vdd: Volts,
    limits_borrowed_from: Option<&'a str>,
    margin_percent: f64,
    sampling: SamplingJson,
    #[serde(serialize_with = "as_object")]
    channels: &'a [(Line, String)],
    frames: u64,
    glitches_removed: Option<u64>,
    from_ns: Option<Time>,
    to_ns: Option<Time>,
    timing: Vec<LimitJson>,
    findings: Vec<FindingJson<'a>>,
    expectations: Vec<ExpectationJson>,
    not_covered: Vec<String>,
    inconclusive: Vec<String>,
    failed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cs: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pin_cost: Option<PinCostJson>,
}

#[derive(Serialize)]
struct PinCostJson {
    used_ns: Time,
    some_pass: bool,
    least_ns: Option<Time>,
    least_rule: Option<&'static str>,
    most_ns: Option<Time>,
    most_rule: Option<&'static str>,
    advice: Option<String>,
}

impl PinCostJson {
    fn new(run: &Simulated) -> Option<PinCostJson> {
        let costs = run.pin_costs.as_ref()?;
        let [(least_ns, least_rule), (most_ns, most_rule)] = [costs.least(), costs.most()]
            .map(|end| end.filter(|_| !costs.is_empty()).map(|(cost, rule)| (cost, rule.name())).unzip());
        let (used_ns, some_pass) = (run.pin_cost, !costs.is_empty());
        Some(PinCostJson {
            used_ns,
            some_pass,
            least_ns,
            least_rule,
            most_ns,
            most_rule,
            advice: costs.advice(),
        })
    }
}

fn as_object<S: Serializer>(channels: &[(Line, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(channels.iter().map(|(line, name)| (line.flag(), name)))
}

impl ChipJson<'_> {
    fn new(outcome: &Outcome) -> ChipJson<'_> {
        let Outcome { settings, sampling, capture, .. } = outcome;
        let policy = &settings.policy;
        let finding = |finding| FindingJson {
            waived: Some(policy.finding(finding) == Standing::Waived),
            ..FindingJson::new(finding)
        };
        ChipJson {
            verdict: outcome.verdict(),
            chip: &settings.chip.name,
            vdd: settings.supply,
            limits_borrowed_from: settings.chip.borrows_from.as_deref(),
            margin_percent: f64::from(settings.headroom.per_mille) / 10.0,
            sampling: SamplingJson::new(sampling),
            channels: &capture.channels,
            frames: outcome.evidence.tally.frames,
            glitches_removed: capture.glitches_removed,
            from_ns: settings.window.from,
            to_ns: settings.window.to,
            timing: limits(outcome),
            findings: outcome.findings.0.iter().map(finding).collect(),
            expectations: outcome.expectations().into_iter().map(ExpectationJson::new).collect(),
            not_covered: wording::not_covered(outcome),
            inconclusive: outcome.with_standing(Standing::Counts(Verdict::Inconclusive)),
            failed: outcome.with_standing(Standing::Counts(Verdict::Fail)),
            cs: outcome.label.as_deref(),
            pin_cost: outcome.simulated.as_ref().and_then(PinCostJson::new),
        }
    }
}

#[derive(Serialize)]
struct ExpectationJson {
    name: String,
    met: bool,
    verdict: Verdict,
    expected: String,
    found: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    detail: String,
}

impl ExpectationJson {
    fn new(expectation: Expectation) -> ExpectationJson {
        let (met, verdict) = (expectation.is_met(), expectation.verdict());
        let Expectation { name, expected, found, detail, .. } = expectation;
        ExpectationJson { name, met, verdict, expected, found, detail }
    }
}

#[derive(Serialize)]
pub(super) struct SamplingJson {
    period_ns: Time,
    rate_hz: Option<u64>,
    origin: Origin,
}

impl SamplingJson {
    pub(super) fn new(&Sampling { period, origin, .. }: &Sampling) -> SamplingJson {
        SamplingJson { period_ns: period.rounded(), rate_hz: period.hz(), origin }
    }
}

#[derive(Serialize)]
pub(super) struct FindingJson<'a> {
    rule: FindingRule,
    level: Severity,
    count: u64,
    unsure: u64,
    because: Option<FindingRule>,
    start_ns: Time,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<&'a BitRows>,
    /// Only where there is a verdict.
    #[serde(skip_serializing_if = "Option::is_none")]
    waived: Option<bool>,
}

impl FindingJson<'_> {
    pub(super) fn new(finding: &Finding) -> FindingJson<'_> {
        let Finding { id, severity, count, unsure, because, first, ref message, .. } = *finding;
        FindingJson {
            rule: id,
            level: severity,
            count,
            unsure,
            because,
            start_ns: first,
            message,
            bits: finding.bits.as_deref(),
            waived: None,
        }
    }
}

/// A voltage leaves the keys in nanoseconds null.
#[derive(Serialize)]
pub(super) struct LimitJson {
    rule: &'static str,
    verdict: &'static str,
    waived: bool,
    measured: u64,
    failed: u64,
    inconclusive: u64,
    worst_ns: Option<Time>,
    worst_at_ns: Option<Time>,
    limit_ns: Option<Time>,
    limit_basis: Option<Basis>,
    margin_ns: Option<Time>,
    because: Option<FindingRule>,
    needs_rate_hz: Option<u64>,
    advice: Option<String>,
    #[serde(flatten)]
    analog: Option<AnalogJson>,
}

#[derive(Serialize)]
struct AnalogJson {
    line: Option<Line>,
    worst_v: Option<Voltage>,
    min_v: Option<Voltage>,
    max_v: Option<Voltage>,
    margin_v: Option<Voltage>,
}

pub(super) fn limits(outcome: &Outcome) -> Vec<LimitJson> {
    let policy = &outcome.settings.policy;
    let timing = outcome.timing.iter().map(|result| LimitJson::timing(result, &outcome.sampling, policy));
    let analog = outcome.analog.iter().map(|result| LimitJson::analog(result, policy));
    let with_advice = |(limit, line): (LimitJson, LimitLine)| LimitJson { advice: line.remedy, ..limit };
    timing.chain(analog).zip(LimitLine::all(outcome)).map(with_advice).collect()
}

impl LimitJson {
    fn timing(result: &RuleResult, sampling: &Sampling, policy: &Policy) -> LimitJson {
        LimitJson {
            rule: result.rule.name(),
            verdict: result.verdict_name(),
            waived: policy.limit(result.rule, result.verdict()) == Standing::Waived,
            measured: result.measured,
            failed: result.failed,
            inconclusive: result.inconclusive,
            worst_ns: result.worst,
            worst_at_ns: result.worst_at,
            limit_ns: result.required.map(Period::rounded),
            limit_basis: result.limit.map(|limit| limit.basis),
            margin_ns: result.margin(),
            because: result.because,
            needs_rate_hz: result.period_to_tell(sampling).and_then(Period::hz),
            advice: None,
            analog: None,
        }
    }

    fn analog(result: &AnalogResult, policy: &Policy) -> LimitJson {
        let (worst, allowed, is_voltage) =
            (result.worst.as_ref(), result.allowed(), result.rule.is_voltage());
        let time = |value: Option<Magnitude>| value.filter(|_| !is_voltage).map(|value| Time(value.0));
        let volts = |value: Option<Magnitude>| value.filter(|_| is_voltage).map(|value| Voltage(value.0));
        let value = worst.map(|worst| worst.measured.value);
        let most = allowed.and_then(|allowed| allowed.most);
        LimitJson {
            rule: result.rule.name(),
            verdict: result.verdict_name(),
            waived: policy.limit(result.rule, result.verdict()) == Standing::Waived,
            measured: result.measured,
            failed: result.failed,
            inconclusive: result.inconclusive,
            worst_ns: time(value),
            worst_at_ns: worst.map(|worst| worst.at),
            limit_ns: time(most),
            limit_basis: allowed.map(|allowed| allowed.basis),
            margin_ns: time(result.margin()),
            because: result.because,
            needs_rate_hz: None,
            advice: None,
            analog: Some(AnalogJson {
                line: worst.map(|worst| worst.line),
                worst_v: volts(value),
                min_v: volts(allowed.and_then(|allowed| allowed.least)),
                max_v: volts(most),
                margin_v: volts(result.margin()),
            }),
        }
    }
}

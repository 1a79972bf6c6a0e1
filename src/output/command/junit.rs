//! `check` for CI servers: a suite for each file and chip, a case for each rule and expectation.

use std::io::{self, Write};
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::event::Verdict;
use crate::output::limit_lines::LimitLine;
use crate::output::wording::{self, FindingRow};
use crate::policy::Standing;
use crate::rules::FindingRule;
use crate::verdict::{CaptureOutcome, Outcome};

/// Reporters print "NaN" without a time. All rules are judged together, so none has a time of its own.
const NO_TIME: Duration = Duration::ZERO;

pub(crate) fn write(out: &mut dyn Write, files: &[CaptureOutcome]) -> io::Result<()> {
    let mut report = Report::new("ht162x check");
    for capture in files {
        if let Some(obstacle) = capture.obstacle() {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
            status.set_type("unreadable").set_message(&obstacle).set_description(obstacle);
            report.add_test_suite(suite(&capture.file, [TestCase::new("capture", status)]));
        }
        report.add_test_suites(capture.outcomes.iter().map(|outcome| run_suite(&capture.file, outcome)));
    }
    let xml = report.set_time(NO_TIME).to_string().map_err(io::Error::other)?;
    // The crate always counts these on <testsuites> too, where the schema of Jenkins's xUnit forbids it.
    out.write_all(xml.replacen(&format!(" skipped=\"{}\"", report.skipped), "", 1).as_bytes())
}

fn suite(name: &str, cases: impl IntoIterator<Item = TestCase>) -> TestSuite {
    let mut suite = TestSuite::new(name);
    suite.set_time(NO_TIME);
    // Jenkins takes all before a class name's last dot for a package.
    let class = name.replace('.', "_");
    for mut case in cases {
        case.set_classname(&class).set_time(NO_TIME);
        suite.add_test_case(case);
    }
    suite
}

/// JUnit has no third verdict, and a skipped case reads as fine, so inconclusive is a failure.
fn case(name: String, standing: Standing, message: &str, detail: &str) -> TestCase {
    let mut status = match standing {
        Standing::Counts(Verdict::Pass) => TestCaseStatus::success(),
        Standing::Counts(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Standing::Waived | Standing::NotCounted => TestCaseStatus::skipped(),
    };
    status.set_message(message);
    if let Standing::Counts(verdict) = standing {
        status.set_type(verdict.name()).set_description(detail);
    }
    let mut case = TestCase::new(name, status);
    if standing == Standing::Counts(Verdict::Pass) && !detail.is_empty() {
        case.set_system_out(detail);
    }
    case
}

fn run_suite(file: &str, outcome: &Outcome) -> TestSuite {
    let timing = LimitLine::all(outcome).into_iter().map(|row| {
        let message = if row.measured == 0 {
            row.verdict.clone()
        } else {
            format!("{}: {}", row.verdict, row.sentence())
        };
        let advice = row.advice.as_ref().map_or(String::new(), |advice| format!("\n{advice}"));
        let detail = format!("{message}\n{}{advice}", wording::time_base(outcome));
        case(format!("timing.{}", row.rule), row.standing, &message, &detail)
    });
    let could_occur = |rule: &&FindingRule| {
        (!rule.is_analog() || !outcome.analog.is_empty())
            && (!rule.is_simulated() || outcome.simulated.is_some())
    };
    let findings = FindingRule::ALL.iter().filter(could_occur).map(|rule| {
        let name = format!("{}.{rule}", if rule.is_cause() { "diagnosis" } else { "protocol" });
        let Some(finding) = outcome.findings.get(*rule) else {
            return case(name, Standing::Counts(Verdict::Pass), "", "");
        };
        let FindingRow { level, when, message, .. } = FindingRow::new(finding, outcome);
        let message = format!("{level}, {when}: {message}");
        let standing = Some(outcome.settings.policy.finding(finding))
            .filter(|standing| *standing != Standing::NotCounted);
        case(name, standing.unwrap_or(Standing::Counts(Verdict::Pass)), &message, &message)
    });
    let expectations = outcome.expectations().into_iter().map(|expectation| {
        let standing = expectation.standing;
        let message = format!("expected {}, found {}", expectation.expected, expectation.found);
        case(format!("expect.{}", expectation.name), standing, &message, &expectation.diff())
    });
    let no_whole_frame = outcome.lacks_whole_frame().then(|| {
        let reasons = wording::reasons(outcome);
        case("capture.whole-frame".to_owned(), Standing::Counts(Verdict::Inconclusive), &reasons, &reasons)
    });
    let chip = wording::chip_and_supply(&outcome.settings);
    let mut suite = suite(
        &format!("{file} ({}{chip})", outcome.prefix()),
        timing.chain(findings).chain(expectations).chain(no_whole_frame),
    );
    suite.add_properties([
        ("chip", &*chip),
        ("sampling", &wording::time_base(outcome)),
        ("extent", &wording::extent(outcome)),
    ]);
    suite.add_properties(outcome.pin_costs().map(|costs| {
        ("pin-costs".to_owned(), costs.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
    }));
    suite
}

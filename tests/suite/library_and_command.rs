//! The library gives what the command does, on every sample capture.

use std::fs::File;

use ht162x::{Events, Input, Learner, Outcome, Readings, Report, ReportFormat, Setup, Time};
use serde_json::{Value, json};

use crate::support::*;

const EXPECTATION: &str = "format = 1\ncommands = [\"SYS EN\", \"LCD ON\"]\n[display]\nvalue = \"123456\"\n";

fn samples() -> Vec<String> {
    let paths = std::fs::read_dir("captures").unwrap().map(|entry| entry.unwrap().path());
    let samples = paths.filter(|path| path.is_file() && !path.ends_with("README.md"));
    let samples: Vec<String> = samples.map(|path| path.display().to_string()).collect();
    assert!(samples.len() >= 9);
    samples
}

/// Its notices go to `err`, as the command prints them.
fn input<'a>(sample: &str, err: &'a mut String) -> Input<'a> {
    let input = Input::capture(File::open(sample).unwrap()).named(sample);
    input.on_notice(|severity, text| *err += &format!("{severity}: {text}\n"))
}

fn with_panel() -> Setup {
    Setup::chip("ht1621").unwrap().panel("pdc-6x1").unwrap()
}

#[track_caller]
fn assert_has(object: &Value, wanted: Value, context: &str) {
    for (key, value) in wanted.as_object().unwrap() {
        assert_eq!(&object[key], value, "{key} of {object}, for {context}");
    }
}

fn assert_same(outcome: &Outcome, chip: &Value, context: &str) {
    assert_eq!(chip["verdict"], json!(outcome.verdict()), "{context}");
    let list = |key: &str| chip[key].as_array().unwrap();
    for (rule, object) in TIMING_RULES.into_iter().zip(list("timing")) {
        let timing = outcome.timing(rule);
        let wanted = json!({
            "rule": rule, "measured": timing.measured, "failed": timing.failed, "inconclusive": timing.inconclusive,
            "worst_ns": timing.worst, "worst_at_ns": timing.worst_at, "because": timing.cause,
        });
        assert_has(object, wanted, context);
        assert_eq!(serde_json::from_value(object["verdict"].clone()).ok(), timing.verdict, "{context}");
    }
    assert_eq!(list("findings").len(), outcome.findings().len(), "{context}");
    for (finding, object) in outcome.findings().iter().zip(list("findings")) {
        let wanted = json!({
            "rule": finding.rule, "level": finding.severity, "count": finding.count, "start_ns": finding.first,
            "message": finding.message, "because": finding.cause(),
        });
        assert_has(object, wanted, context);
    }
    assert_eq!(list("expectations").len(), outcome.expectations().len(), "{context}");
    for (each, object) in outcome.expectations().iter().zip(list("expectations")) {
        let wanted = json!({ "name": each.name, "verdict": each.verdict(), "expected": each.expected, "found": each.found });
        assert_has(object, wanted, context);
    }
}

#[test]
fn outcomes_and_notices_are_those_of_check() -> Result<(), ht162x::Error> {
    Scratch::write("expect.toml", EXPECTATION);
    let (from, to) = (Some(Time::from_us(200)), Some(Time::from_us(9_000)));
    let setups = [
        ("", Setup::chip("ht1621")?),
        (
            "--chip ht1622 --vdd 5 --power-on --margin 10%",
            Setup::chip("ht1622")?.supply_millivolts(5000)?.power_on().margin_percent(10)?,
        ),
        (
            "--panel pdc-6x1 --expect @expect.toml --allow tsu",
            with_panel().expect_file(EXPECTATION)?.allow("tsu")?,
        ),
        (
            "--from 200us --to 9ms --deglitch 90ns --past-end wrap",
            with_panel().window(from, to)?.deglitch(Time::from_ns(90)).wrap_past_end(),
        ),
        (
            "--panel pdc-6x1 --invert data --deny warnings",
            with_panel().invert(ht162x::Line::Data).deny("warnings")?,
        ),
    ];
    for sample in samples() {
        for (flags, setup) in setups.clone() {
            let command = format!("check {sample} --format json {flags}");
            let (ran, mut err) = (run(&command, ""), String::new());
            let outcomes = Events::new(setup, input(&sample, &mut err)).and_then(Events::finish);
            let object = ran.json();
            let notices = ran.err.split("error: ").next().unwrap();
            assert_eq!(err, notices, "{command}");
            match outcomes {
                Err(error) => assert_eq!(object["error"], error.to_string(), "{command}"),
                Ok(outcomes) => {
                    let chips = object["chips"].as_array().cloned().unwrap_or(vec![object]);
                    assert_eq!(chips.len(), outcomes.len(), "{command}");
                    outcomes
                        .iter()
                        .zip(&chips)
                        .for_each(|(outcome, chip)| assert_same(outcome, chip, &command));
                }
            }
        }
    }
    Ok(())
}

#[test]
fn readings_are_those_of_display() {
    let mut count = 0;
    for sample in samples() {
        let ran = run(&format!("display {sample} --panel pdc-6x1 --settle 1ms --format jsonl"), "");
        let mut err = String::new();
        let readings = Readings::new(with_panel().settle(Time::from_us(1000)), input(&sample, &mut err));
        let readings: Vec<_> = readings.unwrap().map(Result::unwrap).collect();
        assert_eq!((readings.len(), &err), (ran.json_lines().len(), &ran.err), "{sample}");
        for (timed, line) in readings.iter().zip(ran.json_lines()) {
            let (text, dark) = (timed.reading.text(), timed.reading.is_dark());
            assert_has(
                &line,
                json!({ "start_ns": timed.since, "text": text, "dark": dark, "doubtful": timed.doubtful }),
                &sample,
            );
        }
        count += readings.len();
    }
    assert!(count > 10);
}

#[test]
fn a_report_lacks_only_the_command_line() {
    let formats =
        [("markdown", ReportFormat::Markdown), ("jira", ReportFormat::Jira), ("html", ReportFormat::Html)];
    for sample in samples() {
        for (name, format) in formats {
            let ran = run(&format!("report {sample} --panel pdc-6x1 --format {name}"), "");
            let report = Report::new(with_panel(), input(&sample, &mut String::new()), format).unwrap();
            let command =
                format!("ht162x report {} --format jira --panel pdc-6x1", &sample["captures/".len()..]);
            let text = ran.out.replace(
                &format!(
                    "
To reproduce this report:

{{noformat}}
{command}
{{noformat}}
"
                ),
                "",
            );
            let lines = text.lines().filter(|line| !line.contains("Reproduce"));
            assert!(report.text.lines().eq(lines), "{sample} as {name}");
        }
    }
}

#[test]
fn a_learned_panel_is_that_of_learn() {
    let sample = "captures/scale.vcd.gz";
    let ran = run(&format!("learn {sample} --name scale"), "");
    let mut err = String::new();
    let learned =
        Learner::new("scale").learn(Setup::chip("ht1621").unwrap(), input(sample, &mut err)).unwrap();
    assert_eq!(learned.panel_file, ran.out);
    assert_eq!(err + &learned.summary.join("\n"), ran.err.trim_end());
}

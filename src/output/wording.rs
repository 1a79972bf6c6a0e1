//! Outcomes in words, shared by the terminal, JUnit and the reports so that all say the same.

use super::limit_lines::LimitLine;
use super::style::Tone;
use crate::chip::ClockSource;
use crate::device::{Device, Staleness};
use crate::electrical::Judgement;
use crate::event::Verdict;
use crate::evidence::Evidence;
use crate::policy::{Policy, Standing};
use crate::rules::{Finding, Severity};
use crate::settings::Settings;
use crate::text::{counted, joined, shortened};
use crate::units::Time;
use crate::verdict::Outcome;

/// Only names from a user's profile can make one longer.
pub(super) const MAX_MESSAGE: usize = 1000;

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
    pub(super) first: Time,
    pub(super) message: String,
    /// A frame as sent and as meant, each with its label.
    pub(super) bits: Vec<String>,
    /// What follows from it: would-be causes, which go unnamed so that there is one cause to act on,
    pub(super) effects: Vec<String>,
    /// other findings, and failed limits.
    pub(super) symptoms: Vec<FindingRow>,
    pub(super) failed_limits: String,
}

impl FindingRow {
    pub(super) fn new(finding: &Finding, outcome: &Outcome) -> FindingRow {
        let (tone, level) = level(finding);
        let (level, tone) = match outcome.settings.policy.finding(finding) {
            Standing::Waived => (format!("{level}, waived"), Tone::Quiet),
            Standing::Counts(Verdict::Fail) if finding.severity != Severity::Error => {
                (format!("{level}, denied"), Tone::Bad)
            }
            Standing::Counts(_) | Standing::NotCounted => (level.to_owned(), tone),
        };
        let times =
            if finding.count == 1 { String::new() } else { format!("{} times, first ", finding.count) };
        let following = outcome.findings.following_from(finding.id).filter(|_| finding.because.is_none());
        let (effects, symptoms): (Vec<_>, Vec<_>) = following.partition(|other| other.id.is_cause());
        let limits = LimitLine::all(outcome).into_iter().filter(|line| line.because == Some(finding.id));
        FindingRow {
            rule: finding.rule,
            level,
            tone,
            when: format!("{times}at {}", finding.first.stamp()),
            first: finding.first,
            message: shortened(&finding.message, MAX_MESSAGE),
            bits: finding
                .bits
                .iter()
                .flat_map(|bits| [format!("sent   {}", bits.sent), format!("meant  {}", bits.meant)])
                .collect(),
            effects: effects.into_iter().map(|effect| shortened(&effect.message, MAX_MESSAGE)).collect(),
            symptoms: symptoms.into_iter().map(|finding| FindingRow::new(finding, outcome)).collect(),
            failed_limits: joined(limits.map(|line| line.rule), ", "),
        }
    }
}

pub(super) fn chip_and_supply(settings: &Settings) -> String {
    let borrowed =
        settings.chip.borrows_from.as_ref().map(|lender| format!(", limits borrowed from the {lender}"));
    format!("{} at {}{}", settings.chip.name, settings.supply, borrowed.unwrap_or_default())
}

pub(super) fn channels(outcome: &Outcome) -> String {
    joined(outcome.capture.channels.iter().map(|(line, name)| format!("{} = {name}", line.pin())), ", ")
}

/// Where the times come from.
#[cfg(feature = "cli")]
pub(super) fn time_base(outcome: &Outcome) -> String {
    match outcome.simulated.as_ref().filter(|_| outcome.sampling.is_exact()).map(|run| run.pin_cost) {
        Some(cost) if cost <= Time(1) => "simulated, with pin calls that take no time".to_owned(),
        Some(cost) => format!("simulated, with pin calls of {cost}"),
        None => outcome.sampling.to_string(),
    }
}

/// How much was looked at.
pub(super) fn extent(outcome: &Outcome) -> String {
    let (window, end) = (outcome.settings.window, outcome.end);
    let start = window.from.map_or(outcome.capture.start, |from| from.max(outcome.capture.start).min(end));
    let frames = counted(outcome.evidence.tally.frames, "frame");
    let mut text = format!("{frames} from {} to {}", start.stamp(), end.stamp());
    if !window.is_whole_capture() {
        text += " (only this part was judged)";
    }
    if let Some(removed) = outcome.capture.glitches_removed {
        text += &format!("; --deglitch removed {}", counted(removed, "pulse"));
    }
    text
}

/// What follows the verdict's word on its line.
#[cfg(any(feature = "cli", feature = "page"))]
pub(super) fn verdict_reasons(outcome: &Outcome) -> String {
    format!("as {}: {}", chip_and_supply(&outcome.settings), reasons(outcome))
}

/// What qualifies the verdict and the state, a paragraph each.
pub(super) fn remarks(outcome: &Outcome) -> Vec<String> {
    let remarks = [not_covered_line(outcome), staleness(&outcome.device), what_is_left(outcome)];
    remarks.into_iter().flatten().map(|remark| remark.replace('\n', " ")).collect()
}

/// Why the verdict is what it is.
pub(super) fn reasons(outcome: &Outcome) -> String {
    const ONLY_ANALOG_JUDGED: &str = "no frame is decodable, so only edges and voltages were judged (for the rest, trigger on /CS falling)";
    let listed = |label: &str, standing| {
        let names = outcome.with_standing(standing);
        (!names.is_empty()).then(|| format!("{label} {}", joined(names, ", ")))
    };
    let tally = outcome.evidence.tally;
    let is_undecodable = tally.decodable_frames == 0 && !outcome.is_bystander;
    let why_incomplete = if outcome.simulated.is_some() {
        "the run went wrong"
    } else {
        "the file could not be read to its end"
    };
    let no_frame = if outcome.analog.is_empty() { "no frame is decodable" } else { ONLY_ANALOG_JUDGED };
    let reasons = [
        outcome.incomplete.then(|| why_incomplete.to_owned()),
        outcome.is_bystander.then(|| "it gets no frame in the window".to_owned()),
        is_undecodable.then(|| no_frame.to_owned()),
        (tally.decodable_frames > 0 && tally.whole_frames == 0).then(|| {
            "no frame both opens and closes, so record for longer, and check that /CS is raised".to_owned()
        }),
        listed("failed on", Standing::Counts(Verdict::Fail)),
        listed("cannot tell for", Standing::Counts(Verdict::Inconclusive)),
        listed("waived", Standing::Waived),
    ];
    let reasons = joined(reasons.into_iter().flatten(), "; ");
    let reasons = if reasons.is_empty() {
        "every measured limit is met, with no protocol error".to_owned()
    } else {
        reasons
    };
    reasons
        + if lacks_supply(outcome) {
            "; voltages were not judged, so give the chip's supply with --vdd"
        } else {
            ""
        }
}

pub(super) fn lacks_supply(outcome: &Outcome) -> bool {
    outcome.analog.iter().any(|result| matches!(result.judgement, Judgement::NeedsSupply))
}

/// What the capture holds nothing of, so that a pass says nothing about it.
pub(super) fn not_covered(outcome: &Outcome) -> Vec<String> {
    let Evidence { tally, rd_captured, start_up_seen, .. } = &outcome.evidence;
    let missing = [
        (!rd_captured).then(|| "reads (no channel is /RD)".to_owned()),
        (*rd_captured && tally.read_bits == 0).then(|| "reads (there are none)".to_owned()),
        (!tally.writes).then(|| "writes (there are none)".to_owned()),
        (!start_up_seen).then(|| "the start-up (it is not in the capture)".to_owned()),
        (tally.gaps > Time::ZERO).then(|| format!("{} of gaps in the recording", tally.gaps)),
        outcome.analog.is_empty().then(|| "voltages and edge times".to_owned()),
        lacks_supply(outcome).then(|| "voltages (no supply was given)".to_owned()),
        Some(joined(
            outcome
                .analog
                .iter()
                .filter(|result| matches!(result.judgement, Judgement::NoLimit))
                .map(|result| result.rule),
            ", ",
        ))
        .filter(|rules| !rules.is_empty())
        .map(|rules| format!("{rules} (the chip's profile has no limit)")),
    ];
    missing.into_iter().flatten().collect()
}

pub(super) fn not_covered_line(outcome: &Outcome) -> Option<String> {
    let missing = not_covered(outcome);
    (outcome.verdict() == Verdict::Pass && !missing.is_empty())
        .then(|| format!("Not covered: {}.", missing.join(", ")))
}

pub(super) fn glass(outcome: &Outcome) -> (Tone, String) {
    let Outcome { device, evidence, .. } = outcome;
    let (tone, text) = match (device.fresh_config.is_lit(), device.config.is_lit()) {
        (Some(true), _) => (Tone::Good, "The chip is set to drive the glass."),
        (Some(false), _) => match evidence.switched_off {
            Some(off) => return (Tone::Bad, format!("The glass is dark: {}.", off.in_words(&device.chip))),
            None => (Tone::Bad, "The glass is dark: it needs both SYS EN and LCD ON."),
        },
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
    };
    (tone, text.to_owned())
}

pub(super) fn staleness(device: &Device) -> Option<String> {
    let Staleness { rule, since } = device.stale_part()?;
    Some(format!(
        "Some of this is stale: it was last seen before the {rule} at {}, and may have changed.",
        since.stamp()
    ))
}

/// What to do next, if there is no cause to act on.
pub(super) fn what_is_left(outcome: &Outcome) -> Option<String> {
    let Outcome { device, findings, evidence, .. } = outcome;
    // A slip may be why no command arrived.
    let has_warning_cause = findings.root_causes().iter().any(|cause| cause.severity > Severity::Note);
    if !has_warning_cause
        && !evidence.has_commands
        && evidence.tally.decodable_frames > 0
        && !outcome.settings.power_on
    {
        let advice = "The capture has no command. If the display is blank, record the start-up: begin before\n\
                      the board is switched on, and pass --power-on.";
        return Some(advice.to_owned());
    }
    let is_clean = findings.root_causes().is_empty()
        && !outcome.is_bystander
        && outcome.verdict() == Verdict::Pass
        && findings.0.iter().all(|finding| finding.severity == Severity::Note)
        && !outcome.incomplete
        && device.stale_part().is_none()
        && outcome.verdict_on_rules(&Policy::default()) == Verdict::Pass
        && device.config.is_lit() == Some(true);
    let mut known = device.ram.cells().iter().flatten().peekable();
    let all_clear = known.peek().is_some() && known.all(|nibble| nibble.0 == 0);
    let text = if all_clear {
        "The bus is clean, but every RAM bit that was seen is 0. If more should show,"
    } else {
        "The bus is clean. If the glass is blank or faint all the same,"
    };
    let clock = match device.config.clock {
        Some(ClockSource::Crystal) => {
            " the 32 kHz\ncrystal that the firmware selects (a board without one needs the RC oscillator),"
        }
        Some(ClockSource::External) => {
            " the external\nclock that the firmware selects (a board without one needs the RC oscillator),"
        }
        _ => "",
    };
    let levels_judged = !outcome.analog.is_empty() && !lacks_supply(outcome);
    let levels =
        if levels_judged { " " } else { ",\nthe logic levels (a 3.3 V host is too low for a 5 V chip) " };
    is_clean.then(|| format!("{text} check{clock} VLCD, the supply{levels}and the contacts of the glass."))
}

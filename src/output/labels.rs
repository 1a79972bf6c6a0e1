//! What to write under a waveform, for sigrok and for the viewer.

use serde::Serialize;

use super::frame::notes::{Fault, Notes};
use super::frame::record::Record;
use crate::chip::{Chip, Nibble};
use crate::event::{Access, Bit, Field, Frame, Item, Verdict};
use crate::rules::Severity;
use crate::settings::Settings;
use crate::units::Time;

/// What a label is about, which decides its row and its colour. The sigrok plugin declares those up to `Inconclusive`.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(super) enum Class {
    Bit,
    Mode,
    Address,
    Code,
    Data,
    Raw,
    Command,
    Write,
    Read,
    Tentative,
    Error,
    Warning,
    Note,
    Fail,
    Inconclusive,
    Frame,
    Reading,
}

pub(super) struct WaveLabel {
    pub(super) class: Class,
    /// From its longest form to its shortest.
    pub(super) texts: Vec<String>,
}

impl Class {
    pub(super) fn label(self, texts: impl Into<Vec<String>>) -> WaveLabel {
        WaveLabel { class: self, texts: texts.into() }
    }
}

pub(super) fn of_bit(bit: &Bit) -> WaveLabel {
    let digit = bit.level.digit();
    Class::Bit.label([format!("{}={digit}", bit.role), digit.to_string()])
}

/// The field, and then what it means if it is a command or a nibble.
pub(super) fn of_item(item: &Item, chip: &Chip) -> (WaveLabel, Option<WaveLabel>) {
    let (label, bits) = (Notes::label(item, chip), item.bits.to_string());
    let meaning = |class: Class, label: String, short: String| match item.tentative {
        true => Class::Tentative.label([format!("perhaps {label}"), format!("{short}?")]),
        false => class.label([label, short]),
    };
    match item.field {
        Field::Id => (Class::Mode.label([format!("{label} ({bits})"), label, bits]), None),
        Field::Address => (Class::Address.label([label.clone(), label.replace("address ", "@")]), None),
        Field::Raw => (Class::Raw.label([label, bits]), None),
        Field::Command => {
            let shifted = item.bits.code().map_or("?".to_owned(), |code| code.shifted());
            let meant = match item.bits.code().and_then(|code| chip.commands.get(code)) {
                Some(command) => meaning(Class::Command, command.in_words(), command.name.to_string()),
                None => meaning(Class::Command, format!("unknown command {shifted}"), "?".to_owned()),
            };
            (Class::Code.label([format!("code {shifted}"), shifted]), Some(meant))
        }
        Field::Nibble(access, _) => {
            let digit = Nibble::digit(item.bits.nibble()).to_string();
            let class = if access == Access::Read { Class::Read } else { Class::Write };
            (Class::Data.label([format!("data {digit}"), digit.clone()]), Some(meaning(class, label, digit)))
        }
    }
}

/// The findings and then the broken limits, each with where it lies.
pub(super) fn of_faults(record: &Record, settings: &Settings) -> Vec<([Time; 2], WaveLabel)> {
    let texts = |Fault { level, rule, message, .. }| {
        [format!("{level} {rule}: {message}"), format!("{level} {rule}"), rule.to_owned()]
    };
    let findings = record.findings.0.iter().zip(0..).map(|(finding, place)| {
        let class = match finding.severity {
            Severity::Error if finding.is_sure() => Class::Error,
            Severity::Note => Class::Note,
            _ => Class::Warning,
        };
        // Labels in one row would hide one another, so a frame's findings share its length.
        let share = |frame: Frame| {
            let width = (frame.end? - frame.start).0 / record.findings.0.len() as i64;
            Some([place, place + 1].map(|place| frame.start + Time(width * place)))
        };
        let span = record.frame.and_then(share).unwrap_or([finding.first; 2]);
        (span, class.label(texts(Notes::finding_fault(finding))))
    });
    let limits = record.violations.iter().map(|violation| {
        let worst = violation.worst;
        let class = if worst.verdict == Verdict::Fail { Class::Fail } else { Class::Inconclusive };
        ([worst.start, worst.end], class.label(texts(Notes::timing_fault(violation, settings))))
    });
    findings.chain(limits).collect()
}

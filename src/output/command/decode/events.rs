//! `decode` for programs and spreadsheets: the same events, as JSON Lines or as CSV.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use crate::analysis::ChipState;
use crate::chip::{Address, Basis, Code, Nibble, TimingRule};
use crate::event::{Access, Bits, Field, Frame, Item, Mode, Verdict};
use crate::output::command::check_json::SamplingJson;
use crate::output::command::spreadsheet::Spreadsheet;
use crate::output::command::{Labelled, json_line};
use crate::output::frame::notes::Notes;
use crate::output::frame::record::Record;
use crate::rules::{FindingRule, Severity};
use crate::settings::Settings;
use crate::units::Time;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum JsonEvent<'a> {
    Frame {
        index: u64,
        start_ns: Time,
        mode: Option<Mode>,
        end_ns: Option<Time>,
        address: Option<Address>,
        tentative: bool,
    },
    Command(CommandEvent<'a>),
    Write(NibbleEvent),
    Read(NibbleEvent),
    /// What a cut frame seems to hold, under a type that no one will mistake for fact.
    Tentative {
        start_ns: Time,
        frame: u64,
        bits: Bits,
        message: String,
    },
    Raw {
        start_ns: Time,
        frame: u64,
        bits: Bits,
    },
    Bit {
        start_ns: Time,
        frame: u64,
        name: String,
        value: Option<u8>,
        clock: &'static str,
    },
    Finding {
        start_ns: Time,
        rule: FindingRule,
        level: Severity,
        unsure: bool,
        message: &'a str,
        frame: Option<u64>,
    },
    Timing(TimingEvent),
}

#[derive(Serialize)]
struct CommandEvent<'a> {
    start_ns: Time,
    code: Option<Code>,
    name: Option<&'a str>,
    effect: Option<&'a str>,
    shifted: Option<String>,
    bits: Bits,
    frame: u64,
}

#[derive(Serialize)]
struct NibbleEvent {
    start_ns: Time,
    address: Option<Address>,
    value: Option<Nibble>,
    bits: Bits,
    frame: u64,
}

#[derive(Serialize)]
struct TimingEvent {
    start_ns: Time,
    rule: TimingRule,
    verdict: Verdict,
    failed: u64,
    inconclusive: u64,
    worst_ns: Time,
    limit_basis: Option<Basis>,
    sampling: SamplingJson,
    message: String,
    frame: Option<u64>,
}

fn entry_event<'a>(item: &Item, frame: &Frame, settings: &'a Settings) -> Option<JsonEvent<'a>> {
    let (start_ns, bits, tentative, frame) = (item.start, item.bits, frame.tentative, frame.index);
    Some(match item.field {
        Field::Id | Field::Address => return None,
        Field::Raw => JsonEvent::Raw { start_ns, frame, bits },
        _ if tentative => {
            JsonEvent::Tentative { start_ns, frame, bits, message: Notes::label(item, &settings.chip) }
        }
        Field::Command => {
            let code = bits.code();
            let command = code.and_then(|code| settings.chip.commands.get(code));
            let (name, effect) = command.map(|command| (&*command.name, &*command.effect)).unzip();
            JsonEvent::Command(CommandEvent {
                start_ns,
                code,
                name,
                effect,
                shifted: code.map(Code::shifted),
                bits,
                frame,
            })
        }
        Field::Nibble(access, counter) => {
            let nibble =
                NibbleEvent { start_ns, address: counter.known(), value: bits.nibble(), bits, frame };
            if access == Access::Read { JsonEvent::Read(nibble) } else { JsonEvent::Write(nibble) }
        }
    })
}

fn each_event(
    record: &Record,
    ChipState { settings, sampling, .. }: &ChipState,
    mut write: impl FnMut(JsonEvent<'_>) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(frame) = &record.frame {
        let Frame { index, start, end, mode, tentative, .. } = *frame;
        if !record.continued {
            write(JsonEvent::Frame {
                index,
                start_ns: start,
                mode,
                end_ns: end,
                address: frame.first_address(),
                tentative,
            })?;
        }
        let mut bits = record.bits.iter();
        for entry in &record.entries {
            for bit in bits.by_ref().take(entry.item.bits.len().into()).filter(|_| !entry.hidden) {
                let value = bit.level.digit().to_digit(2).map(|value| value as u8);
                write(JsonEvent::Bit {
                    start_ns: bit.time,
                    frame: index,
                    name: bit.role.to_string(),
                    value,
                    clock: bit.clock.line().flag(),
                })?;
            }
            entry_event(&entry.item, frame, settings).filter(|_| !entry.hidden).map_or(Ok(()), &mut write)?;
        }
    }
    let frame = record.frame.as_ref().map(|frame| frame.index);
    for finding in &record.findings.0 {
        let (rule, message) = (finding.id, &*finding.message);
        write(JsonEvent::Finding {
            start_ns: finding.first,
            rule,
            level: finding.severity,
            unsure: !finding.is_sure(),
            message,
            frame,
        })?;
    }
    record.violations.iter().try_for_each(|violation| {
        write(JsonEvent::Timing(TimingEvent {
            start_ns: violation.worst.start,
            rule: violation.worst.rule,
            verdict: violation.worst.verdict,
            failed: violation.failed,
            inconclusive: violation.inconclusive,
            worst_ns: violation.interval,
            limit_basis: settings.limits.get(violation.worst.rule).map(|limit| limit.basis),
            sampling: SamplingJson::new(sampling),
            message: Notes::violation(violation, settings),
            frame,
        }))
    })
}

pub(crate) struct JsonLinesWriter<'a> {
    pub(super) out: &'a mut dyn Write,
    /// JSON comes in many tiny writes, which are far cheaper into a plain buffer.
    lines: Vec<u8>,
}

impl<'a> JsonLinesWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write) -> JsonLinesWriter<'a> {
        JsonLinesWriter { out, lines: Vec::new() }
    }

    pub(super) fn record(&mut self, record: &Record, chip: &ChipState) -> io::Result<()> {
        self.lines.clear();
        each_event(record, chip, |event| match chip.label {
            None => json_line(&mut self.lines, &event),
            Some(_) => json_line(&mut self.lines, &Labelled::new(event, &chip.label)),
        })?;
        self.out.write_all(&self.lines)
    }
}

const COLUMNS: [&str; 15] = [
    "type", "frame", "start_ns", "end_ns", "mode", "address", "value", "code", "shifted", "name", "bits",
    "rule", "level", "verdict", "message",
];

pub(crate) struct CsvWriter<'a> {
    pub(super) sheet: Spreadsheet<&'a mut dyn Write>,
}

impl<'a> CsvWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write) -> CsvWriter<'a> {
        CsvWriter { sheet: Spreadsheet::new(out, COLUMNS) }
    }

    pub(super) fn record(&mut self, record: &Record, chip: &ChipState) -> io::Result<()> {
        each_event(record, chip, |event| {
            let object = serde_json::to_value(event)?;
            let cells = COLUMNS.map(|column| {
                let alias = match column {
                    "frame" => "index",
                    "message" => "effect",
                    _ => column,
                };
                match object.get(column).or_else(|| object.get(alias)) {
                    None | Some(Value::Null) => String::new(),
                    // Without its prefix a spreadsheet would take 0011 for eleven.
                    Some(Value::String(bits)) if column == "bits" => format!("0b{bits}"),
                    Some(Value::String(text)) => text.clone(),
                    Some(number) => number.to_string(),
                }
            });
            self.sheet.row(cells, chip.label.as_deref())
        })
    }
}

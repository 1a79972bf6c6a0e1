//! One frame in words, as an engineer would note it down.

use crate::chip::{Address, Chip, Nibble, RamBit};
use crate::event::{Access, Field, Frame, Item, Mode};
use crate::output::frame::record::{Entry, Record, Violation};
use crate::output::style::Tone;
use crate::output::{limit_lines, wording};
use crate::rules::Finding;
use crate::settings::Settings;
use crate::text::{in_fours, joined};

/// A full HT1621 refresh.
const NIBBLES_PER_ROW: usize = 32;
/// Up to this many, their bits fit beside them.
const NIBBLES_INLINE: usize = 6;
/// Of the addresses that begin a row.
const RANGE_WIDTH: usize = 7;
const ACCESSES_PER_ROW: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// The mode ID and its name.
    pub(crate) mode: String,
    pub(crate) content: Vec<(Tone, String)>,
    pub(crate) faults: Vec<Fault>,
}

/// A finding or a timing violation.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) tone: Tone,
    pub(crate) level: &'static str,
    pub(crate) rule: &'static str,
    pub(crate) message: String,
}

fn address_text(address: Option<Address>) -> String {
    address.map_or("?".to_owned(), |address| address.to_string())
}

fn nibble_of(entry: &Entry) -> Option<(Access, Option<Address>)> {
    if let Field::Nibble(access, counter) = entry.item.field { Some((access, counter.known())) } else { None }
}

impl Notes {
    pub(crate) fn new(record: &Record, settings: &Settings, verbose: bool) -> Notes {
        let mut notes = Notes::default();
        if let Some(frame) = &record.frame {
            notes.mode = mode(frame, record);
            notes.content = if verbose {
                field_by_field(record, &settings.chip)
            } else {
                compact(frame, record, &settings.chip)
            };
        }
        notes.faults.extend(record.findings.0.iter().map(Notes::finding_fault));
        notes
            .faults
            .extend(record.violations.iter().map(|violation| Notes::timing_fault(violation, settings)));
        notes
    }

    pub(crate) fn finding_fault(finding: &Finding) -> Fault {
        let more =
            if finding.count > 1 { format!(" (and {} more)", finding.count - 1) } else { String::new() };
        let (tone, level) = wording::level(finding);
        Fault { tone, level, rule: finding.rule, message: format!("{}{more}", finding.message) }
    }

    pub(crate) fn timing_fault(violation: &Violation, settings: &Settings) -> Fault {
        let (verdict, rule) = (violation.worst.verdict, violation.worst.rule);
        Fault {
            tone: verdict.into(),
            level: verdict.name(),
            rule: rule.name(),
            message: Notes::violation(violation, settings),
        }
    }

    pub(crate) fn violation(violation: &Violation, settings: &Settings) -> String {
        let rule = violation.worst.rule;
        let limit = settings.limits.get(rule).map(|limit| {
            limit_lines::limit(rule, rule.with_headroom(limit.interval, settings.headroom), limit.basis)
        });
        let count = violation.failed + violation.inconclusive;
        let times = if count > 1 { format!("{count} times, worst ") } else { String::new() };
        let (value, at) = (rule.show(violation.interval), violation.worst.start.stamp());
        format!("{} {value}, limit {} ({times}at {at})", rule.title(), limit.unwrap_or_default())
    }

    /// A frame's commands by name, or its first address and its nibbles.
    pub(crate) fn in_short(record: &Record, chip: &Chip) -> String {
        let items = || record.entries.iter().map(|entry| &entry.item);
        match record.frame.and_then(|frame| frame.address).filter(|_| !record.continued) {
            Some(counter) => {
                let nibbles = items().filter(|item| matches!(item.field, Field::Nibble(..)));
                format!(
                    "@{} {}",
                    address_text(counter.known()),
                    in_fours(nibbles.map(|item| Nibble::digit(item.bits.nibble())))
                )
            }
            None => joined(
                items().filter(|item| item.field == Field::Command).map(|item| Notes::label(item, chip)),
                ", ",
            ),
        }
    }

    /// A field in a few words, to label a waveform with.
    pub(crate) fn label(item: &Item, chip: &Chip) -> String {
        let bits = item.bits;
        match item.field {
            Field::Id => {
                bits.known().and_then(Mode::from_id).map_or(format!("ID {bits}"), |mode| mode.to_string())
            }
            Field::Address => {
                format!("address {}", bits.known().map_or("?".to_owned(), |address| address.to_string()))
            }
            Field::Command => {
                bits.code().map_or(format!("command {bits}"), |code| chip.commands.describe(code))
            }
            Field::Nibble(access, counter) => {
                let sign = if access == Access::Read { "read " } else { "" };
                format!("{sign}@{}={}", address_text(counter.known()), Nibble::digit(bits.nibble()))
            }
            Field::Raw => format!("raw {bits}"),
        }
    }
}

fn mode(frame: &Frame, record: &Record) -> String {
    let id = record.entries.first().filter(|entry| entry.item.field == Field::Id);
    let text = match (frame.mode, id) {
        (Some(mode), _) => format!("{:03b} {mode}", mode.id()),
        (None, Some(id)) => format!("{} invalid", id.item.bits),
        (None, None) if frame.clocks == 0 => return "no bits".to_owned(),
        (None, None) => "no mode".to_owned(),
    };
    if frame.tentative { format!("{text}, tentative") } else { text }
}

fn command(item: &Item, chip: &Chip) -> String {
    let bits = in_fours(item.bits.digits());
    let Some(code) = item.bits.code() else { return format!("{bits}        unknown bits") };
    let words = chip.commands.get(code).map_or("unknown command".to_owned(), |command| command.in_words());
    format!("{bits}  {:5} {words}", code.shifted())
}

fn compact(frame: &Frame, record: &Record, chip: &Chip) -> Vec<(Tone, String)> {
    let of_kind = |kind: Field| record.entries.iter().filter(move |entry| entry.item.field == kind);
    let mut lines: Vec<_> =
        of_kind(Field::Command).map(|entry| (Tone::Plain, command(&entry.item, chip))).collect();
    let mut nibbles: Vec<&Entry> = Vec::with_capacity(record.entries.len());
    nibbles.extend(record.entries.iter().filter(|entry| nibble_of(entry).is_some()));
    if frame.mode == Some(Mode::ReadModifyWrite) {
        let shown: Vec<&Entry> = nibbles.iter().copied().filter(|entry| !entry.hidden).collect();
        lines.extend(shown.chunks(ACCESSES_PER_ROW).map(|row| (Tone::Plain, accesses(row))));
    } else {
        nibbles
            .chunks(NIBBLES_PER_ROW)
            .filter(|row| row.iter().any(|entry| !entry.hidden))
            .for_each(|row| nibble_row(row, &mut lines));
    }
    if frame.address.is_some() && lines.is_empty() && !record.continued {
        let why = if !nibbles.is_empty() {
            "  no change"
        } else if frame.is_broken() {
            ""
        } else {
            "  no data"
        };
        lines.push((Tone::Plain, format!("@{}{why}", address_text(frame.first_address()))));
    }
    let raw: Vec<char> = of_kind(Field::Raw).flat_map(|entry| entry.item.bits.digits()).collect();
    if !frame.has(crate::rules::FindingRule::TrailingBits) {
        lines.extend(
            raw.chunks(64).map(|row| (Tone::Plain, format!("raw {}", in_fours(row.iter().copied())))),
        );
    }
    lines
}

fn nibble_row(row: &[&Entry], lines: &mut Vec<(Tone, String)>) {
    let address = |entry: &Entry| address_text(nibble_of(entry).and_then(|(_, address)| address));
    let mut text = String::with_capacity(24 + 7 * row.len());
    text.extend(["@", &address(row[0])]);
    if let [_, .., last] = row {
        text.extend(["-", &address(last)]);
    }
    text.extend(std::iter::repeat_n(' ', RANGE_WIDTH.saturating_sub(text.len()) + 1));
    text += &in_fours(
        row.iter().map(|entry| if entry.hidden { '.' } else { Nibble::digit(entry.item.bits.nibble()) }),
    );

    let mut bits = String::with_capacity(1 + 5 * row.len());
    for entry in row {
        bits.push(if bits.is_empty() { '(' } else { ' ' });
        if entry.hidden { bits.push('.') } else { bits.extend(entry.item.bits.digits()) }
    }
    bits.push(')');
    if row.len() <= NIBBLES_INLINE {
        lines.push((Tone::Plain, text + "  " + &bits));
    } else {
        lines.extend([(Tone::Plain, text), (Tone::Quiet, bits)]);
    }
}

fn accesses(row: &[&Entry]) -> String {
    let (mut text, mut previous) = (String::new(), None);
    for (entry, (access, address)) in row.iter().filter_map(|entry| Some((entry, nibble_of(entry)?))) {
        if previous.replace(address) != Some(address) {
            text += &format!("  @{}", address_text(address));
        }
        text += &format!(" {access} {} ({})", Nibble::digit(entry.item.bits.nibble()), entry.item.bits);
    }
    text.trim_start().to_owned()
}

fn field_by_field(record: &Record, chip: &Chip) -> Vec<(Tone, String)> {
    let mut bits = record.bits.iter();
    let line = |entry: &Entry| {
        let item = &entry.item;
        let own = bits
            .by_ref()
            .take(item.bits.len().into())
            .map(|bit| format!("{}={}", bit.role, bit.level.digit()));
        let own = joined(own, " ");
        let text = match item.field {
            Field::Id => format!("mode ID {}", item.bits),
            Field::Raw => Notes::label(item, chip),
            Field::Address => format!("{:14} {own}", Notes::label(item, chip)),
            Field::Command => format!("{own}  {}", command(item, chip)),
            Field::Nibble(access, counter) => {
                let address = address_text(counter.known());
                let what = format!("{access} @{address} = {}", Nibble::digit(item.bits.nibble()));
                format!("{what:14} {own}{}", crossings(entry, chip))
            }
        };
        (!entry.hidden).then(|| (Tone::Plain, format!("{}  {text}", item.start.stamp())))
    };
    record.entries.iter().filter_map(line).collect()
}

/// Which crossings of the glass a nibble lights, and what it replaced.
fn crossings(entry: &Entry, chip: &Chip) -> String {
    let (Some(cell), Some(value)) = (entry.item.effect.cell, entry.item.bits.nibble()) else {
        return String::new();
    };
    let (seg, first_com) = chip.geometry.seg_com(RamBit::new(cell, 0));
    let lit = joined(
        (0..4).filter(|bit| value.bit(*bit)).map(|bit| format!("COM{}", first_com + u16::from(bit))),
        " ",
    );
    let lit = if lit.is_empty() { format!("COM{first_com}-{} off", first_com + 3) } else { lit };
    let was = entry
        .item
        .effect
        .before
        .filter(|before| *before != value)
        .map(|before| format!("  (was {})", Nibble::digit(Some(before))));
    format!("  SEG{seg}: {lit}{}", was.unwrap_or_default())
}

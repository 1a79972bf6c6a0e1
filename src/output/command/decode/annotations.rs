//! Labels for sigrok to draw under the waveform, each on a span of samples.

use std::io::{self, Write};
use std::num::NonZeroU64;

use num_rational::Ratio;
use serde::Serialize;

use crate::analysis::{ChipState, Listener, Needs};
use crate::bus::{Clock, Lines, Step};
use crate::chip::{Chip, Nibble};
use crate::event::{Access, Bit, Event, Field, Frame, Item, Verdict};
use crate::output::command::json_line;
use crate::output::frame::notes::{Fault, Notes};
use crate::output::frame::record::{FrameLog, Record, Selection};
use crate::rules::Severity;
use crate::units::{Period, Time};

/// In hertz.
#[derive(Clone, Copy)]
pub(crate) struct SampleRate(pub(crate) NonZeroU64);

impl SampleRate {
    pub(crate) fn period(self) -> Period {
        Period(Ratio::new(Time::SECOND.0.into(), self.0.get().into()))
    }

    fn sample_at(self, time: Time) -> u64 {
        let second = Time::SECOND.0 as u128;
        ((time.0.max(0) as u128 * u128::from(self.0.get()) + second / 2) / second) as u64
    }
}

/// The annotation classes that the plugin declares.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Class {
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
}

/// The first and last sample, the class, and the text from its longest form to its shortest.
#[derive(Serialize)]
struct Annotation(u64, u64, Class, Vec<String>);

struct Annotations {
    rate: SampleRate,
    unwritten: Vec<Annotation>,
}

pub(crate) struct Annotator {
    annotations: Annotations,
    log: FrameLog,
    lines: Lines,
    /// When each clock last fell, or the frame began. A bit is drawn from there to where it is sampled.
    fell: [Time; 2],
    /// Where the first bit of the open field is drawn from.
    field_start: Option<Time>,
}

impl Annotations {
    fn add(&mut self, span: [Time; 2], class: Class, texts: impl Into<Vec<String>>) {
        let [start, end] = span.map(|time| self.rate.sample_at(time));
        self.unwritten.push(Annotation(start, end, class, texts.into()));
    }

    fn item(&mut self, span: [Time; 2], item: &Item, chip: &Chip) {
        let (label, bits) = (Notes::label(item, chip), item.bits.to_string());
        let meaning = |class, label: String, short: String| match item.tentative {
            true => (Class::Tentative, [format!("perhaps {label}"), format!("{short}?")]),
            false => (class, [label, short]),
        };
        match item.field {
            Field::Id => self.add(span, Class::Mode, [format!("{label} ({bits})"), label, bits]),
            Field::Address => {
                let short = label.replace("address ", "@");
                self.add(span, Class::Address, [label, short]);
            }
            Field::Raw => self.add(span, Class::Raw, [label, bits]),
            Field::Command => {
                let shifted = item.bits.code().map_or("?".to_owned(), |code| code.shifted());
                let command = item.bits.code().and_then(|code| chip.commands.get(code));
                let (class, texts) = match command {
                    Some(command) => meaning(Class::Command, command.in_words(), command.name.to_string()),
                    None => meaning(Class::Command, format!("unknown command {shifted}"), "?".to_owned()),
                };
                self.add(span, Class::Code, [format!("code {shifted}"), shifted]);
                self.add(span, class, texts);
            }
            Field::Nibble(access, _) => {
                let digit = Nibble::digit(item.bits.nibble()).to_string();
                let class = if access == Access::Read { Class::Read } else { Class::Write };
                let (class, texts) = meaning(class, label, digit.clone());
                self.add(span, Class::Data, [format!("data {digit}"), digit]);
                self.add(span, class, texts);
            }
        }
    }

    fn faults(&mut self, record: &Record, chip: &ChipState) {
        let texts = |Fault { level, rule, message, .. }| {
            [format!("{level} {rule}: {message}"), format!("{level} {rule}"), rule.to_owned()]
        };
        for (finding, place) in record.findings.0.iter().zip(0..) {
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
            self.add(span, class, texts(Notes::finding_fault(finding)));
        }
        for violation in &record.violations {
            let worst = violation.worst;
            let class = if worst.verdict == Verdict::Fail { Class::Fail } else { Class::Inconclusive };
            self.add([worst.start, worst.end], class, texts(Notes::timing_fault(violation, &chip.settings)));
        }
    }
}

impl Annotator {
    pub(crate) fn new(rate: SampleRate) -> Annotator {
        Annotator {
            annotations: Annotations { rate, unwritten: Vec::new() },
            log: FrameLog::new(Selection::default()),
            lines: Lines::IDLE,
            fell: [Time::ZERO; 2],
            field_start: None,
        }
    }

    /// Writes the labels since the last call, as one line.
    pub(crate) fn write(&mut self, out: &mut dyn Write) -> io::Result<()> {
        json_line(out, &std::mem::take(&mut self.annotations.unwritten))
    }

    fn step(&mut self, Step { time, lines }: Step) {
        let before = std::mem::replace(&mut self.lines, lines);
        for clock in [Clock::Wr, Clock::Rd].into_iter().filter(|clock| lines.rises_to(before, clock.line())) {
            self.fell[clock as usize] = time;
        }
    }

    fn bit(&mut self, Bit { time, clock, level, role }: Bit) {
        let (start, digit) = (self.fell[clock as usize], level.digit());
        self.field_start.get_or_insert(start);
        self.annotations.add([start, time], Class::Bit, [format!("{role}={digit}"), digit.to_string()]);
    }
}

impl Listener for Annotator {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        match (event, event.item()) {
            (Event::Step(step), _) => self.step(*step),
            (Event::FrameStart(frame), _) => {
                self.fell = [frame.start; 2];
                self.field_start = None;
            }
            (Event::Bit(bit), _) => self.bit(*bit),
            (_, Some(item)) => {
                let start = self.field_start.take().map_or(item.start, |start| start.min(item.start));
                self.annotations.item([start, item.end], item, &chip.device.chip);
            }
            _ => {}
        }
        self.log.event(event, &chip.sampling, &mut |record| self.annotations.faults(record, chip));
    }

    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }
}

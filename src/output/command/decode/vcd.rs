//! The four lines again, with the annotations as string signals for GTKWave and Surfer.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::time::Duration;

use vcd::{IdCode, SimulationCommand, Value, VarType};

use super::vcd_body::{HeldChanges, Spool, Timescale};
use crate::analysis::{ChipState, Listener, Needs, Progress};
use crate::bus::{ChipIndex, Level, Line, Lines};
use crate::event::{Event, Measurement, Verdict};
use crate::output::frame::notes::Notes;
use crate::settings::Window;
use crate::stored::Label;
use crate::units::{Sampling, Time};

/// A field is known at its end but labelled at its start, so changes wait here, up to this many.
const MAX_WAITING: usize = 4096;
/// A pipe that is still open after this long is taken for a capture in progress, whose output cannot wait.
const LIVE_AFTER: Duration = Duration::from_secs(2);
const NOTHING: &str = "-";

#[derive(Clone, Copy)]
enum LabelRow {
    Frame,
    Field,
    Finding,
    Timing,
}

const ROW_NAMES: [&str; 4] = ["frame", "field", "finding", "timing"];

enum ValueChange {
    Lines(Lines),
    Text(LabelRow, String),
}

/// One chip's signals. The first chip's include the lines that all share.
struct Signals {
    label: Option<Label>,
    line_ids: Vec<(Line, IdCode)>,
    row_ids: [IdCode; 4],
    lines: Option<Lines>,
    /// The lines before the window, to be written at its start.
    carried: Option<Lines>,
    rows: [String; 4],
}

pub(crate) struct VcdWriter<'a> {
    writer: vcd::Writer<HeldChanges<'a>>,
    /// The coarsest that the times so far allow.
    timescale: Timescale,
    next_id: IdCode,
    window: Window,
    sampling: Sampling,
    waiting: VecDeque<(Time, ChipIndex, ValueChange)>,
    chips: Vec<Signals>,
    /// A VCD has no negative times.
    origin: Time,
    /// The last timestamp.
    written: Option<Time>,
    error: io::Result<()>,
}

impl<'a> VcdWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, window: Window, spool: Box<dyn Spool>) -> VcdWriter<'a> {
        VcdWriter {
            writer: vcd::Writer::new(HeldChanges::new(out, spool)),
            timescale: Timescale::COARSEST,
            next_id: IdCode::FIRST,
            window,
            sampling: Sampling::EXACT,
            waiting: VecDeque::new(),
            chips: Vec::new(),
            origin: Time::ZERO,
            written: None,
            error: Ok(()),
        }
    }

    fn queue(&mut self, time: Time, chip: ChipIndex, change: ValueChange) {
        self.waiting.insert(self.waiting.partition_point(|(other, ..)| *other <= time), (time, chip, change));
        if self.waiting.len() > MAX_WAITING {
            self.write_first(MAX_WAITING / 2);
        }
    }

    fn write_first(&mut self, count: usize) {
        for _ in 0..count {
            let Some((time, chip, change)) = self.waiting.pop_front() else { return };
            match change {
                _ if self.error.is_err() => {}
                _ if self.window.from.is_none_or(|from| time >= from) => {
                    self.error = self.write(time, chip, change)
                }
                ValueChange::Lines(lines) => self.chips[chip.0].carried = Some(lines),
                ValueChange::Text(..) => {}
            }
        }
    }

    fn header(&self, timescale: Timescale) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        let mut writer = vcd::Writer::new(&mut text);
        writer.version(concat!("ht162x ", env!("CARGO_PKG_VERSION")))?;
        // In sigrok's words, so that this file, checked in its turn, is not taken for exact.
        if let Some(hz) = self.sampling.period.hz() {
            let count = Line::ALL.len() + self.chips.len() - 1;
            writer.comment(&format!("Acquisition with {count}/{count} channels at {hz} Hz"))?;
        }
        if self.origin < Time::ZERO {
            writer.comment(&format!("Time 0 here is {} in the capture", self.origin.stamp()))?;
        }
        let (count, unit) = timescale.count_and_unit();
        writer.timescale(count, unit)?;
        writer.add_module("ht162x")?;
        for chip in &self.chips {
            let suffix = chip.label.as_ref().map_or(String::new(), |label| format!("_{}", one_word(label)));
            for (line, id) in chip.line_ids.iter().copied() {
                let suffix = if line == Line::Cs { &suffix } else { "" };
                let name = format!("{}{suffix}", line.pin().trim_start_matches('/'));
                writer.var_def(VarType::Wire, 1, id, &name, None)?;
            }
            for (name, id) in ROW_NAMES.into_iter().zip(chip.row_ids) {
                writer.var_def(VarType::String, 1, id, &format!("{name}{suffix}"), None)?;
            }
        }
        writer.upscope()?;
        writer.enddefinitions()?;
        Ok(text)
    }

    fn release(&mut self, timescale: Timescale) -> io::Result<()> {
        if !self.writer.writer().is_held() {
            return Ok(());
        }
        let header = self.header(timescale)?;
        self.writer.writer().release(&header, timescale)
    }

    fn add_chip(&mut self) {
        let mut new_id = || {
            let next = self.next_id.next();
            std::mem::replace(&mut self.next_id, next)
        };
        let own_lines = Line::ALL.into_iter().filter(|line| self.chips.is_empty() || *line == Line::Cs);
        let line_ids = own_lines.map(|line| (line, new_id())).collect();

        self.chips.push(Signals {
            label: None,
            line_ids,
            row_ids: ROW_NAMES.map(|_| new_id()),
            lines: None,
            carried: None,
            rows: Default::default(),
        });
    }

    fn stamp(&mut self, time: Time) -> io::Result<()> {
        if self.written.is_none() {
            self.origin = time.min(Time::ZERO);
        }
        if self.written < Some(time) {
            self.written = Some(time);
            self.timescale.admit(time - self.origin);
            self.writer.timestamp((time - self.origin).0 as u64)?;
        }
        Ok(())
    }

    fn write(&mut self, time: Time, chip: ChipIndex, change: ValueChange) -> io::Result<()> {
        for index in 0..self.chips.len() {
            if let (Some(lines), Some(from)) = (self.chips[index].carried.take(), self.window.from) {
                self.stamp(from)?;
                self.write_lines(ChipIndex(index), lines)?;
            }
        }
        if matches!(&change, ValueChange::Text(row, text) if self.chips[chip.0].rows[*row as usize] == *text)
        {
            return Ok(());
        }
        self.stamp(time)?;
        match change {
            ValueChange::Text(row, text) => {
                let Signals { rows, row_ids, .. } = &mut self.chips[chip.0];
                rows[row as usize] = text;
                self.writer.change_string(row_ids[row as usize], &rows[row as usize])
            }
            ValueChange::Lines(lines) => self.write_lines(chip, lines),
        }
    }

    fn write_lines(&mut self, chip: ChipIndex, lines: Lines) -> io::Result<()> {
        let signals = &mut self.chips[chip.0];
        let before = signals.lines.replace(lines);
        let section = match before {
            _ if lines.is_gap() => Some(SimulationCommand::Dumpoff),
            Some(before) if before.is_gap() => Some(SimulationCommand::Dumpon),
            _ => None,
        };
        section.map_or(Ok(()), |section| self.writer.begin(section))?;
        for (line, id) in signals.line_ids.iter().copied() {
            let level = if lines.is_gap() { Level::Unknown } else { lines.level(line) };
            if section.is_some() || before.is_none_or(|before| before.level(line) != level) {
                self.writer.change_scalar(id, [Value::V0, Value::V1, Value::X][level as usize])?;
            }
        }
        section.map_or(Ok(()), |_| self.writer.end())
    }
}

/// A name or a string value ends at the first space, and a `$` would begin a keyword.
fn one_word(text: &str) -> String {
    text.replace(|c: char| c.is_whitespace() || c == '$', "_")
}

impl Listener for VcdWriter<'_> {
    fn chip_found(&mut self, chip: &ChipState) {
        if self.chips.len() == chip.index.0 {
            if !self.writer.writer().is_held() && self.error.is_ok() {
                self.write_first(self.waiting.len());
                let message = "another chip turned up after the VCD's signals were declared; run again with the flags in the note above";
                self.error = Err(io::Error::other(message));
            }
            self.add_chip();
        }
        self.chips[chip.index.0].label.clone_from(&chip.label);
    }

    fn event(&mut self, event: &Event, chip: &ChipState) {
        let mut label =
            |time, row, text: &str| self.queue(time, chip.index, ValueChange::Text(row, one_word(text)));
        match event {
            Event::Step(step) => {
                self.sampling = chip.sampling;
                self.queue(step.time, chip.index, ValueChange::Lines(step.lines));
            }
            Event::FrameStart(frame) => {
                let suffix = if frame.tentative { " tentative" } else { "" };
                label(frame.start, LabelRow::Frame, &format!("frame {}{suffix}", frame.index));
                [LabelRow::Finding, LabelRow::Timing]
                    .into_iter()
                    .for_each(|row| label(frame.start, row, NOTHING));
            }
            Event::Finding(finding) => label(finding.first, LabelRow::Finding, finding.rule),
            Event::Measurement(Measurement { rule, end, verdict, .. }) if *verdict != Verdict::Pass => {
                label(*end, LabelRow::Timing, &format!("{rule} {verdict}"));
            }
            Event::FrameEnd(frame) => {
                let end = frame.end.unwrap_or(frame.start);
                [LabelRow::Frame, LabelRow::Field].into_iter().for_each(|row| label(end, row, NOTHING));
                // The chips after this one have yet to be told of the same stretch of time.
                if chip.index.0 + 1 == self.chips.len() {
                    self.write_first(self.waiting.len());
                }
            }
            _ => event
                .item()
                .into_iter()
                .for_each(|item| label(item.start, LabelRow::Field, &Notes::label(item, &chip.device.chip))),
        }
    }

    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        if progress.finished {
            self.write_first(self.waiting.len());
            self.stamp(progress.now)?;
            self.release(self.timescale)?;
        } else if self.written.is_some() && progress.live_for > LIVE_AFTER {
            self.release(Timescale::FINEST)?;
        }
        std::mem::replace(&mut self.error, Ok(()))?;
        self.writer.flush()
    }
}

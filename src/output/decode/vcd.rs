//! The four lines again, with the annotations as string signals for GTKWave and Surfer.

use std::collections::VecDeque;
use std::io::{self, Write};

use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, VarType};

use super::Notes;
use crate::analysis::{ChipState, Listener, Needs, Progress};
use crate::bus::{Level, Line, Lines};
use crate::event::{Event, Measurement, Verdict};
use crate::settings::Window;
use crate::units::{Sampling, Time};

/// A field is known at its end but labelled at its start, so changes wait here, up to this many.
const MAX_WAITING: usize = 4096;
const NOTHING: &str = "-";

#[derive(Clone, Copy)]
enum Row {
    Frame,
    Field,
    Finding,
    Timing,
}

const ROW_NAMES: [&str; 4] = ["frame", "field", "finding", "timing"];

enum Change {
    Lines(Lines),
    Text(Row, String),
}

pub(crate) struct VcdWriter<'a> {
    writer: vcd::Writer<&'a mut dyn Write>,
    window: Window,
    sampling: Sampling,
    waiting: VecDeque<(Time, Change)>,
    /// Of the lines and then the rows; empty until the header is written.
    ids: Vec<IdCode>,
    /// A VCD has no negative times.
    origin: Time,
    written: Option<Time>,
    lines: Option<Lines>,
    /// The lines before the window, to be written at its start.
    carried: Option<Lines>,
    rows: [String; 4],
    error: io::Result<()>,
}

impl<'a> VcdWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, window: Window) -> VcdWriter<'a> {
        VcdWriter {
            writer: vcd::Writer::new(out),
            window,
            sampling: Sampling::EXACT,
            waiting: VecDeque::new(),
            ids: Vec::new(),
            origin: Time::ZERO,
            written: None,
            lines: None,
            carried: None,
            rows: Default::default(),
            error: Ok(()),
        }
    }

    fn queue(&mut self, time: Time, change: Change) {
        self.waiting.insert(self.waiting.partition_point(|(other, _)| *other <= time), (time, change));
        if self.waiting.len() > MAX_WAITING {
            self.write_first(MAX_WAITING / 2);
        }
    }

    /// A string value ends at the first space.
    fn label(&mut self, time: Time, row: Row, text: &str) {
        self.queue(time, Change::Text(row, text.replace(char::is_whitespace, "_")));
    }

    fn write_first(&mut self, count: usize) {
        for _ in 0..count {
            let Some((time, change)) = self.waiting.pop_front() else { return };
            match change {
                _ if self.error.is_err() => {}
                _ if self.window.from.is_none_or(|from| time >= from) => {
                    self.error = self.write(time, change)
                }
                Change::Lines(lines) => self.carried = Some(lines),
                Change::Text(..) => {}
            }
        }
    }

    fn header(&mut self, first: Time) -> io::Result<()> {
        self.origin = first.min(Time::ZERO);
        self.writer.version(concat!("ht162x ", env!("CARGO_PKG_VERSION")))?;
        // In sigrok's words, so that this file, checked in its turn, is not taken for exact.
        if let Some(hz) = self.sampling.period.hz() {
            self.writer.comment(&format!("Acquisition with 4/4 channels at {hz} Hz"))?;
        }
        if self.origin < Time::ZERO {
            self.writer.comment(&format!("Time 0 here is {} in the capture", self.origin.stamp()))?;
        }
        self.writer.timescale(1, TimescaleUnit::PS)?;
        self.writer.add_module("ht162x")?;
        for line in Line::ALL {
            self.ids.push(self.writer.add_wire(1, line.pin().trim_start_matches('/'))?);
        }
        for name in ROW_NAMES {
            self.ids.push(self.writer.add_var(VarType::String, 1, name, None)?);
        }
        self.writer.upscope()?;
        self.writer.enddefinitions()
    }

    fn stamp(&mut self, time: Time) -> io::Result<()> {
        if self.ids.is_empty() {
            self.header(time)?;
        }
        if self.written < Some(time) {
            self.written = Some(time);
            self.writer.timestamp((time - self.origin).0 as u64)?;
        }
        Ok(())
    }

    fn write(&mut self, time: Time, change: Change) -> io::Result<()> {
        if let (Some(lines), Some(from)) = (self.carried.take(), self.window.from) {
            self.write(from, Change::Lines(lines))?;
        }
        match change {
            Change::Text(row, text) if self.rows[row as usize] == text => Ok(()),
            Change::Text(row, text) => {
                self.stamp(time)?;
                self.rows[row as usize] = text;
                self.writer.change_string(self.ids[Line::ALL.len() + row as usize], &self.rows[row as usize])
            }
            Change::Lines(lines) => {
                self.stamp(time)?;
                self.write_lines(lines)
            }
        }
    }

    fn write_lines(&mut self, lines: Lines) -> io::Result<()> {
        let before = self.lines.replace(lines);
        let section = match before {
            _ if lines.is_gap() => Some(SimulationCommand::Dumpoff),
            Some(before) if before.is_gap() => Some(SimulationCommand::Dumpon),
            _ => None,
        };
        section.map_or(Ok(()), |section| self.writer.begin(section))?;
        for (line, id) in Line::ALL.into_iter().zip(&self.ids) {
            let level = if lines.is_gap() { Level::Unknown } else { lines.level(line) };
            if section.is_some() || before.is_none_or(|before| before.level(line) != level) {
                self.writer.change_scalar(*id, [Value::V0, Value::V1, Value::X][level as usize])?;
            }
        }
        section.map_or(Ok(()), |_| self.writer.end())
    }
}

impl Listener for VcdWriter<'_> {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        match event {
            Event::Step(step) => {
                self.sampling = chip.sampling;
                self.queue(step.time, Change::Lines(step.lines));
            }
            Event::FrameStart(frame) => {
                let suffix = if frame.tentative { " tentative" } else { "" };
                self.label(frame.start, Row::Frame, &format!("frame {}{suffix}", frame.index));
                [Row::Finding, Row::Timing].into_iter().for_each(|row| self.label(frame.start, row, NOTHING));
            }
            Event::Finding(finding) => self.label(finding.first, Row::Finding, finding.rule),
            Event::Measurement(Measurement { rule, end, verdict, .. }) if *verdict != Verdict::Pass => {
                self.label(*end, Row::Timing, &format!("{rule} {verdict}"));
            }
            Event::FrameEnd(frame) => {
                let end = frame.end.unwrap_or(frame.start);
                [Row::Frame, Row::Field].into_iter().for_each(|row| self.label(end, row, NOTHING));
                self.write_first(self.waiting.len());
            }
            _ => event
                .item()
                .into_iter()
                .for_each(|item| self.label(item.start, Row::Field, &Notes::label(item, &chip.device.chip))),
        }
    }

    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        if progress.finished {
            self.write_first(self.waiting.len());
            self.stamp(progress.now)?;
        }
        std::mem::replace(&mut self.error, Ok(()))?;
        self.writer.flush()
    }
}

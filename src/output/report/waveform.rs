//! Lays out a waveform the way a datasheet's timing figure does.
//!
//! Time is to scale within bounds: a 40 ns setup beside an 8 µs phase would otherwise vanish.

use std::fmt::Write;

use askama::Template;

use super::worst_cases::WorstCase;
use crate::bus::{Level, Line, Step};
use crate::chip::Chip;
use crate::event::{Bit, Role};
use crate::output::frame::notes::Notes;
use crate::output::frame::record::Record;
use crate::output::limit_lines::LimitLine;
use crate::output::style::Tone;
use crate::sort::sort_by_key;
use crate::units::Time;

const LEFT: i32 = 44;
const LEAD: i32 = 16;
const TOP: i32 = 54;
const ROW: i32 = 28;
const SWING: i32 = 16;
const BOTTOM: i32 = TOP + 4 * ROW - (ROW - SWING);
const FIGURE_WIDTH: i32 = 420;
/// Room for the words that stand in for a line that was not captured.
const NARROWEST: i32 = 130;
const CHARACTER_WIDTH: i32 = 7;

struct Trace {
    name: &'static str,
    y: i32,
    path: String,
    captured: bool,
}

struct BitLabel {
    x: i32,
    role: Role,
    digit: char,
}

struct Band {
    x: i32,
    width: i32,
    text: String,
}

struct Dimension {
    start: i32,
    end: i32,
    path: String,
    text_x: i32,
    text: String,
    tone: Tone,
}

#[derive(Template)]
#[template(path = "waveform.html", config = "src/output/askama.toml")]
pub(super) struct Waveform {
    title: String,
    width: i32,
    traces: Vec<Trace>,
    bits: Vec<BitLabel>,
    bands: Vec<Band>,
    dimension: Option<Dimension>,
}

/// Where each step is drawn. The first only says how the lines stood before the second.
struct Axis<'a> {
    steps: &'a [Step],
    xs: Vec<i32>,
}

impl<'a> Axis<'a> {
    /// A clock phase, which is among the longer intervals, is drawn `usual` wide, and none outside `least` to `most`.
    fn new(steps: &'a [Step], [least, usual, most]: [i32; 3]) -> Axis<'a> {
        let intervals: Vec<i64> =
            steps.windows(2).skip(1).map(|pair| (pair[1].time - pair[0].time).0).collect();
        let mut sorted = intervals.clone();
        sort_by_key(&mut sorted, |length| *length);
        let phase = i128::from(sorted.get(sorted.len() * 3 / 4).copied().unwrap_or(1).max(1));
        let width = |interval: &i64| {
            (i128::from(*interval) * i128::from(usual) / phase).clamp(least.into(), most.into()) as i32
        };
        let widths = [0, LEAD].into_iter().chain(intervals.iter().map(width));
        let mut x = LEFT;
        let xs = widths.map(|width| {
            x += width;
            x
        });
        Axis { steps, xs: xs.take(steps.len()).collect() }
    }

    fn stretch_to(&mut self, right: i32) {
        let (first, last) = (LEFT + LEAD, self.right() - LEAD);
        for x in self.xs.iter_mut().skip(1).filter(|_| last > first) {
            *x = first + (*x - first) * (right - LEAD - first) / (last - first);
        }
    }

    fn x(&self, time: Time) -> i32 {
        self.xs.get(self.steps.partition_point(|step| step.time < time)).copied().unwrap_or(self.right())
    }

    fn right(&self) -> i32 {
        self.xs.last().unwrap_or(&LEFT) + LEAD
    }

    fn trace(&self, line: Line, captured: bool) -> Trace {
        let y = TOP + line as i32 * ROW;
        let height = |step: &Step| match step.lines.level(line) {
            _ if step.lines.is_gap() => None,
            Level::High => Some(y),
            Level::Unknown => Some(y + SWING / 2),
            Level::Low => Some(y + SWING),
        };
        let (mut path, mut before) = (String::new(), None);
        for (step, x) in self.steps.iter().zip(&self.xs) {
            match (std::mem::replace(&mut before, height(step)), height(step)) {
                (None, Some(to)) => write!(path, "M{x} {to}"),
                (Some(_), None) => write!(path, "H{x}"),
                (Some(from), Some(to)) if from != to => write!(path, "H{}l2 {}", x - 1, to - from),
                _ => Ok(()),
            }
            .ok();
        }
        if before.is_some() {
            path += &format!("H{}", self.right());
        }
        Trace { name: line.pin(), y: y + SWING - 3, path, captured }
    }

    /// A band from the first bit's edge to the last's, with a little on either side.
    fn band(&self, first: Time, last: Time, text: String) -> Band {
        let (x, end) = (self.x(first) - 9, (self.x(last) + 9).min(self.right()));
        Band { x, width: end - x, text }
    }

    fn waveform(&self, title: String, captured: &[Line], bits: &[Bit], bands: Vec<Band>) -> Waveform {
        let end = self.steps.last().map_or(Time::MIN, |step| step.time);
        let label = |bit: &Bit| BitLabel { x: self.x(bit.time), role: bit.role, digit: bit.level.digit() };
        let bits = bits.iter().filter(|bit| bit.time <= end).map(label).collect();
        let traces = Line::ALL.map(|line| self.trace(line, captured.contains(&line))).into();
        Waveform { title, width: (self.right() + 6).max(NARROWEST), traces, bits, bands, dimension: None }
    }
}

fn field_name(role: Role) -> &'static str {
    match role {
        Role::Id => "ID",
        Role::Address(_) => "address",
        Role::Code(_) | Role::DontCare => "command",
        Role::Data(_) => "data",
        Role::Raw => "raw",
    }
}

impl Waveform {
    pub(super) fn of_frame(record: &Record, chip: &Chip, captured: &[Line]) -> Waveform {
        let axis = Axis::new(&record.steps, [4, 18, 40]);
        let end = record.steps.last().map_or(Time::MIN, |step| step.time);
        let whole = record.entries.iter().map(|entry| &entry.item).filter(|item| item.end <= end);
        let bands = whole.map(|item| axis.band(item.start, item.end, Notes::label(item, chip))).collect();
        let title = format!("Waveform of frame {}", record.frame.map_or(0, |frame| frame.index));
        axis.waveform(title, captured, &record.bits, bands)
    }

    pub(super) fn of_worst_case(case: &WorstCase, row: &LimitLine, captured: &[Line]) -> Waveform {
        let mut axis = Axis::new(&case.steps, [14, 70, 130]);
        axis.stretch_to(FIGURE_WIDTH - 6);
        let fields = case.bits.chunk_by(|a, b| field_name(a.role) == field_name(b.role));
        let band = |bits: &[Bit]| {
            let band =
                axis.band(bits[0].time, bits[bits.len() - 1].time, field_name(bits[0].role).to_owned());
            let grown = (band.text.len() as i32 * CHARACTER_WIDTH + 6 - band.width).max(0);
            Band {
                x: (band.x - grown / 2).min(FIGURE_WIDTH - band.width - grown - 1),
                width: band.width + grown,
                ..band
            }
        };
        let figure = axis.waveform(row.sentence(), captured, &case.bits, fields.map(band).collect());

        let (start, end) = (axis.x(case.measurement.start), axis.x(case.measurement.end));
        let text = format!("{}, limit {}", row.worst, row.limit);
        let half = text.chars().count() as i32 * CHARACTER_WIDTH / 2 + 4;
        let text_x = ((start + end) / 2).min(FIGURE_WIDTH - half).max(half);
        // Where there is no room between the lines, the arrows point at them from outside.
        let (head, tail) = if end - start >= 22 { (7, 0) } else { (-7, 16) };
        let y = BOTTOM + 14;
        let path = format!(
            "M{} {y}H{}M{start} {y}l{head} -3v6zM{end} {y}l{} -3v6z",
            start - tail,
            end + tail,
            -head
        );
        let tone = row.judged.map_or(Tone::Quiet, Tone::from);
        Waveform {
            width: FIGURE_WIDTH,
            dimension: Some(Dimension { start, end, path, text_x, text, tone }),
            ..figure
        }
    }

    fn height(&self) -> i32 {
        BOTTOM + if self.dimension.is_some() { 42 } else { 8 }
    }
}

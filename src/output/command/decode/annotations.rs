//! Labels for sigrok to draw under the waveform, each on a span of samples.

use std::io::{self, Write};
use std::num::NonZeroU64;

use num_rational::Ratio;
use serde::Serialize;

use crate::analysis::{ChipState, Listener, Needs};
use crate::bus::{Clock, Lines, Step};
use crate::event::{Bit, Event};
use crate::output::command::json_line;
use crate::output::frame::record::{FrameLog, Selection};
use crate::output::labels::{self, Class, WaveLabel};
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
    fn add(&mut self, span: [Time; 2], WaveLabel { class, texts }: WaveLabel) {
        let [start, end] = span.map(|time| self.rate.sample_at(time));
        self.unwritten.push(Annotation(start, end, class, texts));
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

    fn bit(&mut self, bit: &Bit) {
        let start = self.fell[bit.clock as usize];
        self.field_start.get_or_insert(start);
        self.annotations.add([start, bit.time], labels::of_bit(bit));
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
            (Event::Bit(bit), _) => self.bit(bit),
            (_, Some(item)) => {
                let start = self.field_start.take().map_or(item.start, |start| start.min(item.start));
                let (field, meaning) = labels::of_item(item, &chip.device.chip);
                [field]
                    .into_iter()
                    .chain(meaning)
                    .for_each(|label| self.annotations.add([start, item.end], label));
            }
            _ => {}
        }
        self.log.event(event, &chip.sampling, &mut |record| {
            labels::of_faults(record, &chip.settings)
                .into_iter()
                .for_each(|(span, label)| self.annotations.add(span, label));
        });
    }

    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }
}

//! Turns one chip's events into blocks of the scene.

use std::collections::VecDeque;
use std::io;

use rustc_hash::FxHashMap;

use super::blocks::{Block, Blocks, Rank};
use super::column::{Column, LabelId, lines_of};
use super::states::States;
use crate::analysis::{ChipState, GlassWatch, Listener, Needs, Progress};
use crate::bus::{Clock, Level, Line, Lines, Step};
use crate::chip::{Address, TimingRule};
use crate::event::{Access, Bit, Bits, Event, Field, Item, Measurement, Role};
use crate::output::frame::notes::Notes;
use crate::output::frame::record::{FrameLog, Record, Selection};
use crate::output::glass_text;
use crate::output::labels::{self, Class, WaveLabel};
use crate::output::style::Tone;
use crate::output::time_bins::{TimeBins, Widen};
use crate::rules::RuleSet;
use crate::settings::Window;
use crate::text::{joined, shortened};
use crate::timing::Burst;
use crate::units::Time;

/// A block ends with the first frame that brings it to this many steps, or within a frame at the most.
const USUAL_STEPS: usize = 512;
const MOST_STEPS: usize = 4096;
const LONGEST_TEXT: usize = 120;

/// All that the labels of a bit or a field depend on.
#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Bit(Role, Level),
    Nibble(Access, Option<Address>, Option<u8>, bool),
    Command(Option<u8>, bool),
    Id(Bits),
    Address(Option<u16>),
}

/// The worst fault in a slice of the capture that has a frame or a fault.
impl Widen for Tone {
    fn widen(&mut self, other: &Tone) {
        *self = (*self).max(*other);
    }
}

/// The columns of the block that is being filled.
#[derive(Default)]
struct OpenBlock {
    start: Option<Time>,
    steps: Column,
    bits: Column,
    fields: Column,
    meanings: Column,
    frames: Column,
    findings: Column,
    limits: Column,
    step_count: usize,
    frame_count: u64,
    faults: RuleSet,
    is_faulty: bool,
}

pub(crate) struct Recorder {
    pub(super) blocks: Blocks,
    pub(super) states: States,
    pub(super) labels: Vec<String>,
    pub(super) activity: TimeBins<Tone>,
    pub(super) readings: Vec<(Time, WaveLabel)>,
    pub(super) frames: u64,
    pub(super) start: Option<Time>,
    open: OpenBlock,
    label_ids: FxHashMap<Subject, (LabelId, Option<LabelId>)>,
    /// A burst's steps come before its bits. They wait for those, so that bursts change nothing.
    ahead: VecDeque<Step>,
    latest: Option<Step>,
    /// When each clock last fell, or the frame began. A bit is drawn from there, and as far past its sampling edge.
    fell: [Time; 2],
    /// Of the bits of the open field.
    field: Option<[Time; 2]>,
    log: FrameLog,
    glass: Option<GlassWatch>,
    window: Window,
    worst: [Option<Measurement>; TimingRule::COUNT],
    rules_seen: RuleSet,
}

fn levels(lines: Lines) -> u64 {
    let high = Line::ALL.into_iter().map(|line| u64::from(lines.is_high(line)) << line as u8).sum::<u64>();
    high | u64::from(lines.level(Line::Data) == Level::Unknown) << 4 | u64::from(lines.is_gap()) << 5
}

impl Recorder {
    /// It keeps about `room` bytes.
    pub(crate) fn new(chip: &ChipState, room: usize) -> Recorder {
        let (window, mut states) = (chip.settings.window, States::default());
        states.compare(Time::MIN, &chip.device);
        states.changes = Column::default();
        Recorder {
            blocks: Blocks::new(room),
            states,
            labels: Vec::new(),
            activity: TimeBins::default(),
            readings: Vec::new(),
            frames: 0,
            start: None,
            open: OpenBlock::default(),
            label_ids: FxHashMap::default(),
            ahead: VecDeque::new(),
            latest: None,
            fell: [Time::ZERO; 2],
            field: None,
            log: FrameLog::new(Selection { window, ..Selection::default() }),
            glass: chip.settings.panel.clone().map(|panel| GlassWatch::new(panel, chip)),
            window,
            worst: [None; TimingRule::COUNT],
            rules_seen: RuleSet::default(),
        }
    }

    pub(super) fn worst_times(worst: &[Option<Measurement>]) -> Vec<Time> {
        worst.iter().flatten().flat_map(|measured| [measured.start, measured.end]).collect()
    }

    /// Ends the last block, and gives the times of the worst measurements.
    pub(super) fn finish(&mut self, end: Time) -> Vec<Time> {
        self.take_steps(Time::MAX);
        if self.open.start.is_some() {
            self.close_block(end);
        }
        Recorder::worst_times(&self.worst)
    }

    fn open_block(&mut self, Step { time, lines }: Step) {
        self.start.get_or_insert(time);
        self.open.start = Some(time);
        self.open.steps.push(time, &[levels(lines)]);
        self.states.repeat(time);
    }

    fn close_block(&mut self, end: Time) {
        let (open, mut bytes) = (&mut self.open, Vec::new());
        let OpenBlock { steps, bits, fields, meanings, frames, findings, limits, .. } = open;
        for column in [steps, &mut self.states.changes, bits, fields, meanings, frames, findings, limits] {
            column.empty_into(&mut bytes);
        }
        let rank = match () {
            () if self.window.from.is_some_and(|from| end < from) => Rank::BeforeWindow,
            () if !open.faults.without(self.rules_seen).is_empty() => Rank::First,
            () if open.is_faulty => Rank::Faulty,
            () => Rank::Plain,
        };
        self.rules_seen = self.rules_seen.union(std::mem::take(&mut open.faults));
        let span = [open.start.take().unwrap_or(end), end];
        let block = Block { span, rank, frames: std::mem::take(&mut open.frame_count), bytes: bytes.into() };
        (open.step_count, open.is_faulty) = (0, false);
        if self.blocks.push(block, || Recorder::worst_times(&self.worst)) {
            self.readings.retain(|(since, _)| self.blocks.holds(*since));
        }
    }

    /// Begins another block after the latest step, if this one has that many.
    fn split_after(&mut self, steps: usize) {
        if let Some(latest) = self.latest.filter(|_| self.open.step_count >= steps) {
            self.close_block(latest.time);
            self.open_block(latest);
        }
    }

    fn take_steps(&mut self, until: Time) {
        while let Some(step) = self.ahead.front().copied().filter(|step| step.time <= until) {
            self.ahead.pop_front();
            self.split_after(MOST_STEPS);
            let Some(before) = self.latest.replace(step) else {
                self.open_block(step);
                continue;
            };
            for clock in [Clock::Wr, Clock::Rd] {
                if step.lines.rises_to(before.lines, clock.line()) {
                    self.fell[clock as usize] = step.time;
                }
            }
            self.open.steps.push(step.time, &[levels(step.lines)]);
            self.open.step_count += 1;
        }
    }

    fn label_ids(
        &mut self,
        subject: Subject,
        make: impl FnOnce() -> (WaveLabel, Option<WaveLabel>),
    ) -> (LabelId, Option<LabelId>) {
        *self.label_ids.entry(subject).or_insert_with(|| {
            let mut add = |label| {
                self.labels.push(lines_of(&label));
                LabelId(self.labels.len() as u32 - 1)
            };
            let (first, second) = make();
            (add(first), second.map(add))
        })
    }

    fn bit(&mut self, bit: &Bit) {
        self.take_steps(bit.time);
        let start = self.fell[bit.clock as usize].min(bit.time);
        let span = [start, bit.time + (bit.time - start)];
        self.field = Some([self.field.map_or(start, |[first, _]| first), span[1]]);
        let (label, _) = self.label_ids(Subject::Bit(bit.role, bit.level), || (labels::of_bit(bit), None));
        self.open.bits.span(span, label);
    }

    fn item(&mut self, item: &Item, chip: &ChipState) {
        self.states.item(item, &chip.device);
        let span = self.field.take().unwrap_or([item.start, item.end]);
        let (bits, make) = (item.bits, || labels::of_item(item, &chip.device.chip));
        let subject = match item.field {
            Field::Nibble(access, counter) => {
                Subject::Nibble(access, counter.known(), bits.nibble().map(|nibble| nibble.0), item.tentative)
            }
            Field::Command => Subject::Command(bits.code().map(|code| code.0), item.tentative),
            Field::Id => Subject::Id(bits),
            Field::Address => Subject::Address(bits.known()),
            Field::Raw => return self.open.fields.span_with_text(span, &make().0),
        };
        let (field, meaning) = self.label_ids(subject, make);
        self.open.fields.span(span, field);
        meaning.into_iter().for_each(|meaning| self.open.meanings.span(span, meaning));
    }
}

impl OpenBlock {
    /// Gives the tone of its worst fault.
    fn record(&mut self, record: &Record, chip: &ChipState) -> Tone {
        let mut worst = Tone::Plain;
        for (span, label) in labels::of_faults(record, &chip.settings) {
            let (column, tone) = match label.class {
                Class::Fail => (&mut self.limits, Tone::Bad),
                Class::Inconclusive => (&mut self.limits, Tone::Doubt),
                Class::Error => (&mut self.findings, Tone::Bad),
                Class::Warning => (&mut self.findings, Tone::Doubt),
                _ => (&mut self.findings, Tone::Plain),
            };
            column.span_with_text(span, &label);
            worst = worst.max(tone);
        }
        self.faults = self.faults.union(record.faults());
        self.is_faulty |= worst > Tone::Plain;
        if let Some((frame, end)) = record.frame.and_then(|frame| Some((frame, frame.end?))) {
            let (number, mode, content) =
                (format!("#{}", frame.index), frame.mode, Notes::in_short(record, &chip.device.chip));
            let mode = mode.map_or(number.clone(), |mode| format!("{number} {mode}"));
            let whole = shortened(&format!("{mode} {content}"), LONGEST_TEXT);
            self.frames.span_with_text([frame.start, end], &Class::Frame.label([whole, mode, number]));
            self.frame_count += 1;
        }
        worst
    }
}

impl Listener for Recorder {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        match event {
            Event::Step(step) => {
                self.latest.iter().for_each(|latest| self.states.follow_staleness(latest.time, &chip.device));
                self.ahead.push_back(*step);
                self.take_steps(Time::MAX);

                return;
            }
            Event::Bit(bit) => return self.bit(bit),
            Event::Measurement(measured) if self.window.contains(measured.start) => {
                let worst = &mut self.worst[measured.rule as usize];
                *worst = worst.filter(|worst| !measured.is_worse_than(worst)).or(Some(*measured));
            }
            Event::FrameStart(frame) => {
                (self.fell, self.field) = ([frame.start; 2], None);
                self.activity.add(frame.start, Tone::Plain);
            }
            _ => event.item().into_iter().for_each(|item| self.item(item, chip)),
        }
        let now = self.latest.map_or(Time::ZERO, |step| step.time);
        self.states.follow_staleness(now, &chip.device);
        self.log.event(event, &chip.sampling, &mut |record| {
            let tone = self.open.record(record, chip);
            // A finding on the whole capture comes last, whenever it happened.
            if record.frame.is_some() || !record.violations.is_empty() {
                self.activity.add(now, tone);
            }
            self.frames += u64::from(record.frame.is_some_and(|frame| frame.end.is_some()));
        });
        self.glass.iter_mut().for_each(|glass| glass.event(event, chip));
        if matches!(event, Event::FrameEnd(_)) {
            self.split_after(USUAL_STEPS);
        }
    }

    fn burst(&mut self, _burst: &Burst, steps: &[Step], _chip: &ChipState) {
        self.ahead.extend(steps);
    }

    fn needs(&self) -> Needs {
        Needs::Bits
    }

    fn progress(&mut self, progress: Progress) -> io::Result<()> {
        for timed in self.glass.iter_mut().flat_map(|glass| glass.readings(progress)) {
            let (reservations, fields) = (glass_text::reservations(&timed), &timed.reading.fields);
            let short =
                joined(fields.iter().map(|field| field.text.trim()).chain(reservations.iter().copied()), " ");
            let texts = [glass_text::untimed_line(&timed, Default::default()), short];
            let mut texts = texts.map(|text| shortened(&text, LONGEST_TEXT)).to_vec();
            texts.extend(reservations.first().map(|shortest| shortest.to_string()));
            let class = if reservations.is_empty() { Class::Reading } else { Class::Tentative };
            self.readings.push((timed.since, class.label(texts)));
        }
        Ok(())
    }
}

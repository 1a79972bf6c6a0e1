//! Where every reader puts its changes. It merges those that share a timestamp into one sample.

use super::census::Activity;
use super::channel::Wire;
use super::sample::Value;
use super::scale::Scale;
use super::{CaptureError, ChannelId, Sample, SlotValues};
use crate::analog::AnalogEvent;
use crate::units::{Backwards, OUT_OF_RANGE, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RemarkKind {
    Truncated,
    MergedEdges,
    /// Worth a warning, but no threat to a verdict.
    Harmless,
    /// What had to be assumed in order to read the file.
    Assumption,
}

/// Something amiss in a file that does not stop its reading.
#[derive(Clone, Debug)]
pub(crate) struct Remark {
    pub(crate) kind: RemarkKind,
    pub(crate) at: Time,
    pub(crate) message: String,
}

/// The timestamp being read. It is `Copy` so that a fast path can keep it in registers.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub(super) time: Time,
    pub(super) values: SlotValues,
    recorded: SlotValues,
}

impl Head {
    /// At the time of `now`, with `before` as the last that was recorded.
    pub(super) fn changing(before: SlotValues, now: Sample) -> Head {
        Head { time: now.time, values: now.values, recorded: before }
    }

    pub(super) fn pending(self) -> Option<Sample> {
        (self.values != self.recorded).then_some(Sample { time: self.time, values: self.values })
    }

    /// Whether any of `bits` has changed at this timestamp.
    pub(super) fn has_changed(self, bits: u64) -> bool {
        (self.values.0 ^ self.recorded.0) & bits != 0
    }

    /// The slots that have changed at this timestamp.
    pub(super) fn changed(self) -> u32 {
        self.values.changed(self.recorded)
    }

    /// Closes this timestamp, since no more changes can share it, and opens a later one.
    #[inline]
    pub(super) fn advance(&mut self, time: Time, samples: &mut Vec<Sample>) {
        if let Some(sample) = self.pending() {
            samples.push(sample);
        }
        self.recorded = self.values;
        self.time = time;
    }
}

pub(super) struct Recorder {
    pub(super) head: Head,
    pub(super) samples: Vec<Sample>,
    pub(super) start: Option<Time>,
    /// The slots that have left a known level and come back at this timestamp.
    pulsed: u32,
    pub(super) has_pulses: bool,
    /// The step in which the file prints its times here.
    pub(super) rounding: Time,
    pub(super) remarks: Vec<Remark>,
    /// From the analog stage: the phases that have ended, and the time between samples.
    pub(super) analog_events: Vec<AnalogEvent>,
    pub(super) measured_period: Option<Time>,
    /// Per wire. Only those that no slot watches are counted here.
    pub(super) census: Option<Vec<Activity>>,
    /// Per wire, the slots that watch it.
    masks: Vec<u32>,
    /// Tests turn this off, to compare the two paths.
    pub(super) has_fast_path: bool,
}

impl Recorder {
    /// `wires` has the wire of each channel.
    pub(super) fn new(wires: &[Wire], watched: &[ChannelId], census: bool) -> Recorder {
        let mut masks = vec![0; wires.iter().map(|wire| wire.0 as usize + 1).max().unwrap_or(0)];
        for (slot, id) in watched.iter().enumerate() {
            masks[wires[id.0].0 as usize] |= 1 << slot;
        }
        Recorder::with_masks(masks, census)
    }

    /// One for a part of the same capture.
    pub(super) fn sibling(&self) -> Recorder {
        Recorder::with_masks(self.masks.clone(), self.census.is_some())
    }

    fn with_masks(masks: Vec<u32>, census: bool) -> Recorder {
        Recorder {
            analog_events: Vec::new(),
            measured_period: None,
            head: Head { time: Time::ZERO, values: SlotValues::UNKNOWN, recorded: SlotValues::GAP },
            samples: Vec::new(),
            start: None,
            pulsed: 0,
            has_pulses: false,
            rounding: Time(1),
            remarks: Vec::new(),
            census: census.then(|| vec![Activity::NONE; masks.len()]),
            masks,
            has_fast_path: true,
        }
    }

    pub(super) fn mask(&self, wire: Wire) -> u32 {
        self.masks[wire.0 as usize]
    }

    /// The slots that are in use.
    pub(super) fn watched(&self) -> u32 {
        self.masks.iter().fold(0, |all, mask| all | mask)
    }

    /// Whether a reader may write to `head` directly, which keeps neither `start` nor the census.
    pub(super) fn allows_fast_path(&self) -> bool {
        self.start.is_some() && self.pulsed == 0 && self.has_fast_path
    }

    /// Whether that wire's changes must all go through [`Recorder::set`].
    pub(super) fn counts(&self, wire: Wire) -> bool {
        self.census.is_some() && self.mask(wire) == 0
    }

    pub(super) fn counts_any(&self) -> bool {
        self.census.is_some() && self.masks.contains(&0)
    }

    pub(super) fn advance(&mut self, time: Time) -> Result<(), Backwards> {
        if self.start.is_none() {
            self.start = Some(time);
            self.head.time = time;
        } else if time < self.head.time {
            return Err(Backwards { from: self.head.time, to: time });
        } else if time > self.head.time {
            self.close_timestamp(time);
        }
        Ok(())
    }

    fn close_timestamp(&mut self, next: Time) {
        if self.pulsed != 0 {
            self.record_pulses();
        }
        self.head.advance(next, &mut self.samples);
    }

    /// A pulse of no length becomes a sample of its own, with every other change of its timestamp.
    #[cold]
    fn record_pulses(&mut self) {
        let Head { time, values, recorded } = self.head;
        let pulsed = std::mem::take(&mut self.pulsed) & !values.undefined();
        if pulsed & values.changed(recorded) != 0 {
            self.samples.push(Sample { time, values });
        }
        self.head.recorded = SlotValues(values.0 ^ u64::from(pulsed));
        self.samples.push(Sample { time, values: self.head.recorded });
        self.has_pulses = true;
    }

    /// Like `advance`, but nothing was recorded since this timestamp. The levels are taken up again as they were.
    pub(super) fn advance_over_gap(&mut self, time: Time) -> Result<(), Backwards> {
        let (gap_start, values) = (self.head.time + Time(1), self.head.values);
        if self.start.is_some() && gap_start < time {
            self.close_timestamp(gap_start);
            self.head.values = SlotValues::GAP;
        }
        self.advance(time).map(|()| self.head.values = values)
    }

    /// For the formats that count samples.
    pub(super) fn advance_to_sample(&mut self, sample: i64, scale: Scale) -> Result<(), CaptureError> {
        let time = scale.time(sample).ok_or_else(|| CaptureError::new(OUT_OF_RANGE))?;
        self.advance(time).map_err(CaptureError::new)
    }

    /// A value before any timestamp counts as at time zero.
    pub(super) fn set(&mut self, wire: Wire, value: Value) {
        self.start.get_or_insert(Time::ZERO);
        let (mask, Head { values, recorded, .. }) = (self.mask(wire), self.head);
        self.head.values = values.with(mask, value);
        self.pulsed |= mask & recorded.toggled(values) & values.toggled(self.head.values);
        if let Some(census) = self.census.as_mut().filter(|_| mask == 0) {
            census[wire.0 as usize].set(self.head.time, value);
        }
    }

    pub(super) fn remark(&mut self, kind: RemarkKind, message: String) {
        self.remarks.push(Remark { kind, at: self.head.time, message });
    }

    pub(super) fn truncated(&mut self, line: u64) {
        self.remark(
            RemarkKind::Truncated,
            format!("the recording is cut off in line {line}; the rest is lost"),
        );
    }

    pub(super) fn finish(&mut self) {
        let end = self.head.time;
        if self.start.is_some() {
            self.close_timestamp(end);
        }
        self.census.iter_mut().flatten().for_each(|activity| activity.settle(end));
    }
}

//! Formats that store each channel on its own, as runs of one level.

use super::channel::Wire;
use super::recorder::Recorder;
use super::sample::Value;
use super::scale::Scale;
use super::{CaptureError, Flow, Reader};

pub(super) const MAX_CHANNELS: usize = 64;
const RUNS_PER_READ: usize = 16 << 10;

/// What a channel does next, and at which sample.
#[derive(Clone, Copy)]
pub(super) enum Run {
    Begins(i64, Value),
    ChannelEnds(i64),
}

impl Run {
    fn sample(self) -> i64 {
        let (Run::Begins(sample, _) | Run::ChannelEnds(sample)) = self;
        sample
    }
}

/// One channel, in order of time.
pub(super) trait Runs {
    fn next_run(&mut self) -> Result<Run, CaptureError>;
}

/// From sample numbers to the capture's time.
pub(super) struct Timeline {
    /// A trimmed session keeps data outside the range that the user sees.
    pub(super) first: i64,
    pub(super) last: i64,
    /// Time counts from here, as it does in the analyzer's program and its exports.
    pub(super) trigger: i64,
    pub(super) scale: Scale,
}

impl Timeline {
    pub(super) fn whole(trigger: i64, scale: Scale) -> Timeline {
        Timeline { first: i64::MIN, last: i64::MAX, trigger, scale }
    }
}

struct Cursor<R> {
    runs: R,
    wire: Wire,
    next: Run,
}

/// Interleaves the channels' runs by sample number.
pub(super) struct Merge<R> {
    /// Those that have not ended. There are few, so the earliest is simply searched for.
    cursors: Vec<Cursor<R>>,
    timeline: Timeline,
}

impl<R: Runs> Merge<R> {
    /// The channels take the wires from 0 on.
    pub(super) fn new(channels: Vec<R>, timeline: Timeline) -> Result<Merge<R>, CaptureError> {
        let mut cursors = Vec::new();
        for (mut runs, wire) in channels.into_iter().zip(0..) {
            if let next @ Run::Begins(..) = runs.next_run()? {
                cursors.push(Cursor { runs, wire: Wire(wire), next });
            }
        }
        Ok(Merge { cursors, timeline })
    }
}

impl<R: Runs> Reader for Merge<R> {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        if recorder.start.is_none() {
            recorder.head.values = recorder.head.values.with(recorder.watched(), Value::Gap);
        }
        let Timeline { first, last, trigger, scale } = self.timeline;
        for _ in 0..RUNS_PER_READ {
            let mut index = 0;
            for other in 1..self.cursors.len() {
                if self.cursors[other].next.sample() < self.cursors[index].next.sample() {
                    index = other;
                }
            }
            let Some(&Cursor { wire, next, .. }) = self.cursors.get(index) else { return Ok(Flow::End) };
            let sample = next.sample();
            recorder.advance_to_sample(sample.min(last).max(first).saturating_sub(trigger), scale)?;

            // Runs past the kept range are still read, for their checks.
            match next {
                Run::Begins(_, value) => {
                    if sample <= last {
                        recorder.set(wire, value);
                    }
                    self.cursors[index].next = self.cursors[index].runs.next_run()?;
                }
                Run::ChannelEnds(_) => {
                    if sample <= last && self.cursors.iter().any(|other| other.next.sample() > sample) {
                        recorder.set(wire, Value::Gap);
                    }
                    self.cursors.swap_remove(index);
                }
            }
        }
        Ok(Flow::More)
    }
}

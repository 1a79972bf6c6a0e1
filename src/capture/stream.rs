//! A capture as batches of samples.

use std::time::Duration;

use super::grid::Grid;
use super::recorder::Recorder;
use super::{Capture, CaptureError, Census, ChannelId, Flow, Format, Reader, Remark, Sample};
use crate::units::{Origin, Period, Sampling, Time};

/// What to record of a capture.
pub(crate) struct Request {
    /// At most 32, which fill the slots in order.
    pub(crate) watched: Vec<ChannelId>,
    pub(crate) sample_period: Option<Period>,
    /// Whether to count the edges of every channel.
    pub(crate) census: bool,
}

pub(crate) struct Batch {
    pub(crate) samples: Vec<Sample>,
    /// The capture's first timestamp, once there is one.
    pub(crate) start: Option<Time>,
    /// The latest timestamp read. Every change before it has been handed over.
    pub(crate) now: Time,
    /// The changes at `now`, to which more may still be added.
    pub(crate) pending: Option<Sample>,
    pub(crate) sampling: Sampling,
    pub(crate) has_pulses: bool,
    pub(crate) remarks: Vec<Remark>,
    /// Set in the last batch.
    pub(crate) end: Option<Result<(), CaptureError>>,
    /// Filled in the last batch, if it was asked for.
    pub(crate) census: Census,
}

pub(crate) trait Batches {
    /// The next batch, or `None` if none came within `patience`.
    fn next(&mut self, patience: Duration) -> Result<Option<Batch>, CaptureError>;
    /// Takes back a batch's memory, to use it again.
    fn recycle(&mut self, samples: Vec<Sample>);
}

pub(crate) struct Stream<'a> {
    reader: Box<dyn Reader + 'a>,
    recorder: Recorder,
    grid: Option<Grid>,
    period: Period,
    origin: Origin,
    spares: Vec<Vec<Sample>>,
}

impl<'a> Capture<'a> {
    pub(crate) fn stream(self, request: &Request) -> Stream<'a> {
        let Capture { header, reader } = self;
        let (period, origin) = match (request.sample_period, header.declared_period, header.format) {
            (Some(period), _, _) => (period, Origin::Given),
            (None, Some(period), _) => (period, Origin::Declared),
            (None, None, Format::Vcd) => (Period::ZERO, Origin::Assumed),
            (None, None, _) => (Period::ZERO, Origin::Inferred),
        };
        let recorder = Recorder::new(&header.channels, &request.watched, request.census);
        Stream {
            reader,
            recorder,
            grid: (origin == Origin::Inferred).then(Grid::new),
            period,
            origin,
            spares: Vec::new(),
        }
    }
}

/// On the caller's thread, so it waits for as long as the input does.
impl Batches for Stream<'_> {
    fn next(&mut self, _patience: Duration) -> Result<Option<Batch>, CaptureError> {
        Ok(Some(self.batch()))
    }

    fn recycle(&mut self, mut samples: Vec<Sample>) {
        samples.clear();
        self.spares.push(samples);
    }
}

impl Stream<'_> {
    pub(crate) fn batch(&mut self) -> Batch {
        let spare = self.spares.pop().unwrap_or_default();
        let recorder = &mut self.recorder;
        let flow = self.reader.read(recorder);
        let end = (!matches!(flow, Ok(Flow::More))).then(|| flow.map(drop));
        let mut census = Census::default();
        if end.is_some() {
            recorder.finish();
            census = Census(recorder.census.take().unwrap_or_default());
        }
        let (period, rounding) = self.grid.as_mut().map_or((self.period, recorder.rounding), |grid| {
            grid.observe(&recorder.samples, recorder.rounding);
            (grid.period(), grid.rounding)
        });
        Batch {
            samples: std::mem::replace(&mut recorder.samples, spare),
            start: recorder.start,
            now: recorder.head.time,
            pending: recorder.start.and(recorder.head.pending()),
            sampling: Sampling::new(period, rounding, self.origin),
            has_pulses: recorder.has_pulses,
            remarks: std::mem::take(&mut recorder.remarks),
            end,
            census,
        }
    }
}

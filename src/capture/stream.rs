//! Runs a reader on a thread of its own and hands its samples over in batches.
//!
//! Parsing costs about as much as everything after it, so the two overlap. The thread also lets
//! the consumer notice that a live source has gone quiet, which a blocking read cannot.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;

use super::grid::Grid;
use super::recorder::Recorder;
use super::{Capture, CaptureError, Census, ChannelId, Flow, Format, Header, Reader, Remark, Sample};
use crate::units::{Origin, Period, Sampling, Time};

/// Bounds the memory between the two threads.
const BATCHES_IN_FLIGHT: usize = 4;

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

pub(crate) struct Stream {
    batches: Receiver<Batch>,
    spent: Sender<Vec<Sample>>,
}

impl Stream {
    /// Starts reading. The `watched` channels, at most 32, fill the slots in order.
    pub(crate) fn start(
        capture: Capture,
        watched: &[ChannelId],
        given_period: Option<Period>,
        census: bool,
    ) -> Result<(Header, Stream), CaptureError> {
        let Capture { header, reader } = capture;
        let (period, origin) = match (given_period, header.declared_period, header.format) {
            (Some(period), _, _) => (period, Origin::Given),
            (None, Some(period), _) => (period, Origin::Declared),
            (None, None, Format::Vcd) => (Period::ZERO, Origin::Assumed),
            (None, None, _) => (Period::ZERO, Origin::Inferred),
        };
        let worker = Worker {
            reader,
            recorder: Recorder::new(&header.channels, watched, census),
            grid: (origin == Origin::Inferred).then(Grid::new),
            period,
            origin,
        };
        let (send, batches) = mpsc::sync_channel(BATCHES_IN_FLIGHT);
        let (spent, recycled) = mpsc::channel();
        // Never joined: it may be blocked on a pipe that stays open after the consumer is done.
        std::thread::Builder::new().spawn(move || worker.run(&send, &recycled))?;
        Ok((header, Stream { batches, spent }))
    }

    /// The next batch, or `None` if none came within `patience`.
    pub(crate) fn next(&self, patience: Duration) -> Result<Option<Batch>, CaptureError> {
        match self.batches.recv_timeout(patience) {
            Ok(batch) => Ok(Some(batch)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(CaptureError::new("the reader stopped unexpectedly")),
        }
    }

    pub(crate) fn recycle(&self, mut samples: Vec<Sample>) {
        samples.clear();
        // After the last batch nobody is left to take it.
        self.spent.send(samples).ok();
    }
}

struct Worker {
    reader: Box<dyn Reader>,
    recorder: Recorder,
    grid: Option<Grid>,
    period: Period,
    origin: Origin,
}

impl Worker {
    fn run(mut self, send: &SyncSender<Batch>, recycled: &Receiver<Vec<Sample>>) {
        loop {
            let batch = self.batch(recycled.try_recv().unwrap_or_default());
            let last = batch.end.is_some();
            if send.send(batch).is_err() || last {
                return;
            }
        }
    }

    fn batch(&mut self, spare: Vec<Sample>) -> Batch {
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

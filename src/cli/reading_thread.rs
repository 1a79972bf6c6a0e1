//! Runs a reader on a thread of its own.
//!
//! Parsing costs about as much as everything after it, so the two overlap. The thread also lets
//! the consumer notice that a live source has gone quiet, which a blocking read cannot.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use crate::capture::{Batch, Batches, Capture, CaptureError, Header, Request, Sample};

/// Bounds the memory between the two threads.
const BATCHES_IN_FLIGHT: usize = 4;

/// A thread that has read the header, and waits to be told which channels to watch.
pub(super) struct IdleReader {
    request: Sender<Request>,
    running: RunningReader,
}

struct RunningReader {
    batches: Receiver<Batch>,
    spent: Sender<Vec<Sample>>,
}

fn stopped() -> CaptureError {
    CaptureError::new("the reader stopped unexpectedly")
}

pub(super) fn open(
    open: impl FnOnce() -> Result<Capture<'static>, CaptureError> + Send + 'static,
) -> Result<(Header, IdleReader), CaptureError> {
    let ((send_header, header), (request, requested)) = (mpsc::channel(), mpsc::channel());
    let ((send, batches), (spent, recycled)) = (mpsc::sync_channel(BATCHES_IN_FLIGHT), mpsc::channel());
    let read = move || {
        let capture = open().map_err(|error| send_header.send(Err(error)).is_ok()).ok()?;
        send_header.send(Ok(capture.header.clone())).ok()?;
        let mut stream = capture.stream(&requested.recv().ok()?);
        loop {
            recycled.try_iter().for_each(|samples| stream.recycle(samples));
            let batch = stream.batch();
            let last = batch.end.is_some();
            if send.send(batch).is_err() || last {
                return Some(());
            }
        }
    };
    // Never joined: it may be blocked on a pipe that stays open after the consumer is done.
    std::thread::Builder::new().spawn(read)?;
    Ok((
        header.recv().map_err(|_| stopped())??,
        IdleReader { request, running: RunningReader { batches, spent } },
    ))
}

impl IdleReader {
    pub(super) fn start(self, request: Request) -> Box<dyn Batches> {
        // A thread that has gone is reported by the first batch that fails to come.
        self.request.send(request).ok();
        Box::new(self.running)
    }
}

impl Batches for RunningReader {
    fn next(&mut self, patience: Duration) -> Result<Option<Batch>, CaptureError> {
        match self.batches.recv_timeout(patience) {
            Ok(batch) => Ok(Some(batch)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(stopped()),
        }
    }

    fn recycle(&mut self, samples: Vec<Sample>) {
        // After the last batch nobody is left to take it.
        self.spent.send(samples).ok();
    }
}

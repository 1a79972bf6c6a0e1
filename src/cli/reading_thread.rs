//! Runs a reader on a thread of its own.
//!
//! Parsing costs about as much as everything after it, so the two overlap. The thread also lets
//! the consumer notice that a live source has gone quiet, which a blocking read cannot.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use crate::capture::{Batch, Batches, Capture, CaptureError, Files, Header, Opener, Request, Source};

/// Bounds the memory between the two threads.
const MESSAGES_IN_FLIGHT: usize = 2;
/// Waking the other thread can take as long as parsing a batch, so a file's go several at a time.
const BATCHES_PER_MESSAGE: usize = 5;
/// Fewer do if they hold this many samples, or anything analog, which takes far more room.
const SAMPLES_PER_MESSAGE: usize = 48 << 10;

struct RunningReader {
    batches: Receiver<Vec<Batch>>,
    received: std::vec::IntoIter<Batch>,
    /// If the source may be live.
    started: Option<Instant>,
}

fn stopped() -> CaptureError {
    CaptureError::new("the reader stopped unexpectedly")
}

/// What comes from a source that `may_be_live` is passed on at once.
pub(super) fn opener<'a>(files: Files<impl Source + Send + 'static>, may_be_live: bool) -> Opener<'a> {
    Box::new(move |hints| {
        let (header, request, reader) = spawn(may_be_live, move || files.open(&hints))?;
        let start = move |wanted| -> Box<dyn Batches> {
            // A thread that has gone is reported by the first batch that fails to come.
            request.send(wanted).ok();
            Box::new(reader)
        };
        Ok((header, Box::new(start)))
    })
}

/// The thread reads the header, and then waits to be told which channels to watch.
fn spawn(
    may_be_live: bool,
    open: impl FnOnce() -> Result<Capture<'static>, CaptureError> + Send + 'static,
) -> Result<(Header, Sender<Request>, RunningReader), CaptureError> {
    let ((send_header, header), (request, requested)) = (mpsc::channel(), mpsc::channel());
    let (send, batches) = mpsc::sync_channel(MESSAGES_IN_FLIGHT);
    let read = move || -> Option<()> {
        let capture = open().map_err(|error| send_header.send(Err(error)).is_ok()).ok()?;
        let (header, body) = capture.split();
        send_header.send(Ok(header)).ok()?;
        let mut stream = body.stream(&requested.recv().ok()?);
        let mut message: Vec<Batch> = Vec::new();
        loop {
            let batch = stream.batch();
            let (last, is_analog) = (batch.end.is_some(), !batch.analog_events.is_empty());
            message.push(batch);
            let is_full = message.len() == BATCHES_PER_MESSAGE
                || message.iter().map(|batch| batch.samples.len()).sum::<usize>() >= SAMPLES_PER_MESSAGE;
            if last || is_full || is_analog || may_be_live {
                send.send(std::mem::take(&mut message)).ok().filter(|()| !last)?;
            }
        }
    };
    // Never joined: it may be blocked on a pipe that stays open after the consumer is done.
    std::thread::Builder::new().spawn(read)?;
    let header = header.recv().map_err(|_| stopped())??;
    let started = may_be_live.then(Instant::now);
    Ok((header, request, RunningReader { batches, received: Default::default(), started }))
}

impl Batches for RunningReader {
    fn next(&mut self, patience: Duration) -> Result<Option<Batch>, CaptureError> {
        if self.received.len() == 0 {
            match self.batches.recv_timeout(patience) {
                Ok(message) => self.received = message.into_iter(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
            }
        }
        Ok(self.received.next())
    }

    fn live_for(&self) -> Option<Duration> {
        self.started.map(|started| started.elapsed())
    }
}

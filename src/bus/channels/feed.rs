//! The samples of the watched channels, before it is known which is which line.

use std::collections::VecDeque;
use std::time::Duration;

use super::deglitch::Deglitcher;
use super::names::{Watched, flag_value};
use super::wiring::Wiring;
use super::{BusError, ChannelOptions, Line};
use crate::analog::AnalogEvent;
use crate::capture::{
    Batch, Batches, CaptureError, Census, Channel, ChannelId, Header, Remark, Sample, Slot, SlotValues,
};
use crate::text::joined;
use crate::units::{Origin, Sampling, Time};

/// How long a source must be silent before it counts as having paused.
pub(super) const PATIENCE: Duration = Duration::from_millis(100);

/// 2 MiB of samples: some 300 full refreshes of an HT1621.
const LOOK_AHEAD: usize = 128 << 10;
/// An analog edge comes with its measurements and its trace, which take far more room.
const ANALOG_LOOK_AHEAD: usize = 4 << 10;

/// The first few edges fit almost any sample rate, so nothing is judged until there are this many.
const EDGES_FOR_A_RATE: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pulled {
    Samples,
    Nothing,
    End,
}

pub(crate) struct Feed<'a> {
    pub(crate) header: Header,
    pub(crate) start: Option<Time>,
    /// Every change before this has been pulled.
    pub(crate) now: Time,
    pub(crate) sampling: Sampling,
    pub(crate) remarks: Vec<Remark>,
    /// Those of the samples that have been pulled, until the bus takes them.
    pub(crate) analog_events: VecDeque<AnalogEvent>,
    pub(super) watched: Watched,
    pub(super) deglitcher: Option<Deglitcher>,
    pub(super) end: Option<Result<(), CaptureError>>,
    /// Filled once the end has been read, if it was asked for.
    pub(crate) census: Census,
    /// The latest levels read, whether pulled or still open to more changes at their time.
    pub(super) latest: SlotValues,
    /// Some channel has made a pulse of no length, so that samples share a time.
    pub(super) has_pulses: bool,
    /// Up to this time, nobody is waiting for what is held back.
    patient_until: Time,
    pending: Option<Sample>,
    pulled: usize,
    next_batch: Option<Batch>,
    stream: Box<dyn Batches + 'a>,
}

impl<'a> Feed<'a> {
    pub(crate) fn start(
        header: Header,
        options: &ChannelOptions,
        window_end: Time,
        start: impl FnOnce(Vec<ChannelId>) -> Box<dyn Batches + 'a>,
    ) -> Result<Feed<'a>, BusError> {
        let watched = Watched::new(&header.channels, options)?;
        let stream = start(watched.channels.clone());
        Ok(Feed {
            header,
            start: None,
            now: Time::ZERO,
            sampling: Sampling::EXACT,
            remarks: Vec::new(),
            analog_events: VecDeque::new(),
            watched,
            deglitcher: options.deglitch.map(Deglitcher::new),
            end: None,
            census: Census::default(),
            latest: SlotValues::GAP,
            has_pulses: false,
            patient_until: if options.is_shown_live { Time::MIN } else { window_end },
            pending: None,
            pulled: 0,
            next_batch: None,
            stream,
        })
    }

    /// How long the source has been read, if it may be a capture in progress.
    pub(crate) fn live_for(&self) -> Option<Duration> {
        self.stream.live_for()
    }

    /// Likewise, if somebody is waiting for the result. Otherwise a pipe is read just as a file is.
    pub(super) fn hurried_for(&self) -> Option<Duration> {
        self.live_for().filter(|_| self.now > self.patient_until)
    }

    /// How many samples may be held back to find the lines in.
    pub(super) fn look_ahead(&self) -> usize {
        if self.analog_events.len() > ANALOG_LOOK_AHEAD { ANALOG_LOOK_AHEAD } else { LOOK_AHEAD }
    }

    /// Appends the next samples to `out`.
    pub(super) fn pull(&mut self, out: &mut Vec<Sample>) -> Pulled {
        if self.end.is_some() {
            return Pulled::End;
        }
        let before = out.len();
        loop {
            match self.next_batch.take().map_or_else(|| self.stream.next(PATIENCE), |batch| Ok(Some(batch))) {
                // Samples that go out together share one sampling.
                Ok(Some(batch))
                    if out.len() > before
                        && batch.sampling.is_print_limited()
                        && batch.sampling != self.sampling =>
                {
                    self.next_batch = Some(batch);
                    return Pulled::Samples;
                }
                Ok(Some(batch)) => self.accept(batch, out),
                Ok(None) if out.len() == before => return Pulled::Nothing,
                Ok(None) => return Pulled::Samples,
                Err(error) => self.end = Some(Err(error)),
            }
            if self.end.is_some() || !self.lacks_rate() {
                return Pulled::Samples;
            }
        }
    }

    fn lacks_rate(&self) -> bool {
        self.sampling.origin == Origin::Inferred && self.pulled < EDGES_FOR_A_RATE
    }

    fn accept(&mut self, mut batch: Batch, out: &mut Vec<Sample>) {
        self.start = batch.start;
        self.now = batch.now;
        self.sampling = batch.sampling;
        self.pending = batch.pending;
        self.latest =
            batch.pending.or(batch.samples.last().copied()).map_or(self.latest, |sample| sample.values);
        self.has_pulses |= batch.has_pulses;
        self.pulled = self.pulled.saturating_add(batch.samples.len());
        self.remarks.append(&mut batch.remarks);
        self.analog_events.extend(batch.analog_events.drain(..));
        self.end = batch.end;
        self.census = batch.census;
        if let Some(deglitcher) = &mut self.deglitcher {
            batch.samples.iter().for_each(|sample| deglitcher.push(*sample, out));
            if self.end.is_some() {
                deglitcher.flush(out)
            } else {
                deglitcher.release(batch.now, out)
            }
            self.now = deglitcher.oldest_waiting().unwrap_or(batch.now);
        } else if out.is_empty() {
            *out = batch.samples;
        } else {
            out.extend(&batch.samples);
        }
    }

    /// Appends the changes that were held back in case more came at the same time.
    pub(super) fn pull_held_back(&mut self, out: &mut Vec<Sample>) {
        match &mut self.deglitcher {
            Some(deglitcher) => {
                self.pending.take().into_iter().for_each(|sample| deglitcher.push(sample, out));
                deglitcher.flush(out);
            }
            None => out.extend(self.pending.take()),
        }
    }

    /// Reads to the end.
    #[cfg(feature = "report")]
    pub(crate) fn drain(&mut self) -> Result<(), CaptureError> {
        let mut samples = Vec::new();
        while self.pull(&mut samples) != Pulled::End {
            samples.clear();
            self.analog_events.clear();
        }
        self.end.clone().unwrap_or(Ok(()))
    }

    pub(crate) fn channel(&self, slot: Slot) -> &Channel {
        &self.header.channels[self.watched.channels[slot.index()].0]
    }

    pub(super) fn flag(&self, line: Line, slot: Slot) -> String {
        let channel = self.watched.channels[slot.index()];
        format!("--{} {}", line.flag(), flag_value(&self.header.channels, channel))
    }

    /// A wiring as flags to paste, with the /CS of further chips.
    pub(super) fn flags(&self, wiring: &Wiring, more_cs: &[Slot]) -> String {
        let named_rd = self.watched.hinted[Line::Rd as usize].then(|| "--rd none".to_owned());
        let flag = |line| wiring.slot(line).map(|slot| self.flag(line, slot)).or_else(|| named_rd.clone());
        let selects =
            [wiring.cs].into_iter().chain(more_cs.iter().copied()).map(|cs| self.flag(Line::Cs, cs));
        joined(selects.chain([Line::Wr, Line::Rd, Line::Data].into_iter().filter_map(flag)), " ")
    }
}

//! A capture as batches of samples.

use std::time::Duration;

use super::census::SlotCensus;
use super::channel::Wire;
use super::grid::Grid;
use super::recorder::Recorder;
use super::{
    Capture, CaptureError, Census, ChannelId, Flow, Format, Header, Reader, Remark, RemarkKind, Sample,
};
use crate::analog::AnalogEvent;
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
    pub(crate) analog_events: Vec<AnalogEvent>,
    /// Set in the last batch.
    pub(crate) end: Option<Result<(), CaptureError>>,
    /// Filled in the last batch, if it was asked for.
    pub(crate) census: Census,
}

pub(crate) trait Batches {
    /// The next batch, or `None` if none came within `patience`.
    fn next(&mut self, patience: Duration) -> Result<Option<Batch>, CaptureError>;
    /// How long the source has been read, if the source may be a capture in progress.
    fn live_for(&self) -> Option<Duration> {
        None
    }
}

pub(crate) struct Stream<'a> {
    reader: Box<dyn Reader + 'a>,
    recorder: Recorder,
    grid: Option<Grid>,
    census: Option<Box<SlotCensus>>,
    period: Period,
    origin: Origin,
}

/// The rest of a capture whose header has been taken. A header can be large, so this keeps only what it needs.
pub(crate) struct Body<'a> {
    reader: Box<dyn Reader + 'a>,
    /// By channel.
    wires: Vec<Wire>,
    is_analog: bool,
    declared_period: Option<Period>,
    format: Format,
    remarks: Vec<(RemarkKind, String)>,
}

impl<'a> Capture<'a> {
    pub(crate) fn split(self) -> (Header, Body<'a>) {
        let Capture { mut header, reader } = self;
        let body = Body {
            reader,
            wires: header.channels.iter().map(|channel| channel.wire).collect(),
            is_analog: header.channels.iter().all(|channel| channel.probe.is_some()),
            declared_period: header.declared_period,
            format: header.format,
            remarks: std::mem::take(&mut header.remarks),
        };
        (header, body)
    }
}

impl<'a> Body<'a> {
    pub(crate) fn stream(self, request: &Request) -> Stream<'a> {
        let Body { reader, wires, is_analog, declared_period, format, mut remarks } = self;
        // A stated rate may be rounded. A simulator may state one in a text file whose times are exact.
        let may_be_exact = matches!(format, Format::Vcd | Format::Csv);
        let is_finer = |given: &Period, declared: &Period| {
            given.0 * 101 < declared.0 * 100 && !(given.is_zero() && may_be_exact)
        };
        let own = declared_period
            .filter(|declared| request.sample_period.is_some_and(|given| is_finer(&given, declared)));
        remarks.extend(own.map(|own| {
            let message = format!(
                "the file states a sample rate of {}, so a higher --sample-rate is ignored",
                own.rate()
            );
            (RemarkKind::Harmless, message)
        }));
        let (period, origin) =
            match (request.sample_period.filter(|_| own.is_none()), declared_period, format) {
                (Some(period), _, _) => (period, Origin::Given),
                (None, Some(period), _) if period.is_zero() => (Period::ZERO, Origin::Assumed),
                (None, Some(period), _) => (period, Origin::Declared),
                (None, None, Format::Vcd) => (Period::ZERO, Origin::Assumed),
                (None, None, _) if is_analog => (Period::ZERO, Origin::Measured),
                (None, None, _) => (Period::ZERO, Origin::Inferred),
            };
        let mut recorder = Recorder::new(&wires, &request.watched, request.census);
        remarks.into_iter().for_each(|(kind, message)| recorder.remark(kind, message));
        Stream {
            reader,
            census: request.census.then(|| Box::new(SlotCensus::new(recorder.watched()))),
            recorder,
            grid: (origin == Origin::Inferred).then(Grid::new),
            period,
            origin,
        }
    }
}

/// On the caller's thread, so it waits for as long as the input does.
impl Batches for Stream<'_> {
    fn next(&mut self, _patience: Duration) -> Result<Option<Batch>, CaptureError> {
        Ok(Some(self.batch()))
    }
}

impl Stream<'_> {
    pub(crate) fn batch(&mut self) -> Batch {
        let recorder = &mut self.recorder;
        let flow = self.reader.read(recorder);
        let end = (!matches!(flow, Ok(Flow::More))).then(|| flow.map(drop));
        let mut census = Census::default();
        if end.is_some() {
            recorder.finish();
            census = Census(recorder.census.take().unwrap_or_default());
        }
        if let Some(slots) = &mut self.census {
            slots.count(&recorder.samples);
            for (activity, wire) in census.0.iter_mut().zip((0..).map(Wire)) {
                slots.fill_in(activity, recorder.mask(wire), recorder.head.time);
            }
        }
        // An export may hold fewer samples than the scope took, whatever rate is stated for it.
        let measured = recorder
            .measured_period
            .map(Period::from)
            .filter(|_| self.origin != Origin::Given || !self.period.is_zero());
        if let Some(measured) = measured.filter(|measured| measured.0 * 100 > self.period.0 * 101) {
            self.period = measured;
            self.origin = Origin::Measured;
        }
        let (period, rounding) = self.grid.as_mut().map_or((self.period, recorder.rounding), |grid| {
            grid.observe(&recorder.samples, recorder.rounding);
            (grid.period(), grid.rounding)
        });
        let next = Vec::with_capacity(recorder.samples.capacity());
        Batch {
            samples: std::mem::replace(&mut recorder.samples, next),
            start: recorder.start,
            now: recorder.head.time,
            pending: recorder.start.and(recorder.head.pending()),
            sampling: Sampling::new(period, rounding, self.origin),
            has_pulses: recorder.has_pulses,
            remarks: std::mem::take(&mut recorder.remarks),
            analog_events: std::mem::take(&mut recorder.analog_events),
            end,
            census,
        }
    }
}

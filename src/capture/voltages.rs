//! Joins a reader of voltages to the analog stage, so that it gives levels as any other reader does.

use super::channel::Wire;
use super::holes::Holes;
use super::recorder::Recorder;
use super::sample::Value;
use super::{Capture, CaptureError, Channel, Flow, Format, Header, Hints, Reader, RemarkKind};
use crate::analog::{Digitizer, History, Probe, Rows, Spacing};
use crate::units::{Period, Time};

/// A simulation may have many nodes, and each costs memory and time.
const MAX_PROBES: usize = 64;

/// The body of an analog format.
pub(super) trait VoltageReader {
    /// Adds a bounded number of rows. Their times never go backwards, and a missing sample is NaN.
    fn read(&mut self, rows: &mut Rows) -> Result<Flow, CaptureError>;

    /// Once it has ended: where it was cut off, if it was.
    fn truncation(&self) -> Option<String> {
        None
    }
}

/// An analog capture whose header has been read.
pub(super) struct Voltages<'a> {
    pub(super) format: Format,
    pub(super) channels: Vec<Channel>,
    pub(super) spacing: Spacing,
    pub(super) untimed: Option<&'static str>,
    /// The file names none of its channels, so they are just counted.
    pub(super) lacks_names: bool,
    /// What the file does not say.
    pub(super) assumed: Option<String>,
    pub(super) reader: Box<dyn VoltageReader + 'a>,
}

impl<'a> Voltages<'a> {
    /// Its channels take the wires from `first_wire` on.
    pub(super) fn digitized(self, first_wire: u32, hints: &Hints) -> Result<Capture<'a>, CaptureError> {
        let Voltages { format, mut channels, spacing, untimed, assumed, reader, .. } = self;
        if channels.len() > MAX_PROBES {
            return Err(CaptureError::new(format!(
                "more analog channels than the limit of {MAX_PROBES}; save only the bus's lines"
            )));
        }
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.wire = Wire(first_wire + index as u32);
            channel.probe = Some(Probe::at(index));
        }
        let declared_period = match spacing {
            Spacing::Exact => Some(Period::ZERO),
            Spacing::Sampled(stated) => stated.map(Period::from),
        };
        let digitizer = Digitizer::new(channels.len(), spacing, hints.analog);
        let (holes, remarks) = (
            Holes::new(channels.len()),
            assumed.into_iter().map(|what| (RemarkKind::Assumption, what)).collect(),
        );
        let header = Header { remarks, format, channels, declared_period, untimed, ..Header::default() };
        Ok(Capture {
            header,
            reader: Box::new(Digitizing {
                reader,
                digitizer,
                holes,
                first_wire,
                history: hints.history.clone(),
            }),
        })
    }
}

struct Digitizing<'a> {
    reader: Box<dyn VoltageReader + 'a>,
    digitizer: Digitizer,
    holes: Holes,
    first_wire: u32,
    history: Option<History>,
}

impl Reader for Digitizing<'_> {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        let known = self.digitizer.rows.len();
        let flow = self.reader.read(&mut self.digitizer.rows);
        self.holes.fill(&mut self.digitizer.rows, known);
        self.history.iter().for_each(|history| history.add(&self.digitizer.rows, known));
        let last = !matches!(flow, Ok(Flow::More));
        if !last && !self.digitizer.is_full() {
            return flow;
        }
        let mut digitized = self.digitizer.process(last);
        self.holes.apply(&mut digitized);
        let advance = |recorder: &mut Recorder, time: Time| {
            recorder
                .advance(recorder.start.map_or(time, |_| time.max(recorder.head.time)))
                .map_err(CaptureError::new)
        };
        for (time, probe, level) in digitized.changes {
            advance(recorder, time)?;
            recorder
                .set(Wire(self.first_wire + probe.index() as u32), level.map_or(Value::Gap, Value::from_bit));
        }
        digitized.until.map_or(Ok(()), |until| advance(recorder, until))?;
        recorder.analog_events.extend(digitized.analog_events);
        recorder.measured_period = Some(self.digitizer.period());
        if last {
            let activities = recorder
                .census
                .iter_mut()
                .flat_map(|census| census.iter_mut().skip(self.first_wire as usize));
            activities
                .zip(self.digitizer.ranges())
                .for_each(|(activity, range)| activity.voltages = range.map(Box::new));
            self.reader
                .truncation()
                .into_iter()
                .for_each(|message| recorder.remark(RemarkKind::Truncated, message));
        }
        flow
    }
}

//! Voltages to levels, edge times and settled voltages. Nothing here knows a file format or a limit.

mod digitizer;
mod edge;
mod phases;
mod swing;
mod time_base;
mod trace;

use std::sync::Arc;

pub(crate) use digitizer::Digitizer;
pub(crate) use time_base::Spacing;
pub(crate) use trace::Trace;

use crate::units::{Time, Voltage};

/// One of a capture's analog channels, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Probe(u32);

impl Probe {
    pub(crate) fn at(index: usize) -> Probe {
        Probe(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Samples in volts, a column for each probe. A sample beyond the scope's range is infinite.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    pub(crate) times: Vec<Time>,
    pub(crate) columns: Vec<Vec<f32>>,
}

impl Rows {
    pub(crate) fn new(probes: usize) -> Rows {
        Rows { times: Vec::new(), columns: vec![Vec::new(); probes] }
    }

    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    pub(crate) fn drop_first(&mut self, count: usize) {
        self.times.drain(..count);
        self.columns.iter_mut().for_each(|column| drop(column.drain(..count)));
    }
}

/// What the user has asked of the stage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnalogOptions {
    pub(crate) threshold: Option<Voltage>,
    pub(crate) keep_traces: bool,
}

/// A measurement, and the range in which the truth lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Uncertain<T> {
    pub(crate) value: T,
    pub(crate) least: T,
    pub(crate) most: T,
}

/// The voltages of one probe over the whole capture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VoltageRange {
    /// Its two levels; or its one level twice, if it does not swing.
    pub(crate) low: Voltage,
    pub(crate) high: Voltage,
    pub(crate) min: Voltage,
    pub(crate) max: Voltage,
}

/// The time between two edges of one probe.
#[derive(Clone, Debug)]
pub(crate) struct AnalogPhase {
    pub(crate) high: bool,
    /// `None` if the capture begins within it.
    pub(crate) start: Option<Time>,
    /// `None` if too little of it was captured.
    pub(crate) settled: Option<Uncertain<Voltage>>,
    /// The highest voltage of a high phase, or the lowest of a low one.
    pub(crate) peak: Uncertain<Voltage>,
    pub(crate) peak_at: Time,
    pub(crate) peak_trace: Option<Arc<Trace>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// From 10 % to 90 %; `None` if the line did not go all the way.
    pub(crate) duration: Option<Uncertain<Time>>,
    /// How far the line swings back after it has arrived, if that is clearly more than noise.
    pub(crate) rebound: Option<Voltage>,
    /// At a rising edge, the voltage of each probe.
    pub(crate) others: Box<[Uncertain<Voltage>]>,
}

/// The end of a phase: at an edge, or where the recording stops.
#[derive(Clone, Debug)]
pub(crate) struct PhaseEnd {
    pub(crate) probe: Probe,
    pub(crate) time: Time,
    pub(crate) phase: AnalogPhase,
    pub(crate) transition: Option<Transition>,
    /// The probe's two levels, if it has been seen to swing.
    pub(crate) swing: Option<[Voltage; 2]>,
    pub(crate) trace: Option<Arc<Trace>>,
}

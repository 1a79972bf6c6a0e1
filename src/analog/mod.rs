//! Voltages to levels, edge times and settled voltages. Nothing here knows a file format or a limit.

#[cfg(feature = "read")]
mod digitizer;
mod trace;

use std::sync::Arc;

#[cfg(feature = "read")]
pub(crate) use digitizer::{AnalogOptions, Digitizer, Rows, Spacing, VoltageRange};
pub(crate) use trace::Trace;

use crate::units::{Time, Voltage};

/// One of a capture's analog channels, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Probe(u32);

impl Probe {
    #[cfg(feature = "read")]
    pub(crate) fn at(index: usize) -> Probe {
        Probe(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A measurement, and the range in which the truth lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Uncertain<T> {
    pub(crate) value: T,
    pub(crate) least: T,
    pub(crate) most: T,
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

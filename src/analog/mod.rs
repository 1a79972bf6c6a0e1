//! Voltages to levels, edge times and settled voltages. Nothing here knows a file format or a limit.

#[cfg(feature = "read")]
mod digitizer;
#[cfg(feature = "read")]
mod history;
mod trace;

use std::sync::Arc;

#[cfg(feature = "read")]
pub(crate) use digitizer::{AnalogOptions, Digitized, Digitizer, Rows, Spacing, VoltageRange};
#[cfg(feature = "read")]
pub(crate) use history::History;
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
    /// The peak is at the end of the scope's range.
    pub(crate) is_clipped: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// From 10 % to 90 %; `None` if the line did not go all the way.
    pub(crate) duration: Option<Uncertain<Time>>,
    /// At a rising edge, the voltage of each probe.
    pub(crate) others: Box<[Sampled]>,
}

/// One probe at the edge of another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampled {
    pub(crate) voltage: Uncertain<Voltage>,
    /// It is neither high nor low.
    pub(crate) is_between: bool,
}

/// The end of a phase: at an edge, or where the recording stops.
#[derive(Clone, Debug)]
pub(crate) struct PhaseEnd {
    pub(crate) phase: AnalogPhase,
    pub(crate) transition: Option<Transition>,
    pub(crate) trace: Option<Arc<Trace>>,
}

/// The line has left its level and come back to it, without an edge.
#[derive(Clone, Debug)]
pub(crate) struct Excursion {
    pub(crate) from_high: bool,
    pub(crate) furthest: Uncertain<Voltage>,
    pub(crate) furthest_at: Time,
    /// For how long it was clearly on its way there.
    pub(crate) going: Time,
    /// It follows an edge at once.
    pub(crate) is_ringing: bool,
    pub(crate) trace: Option<Arc<Trace>>,
}

/// The voltages at which a line rests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    pub(crate) low: Voltage,
    /// The lowest of its high levels, and the highest.
    pub(crate) high: Voltage,
    pub(crate) highest: Voltage,
    /// That of most of its pulses; `None` if none of them comes to rest.
    pub(crate) usual_high: Option<Voltage>,
    /// They are another line's, since this one is idle.
    pub(crate) is_borrowed: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "read"), expect(dead_code, reason = "only a capture has voltages"))]
pub(crate) enum Ended {
    Phase(PhaseEnd),
    Excursion(Excursion),
}

#[derive(Clone, Debug)]
pub(crate) struct AnalogEvent {
    pub(crate) probe: Probe,
    pub(crate) time: Time,
    pub(crate) ended: Ended,
    /// `None` until the probe has been seen to swing.
    pub(crate) levels: Option<Levels>,
}

//! Joins the stages into one pass, and turns what they found into a verdict.

mod analyzer;
mod examined;
mod frame_log;
mod observer;
mod pass;
mod pipeline;
mod policy;
mod watchers;

pub use analyzer::{Analyzer, Error, Finding, Outcome, Setup, Timing};
pub(crate) use examined::{CaptureFacts, Examined, Run};
pub(crate) use frame_log::{Entry, FrameLog, Record, RecordSink, Selection, Violation};
pub(crate) use observer::{Observer, Progress};
pub(crate) use pass::{Ending, Pass, Reporter};
pub(crate) use pipeline::{Pipeline, Results, Settings};
pub(crate) use policy::{Policy, Rule, Standing};
pub(crate) use watchers::{CommandWatcher, GlassWatcher, ReadingSink, Snapshots};

use crate::units::Time;

/// The stretch of a capture that the user asked about.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    pub(crate) from: Option<Time>,
    pub(crate) to: Option<Time>,
}

impl Window {
    pub(crate) fn overlaps(self, start: Time, end: Time) -> bool {
        self.from.is_none_or(|from| end >= from) && self.to.is_none_or(|to| start <= to)
    }

    pub(crate) fn contains(self, time: Time) -> bool {
        self.overlaps(time, time)
    }
}

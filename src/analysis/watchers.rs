//! Observers that feed the parts which follow a pass without being in every one.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::{Observer, Progress, Window};
use crate::bus::Step;
use crate::chip::{Address, Code};
use crate::device::{Device, Effect, Ram};
use crate::panel::{Change, Panel, Reading, Timeline};
use crate::protocol::{Access, Bit, Field, Frame, Item};
use crate::units::Time;

/// A pause in a pipe is no pause on the bus, unless it is far longer than any buffering.
const LIVE_SILENCE: Duration = Duration::from_millis(500);

/// Calls back for each command that the chip took within the window.
pub(crate) struct CommandWatcher<F>(pub(crate) Window, pub(crate) F);

impl<F: FnMut(Code, Time)> Observer for CommandWatcher<F> {
    fn item(&mut self, frame: &Frame, item: &Item, _effect: Effect, _device: &Device) {
        if item.field == Field::Command
            && !frame.tentative
            && let Some(code) = item.bits.code().filter(|_| self.0.contains(item.end))
        {
            (self.1)(code, item.start);
        }
    }
}

/// The RAM at each of some moments, which must be in order.
pub(crate) struct Snapshots {
    moments: Vec<Time>,
    pub(crate) taken: Vec<Ram>,
}

impl Snapshots {
    pub(crate) fn new(moments: Vec<Time>) -> Snapshots {
        Snapshots { moments, taken: Vec::new() }
    }
}

impl Observer for Snapshots {
    fn step(&mut self, step: Step, device: &Device) {
        while self.moments.get(self.taken.len()).is_some_and(|moment| *moment < step.time) {
            self.taken.push(device.ram.clone());
        }
    }

    fn progress(&mut self, progress: Progress, device: &Device) -> io::Result<()> {
        if progress.finished {
            self.taken.resize(self.moments.len(), device.ram.clone());
        }
        Ok(())
    }
}

pub(crate) trait ReadingSink {
    fn reading(&mut self, since: Time, reading: &Reading) -> io::Result<()>;
    fn flush(&mut self) -> io::Result<()>;
}

/// Turns a pass into the readings of a panel.
pub(crate) struct GlassWatcher<S> {
    pub(crate) sink: S,
    timeline: Timeline,
    window: Window,
    /// The last reading before the window, which is what showed when it opened.
    carried: Option<(Time, Reading)>,
    error: io::Result<()>,
}

impl<S: ReadingSink> GlassWatcher<S> {
    pub(crate) fn new(
        panel: Arc<Panel>,
        settle: Time,
        device: &Device,
        window: Window,
        sink: S,
    ) -> GlassWatcher<S> {
        let timeline = Timeline::new(panel, settle, device.ram.cells().len(), device.config.is_lit());
        GlassWatcher { sink, timeline, window, carried: None, error: Ok(()) }
    }

    fn pass_on(&mut self, finished: bool) {
        for (since, reading) in self.timeline.take_readings() {
            if self.window.from.is_some_and(|from| since <= from) {
                self.carried = Some((since, reading));
            } else {
                self.write_carried();
                self.write(since, &reading);
            }
        }
        if finished {
            self.write_carried();
        }
    }

    fn write_carried(&mut self) {
        if let Some((since, reading)) = self.carried.take() {
            self.write(since, &reading);
        }
    }

    fn write(&mut self, since: Time, reading: &Reading) {
        if self.error.is_ok() {
            self.error = self.sink.reading(since, reading);
        }
    }
}

impl<S: ReadingSink> Observer for GlassWatcher<S> {
    fn frame_start(&mut self, frame: &Frame) {
        self.timeline.activity(frame.start);
    }

    fn bit(&mut self, bit: Bit) {
        self.timeline.activity(bit.time);
    }

    fn item(&mut self, _frame: &Frame, item: &Item, effect: Effect, device: &Device) {
        let cell = |address: Address| Change::Cell(address, device.ram.cells()[address.index()]);
        match (item.field, effect.cell) {
            (Field::Nibble(access, _), Some(address)) if effect.changed || access == Access::Write => {
                self.timeline.change(item.end, cell(address));
            }
            (Field::Command, _) if effect.changed => {
                self.timeline.change(item.end, Change::Lit(device.config.is_lit()))
            }
            // Unknown bits can make any cell or setting unknown.
            _ if effect.changed => self.timeline.replace(item.end, &device.ram, device.config.is_lit()),
            _ => {}
        }
        self.pass_on(false);
    }

    fn progress(&mut self, progress: Progress, _device: &Device) -> io::Result<()> {
        let settle = Duration::from_nanos(self.timeline.settle().as_ps() as u64 / 1000);
        if progress.finished || progress.silence >= LIVE_SILENCE.max(settle) {
            self.timeline.quiet();
        } else {
            self.timeline.wait_until(progress.now);
        }
        self.pass_on(progress.finished);
        std::mem::replace(&mut self.error, Ok(()))?;
        self.sink.flush()
    }
}

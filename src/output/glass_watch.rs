//! Turns a pass into the readings of a panel.

use std::sync::Arc;
use std::time::Duration;

use crate::analysis::{ChipState, Listener, Progress};
use crate::chip::Address;
use crate::device::Device;
use crate::event::{Access, Event, Field};
use crate::panel::{Change, Panel, Reading, Timeline};
use crate::settings::Window;
use crate::units::Time;

/// A pause in a pipe is no pause on the bus, unless it is far longer than any buffering.
const LIVE_SILENCE: Duration = Duration::from_millis(500);

pub(crate) struct GlassWatch {
    timeline: Timeline,
    window: Window,
    /// The last reading before the window, which is what showed when it opened.
    carried: Option<(Time, Reading)>,
}

impl GlassWatch {
    pub(crate) fn new(panel: Arc<Panel>, settle: Time, device: &Device, window: Window) -> GlassWatch {
        let timeline = Timeline::new(panel, settle, device.ram.cells().len(), device.config.is_lit());
        GlassWatch { timeline, window, carried: None }
    }

    /// The readings that have become certain since the last call, each with the time from which it showed.
    pub(crate) fn readings(&mut self, progress: Progress) -> Vec<(Time, Reading)> {
        let settle = Duration::from_nanos(self.timeline.settle().as_ps() as u64 / 1000);
        if progress.finished || progress.silence >= LIVE_SILENCE.max(settle) {
            self.timeline.quiet();
        } else {
            self.timeline.wait_until(progress.now);
        }
        let mut readings = Vec::new();
        for (since, reading) in self.timeline.take_readings() {
            if self.window.from.is_some_and(|from| since <= from) {
                self.carried = Some((since, reading));
            } else {
                readings.extend(self.carried.take().into_iter().chain([(since, reading)]));
            }
        }
        readings.extend(self.carried.take_if(|_| progress.finished));
        readings
    }
}

impl Listener for GlassWatch {
    #[inline(always)]
    fn event(&mut self, event: &Event, ChipState { device, .. }: &ChipState) {
        if let Event::FrameStart(frame) = event {
            self.timeline.activity(frame.start);
        }
        let Some(item) = event.item() else { return };
        self.timeline.activity(item.end);
        let cell = |address: Address| Change::Cell(address, device.driven_cell(address));
        match (item.field, item.effect.cell) {
            (Field::Nibble(access, _), Some(address)) if item.effect.changed || access == Access::Write => {
                self.timeline.change(item.end, cell(address));
            }
            _ if item.effect.changed => {
                self.timeline.replace(item.end, &device.driven_ram(), device.config.is_lit())
            }
            _ => {}
        }
    }
}

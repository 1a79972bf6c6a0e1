//! Decides when the glass has finished changing, so that a half-drawn number is never a reading.
//!
//! Mostly that is when the bus falls quiet. A device that never pauses shows itself by writing one
//! cell again and again; its burst is then cut where each refresh begins, back to its start.

use std::sync::Arc;

use super::{Panel, Reading};
use crate::chip::{Address, Nibble};
use crate::device::Ram;
use crate::units::Time;

/// A driver may clear, draw and touch up a cell within one update, but not this often.
const REWRITES_WHEN_NEVER_PAUSING: u8 = 5;
/// One for each address, and one for switching the glass on and off.
const TARGETS: usize = 257;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Change {
    Cell(Address, Option<Nibble>),
    Lit(Option<bool>),
}

impl Change {
    fn target(self) -> usize {
        match self {
            Change::Cell(address, _) => address.index(),
            Change::Lit(_) => TARGETS - 1,
        }
    }
}

pub(crate) struct Timeline {
    panel: Arc<Panel>,
    settle: Time,
    last_activity: Option<Time>,
    /// The changes of this burst that have not been shown; at most a few for each target.
    queue: Vec<(Time, Change)>,
    visits: [u8; TARGETS],
    /// In a burst without end, the target with which each refresh begins.
    refresh_start: Option<usize>,
    ram: Ram,
    lit: Option<bool>,
    /// When the panel last changed, if it has since the last reading.
    changed_at: Option<Time>,
    shown: Option<Reading>,
    readings: Vec<(Time, Reading)>,
}

impl Timeline {
    pub(crate) fn new(panel: Arc<Panel>, settle: Time, nibbles: usize, lit: Option<bool>) -> Timeline {
        Timeline {
            panel,
            settle,
            last_activity: None,
            queue: Vec::new(),
            visits: [0; TARGETS],
            refresh_start: None,
            ram: Ram::unknown(nibbles),
            lit,
            changed_at: None,
            shown: None,
            readings: Vec::new(),
        }
    }

    pub(crate) fn settle(&self) -> Time {
        self.settle
    }

    /// Each with the time from which it showed.
    pub(crate) fn take_readings(&mut self) -> Vec<(Time, Reading)> {
        std::mem::take(&mut self.readings)
    }

    pub(crate) fn activity(&mut self, time: Time) {
        self.wait_until(time);
        self.last_activity = Some(time);
    }

    pub(crate) fn wait_until(&mut self, now: Time) {
        if self.last_activity.is_some_and(|last| now - last >= self.settle) {
            self.quiet();
        }
    }

    pub(crate) fn quiet(&mut self) {
        (self.last_activity, self.refresh_start) = (None, None);
        self.show(self.queue.len());
    }

    pub(crate) fn change(&mut self, time: Time, change: Change) {
        if self.refresh_start == Some(change.target()) {
            self.show(self.queue.len());
        }
        self.queue.push((time, change));
        self.visits[change.target()] += 1;
        if self.visits[change.target()] >= REWRITES_WHEN_NEVER_PAUSING {
            self.split_into_refreshes(change.target());
        }
    }

    /// Takes a whole new state, as after unknown bits.
    pub(crate) fn replace(&mut self, time: Time, ram: &Ram, lit: Option<bool>) {
        self.apply_queued(self.queue.len());
        for (address, value) in ram.cells().iter().enumerate() {
            self.apply(time, Change::Cell(Address(address as u8), *value));
        }
        self.apply(time, Change::Lit(lit));
    }

    /// A refresh begins after the longest wait if one stands out, else at the longest jump in address.
    fn split_into_refreshes(&mut self, repeated: usize) {
        let is_repeated = |(_, change): &(Time, Change)| change.target() == repeated;
        let cycles = &self.queue[self.queue.iter().position(is_repeated).unwrap_or(0)..];
        let moves = cycles.windows(2).map(|pair| {
            let target = pair[1].1.target();
            (pair[1].0 - pair[0].0, pair[0].1.target().abs_diff(target), target)
        });
        let longest = moves.clone().map(|(wait, ..)| wait).max().unwrap_or(Time::ZERO);
        let after_long_waits = moves.filter(|(wait, ..)| wait.0 >= longest.0 - longest.0 / 4);
        let start = after_long_waits
            .max_by_key(|(wait, jump, _)| (*jump, *wait))
            .map_or(repeated, |(.., target)| target);

        self.refresh_start = Some(start);
        while let Some(next) = self.queue.iter().skip(1).position(|(_, change)| change.target() == start) {
            self.show(next + 1);
        }
        if self.visits[repeated] >= REWRITES_WHEN_NEVER_PAUSING {
            self.show(self.queue.len());
        }
    }

    fn apply_queued(&mut self, count: usize) {
        for index in 0..count {
            let (time, change) = self.queue[index];
            self.visits[change.target()] -= 1;
            self.apply(time, change);
        }
        self.queue.drain(..count);
    }

    fn apply(&mut self, time: Time, change: Change) {
        let on_panel = |address| self.panel.used.binary_search_by_key(&address, |bit| bit.address()).is_ok();
        let changed = match change {
            Change::Cell(address, value) => self.ram.replace(address, value) != value && on_panel(address),
            Change::Lit(lit) => {
                (std::mem::replace(&mut self.lit, lit) == Some(false)) != (lit == Some(false))
            }
        };
        if changed {
            self.changed_at = Some(time);
        }
    }

    /// Applies the first `count` queued changes, and gives a reading if they made a difference.
    fn show(&mut self, count: usize) {
        self.apply_queued(count);
        let Some(since) = self.changed_at.take() else { return };
        let anything_known =
            self.shown.is_some() || self.panel.used.iter().any(|bit| self.ram.bit(*bit).is_some());
        let reading = self.panel.read(&self.ram, self.lit);
        if anything_known && !self.shown.as_ref().is_some_and(|shown| shown.reads_like(&reading)) {
            self.readings.push((since, reading.clone()));
            self.shown = Some(reading);
        }
    }
}

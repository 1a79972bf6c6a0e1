//! Decides when an update of the glass is whole, so that a half-drawn number is never a reading.
//!
//! An update begins with a write that changes a watched bit. It is whole once nothing has changed
//! for the settle time, unless the driver is still on its way through the RAM. A display that never
//! holds still is read once for each [refresh](super::refresh).

use super::refresh::{self, Write};
use crate::chip::{Address, Nibble, RamBit};
use crate::device::Ram;
use crate::units::Time;

/// One update may clear a bit, draw it and touch it up. A fourth change belongs to another update.
const CHANGES_IN_ONE_UPDATE: u8 = 3;
/// By then a driver that repeats itself has done so twice, even if it clears before it draws.
const CHANGES_TO_GIVE_UP: u8 = 12;
const MAX_WRITES: usize = 8192;
/// Writes follow one another directly if the pause between them is below this part of the settle time.
const BACK_TO_BACK: i64 = 5;

/// The RAM as the glass showed it for a while.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    pub(crate) since: Time,
    pub(crate) ram: Ram,
    pub(crate) lit: Option<bool>,
    /// Some cell of it is in doubt, or a frame since the picture before was.
    pub(crate) doubtful: bool,
}

#[derive(Debug)]
pub(crate) struct Timeline {
    settle: Time,
    /// For each cell, the bits that matter.
    watched: Vec<u8>,
    latest: Ram,
    /// Without the writes of `update`.
    picture: Picture,
    picture_is_new: bool,
    /// For each cell of `picture`, whether it is stale or came from a doubtful frame. Likewise for its being dark.
    doubted: Vec<bool>,
    dark_is_doubted: bool,
    /// The last picture that was given was doubtful.
    has_shown_doubt: bool,
    /// The writes to watched cells, from the first change on, and those of the update before.
    update: Vec<Write>,
    previous: Vec<Write>,
    last_change: Option<Time>,
    last_write: Time,
    /// How often each cell has been written since the last change.
    visits: Vec<u8>,
    /// How often each bit has changed in `update`.
    changes: Vec<u8>,
    refresh: Option<Vec<Address>>,
    pictures: Vec<Picture>,
    /// When the display first changed too restlessly to be read.
    pub(crate) first_unreadable: Option<Time>,
}

impl Timeline {
    pub(crate) fn new(
        watched: impl Iterator<Item = RamBit>,
        settle: Time,
        ram: Ram,
        lit: Option<bool>,
    ) -> Self {
        let cells = ram.cells().len();
        let mut masks = vec![0; cells];
        watched.for_each(|bit| masks[bit.address().index()] |= 1 << bit.bit());
        Timeline {
            settle,
            watched: masks,
            latest: ram.clone(),
            picture: Picture { since: Time::MIN, ram, lit, doubtful: false },
            picture_is_new: false,
            doubted: vec![false; cells],
            dark_is_doubted: false,
            has_shown_doubt: false,
            update: Vec::new(),
            previous: Vec::new(),
            last_change: None,
            last_write: Time::MIN,
            visits: vec![0; cells],
            changes: vec![0; cells * 4],
            refresh: None,
            pictures: Vec::new(),
            first_unreadable: None,
        }
    }

    pub(crate) fn settle(&self) -> Time {
        self.settle
    }

    pub(crate) fn take_pictures(&mut self) -> Vec<Picture> {
        std::mem::take(&mut self.pictures)
    }

    /// The next picture may lack what a faulty frame was meant to do.
    pub(crate) fn doubt_next(&mut self) {
        self.picture.doubtful = true;
    }

    /// It holds until the cell is written again.
    pub(crate) fn doubt_cell(&mut self, address: Address) {
        match self.update.iter_mut().rfind(|write| write.address == address) {
            Some(write) => write.is_doubted = true,
            None => self.doubted[address.index()] = self.watched[address.index()] != 0,
        }
    }

    pub(crate) fn doubt_dark(&mut self, is_doubted: bool) {
        self.dark_is_doubted = is_doubted;
    }

    fn has_doubt(&self) -> bool {
        self.doubted.contains(&true) || self.dark_is_doubted
    }

    /// The last picture is to be given again, if a sound frame has just shown that it is right.
    pub(crate) fn confirm(&mut self, time: Time) {
        if self.has_shown_doubt && self.last_change.is_none() && !self.has_doubt() && !self.picture.doubtful {
            self.picture.since = time;
            self.picture_is_new = true;
            self.last_change = Some(time);
        }
    }

    fn has_paused(&self, now: Time) -> bool {
        (now - self.last_write).0 >= self.settle.0 / BACK_TO_BACK
    }

    fn has_settled(&self, now: Time) -> bool {
        self.last_change.is_some_and(|last| now - last >= self.settle)
    }

    /// No write has begun before `now`, other than those that have been told.
    pub(crate) fn wait_until(&mut self, now: Time) {
        if self.has_paused(now) && (self.last_change.is_none() || self.has_settled(now)) {
            self.refresh = None;
            self.end_update();
            self.visits.fill(0);
        }
    }

    /// Whether the driver has come round to that cell again. After clearing, it gets a round to draw in.
    fn has_come_round(&self, visits: u8) -> bool {
        visits > 2 || visits == 2 && !refresh::only_clears(&self.update)
    }

    pub(crate) fn write(&mut self, time: Time, address: Address, value: Option<Nibble>) {
        let cell = address.index();
        let changed = self.watched[cell]
            & match (self.latest.replace(address, value), value) {
                (Some(old), Some(new)) => old.0 ^ new.0,
                (None, None) => 0,
                _ => 0xF,
            };
        if changed != 0 {
            self.last_change = Some(time);
            self.visits.fill(0);
        }
        self.visits[cell] = self.visits[cell].saturating_add(1);
        self.last_write = time;
        if self.last_change.is_some() && self.watched[cell] != 0 {
            self.add(Write { time, address, value, changed, is_doubted: false });
        } else {
            self.doubted[cell] = false;
        }
        if self.has_settled(time) && self.has_come_round(self.visits[cell]) {
            self.split_into_refreshes();
            self.end_update();
        }
    }

    fn add(&mut self, write: Write) {
        if self
            .refresh
            .as_ref()
            .is_some_and(|cells| cells[0] == write.address && refresh::ends_with(&self.update, cells))
        {
            let cleared = refresh::only_clears(&self.update) && self.picture.since > Time::MIN;
            self.apply_update();
            if !cleared {
                self.show();
            }
        }
        self.update.push(write);
        let mut most = 0;
        for bit in (0..4).filter(|bit| write.changed >> bit & 1 == 1) {
            let changes = &mut self.changes[write.address.index() * 4 + bit];
            *changes += 1;
            most = most.max(*changes);
        }
        if most > CHANGES_IN_ONE_UPDATE && self.split_into_refreshes() {
            return;
        }
        if most >= CHANGES_TO_GIVE_UP || self.update.len() >= MAX_WRITES {
            self.first_unreadable.get_or_insert(self.update[0].time);
            self.refresh = None;
            self.apply_update();
        }
    }

    /// Says whether the update has turned out to be several refreshes.
    fn split_into_refreshes(&mut self) -> bool {
        if self.refresh.is_some() {
            return false;
        }
        self.refresh = refresh::find(&self.update);
        if self.refresh.is_none() {
            return false;
        }
        self.changes.fill(0);
        std::mem::take(&mut self.update).into_iter().for_each(|write| self.add(write));
        true
    }

    /// Takes a whole new state, as after a command or after unknown bits.
    pub(crate) fn replace(&mut self, time: Time, ram: Ram, lit: Option<bool>) {
        let darkens = (std::mem::replace(&mut self.picture.lit, lit) == Some(false)) != (lit == Some(false));
        if darkens || ram != self.latest {
            self.apply_update();
            self.picture.since = time;
            self.picture_is_new = true;
            self.last_change = Some(time);
            self.picture.ram = ram.clone();
            self.latest = ram;
        }
    }

    fn apply_update(&mut self) {
        for write in &self.update {
            self.picture.ram.replace(write.address, write.value);
            self.doubted[write.address.index()] = write.is_doubted;
            if write.changed != 0 {
                self.picture.since = self.picture.since.max(write.time);
                self.picture_is_new = true;
            }
        }
        self.changes.fill(0);
        std::mem::swap(&mut self.previous, &mut self.update);
        self.update.clear();
    }

    fn show(&mut self) {
        if std::mem::take(&mut self.picture_is_new) {
            self.has_shown_doubt = std::mem::take(&mut self.picture.doubtful) || self.has_doubt();
            self.pictures.push(Picture { doubtful: self.has_shown_doubt, ..self.picture.clone() });
        }
    }

    /// Takes the update for whole.
    pub(crate) fn end_update(&mut self) {
        if self.last_change.take().is_some() {
            self.apply_update();
            self.show();
        }
    }

    /// Had the driver gone on at its usual pace, another write would have been seen by `now`.
    fn has_fallen_silent(&self, now: Time) -> bool {
        let pairs = [&self.update, &self.previous].into_iter().flat_map(|writes| writes.windows(2));
        let longest_wait = pairs.map(|pair| pair[1].time - pair[0].time).max();
        longest_wait.is_none_or(|wait| (now - self.last_write).0 / 2 > wait.0)
    }

    /// If the driver may be about to write more at `now`: the cells that it has drawn in this round, if that is not all.
    pub(crate) fn drawn_so_far(&self, now: Time) -> Option<Vec<bool>> {
        let mut drawn: Vec<bool> =
            self.visits.iter().map(|visits| self.last_change.is_none() && *visits > 0).collect();
        if !refresh::only_clears(&self.update) {
            // The round goes back as far as a cell that has been written twice.
            for write in self.update.iter().rev() {
                if std::mem::replace(&mut drawn[write.address.index()], true) {
                    break;
                }
            }
        }
        let is_busy = (!self.update.is_empty() || drawn.contains(&true))
            && !self.has_settled(now)
            && !self.has_fallen_silent(now);
        let is_partial = self.watched.iter().zip(&drawn).any(|(bits, drawn)| *bits != 0 && !drawn);
        (is_busy && is_partial).then_some(drawn)
    }

    /// Whether the update is whole, where the recording stops, perhaps inside a write frame.
    fn is_whole(&self, now: Time, in_write: bool) -> bool {
        let (update, previous) = (&self.update, &self.previous);
        let ends_as_usual = match &self.refresh {
            Some(cells) => refresh::ends_with(update, cells),
            None if previous.is_empty() => !in_write,
            None => {
                !refresh::only_clears(update)
                    && update.iter().rev().zip(previous.iter().rev()).all(|(a, b)| a.address == b.address)
            }
        };
        let unchanged = update.iter().all(|write| write.changed == 0);
        unchanged
            || !in_write && self.has_fallen_silent(now)
            || ends_as_usual
            || self.visits.iter().any(|visits| self.has_come_round(*visits))
    }

    /// A gap in the recording begins, so the update will not be seen to go on.
    pub(crate) fn interrupt(&mut self, now: Time, in_write: bool) {
        if !in_write {
            self.wait_until(now);
        }
        self.picture.doubtful |= self.last_change.is_some();
        self.refresh = None;
        self.end_update();
    }

    /// The capture ends. Gives back the last picture if that may be half drawn.
    pub(crate) fn finish(&mut self, now: Time, in_write: bool) -> Option<Picture> {
        let whole = self.is_whole(now, in_write);
        if !in_write {
            self.wait_until(now);
        }
        let shown = self.pictures.len();
        self.end_update();
        self.pictures.split_off(if whole { self.pictures.len() } else { shown }).pop()
    }
}

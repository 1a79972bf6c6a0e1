//! The chip's RAM and settings as a list of changes, so that the viewer can show them at any moment.

use serde::Serialize;

use super::column::Column;
use crate::chip::{Address, Config};
use crate::device::{Device, Staleness};
use crate::event::Item;
use crate::output::device_text;
use crate::rules::FindingRule;
use crate::units::Time;

/// A change is a place and its new value. The places below this one are the cells.
const SETTINGS: u64 = 256;
/// In a cell's value, above its nibble.
const UNKNOWN: u8 = 16;
const STALE: u8 = 32;
/// Random commands could make millions. Any further settings are shown as unknown.
const MOST_SETTINGS: usize = 256;

#[derive(Serialize)]
pub(super) struct SettingsShown {
    rows: Vec<(&'static str, Option<String>)>,
    /// How many are driven, if that is known.
    commons: Option<u8>,
    dark: bool,
}

#[derive(Default)]
pub(super) struct States {
    pub(super) changes: Column,
    /// By the value of a change, less one.
    pub(super) settings: Vec<SettingsShown>,
    /// What each of those was made from: the last seen, and the fresh.
    configs: Vec<[Config; 2]>,
    cells: Vec<u8>,
    current: u64,
    staleness: Option<Staleness>,
}

fn cell_value(device: &Device, cell: Address) -> u8 {
    let [seen, fresh] = [&device.ram, &device.fresh_ram].map(|ram| ram.cells()[cell.index()]);
    seen.map_or(UNKNOWN, |nibble| nibble.0) | if seen == fresh { 0 } else { STALE }
}

impl States {
    /// Lists everything as it is, for a block to begin with.
    pub(super) fn repeat(&mut self, time: Time) {
        for (place, value) in (0..).zip(&self.cells) {
            self.changes.push(time, &[place, (*value).into()]);
        }
        self.changes.push(time, &[SETTINGS, self.current]);
    }

    pub(super) fn item(&mut self, item: &Item, device: &Device) {
        match item.effect.cell {
            Some(cell) => self.cell(item.end, cell, device),
            None if item.effect.changed || device.staleness.is_some() => self.compare(item.end, device),
            None => {}
        }
    }

    /// Takes up a gap or a loss of power, which no item tells of. It is known only once it is over.
    pub(super) fn follow_staleness(&mut self, now: Time, device: &Device) {
        if std::mem::replace(&mut self.staleness, device.staleness) != device.staleness {
            // A doubtful frame has changed the state since it began, so that cannot be dated back.
            let is_silent =
                |stale: &Staleness| [FindingRule::CaptureGap, FindingRule::PowerLost].contains(&stale.rule);
            self.compare(device.staleness.filter(is_silent).map_or(now, |stale| stale.since), device);
        }
    }

    fn cell(&mut self, time: Time, cell: Address, device: &Device) {
        let value = cell_value(device, cell);
        if std::mem::replace(&mut self.cells[cell.index()], value) != value {
            self.changes.push(time, &[cell.0.into(), value.into()]);
        }
    }

    pub(super) fn compare(&mut self, time: Time, device: &Device) {
        self.cells.resize(device.ram.cells().len(), UNKNOWN);
        (0..=u8::MAX).take(self.cells.len()).for_each(|address| self.cell(time, Address(address), device));
        let configs = [device.config, device.fresh_config];
        if self.configs.len() < MOST_SETTINGS && !self.configs.contains(&configs) {
            self.configs.push(configs);
            let (rows, config) = (device_text::settings(device), device.config);
            self.settings.push(SettingsShown {
                rows,
                commons: config.commons,
                dark: config.is_lit() == Some(false),
            });
        }
        let number =
            self.configs.iter().position(|known| *known == configs).map_or(0, |place| place as u64 + 1);
        if std::mem::replace(&mut self.current, number) != number {
            self.changes.push(time, &[SETTINGS, number]);
        }
    }
}

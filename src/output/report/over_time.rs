//! Two pictures on one time axis: each numeric field's value, and each RAM bit that changes.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::chip::RamBit;
use crate::device::Ram;
use crate::output::time_bins::{TimeBins, Widen};
use crate::panel::{Amount, FieldReading, Panel};
use crate::stored::Label;
use crate::text::{joined, shortened};
use crate::units::Time;

/// In the units of the SVG, which is 1000 wide.
const LEFT: f64 = 130.0;
const WIDTH: f64 = 860.0;
const PLOT_TOP: f64 = 10.0;
const PLOT_HEIGHT: f64 = 120.0;
const ROW_HEIGHT: usize = 13;
const MOST_ROWS: usize = 128;
const TICKS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct TimeAxis(pub(super) Time, pub(super) Time);

impl TimeAxis {
    fn x(self, time: Time) -> f64 {
        let part = (time - self.0).0 as f64 / (self.1 - self.0).0.max(1) as f64;
        ((LEFT + WIDTH * part.clamp(0.0, 1.0)) * 10.0).round() / 10.0
    }

    /// Each with its place and its CSS class.
    pub(super) fn ticks(self) -> Vec<(f64, &'static str, String)> {
        let tick = |index: usize| {
            let time = self.0 + Time((self.1 - self.0).0 / TICKS as i64 * index as i64);
            (
                self.x(time),
                if index == TICKS { "end" } else { "" },
                if time == Time::ZERO { "0".to_owned() } else { time.to_string() },
            )
        };
        (0..=TICKS).map(tick).collect()
    }
}

/// The least and the most, or nothing while the field shows no number.
#[derive(Clone)]
struct ValueRange(Option<(f64, f64)>);

impl Widen for ValueRange {
    fn widen(&mut self, other: &ValueRange) {
        self.0 = self.0.into_iter().chain(other.0).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    }
}

#[derive(Default)]
pub(super) struct ValueHistory {
    name: Label,
    units: BTreeSet<Label>,
    bins: TimeBins<ValueRange>,
}

pub(super) struct Plot {
    pub(super) title: String,
    pub(super) least: f64,
    pub(super) most: f64,
    pub(super) path: String,
}

impl ValueHistory {
    pub(super) fn add(&mut self, since: Time, field: &FieldReading) {
        self.name.clone_from(&field.name);
        self.units.extend(field.unit.clone());
        self.bins.add(since, ValueRange(field.value.map(|Amount(value)| (value, value))));
    }

    pub(super) fn plot(&self, axis: TimeAxis) -> Option<Plot> {
        let mut all = ValueRange(None);
        self.bins.filled().for_each(|(_, bin)| all.widen(&bin.range));
        let (least, most) = all.0?;
        let y = |value: f64| {
            PLOT_TOP + PLOT_HEIGHT * if most > least { (most - value) / (most - least) } else { 0.5 }
        };
        let (mut path, mut drawing) = (String::new(), false);
        for ([start, _], bin) in self.bins.filled() {
            let x = axis.x(start);
            if drawing {
                write!(path, "H{x}").ok();
            }
            if let Some((low, high)) = bin.range.0 {
                write!(path, "{}{x} {:.1}V{:.1}", if drawing { 'L' } else { 'M' }, y(low), y(high)).ok();
            }
            drawing = bin.last.0.inspect(|(last, _)| _ = write!(path, "V{:.1}", y(*last))).is_some();
        }
        if drawing {
            write!(path, "H{}", axis.x(axis.1)).ok();
        }
        let units =
            if self.units.is_empty() { String::new() } else { format!(" ({})", joined(&self.units, ", ")) };
        Some(Plot { title: format!("{}{units}", self.name), least, most, path })
    }
}

/// For each cell, the bits that have been set in its high half, and those that have been clear in its low half.
#[derive(Clone)]
struct SeenBits(Vec<u8>);

impl SeenBits {
    fn was_set(&self, bit: RamBit) -> bool {
        self.0[bit.address().index()] >> bit.bit() & 0x10 != 0
    }

    fn changed(&self, bit: RamBit) -> bool {
        self.was_set(bit) && self.0[bit.address().index()] >> bit.bit() & 1 != 0
    }
}

impl Widen for SeenBits {
    fn widen(&mut self, other: &SeenBits) {
        self.0.iter_mut().zip(&other.0).for_each(|(cell, other)| *cell |= other);
    }
}

#[derive(Default)]
pub(super) struct BitHistory(TimeBins<SeenBits>);

pub(super) struct BitRow {
    pub(super) y: usize,
    pub(super) label: String,
    /// Every other address is shaded, so that the cells stand apart.
    pub(super) shaded: bool,
    pub(super) set: String,
    /// Where it changes too fast to draw.
    pub(super) busy: String,
}

pub(super) struct BitChart {
    pub(super) rows: Vec<BitRow>,
    pub(super) height: usize,
    pub(super) left_out: usize,
}

impl BitHistory {
    pub(super) fn add(&mut self, since: Time, ram: &Ram) {
        self.0.add(
            since,
            SeenBits(
                ram.cells()
                    .iter()
                    .map(|cell| cell.map_or(0, |nibble| nibble.0 << 4 | !nibble.0 & 0xF))
                    .collect(),
            ),
        );
    }

    pub(super) fn chart(&self, axis: TimeAxis, panel: Option<&Panel>) -> Option<BitChart> {
        let mut all = self.0.filled().next()?.1.range.clone();
        self.0.filled().for_each(|(_, bin)| all.widen(&bin.range));
        let changing: Vec<RamBit> =
            (0..all.0.len() as u16 * 4).map(RamBit).filter(|bit| all.changed(*bit)).collect();
        let wiring = panel.map(Panel::wiring).unwrap_or_default();
        let row = |(index, bit): (usize, &RamBit)| {
            let (y, mut set, mut busy) = (index * ROW_HEIGHT, Vec::new(), Vec::new());
            let next_starts = self.0.filled().skip(1).map(|([start, _], _)| start).chain([axis.1]);
            for (([start, end], bin), next) in self.0.filled().zip(next_starts) {
                let is_busy = bin.range.changed(*bit);
                busy.extend(is_busy.then_some([start, end]));
                set.extend(bin.last.was_set(*bit).then_some([if is_busy { end } else { start }, next]));
            }
            let label = format!("{} {bit}", shortened(wiring.get(bit).map_or("", |name| name), 12));
            BitRow {
                y,
                label,
                shaded: bit.address().0 % 2 == 1,
                set: bars(set, y, axis),
                busy: bars(busy, y, axis),
            }
        };
        let rows: Vec<BitRow> = changing.iter().take(MOST_ROWS).enumerate().map(row).collect();
        (!rows.is_empty()).then(|| BitChart {
            height: rows.len() * ROW_HEIGHT,
            left_out: changing.len() - rows.len(),
            rows,
        })
    }
}

/// A path with a stroke for each span, where spans that touch are one.
fn bars(mut spans: Vec<[Time; 2]>, y: usize, axis: TimeAxis) -> String {
    spans.dedup_by(|later, earlier| (later[0] <= earlier[1]).then(|| earlier[1] = later[1]).is_some());
    let spans = spans.into_iter().filter(|[start, end]| start < end);
    joined(spans.map(|[start, end]| format!("M{} {}H{}", axis.x(start), y + ROW_HEIGHT / 2, axis.x(end))), "")
}

//! Stretches in which one analog channel has no samples while the others go on. Each is a gap on that channel alone.

use std::collections::VecDeque;

use crate::analog::{Digitized, Probe, Rows};
use crate::sort::sort_by_key;
use crate::units::Time;

#[derive(Clone, Debug, Default)]
struct ProbeHoles {
    /// The last sample before each, and the first after it if it has ended.
    spans: VecDeque<(Time, Option<Time>)>,
    /// The first of them has been given as a gap.
    is_open: bool,
    level: Option<bool>,
}

#[derive(Debug)]
pub(super) struct Holes(Vec<ProbeHoles>);

impl Holes {
    pub(super) fn new(probes: usize) -> Holes {
        Holes(vec![ProbeHoles::default(); probes])
    }

    /// Notes each missing sample from row `new` on, which is NaN, and puts the voltage before it in its place.
    pub(super) fn fill(&mut self, rows: &mut Rows, new: usize) {
        for (holes, values) in self.0.iter_mut().zip(&mut rows.columns) {
            let mut is_missing = holes.spans.back().is_some_and(|(_, end)| end.is_none());
            if !is_missing && !values[new..].iter().fold(false, |any, value| any | value.is_nan()) {
                continue;
            }
            let first_known = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
            for row in new..values.len() {
                match (std::mem::replace(&mut is_missing, values[row].is_nan()), is_missing) {
                    (false, true) => holes.spans.push_back((rows.times[row.saturating_sub(1)], None)),
                    (true, false) => {
                        holes.spans.back_mut().into_iter().for_each(|(_, end)| *end = Some(rows.times[row]))
                    }
                    _ => {}
                }
                if is_missing {
                    values[row] = row.checked_sub(1).map_or(first_known, |before| values[before]);
                }
            }
        }
    }

    /// Takes out what was made of the filled samples, and puts the gaps in.
    pub(super) fn apply(&mut self, digitized: &mut Digitized) {
        let has_holes = self.0.iter().any(|holes| !holes.spans.is_empty());
        digitized.analog_events.retain(|event| {
            let spans = &self.0[event.probe.index()].spans;
            let next = spans.get(spans.partition_point(|(_, end)| end.is_some_and(|end| end < event.time)));
            next.is_none_or(|(start, _)| event.time <= *start)
        });
        let mut changes = Vec::with_capacity(digitized.changes.len());
        for (time, probe, level) in std::mem::take(&mut digitized.changes) {
            let holes = &mut self.0[probe.index()];
            holes.advance(probe, time, &mut changes);
            holes.level = level;
            changes.extend((!holes.is_open).then_some((time, probe, level)));
        }
        for (holes, probe) in self.0.iter_mut().zip((0..).map(Probe::at)) {
            digitized.until.into_iter().for_each(|until| holes.advance(probe, until, &mut changes));
        }
        if has_holes {
            sort_by_key(&mut changes, |(time, ..)| *time);
        }
        digitized.changes = changes;
    }
}

impl ProbeHoles {
    /// Adds each start and end of a gap before `now`.
    fn advance(&mut self, probe: Probe, now: Time, changes: &mut Vec<(Time, Probe, Option<bool>)>) {
        while let Some((start, end)) = self.spans.front().copied().filter(|(start, _)| *start < now) {
            changes.extend((!std::mem::replace(&mut self.is_open, true)).then_some((start, probe, None)));
            let Some(end) = end.filter(|end| *end < now) else { return };
            changes.push((end, probe, self.level));
            self.is_open = false;
            self.spans.pop_front();
        }
    }
}

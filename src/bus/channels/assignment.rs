//! The channels that have a role so far, and each chip's view of them.

use super::wiring::{Projection, Wiring};
use super::{ChipIndex, Feed, Line, Lines, Notice, Step};
use crate::capture::{Sample, Slot, SlotValues};
use crate::rules::Severity;
use crate::sort::sort_by_key;

/// The lines as one chip sees them.
struct Select {
    cs: Slot,
    projection: Projection,
    lines: Lines,
}

pub(super) struct Assignment {
    /// The first chip's.
    pub(super) wiring: Wiring,
    selects: Vec<Select>,
    steps: Vec<Step>,
}

impl Assignment {
    pub(super) fn new(wiring: Wiring, more_cs: &[Slot]) -> Assignment {
        let mut assignment = Assignment { wiring, selects: Vec::new(), steps: Vec::new() };
        [wiring.cs].iter().chain(more_cs).for_each(|cs| assignment.add_chip(*cs));
        assignment
    }

    pub(super) fn add_chip(&mut self, cs: Slot) {
        let projection = Projection::new(Wiring { cs, ..self.wiring });
        self.selects.push(Select { cs, projection, lines: Lines::GAP });
    }

    pub(super) fn add_rd(&mut self, rd: Slot) {
        self.wiring.rd = Some(rd);
        for select in &mut self.selects {
            select.projection = Projection::new(Wiring { cs: select.cs, ..self.wiring });
        }
    }

    /// Puts the chips in the order of their channels.
    pub(super) fn sort(&mut self) {
        sort_by_key(&mut self.selects, |select| select.cs);
        self.wiring.cs = self.selects[0].cs;
    }

    pub(super) fn chips(&self) -> usize {
        self.selects.len()
    }

    pub(super) fn slot(&self, chip: ChipIndex, line: Line) -> Option<Slot> {
        Wiring { cs: self.selects[chip.0].cs, ..self.wiring }.slot(line)
    }

    pub(super) fn cs_mask(&self) -> u32 {
        self.selects.iter().fold(0, |all, select| all | select.cs.mask())
    }

    /// Whether a /CS would rise if the channels went to `values`.
    pub(super) fn closes_frame(&self, values: SlotValues) -> bool {
        self.selects.iter().any(|select| select.lines.rises_to(select.projection.lines(values), Line::Cs))
    }

    /// The next samples, as one chip sees them.
    pub(super) fn steps(&mut self, chip: ChipIndex, samples: &[Sample]) -> &[Step] {
        let Select { projection, lines, .. } = &mut self.selects[chip.0];
        let steps = projection.project(samples, *lines, &mut self.steps);
        *lines = steps.last().map_or(*lines, |step| step.lines);
        steps
    }

    /// As flags to paste.
    pub(super) fn flags(&self, feed: &Feed<'_>) -> String {
        feed.flags(&self.wiring, &self.selects[1..].iter().map(|select| select.cs).collect::<Vec<_>>())
    }

    pub(super) fn note(&self, feed: &Feed<'_>) -> Notice {
        Notice::Remark(Severity::Note, format!("found the lines from their signals: {}", self.flags(feed)))
    }
}

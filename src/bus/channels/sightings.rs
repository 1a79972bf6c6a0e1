//! Gives a spare channel the role that it has shown, or else says what it looks like.

use super::assignment::Assignment;
use super::search::Search;
use super::spares::{Acts, Sighting, Spares};
use super::{Feed, Line, Notice};
use crate::capture::Slot;
use crate::rules::{Finding, FindingRule};

pub(super) fn follow_up(
    spares: &mut Spares,
    assignment: &mut Assignment,
    search: &Search<'_>,
    feed: &Feed<'_>,
) -> Vec<Notice> {
    let mut notices = Vec::new();
    // Each chip that is found may show another channel for what it is.
    let sightings = loop {
        let known_cs = assignment.cs_mask();
        let active = Slot::in_mask(spares.active(search.samples, known_cs));
        let sightings: Vec<_> =
            active.filter_map(|slot| spares.examine(slot, search, assignment.wiring, known_cs)).collect();
        let is_chip = |sighting: &&Sighting| sighting.acts == Acts::Like { line: Line::Cs, sure: true };
        let Some(chip) = sightings.iter().find(is_chip) else { break sightings };
        spares.dismiss(chip.slot.mask());
        assignment.add_chip(chip.slot);
        notices.push(assignment.note(feed));
    };
    for Sighting { slot, acts, first, last } in sightings {
        let name = feed.channel(slot).name();
        let unused = |message| Finding::new(FindingRule::UnusedChannel, first, message);
        let mut report = |finding| notices.push(Notice::Finding(finding, last));
        match acts {
            Acts::Like { line: Line::Rd, .. } if assignment.wiring.rd.is_some() => {}
            Acts::Like { line: Line::Rd, sure: true } => {
                assignment.add_rd(slot);
                spares.dismiss(slot.mask());
                spares.rd_found();
                notices.push(assignment.note(feed));
            }
            Acts::Like { line: Line::Rd, .. } => {
                let advice = format!("run again with {}, or with --rd none", feed.flag(Line::Rd, slot));
                let message = format!("`{name}` pulses inside frames, as /RD does");
                report(unused(message).advise(advice).into_unsure());
                let message = "whatever it reads has not been judged";
                report(Finding::new(FindingRule::UnassignedClock, first, message).into_unsure());
            }
            Acts::Like { .. } => {
                let message =
                    format!("`{name}` goes low around clocks of its own, as the /CS of another chip does");
                let (without, with) = (assignment.flags(feed), feed.flag(Line::Cs, slot));
                let advice = format!("pass {without} to leave it out, and add {with} to judge it too");
                report(unused(message).advise(advice).into_unsure());
            }
            Acts::ForeignSelect => {
                spares.dismiss(slot.mask());
                let message = format!(
                    "`{name}` selects some other device on the same clock, whose traffic is left alone"
                );
                report(unused(message).into_note());
            }
        }
    }
    notices
}

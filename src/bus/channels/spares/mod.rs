//! Watches the channels that have no role for one that acts like /RD, or like the /CS of another chip.
//!
//! The evidence is gathered sample by sample over the whole capture, so it does not depend on how the
//! samples arrive. A channel can only be decoded from samples that have not gone out yet. So when a spare
//! changes, the samples wait while the evidence runs ahead of them.

mod as_read_clock;
mod as_select;
mod free_bursts;
mod observer;
mod role;

pub(super) use role::NameHint;

use std::ops::RangeInclusive;

use super::assignment::Assignment;
use super::names::name_hint;
use super::{Feed, Line, Notice, Scorer};
use crate::capture::{Sample, Slot};
use crate::rules::{Finding, FindingRule};
use crate::units::Time;
use observer::{Known, Observer};
use role::{Behaviour, Role};

pub(super) struct Spares {
    known: Known,
    /// It has seen the samples that have gone out.
    observer: Observer,
    /// The channels that got their line only after they had been active, and when they first were.
    late: Vec<(Slot, Line, Time)>,
}

impl Spares {
    pub(super) fn new(feed: &Feed<'_>, assignment: &Assignment, judged: RangeInclusive<Time>) -> Spares {
        let (watched, wiring, selects) = (&feed.watched, assignment.wiring, assignment.cs_mask());
        // An analog channel beside the digital ones may show one of the same lines.
        let same_kind =
            if watched.secondary & wiring.wr.mask() == 0 { !watched.secondary } else { watched.secondary };
        let free = |line| watched.by_flags.of(line) & !wiring.mask() & !selects & same_kind;
        let may_be_rd = if wiring.rd.is_none() { free(Line::Rd) } else { 0 };
        let names = watched.channels.iter().map(|id| name_hint(&feed.header.channels[id.0]));
        Spares {
            known: Known { wiring, selects, foreign: 0, may_be_cs: free(Line::Cs), may_be_rd, judged },
            observer: Observer::new(names),
            late: Vec::new(),
        }
    }

    pub(super) fn remain(&self) -> bool {
        self.known.spares() != 0
    }

    pub(super) fn move_in(&self, samples: &[Sample]) -> bool {
        self.observer.moving(samples, &self.known) != 0
    }

    /// Lets `samples` go out up to the first for which it pays to look ahead, and says how many those are.
    pub(super) fn pass_quiet(&mut self, samples: &[Sample], scorer: &Scorer) -> usize {
        self.pass_until(samples, scorer, Behaviour::may_have_role)
    }

    pub(super) fn pass(&mut self, samples: &[Sample], scorer: &Scorer) {
        self.pass_until(samples, scorer, |_| false);
    }

    fn pass_until(&mut self, samples: &[Sample], scorer: &Scorer, stops_at: fn(&Behaviour) -> bool) -> usize {
        // It is chance how far a batch reaches beyond what is judged.
        let judged = &samples[..samples.partition_point(|sample| sample.time <= *self.known.judged.end())];
        let taken = if self.remain() {
            self.observer.take(judged, &self.known, scorer, stops_at)
        } else {
            judged.len()
        };
        if taken < judged.len() { taken } else { samples.len() }
    }

    /// Each spare that has shown a role, the most active first.
    fn roles(&self, observer: &Observer) -> Vec<(Slot, Role)> {
        let role = |slot: Slot| {
            let (behaviour, may_be) = (observer.behaviour(slot), |slots: u32| slots & slot.mask() != 0);
            let as_cs = behaviour.as_cs().filter(|_| may_be(self.known.may_be_cs));
            Some((slot, as_cs.or_else(|| behaviour.as_rd().filter(|_| may_be(self.known.may_be_rd)))?))
        };
        let mut roles: Vec<_> = Slot::in_mask(self.known.spares()).filter_map(role).collect();
        crate::sort::sort_by_key(&mut roles, |(slot, _)| {
            let behaviour = observer.behaviour(*slot);
            std::cmp::Reverse((
                behaviour.as_select.whole,
                behaviour.as_read_clock.exact,
                matches!(behaviour.name, NameHint::Line(_)),
            ))
        });
        roles
    }

    /// Gives each spare the line that it has surely shown by the end of `ahead`, and says whether any has.
    pub(super) fn adopt(&mut self, ahead: &[Sample], assignment: &mut Assignment, scorer: &Scorer) -> bool {
        let lines = |assignment: &Assignment| (assignment.chips(), assignment.wiring.rd);
        let before = lines(assignment);
        // Each role that is found may show another channel for what it is.
        while self.move_in(ahead) {
            let mut observer = self.observer.clone();
            observer.take(ahead, &self.known, scorer, |_| false);
            observer.finish(&self.known, scorer);
            let is_news = |(slot, role): &(Slot, Role)| match role {
                Role::Surely(_) => true,
                Role::ForeignSelect => self.known.foreign & slot.mask() == 0,
                Role::Perhaps(_) => false,
            };
            match self.roles(&observer).into_iter().find(is_news) {
                Some((slot, Role::Surely(line))) => self.assign(slot, line, assignment, ahead),
                Some((slot, _)) => self.known.foreign |= slot.mask(),
                None => break,
            }
        }
        lines(assignment) != before
    }

    fn assign(&mut self, slot: Slot, line: Line, assignment: &mut Assignment, ahead: &[Sample]) {
        let (known, behaviour) = (&mut self.known, self.observer.behaviour(slot));
        let mut missed = behaviour.acted_as(line).1;
        if line == Line::Cs {
            let open = ahead.first().map(|sample| sample.time).filter(|_| self.observer.is_low(slot));
            missed = [missed, behaviour.first_shared_frame, open.filter(|time| known.judged.contains(time))]
                .into_iter()
                .flatten()
                .min();
            assignment.add_chip(slot);
            known.selects |= slot.mask();
        } else {
            assignment.add_rd(slot);
            (known.wiring.rd, known.may_be_rd) = (Some(slot), 0);
        }
        known.may_be_cs &= !slot.mask();
        known.may_be_rd &= !slot.mask();
        known.foreign &= !slot.mask();
        self.late.extend(missed.map(|since| (slot, line, since)));
    }

    /// What the whole capture shows of the channels that were not decoded, or not from their start.
    pub(super) fn finish(
        &mut self,
        assignment: &Assignment,
        feed: &Feed<'_>,
        scorer: &Scorer,
    ) -> Vec<Notice> {
        self.observer.finish(&self.known, scorer);
        let (flags, mut findings) = (assignment.flags(feed), Vec::new());
        let mut report = |slot, at, what: &str, advice: Option<String>| {
            let finding = Finding::new(
                FindingRule::UnusedChannel,
                at,
                format!("`{}` {what}", feed.channel(slot).name()),
            );
            findings.push(match advice {
                Some(advice) => finding.advise(advice).into_unsure(),
                None => finding.into_note(),
            });
        };
        let mut unjudged_reads = None;
        for (slot, line, since) in self.late.drain(..) {
            let what = format!("turned out to be {} only after some of its traffic had gone by", line.pin());
            report(slot, since, &what, Some(format!("run again with {flags}")));
        }
        for (slot, role) in self.roles(&self.observer) {
            let line = if let Role::Surely(line) | Role::Perhaps(line) = role { line } else { Line::Cs };
            let (Some(at), flag) = (self.observer.behaviour(slot).acted_as(line).1, feed.flag(line, slot))
            else {
                continue;
            };
            if role == Role::ForeignSelect {
                report(
                    slot,
                    at,
                    "selects some other device on the same clock, whose traffic is left alone",
                    None,
                );
            } else if line == Line::Cs {
                let advice = format!("pass {flags} to leave it out, and add {flag} to judge it too");
                report(
                    slot,
                    at,
                    "moves with clocks that no known /CS takes, as the /CS of another chip does",
                    Some(advice),
                );
            } else {
                let advice = format!("run again with {flag}, or with --rd none");
                report(slot, at, "pulses inside frames, as /RD does", Some(advice));
                unjudged_reads.get_or_insert(at);
            }
        }
        let message = "whatever it reads has not been judged";
        findings.extend(
            unjudged_reads.map(|at| Finding::new(FindingRule::UnassignedClock, at, message).into_unsure()),
        );
        findings.into_iter().map(Notice::Finding).collect()
    }
}

//! Keeps a fault that stands in frame after frame from burying the frames themselves.

use crate::output::frame::notes::{Fault, Notes};
use crate::output::frame::record::{Record, Violation};
use crate::rules::{Finding, Rule, Severity};
use crate::settings::Settings;
use crate::text::counted;

/// A fault that has been away for this many frames is news again.
const AWAY: u64 = 20;
/// So is an interval that is worse by this many percent than the one shown.
const CLEARLY_WORSE: i64 = 25;

enum Recurring {
    Timing { shown: Violation, total: Violation },
    Finding(Finding),
}

struct Tracked {
    rule: Rule,
    kind: Recurring,
    last_frame: u64,
    frames: u64,
    hidden: bool,
}

#[derive(Default)]
pub(super) struct Repeats {
    tracked: Vec<Tracked>,
    frame: u64,
}

fn is_clearly_worse(new: &Violation, shown: &Violation) -> bool {
    let (new_length, shown_length) = (i128::from(new.interval.0) * 100, i128::from(shown.interval.0));
    let worse = if new.worst.rule.is_ceiling() {
        new_length > shown_length * i128::from(100 + CLEARLY_WORSE)
    } else {
        new_length < shown_length * i128::from(100 - CLEARLY_WORSE)
    };
    worse || new.worst.verdict > shown.worst.verdict
}

impl Repeats {
    /// Takes out of `record` the faults that have been said and are no worse.
    pub(super) fn thin(&mut self, record: &mut Record) {
        self.frame = record.frame.map_or(self.frame, |frame| frame.index);
        record.violations.retain(|violation| {
            self.is_news(
                violation.worst.rule.into(),
                Recurring::Timing { shown: *violation, total: *violation },
            )
        });
        record.findings.0.retain(|finding| {
            finding.severity == Severity::Error && finding.is_sure()
                || self.is_news(finding.id.into(), Recurring::Finding(finding.clone()))
        });
    }

    fn is_news(&mut self, rule: Rule, new: Recurring) -> bool {
        let Some(known) = self.tracked.iter_mut().find(|known| known.rule == rule) else {
            self.tracked.push(Tracked { rule, kind: new, last_frame: self.frame, frames: 1, hidden: false });
            return true;
        };
        let away = self.frame - std::mem::replace(&mut known.last_frame, self.frame);
        known.frames += u64::from(away > 0);
        let news = match (&mut known.kind, new) {
            (Recurring::Timing { shown, total }, Recurring::Timing { shown: new, .. }) => {
                total.add(&new);
                let news = away > AWAY || is_clearly_worse(&new, shown);
                if news {
                    *shown = new;
                }
                news
            }
            (Recurring::Finding(shown), Recurring::Finding(new)) => {
                let same = new.message == shown.message || new.casts_doubt();
                *shown = new;
                away > AWAY || !same
            }
            _ => true,
        };
        known.hidden |= !news;
        news
    }

    /// A line for each fault that was left out somewhere.
    pub(super) fn totals(&self, settings: &Settings) -> Vec<Fault> {
        let total = |tracked: &Tracked| {
            let frames = counted(tracked.frames, "frame");
            match &tracked.kind {
                Recurring::Timing { total, .. } => {
                    let fault = Notes::timing_fault(total, settings);
                    Fault { message: format!("in {frames}; {}", fault.message), ..fault }
                }
                Recurring::Finding(finding) => {
                    Fault { message: format!("in {frames}"), ..Notes::finding_fault(finding) }
                }
            }
        };
        self.tracked.iter().filter(|tracked| tracked.hidden).map(total).collect()
    }
}

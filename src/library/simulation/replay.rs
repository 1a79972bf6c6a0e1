//! Goes through a judged run again, to tell its intervals' delays from their pin calls, and to name its faulty frames.

use std::collections::VecDeque;

use super::{Board, PinChange, PinId};
use crate::analysis::{ChipState, Listener, Needs};
use crate::bus::PerChip;
use crate::chip::TimingRule;
use crate::event::{Event, Frame, Verdict};
use crate::library::Setup;
use crate::library::pins::{Change, Pins, idle_pipeline};
use crate::policy::Standing;
use crate::rules::{Finding, FindingRule, Findings};
use crate::text::joined;
use crate::timing::{Moment, RuleResult};
use crate::units::Time;
use crate::verdict::{Outcome, Simulated};

/// An interval that reaches back past this many changes is taken from the oldest, and is far from any minimum even so.
const REMEMBERED: usize = 4096;
const MOST_COMMANDS_NAMED: usize = 4;

/// Adds to `outcome` what only a simulation can tell. `pins` has the pin of each of its lines, and `board` is as the run left it.
pub(crate) fn replay(
    outcome: &mut Outcome,
    board: &Board,
    pins: [Option<PinId>; 4],
    changes: impl Iterator<Item = PinChange>,
) {
    let reads = board.reads(pins);
    for finding in reads.iter().flat_map(|reads| reads.findings(&outcome.settings)) {
        for symptom in [FindingRule::UnansweredRead, FindingRule::ReadMismatch] {
            outcome.findings.get_mut(symptom).into_iter().for_each(|symptom| symptom.follow_from(finding.id));
        }
        outcome.findings.add(&finding);
    }
    let mut pipeline = idle_pipeline(&Setup::new(PerChip::same(vec![outcome.settings.clone()])));
    let mut listener = Replay {
        outcome,
        recent: VecDeque::from([(Time::ZERO, Moment::default())]),
        frame_start: Time::ZERO,
        commands: Vec::new(),
        polled_waits: Findings::default(),
        found: Simulated { pin_cost: board.pin_cost, ..Simulated::default() },
    };
    let mut steps = Pins::default();
    for PinChange { at, pin, high } in changes {
        if let Some(line) = pin.line_among(&pins) {
            let change = Change { time: listener.remember(at), line, level: high.into() };
            // Only a run of 46 days is refused, and the verdict has said so.
            steps.set(change, &mut pipeline, &mut listener).ok();
        }
    }
    steps.flush(&mut pipeline, &mut listener);
    let end = listener.remember(board.now);
    pipeline.finish(end, &steps.facts(), &mut listener);
    let Replay { mut found, polled_waits, .. } = listener;
    polled_waits.0.iter().for_each(|finding| outcome.findings.add(finding));
    if let Some(costs) = &mut found.pin_costs {
        reads.iter().for_each(|reads| reads.narrow(costs, &outcome.settings));
        if let Some((broken, advice)) = costs.advise_on_spi(&outcome.timing) {
            blame_spi_rate(outcome, &broken, advice);
        }
    }
    outcome.simulated = Some(found);
}

/// From the waveform alone, a clock that is too fast is told to add delays.
fn blame_spi_rate(outcome: &mut Outcome, broken: &[TimingRule], advice: &str) {
    let Some(cause) = outcome.findings.get_mut(FindingRule::ClockTooFast) else { return };
    *cause =
        Finding::new(cause.id, cause.first, format!("{}, from an SPI port", cause.problem())).advise(advice);
    for rule in broken {
        outcome.timing[*rule as usize].because.get_or_insert(cause.id);
    }
}

/// If an interval of a rule that passed has a wait on the clock in it, and would fail had that begun at another point of a tick.
fn polled_wait(result: &RuleResult, start: Moment, end: Moment, pin_cost: Time) -> Option<Finding> {
    let (rule, slack) = (result.rule, end.slack - start.slack);
    let required =
        result.required.filter(|_| slack > Time::ZERO && result.verdict() == Some(Verdict::Pass))?.rounded();
    let calls = Time(pin_cost.0.saturating_mul(end.calls.saturating_sub(start.calls) as i64));
    let shortest = end.waited - start.waited + calls;
    let (worst, may_fail, fix) = match rule.is_ceiling() {
        true => (shortest + slack, shortest + slack > required, "less"),
        false => (shortest, shortest < required, "more"),
    };
    may_fail.then(|| {
        let (worst, limit) = (rule.show(worst), rule.show(required));
        let message = format!(
            "a loop that polls the clock may begin anywhere in a tick of 1 µs, so {rule} could be {worst}, against a limit of {limit}"
        );
        Finding::new(FindingRule::PolledWait, start.time, message).advise(format_args!("wait one tick {fix}, or use a delay"))
    })
}

struct Replay<'a> {
    outcome: &'a Outcome,
    /// The latest changes, by the time at which they are replayed.
    recent: VecDeque<(Time, Moment)>,
    frame_start: Time,
    /// The first of the open frame's.
    commands: Vec<String>,
    polled_waits: Findings,
    found: Simulated,
}

impl Replay<'_> {
    /// Gives a time of its own even to a call that took none, so that the calls keep their order.
    fn remember(&mut self, moment: Moment) -> Time {
        let time = self.recent.back().map_or(moment.time, |(last, _)| moment.time.max(*last + Time(1)));
        if self.recent.len() == REMEMBERED {
            self.recent.pop_front();
        }
        self.recent.push_back((time, moment));
        time
    }

    fn moment(&self, time: Time) -> Moment {
        self.recent[self.recent.partition_point(|(at, _)| *at <= time).saturating_sub(1)].1
    }

    fn frame_ends(&mut self, frame: &Frame) {
        let span = self.frame_start..=self.moment(frame.end.unwrap_or(Time::MAX)).time;
        let failed = self.outcome.timing.iter().filter(|result| result.failed > 0);
        let findings = self.outcome.findings.0.iter().map(|finding| finding.first);
        if failed.filter_map(|result| result.worst_at).chain(findings).any(|time| span.contains(&time)) {
            let content = match (frame.mode, frame.first_address()) {
                (Some(mode), Some(address)) => format!(" ({mode} from address {})", address.0),
                _ if self.commands.is_empty() => String::new(),
                _ => format!(" ({})", joined(&self.commands, ", ")),
            };
            self.found.faulty_frames.push((span, format!("frame #{}{content}", frame.index)));
        }
        self.commands.clear();
    }
}

impl Listener for Replay<'_> {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        match event {
            Event::FrameStart(frame) => self.frame_start = self.moment(frame.start).time,
            Event::Command(command) if self.commands.len() < MOST_COMMANDS_NAMED => {
                self.commands.push(command.name().unwrap_or("an unknown command").to_owned());
            }
            Event::FrameEnd(frame) => self.frame_ends(frame),
            Event::Measurement(measured) if chip.settings.window.contains(measured.start) => {
                let (start, end) = (self.moment(measured.start), self.moment(measured.end));
                let costs = self.found.pin_costs.get_or_insert_default();
                if chip.settings.policy.limit(measured.rule, Some(Verdict::Fail)) != Standing::Waived {
                    let result = &self.outcome.timing[measured.rule as usize];
                    costs.narrow(result, start, end);
                    if let Some(doubt) = polled_wait(result, start, end, self.found.pin_cost) {
                        self.polled_waits.add(&doubt);
                    }
                }
            }
            _ => {}
        }
    }

    fn needs(&self) -> Needs {
        Needs::EveryEdge
    }
}

//! Pulses of /CS or a clock that end between the chip's input bands: runts, and ringing.

use std::sync::Arc;

use super::gauge::AnalogCase;
use super::{AnalogMeter, level_rule, magnitude, scope_setting};
use crate::analog::{Excursion, Levels, PhaseEnd, Trace, Uncertain};
use crate::bus::Line;
use crate::units::{Time, Voltage};

/// A line that leaves a level again within this time, and is back as quickly, has bounced.
const BOUNCE: Time = Time::from_ns(150);
/// A clock that is merely far too fast bounces more often in a row than this.
const MOST_BOUNCES: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pulse {
    pub(super) line: Line,
    pub(super) at: Time,
    pub(super) rising: bool,
    /// `None` if it went right to the other level.
    pub(super) to: Option<Voltage>,
    /// How many there are like it.
    pub(super) count: u64,
}

/// Whether `voltage` lies further that way than `other`.
fn is_past(voltage: Voltage, other: Voltage, high: bool) -> bool {
    if high { voltage > other } else { voltage < other }
}

impl AnalogMeter {
    /// Where the band begins that the chip reads as that level. Where there is no supply, or the
    /// line is not in that band even at rest, its own levels stand in for the rails.
    fn band_edge(&self, levels: Levels, high: bool) -> Voltage {
        let (low, top) = (levels.low, levels.usual_high.unwrap_or(levels.high));
        let allowed =
            self.settings.allowed(level_rule(high)).and_then(|allowed| allowed.least.or(allowed.most));
        allowed
            .map(|limit| Voltage(limit.0))
            .filter(|edge| {
                is_past(if high { top } else { low }, *edge, high) && scope_setting::is_plausible(top - low)
            })
            .unwrap_or(low + Voltage((top - low).0 * if high { 4 } else { 1 } / 5))
    }

    pub(super) fn excursion(&mut self, line: Line, time: Time, excursion: &Excursion, levels: Levels) {
        let Excursion { from_high, furthest, furthest_at: at, .. } = *excursion;
        let edge = self.band_edge(levels, from_high);
        if !is_past(furthest.value, edge, !from_high) {
            return;
        }
        let pulse = Pulse { line, at, rising: !from_high, to: Some(furthest.value), count: 0 };
        let surely_left = is_past(if from_high { furthest.most } else { furthest.least }, edge, !from_high);
        if !excursion.is_ringing {
            self.runt(pulse, time, Some(furthest).filter(|_| surely_left), &excursion.trace);
        } else if surely_left {
            self.ringing(pulse);
        }
    }

    /// A phase may itself be a bounce, or fall short where the line's other pulses do not. Says whether it is a runt.
    pub(super) fn judge_as_pulse(&mut self, line: Line, time: Time, end: &PhaseEnd) -> bool {
        let (phase, Some(start), Some(levels)) =
            (&end.phase, end.phase.start, self.facts[line as usize].levels)
        else {
            return false;
        };
        let pulse =
            Pulse { line, at: phase.peak_at, rising: phase.high, to: Some(phase.peak.value), count: 0 };
        let bounces = &mut self.facts[line as usize].bounces;
        *bounces = if time - start < BOUNCE { bounces.saturating_add(1) } else { 0 };
        let bounces = *bounces;
        if bounces == 2 {
            self.ringing(Pulse { at: time, to: None, ..pulse });
        } else if bounces > MOST_BOUNCES {
            self.ringing.take_if(|ringing| ringing.to.is_none());
        }
        let (0, Some(top), Some(settled)) = (bounces, levels.usual_high, phase.settled) else { return false };
        let slack = Voltage((top - levels.low).0 / 10);
        let usual = if phase.high { top - slack } else { levels.low + slack };
        // With few samples, or beyond the scope's range, it may have gone all the way.
        let is_seen_whole = settled.most - settled.least < top - levels.low;
        let falls_short = is_seen_whole
            && [usual, self.band_edge(levels, phase.high)]
                .iter()
                .all(|goal| is_past(*goal, phase.peak.value, phase.high));
        if falls_short {
            // It has ended one frame, and begun another.
            if line == Line::Cs && phase.high {
                self.doubt_pulse(line, start);
                self.doubted = None;
            }
            self.runt(pulse, time, Some(settled), &end.trace);
        }
        falls_short
    }

    fn ringing(&mut self, pulse: Pulse) {
        if self.settings.window.contains(pulse.at) {
            self.ringing.get_or_insert(pulse).count += 1;
        }
    }

    /// `measured` is held against the band that it was heading for.
    fn runt(
        &mut self,
        pulse: Pulse,
        ended: Time,
        measured: Option<Uncertain<Voltage>>,
        trace: &Option<Arc<Trace>>,
    ) {
        let Pulse { line, at, rising, .. } = pulse;
        if let Some(measured) = measured {
            self.record(
                level_rule(rising),
                AnalogCase { measured: magnitude(measured), line, at, trace: trace.clone() },
            );
        }
        if self.settings.window.contains(at) {
            self.runt.get_or_insert(pulse).count += 1;
        }
        self.doubt_pulse(line, ended);
    }

    fn doubt_pulse(&mut self, line: Line, at: Time) {
        self.doubt(line, at, || format!("the chip may or may not have seen a pulse of {}", line.pin()));
    }
}

//! What has been measured on one line.

use std::sync::Arc;

use super::AnalogResult;
use crate::analog::{Levels, Trace};
use crate::chip::{AnalogRule, Magnitude};
use crate::event::Verdict;
use crate::settings::Settings;
use crate::units::{Time, Voltage};

#[derive(Clone, Debug)]
pub(super) struct LineFacts {
    pub(super) levels: Option<Levels>,
    /// By rule.
    pub(super) results: Vec<AnalogResult>,
    /// The most that it may have reached.
    pub(super) highest: Magnitude,
    /// When its first phase ended, and the peak of its last.
    pub(super) seen: Option<(Time, Voltage)>,
    pub(super) first_clipped: Option<Time>,
    /// Of its slowest rise and fall in the traffic: how long it took, and when.
    pub(super) slowest_rise: Option<(Time, Time)>,
    pub(super) slowest_fall: Option<(Time, Time)>,
    /// It has left a frame in doubt.
    pub(super) is_unsure: bool,
    /// Of the edge that began its present phase.
    pub(super) trace: Option<Arc<Trace>>,
    pub(super) bounces: u32,
}

impl LineFacts {
    pub(super) fn new(settings: &Settings) -> LineFacts {
        LineFacts {
            levels: None,
            results: AnalogResult::for_each_rule(settings),
            highest: Magnitude(0),
            seen: None,
            first_clipped: None,
            slowest_rise: None,
            slowest_fall: None,
            is_unsure: false,
            trace: None,
            bounces: 0,
        }
    }

    pub(super) fn own_levels(&self) -> Option<Levels> {
        self.levels.filter(|levels| !levels.is_borrowed)
    }

    pub(super) fn note_edge(&mut self, rising: bool, duration: Time, at: Time) {
        let slowest = if rising { &mut self.slowest_rise } else { &mut self.slowest_fall };
        *slowest = (*slowest).max(Some((duration, at)));
    }

    /// If the line fails that rule, when it does so worst.
    pub(super) fn failure(&self, rule: AnalogRule) -> Option<Time> {
        let result = &self.results[rule as usize];
        result.worst.as_ref().filter(|_| result.verdict() == Some(Verdict::Fail)).map(|worst| worst.at)
    }

    pub(super) fn breaks(&self, rule: AnalogRule, level: Voltage) -> bool {
        self.results[rule as usize].allowed().is_some_and(|allowed| allowed.margin(level.into()).0 < 0)
    }
}

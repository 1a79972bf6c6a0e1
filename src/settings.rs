//! What a capture is judged as, and which part of it.

use std::sync::Arc;

use crate::chip::{
    Allowed, AnalogLimit, AnalogRule, Basis, Chip, ChipError, Limit, Limits, Magnitude, TimingRule,
};
use crate::device::{Device, PastEnd};
use crate::expect::Expected;
use crate::panel::Panel;
use crate::policy::Policy;
#[cfg(feature = "cli")]
use crate::sort::sort_by_key;
use crate::stored::{Document, FileError};
use crate::units::{Percent, Period, Time, Volts};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) chip: Arc<Chip>,
    pub(crate) supply: Volts,
    /// The datasheet's at that supply, or `overrides`.
    pub(crate) limits: Limits,
    overrides: Limits,
    pub(crate) analog_overrides: [Option<Magnitude>; AnalogRule::COUNT],
    /// Voltages are judged only against a supply that the user has stated.
    pub(crate) supply_stated: bool,
    pub(crate) headroom: Percent,
    pub(crate) policy: Policy,
    pub(crate) panel: Option<Arc<Panel>>,
    /// How long the display must stay unchanged to count as a reading.
    pub(crate) settle: Time,
    pub(crate) expected: Option<Arc<Expected>>,
    pub(crate) window: Window,
    pub(crate) power_on: bool,
    /// Lines that are all low are then the host's doing, and no loss of power.
    pub(crate) stays_powered: bool,
    pub(crate) starts_at_frame: bool,
    pub(crate) past_end: PastEnd,
    /// Pulses shorter than this have been removed. It is here for the advice to allow for.
    pub(crate) deglitch: Option<Time>,
    /// Whether a run of bits may be measured at once. Tests turn it off, to show that it changes nothing.
    pub(crate) bursts: bool,
    /// Its place among the parts that one chip is judged as.
    pub(crate) row: usize,
}

impl Settings {
    pub(crate) const SETTLE: Time = Time::from_us(5_000);

    /// The datasheet's limits at that supply, or if none is stated, at the chip's default.
    pub(crate) fn new(chip: Arc<Chip>, stated_supply: Option<Volts>) -> Result<Settings, ChipError> {
        let supply = stated_supply.unwrap_or(chip.default_supply());
        Ok(Settings {
            limits: chip.limits(supply)?,
            chip,
            supply,
            overrides: Limits::default(),
            analog_overrides: Default::default(),
            supply_stated: stated_supply.is_some(),
            headroom: Percent::default(),
            policy: Policy::default(),
            panel: None,
            settle: Settings::SETTLE,
            expected: None,
            window: Window::default(),
            power_on: false,
            stays_powered: false,
            starts_at_frame: false,
            past_end: PastEnd::default(),
            deglitch: None,
            bursts: true,
            row: 0,
        })
    }

    /// Each built-in chip that takes that supply, or if none is stated, each at both of its datasheet's.
    #[cfg(feature = "cli")]
    pub(crate) fn every_part(stated_supply: Option<Volts>) -> Vec<Settings> {
        let mut chips: Vec<_> = crate::chip::builtin_chips().collect();
        // The default leads, since the channels are found by how well the first one decodes.
        sort_by_key(&mut chips, |chip| (chip.borrows_from.is_some(), &*chip.name != Chip::DEFAULT));
        let mut parts = Vec::new();
        for chip in chips {
            let columns = chip.columns().into_iter().map(|(supply, _)| supply).collect();
            for supply in stated_supply.map_or(columns, |supply| vec![supply]) {
                let (part, row) = (Settings::new(chip.clone(), Some(supply)), parts.len());
                parts.extend(part.map(|part| Settings {
                    supply_stated: stated_supply.is_some(),
                    row,
                    ..part
                }));
            }
        }
        parts
    }

    pub(crate) fn state_supply(&mut self, supply: Volts) -> Result<(), ChipError> {
        self.limits = self.limits_at(supply)?;
        self.supply = supply;
        self.supply_stated = true;
        Ok(())
    }

    pub(crate) fn limits_at(&self, supply: Volts) -> Result<Limits, ChipError> {
        Ok(self.chip.limits(supply)?.with(&self.overrides))
    }

    pub(crate) fn override_limit(&mut self, rule: TimingRule, interval: Period) {
        self.overrides.set(rule, Limit { interval, basis: Basis::Overridden });
        self.limits = self.limits.with(&self.overrides);
    }

    /// `document` is an expectation file.
    pub(crate) fn expect(&mut self, document: &Document) -> Result<(), FileError> {
        self.expected = Some(Arc::new(Expected::parse(document, &self.chip, self.panel.clone())?));
        Ok(())
    }

    /// `None` if there is no such limit.
    pub(crate) fn analog_limit(&self, rule: AnalogRule) -> Option<AnalogLimit> {
        let overridden = self.analog_overrides[rule as usize].map(|value| AnalogLimit {
            at_3v: value,
            at_5v: Some(value),
            basis: Basis::Overridden,
        });
        overridden.or(self.chip.analog_limits[rule as usize])
    }

    /// `None` also if the limit depends on a supply that was not stated.
    pub(crate) fn allowed(&self, rule: AnalogRule) -> Option<Allowed> {
        let stands_alone = |limit: &AnalogLimit| {
            !rule.is_voltage() || limit.basis == Basis::Overridden && rule != AnalogRule::Vin
        };
        let limit = self.analog_limit(rule).filter(|limit| self.supply_stated || stands_alone(limit))?;
        Some(limit.allowed(rule, self.supply, self.headroom))
    }

    /// The chip before the capture's first sample.
    pub(crate) fn device(&self) -> Device {
        Device::new(self.chip.clone(), self.power_on, self.past_end)
    }
}

/// The stretch of a capture that the user asked about.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    pub(crate) from: Option<Time>,
    pub(crate) to: Option<Time>,
    pub(crate) ending: Ending,
}

/// What to do at the end of a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    /// Stop there, as if the recording had.
    #[default]
    Cut,
    /// Go on to the end of a frame that is open there.
    FinishFrame,
}

impl Window {
    pub(crate) fn overlaps(self, start: Time, end: Time) -> bool {
        self.from.is_none_or(|from| end >= from) && self.to.is_none_or(|to| start <= to)
    }

    pub(crate) fn contains(self, time: Time) -> bool {
        self.overlaps(time, time)
    }

    /// When it ends, in a recording that goes on until `last`.
    pub(crate) fn end(self, last: Time) -> Time {
        self.to.map_or(last, |to| to.min(last))
    }

    pub(crate) fn is_whole_capture(self) -> bool {
        self.from.is_none() && self.to.is_none()
    }
}

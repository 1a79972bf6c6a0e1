//! What a capture is judged as, and which part of it.

use std::sync::Arc;

use crate::chip::{Chip, ChipError, Limits};
use crate::device::{Device, PastEnd};
use crate::units::{Percent, Time, Volts};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) chip: Arc<Chip>,
    pub(crate) supply: Volts,
    /// The datasheet's at that supply, or `overrides`.
    pub(crate) limits: Limits,
    overrides: Limits,
    pub(crate) headroom: Percent,
    pub(crate) power_on: bool,
    pub(crate) starts_at_frame: bool,
    pub(crate) past_end: PastEnd,
    /// Pulses shorter than this have been removed. It is here for the advice to allow for.
    pub(crate) deglitch: Option<Time>,
}

impl Settings {
    /// The datasheet's limits at the chip's default supply.
    pub(crate) fn new(chip: Arc<Chip>) -> Result<Settings, ChipError> {
        let supply = chip.default_supply();
        Ok(Settings {
            limits: chip.limits(supply)?,
            chip,
            supply,
            overrides: Limits::default(),
            headroom: Percent::default(),
            power_on: false,
            starts_at_frame: false,
            past_end: PastEnd::default(),
            deglitch: None,
        })
    }

    pub(crate) fn at_supply(self, supply: Volts) -> Result<Settings, ChipError> {
        Ok(Settings { supply, limits: self.chip.limits(supply)?.with(&self.overrides), ..self })
    }

    pub(crate) fn overridden(self, overrides: &Limits) -> Settings {
        Settings { limits: self.limits.with(overrides), overrides: self.overrides.with(overrides), ..self }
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
}

impl Window {
    pub(crate) fn overlaps(self, start: Time, end: Time) -> bool {
        self.from.is_none_or(|from| end >= from) && self.to.is_none_or(|to| start <= to)
    }

    pub(crate) fn contains(self, time: Time) -> bool {
        self.overlaps(time, time)
    }

    pub(crate) fn is_whole_capture(self) -> bool {
        self.from.is_none() && self.to.is_none()
    }
}

use std::sync::Arc;

use super::Error;
use crate::chip::{Basis, Chip, Limit, Limits, TimingRule};
use crate::panel::Panel;
use crate::settings::Settings;
use crate::stored::Document;
use crate::units::{Percent, Period, Time, Volts};

/// Which chip is on the bus, and what it is held to. Each method does what the command's flag of
/// the same name does.
///
/// ```
/// use ht162x::{Setup, Time, TimingRule};
///
/// let setup = Setup::chip("ht1621")?
///     .supply_millivolts(3300)?
///     .panel("pdc-6x1")?
///     .margin_percent(20)?
///     .limit(TimingRule::Tsu, Time::from_ns(200))
///     .allow("tclk-wr-max")?
///     .deny("warnings")?;
/// assert!(setup.allow("tclk-wr-mx").is_err());
/// # Ok::<(), ht162x::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Setup {
    pub(super) settings: Settings,
    pub(super) sample_period: Option<Period>,

    /// A capture's channel for each line, in the order of `Line::ALL`.
    pub(super) channels: [Option<String>; 4],
}

impl Setup {
    /// A built-in chip, by name or alias, at 3 V and with exact times.
    ///
    /// # Errors
    /// If no built-in chip has that name.
    pub fn chip(name: &str) -> Result<Setup, Error> {
        Setup::new(Chip::named(name).map_err(Error::new)?)
    }

    /// Like [`Setup::chip`], from the text of a chip profile.
    ///
    /// # Errors
    /// If the profile is not valid; the message has the line.
    pub fn profile(toml: &str) -> Result<Setup, Error> {
        Setup::new(Chip::from_document(&Document::new("profile", toml)).map_err(Error::new)?)
    }

    fn new(chip: Arc<Chip>) -> Result<Setup, Error> {
        Ok(Setup {
            settings: Settings::new(chip).map_err(Error::new)?,
            sample_period: None,
            channels: Default::default(),
        })
    }

    /// Picks the datasheet's column for this supply.
    ///
    /// # Errors
    /// If the supply is outside the chip's range.
    pub fn supply_millivolts(mut self, millivolts: u16) -> Result<Setup, Error> {
        self.settings = self.settings.at_supply(Volts::from_millivolts(millivolts)).map_err(Error::new)?;
        Ok(self)
    }

    /// Says that times were sampled at this rate, so that a near miss is inconclusive.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 100 GHz.
    pub fn sample_rate_hz(mut self, hz: u64) -> Result<Setup, Error> {
        let period =
            Period::from_hz(hz).ok_or_else(|| Error(format!("{hz} Hz is not from 1 Hz to 100 GHz")))?;
        self.sample_period = Some(period);
        Ok(self)
    }

    /// Starts from the chip's power-on defaults, rather than from an unknown configuration.
    #[must_use]
    pub fn power_on(mut self) -> Setup {
        self.settings.power_on = true;
        self
    }

    /// Demands this much headroom on every limit.
    ///
    /// # Errors
    /// If it is not below 100.
    pub fn margin_percent(mut self, percent: u8) -> Result<Setup, Error> {
        self.settings.headroom = format!("{percent}%").parse::<Percent>().map_err(Error::new)?;
        Ok(self)
    }

    /// Overrides a limit, or adds one. For a clock rate, `interval` is its period.
    #[must_use]
    pub fn limit(mut self, rule: TimingRule, interval: Time) -> Setup {
        let mut overrides = Limits::default();
        overrides.set(rule, Limit { interval: interval.max(Time::ZERO).into(), basis: Basis::Overridden });
        self.settings = self.settings.overridden(&overrides);
        self
    }

    /// Waives a timing rule or a finding, by its name.
    ///
    /// # Errors
    /// If no rule has that name, or it has been denied.
    pub fn allow(mut self, rule: &str) -> Result<Setup, Error> {
        self.settings.policy.allow(rule.parse().map_err(Error)?).map_err(Error)?;
        Ok(self)
    }

    /// Fails on a warning or a note, on a timing rule that is inconclusive, or on all `warnings`.
    ///
    /// # Errors
    /// If no rule has that name, or it has been allowed.
    pub fn deny(mut self, rule: &str) -> Result<Setup, Error> {
        self.settings.policy.deny(rule.parse().map_err(Error)?).map_err(Error)?;
        Ok(self)
    }

    /// Lets pass what the sampling cannot tell.
    #[must_use]
    pub fn allow_inconclusive(mut self) -> Setup {
        self.settings.policy.allow_inconclusive = true;
        self
    }

    /// A built-in panel, so that a [`State`](crate::State) has the text on the glass.
    ///
    /// # Errors
    /// If no built-in panel has that name, or it does not fit the chip.
    pub fn panel(mut self, name: &str) -> Result<Setup, Error> {
        self.settings.panel =
            Some(Arc::new(Panel::named(name, self.settings.chip.geometry).map_err(Error::new)?));
        Ok(self)
    }

    /// Like [`Setup::panel`], from the text of a panel file.
    ///
    /// # Errors
    /// If the panel is not valid; the message has the line.
    pub fn panel_file(mut self, toml: &str) -> Result<Setup, Error> {
        let panel = Panel::from_document(&Document::new("panel", toml), self.settings.chip.geometry);
        self.settings.panel = Some(Arc::new(panel.map_err(Error::new)?));
        Ok(self)
    }

    /// Says which channel of a capture a line is, by name or number. The others are still found.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn channel(mut self, line: crate::Line, channel: &str) -> Setup {
        self.channels[line as usize] = Some(channel.to_owned());
        self
    }

    /// Says that a capture was triggered on /CS falling, so that its first frame is whole.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn starts_at_frame(mut self) -> Setup {
        self.settings.starts_at_frame = true;
        self
    }
}

use std::sync::Arc;

use crate::bus::{ChannelOptions, PerChip};
use crate::chip::{Chip, TimingRule};
use crate::device::PastEnd;
use crate::error::Error;
use crate::panel::Panel;
use crate::settings::{Settings, Window};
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
    /// For each chip on the bus, the parts to judge it as. Only `--chip all` gives more than one.
    pub(crate) chips: PerChip<Vec<Settings>>,
    pub(crate) sample_period: Option<Period>,
    pub(crate) channels: ChannelOptions,
    #[cfg(feature = "read")]
    pub(crate) hints: crate::capture::Hints,
}

impl Setup {
    /// A built-in chip, by name or alias, at 3 V and with exact times.
    ///
    /// # Errors
    /// If no built-in chip has that name.
    pub fn chip(name: &str) -> Result<Setup, Error> {
        Setup::of_chip(Chip::named(name).map_err(Error::setup)?)
    }

    /// Like [`Setup::chip`], from the text of a chip profile.
    ///
    /// # Errors
    /// If the profile is not valid; the message has the line.
    pub fn profile(toml: &str) -> Result<Setup, Error> {
        Setup::of_chip(Chip::from_document(&Document::new("profile", toml)).map_err(Error::setup)?)
    }

    fn of_chip(chip: Arc<Chip>) -> Result<Setup, Error> {
        Ok(Setup::new(PerChip::same(vec![Settings::new(chip, None).map_err(Error::setup)?])))
    }

    pub(crate) fn new(chips: PerChip<Vec<Settings>>) -> Setup {
        Setup {
            chips,
            sample_period: None,
            channels: ChannelOptions::default(),
            #[cfg(feature = "read")]
            hints: Default::default(),
        }
    }

    /// Those of the first chip, by which the channels are found.
    pub(crate) fn settings(&self) -> &Settings {
        &self.chips.first()[0]
    }

    /// Changes the settings of every chip.
    pub(crate) fn with(mut self, change: impl FnMut(&mut Settings)) -> Setup {
        self.chips.values_mut().iter_mut().flatten().for_each(change);
        self
    }

    pub(crate) fn try_with<E: ToString>(
        mut self,
        change: impl FnMut(&mut Settings) -> Result<(), E>,
    ) -> Result<Setup, Error> {
        self.chips.values_mut().iter_mut().flatten().try_for_each(change).map_err(Error::setup)?;
        Ok(self)
    }

    /// Picks the datasheet's column for this supply.
    ///
    /// # Errors
    /// If the supply is outside the chip's range.
    pub fn supply_millivolts(self, millivolts: u16) -> Result<Setup, Error> {
        self.try_with(|settings| settings.state_supply(Volts::from_millivolts(millivolts)))
    }

    /// Says that times were sampled at this rate, so that a near miss is inconclusive.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 100 GHz.
    pub fn sample_rate_hz(mut self, hz: u64) -> Result<Setup, Error> {
        let period = Period::from_hz(hz)
            .ok_or_else(|| Error::setup(format!("{hz} Hz is not from 1 Hz to 100 GHz")))?;
        self.sample_period = Some(period);
        Ok(self)
    }

    /// Starts from the chip's power-on defaults, rather than from an unknown configuration.
    #[must_use]
    pub fn power_on(self) -> Setup {
        self.with(|settings| settings.power_on = true)
    }

    /// A simulated chip gets its power as the run starts, and keeps it.
    #[cfg(any(feature = "cli", feature = "virtual-chip"))]
    pub(crate) fn simulated(self) -> Setup {
        self.power_on().with(|settings| settings.stays_powered = true)
    }

    /// Demands this much headroom on every limit.
    ///
    /// # Errors
    /// If it is not below 100.
    pub fn margin_percent(self, percent: u8) -> Result<Setup, Error> {
        let headroom: Percent = format!("{percent}%").parse().map_err(Error::setup)?;
        Ok(self.with(|settings| settings.headroom = headroom))
    }

    /// Overrides a limit, or adds one. For a clock rate, `interval` is its period.
    #[must_use]
    pub fn limit(self, rule: TimingRule, interval: Time) -> Setup {
        self.with(|settings| settings.override_limit(rule, interval.max(Time::ZERO).into()))
    }

    /// Waives a timing rule or a finding, by its name.
    ///
    /// # Errors
    /// If no rule has that name, or it has been denied.
    pub fn allow(self, rule: &str) -> Result<Setup, Error> {
        self.try_with(|settings| settings.policy.allow(rule.parse()?))
    }

    /// Fails on a warning or a note, on a timing rule that is inconclusive, or on all `warnings`.
    ///
    /// # Errors
    /// If no rule has that name, or it has been allowed.
    pub fn deny(self, rule: &str) -> Result<Setup, Error> {
        self.try_with(|settings| settings.policy.deny(rule.parse()?))
    }

    /// Lets pass what the sampling cannot tell.
    #[must_use]
    pub fn allow_inconclusive(self) -> Setup {
        self.with(|settings| settings.policy.allow_inconclusive = true)
    }

    /// A built-in panel, so that a [`State`](crate::State) has the text on the glass.
    ///
    /// # Errors
    /// If no built-in panel has that name, or it does not fit the chip.
    pub fn panel(self, name: &str) -> Result<Setup, Error> {
        let panel = Panel::named(name, self.settings().chip.geometry);
        self.with_panel(panel.map_err(Error::setup)?)
    }

    /// Like [`Setup::panel`], from the text of a panel file.
    ///
    /// # Errors
    /// If the panel is not valid; the message has the line.
    pub fn panel_file(self, toml: &str) -> Result<Setup, Error> {
        let panel = Panel::from_document(&Document::new("panel", toml), self.settings().chip.geometry);
        self.with_panel(panel.map_err(Error::setup)?)
    }

    pub(crate) fn with_panel(self, panel: Panel) -> Result<Setup, Error> {
        if self.settings().expected.as_ref().is_some_and(|expected| !expected.glass.is_empty()) {
            return Err(Error::setup("the expectation file is about the panel before; set the panel first"));
        }
        let panel = Arc::new(panel);
        Ok(self.with(|settings| settings.panel = Some(panel.clone())))
    }

    /// Holds every chip to the text of an expectation file. One with a `[display]` needs the panel to be set first.
    ///
    /// # Errors
    /// If the file is not valid, or one has been given already.
    pub fn expect_file(self, toml: &str) -> Result<Setup, Error> {
        if self.settings().expected.is_some() {
            return Err(Error::setup("there can be only one expectation file"));
        }
        self.try_with(|settings| settings.expect(&Document::new("expectation", toml)))
    }

    /// Judges only what lies between two times, as `--from` and `--to` do. Earlier frames still set
    /// the chip's state, and their events still come.
    ///
    /// # Errors
    /// If `from` is later than `to`.
    pub fn window(self, from: Option<Time>, to: Option<Time>) -> Result<Setup, Error> {
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(Error::setup("--from is later than --to"));
        }
        Ok(self.with(|settings| settings.window = Window { from, to, ..Window::default() }))
    }

    /// How long the display must stay unchanged to count as a reading. The default is 5 ms.
    #[must_use]
    pub fn settle(self, time: Time) -> Setup {
        self.with(|settings| settings.settle = Time::from_ps(time.as_ps().max(0)))
    }

    /// Says that the chip takes an address beyond its RAM to start again at 0, as `--past-end wrap` does.
    #[must_use]
    pub fn wrap_past_end(self) -> Setup {
        self.with(|settings| settings.past_end = PastEnd::Wrap)
    }

    /// Says that a capture's line was probed through an inverter. It has no effect on pin changes.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn invert(mut self, line: crate::Line) -> Setup {
        self.channels.inverted.push(line);
        self
    }

    /// Removes a capture's pulses that are shorter than this. It has no effect on pin changes.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn deglitch(mut self, shortest: Time) -> Setup {
        let shortest = Some(Time::from_ps(shortest.as_ps().max(0)));
        self.channels.deglitch = shortest;
        self.with(|settings| settings.deglitch = shortest)
    }

    /// Says which channel of a capture a line is, by name or number. The others are still found.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn channel(mut self, line: crate::Line, channel: &str) -> Setup {
        self.channels.given[line as usize] = Some(channel.to_owned());
        self
    }

    /// Says that a capture was triggered on /CS falling, so that its first frame is whole.
    #[cfg(feature = "read")]
    #[must_use]
    pub fn starts_at_frame(self) -> Setup {
        self.with(|settings| settings.starts_at_frame = true)
    }
}

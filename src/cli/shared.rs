//! The options of every subcommand that reads a capture.

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::files::{load_chip, load_panel};
use crate::bus::{ChannelOptions, ChipIndex, Line, PerChip};
use crate::chip::Chip;
use crate::device::PastEnd;
use crate::library::Setup;
use crate::settings::Settings;
use crate::text::counted;
use crate::units::{self, Period, Time, Voltage, Volts};

const CHIP: &str = "Chip";
const CAPTURE: &str = "Capture";
/// An environment variable for tests. As a flag it would show in the shells' completions.
const NO_BURSTS: &str = "HT162X_NO_BURSTS";

#[derive(clap::Args)]
pub(super) struct Shared {
    /// The chip on the board: a name from `ht162x chips`, or the path of a profile. `check --chip all` tries every one
    #[arg(long, value_name = "NAME|PATH", default_value = Chip::DEFAULT, help_heading = CHIP)]
    chip: Vec<String>,
    /// The chip's supply voltage. The datasheet's 5 V timing applies from 4.5 V up, and its 3 V timing below that. A scope's voltages are judged only if you give this [default: 3]
    #[arg(long, value_name = "VOLTS", help_heading = CHIP)]
    vdd: Option<Volts>,
    /// The recording began before the chip had power, so a command that is not in it was never sent
    #[arg(long, help_heading = CHIP)]
    power_on: bool,
    /// What the chip does with an address beyond its RAM. You get a warning either way
    #[arg(long, value_enum, value_name = "WHAT", default_value_t, help_heading = CHIP)]
    past_end: PastEndArg,
    /// The name or number of the channel that is /CS. Repeat it for several chips [default: every /CS that is found]
    #[arg(long, value_name = "CHANNEL", help_heading = CAPTURE)]
    cs: Vec<String>,
    /// The name or number of the channel that is /WR, the write clock
    #[arg(long, value_name = "CHANNEL", help_heading = CAPTURE)]
    wr: Option<String>,
    /// The name or number of the channel that is /RD, the read clock, or `none` if you did not probe it
    #[arg(long, value_name = "CHANNEL", help_heading = CAPTURE)]
    rd: Option<String>,
    /// The name or number of the channel that is DATA
    #[arg(long, value_name = "CHANNEL", help_heading = CAPTURE)]
    data: Option<String>,
    /// Invert a line that was probed through an inverter: cs, wr, rd or data
    #[arg(long, value_name = "LINE", value_parser = Line::named, value_delimiter = ',', help_heading = CAPTURE)]
    invert: Vec<Line>,
    /// Remove pulses shorter than this, such as 100ns
    #[arg(long, value_name = "DURATION", value_parser = units::duration, help_heading = CAPTURE)]
    deglitch: Option<Time>,
    /// The analyzer's sample rate, such as 24MHz, or `exact` for a simulation [default: from the file]
    #[arg(long, value_name = "RATE|exact", value_parser = units::sample_period, help_heading = CAPTURE)]
    sample_rate: Option<Period>,
    /// The unit of a CSV's time column, if its heading gives none: s, ms, us, ns or ps
    #[arg(long, value_name = "UNIT", value_parser = time_unit, help_heading = CAPTURE)]
    time_unit: Option<i32>,
    /// Read the file as raw samples of this many bits, as `sigrok-cli -O binary` writes them. Needs --sample-rate
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(1..=64), help_heading = CAPTURE)]
    raw: Option<u8>,
    /// In a scope's capture, the voltage above which a line counts as high [default: halfway between its two levels]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, help_heading = CAPTURE)]
    threshold: Option<Voltage>,
    /// The recording was triggered by /CS falling, so no bit of its first frame is missing
    #[arg(long, help_heading = CAPTURE)]
    starts_at_frame: bool,
    /// Show and judge only what comes after this time, such as 1.2s. Earlier frames still set the chip's RAM and settings
    #[arg(long, value_name = "TIME", value_parser = units::instant, allow_hyphen_values = true, help_heading = CAPTURE)]
    from: Option<Time>,
    /// Stop at this time, as if the capture ended there
    #[arg(long, value_name = "TIME", value_parser = units::instant, allow_hyphen_values = true, help_heading = CAPTURE)]
    to: Option<Time>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum PastEndArg {
    /// It stores nothing
    #[default]
    Ignore,
    /// It starts again at address 0
    Wrap,
}

fn time_unit(text: &str) -> Result<i32, &'static str> {
    units::time_unit(&text.to_lowercase()).ok_or("the units are s, ms, us, ns and ps")
}

impl Shared {
    /// One chip's value of a flag that may be given once, or once for each `--cs`.
    pub(super) fn for_chip<'a, V>(&self, flag: &str, all: &'a [V], chip: ChipIndex) -> Result<Option<&'a V>> {
        ensure!(
            all.len() <= 1 || all.len() == self.cs.len(),
            "{flag} is given {} times and --cs {}; give {flag} once for all chips, or once for each --cs, in the same order",
            all.len(),
            counted(self.cs.len() as u64, "time")
        );
        Ok(all.get(chip.0).or(all.first()))
    }

    pub(super) fn is_every_chip(&self) -> bool {
        matches!(&self.chip[..], [name] if name.eq_ignore_ascii_case("all"))
    }

    pub(super) fn setup(&self, panels: &[String]) -> Result<Setup> {
        Ok(self.whole_capture(panels)?.window(self.from, self.to)?)
    }

    /// Like [`Shared::setup`], but takes `--chip all`.
    pub(super) fn setup_of_any_chip(&self, panels: &[String]) -> Result<Setup> {
        Ok(self.fill_in(panels)?.window(self.from, self.to)?)
    }

    /// Like [`Shared::setup`], but passes over `--from` and `--to`.
    pub(super) fn whole_capture(&self, panels: &[String]) -> Result<Setup> {
        ensure!(!self.is_every_chip(), "--chip all is for `check` only");
        self.fill_in(panels)
    }

    fn parts(&self, chip: ChipIndex, panels: &[String]) -> Result<Vec<Settings>> {
        let mut parts = if self.is_every_chip() {
            Settings::every_part(self.vdd)
        } else {
            let name = self.for_chip("--chip", &self.chip, chip)?.map_or(Chip::DEFAULT, String::as_str);
            vec![Settings::new(load_chip(name)?, self.vdd)?]
        };
        let first = parts.first_mut().context("no built-in chip takes that supply")?;
        let panel = self.for_chip("--panel", panels, chip)?;
        first.panel = panel.map(|name| load_panel(name, &first.chip)).transpose()?;
        Ok(parts)
    }

    fn fill_in(&self, panels: &[String]) -> Result<Setup> {
        let mut setup = Setup::new(PerChip::try_new(self.cs.len(), |chip| self.parts(chip, panels))?);
        setup.sample_period = self.sample_rate;
        setup.channels = ChannelOptions {
            is_shown_live: false,
            given: [self.cs.first().cloned(), self.wr.clone(), self.rd.clone(), self.data.clone()],
            more_cs: self.cs.iter().skip(1).cloned().collect(),
            inverted: self.invert.clone(),
            deglitch: self.deglitch,
        };
        setup.hints.analog.threshold = self.threshold;
        setup.hints.raw_bits = self.raw;
        setup.hints.time_unit = self.time_unit;
        Ok(setup.with(|settings| {
            settings.power_on = self.power_on;
            settings.starts_at_frame = self.starts_at_frame;
            settings.past_end = match self.past_end {
                PastEndArg::Ignore => PastEnd::Ignore,
                PastEndArg::Wrap => PastEnd::Wrap,
            };
            settings.deglitch = self.deglitch;
            settings.bursts = std::env::var_os(NO_BURSTS).is_none();
        }))
    }
}

#[derive(clap::Args)]
pub(super) struct OptionalPanel {
    /// How the display is wired: pdc-6x1, or the path of a panel file (see `ht162x learn`)
    #[arg(long, value_name = "NAME|PATH")]
    pub(super) panel: Vec<String>,
}

#[derive(clap::Args)]
pub(super) struct Settle {
    /// How long the display must stay unchanged to count as a reading, and not as half drawn
    #[arg(long, value_name = "DURATION", value_parser = units::duration, default_value = "5ms")]
    pub(super) settle: Time,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(super) enum TextOrJson {
    #[default]
    Text,
    Json,
}

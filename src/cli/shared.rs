//! The options of every subcommand that reads a capture.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::files::{load_chip, load_panel};
use crate::analog::AnalogOptions;
use crate::bus::{ChipIndex, Line, PerChip, Probes};
use crate::capture::Hints;
use crate::chip::Chip;
use crate::device::PastEnd;
use crate::settings::{Settings, Window};
use crate::text::counted;
use crate::units::{self, Period, QuantityError, Time, Voltage, Volts};

const CHIP: &str = "Chip";
const CAPTURE: &str = "Capture";
/// An environment variable for tests. As a flag it would show in the shells' completions.
const NO_BURSTS: &str = "HT162X_NO_BURSTS";

#[derive(clap::Args)]
pub(super) struct Shared {
    /// The chip on the board: a name from `ht162x chips`, or the path of a profile. `check --chip all` tries every one
    #[arg(long, value_name = "NAME|PATH", default_value = Chip::DEFAULT, help_heading = CHIP)]
    pub(super) chip: Vec<String>,
    /// The chip's supply voltage. The datasheet's 5 V timing applies from 4.5 V up, and its 3 V timing below that. A scope's voltages are judged only if you give this [default: 3]
    #[arg(long, value_name = "VOLTS", help_heading = CHIP)]
    pub(super) vdd: Option<Volts>,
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
    #[arg(long, value_name = "LINE", value_parser = line, value_delimiter = ',', help_heading = CAPTURE)]
    invert: Vec<Line>,
    /// Remove pulses shorter than this, such as 100ns
    #[arg(long, value_name = "DURATION", value_parser = units::duration, help_heading = CAPTURE)]
    deglitch: Option<Time>,
    /// The analyzer's sample rate, such as 24MHz, or `exact` for a simulation [default: from the file]
    #[arg(long, value_name = "RATE|exact", value_parser = sample_period, help_heading = CAPTURE)]
    sample_rate: Option<Period>,
    /// Read the file as raw samples of this many bits, as `sigrok-cli -O binary` writes them. Needs --sample-rate
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(1..=64), help_heading = CAPTURE)]
    raw: Option<u8>,
    /// In a scope's capture, the voltage above which a line counts as high [default: halfway between its two levels]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, help_heading = CAPTURE)]
    threshold: Option<Voltage>,
    /// The recording was triggered by /CS falling, so no bit of its first frame is missing
    #[arg(long, help_heading = CAPTURE)]
    pub(super) starts_at_frame: bool,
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

fn line(text: &str) -> Result<Line, &'static str> {
    let named = |line: &Line| line.flag().eq_ignore_ascii_case(text.trim_start_matches('/'));
    Line::ALL.into_iter().find(named).ok_or("the lines are cs, wr, rd and data")
}

fn sample_period(text: &str) -> Result<Period, QuantityError> {
    if text.eq_ignore_ascii_case("exact") { Ok(Period::ZERO) } else { units::hertz(text) }
}

impl Shared {
    /// Loads, for each chip, the value of a flag that may be given once or once for each `--cs`.
    pub(super) fn per_chip<V, T>(
        &self,
        flag: &str,
        given: &[V],
        mut load: impl FnMut(ChipIndex, Option<&V>) -> Result<T>,
    ) -> Result<PerChip<T>> {
        ensure!(
            given.len() <= 1 || given.len() == self.cs.len(),
            "{flag} is given {} times and --cs {}; give {flag} once for all chips, or once for each --cs, in the same order",
            given.len(),
            counted(self.cs.len() as u64, "time")
        );
        PerChip::try_new(self.cs.len(), |chip| load(chip, given.get(chip.0).or(given.first())))
    }

    pub(super) fn settings(&self) -> Result<PerChip<Settings>> {
        ensure!(!self.is_every_chip(), "--chip all is for `check` only");
        self.per_chip("--chip", &self.chip, |_, name| {
            self.settings_for(load_chip(name.map_or(Chip::DEFAULT, |name| name))?, self.vdd)
        })
    }

    pub(super) fn with_panels(
        &self,
        names: &[String],
        settings: &PerChip<Settings>,
    ) -> Result<PerChip<Settings>> {
        self.per_chip("--panel", names, |chip, name| {
            let settings = settings.of(chip).clone();
            Ok(Settings { panel: name.map(|name| load_panel(name, &settings.chip)).transpose()?, ..settings })
        })
    }

    pub(super) fn is_every_chip(&self) -> bool {
        matches!(&self.chip[..], [name] if name.eq_ignore_ascii_case("all"))
    }

    pub(super) fn names_chips(&self) -> bool {
        !self.cs.is_empty()
    }

    pub(super) fn settings_for(&self, chip: Arc<Chip>, supply: Option<Volts>) -> Result<Settings> {
        let past_end = match self.past_end {
            PastEndArg::Ignore => PastEnd::Ignore,
            PastEndArg::Wrap => PastEnd::Wrap,
        };
        let supply = supply.unwrap_or(chip.default_supply());
        let mut settings = Settings::new(chip)?.at_supply(supply)?;
        settings.supply_stated = self.vdd.is_some();
        (settings.power_on, settings.starts_at_frame) = (self.power_on, self.starts_at_frame);
        (settings.past_end, settings.deglitch) = (past_end, self.deglitch);
        settings.window = Window { from: self.from, to: self.to, ..Window::default() };
        settings.bursts = std::env::var_os(NO_BURSTS).is_none();
        Ok(settings)
    }

    pub(super) fn probes(&self) -> Probes {
        Probes {
            given: [self.cs.first().cloned(), self.wr.clone(), self.rd.clone(), self.data.clone()],
            more_cs: self.cs.iter().skip(1).cloned().collect(),
            inverted: self.invert.clone(),
            deglitch: self.deglitch,
            sample_period: self.sample_rate,
        }
    }

    pub(super) fn hints(&self, path: &Path, keep_traces: bool) -> Hints {
        Hints {
            sample_period: self.sample_rate,
            analog: AnalogOptions { threshold: self.threshold, keep_traces },
            raw_bits: self.raw,
            file_name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }

    pub(super) fn window(&self) -> Result<()> {
        ensure!(self.from.zip(self.to).is_none_or(|(from, to)| from <= to), "--from is later than --to");
        Ok(())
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

//! The options that shape a verdict, shared by `check` and `report`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::files::read_document;
use super::shared::Shared;
use crate::bus::ChipIndex;
use crate::chip::{AnalogRule, Magnitude, TimingRule};
use crate::library::Setup;
use crate::policy::Named;
use crate::rules::Rule;
use crate::units::{Percent, Period};

#[derive(clap::Args)]
#[command(next_help_heading = "Verdict")]
pub(super) struct Judging {
    /// Do not let this rule affect the verdict. It is still shown, marked as waived
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Named>,
    /// Fail if this warning or note occurs, or if this timing rule is inconclusive. `warnings` stands for all warnings
    #[arg(long, value_name = "RULE|warnings", value_delimiter = ',')]
    deny: Vec<Named>,
    /// Count a rule as passed when the capture cannot tell
    #[arg(long)]
    allow_inconclusive: bool,
    /// Make every limit stricter by this much, such as 20%
    #[arg(long, value_name = "PERCENT")]
    margin: Option<Percent>,
    /// Use a limit of your own, such as tsu=200ns, fclk-wr=400kHz or vih=2V
    #[arg(long, value_name = "RULE=VALUE", value_parser = limit)]
    limit: Vec<Override>,
    /// Also check the RAM, settings, commands or display against this file, which `state --format expect` writes. Give one file for all chips, or one for each --cs
    #[arg(long, value_name = "FILE")]
    expect: Vec<PathBuf>,
}

#[derive(Clone, Copy)]
enum Override {
    Timing(TimingRule, Period),
    Analog(AnalogRule, Magnitude),
}

fn limit(text: &str) -> Result<Override, String> {
    let (name, value) = text.split_once('=').ok_or("write it as RULE=VALUE, such as tsu=200ns")?;
    let parsed = match name.trim().parse()? {
        Rule::Timing(rule) => rule.parse_limit(value).map(|limit| Override::Timing(rule, limit)),
        Rule::Analog(rule) => rule.parse_limit(value).map(|limit| Override::Analog(rule, limit)),
        Rule::Finding(_) => return Err(format!("`{name}` is not a timing rule")),
    };
    parsed.map_err(|error| error.to_string())
}

impl Judging {
    pub(super) fn apply(&self, shared: &Shared, setup: Setup) -> Result<Setup> {
        let mut setup = setup.try_with(|settings| {
            settings.headroom = self.margin.unwrap_or_default();
            for limit in &self.limit {
                match *limit {
                    Override::Timing(rule, interval) => settings.override_limit(rule, interval),
                    Override::Analog(rule, value) => settings.analog_overrides[rule as usize] = Some(value),
                }
            }
            settings.policy.allow_inconclusive = self.allow_inconclusive;
            self.allow.iter().try_for_each(|named| settings.policy.allow(*named))?;
            self.deny.iter().try_for_each(|named| settings.policy.deny(*named))
        })?;
        ensure!(
            self.expect.is_empty() || !shared.is_every_chip(),
            "--expect is about one chip's RAM and commands, so it cannot go with --chip all"
        );
        for (chip, parts) in (0..).map(ChipIndex).zip(setup.chips.values_mut()) {
            if let Some(path) = shared.for_chip("--expect", &self.expect, chip)? {
                parts[0].expect(&read_document(path)?)?;
            }
        }
        Ok(setup)
    }
}

//! The options that shape a verdict, shared by `check` and `report`.

use std::path::PathBuf;

use anyhow::{Error, Result};

use super::files::read_document;
use super::shared::{Panels, Shared};
use crate::bus::PerChip;
use crate::chip::{Basis, Limit, Limits, TimingRule};
use crate::expect::Expectation;
use crate::rules::Rule;
use crate::settings::Settings;
use crate::units::Percent;
use crate::verdict::{Named, Policy};

#[derive(clap::Args)]
#[command(next_help_heading = "Verdict")]
pub(super) struct Judging {
    /// Waive a rule; it is still shown
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Named>,
    /// Fail on a warning or note, on all warnings, or on a timing rule that is inconclusive
    #[arg(long, value_name = "RULE|warnings", value_delimiter = ',')]
    deny: Vec<Named>,
    /// Let pass what the capture cannot tell
    #[arg(long)]
    allow_inconclusive: bool,
    /// Demand this much headroom on every limit, such as 20%
    #[arg(long, value_name = "PERCENT")]
    margin: Option<Percent>,
    /// Override a limit, such as tsu=200ns or fclk-wr=400kHz
    #[arg(long, value_name = "RULE=VALUE", value_parser = limit)]
    limit: Vec<(TimingRule, Limit)>,
    /// Assert the RAM, configuration, commands or display in this file; once, or once for each --cs
    #[arg(long, value_name = "FILE")]
    pub(super) expect: Vec<PathBuf>,
}

fn limit(text: &str) -> Result<(TimingRule, Limit), String> {
    let (name, value) = text.split_once('=').ok_or("write it as RULE=VALUE, such as tsu=200ns")?;
    let Rule::Timing(rule) = name.trim().parse()? else {
        return Err(format!("`{name}` is not a timing rule"));
    };
    Ok((
        rule,
        Limit {
            interval: rule.parse_limit(value).map_err(|error| error.to_string())?,
            basis: Basis::Overridden,
        },
    ))
}

impl Judging {
    pub(super) fn policy(&self) -> Result<Policy> {
        let mut policy = Policy::default();
        policy.allow_inconclusive = self.allow_inconclusive;
        self.allow.iter().try_for_each(|named| policy.allow(*named)).map_err(Error::msg)?;
        self.deny.iter().try_for_each(|named| policy.deny(*named)).map_err(Error::msg)?;
        Ok(policy)
    }

    pub(super) fn tighten(&self, settings: &Settings) -> Settings {
        let mut overrides = Limits::default();
        self.limit.iter().for_each(|(rule, limit)| overrides.set(*rule, *limit));
        let mut settings = settings.clone().overridden(&overrides);
        settings.headroom = self.margin.unwrap_or_default();
        settings
    }

    pub(super) fn expectations(
        &self,
        shared: &Shared,
        settings: &PerChip<Settings>,
        panels: &Panels,
    ) -> Result<PerChip<Option<Expectation>>> {
        shared.per_chip("--expect", &self.expect, |chip, path| {
            let Some(path) = path else { return Ok(None) };
            Ok(Some(Expectation::parse(
                &read_document(path)?,
                &settings.of(chip).chip,
                panels.of(chip).clone(),
            )?))
        })
    }
}

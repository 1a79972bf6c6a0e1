//! The options that shape a verdict, shared by `check` and `report`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::analysis::{Policy, Rule, Settings};
use crate::chip::{Basis, Chip, Limit, TimingRule};
use crate::expect::Expectation;
use crate::panel::Panel;
use crate::stored::Document;
use crate::units::Percent;

#[derive(clap::Args)]
#[command(next_help_heading = "Verdict")]
pub(super) struct Judging {
    /// Waive a rule; it is still shown
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Rule>,
    /// Fail on a warning or note, on all warnings, or on a timing rule that is inconclusive
    #[arg(long, value_name = "RULE|warnings", value_delimiter = ',')]
    deny: Vec<Rule>,
    /// Let pass what the capture cannot tell
    #[arg(long)]
    allow_inconclusive: bool,
    /// Demand this much headroom on every limit, such as 20%
    #[arg(long, value_name = "PERCENT")]
    margin: Option<Percent>,
    /// Override a limit, such as tsu=200ns or fclk-wr=400kHz
    #[arg(long, value_name = "RULE=VALUE", value_parser = limit)]
    limit: Vec<(TimingRule, Limit)>,
    /// Assert the RAM, configuration, commands or display in this file
    #[arg(long, value_name = "FILE")]
    pub(super) expect: Option<PathBuf>,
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
        if self.allow.contains(&Rule::Warnings) {
            bail!("warnings pass unless denied, so `--allow warnings` has nothing to waive; name a rule");
        }
        if let Some(rule) = self.allow.iter().find(|rule| self.deny.contains(rule)) {
            bail!("`{}` is both allowed and denied", rule.name());
        }
        Ok(Policy {
            allowed: self.allow.clone(),
            denied: self.deny.clone(),
            allow_inconclusive: self.allow_inconclusive,
        })
    }

    pub(super) fn tighten(&self, mut settings: Settings) -> Settings {
        self.limit.iter().for_each(|(rule, limit)| settings.limits.set(*rule, *limit));
        Settings { headroom: self.margin.unwrap_or_default(), ..settings }
    }

    pub(super) fn expectation(&self, chip: &Chip, panel: Option<Arc<Panel>>) -> Result<Option<Expectation>> {
        let load = |path: &PathBuf| Expectation::parse(&Document::read(path)?, chip, panel);
        Ok(self.expect.as_ref().map(load).transpose()?)
    }
}

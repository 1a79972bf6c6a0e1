//! The options that shape a verdict, shared by `check` and `report`.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::chip::{Basis, Chip, Limit, Limits, TimingRule};
use crate::expect::Expectation;
use crate::panel::Panel;
use crate::rules::{FindingRule, Rule, RuleSet};
use crate::settings::Settings;
use crate::stored::Document;
use crate::units::Percent;
use crate::verdict::Policy;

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
    /// Assert the RAM, configuration, commands or display in this file
    #[arg(long, value_name = "FILE")]
    pub(super) expect: Option<PathBuf>,
}

/// What `--allow` and `--deny` take.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Named {
    Rule(Rule),
    Warnings,
}

impl FromStr for Named {
    type Err = String;
    fn from_str(name: &str) -> Result<Named, String> {
        if name.eq_ignore_ascii_case("warnings") {
            Ok(Named::Warnings)
        } else {
            name.parse().map(Named::Rule)
        }
    }
}

fn rule_set(named: &[Named]) -> RuleSet {
    let rules = RuleSet::of(
        named.iter().filter_map(|named| if let Named::Rule(rule) = named { Some(*rule) } else { None }),
    );
    // An unused channel that acts like /RD goes by both names.
    let twins = RuleSet::of([FindingRule::UnusedChannel, FindingRule::UnassignedClock]);
    if rules.overlaps(twins) { rules.union(twins) } else { rules }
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
        if self.allow.contains(&Named::Warnings) {
            bail!("warnings pass unless denied, so `--allow warnings` has nothing to waive; name a rule");
        }
        let (allowed, denied) = (rule_set(&self.allow), rule_set(&self.deny));
        if let Some(rule) = Rule::all().find(|rule| allowed.intersection(denied).contains(*rule)) {
            bail!("`{}` is both allowed and denied", rule.name());
        }
        Ok(Policy {
            allowed,
            denied,
            deny_warnings: self.deny.contains(&Named::Warnings),
            allow_inconclusive: self.allow_inconclusive,
        })
    }

    pub(super) fn tighten(&self, mut settings: Settings) -> Settings {
        let mut overrides = Limits::default();
        self.limit.iter().for_each(|(rule, limit)| overrides.set(*rule, *limit));
        settings.headroom = self.margin.unwrap_or_default();
        settings.overridden(&overrides)
    }

    pub(super) fn expectation(&self, chip: &Chip, panel: Option<Arc<Panel>>) -> Result<Option<Expectation>> {
        let load = |path: &PathBuf| Expectation::parse(&Document::read(path)?, chip, panel);
        Ok(self.expect.as_ref().map(load).transpose()?)
    }
}

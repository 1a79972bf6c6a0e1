use anyhow::Result;

use super::console::Console;
use crate::output::command::rules;
use crate::rules::Rule;

/// Say what a rule means, and how to fix what it finds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ht162x explain stray-clock\n  ht162x explain")]
pub(super) struct Args {
    /// A timing rule or a finding, as named in the output [default: list them all]
    rule: Option<Rule>,
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    match args.rule {
        Some(rule) => rules::explain(&mut console.out, rule, console.look)?,
        None => rules::list(&mut console.out, console.look)?,
    }
    Ok(())
}

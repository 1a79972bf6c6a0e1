//! Shell completions and man pages, made from the same definitions as `--help`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap_complete::Shell;

use super::console::Console;

/// Write a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ht162x completions bash > ~/.local/share/bash-completion/completions/ht162x
  ht162x completions powershell >> $PROFILE")]
pub(super) struct CompletionsArgs {
    /// The shell to complete for
    shell: Shell,
}

/// Write the man page
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ht162x man | man -l -\n  ht162x man --dir ~/.local/share/man/man1")]
pub(super) struct ManArgs {
    /// Write a page for each subcommand too, into this folder
    #[arg(long, value_name = "PATH")]
    dir: Option<PathBuf>,
}

pub(super) fn completions(
    args: &CompletionsArgs,
    mut cli: clap::Command,
    console: &mut Console<'_>,
) -> Result<()> {
    // The generator panics if a write fails, so it is given a buffer.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "ht162x", &mut script);
    Ok(console.out.write_all(&script)?)
}

pub(super) fn man(args: &ManArgs, cli: clap::Command, console: &mut Console<'_>) -> Result<()> {
    let Some(dir) = &args.dir else { return Ok(clap_mangen::Man::new(cli).render(&mut console.out)?) };
    let written = std::fs::create_dir_all(dir).and_then(|()| clap_mangen::generate_to(cli, dir));
    written.with_context(|| format!("cannot write to {}", dir.display()))
}

//! Installs the adapter through which sigrok's programs call this one.

use std::io::Write;
use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::json;

use super::annotate;
use super::console::Console;
use crate::chip::builtin_chips;
use crate::text::printable;

/// Install a decoder for PulseView, sigrok-cli and DSView
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ht162x plugin sigrok")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Install the decoder, which labels the waveform by running this program
    #[command(after_help = "\
Examples:
  ht162x plugin sigrok
  sigrok-cli -i session.sr -P ht162x:cs=D0:wr=D1:data=D2:vdd=3.3")]
    Sigrok {
        /// The folder that holds sigrok's decoders [default: the one that sigrok searches for this user]
        #[arg(long, value_name = "DIR")]
        dir: Option<PathBuf>,
    },
    #[command(hide = true)]
    Annotate(annotate::Args),
}

pub(super) fn run(args: &Args, console: &mut Console<'_>) -> Result<()> {
    match &args.action {
        Action::Sigrok { dir } => install(dir.clone(), console),
        Action::Annotate(args) => annotate::run(args, console),
    }
}

/// Where GLib, and so libsigrokdecode, keeps a user's data. It does not use macOS's own folders.
fn user_decoders() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || {
        if cfg!(windows) { variable("LOCALAPPDATA") } else { Some(env::home_dir()?.join(".local/share")) }
    };
    Some(variable("XDG_DATA_HOME").or_else(usual)?.join("libsigrokdecode").join("decoders"))
}

fn install(dir: Option<PathBuf>, console: &mut Console<'_>) -> Result<()> {
    let is_searched = dir.is_none();
    let decoders = dir
        .or_else(user_decoders)
        .context("cannot tell where your home folder is; give a folder with --dir")?;
    let program = env::current_exe().ok().filter(|_| console.is_process).unwrap_or_else(|| "ht162x".into());
    let chips: Vec<&str> = builtin_chips().map(|chip| &*chip.name).collect();
    let installed = json!({ "command": program.to_string_lossy(), "chips": chips }).to_string();
    let files = [
        ("__init__.py", include_str!("sigrok/__init__.py")),
        ("pd.py", include_str!("sigrok/pd.py")),
        ("installed.json", &installed),
    ];
    let folder = decoders.join("ht162x");
    let shown = printable(&folder.to_string_lossy());
    fs::create_dir_all(&folder)
        .and_then(|()| files.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text)))
        .with_context(|| format!("cannot write to {shown}"))?;

    writeln!(console.out, "Installed the decoder in {shown}")?;
    if !is_searched {
        writeln!(
            console.out,
            "If sigrok does not search the folder above it, set SIGROKDECODE_DIR to that folder."
        )?;
    }
    Ok(writeln!(console.out, "Restart PulseView, then add the protocol decoder \"HT162x\".")?)
}

//! A good capture's outcome, written as the expectation for later ones.

use std::io::{self, Write};

use crate::analysis::{ChipState, Listener};
use crate::chip::{Chip, Code};
use crate::event::{Event, SentCommand};
use crate::stored::{FORMAT, Label, quoted};
use crate::text::in_fours;
use crate::verdict::Outcome;

/// Only what is known is written, since the unknown would satisfy nothing.
pub(crate) fn write(out: &mut dyn Write, outcome: &Outcome, commands: &FirstUses) -> io::Result<()> {
    let device = &outcome.device.without_stale();
    writeln!(out, "# For `ht162x check --chip {} --expect`. Delete what may vary.", device.chip.name)?;
    writeln!(out, "format = {FORMAT}\n\n# From address 0; a dot is a cell that may hold anything.")?;
    writeln!(out, "ram = \"{}\"", in_fours(device.ram.digits()).replace('?', "."))?;
    writeln!(out, "\n# These must occur in this order; others may come between.\ncommands = [")?;
    commands.0.iter().try_for_each(|code| writeln!(out, "  {},", command_entry(&device.chip, *code)))?;
    write!(out, "]\n\n[config]\n{}", toml::to_string(&device.config).map_err(io::Error::other)?)?;

    let Some(panel) = &outcome.settings.panel else { return Ok(()) };
    let reading = panel.driven_by(device);
    let fields = reading
        .fields
        .iter()
        .filter(|field| !field.text.contains('?'))
        .map(|field| (&field.name, quoted(field.text.trim())));
    let icons = reading.icons.iter().filter_map(|(name, lit)| Some((name, (*lit)?.to_string())));
    let bars = reading.bars.iter().filter_map(|(name, lit, _)| Some((name, (*lit)?.to_string())));
    writeln!(out, "\n[display]")?;
    fields
        .chain(icons)
        .chain(bars)
        .try_for_each(|(name, value)| writeln!(out, "{} = {value}", crate::stored::key(name)))
}

/// How an expectation file names `code`: by name if that says all that the command does.
fn command_entry(chip: &Chip, code: Code) -> toml::Value {
    let unique =
        |name: &Label| chip.commands.all().iter().filter(|command| command.name == *name).count() == 1;
    match chip.commands.get(code) {
        Some(command) if unique(&command.name) => command.name.to_string().into(),
        Some(command) => command.in_words().into(),
        None => i64::from(code.0).into(),
    }
}

/// The commands of the window, each where it was first sent.
#[derive(Default)]
pub(crate) struct FirstUses(pub(crate) Vec<Code>);

impl Listener for FirstUses {
    fn event(&mut self, event: &Event, chip: &ChipState) {
        if let Event::Command(SentCommand { item, .. }) = event
            && chip.settings.window.contains(item.end)
        {
            self.0.extend(item.bits.code().filter(|code| !self.0.contains(code)));
        }
    }
}

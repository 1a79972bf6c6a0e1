//! The expectation file, and its validation.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::{Spanned, Value};

use super::{Expected, ExpectedCommand, OnGlass};
use crate::chip::{Chip, Code, Config, Nibble};
use crate::panel::Panel;
use crate::sort::sort_by_key;
use crate::stored::{Document, FileError, Label};
use crate::text::{excerpt, suggestion};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ExpectationFile {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    ram: Option<Spanned<String>>,
    #[serde(default)]
    commands: Vec<Spanned<Value>>,
    #[serde(default)]
    config: Config,
    #[serde(default)]
    display: IndexMap<Label, Spanned<Value>>,
}

impl Expected {
    pub(crate) fn parse(
        document: &Document,
        chip: &Chip,
        panel: Option<Arc<Panel>>,
    ) -> Result<Self, FileError> {
        let file: ExpectationFile = document.parse()?;
        let ram = file
            .ram
            .map(|ram| cells(ram.get_ref(), chip).map_err(|cause| document.error_at(ram.span(), cause)));
        let command = |entry: &Spanned<Value>| {
            wanted(entry.get_ref(), chip).map_err(|cause| document.error_at(entry.span(), cause))
        };
        let on_glass = |(name, value): (&Label, &Spanned<Value>)| {
            on_glass(name, value.get_ref(), panel.as_deref())
                .map_err(|cause| document.error_at(value.span(), cause))
        };
        let mut display: Vec<_> = file.display.iter().collect();
        sort_by_key(&mut display, |(name, _)| *name);
        let expected = Expected {
            ram: ram.transpose()?.unwrap_or_default(),
            config: file.config,
            commands: file.commands.iter().map(command).collect::<Result<_, _>>()?,
            glass: display.into_iter().map(on_glass).collect::<Result<_, _>>()?,
            panel,
        };
        let Expected { ram, config, commands, glass, .. } = &expected;
        if ram.iter().all(Option::is_none)
            && *config == Config::default()
            && commands.is_empty()
            && glass.is_empty()
        {
            return Err(document.error("the file expects nothing, so every capture would meet it"));
        }
        Ok(expected)
    }
}

fn cells(text: &str, chip: &Chip) -> Result<Vec<Option<Nibble>>, String> {
    let cell = |c: char| {
        match c {
        '.' | 'x' | 'X' => Ok(None),
        _ => c.to_digit(16).map(|value| Some(Nibble(value as u8))).ok_or_else(|| {
            format!("`{c}` in `ram` is neither a hex digit nor `.`, which stands for a cell that may hold anything")
        }),
    }
    };
    let cells = text.chars().filter(|c| !c.is_whitespace()).map(cell).collect::<Result<Vec<_>, _>>()?;
    if cells.len() > chip.geometry.nibbles() {
        let nibbles = chip.geometry.nibbles();
        return Err(format!("`ram` has {} cells, but the {} has {nibbles}", cells.len(), chip.name));
    }
    Ok(cells)
}

fn wanted(entry: &Value, chip: &Chip) -> Result<ExpectedCommand, String> {
    if let Some(code) = entry.as_integer().and_then(|code| u8::try_from(code).ok()).map(Code) {
        return Ok(ExpectedCommand {
            label: format!("{code} ({})", chip.commands.describe(code)),
            codes: vec![code],
        });
    }
    let name = entry.as_str().ok_or("a command is a name such as \"SYS EN\", or a code from 0 to 255")?;
    let is_named = |code: &Code| {
        chip.commands.get(*code).is_some_and(|command| {
            [command.name.to_string(), command.in_words()]
                .iter()
                .any(|known| known.eq_ignore_ascii_case(name))
        })
    };
    let codes: Vec<Code> = Code::all().filter(is_named).collect();
    if codes.is_empty() {
        let hint = suggestion(name, chip.commands.all().iter().map(|command| &*command.name));
        return Err(format!("the {} has no command `{}`{hint}", chip.name, excerpt(name.as_bytes())));
    }
    Ok(ExpectedCommand { label: name.to_owned(), codes })
}

fn on_glass(name: &Label, value: &Value, panel: Option<&Panel>) -> Result<OnGlass, String> {
    let panel = panel.ok_or("[display] needs a panel; give one with --panel")?;
    if let Some(index) = panel.fields.iter().position(|field| field.name == *name) {
        let text = value.as_str().filter(|text| !text.contains('?'));
        let text =
            text.ok_or("a field's text is a string without `?`, since an unknown digit satisfies nothing")?;
        Ok(OnGlass::Text(index, text.to_owned().into()))
    } else if let Some(index) = panel.icons.iter().position(|(icon, _)| icon == name) {
        Ok(OnGlass::Icon(index, value.as_bool().ok_or("an icon is true or false")?))
    } else if let Some(index) = panel.bars.iter().position(|(bar, _)| bar == name) {
        let steps = value.as_integer().and_then(|steps| usize::try_from(steps).ok());
        Ok(OnGlass::Bar(index, steps.ok_or("a bar graph is the number of its steps that are lit")?))
    } else {
        let hint = suggestion(name, panel.names().map(|name| &**name));
        Err(format!("the panel has no field, icon or bar `{name}`{hint}"))
    }
}

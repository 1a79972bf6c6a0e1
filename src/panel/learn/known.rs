//! A user's notes of what showed when, from a flag or from a table.

use std::str::FromStr;

use super::shown::Shown;
use crate::panel::DigitKind;
use crate::sort::sort_by_key;
use crate::stored::{Document, FileError, Label};
use crate::units::{self, Time};

/// The name of a field that was given none.
pub(super) const UNNAMED: &str = "value";

/// One moment's notes, as they were typed.
#[derive(Clone, Debug)]
pub(crate) struct Known {
    at: Time,
    text: String,
    /// From a table with headings: that of `text`, and each further heading with its cell.
    heading: Option<String>,
    further: Vec<(String, String)>,
}

impl FromStr for Known {
    type Err = String;
    fn from_str(text: &str) -> Result<Known, String> {
        let (time, shown) = text
            .split_once('=')
            .ok_or("write it as TIME=TEXT, such as 1.2s=123456; a file of them goes with --readings")?;
        Known::new(time, shown)
    }
}

/// A comma before a numeral is a decimal comma.
fn with_points(text: &str) -> String {
    let is_decimal = |index: usize| text[index + 1..].starts_with(|next: char| next.is_ascii_digit());
    text.char_indices()
        .map(|(index, character)| if character == ',' && is_decimal(index) { '.' } else { character })
        .collect()
}

/// The name and the text of `volts:230.1`.
fn named(entry: &str) -> Option<(&str, &str)> {
    entry.trim_start().split_once(':').filter(|(name, _)| name.starts_with(char::is_alphabetic))
}

/// The name in `+kWh`. `+12` is a text.
fn icon(entry: &str) -> Option<&str> {
    entry.trim().strip_prefix('+').filter(|name| !name.is_empty() && name.parse::<f64>().is_err())
}

fn switch(cell: &str) -> Option<bool> {
    match &*cell.trim().to_lowercase() {
        "1" | "on" | "yes" | "true" | "x" => Some(true),
        "0" | "off" | "no" | "false" | "" => Some(false),
        _ => None,
    }
}

impl Known {
    fn new(time: &str, text: &str) -> Result<Known, String> {
        let at = units::instant(time).map_err(|error| error.to_string())?;
        let known = Known { at, text: with_points(text), heading: None, further: Vec::new() };
        for entry in known.text.split(',').filter(|entry| icon(entry).is_none()) {
            let text = named(entry).map_or(entry, |(_, text)| text);
            Shown::parse(text, DigitKind::Seven).or_else(|_| Shown::parse(text, DigitKind::Fourteen))?;
        }
        Ok(known)
    }

    /// `12:30` and `Lo:5` are texts, since seven segments can show them, unless `names` has that name.
    fn is_list(&self, names: &[&str]) -> bool {
        let is_name =
            |(name, _): (&str, &str)| names.contains(&name) || Shown::parse(name, DigitKind::Seven).is_err();
        self.text.contains(',') || icon(&self.text).is_some() || named(&self.text).is_some_and(is_name)
    }

    /// A time and a text in each row. A time without a unit takes its heading's, or else seconds.
    pub(crate) fn table(document: &Document) -> Result<Vec<Known>, FileError> {
        let first_line = document.text().lines().find(|line| !line.trim().is_empty()).unwrap_or("");
        let separator = [b'\t', b';']
            .into_iter()
            .find(|separator| first_line.as_bytes().contains(separator))
            .unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new();
        let reader = reader
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(document.text().as_bytes());

        let (mut known, mut unit, mut headings) = (Vec::new(), "s", Vec::new());
        for (index, row) in reader.into_records().enumerate() {
            let row = row.map_err(|error| document.error(error))?;
            let start = row.position().map_or(0, |position| position.byte() as usize);
            let blank = document.text().bytes().skip(start).take_while(|byte| b"\r\n".contains(byte)).count();
            let error = |cause: String| document.error_at(start + blank..start + blank, cause);
            let time = row.get(0).unwrap_or("").trim();
            if index == 0 && time.starts_with(char::is_alphabetic) {
                let mut words = time.split(|c: char| !c.is_alphabetic());
                unit = words
                    .find_map(|word| ["ms", "us", "µs", "ns"].into_iter().find(|unit| *unit == word))
                    .unwrap_or("s");
                headings = row.iter().map(|heading| heading.trim().to_owned()).collect();
            } else if row.iter().any(|cell| !cell.trim().is_empty()) {
                let shown = row.get(1).filter(|_| row.iter().skip(headings.len().max(2)).all(str::is_empty));
                let shown = shown.ok_or_else(|| {
                    error("a row is a time and a text; quote a cell that has a comma".to_owned())
                })?;
                let time = if time.ends_with(char::is_alphabetic) {
                    time.to_owned()
                } else {
                    format!("{time}{unit}")
                };
                let cells = (2..headings.len()).map(|column| {
                    (headings[column].clone(), with_points(row.get(column).unwrap_or("").trim_start()))
                });
                let further = cells.filter(|(heading, _)| !heading.is_empty()).collect();
                known.push(Known {
                    heading: headings.get(1).cloned(),
                    further,
                    ..Known::new(&time, shown.trim_start()).map_err(error)?
                });
            }
        }
        Ok(known)
    }
}

/// `optional` is for a table's further columns, which may be mere remarks.
pub(super) struct FieldNotes {
    pub(super) name: Label,
    pub(super) optional: bool,
    /// For each moment.
    pub(super) texts: Vec<Option<String>>,
}

pub(super) struct IconNotes {
    pub(super) name: Label,
    pub(super) optional: bool,
    pub(super) lit: Vec<Option<bool>>,
}

/// All notes, by field and icon.
#[derive(Default)]
pub(crate) struct Notebook {
    /// In order.
    pub(crate) moments: Vec<Time>,
    pub(super) fields: Vec<FieldNotes>,
    pub(super) icons: Vec<IconNotes>,
}

impl Notebook {
    pub(crate) fn new(mut known: Vec<Known>) -> Result<Notebook, String> {
        sort_by_key(&mut known, |known| known.at);
        let mut notebook =
            Notebook { moments: known.iter().map(|known| known.at).collect(), ..Notebook::default() };
        let listed = known.iter().filter(|known| known.is_list(&[])).flat_map(|known| known.text.split(','));
        let headed = known
            .iter()
            .flat_map(|known| known.heading.iter().chain(known.further.iter().map(|(heading, _)| heading)));
        let names: Vec<&str> =
            listed.filter_map(named).map(|(name, _)| name).chain(headed.map(String::as_str)).collect();
        let is_icon = |heading: &&String| {
            known
                .iter()
                .flat_map(|known| &known.further)
                .all(|(other, cell)| other != *heading || switch(cell).is_some())
        };
        let lists_icons =
            |heading: &str| ["unit", "units", "icon", "icons"].contains(&&*heading.to_lowercase());
        let headings: Vec<&String> = known
            .iter()
            .map(|known| &known.further)
            .find(|further| !further.is_empty())
            .into_iter()
            .flatten()
            .map(|(heading, _)| heading)
            .collect();
        let icon_headings: Vec<&String> = headings.iter().copied().filter(is_icon).collect();
        let has_more_fields =
            headings.iter().any(|heading| !icon_headings.contains(heading) && !lists_icons(heading));
        let first_name = known
            .iter()
            .find_map(|known| known.heading.as_deref())
            .filter(|heading| has_more_fields && !heading.is_empty())
            .unwrap_or(UNNAMED);

        for (moment, notes) in known.iter().enumerate() {
            let is_list = notes.is_list(&names);
            for entry in notes.text.split(',').filter(|entry| !is_list || !entry.is_empty()) {
                match (icon(entry), named(entry).filter(|_| is_list)) {
                    (Some(name), _) => notebook.icon(name, false)[moment] = Some(true),
                    (None, Some((name, text))) => notebook.field(name, false)[moment] = Some(text.to_owned()),
                    (None, None) => notebook.field(first_name, false)[moment] = Some(entry.to_owned()),
                }
            }
            for (heading, cell) in notes.further.iter().filter(|(_, cell)| !cell.is_empty()) {
                if icon_headings.contains(&heading) {
                    notebook.icon(heading.trim_start_matches('+'), true)[moment] = switch(cell);
                } else if lists_icons(heading) || icon(cell).is_some() {
                    for name in cell.split([' ', ',', '+']).filter(|name| !name.is_empty()) {
                        notebook.icon(name, true)[moment] = Some(true);
                    }
                } else {
                    notebook.field(heading, true)[moment] = Some(cell.clone());
                }
            }
        }
        match notebook.icons.iter().find(|icon| notebook.fields.iter().any(|field| field.name == icon.name)) {
            Some(icon) => Err(format!("`{}` names both a field and an icon", icon.name)),
            None => Ok(notebook),
        }
    }

    fn field(&mut self, name: &str, optional: bool) -> &mut [Option<String>] {
        let name = Label::from(name.to_owned());
        let index = self.fields.iter().position(|field| field.name == name).unwrap_or_else(|| {
            self.fields.push(FieldNotes { name, optional, texts: vec![None; self.moments.len()] });
            self.fields.len() - 1
        });
        &mut self.fields[index].texts
    }

    /// An icon is off at every moment whose notes do not have it.
    fn icon(&mut self, name: &str, optional: bool) -> &mut [Option<bool>] {
        let name = Label::from(name.to_owned());
        let index = self.icons.iter().position(|icon| icon.name == name).unwrap_or_else(|| {
            self.icons.push(IconNotes { name, optional, lit: vec![Some(false); self.moments.len()] });
            self.icons.len() - 1
        });
        &mut self.icons[index].lit
    }
}

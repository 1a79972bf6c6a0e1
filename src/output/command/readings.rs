//! `display`: a timeline of readings, as text, JSON Lines or CSV.

use std::collections::HashMap;
use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::live::LiveGlass;
use super::spreadsheet::Spreadsheet;
use super::{Labelled, json_line};
use crate::analysis::TimedReading;
use crate::output::glass_text::timed_line;
use crate::output::style::Look;
use crate::panel::{FieldReading, Panel, Reading};
use crate::stored::Label;

pub(super) fn object(reading: &Reading) -> Value {
    let fields: Map<_, _> =
        reading.fields.iter().map(|field| (field.name.to_string(), json!(field.text))).collect();
    let icons: Map<_, _> = reading.icons.iter().map(|(name, lit)| (name.to_string(), json!(lit))).collect();
    let bars: Map<_, _> = reading.bars.iter().map(|(name, lit, _)| (name.to_string(), json!(lit))).collect();
    let mut object = json!({ "text": reading.text(), "fields": fields, "icons": icons, "bars": bars, "dark": reading.is_dark() });
    for field in reading.fields.iter().filter(|field| field.is_quantity) {
        object["values"][&*field.name] =
            json!({ "value": field.value.map(|value| value.0), "unit": field.unit });
    }
    object
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum PanelColumn {
    /// What a field, an icon or a bar shows.
    Shown(Label),
    Value(Label),
    Unit(Label),
}

impl PanelColumn {
    fn heading(&self) -> String {
        match self {
            PanelColumn::Shown(name) => name.to_string(),
            PanelColumn::Value(name) => format!("{name}_value"),
            PanelColumn::Unit(name) => format!("{name}_unit"),
        }
    }
}

pub(crate) enum ReadingWriter<'a> {
    Text(&'a mut dyn Write, Look),
    Live(&'a mut dyn Write, Look, LiveGlass),
    JsonLines(&'a mut dyn Write),
    /// With the columns that come from the panels.
    Csv(Box<Spreadsheet<&'a mut dyn Write>>, Vec<PanelColumn>),
}

impl<'a> ReadingWriter<'a> {
    /// With a column for each field, icon and bar of any of the panels.
    pub(crate) fn csv<'p>(out: &'a mut dyn Write, panels: impl Iterator<Item = &'p Panel>) -> Self {
        let panels: Vec<&Panel> = panels.collect();
        let quantities =
            panels.iter().flat_map(|panel| &panel.fields).filter(|field| field.quantity.is_given());
        let shown =
            panels.iter().flat_map(|panel| panel.names()).map(|name| PanelColumn::Shown(name.clone()));
        let mut columns = Vec::new();
        for column in shown.chain(quantities.flat_map(|field| {
            [PanelColumn::Value(field.name.clone()), PanelColumn::Unit(field.name.clone())]
        })) {
            columns.extend(Some(column).filter(|column| !columns.contains(column)));
        }
        let headings = ["start_ns", "text", "dark"]
            .map(str::to_owned)
            .into_iter()
            .chain(columns.iter().map(PanelColumn::heading));
        ReadingWriter::Csv(Box::new(Spreadsheet::new(out, headings)), columns)
    }

    pub(crate) fn reading(&mut self, timed: &TimedReading) -> io::Result<()> {
        let TimedReading { since, reading, doubtful, label, .. } = timed;
        match self {
            Self::Text(out, look) => {
                writeln!(out, "{}", timed_line(timed, *look))
            }
            Self::Live(.., glass) => {
                glass.take(timed);
                Ok(())
            }
            Self::JsonLines(out) => {
                let mut line = Map::from_iter([("start_ns".to_owned(), json!(since))]);
                line.extend(object(reading).as_object().cloned().unwrap_or_default());
                line.insert("doubtful".to_owned(), json!(doubtful));
                json_line(out, &Labelled::new(line, label))
            }
            Self::Csv(sheet, columns) => {
                let number = |known: Option<usize>| known.map_or("?".to_owned(), |number| number.to_string());
                let dark = usize::from(reading.is_dark());
                let fixed = [json!(since).to_string(), reading.text().trim().to_owned(), dark.to_string()];
                let fields = reading.fields.iter().map(|field| (&field.name, field.text.trim().to_owned()));
                let icons = reading.icons.iter().map(|(name, lit)| (name, number(lit.map(usize::from))));
                let bars = reading.bars.iter().map(|(name, lit, _)| (name, number(*lit)));
                let mut cells: HashMap<_, _> = fields
                    .chain(icons)
                    .chain(bars)
                    .map(|(name, cell)| (PanelColumn::Shown(name.clone()), cell))
                    .collect();
                for FieldReading { name, value, unit, .. } in &reading.fields {
                    cells.extend(value.map(|value| (PanelColumn::Value(name.clone()), value.0.to_string())));
                    cells.extend(unit.iter().map(|unit| (PanelColumn::Unit(name.clone()), unit.to_string())));
                }
                let named = columns.iter().map(|column| cells.remove(column).unwrap_or_default());
                sheet.row(fixed.into_iter().chain(named), label.as_deref())
            }
        }
    }

    pub(crate) fn flush(&mut self, finished: bool) -> io::Result<()> {
        match self {
            Self::Text(out, _) | Self::JsonLines(out) => out.flush(),
            Self::Live(out, look, glass) => glass.draw(out, *look).and_then(|()| out.flush()),
            Self::Csv(sheet, _) => sheet.flush(finished),
        }
    }
}

//! `display`: a timeline of readings, as text, JSON Lines or CSV.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::json_line;
use super::spreadsheet::Spreadsheet;
use super::style::{Look, Tone};
use crate::panel::{Panel, Reading};
use crate::units::Time;

pub(super) fn object(reading: &Reading) -> Value {
    let fields: Map<_, _> =
        reading.fields.iter().map(|field| (field.name.to_string(), json!(field.text))).collect();
    let icons: Map<_, _> = reading.icons.iter().map(|(name, lit)| (name.to_string(), json!(lit))).collect();
    let bars: Map<_, _> = reading.bars.iter().map(|(name, lit, _)| (name.to_string(), json!(lit))).collect();
    json!({ "text": reading.text(), "fields": fields, "icons": icons, "bars": bars, "dark": reading.lit == Some(false) })
}

/// A reading on one line, without its time.
pub(super) fn line(reading: &Reading, look: Look) -> String {
    let named = reading.fields.len() > 1;
    let fields = reading.fields.iter().map(|field| {
        let name = if named { format!("{} ", field.name) } else { String::new() };
        format!("{name}[{}]", look.paint(Tone::Strong, &field.text))
    });
    let dark = (reading.lit == Some(false)).then(|| look.paint(Tone::Doubt, "(dark)"));
    fields.chain(reading.extras()).chain(dark).collect::<Vec<_>>().join("  ")
}

pub(crate) struct ReadingWriter<'a>(Form<'a>);

enum Form<'a> {
    Text(&'a mut dyn Write, Look),
    JsonLines(&'a mut dyn Write),
    Csv(Box<Spreadsheet<&'a mut dyn Write>>),
}

impl<'a> ReadingWriter<'a> {
    pub(crate) fn text(out: &'a mut dyn Write, look: Look) -> ReadingWriter<'a> {
        ReadingWriter(Form::Text(out, look))
    }

    pub(crate) fn json_lines(out: &'a mut dyn Write) -> ReadingWriter<'a> {
        ReadingWriter(Form::JsonLines(out))
    }

    pub(crate) fn csv(out: &'a mut dyn Write, panel: &Panel) -> io::Result<ReadingWriter<'a>> {
        let headings = ["start_ns", "text", "dark"].into_iter().chain(panel.names().map(|name| &**name));
        Ok(ReadingWriter(Form::Csv(Box::new(Spreadsheet::new(out, headings)?))))
    }

    pub(crate) fn reading(&mut self, since: Time, reading: &Reading) -> io::Result<()> {
        match &mut self.0 {
            Form::Text(out, look) => {
                writeln!(
                    out,
                    "{}  {}",
                    look.paint(Tone::Quiet, format!("{:>15}", since.stamp())),
                    line(reading, *look)
                )
            }
            Form::JsonLines(out) => {
                let mut line = Map::from_iter([("start_ns".to_owned(), json!(since))]);
                line.extend(object(reading).as_object().cloned().unwrap_or_default());
                json_line(out, &line)
            }
            Form::Csv(sheet) => {
                let number = |known: Option<usize>| known.map_or("?".to_owned(), |number| number.to_string());
                let dark = usize::from(reading.lit == Some(false));
                let fixed = [json!(since).to_string(), reading.text().trim().to_owned(), dark.to_string()];
                let fields = reading.fields.iter().map(|field| field.text.trim().to_owned());
                let icons = reading.icons.iter().map(|(_, lit)| number(lit.map(usize::from)));
                sheet.row(
                    fixed
                        .into_iter()
                        .chain(fields)
                        .chain(icons)
                        .chain(reading.bars.iter().map(|(_, lit, _)| number(*lit))),
                )
            }
        }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        match &mut self.0 {
            Form::Text(out, _) | Form::JsonLines(out) => out.flush(),
            Form::Csv(sheet) => sheet.flush(),
        }
    }
}

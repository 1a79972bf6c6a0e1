//! A user's notes of what showed when, from a flag or from a table.

use std::str::FromStr;

use super::Shown;
use crate::stored::{Document, FileError};
use crate::units::{self, Time};

#[derive(Clone, Debug)]
pub(crate) struct Known {
    pub(crate) at: Time,
    pub(crate) shown: Shown,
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

impl Known {
    fn new(time: &str, shown: &str) -> Result<Known, String> {
        Ok(Known { at: units::instant(time).map_err(|error| error.to_string())?, shown: shown.parse()? })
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

        let (mut known, mut unit, mut columns) = (Vec::new(), "s", 2);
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
                columns = row.len().max(2);
            } else if row.iter().any(|cell| !cell.trim().is_empty()) {
                let shown = row.get(1).filter(|_| row.iter().skip(columns).all(str::is_empty));
                let shown = shown.ok_or_else(|| {
                    error("a row is a time and a text; quote a cell that has a comma".to_owned())
                })?;
                let time = if time.ends_with(char::is_alphabetic) {
                    time.to_owned()
                } else {
                    format!("{time}{unit}")
                };
                known.push(Known::new(&time, &shown.trim_start().replace(',', ".")).map_err(error)?);
            }
        }
        Ok(known)
    }
}

//! Reads the lines above a table, and tells whether the table is one of voltages.

use super::dialects::{
    DIALECTS, Dialect, FirstColumn, INTERVAL_KEYS, NAME_KEYS, RATE_KEYS, START_KEYS, TIME_WORDS,
};
use super::labels::{self, says_voltage, spice_node, split_unit};
use super::{RowForm, ScopeColumn, ScopeLayout};
use crate::analog::Spacing;
use crate::capture::channel::decode_name;
use crate::capture::csv::{cells, is_decoded_heading};
use crate::text::excerpt;
use crate::units::{self, Decimal, Period, Time};

const MAX_LINES: usize = 2000;
const SECOND: f64 = 1e12;
/// A TDS file has its settings beside its first rows, and its time and volts in these columns.
const TDS_COLUMNS: [ScopeColumn; 5] = [
    ScopeColumn::Ignored,
    ScopeColumn::Ignored,
    ScopeColumn::Ignored,
    ScopeColumn::Time(SECOND),
    ScopeColumn::Voltage(1.0),
];
const TDS_SETTINGS: usize = 18;
/// An idle line at 0.000 V looks like a level, so this many rows are looked at if they are at hand.
const ROWS_TO_TELL: usize = 4000;
const NO_TIME_AXIS: &str = "this simulation has no time axis; export a transient analysis (.tran)";

#[derive(Default)]
pub(in crate::capture) struct ScopePreamble {
    /// Those that are not blank.
    lines: Vec<String>,
    is_spice_raw: bool,
}

fn split(line: &str, form: RowForm) -> Vec<String> {
    let RowForm::Separated(separator) = form else {
        return line.split_whitespace().map(str::to_owned).collect();
    };
    let mut ranges = Vec::new();
    cells::split(line.as_bytes(), separator, &mut ranges);
    ranges.into_iter().map(|range| line[range].to_owned()).collect()
}

fn number(cell: &str) -> Option<f64> {
    super::number(cell.as_bytes())
}

/// The way of splitting it by which the line is mostly numbers. The comma comes last, since it may be a decimal one.
fn as_numbers(line: &str) -> Option<(RowForm, Vec<String>)> {
    let forms =
        [RowForm::Separated(b';'), RowForm::Separated(b'\t'), RowForm::Separated(b','), RowForm::Spaced];
    let is_used = |form: &RowForm| !matches!(form, RowForm::Separated(separator) if !line.contains(char::from(*separator)));
    let is_row = |cells: &[String]| {
        cells.first().is_some_and(|first| number(first).is_some())
            && cells.iter().filter(|cell| !cell.is_empty() && number(cell).is_none()).count() * 2
                < cells.len()
    };
    forms.into_iter().filter(is_used).map(|form| (form, split(line, form))).find(|(_, cells)| is_row(cells))
}

fn key(text: &str) -> String {
    text.trim_matches([';', '#', ':', ' ', '\t']).to_lowercase().replace(' ', "")
}

/// Seconds, or a time with its unit. Siglent puts the channel's name before it.
fn time(value: &str) -> Option<Time> {
    let value = value.rsplit(':').next()?.trim();
    Decimal::parse(value.as_bytes())
        .and_then(|seconds| Time::checked(seconds.scaled(12)?))
        .or_else(|| units::instant(value).ok())
}

impl ScopePreamble {
    pub(in crate::capture) fn is_spice_raw(&self) -> bool {
        self.is_spice_raw
    }

    /// Takes the next line; gives the layout if it is the first row of voltages. `ahead` is what follows it.
    pub(in crate::capture) fn line(
        &mut self,
        line: &[u8],
        ahead: &[u8],
        given: Option<Period>,
    ) -> Result<Option<ScopeLayout>, String> {
        let line = decode_name(line);
        let trimmed = line.trim();
        self.is_spice_raw |= trimmed.starts_with("Plotname:");
        if self.is_spice_raw && trimmed == "Binary:" {
            return Err(
                "a binary SPICE raw file cannot be read; export it as text, or in ngspice use wrdata"
                    .to_owned(),
            );
        }
        if self.is_spice_raw && self.lines.last().is_some_and(|last| last.trim() == "Values:") {
            return self.spice_raw().map(Some);
        }
        if trimmed.starts_with("Step Information:") {
            let has_time = self.lines.last().is_some_and(|labels| labels.starts_with("time"));
            return Err(if has_time {
                "this simulation has several steps; export one of them"
            } else {
                NO_TIME_AXIS
            }
            .to_owned());
        }
        if trimmed.starts_with("Record Length,")
            && split(trimmed, RowForm::Separated(b',')).len() == TDS_COLUMNS.len()
            && trimmed.contains(",,")
            && !trimmed.ends_with(",,")
        {
            return Ok(Some(tds(ahead)));
        }
        if let Some((form, cells)) = as_numbers(&line).filter(|_| !self.is_spice_raw) {
            return self.table(form, &cells, ahead, given);
        }
        if self.lines.len() == MAX_LINES {
            return Err(format!("no samples in the first {MAX_LINES} lines"));
        }
        self.lines.extend(
            (!trimmed.trim_matches([',', ';']).is_empty())
                .then(|| crate::text::shortened(line.trim_end(), 8 << 10)),
        );
        Ok(None)
    }

    fn spice_raw(&self) -> Result<ScopeLayout, String> {
        let listed = self
            .lines
            .iter()
            .skip_while(|line| line.trim() != "Variables:")
            .map(|line| split(line, RowForm::Spaced));
        let variables: Vec<Vec<String>> = listed.filter(|words| words.len() >= 3).collect();
        if variables.first().is_none_or(|first| first[1] != "time") {
            return Err(NO_TIME_AXIS.to_owned());
        }
        let is_voltage = |variable: &&Vec<String>| variable[2] == "voltage";
        let voltages = variables[1..].iter().map(|variable| {
            if is_voltage(&variable) { ScopeColumn::Voltage(1.0) } else { ScopeColumn::Ignored }
        });
        let columns = [ScopeColumn::Ignored, ScopeColumn::Time(SECOND)].into_iter().chain(voltages).collect();
        let channels = variables[1..]
            .iter()
            .filter(is_voltage)
            .map(|variable| labels::channel(&variable[1], None))
            .collect();
        ScopeLayout { columns, channels, ..ScopeLayout::plain(RowForm::Stacked, Spacing::Exact) }.checked()
    }

    /// The value of the first of `keys` that stands above the table: as `key,value`, `key: value` or
    /// `key = value`, or with the value on the next line under its key.
    fn setting(&self, keys: &[&str], form: RowForm) -> Option<String> {
        let rows: Vec<Vec<String>> = self.lines.iter().map(|line| split(line, form)).collect();
        let is_key = |text: &str| keys.contains(&&*key(text));
        let beside =
            rows.iter().find(|cells| cells.len() > 1 && is_key(&cells[0])).map(|cells| cells[1].clone());
        let within = || {
            rows.iter()
                .flatten()
                .chain(&self.lines)
                .filter_map(|cell| cell.split_once([':', '=']))
                .find(|(name, _)| is_key(name))
                .map(|(_, value)| value.trim().to_owned())
        };
        let under = || {
            rows.windows(2)
                .find_map(|pair| pair[1].get(pair[0].iter().position(|cell| is_key(cell))?).cloned())
        };
        beside.or_else(within).or_else(under)
    }

    /// `None` if it is no table of voltages.
    fn table(
        &self,
        form: RowForm,
        first_row: &[String],
        ahead: &[u8],
        given: Option<Period>,
    ) -> Result<Option<ScopeLayout>, String> {
        let from_end = |count: usize| {
            self.lines.len().checked_sub(count).map_or(Vec::new(), |index| split(&self.lines[index], form))
        };
        let (last, above) = (from_end(1), self.lines.join("\n").to_lowercase());
        if is_decoded_heading(&last.join(",")) {
            return Ok(None);
        }
        if last.is_empty() {
            return Ok(unlabelled_spice(form, first_row));
        }
        let fits = |dialect: &&Dialect| {
            dialect.begins.iter().any(|start| last[0].to_lowercase().starts_with(start))
                && above.contains(dialect.mark)
        };
        let dialect = DIALECTS.iter().find(fits);
        let is_spice = last[1..].iter().any(|label| spice_node(label).is_some());
        let time_column =
            last.iter().position(|label| TIME_WORDS.contains(&&*split_unit(label).0.to_lowercase()));
        let (first_column, time_column) = match (dialect, time_column) {
            (Some(dialect), _) if !last.iter().any(|label| label == "logic") => (dialect.first_column, 0),
            (None, None) if is_spice => return Err(NO_TIME_AXIS.to_owned()),
            (None, Some(column))
                if is_spice
                    || split_unit(&last[column]).1.is_some()
                        && holds_voltages(&last, column, first_row, ahead, form) =>
            {
                (FirstColumn::Time, column)
            }
            _ => return Ok(None),
        };
        let units_row = dialect.is_some_and(|dialect| dialect.units_row);
        let names = if units_row {
            Some(from_end(2))
                .filter(|names| {
                    names.len() >= first_row.len()
                        && names.get(1).and_then(|name| number(name)).is_none_or(|number| number <= 16.0)
                })
                .unwrap_or_default()
        } else {
            last.clone()
        };
        let listed = self
            .lines
            .iter()
            .find_map(|line| line.strip_prefix("; Channels (")?.split_once(':'))
            .map(|(_, names)| split(names, RowForm::Separated(b',')));
        let own_names = listed.or_else(|| {
            self.lines
                .iter()
                .map(|line| split(line, form))
                .find(|cells| cells.first().is_some_and(|first| key(first) == NAME_KEYS[0]))
        });

        let rate = || self.setting(RATE_KEYS, form).and_then(|rate| units::hertz(&rate).ok());
        let stated = self
            .setting(INTERVAL_KEYS, form)
            .and_then(|value| time(&value))
            .filter(|interval| *interval > Time::ZERO)
            .map(Period::from)
            .or_else(rate);
        let mut layout = ScopeLayout::plain(
            form,
            if is_spice { Spacing::Exact } else { Spacing::Sampled(stated.map(Period::rounded)) },
        );
        if first_column != FirstColumn::Time {
            // OWON states its interval to two decimals only, so the user's word goes first.
            let period = given.filter(|_| above.contains("time interval")).or(stated).or(given);
            layout.untimed = period.is_none().then_some("the table counts samples but states no rate");
            layout.interval =
                period.map_or(1000.0, |period| *period.0.numer() as f64 / *period.0.denom() as f64);
            layout.start = self
                .setting(START_KEYS, form)
                .map(|start| {
                    time(&start).ok_or_else(|| format!("`{}` is not a start time", excerpt(start.as_bytes())))
                })
                .transpose()?
                .unwrap_or(Time::ZERO);
        }
        // The first row may end in empty cells, and the labels may end in settings.
        let is_setting = |label: &String| {
            label.contains('=') || [INTERVAL_KEYS, START_KEYS].concat().contains(&&*key(label))
        };
        let count = if names.is_empty() {
            last.len()
        } else {
            names.iter().take_while(|label| !is_setting(label)).count()
        };
        for index in 0..count {
            let fallback = format!("CH{}", layout.channels.len() + 1);
            let label = names.get(index).filter(|label| !label.is_empty()).unwrap_or(&fallback);
            let unit = if units_row {
                last.get(index).map(|unit| unit.trim_matches(['(', ')']))
            } else {
                split_unit(label).1
            };
            let column = match first_column {
                FirstColumn::Index if index == time_column => ScopeColumn::Time(layout.interval),
                FirstColumn::Time if index == time_column => {
                    let power = unit.map_or(Some(12), |unit| units::time_unit(&unit.to_lowercase()));
                    ScopeColumn::Time(10_f64.powi(power.ok_or_else(|| {
                        format!("`{}` is not a unit of time", excerpt(unit.unwrap_or("").as_bytes()))
                    })?))
                }
                _ if spice_node(label).is_some() && label.starts_with(['i', 'I']) || label == "time" => {
                    ScopeColumn::Ignored
                }
                _ if first_row.get(index).is_some_and(|cell| !cell.is_empty() && number(cell).is_none()) => {
                    ScopeColumn::Ignored
                }
                _ => unit.map_or(Some(1.0), labels::volts).map_or(ScopeColumn::Ignored, ScopeColumn::Voltage),
            };
            let own_name =
                own_names.as_ref().and_then(|names| names.get(index)).filter(|name| !name.is_empty());
            layout.channels.extend(
                matches!(column, ScopeColumn::Voltage(_))
                    .then(|| labels::channel(label, own_name.map(String::as_str))),
            );
            layout.columns.push(column);
        }
        layout.checked().map(Some)
    }
}

/// Whether most columns beside the time say by their labels, or show by their cells, that they are no levels.
fn holds_voltages(
    labels: &[String],
    time_column: usize,
    first_row: &[String],
    ahead: &[u8],
    form: RowForm,
) -> bool {
    let is_voltage = |cell: &String| cells::level(cell.as_bytes()).is_none() && number(cell).is_some();
    let mut voltages: Vec<bool> = labels
        .iter()
        .enumerate()
        .map(|(column, label)| says_voltage(label) || first_row.get(column).is_some_and(is_voltage))
        .collect();
    if first_row.iter().enumerate().any(|(column, cell)| column != time_column && cell.len() > 1) {
        for line in ahead
            .split_inclusive(|byte| *byte == b'\n')
            .filter(|line| line.ends_with(b"\n"))
            .take(ROWS_TO_TELL)
        {
            voltages
                .iter_mut()
                .zip(split(&String::from_utf8_lossy(line), form))
                .for_each(|(voltage, cell)| *voltage |= is_voltage(&cell));
        }
    }
    voltages.remove(time_column);
    // Logic 1.x can pack all its digital channels into one number.
    let packed = labels.iter().any(|label| label.to_lowercase().starts_with("data["));
    !packed && voltages.iter().filter(|voltage| **voltage).count() * 2 >= voltages.len().max(1)
}

/// ngspice's `wrdata` has no heading, and by default a time column before every vector.
fn unlabelled_spice(form: RowForm, first_row: &[String]) -> Option<ScopeLayout> {
    let is_spice = form == RowForm::Spaced
        && first_row.len() > 1
        && first_row.iter().all(|cell| cell.contains(['e', 'E']));
    let paired =
        first_row.len().is_multiple_of(2) && first_row.iter().step_by(2).all(|time| *time == first_row[0]);
    let column = |index: usize| match index {
        0 => ScopeColumn::Time(SECOND),
        _ if paired && index.is_multiple_of(2) => ScopeColumn::Ignored,
        _ => ScopeColumn::Voltage(1.0),
    };
    let columns: Vec<ScopeColumn> = (0..first_row.len()).map(column).collect();
    let voltages = columns.iter().zip(1..).filter(|(column, _)| matches!(column, ScopeColumn::Voltage(_)));
    let channels = voltages.map(|(_, number)| labels::channel(&format!("column {number}"), None)).collect();
    is_spice.then(|| ScopeLayout { columns, channels, ..ScopeLayout::plain(form, Spacing::Exact) })
}

fn tds(ahead: &[u8]) -> ScopeLayout {
    let form = RowForm::Separated(b',');
    let lines = ahead
        .split(|byte| *byte == b'\n')
        .take(TDS_SETTINGS)
        .map(|line| split(&String::from_utf8_lossy(line), form));
    let settings: Vec<Vec<String>> = lines.filter(|cells| cells.len() > 1).collect();
    let setting = |keys: &[&str]| {
        settings.iter().find(|cells| keys.contains(&&*key(&cells[0]))).map(|cells| &*cells[1])
    };
    let spacing =
        Spacing::Sampled(setting(INTERVAL_KEYS).and_then(time).filter(|interval| *interval > Time::ZERO));
    ScopeLayout {
        columns: TDS_COLUMNS.to_vec(),
        channels: vec![labels::channel(setting(NAME_KEYS).unwrap_or("CH"), None)],
        ..ScopeLayout::plain(form, spacing)
    }
}

impl ScopeLayout {
    fn plain(form: RowForm, spacing: Spacing) -> ScopeLayout {
        ScopeLayout {
            form,
            columns: Vec::new(),
            channels: Vec::new(),
            start: Time::ZERO,
            interval: 0.0,
            spacing,
            untimed: None,
        }
    }

    fn checked(self) -> Result<ScopeLayout, String> {
        if self.channels.is_empty() { Err("no column holds voltages".to_owned()) } else { Ok(self) }
    }
}

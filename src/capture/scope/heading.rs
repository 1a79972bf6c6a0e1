//! What the lines above a block of numbers say of it: settings, and a label for each column.

use super::RowForm;
use super::dialects::{
    self, Dialect, INTERVAL_KEYS, LABEL_KEY, RATE_KEYS, SOURCE_KEY, START_KEYS, TIME_UNIT_KEYS, UNIT_KEYS,
};
use super::labels::{Label, Unit};
use super::{number, split};
use crate::text::excerpt;
use crate::units::{self, Decimal, Period, SECONDS, Time};

/// Keysight calls its channels by bare numbers, up to this.
const HIGHEST_CHANNEL: f64 = 16.0;

pub(super) struct Heading<'a> {
    lines: &'a [String],
    /// The same, as cells.
    rows: Vec<Vec<String>>,
}

pub(super) fn key(text: &str) -> String {
    text.trim_matches([';', '#', ':', ' ', '\t']).to_lowercase().replace(' ', "")
}

/// Seconds, or a time with its unit. Siglent puts the channel's name before it.
pub(super) fn time(value: &str) -> Option<Time> {
    let value = value.rsplit(':').next()?.trim();
    Decimal::parse(value.as_bytes())
        .and_then(|seconds| Time::checked(seconds.scaled(12)?))
        .or_else(|| units::instant(value).ok())
}

fn is_setting(cell: &str) -> bool {
    cell.contains('=') || [INTERVAL_KEYS, RATE_KEYS, START_KEYS].concat().contains(&&*key(cell))
}

impl<'a> Heading<'a> {
    pub(super) fn new(lines: &'a [String], form: RowForm) -> Heading<'a> {
        let cells = |line: &String| match form {
            // Rows of one column show no separator, and a unit in brackets is no column.
            RowForm::Spaced if line.contains(',') => split(line, RowForm::Separated(b',')),
            RowForm::Spaced => split(&line.replace(" (", "(").replace(" [", "["), form),
            _ => split(line, form),
        };
        Heading { lines, rows: lines.iter().map(cells).collect() }
    }

    pub(super) fn dialect(&self) -> Option<&'static Dialect> {
        dialects::of(&self.lines.iter().map(|line| format!("\n{}", line.to_lowercase())).collect::<String>())
    }

    /// The cells of the line that begins with that key.
    fn listed(&self, keys: &[&str]) -> Option<&[String]> {
        self.rows.iter().find(|cells| cells.len() > 1 && keys.contains(&&*key(&cells[0]))).map(Vec::as_slice)
    }

    /// The value of one of `keys`: as `key,value`, `key: value` or `key = value`, or on the next line under its key.
    /// Its unit may be in the key's brackets, or in the next cell.
    fn setting(&self, keys: &[&str]) -> Option<String> {
        let with_unit = |name: &str, value: &str, next: Option<&String>| {
            let (name, unit) = name
                .trim_end()
                .strip_suffix([')', ']'])
                .and_then(|rest| rest.rsplit_once(['(', '[']))
                .unwrap_or((name, ""));
            let next = next.filter(|next| {
                next.starts_with(char::is_alphabetic)
                    && !next.contains(':')
                    && value.ends_with(|last: char| last.is_ascii_digit())
            });
            keys.contains(&&*key(name))
                .then(|| format!("{}{}", value.trim(), next.map_or(unit, String::as_str)))
        };
        let beside =
            self.rows.iter().find_map(|cells| with_unit(cells.first()?, cells.get(1)?, cells.get(2)));
        let within = || {
            let lines = self
                .lines
                .iter()
                .map(|line| line.trim_end_matches([',', ';', '\t', ' ']))
                .filter(|line| line.matches([':', '=']).count() == 1);
            let pairs = lines
                .chain(self.rows.iter().flatten().map(String::as_str))
                .filter_map(|text| text.split_once([':', '=']));
            pairs.filter_map(|(name, value)| with_unit(name, value, None)).next()
        };
        let under = || {
            self.rows.windows(2).find_map(|pair| {
                pair[0].iter().zip(&pair[1]).find_map(|(name, value)| with_unit(name, value, None))
            })
        };
        beside.or_else(within).or_else(under)
    }

    /// The power of ten to picoseconds of the unit that is stated for the time axis. It may be that of the scale alone.
    pub(super) fn axis_unit(&self) -> Option<i32> {
        units::time_unit(&self.listed(TIME_UNIT_KEYS)?[1].to_lowercase())
    }

    pub(super) fn interval(&self) -> Option<Period> {
        let is_unsure = |value: &String| {
            self.axis_unit().is_some_and(|power| power != SECONDS) && number(value.as_bytes()).is_some()
        };
        let interval =
            self.setting(INTERVAL_KEYS).filter(|value| !is_unsure(value)).and_then(|value| time(&value));
        interval
            .filter(|interval| *interval > Time::ZERO)
            .map(Period::from)
            .or_else(|| units::hertz(&self.setting(RATE_KEYS)?).ok())
    }

    /// OWON states it to two decimals only.
    pub(super) fn rounds_interval(&self) -> bool {
        self.listed(&["timeinterval"]).is_some()
    }

    pub(super) fn start(&self) -> Result<Time, String> {
        let parse = |start: &str| {
            time(start).ok_or_else(|| format!("`{}` is not a start time", excerpt(start.as_bytes())))
        };
        self.setting(START_KEYS).as_deref().map_or(Ok(Time::ZERO), parse)
    }

    /// A label for each column. There are at least `columns`, and more if the first row ends in empty cells.
    pub(super) fn labels(&self, columns: usize) -> Vec<Label> {
        let mut rows = self.rows.iter().rev().map(|cells| {
            cells.iter().take_while(|cell| !is_setting(cell)).map(|cell| Label::new(cell)).collect::<Vec<_>>()
        });
        let is_name = |label: &Label| {
            number(label.text.as_bytes())
                .is_none_or(|number| number.fract() == 0.0 && number <= HIGHEST_CHANNEL)
        };
        let are_names = |labels: &Vec<Label>| labels.len() >= columns && labels.iter().all(is_name);
        let mut last = rows.next().unwrap_or_default();
        // Rigol's units are followed by the values of its settings.
        last.truncate(last.iter().position(|label| !is_name(label)).unwrap_or(last.len()));
        let units = last.iter().take_while(|label| label.is_only_a_unit()).count();
        let names = rows.next().filter(are_names).unwrap_or_default();
        if units >= columns || units > 0 && units == last.len() && !names.is_empty() {
            last.truncate(units);
            last.resize(units.max(columns), Label::default());
            for (label, name) in last.iter_mut().zip(names) {
                *label = Label { unit: label.unit.or(name.unit), ..name };
            }
        } else if !are_names(&last) {
            last = vec![Label::default(); columns];
        }
        let stated = self.listed(UNIT_KEYS).unwrap_or_default();
        for (label, unit) in last.iter_mut().zip(stated).skip(1) {
            label.unit = label.unit.or_else(|| Unit::of(unit.rsplit(':').next()?));
        }
        last
    }

    /// What the user has called that column on the scope, or in sigrok.
    pub(super) fn own_name(&self, column: usize) -> Option<String> {
        let by_sigrok = self.lines.iter().find_map(|line| line.strip_prefix("; Channels (")?.split_once(':'));
        let names = by_sigrok.map(|(_, names)| split(names, RowForm::Separated(b',')));
        names
            .as_deref()
            .or_else(|| self.listed(&[LABEL_KEY]))?
            .get(column)
            .filter(|name| !name.is_empty())
            .cloned()
    }

    /// The scope's name for a column that has none: from a line of sources, or from a setting such as `CH1: 1.00`.
    pub(super) fn source(&self, column: usize) -> Option<&str> {
        let in_setting = || {
            self.rows.iter().find_map(|cells| {
                Some(cells.get(column)?.split_once(':')?.0).filter(|name| name.starts_with("CH"))
            })
        };
        self.listed(&[SOURCE_KEY]).and_then(|names| names.get(column)).map(String::as_str).or_else(in_setting)
    }
}

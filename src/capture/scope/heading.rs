//! What the lines above a block of numbers say of it: settings, and a label for each column.

use super::RowForm;
use super::dialects::{
    self, Dialect, INTERVAL_KEYS, LABEL_KEY, RATE_KEYS, SOURCE_KEY, START_KEYS, UNIT_KEYS,
};
use super::labels::{Label, Unit};
use super::{number, split};
use crate::text::excerpt;
use crate::units::{self, Decimal, Period, Time};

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
    cell.contains('=') || [INTERVAL_KEYS, START_KEYS].concat().contains(&&*key(cell))
}

impl<'a> Heading<'a> {
    pub(super) fn new(lines: &'a [String], form: RowForm) -> Heading<'a> {
        Heading { lines, rows: lines.iter().map(|line| split(line, form)).collect() }
    }

    pub(super) fn dialect(&self) -> Option<&'static Dialect> {
        dialects::of(&self.lines.iter().map(|line| format!("\n{}", line.to_lowercase())).collect::<String>())
    }

    /// The cells of the line that begins with that key.
    fn listed(&self, keys: &[&str]) -> Option<&[String]> {
        self.rows.iter().find(|cells| cells.len() > 1 && keys.contains(&&*key(&cells[0]))).map(Vec::as_slice)
    }

    /// The value of one of `keys`: as `key,value`, `key: value` or `key = value`, or on the next line under its key.
    fn setting(&self, keys: &[&str]) -> Option<&str> {
        let is_key = |text: &str| keys.contains(&&*key(text));
        let within = || {
            let pairs =
                self.rows.iter().flatten().chain(self.lines).filter_map(|cell| cell.split_once([':', '=']));
            pairs.filter(|(name, _)| is_key(name)).map(|(_, value)| value.trim()).next()
        };
        let under = || {
            self.rows.windows(2).find_map(|pair| pair[1].get(pair[0].iter().position(|cell| is_key(cell))?))
        };
        self.listed(keys).map(|cells| &*cells[1]).or_else(within).or_else(|| under().map(String::as_str))
    }

    pub(super) fn interval(&self) -> Option<Period> {
        let interval = self.setting(INTERVAL_KEYS).and_then(time).filter(|interval| *interval > Time::ZERO);
        interval.map(Period::from).or_else(|| units::hertz(self.setting(RATE_KEYS)?).ok())
    }

    /// OWON states it to two decimals only.
    pub(super) fn rounds_interval(&self) -> bool {
        self.listed(&["timeinterval"]).is_some()
    }

    pub(super) fn start(&self) -> Result<Time, String> {
        let parse = |start: &str| {
            time(start).ok_or_else(|| format!("`{}` is not a start time", excerpt(start.as_bytes())))
        };
        self.setting(START_KEYS).map_or(Ok(Time::ZERO), parse)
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
        if units >= columns {
            last.truncate(units);
            let names = rows.next().filter(are_names).unwrap_or_default();
            for (label, name) in last.iter_mut().zip(names) {
                *label = Label { unit: label.unit, ..name };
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

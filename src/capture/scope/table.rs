//! The one reader of a scope's table, whoever wrote it: which column is the time, and what the others hold.

use super::dialects::Dialect;
use super::heading::Heading;
use super::labels::{Label, Unit, spice_node};
use super::{RowForm, ScopeColumn, ScopeLayout, is_missing, number};
use crate::analog::Spacing;
use crate::capture::Hints;
use crate::capture::csv::cells;
use crate::text::excerpt;
use crate::units::{Period, SECONDS, Time};

/// A time rises evenly if it stays within this part of its span from a straight line, or within one step.
const EVEN_WITHIN: f64 = 0.1;
/// A step is the stated interval if they differ by less than this part.
const SAME_STEP: f64 = 0.1;
const FEWEST_ROWS: usize = 4;
pub(super) const NO_TIME_AXIS: &str = "this simulation has no time axis; export a transient analysis (.tran)";
const PEAK_DETECTION: &str = "the table has the minimum and the maximum of peak detection for each time, which do not show which came first; record in the normal sampling mode";

/// The first rows of a block of numbers.
pub(super) struct Block {
    pub(super) form: RowForm,
    pub(super) rows: Vec<Vec<String>>,
}

/// What tells a row's time.
#[derive(Clone, Copy)]
enum Clock {
    /// With the power of ten that makes picoseconds of it.
    Time(usize, i32),
    RowNumber(usize),
    Position,
}

impl Block {
    fn numbers(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().filter_map(move |row| number(row.get(column)?.as_bytes()))
    }

    /// The mean step of a column that rises evenly.
    fn step(&self, column: usize) -> Option<f64> {
        let values: Vec<f64> = self.numbers(column).collect();
        let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
        let span = values.get(values.len().max(FEWEST_ROWS) - 1)? - values[0];
        let (step, slack) = (span / (values.len() - 1) as f64, steps().fold(EVEN_WITHIN * span, f64::max));
        let is_even = values
            .iter()
            .zip(0..)
            .all(|(value, row)| (value - values[0] - step * f64::from(row)).abs() <= slack);
        (is_even
            && steps().all(|step| step >= 0.0)
            && steps().filter(|step| *step > 0.0).count() + 1 >= FEWEST_ROWS)
            .then_some(step)
    }

    fn is_text(&self, column: usize) -> bool {
        let cells =
            self.rows.iter().filter_map(|row| row.get(column)).filter(|cell| !is_missing(cell.as_bytes()));
        cells.count() > 2 * self.numbers(column).count()
    }

    fn counts_rows(&self, column: usize) -> bool {
        self.step(column) == Some(1.0) && self.numbers(column).all(|number| number.fract() == 0.0)
    }

    fn has_only_levels(&self, column: usize) -> bool {
        // A row of bare levels is taken for what it is, so that a stray cell further down gets its own error.
        let is_plain =
            self.rows.first().is_some_and(|row| row.len() > 1 && row[1..].iter().all(|cell| cell.len() == 1));
        let mut cells =
            self.rows.iter().take(if is_plain { 1 } else { usize::MAX }).filter_map(|row| row.get(column));
        cells.all(|cell| cells::level(cell.as_bytes()).is_some() || number(cell.as_bytes()).is_none())
    }

    /// Whether each time has two rows, of which the second is never the lower.
    fn has_peak_pairs(&self, time: usize, voltages: &[usize]) -> bool {
        let pairs = |column| self.numbers(column).step_by(2).zip(self.numbers(column).skip(1).step_by(2));
        let all = || voltages.iter().flat_map(|column| pairs(*column));
        pairs(time).count() >= 2 * FEWEST_ROWS
            && pairs(time).all(|(a, b)| a == b)
            && all().all(|(least, most)| least <= most)
            && all().filter(|(least, most)| least < most).count() * 2 > all().count()
    }
}

/// Whether the labels or the cells show that most columns beside the time hold voltages, and not levels.
fn holds_voltages(labels: &[Label], block: &Block, time: Option<usize>) -> bool {
    let is_clock = |(column, label): &(usize, &Label)| {
        Some(*column) == time || matches!(label.unit, Some(Unit::Time(_) | Unit::RowNumber))
    };
    let others = || labels.iter().enumerate().filter(|column| !is_clock(column));
    let voltages = others().filter(|(column, label)| {
        matches!(label.unit, Some(Unit::Volts(_))) || !block.has_only_levels(*column)
    });
    // Logic 1.x can pack all its digital channels into one number, and sigrok may mix them with analog ones.
    let is_digital =
        labels.iter().any(|label| label.text.to_lowercase().starts_with("data[") || label.text == "logic");
    !is_digital && voltages.count() * 2 >= others().count().max(1)
}

/// The column that the labels name, or else the first one without a unit that rises evenly.
fn clock_column(labels: &[Label], block: &Block) -> Option<usize> {
    let is_time = |label: &Label| matches!(label.unit, Some(Unit::Time(_)));
    let by_label: [&dyn Fn(&Label) -> bool; 4] = [
        &|label| label.is_called_time() && is_time(label),
        &is_time,
        &|label| {
            label.is_called_time()
                && label.unit != Some(Unit::RowNumber)
                && !matches!(label.unit, Some(Unit::Volts(_)))
        },
        &|label| label.unit == Some(Unit::RowNumber),
    ];
    let rising = || {
        (0..labels.len()).filter(|column| {
            matches!(labels[*column].unit, None | Some(Unit::Other)) && block.step(*column).is_some()
        })
    };
    let by_values = || rising().find(|column| !block.counts_rows(*column)).or_else(|| rising().next());
    by_label.iter().find_map(|is_meant| labels.iter().position(is_meant)).or_else(by_values)
}

struct Table<'a> {
    heading: &'a Heading<'a>,
    block: &'a Block,
    labels: Vec<Label>,
    hints: &'a Hints,
    is_spice: bool,
    dialect: Option<&'static Dialect>,
    /// What the file does not say.
    assumed: Vec<String>,
}

/// `None` if it is no table of voltages.
pub(super) fn layout(
    heading: &Heading<'_>,
    block: &Block,
    hints: &Hints,
) -> Result<Option<ScopeLayout>, String> {
    let mut labels =
        heading.labels(block.rows.iter().map(Vec::len).take(FEWEST_ROWS).min().unwrap_or(0).max(1));
    // A channel may be called `S` or `T`.
    for (column, label) in labels.iter_mut().enumerate() {
        if ["s", "t"].contains(&&*label.text.to_lowercase()) && !block.numbers(column).is_sorted() {
            *label = Label { name: label.text.clone(), unit: Some(Unit::Volts(1.0)), ..label.clone() };
        }
    }
    let clock = clock_column(&labels, block);
    if !holds_voltages(&labels, block, clock) {
        return Ok(None);
    }
    let is_spice = labels.iter().any(|label| spice_node(&label.text).is_some());
    if is_spice && !clock.is_some_and(|column| labels[column].is_called_time()) {
        return Err(NO_TIME_AXIS.to_owned());
    }
    Table { heading, block, labels, hints, is_spice, dialect: heading.dialect(), assumed: Vec::new() }
        .layout(clock)
        .map(Some)
}

impl Table<'_> {
    fn clock(&mut self, column: usize) -> Result<Clock, String> {
        let (label, stated) = (&self.labels[column], self.heading.interval());
        let counts_rows = !label.is_called_time()
            && self.block.counts_rows(column)
            && (stated.is_some() || self.hints.time_unit.is_none());
        let by_interval = || {
            let (step, stated) = (self.block.step(column)?, stated?.rounded().0 as f64);
            (0..=SECONDS)
                .step_by(3)
                .find(|power| (step * 10_f64.powi(*power) / stated - 1.0).abs() < SAME_STEP)
        };
        let place = format!("column {}", column + 1);
        if self.block.numbers(column).next().is_none() {
            return Err(format!(
                "{place} is the time, but holds no plain numbers; save the time as seconds from the start"
            ));
        }
        match label.unit {
            Some(Unit::Time(power)) => return Ok(Clock::Time(column, power)),
            Some(Unit::RowNumber) => return Ok(Clock::RowNumber(column)),
            _ if counts_rows => {
                self.assumed.push(format!("{place} counts the samples"));
                return Ok(Clock::RowNumber(column));
            }
            _ => {}
        }
        let is_usual = self.is_spice || self.dialect.is_some();
        let is_known =
            label.unit.is_none() && self.heading.axis_unit().map_or(is_usual, |power| power == SECONDS);
        let power = self.hints.time_unit.or_else(by_interval).or(is_known.then_some(SECONDS)).ok_or_else(|| {
            let named = if label.text.is_empty() { place.clone() } else { format!("{place}, `{}`,", excerpt(label.text.as_bytes())) };
            format!("{named} is taken for the time, but its unit is not known; give it with --time-unit s, ms, us or ns")
        })?;
        if !(label.is_called_time() && (is_known || self.hints.time_unit.is_some())) {
            self.assumed.push(format!(
                "{place} is the time in {}",
                ["ps", "ns", "µs", "ms", "s"][power as usize / 3]
            ));
        }
        Ok(Clock::Time(column, power))
    }

    fn is_second_time(&self, column: usize) -> bool {
        let never_falls = self.block.numbers(column).is_sorted();
        self.labels[column].is_called_time() && never_falls
    }

    /// Refuses what would be read as something that it is not.
    fn check(&self, clock: Option<usize>, voltages: &[usize]) -> Result<(), String> {
        let Table { block, labels, .. } = self;
        if voltages.iter().any(|column| labels[*column].is_extreme())
            || clock.is_some_and(|time| block.has_peak_pairs(time, voltages))
        {
            return Err(PEAK_DETECTION.to_owned());
        }
        // A spreadsheet leaves a number with an exponent as it is.
        let numbers = || block.rows.iter().flatten().filter(|cell| number(cell.as_bytes()).is_some());
        if let Some(cell) = numbers()
            .find(|cell| cell.contains(','))
            .filter(|_| numbers().any(|cell| cell.contains('.') && !cell.contains(['e', 'E'])))
        {
            let cell = excerpt(cell.as_bytes());
            return Err(format!(
                "`{cell}` has a comma where other cells have a decimal point; save the numbers without thousands separators"
            ));
        }
        let Some(clock) = clock.filter(|clock| labels[*clock].is_called_time()) else { return Ok(()) };
        let slack = block.step(clock).unwrap_or(0.0) / 2.0;
        let differs = |other: &usize| {
            self.is_second_time(*other)
                && block.numbers(clock).zip(block.numbers(*other)).any(|(a, b)| (a - b).abs() > slack)
        };
        (0..labels.len()).find(differs).map_or(Ok(()), |other| {
            Err(format!(
                "columns {} and {} hold different times; save all channels on one time axis",
                clock + 1,
                other + 1
            ))
        })
    }

    fn voltage_unit(&self, column: usize) -> Option<f32> {
        match self.labels[column].unit {
            _ if self.block.is_text(column) => None,
            Some(Unit::Volts(volts)) => Some(volts),
            Some(_) => None,
            // ngspice may repeat the time before each vector.
            None if self.is_second_time(column) || self.block.counts_rows(column) => None,
            None => Some(if self.dialect.is_some_and(|dialect| dialect.in_millivolts) { 1e-3 } else { 1.0 }),
        }
    }

    fn layout(mut self, clock_column: Option<usize>) -> Result<ScopeLayout, String> {
        let clock = clock_column.map_or(Ok(Clock::Position), |column| self.clock(column))?;
        let given = self.hints.tick();
        let stated = given.filter(|_| self.heading.rounds_interval()).or(self.heading.interval());
        let spacing =
            if self.is_spice { Spacing::Exact } else { Spacing::Sampled(stated.map(Period::rounded)) };
        let mut layout = ScopeLayout::plain(self.block.form, spacing);
        if !matches!(clock, Clock::Time(..)) {
            let period = stated.or(given);
            layout.untimed = period
                .is_none()
                .then_some("no column is a time that rises evenly, and the table states no rate");
            layout.interval = period.map_or(Time::from_ns(1).0 as f64, |period| {
                *period.0.numer() as f64 / *period.0.denom() as f64
            });
            layout.start = self.heading.start()?;
        }
        let mut voltages = Vec::new();
        for column in 0..self.labels.len() {
            layout.columns.push(match clock {
                Clock::Time(own, power) if own == column => ScopeColumn::Time(10_f64.powi(power)),
                Clock::RowNumber(own) if own == column => ScopeColumn::Time(layout.interval),
                _ => self.voltage_unit(column).map_or(ScopeColumn::Ignored, ScopeColumn::Voltage),
            });
            voltages.extend(matches!(layout.columns[column], ScopeColumn::Voltage(_)).then_some(column));
        }
        self.check(clock_column, &voltages)?;
        for (column, number) in voltages.iter().copied().zip(1..) {
            let (label, source) = (&self.labels[column], self.heading.source(column));
            let own_name = self.heading.own_name(column);
            layout.has_names |= !label.is_only_a_unit() || source.is_some() || own_name.is_some();
            let unnamed = || Label::new(source.unwrap_or(&format!("CH{number}")));
            layout.channels.push(
                if label.is_only_a_unit() { unnamed() } else { label.clone() }.channel(own_name.as_deref()),
            );
        }
        if voltages.iter().any(|column| self.labels[*column].unit.is_none()) {
            let unit =
                self.dialect.map_or(Some("volts"), |dialect| dialect.in_millivolts.then_some("millivolts"));
            self.assumed.extend(unit.map(|unit| format!("the cells are {unit}")));
        }
        layout.assumed = (!self.assumed.is_empty()).then(|| {
            format!("the file does not say, so it is assumed that {}", self.assumed.join(", and that "))
        });
        layout.checked()
    }
}

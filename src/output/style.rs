//! Colour and tables for a terminal.

use std::fmt::{Display, Write};

use anstyle::{AnsiColor, Style};
use comfy_table::{
    Cell, CellAlignment, Color, ColumnConstraint, ContentArrangement, LineStyle, Table, presets,
};

use crate::event::Verdict;
use crate::policy::Standing;
use crate::rules::Severity;

const GUTTER: u16 = 2;

/// What a piece of text means to the reader. The names are CSS classes too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Tone {
    Plain,
    Quiet,
    Strong,
    Good,
    Doubt,
    Bad,
}

impl From<Verdict> for Tone {
    fn from(verdict: Verdict) -> Tone {
        match verdict {
            Verdict::Pass => Tone::Good,
            Verdict::Inconclusive => Tone::Doubt,
            Verdict::Fail => Tone::Bad,
        }
    }
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Tone {
        match severity {
            Severity::Note => Tone::Quiet,
            Severity::Warning => Tone::Doubt,
            Severity::Error => Tone::Bad,
        }
    }
}

impl From<Standing> for Tone {
    fn from(standing: Standing) -> Tone {
        if let Standing::Counts(verdict) = standing { verdict.into() } else { Tone::Quiet }
    }
}

/// What the output can show. The default suits a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub(crate) colour: bool,
    /// Tables then fit themselves to its width.
    pub(crate) terminal: bool,
}

/// Fits a table of figures to a narrow terminal by hiding columns, in the order given, since a
/// number broken over two lines would be misread.
pub(super) fn shed_columns(table: &mut Table, expendable: &[usize]) {
    table.set_content_arrangement(ContentArrangement::Disabled);
    let widths: Vec<usize> =
        table.column_max_content_widths().iter().map(|width| usize::from(width + GUTTER)).collect();
    let mut excess = table.width().map_or(0, |room| widths.iter().sum::<usize>().saturating_sub(room.into()));
    for &index in expendable {
        if let Some(column) = table.column_mut(index).filter(|_| excess > 0) {
            column.set_constraint(ColumnConstraint::Hidden);
            excess = excess.saturating_sub(widths[index]);
        }
    }
}

impl Look {
    pub(super) fn paint(self, tone: Tone, text: impl Display) -> String {
        let mut painted = String::new();
        self.append(&mut painted, tone, text);
        painted
    }

    pub(super) fn append(self, out: &mut String, tone: Tone, text: impl Display) {
        let style = match tone {
            Tone::Plain => Style::new(),
            Tone::Quiet => Style::new().dimmed(),
            Tone::Strong => Style::new().bold(),
            Tone::Good => AnsiColor::Green.on_default(),
            Tone::Doubt => AnsiColor::Yellow.on_default(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
        };
        // Writing to a string cannot fail.
        _ = if self.colour { write!(out, "{style}{text}{style:#}") } else { write!(out, "{text}") };
    }

    pub(super) fn cell(self, tone: Tone, text: impl Display) -> Cell {
        match tone {
            Tone::Good if self.colour => Cell::new(text).fg(Color::Green),
            Tone::Doubt if self.colour => Cell::new(text).fg(Color::Yellow),
            Tone::Bad if self.colour => Cell::new(text).fg(Color::Red),
            _ => Cell::new(text),
        }
    }

    /// A heading that starts with `>` is aligned right, as is its column.
    pub(super) fn table(self, headings: &[&str]) -> Table {
        let mut table = Table::new();
        table.load_style(presets::NOTHING.header_separator(LineStyle::none().fill('─')));
        table.set_header(headings.iter().map(|heading| heading.trim_start_matches('>')));
        for (column, heading) in table.column_iter_mut().zip(headings) {
            column.set_cell_alignment(if heading.starts_with('>') {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
            column.set_padding((0, GUTTER));
        }
        if self.terminal {
            table.set_content_arrangement(ContentArrangement::Dynamic);
        } else {
            table.force_no_tty();
        }
        if self.colour {
            table.enforce_styling().style_text_only();
        }
        table
    }
}

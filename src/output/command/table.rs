//! Tables for a terminal.

use std::fmt::Display;

use comfy_table::{
    Cell, CellAlignment, Color, ColumnConstraint, ContentArrangement, LineStyle, Table, presets,
};

use crate::output::style::{Look, Tone};

const GUTTER: u16 = 2;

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

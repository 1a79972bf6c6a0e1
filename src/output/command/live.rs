//! `display --live`: the glass, redrawn in place on a terminal.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::analysis::TimedReading;
use crate::output::glass_text;
use crate::output::style::Look;
use crate::stored::Label;

#[derive(Default)]
pub(crate) struct LiveGlass {
    /// The latest of each chip.
    readings: BTreeMap<Option<Label>, TimedReading>,
    has_news: bool,
    lines_drawn: usize,
}

impl LiveGlass {
    pub(super) fn take(&mut self, reading: &TimedReading) {
        // The first chip gets its label once a second one is found.
        self.readings.remove(&None);
        self.readings.insert(reading.label.clone(), reading.clone());
        self.has_news = true;
    }

    pub(super) fn draw(&mut self, out: &mut dyn Write, look: Look) -> io::Result<()> {
        if !std::mem::take(&mut self.has_news) {
            return Ok(());
        }
        let chip = |timed: &TimedReading| {
            glass_text::lines(&timed.reading).into_iter().chain([glass_text::timed_line(timed, look)])
        };
        let lines: Vec<String> = self.readings.values().flat_map(chip).collect();
        let up = std::mem::replace(&mut self.lines_drawn, lines.len());
        if up > 0 {
            write!(out, "\x1b[{up}F")?;
        }
        // Wrapping is off meanwhile, since a wrapped line would put the count of lines out.
        writeln!(out, "\x1b[J\x1b[?7l{}\x1b[?7h", lines.join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::{Address, Chip, Nibble};
    use crate::device::Ram;
    use crate::panel::Panel;
    use crate::units::Time;

    #[test]
    fn a_redraw_goes_up_as_many_lines_as_were_drawn() {
        let panel = Panel::named("pdc-6x1", Chip::named("ht1621").unwrap().geometry).unwrap();
        let (mut live, mut ram) = (LiveGlass::default(), Ram::unknown(32));
        (0..12).for_each(|cell| _ = ram.replace(Address(cell), Some(Nibble(0))));
        let mut draw = |segments| {
            ram.replace(Address(0), Some(Nibble(segments)));
            live.take(&TimedReading {
                since: Time::ZERO,
                reading: panel.read(&ram, None),
                doubtful: false,
                chip: 0,
                label: None,
            });
            let mut out = Vec::new();
            live.draw(&mut out, Look::default()).unwrap();
            String::from_utf8(out).unwrap()
        };
        let (one, seven) = (draw(0x6), draw(0xE));
        assert!(one.starts_with("\x1b[J") && one.contains("[     1]") && seven.contains("[     7]"));
        assert!(seven.starts_with(&format!("\x1b[{}F", one.lines().count())));
    }
}

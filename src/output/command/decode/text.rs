use std::io::{self, Write};

use super::repeats::Repeats;
use crate::analysis::ChipState;
use crate::bus::Line;
use crate::output::frame::lines::{HEADINGS, fault_line, frame_lines};
use crate::output::frame::notes::Notes;
use crate::output::frame::record::Record;
use crate::output::style::{Look, Tone};
use crate::output::wording;
use crate::settings::Settings;
use crate::stored::Label;
use crate::text::{counted, joined};
use crate::units::Sampling;

struct ListedChip {
    label: Option<Label>,
    settings: Settings,
    repeats: Repeats,
}

pub(crate) struct TextWriter<'a> {
    pub(super) out: &'a mut dyn Write,
    verbose: bool,
    look: Look,
    chips: Vec<ListedChip>,
    /// How many chips the headings that were last written are for.
    headed: usize,
}

impl<'a> TextWriter<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, verbose: bool, look: Look) -> TextWriter<'a> {
        TextWriter { out, verbose, look, chips: Vec::new(), headed: 0 }
    }

    pub(super) fn chip_found(&mut self, chip: &ChipState) {
        match self.chips.get_mut(chip.index.0) {
            Some(known) => known.label.clone_from(&chip.label),
            None => self.chips.push(ListedChip {
                label: chip.label.clone(),
                settings: chip.settings.clone(),
                repeats: Repeats::default(),
            }),
        }
    }

    /// With several chips, a first column says which one a line is about.
    fn labelled(&self, label: Option<&str>, lines: String) -> String {
        let Some(label) = label else { return lines };
        let labels = self.chips.iter().flat_map(|chip| &chip.label);
        let width = labels.map(|label| label.chars().count()).fold(Line::Cs.pin().len(), usize::max);
        lines.lines().map(|line| format!("{label:width$}  {line}\n")).collect()
    }

    fn headings(&mut self, sampling: Sampling) -> io::Result<()> {
        let named = |chip: &ListedChip| {
            let place = chip.label.as_ref().map_or(String::new(), |label| format!(" on {label}"));
            wording::chip_and_supply(&chip.settings) + &place
        };
        let gap = if self.headed > 0 { "\n" } else { "" };
        let names = joined(self.chips.iter().map(named), ", ");
        let legend = "@ marks an address, 0x is a command's constant in a driver, and (brackets) hold the bits as sent, D0 first";
        let headings = self.labelled((self.chips.len() > 1).then(|| Line::Cs.pin()), HEADINGS.to_owned());
        self.headed = self.chips.len();
        let text = format!("{gap}{names}; {sampling}\n{legend}\n\n{}", headings.trim_end());
        writeln!(self.out, "{}", self.look.paint(Tone::Quiet, text))
    }

    pub(super) fn record(&mut self, record: &mut Record, chip: &ChipState) -> io::Result<()> {
        if self.headed < self.chips.len() {
            self.headings(chip.sampling)?;
        }
        if !self.verbose {
            self.chips[chip.index.0].repeats.thin(record);
        }
        let notes = Notes::new(record, &chip.settings, self.verbose);
        let lines =
            self.labelled(chip.label.as_deref(), frame_lines(record, &notes, self.verbose, self.look));
        self.out.write_all(lines.as_bytes())
    }

    pub(super) fn finish(&mut self, hidden_frames: u64) -> io::Result<()> {
        if hidden_frames > 0 {
            let hidden = format!("hid {} that changed nothing", counted(hidden_frames, "frame"));
            writeln!(self.out, "{}", self.look.paint(Tone::Quiet, hidden))?;
        }
        let totals = |chip: &ListedChip| {
            let lines = chip
                .repeats
                .totals(&chip.settings)
                .into_iter()
                .map(|fault| fault_line(&fault, "  ", self.look));
            self.labelled(chip.label.as_deref(), lines.collect())
        };
        let totals: String = self.chips.iter().map(totals).collect();
        if !totals.is_empty() {
            write!(
                self.out,
                "\nThese faults recur, and were not shown every time (--verbose shows them all):\n{totals}"
            )?;
        }
        self.out.flush()
    }
}

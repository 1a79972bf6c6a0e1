//! `state`: the RAM and the configuration at one moment.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::style::{Look, Tone};
use super::{check_json, check_text, glass_text, json_line, readings, wording};
use crate::analysis::{Policy, Results};
use crate::device::Device;
use crate::panel::Reading;
use crate::text::in_fours;

const CELLS_PER_ROW: usize = 32;

/// Rows of hex, each headed by its first address.
pub(super) fn hex_rows(device: &Device) -> Vec<String> {
    let digits: Vec<char> = device.ram.digits().collect();
    let row = |(index, row): (usize, &[char])| {
        format!("{:<6}{}", format!("@{}", index * CELLS_PER_ROW), in_fours(row.iter().copied()))
    };
    digits.chunks(CELLS_PER_ROW).enumerate().map(row).collect()
}

/// Whether each crossing is set: a row for each common, a column for each segment.
pub(super) fn crossings(device: &Device) -> Vec<Vec<Option<bool>>> {
    let geometry = device.chip.geometry;
    let row = |com| (0..geometry.segments).map(|seg| device.ram.bit(geometry.bit_at(seg, com)?)).collect();
    (0..geometry.commons).map(row).collect()
}

pub(super) fn grid_rows(device: &Device) -> Vec<String> {
    let ruler: String =
        (0..device.chip.geometry.segments).step_by(4).map(|seg| format!("{seg:<5}")).collect();
    let rows = crossings(device).into_iter().enumerate().map(|(com, row)| {
        let driven = device.config.commons.is_none_or(|commons| com < commons.into());
        let cells = in_fours(row.into_iter().map(|set| set.map_or('?', |set| if set { '█' } else { '·' })));
        format!("COM{com:<3}{cells}{}", if driven { "" } else { "  not driven" })
    });
    [format!("SEG   {}", ruler.trim_end())].into_iter().chain(rows).collect()
}

pub(crate) fn text(
    out: &mut dyn Write,
    results: &Results,
    reading: Option<&Reading>,
    look: Look,
) -> io::Result<()> {
    let device = &results.device;
    let (tone, glass) = wording::glass(&device.config);
    writeln!(out, "{} at {}. {}", device.chip.name, results.end.stamp(), look.paint(tone, glass))?;
    if let Some(reading) = reading {
        writeln!(out, "\n{}", glass_text::lines(reading).join("\n"))?;
    }
    writeln!(out, "\n{} (? = not shown by the capture)", look.paint(Tone::Strong, "RAM"))?;
    writeln!(out, "{}\n\n{}\n", hex_rows(device).join("\n"), grid_rows(device).join("\n"))?;

    let mut table = look.table(&["setting", "value"]);
    for setting in device.config.settings() {
        table.add_row([setting.label, setting.value.as_deref().unwrap_or("unknown")]);
    }
    writeln!(out, "{}", table.trim_fmt())?;
    check_text::findings(out, "Likely causes", &results.findings.diagnoses(), &Policy::default(), look)
}

pub(crate) fn json(out: &mut dyn Write, results: &Results, reading: Option<&Reading>) -> io::Result<()> {
    let device = &results.device;
    let state = json!({
        "chip": device.chip.name,
        "at_ns": results.end,
        "ram": device.ram,
        "config": device.config,
        "lit": device.config.is_lit(),
        "display": reading.map(readings::object),
        "findings": results.findings.0.iter().map(check_json::finding).collect::<Value>(),
    });
    json_line(out, &state)
}

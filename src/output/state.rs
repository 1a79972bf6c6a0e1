//! `state`: the RAM and the configuration at one moment.

use std::io::{self, Write};

use serde_json::json;

use super::style::{Look, Tone};
use super::{Labelled, check_json::FindingJson, check_text, glass_text, json_line, readings, wording};
use crate::device::{Device, Staleness};
use crate::text::in_fours;
use crate::verdict::Outcome;

const CELLS_PER_ROW: usize = 32;

/// Rows of hex, each headed by its first address, with stale cells marked below.
pub(super) fn hex_rows(device: &Device) -> Vec<String> {
    let (digits, stale): (Vec<char>, _) = (device.ram.digits().collect(), stale_cells(device));
    let rows = digits.chunks(CELLS_PER_ROW).zip(stale.chunks(CELLS_PER_ROW)).enumerate().map(
        |(index, (row, stale))| {
            let marks = in_fours(stale.iter().map(|stale| if *stale { '~' } else { ' ' }));
            let marks = stale.contains(&true).then(|| format!("{:6}{marks}  stale", ""));
            [
                Some(format!(
                    "{:<6}{}",
                    format!("@{}", index * CELLS_PER_ROW),
                    in_fours(row.iter().copied())
                )),
                marks,
            ]
        },
    );
    rows.flatten().flatten().collect()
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

pub(crate) fn text(out: &mut dyn Write, outcome: &Outcome, look: Look) -> io::Result<()> {
    let device = &outcome.device;
    let (tone, glass) = wording::glass(device);
    writeln!(
        out,
        "{}{} at {}. {}",
        look.paint(Tone::Strong, outcome.prefix()),
        device.chip.name,
        outcome.end.stamp(),
        look.paint(tone, glass)
    )?;
    wording::staleness(device).map_or(Ok(()), |text| writeln!(out, "{text}"))?;
    if let Some(reading) = outcome.state.reading() {
        writeln!(out, "\n{}", glass_text::lines(reading).join("\n"))?;
    }
    writeln!(out, "\n{} (? = not shown by the capture)", look.paint(Tone::Strong, "RAM"))?;
    writeln!(out, "{}\n\n{}\n", hex_rows(device).join("\n"), grid_rows(device).join("\n"))?;

    let mut table = look.table(&["setting", "value"]);
    for (label, value) in settings(device) {
        table.add_row([label, value.as_deref().unwrap_or("unknown")]);
    }
    writeln!(out, "{}", table.trim_fmt())?;
    let causes = outcome.causes();
    check_text::findings(out, "Likely causes", &causes, outcome, check_text::Depth::Full, look)?;
    let doubts: Vec<_> = outcome
        .findings
        .others()
        .into_iter()
        .filter(|finding| finding.id.is_doubt() || finding.casts_doubt())
        .collect();
    check_text::findings(
        out,
        "What the capture leaves open",
        &doubts,
        outcome,
        check_text::Depth::Full,
        look,
    )?;
    wording::what_is_left(outcome).map_or(Ok(()), |text| writeln!(out, "\n{text}"))
}

/// Each setting's label and value, marked if it is stale.
pub(super) fn settings(device: &Device) -> Vec<(&'static str, Option<String>)> {
    let both = device.config.settings().into_iter().zip(device.fresh_config.settings());
    both.map(|(seen, fresh)| (seen.label, fresh.value.or_else(|| Some(format!("{} (stale)", seen.value?)))))
        .collect()
}

fn stale_cells(device: &Device) -> Vec<bool> {
    device.ram.cells().iter().zip(device.fresh_ram.cells()).map(|(seen, fresh)| seen != fresh).collect()
}

pub(crate) fn json(out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    let device = &outcome.device;
    let stale = device.stale_part().map(|Staleness { rule, since }| {
        let cells: Vec<usize> = stale_cells(device)
            .into_iter()
            .enumerate()
            .filter(|(_, stale)| *stale)
            .map(|(address, _)| address)
            .collect();
        let both = device.config.settings().into_iter().zip(device.fresh_config.settings());
        let keys: Vec<_> =
            both.filter(|(seen, fresh)| seen.value != fresh.value).map(|(seen, _)| seen.key).collect();
        json!({ "because": rule, "since_ns": since, "ram": cells, "config": keys })
    });
    let state = json!({
        "chip": device.chip.name,
        "at_ns": outcome.end,
        "ram": device.ram,
        "config": device.config,
        "lit": device.config.is_lit(),
        "stale": stale,
        "display": outcome.state.reading().map(readings::object),
        "findings": outcome.findings.0.iter().map(FindingJson::new).collect::<Vec<_>>(),
    });
    json_line(out, &Labelled::new(state, &outcome.label))
}

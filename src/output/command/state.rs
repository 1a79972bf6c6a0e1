//! `state`: the RAM and the configuration at one moment.

use std::io::{self, Write};

use serde_json::json;

use super::check_json::FindingJson;
use super::{Labelled, check_text, json_line, readings};
use crate::device::Staleness;
use crate::output::device_text::{grid_rows, hex_rows, settings, stale_cells};
use crate::output::style::{Look, Tone};
use crate::output::{glass_text, wording};
use crate::verdict::Outcome;

pub(crate) fn text(out: &mut dyn Write, outcome: &Outcome, look: Look) -> io::Result<()> {
    let device = &outcome.device;
    let (tone, glass) = wording::glass(outcome);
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

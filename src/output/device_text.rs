//! The RAM and the configuration, in rows of text.

use crate::device::Device;
use crate::text::in_fours;

const CELLS_PER_ROW: usize = 32;

/// Rows of hex, each headed by its first address, with stale cells marked below.
pub(super) fn hex_rows(device: &Device) -> Vec<String> {
    let (digits, stale): (Vec<char>, _) = (device.ram.digits().collect(), stale_cells(device));
    let rows = digits.chunks(CELLS_PER_ROW).zip(stale.chunks(CELLS_PER_ROW)).enumerate().map(
        |(index, (row, stale))| {
            let marks = in_fours(stale.iter().map(|stale| if *stale { '~' } else { ' ' }));
            let marks = stale.contains(&true).then(|| format!("{:6}{marks}  stale", ""));
            [Some(format!("@{:<5}{}", index * CELLS_PER_ROW, in_fours(row.iter().copied()))), marks]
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

/// Each setting's label and value, marked if it is stale.
pub(super) fn settings(device: &Device) -> Vec<(&'static str, Option<String>)> {
    let both = device.config.settings().into_iter().zip(device.fresh_config.settings());
    both.map(|(seen, fresh)| (seen.label, fresh.value.or_else(|| Some(format!("{} (stale)", seen.value?)))))
        .collect()
}

pub(super) fn stale_cells(device: &Device) -> Vec<bool> {
    device.ram.cells().iter().zip(device.fresh_ram.cells()).map(|(seen, fresh)| seen != fresh).collect()
}

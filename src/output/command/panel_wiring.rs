//! `panel`: a panel's wiring, by digit and by address.

use std::io::{self, Write};

use crate::chip::{Address, Geometry, RamBit};
use crate::output::style::{Look, Tone};
use crate::panel::{Drive, Panel};

pub(crate) fn write(out: &mut dyn Write, panel: &Panel, geometry: Geometry, look: Look) -> io::Result<()> {
    let name = look.paint(Tone::Strong, &panel.name);
    writeln!(out, "{name}: each entry is ADDRESS.BIT, and digits count from the left")?;
    for field in &panel.fields {
        let digits: Vec<Vec<_>> =
            field.digits.iter().map(|digit| digit.drives(field.kind).collect()).collect();
        let columns: Vec<usize> = (0..digits[0].len())
            .filter(|column| digits.iter().any(|drives| drives[*column].1 != Drive::Absent))
            .collect();
        let headings = columns.iter().map(|column| digits[0][*column].0);
        let mut table = look.table(&[&*field.name].into_iter().chain(headings).collect::<Vec<_>>());
        for (drives, number) in digits.iter().zip(1..) {
            let cell = |column: &usize| {
                Some(drives[*column].1)
                    .filter(|drive| *drive != Drive::Absent)
                    .map_or("-".to_owned(), |drive| drive.to_string())
            };
            table.add_row([format!("digit {number}")].into_iter().chain(columns.iter().map(cell)));
        }
        writeln!(out, "\n{}", table.trim_fmt())?;
    }

    let wiring = panel.wiring();
    let mut addresses: Vec<Address> = wiring.keys().map(|bit| bit.address()).collect();
    addresses.dedup();
    let mut table = look.table(&[">address", "pins", "D0", "D1", "D2", "D3"]);
    for address in addresses {
        let (seg, com) = geometry.seg_com(RamBit::new(address, 0));
        let lit = (0..4)
            .map(|bit| wiring.get(&RamBit::new(address, bit)).cloned().unwrap_or_else(|| "-".to_owned()));
        table.add_row([address.to_string(), format!("SEG{seg} COM{com}-{}", com + 3)].into_iter().chain(lit));
    }
    writeln!(out, "\n{}", table.trim_fmt())
}

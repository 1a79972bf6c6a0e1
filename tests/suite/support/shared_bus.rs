//! Traffic for several chips.

use super::{NS, Ps, Row, Wave, files};

/// A bus on which each stretch of traffic goes to the /CS that was last chosen.
#[derive(Default)]
pub struct SharedBus {
    pub wave: Wave,
    chosen: Vec<(Ps, usize)>,
}

impl SharedBus {
    pub fn to(&mut self, chip: usize) -> &mut Wave {
        self.chosen.push((self.wave.now, chip));
        &mut self.wave
    }

    pub fn vcd(&self, selects: &[&str]) -> String {
        let rewired = |row: Row| {
            let chip = self.chosen[self.chosen.partition_point(|(from, _)| *from <= row.time).max(1) - 1].1;
            let cs = (0..selects.len()).map(|other| if other == chip { row.levels[0] } else { b'1' });
            Row { levels: cs.chain([row.levels[1], row.levels[3]]).collect(), ..row }
        };
        let rows: Vec<Row> = self.wave.recording().into_iter().map(rewired).collect();
        files::vcd_header(&[selects, &["WR", "DATA"]].concat(), NS) + &files::vcd_body(&[], &rows, NS)
    }
}

//! Evenly sampled voltages as 32-bit floats, a stream for each channel.

use std::io::Read;

use super::scale::Scale;
use super::voltages::VoltageReader;
use super::{CaptureError, Flow};
use crate::analog::Rows;
use crate::units::{OUT_OF_RANGE, Time};

const ROWS_PER_READ: u64 = 8 << 10;

pub(super) struct Floats<'a> {
    pub(super) streams: Vec<Box<dyn Read + 'a>>,
    pub(super) start: Time,
    pub(super) scale: Scale,
    /// How many the header promises, if it says.
    pub(super) promised: Option<u64>,
    pub(super) count: u64,
    pub(super) is_cut: bool,
}

impl VoltageReader for Floats<'_> {
    fn read(&mut self, rows: &mut Rows) -> Result<Flow, CaptureError> {
        let wanted = self.promised.map_or(ROWS_PER_READ, |promised| ROWS_PER_READ.min(promised - self.count));
        let mut chunks = vec![Vec::new(); self.streams.len()];
        for (stream, bytes) in self.streams.iter_mut().zip(&mut chunks) {
            stream.take(4 * wanted).read_to_end(bytes)?;
        }
        let count = chunks.iter().map(|bytes| bytes.len() / 4).min().unwrap_or(0);
        self.is_cut = chunks.iter().any(|bytes| bytes.len() != 4 * count)
            || self.promised.is_some() && (count as u64) < wanted;
        let values = |bytes: &Vec<u8>| {
            bytes.as_chunks().0[..count].iter().map(|value| f32::from_le_bytes(*value)).collect::<Vec<_>>()
        };
        let columns: Vec<Vec<f32>> = chunks.iter().map(values).collect();
        if let Some(row) = columns.iter().find_map(|column| column.iter().position(|value| value.is_nan())) {
            return Err(CaptureError::new(format!(
                "analog sample {} is not a number",
                self.count + row as u64
            )));
        }
        let time = |row| Time::checked(i128::from(self.start.0) + i128::from(self.scale.time(row as i64)?.0));
        let times: Option<Vec<Time>> = (self.count..self.count + count as u64).map(time).collect();
        rows.times.extend(times.ok_or_else(|| CaptureError::new(OUT_OF_RANGE))?);
        rows.columns.iter_mut().zip(columns).for_each(|(all, new)| all.extend(new));
        self.count += count as u64;
        Ok(if count as u64 == ROWS_PER_READ { Flow::More } else { Flow::End })
    }

    fn truncation(&self) -> Option<String> {
        self.is_cut.then(|| format!("the analog samples are cut off after {}; the rest is lost", self.count))
    }
}

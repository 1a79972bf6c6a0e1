//! A simulated run as a VCD.

use std::io::{self, Write};

use super::{PinChange, PinId};
use crate::units::Time;

const NANOSECOND: Time = Time::from_ns(1);

pub(crate) fn is_whole_nanoseconds(change: &PinChange) -> bool {
    change.at.time.0 % NANOSECOND.0 == 0
}

pub(crate) struct Waveform<'a> {
    /// Those to show, each with its name.
    pub(crate) pins: &'a [(PinId, String)],
    /// Whether every change [`is_whole_nanoseconds`]. Viewers are far slower with picoseconds.
    pub(crate) in_nanoseconds: bool,
    pub(crate) end: Time,
}

impl Waveform<'_> {
    pub(crate) fn write(&self, changes: impl Iterator<Item = PinChange>, out: impl Write) -> io::Result<()> {
        let (tick, unit) = match self.in_nanoseconds {
            true => (NANOSECOND.0 as u64, vcd::TimescaleUnit::NS),
            false => (1, vcd::TimescaleUnit::PS),
        };
        let mut vcd = vcd::Writer::new(out);
        vcd.comment("Simulated by the ht162x virtual chip")?;
        vcd.timescale(1, unit)?;
        vcd.add_module("ht162x")?;
        let mut ids = [None; PinId::COUNT];
        for (pin, name) in self.pins {
            ids[pin.index()] = Some(vcd.add_wire(1, name)?);
        }
        vcd.upscope()?;
        vcd.enddefinitions()?;
        vcd.timestamp(0)?;
        ids.iter().flatten().try_for_each(|id| vcd.change_scalar(*id, true))?;
        let mut written = Time::ZERO;
        for PinChange { at, pin, high } in changes {
            if std::mem::replace(&mut written, at.time) != at.time {
                vcd.timestamp(at.time.0 as u64 / tick)?;
            }
            ids[pin.index()].map_or(Ok(()), |id| vcd.change_scalar(id, high))?;
        }
        if written < self.end {
            vcd.timestamp((self.end.0 as u64).div_ceil(tick))?;
        }
        vcd.flush()
    }
}

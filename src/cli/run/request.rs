//! What a program under test asks for, a line at a time. docs/driver-tests.md has the protocol.

use std::ops::RangeInclusive;

use crate::library::simulation::{PinId, SpiPort};
use crate::units::Time;

/// All else that a program prints is its own output.
pub(super) const MARKER: &[u8] = b"@ht162x ";

#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    Output(PinId),
    /// With whether it is pulled up.
    Input(PinId, bool),
    Write(PinId, bool),
    Read(PinId),
    Delay(Time),
    Time,
    Idle,
    Spi {
        port: SpiPort,
        bits: u32,
        word: u32,
    },
}

fn number(word: &str, what: &str, range: RangeInclusive<u64>) -> Result<u64, String> {
    let number = word.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("{what} must be from {} to {}", range.start(), range.end()))
}

fn pin(word: &str) -> Result<PinId, String> {
    number(word, "a pin", 0..=u8::MAX.into()).map(|number| PinId(number as u8))
}

fn level(word: &str) -> Result<bool, String> {
    number(word, "a level", 0..=1).map(|level| level == 1)
}

impl Request {
    /// `line` is what follows the [`MARKER`].
    pub(super) fn parse(line: &str) -> Result<Request, String> {
        const MOST_HZ: u64 = 1_000_000_000;
        Ok(match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["output", id] => Request::Output(pin(id)?),
            ["input", id, pull_up] => Request::Input(pin(id)?, level(pull_up)?),
            ["write", id, high] => Request::Write(pin(id)?, level(high)?),
            ["read", id] => Request::Read(pin(id)?),
            ["delay", ns] => {
                let ns = number(ns, "a delay", 0..=u64::MAX)?;
                Request::Delay(Time::from_ns(ns.try_into().unwrap_or(i64::MAX)))
            }
            ["time"] => Request::Time,
            ["idle"] => Request::Idle,
            ["spi", clock, data, mode, hz, bits, word] => {
                let mode = number(mode, "an SPI mode", 0..=3)?;
                let port = SpiPort {
                    clock: pin(clock)?,
                    data: pin(data)?,
                    idles_high: mode & 2 != 0,
                    samples_second_edge: mode & 1 != 0,
                    hz: number(hz, "an SPI rate", 1..=MOST_HZ)? as u32,
                };
                let bits = number(bits, "the number of bits", 0..=u32::BITS.into())? as u32;
                Request::Spi { port, bits, word: number(word, "a word", 0..=u32::MAX.into())? as u32 }
            }
            _ => return Err("there is no such request".to_owned()),
        })
    }
}

//! Chips as data: geometry, command table and limits, each read from a TOML profile.

mod analog_limits;
mod builtin;
mod commands;
mod config;
mod geometry;
mod limits;
mod profile;

use std::sync::Arc;

pub(crate) use analog_limits::{Allowed, AnalogLimit, AnalogLimits, AnalogRule, Magnitude};
pub(crate) use builtin::{builtin_chips, builtin_command};
pub(crate) use commands::{Code, Command, CommandTable, Counter};
#[cfg(feature = "cli")]
pub(crate) use config::Setting;
pub use config::{Bias, ClockSource, Config, Switch};
pub(crate) use geometry::{Address, Geometry, Nibble, RamBit};
pub use limits::TimingRule;
pub(crate) use limits::{Basis, Limit, Limits};

use crate::stored::{Document, FileError, Label};
use crate::text::{excerpt, joined, suggestion};
use crate::units::Volts;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ChipError {
    #[error("no chip is called `{name}` (built in: {known}; or give the path of a profile){hint}")]
    Unknown { name: String, known: String, hint: String },
    #[error("{supply} is outside the supply range of the {chip}, {} to {}", range[0], range[1])]
    Supply { chip: Label, supply: Volts, range: [Volts; 2] },
    #[error(transparent)]
    Profile(#[from] FileError),
}

#[derive(Debug)]
pub(crate) struct Chip {
    pub(crate) name: Label,
    pub(crate) aliases: Vec<Label>,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) source: Label,
    pub(crate) geometry: Geometry,
    pub(crate) supply: [Volts; 2],
    /// The chip whose limits stand in for this one's.
    pub(crate) borrows_from: Option<Label>,
    /// The slowest, nominal and fastest RC oscillator, in kHz.
    pub(crate) rc_khz: Option<[u16; 3]>,
    /// Settings that no command changes.
    pub(crate) fixed: Config,
    pub(crate) power_on: Config,
    pub(crate) commands: CommandTable,
    pub(crate) analog_limits: AnalogLimits,
    limits_3v: Limits,
    limits_5v: Limits,
}

impl Chip {
    pub(crate) const DEFAULT: &str = "ht1621";

    pub(crate) fn from_document(document: &Document) -> Result<Arc<Chip>, ChipError> {
        Ok(Arc::new(profile::parse(document)?))
    }

    pub(crate) fn named(name: &str) -> Result<Arc<Chip>, ChipError> {
        builtin::find(name).ok_or_else(|| {
            let names = || builtin_chips().map(|chip| &*chip.name);
            ChipError::Unknown {
                name: excerpt(name.as_bytes()),
                known: joined(names(), ", "),
                hint: suggestion(name, names()),
            }
        })
    }

    /// 3 V, the stricter column, or the nearest supply that the chip takes.
    pub(crate) fn default_supply(&self) -> Volts {
        Volts::THREE.clamp(self.supply[0], self.supply[1])
    }

    pub(crate) fn limits(&self, supply: Volts) -> Result<Limits, ChipError> {
        if !(self.supply[0]..=self.supply[1]).contains(&supply) {
            return Err(ChipError::Supply { chip: self.name.clone(), supply, range: self.supply });
        }
        Ok(if supply < Limits::HIGH_SUPPLY { self.limits_3v } else { self.limits_5v })
    }

    /// One supply for each datasheet column that the chip's range reaches, with its limits.
    pub(crate) fn columns(&self) -> Vec<(Volts, Limits)> {
        let mut supplies = vec![self.default_supply()];
        if supplies[0] < Limits::HIGH_SUPPLY && self.supply[1] >= Limits::HIGH_SUPPLY {
            supplies.push(Volts::FIVE.min(self.supply[1]));
        }
        supplies.into_iter().filter_map(|supply| Some((supply, self.limits(supply).ok()?))).collect()
    }
}

//! The settings that commands change.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::text::named_enum;

named_enum! {
    /// A setting that is either on or off.
    pub enum Switch {
        /// Disabled.
        Off = "off",
        /// Enabled.
        On = "on",
    }
}

named_enum! {
    /// What clocks the chip.
    #[non_exhaustive]
    pub enum ClockSource {
        /// The on-chip RC oscillator.
        Rc = "rc",
        /// A 32 kHz crystal.
        Crystal = "crystal",
        /// A clock fed in from outside.
        External = "external",
    }
}

named_enum! {
    /// The LCD drive bias.
    #[non_exhaustive]
    pub enum Bias {
        /// 1/2 bias.
        Half = "1/2",
        /// 1/3 bias.
        Third = "1/3",
        /// 1/4 bias.
        Quarter = "1/4",
        /// 1/5 bias.
        Fifth = "1/5",
    }
}

macro_rules! settings {
    ($($key:ident: $kind:ty = $label:literal,)*) => {
        /// The chip's configuration. `None` is a setting that the traffic has not shown.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Config {
            $(#[doc = concat!("The ", $label, ".")] pub $key: Option<$kind>,)*
        }

        impl Config {
            /// These settings, overridden by the ones that `change` has.
            pub(crate) fn with(self, change: &Config) -> Config {
                Config { $($key: change.$key.or(self.$key),)* }
            }

            /// What is certain when the chip may be in either configuration.
            pub(crate) fn agreed(self, other: Config) -> Config {
                Config { $($key: self.$key.filter(|_| self.$key == other.$key),)* }
            }

            pub(crate) fn settings(&self) -> Vec<Setting> {
                vec![$(Setting { key: stringify!($key), label: $label, value: self.$key.map(|v| v.to_string()) },)*]
            }
        }
    };
}

settings! {
    system: Switch = "system oscillator",
    lcd: Switch = "LCD bias generator",
    clock: ClockSource = "clock source",
    bias: Bias = "bias",
    commons: u8 = "commons",
    tone: Switch = "tone",
    pitch_hz: u16 = "tone pitch (Hz)",
    timer: Switch = "time-base output",
    watchdog: Switch = "watchdog",
    irq: Switch = "/IRQ output",
    time_base_hz: NonZeroU16 = "time-base rate (Hz)",
    test_mode: Switch = "test mode",
}

pub(crate) struct Setting {
    pub(crate) key: &'static str,
    pub(crate) label: &'static str,
    pub(crate) value: Option<String>,
}

impl Config {
    /// Whether the glass shows anything: it takes both the system and the LCD on.
    pub fn is_lit(&self) -> Option<bool> {
        match (self.system, self.lcd) {
            (Some(Switch::Off), _) | (_, Some(Switch::Off)) => Some(false),
            (Some(Switch::On), Some(Switch::On)) => Some(true),
            _ => None,
        }
    }
}

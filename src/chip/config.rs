//! The settings that commands change.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::named::named_enum;

named_enum! {
    /// A setting that is either on or off.
    pub enum Switch {
        /// Disabled.
        Off,
        /// Enabled.
        On,
    }
}

named_enum! {
    /// What clocks the chip.
    #[non_exhaustive]
    pub enum ClockSource {
        /// The on-chip RC oscillator.
        Rc,
        /// A 32 kHz crystal.
        Crystal,
        /// A clock fed in from outside.
        External,
    }
}

named_enum! {
    /// The LCD drive bias.
    #[non_exhaustive]
    pub enum Bias {
        /// 1/2 bias.
        #[serde(rename = "1/2")]
        #[strum(serialize = "1/2")]
        Half,
        /// 1/3 bias.
        #[serde(rename = "1/3")]
        #[strum(serialize = "1/3")]
        Third,
        /// 1/4 bias.
        #[serde(rename = "1/4")]
        #[strum(serialize = "1/4")]
        Quarter,
        /// 1/5 bias.
        #[serde(rename = "1/5")]
        #[strum(serialize = "1/5")]
        Fifth,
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
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) label: &'static str,
    pub(crate) value: Option<String>,
}

impl Config {
    /// Which of the two commands that light the glass have left no trace.
    pub(crate) fn unseen_start_up(&self) -> Vec<&'static str> {
        let unseen = [(self.system, "SYS EN"), (self.lcd, "LCD ON")]
            .into_iter()
            .filter(|(setting, _)| setting.is_none());
        unseen.map(|(_, command)| command).collect()
    }

    /// Whether the chip is set to drive the glass: it takes both the system and the LCD on.
    pub fn is_lit(&self) -> Option<bool> {
        match (self.system, self.lcd) {
            (Some(Switch::Off), _) | (_, Some(Switch::Off)) => Some(false),
            (Some(Switch::On), Some(Switch::On)) => Some(true),
            _ => None,
        }
    }
}

//! The page's controls. Each stands for a flag of the command, and means just what that does.

use std::collections::BTreeMap;
use std::io::Read;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use strum::VariantArray;

use crate::bus::Line;
use crate::chip::{Chip, builtin_chips};
use crate::error::Error;
use crate::library::Setup;
use crate::panel::{self, Panel};
use crate::shell::{flag_with_value, shell_word};
use crate::stored::Document;
use crate::text::printable;
use crate::units::{self, Volts};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Deserialize,
    Serialize,
    strum::IntoStaticStr,
    VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Control {
    Chip,
    Vdd,
    Panel,
    SampleRate,
    PowerOn,
    Cs,
    Wr,
    Rd,
    Data,
    SecondCs,
    Invert,
    Deglitch,
    TimeUnit,
    Raw,
    StartsAtFrame,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase", tag = "kind")]
enum Widget {
    Tick,
    Text {
        example: &'static str,
    },
    /// `empty` is what no choice is called, if that is allowed.
    Choice {
        empty: Option<&'static str>,
        choices: Vec<&'static str>,
    },
    /// A choice among the capture's channels.
    Channel {
        empty: &'static str,
        choices: Vec<&'static str>,
    },
}

impl Control {
    pub(super) fn flag(self) -> &'static str {
        if self == Control::SecondCs { Line::Cs.flag() } else { self.into() }
    }

    /// Its label, and what it is for.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Control::Chip => ("Chip", "The chip on the board"),
            Control::Vdd => ("Supply", "The chip's supply in volts. The 5 V timing applies from 4.5 V up"),
            Control::Panel => ("Panel", "How the display is wired, to read it as digits"),
            Control::SampleRate => {
                ("Sample rate", "The analyzer's rate, such as 24MHz, or exact for a simulation")
            }
            Control::PowerOn => (
                "Starts at power-on",
                "The recording began before the chip had power, so a command that is not in it was never sent",
            ),
            Control::Cs => ("/CS", "The channel that is the chip select"),
            Control::Wr => ("/WR", "The channel that is the write clock"),
            Control::Rd => ("/RD", "The channel that is the read clock"),
            Control::Data => ("DATA", "The channel that is DATA"),
            Control::SecondCs => ("Second /CS", "If you chose a /CS, that of another chip on the same bus"),
            Control::Invert => ("Inverted line", "A line that was probed through an inverter"),
            Control::Deglitch => ("Glitch filter", "Pulses shorter than this are removed"),
            Control::TimeUnit => ("Time unit", "The unit of a CSV's time column, if its heading gives none"),
            Control::Raw => ("Raw sample bits", "The file is raw samples of this many bits"),
            Control::StartsAtFrame => (
                "Triggered on /CS",
                "The recording was triggered by /CS falling, so no bit of its first frame is missing",
            ),
        }
    }

    pub(super) fn is_tick(self) -> bool {
        matches!(self.widget(), Widget::Tick)
    }

    fn widget(self) -> Widget {
        let choice = |empty, choices| Widget::Choice { empty: Some(empty), choices };
        match self {
            Control::Chip => {
                let others = builtin_chips().map(|chip| &*chip.name).filter(|name| *name != Chip::DEFAULT);
                Widget::Choice { empty: None, choices: [Chip::DEFAULT].into_iter().chain(others).collect() }
            }
            Control::Vdd => Widget::Text { example: "3 V" },
            Control::Panel => choice("none", panel::builtins().map(|(name, _)| name).collect()),
            Control::SampleRate => Widget::Text { example: "from the file" },
            Control::PowerOn | Control::StartsAtFrame => Widget::Tick,
            Control::Cs | Control::Wr | Control::Data => {
                Widget::Channel { empty: "find it", choices: Vec::new() }
            }
            Control::Rd => Widget::Channel { empty: "find it", choices: vec!["none"] },
            Control::SecondCs => Widget::Channel { empty: "none", choices: Vec::new() },
            Control::Invert => choice("none", Line::ALL.map(Line::flag).into()),
            Control::Deglitch => Widget::Text { example: "as in 100ns" },
            Control::TimeUnit => choice("from the file", vec!["s", "ms", "us", "ns", "ps"]),
            Control::Raw => Widget::Text { example: "as in 8" },
        }
    }

    fn apply(
        self,
        value: &str,
        mut setup: Setup,
        open_panel: &dyn Fn() -> Box<dyn Read>,
    ) -> Result<Setup, Box<dyn std::error::Error>> {
        match self {
            Control::Chip => {}
            Control::Vdd => {
                let supply: Volts = value.parse()?;
                setup = setup.try_with(|settings| settings.state_supply(supply))?;
            }
            Control::Panel => {
                let geometry = setup.settings().chip.geometry;
                setup = setup.with_panel(match Panel::is_builtin(value) {
                    true => Panel::named(value, geometry)?,
                    false => Panel::from_document(&Document::read(value, open_panel())?, geometry)?,
                })?;
            }
            Control::SampleRate => setup.sample_period = Some(units::sample_period(value)?),
            Control::PowerOn => setup = setup.power_on(),
            Control::Cs => setup = setup.channel(Line::Cs, value),
            Control::Wr => setup = setup.channel(Line::Wr, value),
            Control::Rd => setup = setup.channel(Line::Rd, value),
            Control::Data => setup = setup.channel(Line::Data, value),
            Control::SecondCs if setup.channels.names_chips() => {
                setup.channels.more_cs.push(value.to_owned())
            }
            Control::SecondCs => {
                return Err("a second chip was chosen, so choose the first chip's channel too".into());
            }
            Control::Invert => setup = setup.invert(Line::named(value)?),
            Control::Deglitch => setup = setup.deglitch(units::duration(value)?),
            Control::TimeUnit => setup.hints.time_unit = units::time_unit(value),
            Control::Raw => {
                let bits = value.parse().ok().filter(|bits| (1..=64).contains(bits));
                setup.hints.raw_bits = Some(bits.ok_or("give a number from 1 to 64")?);
            }
            Control::StartsAtFrame => setup = setup.starts_at_frame(),
        }
        Ok(setup)
    }
}

/// For the page to build them from.
pub(super) fn listing() -> Value {
    const USUAL: [Control; 5] =
        [Control::Chip, Control::Vdd, Control::Panel, Control::SampleRate, Control::PowerOn];
    let entry = |control: &Control| {
        let (label, help) = control.words();
        json!({ "name": control, "label": label, "help": help, "widget": control.widget(), "isFolded": !USUAL.contains(control) })
    };
    Control::VARIANTS.iter().map(entry).collect()
}

/// What the controls are set to.
#[derive(Debug, Default, Deserialize)]
pub(super) struct Options {
    /// Those that are neither empty nor unticked.
    pub(super) values: BTreeMap<Control, String>,
}

impl Options {
    /// `open_panel` gives the panel's file, and is called only if that is not built in.
    pub(super) fn setup(&self, open_panel: &dyn Fn() -> Box<dyn Read>) -> Result<Setup, Error> {
        let setup = Setup::chip(self.values.get(&Control::Chip).map_or(Chip::DEFAULT, String::as_str))?;
        self.values.iter().try_fold(setup, |setup, (control, value)| {
            let applied = control.apply(value, setup, open_panel);
            applied.map_err(|cause| Error::setup(format!("--{}: {cause}", control.flag())))
        })
    }

    /// `start` is the command up to its file.
    pub(super) fn command_line(&self, start: &str, file: &str) -> String {
        let file = printable(file);
        let mut line = format!(
            "{start} {}",
            shell_word(&if file.starts_with('-') { format!("./{file}") } else { file })
        );
        for (control, value) in &self.values {
            if control.is_tick() {
                line += &format!(" --{}", control.flag());
            } else if (*control, &**value) != (Control::Chip, Chip::DEFAULT) {
                line += &format!(" {}", flag_with_value(control.flag(), &printable(value)));
            }
        }
        line
    }
}

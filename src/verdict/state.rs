use crate::chip::Config;
use crate::device::Device;
use crate::panel::Reading;
use crate::settings::Settings;

/// The chip at one moment, as far as the traffic has shown it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    ram: Vec<Option<u8>>,
    config: Config,
    /// With its text.
    reading: Option<(Reading, String)>,
}

impl State {
    pub(crate) fn new(device: &Device, settings: &Settings) -> State {
        let ram = device.ram.cells().iter().map(|cell| cell.map(|nibble| nibble.0)).collect();
        let reading = settings
            .panel
            .as_ref()
            .map(|panel| panel.driven_by(device))
            .map(|reading| (reading.text(), reading));
        State { ram, config: device.config, reading: reading.map(|(text, reading)| (reading, text)) }
    }

    /// With a [panel](crate::Setup::panel), all that the RAM lights on it.
    pub fn reading(&self) -> Option<&Reading> {
        self.reading.as_ref().map(|(reading, _)| reading)
    }

    /// The nibble at each address; `None` where the traffic has not shown it.
    pub fn ram(&self) -> &[Option<u8>] {
        &self.ram
    }

    /// The configuration.
    pub fn config(&self) -> Config {
        self.config
    }

    /// With a [panel](crate::Setup::panel), what the RAM spells on it: all fields with a space between,
    /// blank digits as spaces, and `?` for what is unknown. [`Config::is_lit`] says whether it shows.
    pub fn text(&self) -> Option<&str> {
        self.reading.as_ref().map(|(_, text)| &**text)
    }

    /// Like [`State::text`], for one field of the panel.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.reading()?.field(name)
    }

    /// Whether an icon of the panel is on; `None` if there is no such icon, or its bit is unknown.
    pub fn icon(&self, name: &str) -> Option<bool> {
        self.reading()?.icon(name)
    }
}

//! `channels`: what is in a capture, whichever bus it holds.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::check_json::SamplingJson;
use super::json_line;
use crate::bus::{Bus, ChipIndex, Feed, Line};
use crate::capture::{Channel, Format};
use crate::error::Error;
use crate::output::style::Look;
use crate::text::shortened;
use crate::units::{Time, Voltage};

/// The table is built in memory; JSON has every channel.
const MAX_ROWS: usize = 2000;

pub(crate) struct Roles {
    channels: Vec<(Line, Channel)>,
    flags: String,
}

impl Roles {
    pub(crate) fn of(bus: &Bus<'_>) -> Roles {
        let lines = (0..bus.chips()).flat_map(|chip| Line::ALL.map(|line| (ChipIndex(chip), line)));
        let channels = lines.filter_map(|(chip, line)| Some((line, bus.channel(chip, line)?.clone())));
        Roles { channels: channels.collect(), flags: bus.flags() }
    }
}

pub(crate) struct Survey<'a> {
    pub(crate) file: String,
    pub(crate) feed: Feed<'a>,
    /// Or why no channel has one.
    pub(crate) roles: Result<Roles, String>,
    /// Why it was not read to its end.
    pub(crate) error: Option<Error>,
}

#[derive(Serialize)]
struct ChannelRow {
    number: u32,
    name: String,
    path: String,
    edges: u64,
    idle: Option<&'static str>,
    role: Option<Line>,
    #[serde(flatten)]
    voltages: Option<ChannelVoltages>,
}

#[derive(Serialize)]
struct ChannelVoltages {
    low_v: Voltage,
    high_v: Voltage,
    min_v: Voltage,
    max_v: Voltage,
}

impl Survey<'_> {
    fn rows(&self) -> impl Iterator<Item = ChannelRow> {
        let channels = self.feed.header.channels.iter().enumerate();
        channels.map(|(position, channel)| {
            let activity = self.feed.census.of(channel);
            let mut roles = self.roles.iter().flat_map(|roles| &roles.channels);
            ChannelRow {
                number: channel.number().unwrap_or(position as u32),
                name: channel.name(),
                path: channel.path(),
                edges: activity.edges,
                voltages: activity.voltages.as_ref().map(|range| ChannelVoltages {
                    low_v: range.low,
                    high_v: range.high,
                    min_v: range.min,
                    max_v: range.max,
                }),
                idle: activity.idles_high().map(|high| if high { "high" } else { "low" }),
                role: roles.find(|(_, other)| other.wire == channel.wire).map(|(line, _)| *line),
            }
        })
    }

    fn duration(&self) -> Time {
        self.feed.now - self.feed.start.unwrap_or(self.feed.now)
    }

    pub(crate) fn text(&self, out: &mut dyn Write, look: Look) -> io::Result<()> {
        let header = &self.feed.header;
        let channels = crate::text::counted(header.channels.len() as u64, "channel");
        write!(out, "{}: {}, {channels}, ", self.file, header.format)?;
        let steps = self.duration().0 / 1000;
        match header.untimed {
            Some(why) => writeln!(out, "{steps} time steps\n{why}; give --sample-rate to time it\n")?,
            None => writeln!(out, "{} long\n{}\n", self.duration(), self.feed.sampling)?,
        }
        let is_analog = header.channels.iter().any(|channel| channel.probe.is_some());
        let headings = [">number", "name", ">edges", "idle", "role", ">low", ">high", ">least", ">most"];
        let mut table = look.table(&headings[..if is_analog { headings.len() } else { 5 }]);
        for row in self.rows().take(MAX_ROWS) {
            let (idle, role) = (row.idle.unwrap_or("unknown"), row.role.map_or("", Line::pin));
            let plain = [
                row.number.to_string(),
                shortened(&row.path, 300),
                row.edges.to_string(),
                idle.to_owned(),
                role.to_owned(),
            ];
            let voltages =
                row.voltages.iter().flat_map(|volts| [volts.low_v, volts.high_v, volts.min_v, volts.max_v]);
            table.add_row(plain.into_iter().chain(voltages.map(|voltage| voltage.to_string())));
        }
        writeln!(out, "{}\n", table.trim_fmt())?;
        if header.channels.len() > MAX_ROWS {
            writeln!(out, "{} more channels are listed by --format json.", header.channels.len() - MAX_ROWS)?;
        }
        match &self.roles {
            Ok(Roles { flags, .. }) => writeln!(out, "HT162x bus: {flags}"),
            Err(why) => writeln!(out, "No roles: {why}"),
        }
    }

    pub(crate) fn json(&self, out: &mut dyn Write) -> io::Result<()> {
        struct Rows<'a>(&'a Survey<'a>);
        impl Serialize for Rows<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.0.rows())
            }
        }
        #[derive(Serialize)]
        struct Listing<'a> {
            file: &'a str,
            format: Format,
            duration_ns: Option<Time>,
            sampling: Option<SamplingJson>,
            flags: Option<&'a str>,
            channels: Rows<'a>,
        }
        let timed = self.feed.header.untimed.is_none();
        let listing = Listing {
            file: &self.file,
            format: self.feed.header.format,
            duration_ns: timed.then(|| self.duration()),
            sampling: timed.then(|| SamplingJson::new(&self.feed.sampling)),
            flags: self.roles.as_ref().ok().map(|roles| roles.flags.as_str()),
            channels: Rows(self),
        };
        json_line(out, &listing)
    }
}

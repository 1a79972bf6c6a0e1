//! The analog channels of a sigrok session.

use std::io::Read;

use ini::Properties;

use super::archive::{Archive, Chunks};
use super::floats::Floats;
use super::scale::Scale;
use super::voltages::Voltages;
use super::{CaptureError, Channel, Format};
use crate::analog::Spacing;
use crate::units::{Period, Time};

/// `None` if it has none.
pub(super) fn open(
    archive: Archive,
    device: &Properties,
    period: Option<Period>,
) -> Result<Option<Voltages<'static>>, CaptureError> {
    let (mut channels, mut streams) = (Vec::new(), Vec::<Box<dyn Read>>::new());
    for (number, name) in
        device.iter().filter_map(|(key, name)| Some((key.strip_prefix("analog")?.parse::<u32>().ok()?, name)))
    {
        let is_input = Channel::new(name, 0, None).number().is_none() || device.contains_key("capturefile");
        channels.push(Channel::new(name, 0, is_input.then(|| number.saturating_sub(1))));
        streams.push(Box::new(Chunks::open(archive.clone(), &format!("analog-1-{number}"))?));
    }
    let reader = Box::new(Floats {
        streams,
        start: Time::ZERO,
        scale: Scale::new(period),
        promised: None,
        count: 0,
        is_cut: false,
    });
    let spacing = Spacing::Sampled(period.map(Period::rounded));
    let voltages = Voltages {
        format: Format::Sr,
        channels,
        spacing,
        untimed: None,
        lacks_names: false,
        assumed: None,
        reader,
    };
    Ok(Some(voltages).filter(|voltages| !voltages.channels.is_empty()))
}

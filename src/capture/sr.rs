//! sigrok sessions: an INI file and raw samples, in one member or in numbered chunks.

use super::archive::{Archive, Chunks, fault};
use super::raw::RawSamples;
use super::voltages::Voltages;
use super::{Capture, CaptureError, Channel, Format, Header, Hints, RemarkKind, mixed, sr_analog};
use crate::text::excerpt;
use crate::units;

const METADATA: &str = "metadata";

pub(super) fn open(mut archive: Archive, hints: &Hints) -> Result<Capture<'static>, CaptureError> {
    let version = archive.metadata("version")?;
    if !matches!(version.trim_ascii(), b"1" | b"2") {
        let version = excerpt(version.trim_ascii());
        return Err(CaptureError::new(format!(
            "sigrok session version `{version}` is unknown; export it as VCD"
        )));
    }
    let device = archive.ini_section(METADATA, "device 1")?;
    let rate = device.get("samplerate").filter(|rate| !rate.starts_with("0 "));
    let declared_period = rate.map(units::hertz).transpose().map_err(|error| fault(METADATA, error))?;
    let period = declared_period.or(hints.tick());
    let untimed = period.is_none().then_some("the session states no sample rate");
    let header = Header { format: Format::Sr, declared_period, untimed, ..Header::default() };

    let analog = |first_wire| {
        sr_analog::open(archive.clone(), &device, period)?
            .map(|voltages| Voltages { untimed, ..voltages }.digitized(first_wire, hints))
            .transpose()
    };
    let (Some(stem), Some(unit)) = (device.get("capturefile"), device.get("unitsize")) else {
        let analog = analog(0)?.ok_or_else(|| fault(METADATA, "the session has no channels"))?;
        return Ok(Capture { header: Header { channels: analog.header.channels, ..header }, ..analog });
    };
    let unit = unit.parse().ok().filter(|unit| (1..=8).contains(unit));
    let unit: usize = unit.ok_or_else(|| fault(METADATA, "unitsize is not from 1 to 8 bytes"))?;

    let mut channels = Vec::new();
    let mut probes = 0;
    for bit in 0..unit * 8 {
        if let Some(name) = device.get(format!("probe{}", bit + 1)) {
            channels.push(Channel::new(name, bit, Some(bit as u32)));
            probes |= 1 << bit;
        }
    }
    let reader = RawSamples::new(Chunks::open(archive.clone(), stem)?, unit, probes, period);
    let mut digital = Capture { header: Header { channels, ..header }, reader: Box::new(reader) };
    match analog(unit as u32 * 8) {
        Ok(Some(analog)) => return Ok(mixed::join(digital, analog)),
        Ok(None) => {}
        Err(error) => digital
            .header
            .remarks
            .push((RemarkKind::Harmless, format!("the analog channels are left out: {error}"))),
    }
    Ok(digital)
}

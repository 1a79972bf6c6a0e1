use std::io::{self, Read};

use nom::Parser;
use nom::number::complete::{le_f64, le_u64};

use super::{Version, seconds};
use crate::analog::{Rows, Spacing};
use crate::capture::binary::record;
use crate::capture::floats::Floats;
use crate::capture::scale::Scale;
use crate::capture::voltages::{VoltageReader, Voltages};
use crate::capture::{CaptureError, Channel, Flow, Format};
use crate::units::{Period, Time};

struct Waveforms<'a> {
    floats: Floats<'a>,
    version: Version,
    /// How many have yet to begin.
    left: u64,
}

pub(super) fn open<'a>(
    mut source: Box<dyn Read + 'a>,
    version: Version,
    channel: Channel,
) -> io::Result<Voltages<'a>> {
    let left = if version == Version::Zero { 1 } else { record::<8, _>(&mut source, |bytes| le_u64(bytes))? };
    let floats = Floats {
        streams: vec![source],
        start: Time::MIN,
        scale: Scale::new(None),
        promised: None,
        count: 0,
        is_cut: false,
    };
    let mut waveforms = Waveforms { floats, version, left };
    let spacing = Spacing::Sampled(Some(waveforms.begin()?.rounded()));
    Ok(Voltages {
        lacks_names: false,
        assumed: None,
        format: Format::SaleaeBin,
        channels: vec![channel],
        spacing,
        untimed: None,
        reader: Box::new(waveforms),
    })
}

impl Waveforms<'_> {
    /// Reads the next one's heading, and gives its sample period.
    fn begin(&mut self) -> io::Result<Period> {
        self.left =
            self.left.checked_sub(1).ok_or_else(|| io::Error::other("the export holds no samples"))?;
        let Floats { streams, start, scale, promised, count, .. } = &mut self.floats;
        let (begin, rate, downsample, samples) = match self.version {
            Version::Zero => {
                record::<32, _>(&mut streams[0], |bytes| (le_f64, le_u64, le_u64, le_u64).parse(bytes))?
            }
            Version::One => {
                let (begin, _trigger, rate, downsample, samples) =
                    record::<40, _>(&mut streams[0], |bytes| {
                        (le_f64, le_f64, le_f64, le_u64, le_u64).parse(bytes)
                    })?;
                (begin, rate.round() as u64, downsample, samples)
            }
        };
        let period = Period::from_hz(rate)
            .filter(|_| (1..=1 << 20).contains(&downsample))
            .map(|period| Period(period.0 * i128::from(downsample)));
        let period = period.ok_or_else(|| io::Error::other("the sample rate is out of range"))?;
        let ended = *start + scale.time(count.saturating_sub(1) as i64).unwrap_or(Time::ZERO);
        *start = Some(seconds(begin)?)
            .filter(|begin| *begin >= ended)
            .ok_or_else(|| io::Error::other("a waveform begins before the last one has ended"))?;
        *scale = Scale::new(Some(period));
        *promised = Some(samples);
        *count = 0;
        Ok(period)
    }
}

impl VoltageReader for Waveforms<'_> {
    fn read(&mut self, rows: &mut Rows) -> Result<Flow, CaptureError> {
        let flow = self.floats.read(rows)?;
        if flow == Flow::End && self.left > 0 && !self.floats.is_cut {
            self.begin()?;
            return Ok(Flow::More);
        }
        Ok(flow)
    }

    fn truncation(&self) -> Option<String> {
        self.floats.truncation()
    }
}

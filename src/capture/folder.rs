//! A folder with a file for each channel, as many scopes save them and Logic 2 exports them.

use super::sniff::{self, Recognised};
use super::voltages::{VoltageReader, Voltages};
use super::{Capture, CaptureError, Flow, Hints, RemarkKind, Source, saleae_bin};
use crate::analog::Rows;
use crate::text::{counted, excerpt};

const LINES_OF_A_BUS: usize = 3;

pub(super) fn open<'a>(
    files: Vec<(String, Box<dyn Source + 'a>)>,
    hints: &Hints,
) -> Result<Capture<'a>, CaptureError> {
    let (mut analog, mut digital) = (Vec::new(), Vec::new());
    for (name, source) in files {
        match sniff::open(source, &Hints { file_name: name.clone(), ..hints.clone() })
            .map_err(|error| error.in_part(&name))?
        {
            Recognised::Voltages(voltages) => analog.push((name, voltages)),
            Recognised::OneChannel(toggles) => digital.push((name, toggles)),
            Recognised::Digital(_) => {
                let name = excerpt(name.as_bytes());
                return Err(CaptureError::new(format!(
                    "is a folder, and not one with a file for each channel; name the capture in it, such as {name}"
                )));
            }
        }
    }
    // The two kinds are sampled at different rates, and mostly show the same pins.
    let (mut capture, others) = if digital.is_empty() || digital.len() < LINES_OF_A_BUS.min(analog.len()) {
        (side_by_side(analog)?.digitized(0, hints)?, (digital.len(), "digital file"))
    } else {
        (saleae_bin::join(digital)?, (analog.len(), "analog file"))
    };
    if let (count @ 1.., kind) = others {
        let files = counted(count as u64, kind);
        capture.header.remarks.push((
            RemarkKind::Harmless,
            format!("{files} left out; each kind is read from a folder of its own"),
        ));
    }
    Ok(capture)
}

fn side_by_side(files: Vec<(String, Voltages<'_>)>) -> Result<Voltages<'_>, CaptureError> {
    let first = files
        .first()
        .ok_or_else(|| CaptureError::new("is a folder with no .csv, .txt or .bin file in it"))?;
    let (format, spacing, untimed) = (first.1.format, first.1.spacing, first.1.untimed);
    let assumed = first.1.assumed.clone();
    let (mut channels, mut parts) = (Vec::new(), Vec::new());
    for (name, mut voltages) in files {
        if let ([channel], true) = (&mut voltages.channels[..], voltages.lacks_names) {
            *channel = super::Channel::new(name.split('.').next().unwrap_or(&name), 0, None);
        }
        if let Some(twice) = voltages
            .channels
            .iter()
            .find(|new| channels.iter().any(|known: &super::Channel| known.name() == new.name()))
        {
            let cause = format!(
                "another file in the folder has a channel `{}` too; keep each acquisition in a folder of its own",
                twice.name()
            );
            return Err(CaptureError::new(cause).in_part(&name));
        }
        parts.push(FolderFile {
            name,
            rows: Rows::new(voltages.channels.len()),
            reader: voltages.reader,
            ended: false,
        });
        channels.append(&mut voltages.channels);
    }
    Ok(Voltages {
        format,
        channels,
        spacing,
        untimed,
        lacks_names: false,
        assumed,
        reader: Box::new(SideBySide(parts)),
    })
}

struct FolderFile<'a> {
    name: String,
    reader: Box<dyn VoltageReader + 'a>,
    /// Those that wait for the other files.
    rows: Rows,
    ended: bool,
}

struct SideBySide<'a>(Vec<FolderFile<'a>>);

impl VoltageReader for SideBySide<'_> {
    fn read(&mut self, rows: &mut Rows) -> Result<Flow, CaptureError> {
        for file in &mut self.0 {
            while file.rows.len() == 0 && !file.ended {
                file.ended =
                    file.reader.read(&mut file.rows).map_err(|error| error.in_part(&file.name))? == Flow::End;
            }
        }
        let count = self.0.iter().map(|file| file.rows.len()).min().unwrap_or(0);
        let times = &self.0[0].rows.times[..count];
        // Channels may be skewed against each other, but by less than half a sample.
        let slack = times.windows(2).map(|pair| (pair[1] - pair[0]).0 / 2).max().unwrap_or(0);
        let is_off = |file: &&FolderFile<'_>| {
            file.rows.times.iter().zip(times).any(|(own, first)| (*own - *first).0.abs() > slack)
        };
        if let Some(other) = self.0.iter().find(is_off) {
            let cause = format!(
                "its times are not those of {}, so the two are not from one acquisition",
                excerpt(self.0[0].name.as_bytes())
            );
            return Err(CaptureError::new(cause).in_part(&other.name));
        }
        rows.times.extend(times);
        let columns = self.0.iter().flat_map(|file| &file.rows.columns);
        rows.columns.iter_mut().zip(columns).for_each(|(all, own)| all.extend(&own[..count]));
        self.0.iter_mut().for_each(|file| file.rows.drop_first(count));
        Ok(if count == 0 { Flow::End } else { Flow::More })
    }

    fn truncation(&self) -> Option<String> {
        // A last row without a line end may have been left off.
        let shortest = self
            .0
            .iter()
            .find(|file| file.rows.len() == 0)
            .filter(|_| self.0.iter().any(|file| file.rows.len() > 1));
        let early = shortest.map(|file| {
            format!("{} ends before the other files do; the rest is lost", excerpt(file.name.as_bytes()))
        });
        early.or_else(|| self.0.iter().find_map(|file| file.reader.truncation()))
    }
}

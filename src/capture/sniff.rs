//! Tells the format from the content, and peels off compression and text encodings.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::archive::Archive;
use super::csv::Preamble;
use super::file_cursor::FileCursor;
use super::saleae_bin::ChannelFile;
use super::scope::ScopeLine;
use super::sigrok_lines::{is_stray_line, split_row};
use super::text::{Fill, Text};
use super::voltages::Voltages;
use super::{
    Capture, CaptureError, Hints, Source, csv, dsl, kvdat, logicdata, raw_export, sal, saleae_bin, scope, sr,
    vcd,
};

const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
const XML: &[u8] = b"<?xml";
const READABLE: &str = "VCD, CSV, .sr, .sal, .logicdata, .dsl and .kvdat can be read";

/// Enough for every signature, and less than any capture's header and first frame.
fn first_bytes(reader: &mut impl Read) -> Result<Vec<u8>, CaptureError> {
    let mut head = Vec::new();
    reader.take(48).read_to_end(&mut head)?;
    Ok(head)
}

/// A file whose format has been told.
pub(super) enum Recognised<'a> {
    Digital(Capture<'a>),
    Voltages(Voltages<'a>),
    /// A digital file of a Saleae binary export.
    OneChannel(saleae_bin::Toggles<'a>),
}

impl<'a> From<ChannelFile<'a>> for Recognised<'a> {
    fn from(file: ChannelFile<'a>) -> Recognised<'a> {
        match file {
            ChannelFile::Digital(toggles) => Recognised::OneChannel(toggles),
            ChannelFile::Analog(voltages) => Recognised::Voltages(voltages),
        }
    }
}

impl<'a> Recognised<'a> {
    pub(super) fn into_capture(self, hints: &Hints) -> Result<Capture<'a>, CaptureError> {
        match self {
            Recognised::Digital(capture) => Ok(capture),
            Recognised::Voltages(voltages) => voltages.digitized(0, hints),
            Recognised::OneChannel(toggles) => saleae_bin::join(vec![(String::new(), toggles)]),
        }
    }
}

pub(super) fn open<'a>(
    mut source: Box<dyn Source + 'a>,
    hints: &Hints,
) -> Result<Recognised<'a>, CaptureError> {
    let given = hints.tick();
    if let Some(bits) = hints.raw_bits {
        return Ok(Recognised::Digital(raw_export::open(source, bits, given)));
    }
    let head = first_bytes(&mut source)?;
    if logicdata::is_signature(&head) {
        return logicdata::open(FileCursor::new(source.into_seekable(&head)?)).map(Recognised::Digital);
    }
    if is_xml(&head) {
        return kvdat::open(FileCursor::new(source.into_seekable(&head)?)).map(Recognised::Digital);
    }
    if head.starts_with(ZIP) {
        return open_archive(Archive::open(source.into_seekable(&head)?)?, hints).map(Recognised::Digital);
    }
    if head.starts_with(saleae_bin::SIGNATURE.as_bytes()) {
        return saleae_bin::open(Cursor::new(head).chain(source), hints).map(Recognised::from);
    }
    if !head.starts_with(GZIP) {
        return open_text(decoded(head, source)?, hints);
    }
    let mut inflated = MultiGzDecoder::new(Cursor::new(head).chain(source));
    let head =
        first_bytes(&mut inflated).map_err(|error| CaptureError::new(format!("damaged gzip: {error}")))?;
    if head.starts_with(ZIP) || head.starts_with(GZIP) || logicdata::is_signature(&head) || is_xml(&head) {
        return Err(CaptureError::new("this gzip holds a session or another archive; unpack it once first"));
    }
    if head.starts_with(saleae_bin::SIGNATURE.as_bytes()) {
        return saleae_bin::open(Cursor::new(head).chain(inflated), hints).map(Recognised::from);
    }
    open_text(decoded(head, inflated)?, hints)
}

fn is_xml(head: &[u8]) -> bool {
    head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).starts_with(XML)
}

fn open_archive(archive: Archive, hints: &Hints) -> Result<Capture<'static>, CaptureError> {
    if archive.has("meta.json") {
        sal::open(archive)
    } else if archive.has("metadata") {
        sr::open(archive, hints)
    } else if archive.has(dsl::HEADER) {
        dsl::open(archive, hints)
    } else if archive.has("[Content_Types].xml") || archive.has("content.xml") {
        Err(CaptureError::new("a spreadsheet cannot be read; use the analyzer's own CSV export"))
    } else {
        Err(CaptureError::new(format!(
            "this ZIP archive is no analyzer session; unpack it first ({READABLE})"
        )))
    }
}

/// The text as UTF-8 or an ASCII superset, without a byte-order mark.
fn decoded<'a>(head: Vec<u8>, rest: impl Read + 'a) -> Result<Text<'a>, CaptureError> {
    let bare_utf16 = |zeros_at| head.len() > 8 && (0..8).all(|i| (head[i] == 0) == (i % 2 == zeros_at));
    let (encoding, mark) = match Encoding::for_bom(&head) {
        Some(marked) => marked,
        None if bare_utf16(1) => (UTF_16LE, 0),
        None if bare_utf16(0) => (UTF_16BE, 0),
        None => (UTF_8, 0),
    };
    if let Some(refusal) = foreign(&head[mark..]).filter(|_| encoding == UTF_8) {
        return Err(CaptureError::new(refusal));
    }
    let bytes = Cursor::new(head[mark..].to_vec()).chain(rest);
    Ok(Text::new(if encoding == UTF_8 {
        Box::new(bytes)
    } else {
        Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes))
    }))
}

/// For a file that is recognised but not read, what to export instead.
fn foreign(head: &[u8]) -> Option<String> {
    const FST_HEADER: &[u8] = b"\0\0\0\0\0\0\0\x01\x49";
    const FST_WRAPPED: &[u8] = b"\xfe\0\0\0";
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace() && *byte != 0x1b;
    if head.starts_with(FST_HEADER) || head.starts_with(FST_WRAPPED) {
        Some("an FST waveform cannot be read; convert it to VCD with GTKWave's fst2vcd".to_owned())
    } else if head.iter().any(is_binary) {
        Some(format!(
            "this binary file is of no known format ({READABLE}); export it as CSV or VCD, or if it holds raw samples, give their width and rate, such as --raw 8 --sample-rate 24MHz"
        ))
    } else {
        None
    }
}

/// Reads past titles and comments until the text shows itself to be a VCD, or a table of levels or of voltages.
fn open_text<'a>(mut text: Text<'a>, hints: &Hints) -> Result<Recognised<'a>, CaptureError> {
    let given = hints.tick();
    let (mut preamble, mut scope) = (Preamble::default(), scope::ScopePreamble::default());
    loop {
        if matches!(text.rest().trim_ascii_start(), [b'$', b'a'..=b'z', ..]) {
            return vcd::open(text, preamble.period, given).map(Recognised::Digital);
        }
        let Some(line) = text.buffered_line()? else {
            if text.supply != Fill::Open {
                return Err(CaptureError::new(preamble.why_no_samples(READABLE)));
            }
            text.refill()?;
            continue;
        };
        if is_stray_line(&text[&line]) {
            continue;
        }
        let is_open = text.supply == Fill::Open;
        match scope
            .line(&text[&line], text.rest(), is_open, hints)
            .map_err(|cause| text.error(&line, cause))?
        {
            ScopeLine::FirstRow(layout) => {
                text.unread(line);
                return Ok(Recognised::Voltages(scope::open(text, *layout)));
            }
            ScopeLine::Undecided => {
                text.unread(line);
                text.refill()?;
                continue;
            }
            ScopeLine::Other => {}
        }
        if scope.is_spice_raw() {
            continue;
        }
        let row = split_row(&text[&line]).map_or(&text[&line], |(row, _)| row);
        if let Some(layout) = preamble.line(row, hints).map_err(|cause| text.error(&line, cause))? {
            text.unread(line);
            return Ok(Recognised::Digital(csv::open(text, layout)));
        }
    }
}

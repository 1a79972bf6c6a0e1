use std::sync::Arc;

use encoding_rs::{GB18030, WINDOWS_1252};

use crate::analog::Probe;
use crate::text::printable;

/// A position in a header's list of channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelId(pub(crate) usize);

/// One recorded level. Channels that a VCD aliases share a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wire(pub(super) u32);

/// One bit that a capture recorded. A VCD may have 100,000, so it is kept small: the bits of a vector
/// share their name and scope, and an `Arc<String>` takes half the room of an `Arc<str>`.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub(super) signal: Arc<str>,
    /// The dotted path of the VCD scope; empty elsewhere.
    pub(crate) scope: Arc<String>,
    pub(crate) vector_bit: Option<i32>,
    /// The analyzer's input number, where the file has one apart from the name.
    pub(super) input: Option<u32>,
    pub(crate) wire: Wire,
    /// Another name that it goes by, such as `cs` for `v(cs)`.
    pub(crate) alias: Option<Arc<String>>,
    /// If it holds voltages.
    pub(crate) probe: Option<Probe>,
    /// It may well repeat another channel, so the bus is looked for among the others first.
    pub(crate) is_secondary: bool,
}

impl Channel {
    pub(super) fn new(name: &str, position: usize, input: Option<u32>) -> Channel {
        let signal = printable(name).into();
        Channel {
            signal,
            scope: Arc::default(),
            vector_bit: None,
            input,
            wire: Wire(position as u32),
            alias: None,
            probe: None,
            is_secondary: false,
        }
    }

    pub(crate) fn name(&self) -> String {
        match self.vector_bit {
            Some(bit) => format!("{}[{bit}]", self.signal),
            None => self.signal.to_string(),
        }
    }

    pub(crate) fn path(&self) -> String {
        if self.scope.is_empty() { self.name() } else { format!("{}.{}", self.scope, self.name()) }
    }

    /// The number on the analyzer: from the file, or from a default name such as `Channel 3` or `D3`.
    pub(crate) fn number(&self) -> Option<u32> {
        let stem = self.signal.trim_end_matches(|c: char| c.is_ascii_digit());
        let word = stem.trim_end_matches([' ', '_']).to_lowercase();
        let default_name =
            self.vector_bit.is_none() && ["", "channel", "ch", "d", "dio", "通道"].contains(&&*word);
        self.input.or_else(|| self.signal[stem.len()..].parse().ok().filter(|_| default_name))
    }
}

/// A name in whichever encoding it came: UTF-8, else Kingst's GB18030, else Western Windows.
pub(super) fn decode_name(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(name) => name.to_owned(),
        Err(_) => GB18030
            .decode_without_bom_handling_and_without_replacement(bytes)
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0)
            .into_owned(),
    }
}

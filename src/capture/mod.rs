//! Bytes to channel levels over time. Nothing here knows which bus was recorded.

mod archive;
mod binary;
mod census;
mod channel;
mod csv;
#[cfg(feature = "report")]
mod digest;
mod digits;
mod dsl;
mod error;
mod file_cursor;
mod files;
mod floats;
mod folder;
mod grid;
mod holes;
mod kvdat;
mod logicdata;
mod mixed;
mod raw;
mod raw_export;
mod recorder;
mod runs;
mod sal;
mod saleae_bin;
mod sample;
mod scale;
mod scope;
mod sigrok_lines;
mod sniff;
mod source;
mod sr;
mod sr_analog;
mod stream;
#[cfg(test)]
mod testing;
mod text;
mod vcd;
mod voltages;

pub(crate) use census::Census;
pub(crate) use channel::{Channel, ChannelId};
#[cfg(feature = "report")]
pub(crate) use digest::Digest;
pub(crate) use error::CaptureError;
pub(crate) use files::{Files, Opener, may_hold_samples};
pub(crate) use recorder::{Remark, RemarkKind};
pub(crate) use sample::{Sample, Slot, SlotValues};
#[cfg(feature = "cli")]
pub(crate) use scale::Scale;
pub(crate) use source::{InMemory, Seekable, Source};
pub(crate) use stream::{Batch, Batches, Request};

use crate::analog::{AnalogOptions, History};
use crate::units::Period;
use recorder::Recorder;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Default, Serialize, strum::Display, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Format {
    #[default]
    Vcd,
    Csv,
    Sr,
    Sal,
    Spice,
    SaleaeBin,
    Logicdata,
    Dsl,
    Kvdat,
    Raw,
}

/// What a file says of itself before its first sample.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub(crate) format: Format,
    pub(crate) channels: Vec<Channel>,
    pub(crate) declared_period: Option<Period>,
    /// Why its times have no unit, if so. Edges can then be counted, but not timed.
    pub(crate) untimed: Option<&'static str>,
    /// Its writer is known to store some channels under the names of others.
    pub(crate) may_be_mislabelled: bool,
    /// What was left out or assumed, for the user to know.
    pub(crate) remarks: Vec<(RemarkKind, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    More,
    End,
}

/// One format's body.
trait Reader {
    /// Records a bounded piece of the input. It waits for input at most once, before it records
    /// anything, so a live stream is never held back.
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError>;
}

/// What a user has said of a file that may not say it itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    /// It also times a file that only counts samples.
    pub(crate) sample_period: Option<Period>,
    pub(crate) analog: AnalogOptions,
    /// The power of ten that makes picoseconds of a time column that has no unit.
    pub(crate) time_unit: Option<i32>,
    /// The file is raw samples of so many bits, from 1 to 64, which its content cannot show.
    pub(crate) raw_bits: Option<u8>,
    /// Without its folder. Only a Saleae binary export has something in its name that is not in its content.
    pub(crate) file_name: String,
    /// Where to keep a scope's samples.
    pub(crate) history: Option<History>,
    /// Where to hash the file as it is read.
    #[cfg(feature = "report")]
    pub(crate) digest: Option<Digest>,
}

impl Hints {
    /// The length of a sample, for a file that only counts them.
    fn tick(&self) -> Option<Period> {
        self.sample_period.filter(|period| !period.is_zero())
    }
}

/// A capture whose header has been read.
pub(crate) struct Capture<'a> {
    pub(crate) header: Header,
    reader: Box<dyn Reader + 'a>,
}

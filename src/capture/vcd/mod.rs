//! Value change dumps, from analyzers and simulators.

mod body;
mod fast;
mod header;
mod id;
mod simulated;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::channel::Wire;
use super::text::Text;
use super::{Capture, CaptureError, Format, Header};
use crate::units::Period;

/// The wires that one identifier code drives, leftmost bit first.
#[derive(Clone, Copy)]
struct Net {
    first: Wire,
    /// Zero for a signal that gives no channels: a real, a string, a very wide vector.
    width: u8,
}

type Nets = FxHashMap<id::Id, Net>;

const MAX_VECTOR_BITS: usize = 64;

/// `stated` is a rate from a line above the VCD proper.
pub(super) fn open(
    mut text: Text<'_>,
    stated: Option<Period>,
    given: Option<Period>,
) -> Result<Capture<'_>, CaptureError> {
    let declarations = header::read(&mut text)?;
    let declared_period = declarations.sample_period.or(stated);
    let tick = declarations.timescale.or(declared_period).or(given);
    let header = Header {
        format: Format::Vcd,
        may_be_mislabelled: declarations.may_be_mislabelled(),
        channels: declarations.channels,
        declared_period,
        untimed: tick.is_none().then_some("the VCD has no $timescale"),
        ..Header::default()
    };
    let from_sigrok = declarations.sigrok_version.is_some();
    Ok(Capture { header, reader: Box::new(body::VcdBody::new(text, declarations.nets, tick, from_sigrok)) })
}

fn is_space(byte: u8) -> bool {
    static SPACES: [bool; 256] = {
        let mut spaces = [false; 256];
        let mut byte = 0;
        while byte < 256 {
            spaces[byte] = (byte as u8).is_ascii_whitespace();
            byte += 1;
        }
        spaces
    };
    SPACES[usize::from(byte)]
}

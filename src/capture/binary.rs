//! Records of a fixed size, from a stream.

use std::io::{self, Read};

use nom::IResult;

/// Parses the next `N` bytes.
pub(super) fn record<const N: usize, T>(
    source: &mut (impl Read + ?Sized),
    parse: fn(&[u8]) -> IResult<&[u8], T>,
) -> io::Result<T> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes)?;
    parse(&bytes)
        .map(|(_, value)| value)
        .map_err(|_| io::Error::other("a record is not what its format requires"))
}

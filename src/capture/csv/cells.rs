//! A line as cells, and a cell as a level.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_while};
use nom::combinator::{eof, peek, recognize};
use nom::multi::many0_count;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Offset, Parser};

use crate::capture::sample::Value;
use crate::units::Decimal;

/// One cell without its quotes and padding, up to the separator or the end.
fn cell(input: &[u8], separator: u8) -> IResult<&[u8], &[u8]> {
    let padding = || take_while(|byte: u8| byte != separator && byte.is_ascii_whitespace());
    let content = recognize(many0_count(alt((is_not("\""), tag("\"\"")))));
    let quoted = delimited((padding(), tag("\"")), content, (tag("\""), padding()));
    let separator_bytes = [separator];
    let boundary = peek(alt((eof, tag(&separator_bytes[..]))));
    alt((terminated(quoted, boundary), take_till(|byte| byte == separator)))
        .map(<[u8]>::trim_ascii)
        .parse(input)
}

/// Fills `cells` with where each lies in `line`. Empty ones at the end are left off.
pub(in crate::capture) fn split(line: &[u8], separator: u8, cells: &mut Vec<Range<usize>>) {
    cells.clear();
    let mut rest = line;
    while let Ok((after, content)) = cell(rest, separator) {
        let start = line.offset(content);
        cells.push(start..start + content.len());
        let Some((_, next)) = after.split_first() else { break };
        rest = next;
    }
    while cells.pop_if(|cell| cell.start == cell.end).is_some() {}
}

pub(in crate::capture) fn level(cell: &[u8]) -> Option<Value> {
    match cell {
        [b'X' | b'x'] => Some(Value::Gap),
        [letter] => Value::from_letter(*letter),
        // A spreadsheet's 1.0
        _ => Decimal::parse(cell)?
            .whole()
            .filter(|bit| matches!(bit, 0 | 1))
            .map(|bit| Value::from_bit(bit == 1)),
    }
}

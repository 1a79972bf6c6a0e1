//! The value changes of a VCD, a token at a time. This path takes whatever the fast one leaves.

use super::fast::ChangeScanner;
use super::{MAX_VECTOR_BITS, Net, Nets};
use crate::capture::channel::Wire;
use crate::capture::recorder::Recorder;
use crate::capture::sample::Value;
use crate::capture::scale::Scale;
use crate::capture::text::{Fill, Text};
use crate::capture::{CaptureError, Flow, Reader};
use crate::text::excerpt;
use crate::units::OUT_OF_RANGE;
use crate::units::{Decimal, Period, Time};

/// A change or a comment can span tokens, and so reads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expect {
    Change,
    /// The id that `Changes::bits` is for.
    VectorId,
    /// The id of a real or a string.
    IgnoredId,
    CommandEnd,
}

pub(super) struct VcdBody<'a> {
    text: Text<'a>,
    fast: Option<ChangeScanner>,
    changes: Changes,
}

struct Changes {
    nets: Nets,
    tick: Option<Period>,
    scale: Scale,
    expect: Expect,
    /// The rightmost bits of the last vector value.
    bits: Vec<Value>,
    /// Between `$dumpoff` and the `$end` of its list.
    switching_off: bool,
}

impl<'a> VcdBody<'a> {
    pub(super) fn new(text: Text<'a>, nets: Nets, tick: Option<Period>) -> VcdBody<'a> {
        let (scale, expect) = (Scale::new(tick), Expect::Change);
        VcdBody {
            text,
            fast: None,
            changes: Changes { nets, tick, scale, expect, bits: Vec::new(), switching_off: false },
        }
    }

    /// Reads all that is buffered, and says whether it found anything.
    fn read_buffered(&mut self, recorder: &mut Recorder) -> Result<bool, CaptureError> {
        let VcdBody { text, fast, changes } = self;
        let fast = fast.get_or_insert_with(|| ChangeScanner::new(&changes.nets, changes.scale, recorder));
        let buffered = text.rest().len();
        loop {
            if changes.expect == Expect::Change && !changes.switching_off && recorder.allows_fast_path() {
                text.consume(fast.scan(text.rest(), recorder));
            }
            let Some(token) = text.buffered_token()? else { return Ok(text.rest().len() < buffered) };
            if let Err(cause) = changes.token(&text[&token], recorder) {
                if !text.is_last(&token) {
                    return Err(text.error(&token, cause));
                }
                text.supply = Fill::Cut;
            }
        }
    }
}

impl Reader for VcdBody<'_> {
    fn read(&mut self, recorder: &mut Recorder) -> Result<Flow, CaptureError> {
        recorder.rounding = self.changes.tick.map_or(Time(1), |tick| tick.rounded().max(Time(1)));
        if !self.read_buffered(recorder)? {
            self.text.refill()?;
            self.read_buffered(recorder)?;
        }
        if self.text.supply == Fill::Open {
            return Ok(Flow::More);
        }
        if self.text.supply == Fill::Cut || self.changes.expect != Expect::Change {
            recorder.truncated(self.text.line_number());
        }
        Ok(Flow::End)
    }
}

impl Changes {
    fn token(&mut self, token: &[u8], recorder: &mut Recorder) -> Result<(), String> {
        match (std::mem::replace(&mut self.expect, Expect::Change), token) {
            (Expect::VectorId, id) => self.assign(self.net(id)?, recorder),
            (Expect::IgnoredId, id) => drop(self.net(id)?),
            (Expect::CommandEnd, word) if word.ends_with(b"$end") => {}
            (Expect::CommandEnd, _) => self.expect = Expect::CommandEnd,
            (Expect::Change, [b'#', ticks @ ..]) => {
                self.switching_off = false;
                recorder.advance(self.time(ticks)?).map_err(|backwards| backwards.to_string())?;
            }
            (Expect::Change, b"$dumpoff") => self.switch_off(recorder),
            (Expect::Change, b"$end" | b"$dumpon") => self.switching_off = false,
            (Expect::Change, b"$dumpvars" | b"$dumpall" | b"$" | b"```") => {}
            (Expect::Change, b"$var" | b"$scope" | b"$timescale") => {
                return Err(
                    "a declaration after $enddefinitions; are two dumps joined in this file?".to_owned()
                );
            }
            (Expect::Change, [b'$', ..]) => self.expect = Expect::CommandEnd,
            (Expect::Change, [b'b' | b'B', letters @ ..]) if !letters.is_empty() => {
                self.read_bits(letters)
                    .ok_or_else(|| format!("`{}` is not a vector value", excerpt(token)))?;
                self.expect = Expect::VectorId;
            }
            (Expect::Change, [b'r' | b'R' | b's' | b'S', ..]) => self.expect = Expect::IgnoredId,
            (Expect::Change, _) => {
                let (letter, id) = token.split_at(1);
                (self.read_bits(letter).filter(|()| !id.is_empty())).ok_or_else(|| {
                    format!("`{}` is neither a timestamp nor a value change", excerpt(token))
                })?;
                self.assign(self.net(id)?, recorder);
            }
        }
        Ok(())
    }

    fn time(&self, text: &[u8]) -> Result<Time, String> {
        let ticks = Decimal::parse(text).ok_or_else(|| format!("`#{}` is not a timestamp", excerpt(text)))?;
        let time = match ticks.whole().and_then(|whole| i64::try_from(whole).ok()) {
            Some(whole) => self.scale.time(whole),
            None => ticks.scaled(6).and_then(|millionths| self.scale.time_in_millionths(millionths)),
        };
        time.ok_or_else(|| OUT_OF_RANGE.to_owned())
    }

    fn net(&self, id: &[u8]) -> Result<Net, String> {
        self.nets.get(id).copied().ok_or_else(|| format!("no $var declares the id `{}`", excerpt(id)))
    }

    fn read_bits(&mut self, letters: &[u8]) -> Option<()> {
        self.bits.clear();
        for (place, letter) in letters.iter().rev().enumerate() {
            let value = Value::from_letter(*letter)?;
            if place < MAX_VECTOR_BITS {
                self.bits.push(value);
            }
        }
        // A short value is extended to the left with 0, unless it starts with x or z.
        let leftmost = Value::from_letter(letters[0]).filter(|_| letters[0] != b'1');
        self.bits.push(leftmost.unwrap_or(Value::Low));
        Some(())
    }

    fn assign(&self, net: Net, recorder: &mut Recorder) {
        for place in (0..net.width).filter(|_| !self.switching_off) {
            let value = self.bits[usize::from(place).min(self.bits.len() - 1)];
            recorder.set(Wire(net.first.0 + u32::from(net.width - 1 - place)), value);
        }
    }

    /// The `x` that `$dumpoff` gives every signal is no level: nothing was recorded.
    fn switch_off(&mut self, recorder: &mut Recorder) {
        recorder.head.levels = recorder.head.levels.with(u32::MAX, Value::Gap);
        self.switching_off = true;
    }
}

//! The value changes of a VCD, a token at a time. This path takes whatever the fast one leaves.

use std::ops::Range;

use super::fast::ChangeScanner;
use super::{MAX_VECTOR_BITS, Net, Nets};
use crate::capture::channel::Wire;
use crate::capture::recorder::Recorder;
use crate::capture::sample::Value;
use crate::capture::scale::Scale;
use crate::capture::sigrok_lines::{self, Stray};
use crate::capture::text::{Fill, Text};
use crate::capture::{CaptureError, Flow, Reader};
use crate::text::excerpt;
use crate::units::{Backwards, Decimal, OUT_OF_RANGE, Period, Time};

/// Of those that sigrok-cli mixes in.
const LONGEST_STRAY_LINE: usize = 256;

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

/// sigrok may write several acquisitions into one file, as if each followed the last at once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Acquisition {
    Running,
    /// With the latest timestamp since. That is where it ends, unless changes follow.
    Ended(Option<Time>),
}

pub(super) struct VcdBody<'a> {
    text: Text<'a>,
    fast: Option<ChangeScanner>,
    changes: Changes,
    from_sigrok: bool,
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
    acquisition: Acquisition,
    longest_id: usize,
}

impl<'a> VcdBody<'a> {
    pub(super) fn new(text: Text<'a>, nets: Nets, tick: Option<Period>, from_sigrok: bool) -> VcdBody<'a> {
        let changes = Changes {
            longest_id: nets.keys().map(|id| id.len()).max().unwrap_or(0),
            nets,
            tick,
            scale: Scale::new(tick),
            expect: Expect::Change,
            bits: Vec::new(),
            switching_off: false,
            acquisition: Acquisition::Running,
        };
        VcdBody { text, fast: None, changes, from_sigrok }
    }

    /// Reads all that is buffered, and says whether it found anything.
    fn read_buffered(&mut self, recorder: &mut Recorder) -> Result<bool, CaptureError> {
        let buffered = self.text.rest().len();
        loop {
            let VcdBody { text, fast, changes, from_sigrok } = self;
            let fast = fast.get_or_insert_with(|| {
                ChangeScanner::new(&changes.nets, changes.scale, recorder, *from_sigrok)
            });
            if changes.is_plain() && recorder.allows_fast_path() {
                text.consume(fast.scan(text.rest(), recorder));
            }
            let Some(token) = text.buffered_token()? else {
                self.record_unfinished_change(recorder);
                break;
            };
            let Some((own, stray)) = self.split_stray(&token) else {
                self.text.unread(token);
                break;
            };
            let VcdBody { text, changes, .. } = self;
            if let Some(Err(cause)) = (!own.is_empty()).then(|| changes.token(&text[&own], recorder)) {
                if !text.is_last(&token) {
                    return Err(text.error(&token, cause));
                }
                text.supply = Fill::Cut;
            }
            if stray == Some(Stray::FrameEnd) && changes.acquisition == Acquisition::Running {
                changes.acquisition = Acquisition::Ended(None);
            }
        }
        Ok(self.text.rest().len() < buffered)
    }

    /// The part of `token` that belongs to the VCD. The rest of a stray line is skipped; `None` if it has yet to come.
    fn split_stray(&mut self, token: &Range<usize>) -> Option<(Range<usize>, Option<Stray>)> {
        let (bytes, whole) = (&self.text[token], Some((token.clone(), None)));
        let may_be_stray = match bytes {
            _ if self.changes.expect != Expect::Change => false,
            [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..] => self.from_sigrok,
            [_, id @ ..] => !self.changes.nets.contains_key(id),
            [] => false,
        };
        if let Some((own, stray)) =
            sigrok_lines::split_marker(bytes).filter(|_| may_be_stray || self.from_sigrok)
        {
            return Some((token.start..token.start + own.len(), Some(stray)));
        }
        let is_number = |digits| Decimal::parse(digits).is_some();
        if !may_be_stray
            || matches!(bytes, [b'#' | b'$', ..])
            || matches!(bytes, [b'r', value @ ..] if is_number(value))
        {
            return whole;
        }
        let line = self.text.line_from(token, LONGEST_STRAY_LINE)?;
        if !sigrok_lines::is_analog_line(&self.text[&line]) && !self.text[&line].starts_with(b"META ") {
            return whole;
        }
        let is_change = |length: &usize| matches!(bytes.get(..*length), Some([b'0' | b'1', id @ ..]) if self.changes.nets.contains_key(id));
        let glued = (2..=1 + self.changes.longest_id).find(is_change).unwrap_or(0);
        self.text.unread(line.end..line.end);
        Some((token.start..token.start + glued, Some(Stray::Other)))
    }

    /// Newer sigrok ends a line only when it starts the next, so on a live pipe the rise of /CS would wait
    /// for the next frame. The token stays in the buffer, and reading it again changes nothing.
    fn record_unfinished_change(&mut self, recorder: &mut Recorder) {
        let token = self.text.rest();
        if let [b'0' | b'1', id @ ..] = token
            && self.from_sigrok
            && self.changes.is_plain()
            && id.len() == self.changes.longest_id
        {
            // A fault is reported once the token is whole.
            self.changes.token(token, recorder).ok();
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
        if let Acquisition::Ended(Some(end)) = self.changes.acquisition {
            recorder.advance(end).map_err(CaptureError::new)?;
        }
        if self.text.supply == Fill::Cut || self.changes.expect != Expect::Change {
            recorder.truncated(self.text.line_number());
        }
        Ok(Flow::End)
    }
}

impl Changes {
    /// Whether the next token means just what it says.
    fn is_plain(&self) -> bool {
        self.expect == Expect::Change && !self.switching_off && self.acquisition == Acquisition::Running
    }

    fn token(&mut self, token: &[u8], recorder: &mut Recorder) -> Result<(), String> {
        match (std::mem::replace(&mut self.expect, Expect::Change), token) {
            (Expect::VectorId, id) => self.assign(self.net(id)?, recorder),
            (Expect::IgnoredId, id) => drop(self.net(id)?),
            (Expect::CommandEnd, word) if word.ends_with(b"$end") => {}
            (Expect::CommandEnd, _) => self.expect = Expect::CommandEnd,
            (Expect::Change, [b'#', ticks @ ..]) => {
                self.switching_off = false;
                let time = self.time(ticks)?;
                match self.acquisition {
                    Acquisition::Ended(latest) if time > latest.unwrap_or(recorder.head.time) => {
                        self.acquisition = Acquisition::Ended(Some(time));
                    }
                    Acquisition::Ended(Some(from)) if time < from => {
                        return Err(Backwards { from, to: time }.to_string());
                    }
                    Acquisition::Ended(Some(_)) => {}
                    _ => recorder.advance(time).map_err(|backwards| backwards.to_string())?,
                }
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

    fn assign(&mut self, net: Net, recorder: &mut Recorder) {
        if let Acquisition::Ended(Some(next)) = self.acquisition {
            // It is known to be later.
            recorder.advance_over_gap(next).ok();
            self.acquisition = Acquisition::Running;
        }
        for place in (0..net.width).filter(|_| !self.switching_off) {
            let value = self.bits[usize::from(place).min(self.bits.len() - 1)];
            recorder.set(Wire(net.first.0 + u32::from(net.width - 1 - place)), value);
        }
    }

    /// The `x` that `$dumpoff` gives every signal is no level: nothing was recorded.
    fn switch_off(&mut self, recorder: &mut Recorder) {
        recorder.head.values = recorder.head.values.with(u32::MAX, Value::Gap);
        self.switching_off = true;
    }
}

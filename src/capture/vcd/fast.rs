//! The tokens that make up nearly all of a long VCD: timestamps, 0 or 1 for a short id, and what
//! `simulated.rs` takes.
//!
//! It stops before anything else, a fault included, and leaves that to the plain path. So it
//! needs no error handling, and the plain path alone defines what a VCD means.

use super::simulated::OtherChanges;
use super::{Nets, is_space};
use crate::capture::digits::{Digits, word};
use crate::capture::recorder::{Head, Recorder};
use crate::capture::scale::Scale;
use crate::capture::{Sample, SlotValues};
use crate::units::Time;

/// Holds the longest token taken here, so that one bounds check serves a token.
const WINDOW: usize = 32;
const MAX_DIGITS: usize = 16;

/// The slots of a one-bit signal, in both halves of [`SlotValues`].
type Target = Option<u64>;

pub(super) struct ChangeScanner {
    one_letter: Box<[Target; 256]>,
    /// By seven bits of each letter. Empty if the file has no such id.
    two_letters: Vec<Target>,
    /// Not for sigrok, whose stray lines can look like vectors.
    others: Option<OtherChanges>,
    scale: Scale,
    stamp: LastTimestamp,
}

/// The last timestamp's shape. The next nearly always has as many digits, and the same ones before
/// its last eight. Assuming so lets the processor go on before the digits have even been loaded.
#[derive(Clone, Copy)]
struct LastTimestamp {
    count: usize,
    /// Where the last eight digits start, or all of them if there are fewer.
    low_at: usize,
    low: Digits,
    /// The digits before those: their bytes, which bytes of a word they are, and their value.
    high_word: u64,
    high_mask: u64,
    high_ticks: u64,
}

impl LastTimestamp {
    /// The shape of `token`, if it is a timestamp that this path takes.
    #[inline(never)]
    fn of(token: &[u8; WINDOW]) -> Option<LastTimestamp> {
        let count = token[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let high = count.saturating_sub(8);
        if !(1..=MAX_DIGITS).contains(&count) || !is_space(token[1 + count]) {
            return None;
        }
        let high_mask = u64::MAX.checked_shr(64 - 8 * high as u32).unwrap_or(0);
        let high_ticks = if high == 0 { 0 } else { Digits::new(high).parse(word(token, 1))? * 100_000_000 };
        let (low, high_word) = (Digits::new(count - high), word(token, 1) & high_mask);
        Some(LastTimestamp { count, low_at: 1 + high, low, high_word, high_mask, high_ticks })
    }

    fn ticks(&self, token: &[u8; WINDOW]) -> Option<u64> {
        // The remainders change nothing, but show the compiler that the offsets are in bounds.
        let alike =
            is_space(token[(1 + self.count) % WINDOW]) && word(token, 1) & self.high_mask == self.high_word;
        if alike { Some(self.high_ticks + self.low.parse(word(token, self.low_at % 16))?) } else { None }
    }
}

fn pair_index(first: u8, second: u8) -> usize {
    if (first | second).is_ascii() { usize::from(first) << 7 | usize::from(second) } else { usize::MAX }
}

impl ChangeScanner {
    pub(super) fn new(nets: &Nets, scale: Scale, recorder: &Recorder, from_sigrok: bool) -> ChangeScanner {
        let mut fast = ChangeScanner {
            one_letter: Box::new([None; 256]),
            two_letters: Vec::new(),
            others: (!from_sigrok).then(|| OtherChanges::new(nets, recorder)),
            scale,
            stamp: LastTimestamp {
                count: 1,
                low_at: 1,
                low: Digits::new(1),
                high_word: 0,
                high_mask: 0,
                high_ticks: 0,
            },
        };
        for (id, net) in nets.iter().filter(|(_, net)| net.width == 1 && !recorder.counts(net.first)) {
            let target = Some(SlotValues(0).mixed(recorder.mask(net.first), SlotValues::UNKNOWN).0);
            match **id {
                [letter] => fast.one_letter[usize::from(letter)] = target,
                [first, second] if id.is_ascii() => {
                    fast.two_letters.resize(1 << 14, None);
                    fast.two_letters[pair_index(first, second)] = target;
                }
                _ => {}
            }
        }
        fast
    }

    /// Records the leading tokens of `bytes` that it can, and returns how many bytes those were.
    pub(super) fn scan(&mut self, bytes: &[u8], recorder: &mut Recorder) -> usize {
        match self.scale.whole_tick() {
            Some(tick) => {
                let most = Time::MAX.0 as u64 / tick;
                self.scan_with(bytes, recorder, |ticks| (ticks <= most).then(|| Time((ticks * tick) as i64)))
            }
            None => {
                let scale = self.scale;
                self.scan_with(bytes, recorder, |ticks| scale.time(ticks as i64))
            }
        }
    }

    #[inline(never)]
    fn scan_with(
        &mut self,
        bytes: &[u8],
        recorder: &mut Recorder,
        time_of: impl Fn(u64) -> Option<Time> + Copy,
    ) -> usize {
        let (mut head, mut rest) = (recorder.head, bytes);
        let mut samples = std::mem::take(&mut recorder.samples);
        while let Some(token) = rest.first_chunk::<WINDOW>() {
            let length = if token[0] == b'#' {
                let Some(ticks) = self.stamp.ticks(token) else {
                    let Some(reshaped) = LastTimestamp::of(token) else { break };
                    self.stamp = reshaped;
                    continue;
                };
                match time_of(ticks) {
                    Some(time) if time > head.time => head.advance(time, &mut samples),
                    _ => break,
                }
                match self.like_lines(rest, &mut head, &mut samples, time_of) {
                    0 => self.stamp.count + 2,
                    length => length,
                }
            } else if let Some((target, length)) = self.short_change(token) {
                // A second change at one timestamp may be a pulse of no length.
                if head.has_changed(target) {
                    break;
                }
                let high = u64::from(0_u32.wrapping_sub(u32::from(token[0] & 1)));
                head.values = SlotValues(head.values.0 & !target | target & high);
                length
            } else if is_space(token[0]) {
                1
            } else {
                let change = self.others.as_ref().and_then(|others| others.change(rest));
                let Some((length, slots, values)) =
                    change.filter(|(_, slots, _)| head.changed() & slots == 0)
                else {
                    break;
                };
                head.values = head.values.mixed(slots, values);
                length
            };
            rest = &rest[length..];
        }
        recorder.head = head;
        recorder.samples = samples;
        bytes.len() - rest.len()
    }

    /// An analyzer writes line upon line of one timestamp and one change, all of one length. This takes
    /// those that `bytes` start with, the first being at the time of `head`, and returns their length.
    fn like_lines(
        &self,
        bytes: &[u8],
        head: &mut Head,
        samples: &mut Vec<Sample>,
        time_of: impl Fn(u64) -> Option<Time>,
    ) -> usize {
        /// Of a space, a level, an id and a space, what must be the same in every line.
        const SAME: u32 = 0xFF00_FEFF;
        let LastTimestamp { count, low_at, low, high_word, high_mask, high_ticks } = self.stamp;
        let change_of = |line: &[u8; WINDOW]| word(line, (1 + count) % 24) as u32;
        let Some(model) = bytes.first_chunk().map(change_of) else { return 0 };
        let [_, level, _, end] = model.to_le_bytes();
        if level & !1 != b'0' || !is_space(end) {
            return 0;
        }
        let (mut rest, mut now) = (bytes, Sample { time: head.time - Time(1), values: head.values });
        let mut before = now.values;
        while let Some(line) = rest.first_chunk::<WINDOW>() {
            let change = change_of(line);
            let alike =
                line[0] == b'#' && word(line, 1) & high_mask == high_word && (change ^ model) & SAME == 0;
            let Some(target) = self.one_letter[usize::from((change >> 16) as u8)].filter(|_| alike) else {
                break;
            };
            let ticks = low.parse(word(line, low_at % 16)).map(|low| high_ticks + low);
            let Some(time) = ticks.and_then(&time_of).filter(|time| *time > now.time) else { break };
            let high = u64::from((change >> 8 & 1).wrapping_neg());
            let values = SlotValues(now.values.0 & !target | target & high);
            if values == now.values {
                break;
            }
            before = now.values;
            now = Sample { time, values };
            samples.push(now);
            rest = &rest[count % 24 + 5..];
        }
        // More changes may yet come at the time of the last.
        if rest.len() < bytes.len() {
            samples.pop();
            *head = Head::changing(before, now);
        }
        bytes.len() - rest.len()
    }

    /// The slots and the length of `token`, if it is 0 or 1 for an id of one or two letters.
    fn short_change(&self, token: &[u8; WINDOW]) -> Option<(u64, usize)> {
        if token[0] & !1 != b'0' {
            None
        } else if is_space(token[2]) {
            Some((self.one_letter[usize::from(token[1])]?, 3))
        } else if is_space(token[3]) {
            Some(((*self.two_letters.get(pair_index(token[1], token[2]))?)?, 4))
        } else {
            None
        }
    }
}

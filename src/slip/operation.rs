//! What a driver can do wrong to a run of bits, and how each is undone.

use crate::event::Mode;
use crate::protocol::{CODE_BITS, ID_BITS};

/// One clock of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bit {
    Low,
    High,
    /// Meant, but never sent, so it may have been either.
    Lost,
    /// Clocked by /RD.
    Read,
}

impl Bit {
    pub(super) fn of(high: bool) -> Bit {
        if high { Bit::High } else { Bit::Low }
    }

    fn inverted(self) -> Bit {
        match self {
            Bit::Low => Bit::High,
            Bit::High => Bit::Low,
            other => other,
        }
    }
}

/// The first bit is the highest, and any but a high one counts as 0.
pub(super) fn value(bits: &[Bit]) -> usize {
    bits.iter().fold(0, |value, bit| value << 1 | usize::from(*bit == Bit::High))
}

pub(super) fn bits_of(value: usize, width: usize) -> impl Iterator<Item = Bit> {
    (0..width).rev().map(move |place| Bit::of(value >> place & 1 == 1))
}

pub(super) fn id_bits(mode: Mode) -> [Bit; ID_BITS] {
    [2, 1, 0].map(|place| Bit::of(mode.id() >> place & 1 == 1))
}

/// Whether the written bits are all alike, as in a clear of the RAM.
pub(super) fn is_fill(bits: &[Bit]) -> bool {
    !(bits.contains(&Bit::Low) && bits.contains(&Bit::High))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    First,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Add(End, usize),
    Drop(End, usize),
    LeaveOut,
    /// Codes are sent as plain bytes, with all that should stand around them left out.
    BareCodes,
    /// That mode's ID stands for the right one.
    Replace(Mode),
    Reverse,
    Invert,
    /// Every bit has moved that many places towards that end.
    Shift(End, usize),
    /// It is sent after its neighbour.
    Exchange,
    /// As a number, it is the other one of its pair: 1 for 0, and 2 for 3.
    OtherOfPair,
    /// As a number, it is too high by this.
    Offset(isize),
}

/// The bits that undoing has thrown away. A real slip adds the same level every time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Discarded {
    pub(super) low: bool,
    pub(super) high: bool,
    /// They cannot have come from the slip, as when one run of them has both levels.
    pub(super) were_data: bool,
}

impl Discarded {
    fn add(&mut self, bits: &[Bit]) {
        let (low, high) = (bits.contains(&Bit::Low), bits.contains(&Bit::High));
        self.low |= low;
        self.high |= high;
        self.were_data |= low && high;
    }
}

impl Operation {
    /// How many bits are sent for that many meant.
    pub(super) fn sent_width(self, meant: usize) -> usize {
        match self {
            Operation::Add(_, count) => meant + count,
            Operation::Drop(_, count) => meant.saturating_sub(count),
            Operation::LeaveOut => 0,
            _ => meant,
        }
    }

    pub(super) fn end(self) -> Option<End> {
        match self {
            Operation::Add(end, _) | Operation::Drop(end, _) => Some(end),
            _ => None,
        }
    }

    pub(super) fn changes_width(self) -> bool {
        matches!(self, Operation::Add(..) | Operation::Drop(..) | Operation::LeaveOut)
    }

    /// Appends what `sent` was meant as: `width` bits, and after an exchange the neighbour's too.
    pub(super) fn undo(self, sent: &[Bit], width: usize, meant: &mut Vec<Bit>, discarded: &mut Discarded) {
        let lost = |count| std::iter::repeat_n(Bit::Lost, count);
        let mut without = |end, count: usize| {
            let (first, last) = sent.split_at(if end == End::First { count } else { sent.len() - count });
            let (added, kept) = if end == End::First { (first, last) } else { (last, first) };
            discarded.add(added);
            kept.iter().copied()
        };
        match self {
            Operation::Add(end, count) => meant.extend(without(end, count)),
            Operation::Drop(End::First, count) => meant.extend(lost(count).chain(sent.iter().copied())),
            Operation::Drop(End::Last, count) => meant.extend(sent.iter().copied().chain(lost(count))),
            Operation::LeaveOut => meant.extend(lost(width)),
            Operation::BareCodes if sent.len().is_multiple_of(CODE_BITS) => {
                meant.extend(lost(ID_BITS));
                sent.chunks(CODE_BITS).for_each(|code| meant.extend(code.iter().copied().chain(lost(1))));
            }
            Operation::Replace(mode) if sent == id_bits(mode) => meant.extend(lost(width)),
            Operation::BareCodes | Operation::Replace(_) => meant.extend(sent),
            Operation::Reverse => meant.extend(sent.iter().rev()),
            Operation::Invert => meant.extend(sent.iter().map(|bit| bit.inverted())),
            Operation::Shift(End::First, count) => meant.extend(lost(count).chain(without(End::Last, count))),
            Operation::Shift(End::Last, count) => meant.extend(without(End::First, count).chain(lost(count))),
            Operation::Exchange => {
                let (neighbour, own) = sent.split_at(sent.len() - width);
                meant.extend(own.iter().chain(neighbour));
            }
            Operation::OtherOfPair => meant.extend(bits_of(value(sent) ^ 1, width)),
            Operation::Offset(by) => meant.extend(bits_of(value(sent).wrapping_add_signed(-by), width)),
        }
    }
}

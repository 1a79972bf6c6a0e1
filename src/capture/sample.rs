use crate::units::Time;

/// What a file can say of one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Low,
    High,
    /// Recorded, but neither high nor low.
    Unknown,
    /// Not recorded.
    Gap,
}

impl Value {
    /// A nine-state letter. Undriven and weak levels read as the pull-ups leave them.
    pub(super) fn from_letter(letter: u8) -> Option<Value> {
        match letter {
            b'0' | b'l' | b'L' => Some(Value::Low),
            b'1' | b'h' | b'H' | b'z' | b'Z' => Some(Value::High),
            b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' => Some(Value::Unknown),
            _ => None,
        }
    }

    pub(super) fn from_bit(high: bool) -> Value {
        if high { Value::High } else { Value::Low }
    }
}

/// The place of a watched channel in [`SlotValues`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(pub(crate) u8);

impl Slot {
    pub(crate) const COUNT: usize = 32;

    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn mask(self) -> u32 {
        1 << self.0
    }

    /// The slots whose bits are set in `mask`.
    pub(crate) fn in_mask(mut mask: u32) -> impl Iterator<Item = Slot> {
        std::iter::from_fn(move || {
            let slot = (mask != 0).then(|| Slot(mask.trailing_zeros() as u8));
            mask &= mask.wrapping_sub(1);
            slot
        })
    }
}

/// Up to 32 channels in one word, so that a change is one comparison.
///
/// The low half holds the levels. The high half marks the slots that have none: an unknown level
/// where the low half is set, a gap where it is clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SlotValues(pub(super) u64);

impl SlotValues {
    pub(crate) const GAP: SlotValues = SlotValues(u64::MAX << 32);
    pub(super) const UNKNOWN: SlotValues = SlotValues(u64::MAX);

    /// The slots that are high, or unknown and so pulled up.
    pub(crate) fn high(self) -> u32 {
        self.0 as u32
    }

    /// The slots that are unknown or in a gap.
    pub(crate) fn undefined(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub(crate) fn gaps(self) -> u32 {
        self.undefined() & !self.high()
    }

    /// The slots in which the two differ.
    pub(crate) fn changed(self, other: SlotValues) -> u32 {
        let difference = SlotValues(self.0 ^ other.0);
        difference.high() | difference.undefined()
    }

    /// The slots that are high in one and low in the other.
    pub(super) fn toggled(self, other: SlotValues) -> u32 {
        (self.high() ^ other.high()) & !self.undefined() & !other.undefined()
    }

    /// These levels, with the slots in `mask` taken from `other`.
    pub(crate) fn mixed(self, mask: u32, other: SlotValues) -> SlotValues {
        let both_halves = u64::from(mask) << 32 | u64::from(mask);
        SlotValues(self.0 & !both_halves | other.0 & both_halves)
    }

    pub(super) fn with(self, mask: u32, value: Value) -> SlotValues {
        let everywhere = match value {
            Value::Low => SlotValues(0),
            Value::High => SlotValues(u32::MAX.into()),
            Value::Unknown => SlotValues::UNKNOWN,
            Value::Gap => SlotValues::GAP,
        };
        self.mixed(mask, everywhere)
    }
}

/// The watched channels from `time` until the next sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sample {
    pub(crate) time: Time,
    pub(crate) values: SlotValues,
}

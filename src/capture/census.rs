//! Edge counts for every channel of a capture, watched or not.

#[cfg(feature = "cli")]
use super::Channel;
use super::sample::Value;
use super::{Sample, Slot, SlotValues};
use crate::analog::VoltageRange;
use crate::units::Time;

#[derive(Clone, Debug)]
pub(crate) struct Activity {
    pub(crate) edges: u64,
    /// Boxed, since a file with very many wires has no voltages.
    pub(crate) voltages: Option<Box<VoltageRange>>,
    value: Value,
    since: Time,
    /// Time spent high less time spent low.
    balance: Time,
    last_level: Option<bool>,
}

impl Activity {
    pub(super) const NONE: Activity = Activity {
        edges: 0,
        voltages: None,
        value: Value::Unknown,
        since: Time::ZERO,
        balance: Time::ZERO,
        last_level: None,
    };

    pub(super) fn set(&mut self, time: Time, value: Value) {
        self.settle(time);
        if let Value::Low | Value::High = value {
            let high = value == Value::High;
            self.edges += u64::from(self.last_level == Some(!high));
            self.last_level = Some(high);
        }
        self.value = value;
    }

    pub(super) fn settle(&mut self, time: Time) {
        match self.value {
            Value::High => self.balance = self.balance + (time - self.since),
            Value::Low => self.balance = self.balance - (time - self.since),
            Value::Unknown | Value::Gap => {}
        }
        self.since = time;
    }

    /// Whether the level it held longest is high; `None` if it never had one.
    #[cfg(feature = "cli")]
    pub(crate) fn idles_high(&self) -> Option<bool> {
        self.last_level.map(|last| if self.balance == Time::ZERO { last } else { self.balance > Time::ZERO })
    }
}

/// Counts the watched channels from their samples, so that a reader's fast path need know nothing of it.
pub(super) struct SlotCensus {
    values: SlotValues,
    in_use: u32,
    slots: [Activity; Slot::COUNT],
}

impl SlotCensus {
    pub(super) fn new(in_use: u32) -> SlotCensus {
        SlotCensus { values: SlotValues::UNKNOWN, in_use, slots: [Activity::NONE; Slot::COUNT] }
    }

    pub(super) fn count(&mut self, samples: &[Sample]) {
        let mut before = self.values;
        for &Sample { time, values } in samples {
            let changed = before.changed(values) & self.in_use;
            for slot in Slot::in_mask(changed) {
                let is_known = values.undefined() & slot.mask() == 0;
                let value =
                    if is_known { Value::from_bit(values.high() & slot.mask() != 0) } else { Value::Unknown };
                self.slots[slot.index()].set(time, value);
            }
            before = values;
        }
        self.values = before;
    }

    /// Puts the counts up to `end` in place for the wire that the slots in `mask` watch.
    pub(super) fn fill_in(&self, wire: &mut Activity, mask: u32, end: Time) {
        if let Some(slot) = Slot::in_mask(mask).next() {
            *wire = Activity { voltages: wire.voltages.take(), ..self.slots[slot.index()] };
            wire.settle(end);
        }
    }
}

/// Per wire.
#[derive(Default)]
pub(crate) struct Census(pub(super) Vec<Activity>);

impl Census {
    #[cfg(feature = "cli")]
    pub(crate) fn of(&self, channel: &Channel) -> Activity {
        self.0.get(channel.wire.0 as usize).cloned().unwrap_or(Activity::NONE)
    }
}

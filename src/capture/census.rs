//! Edge counts for every channel of a capture, watched or not.

use super::Channel;
use super::sample::Value;
use crate::analog::VoltageRange;
use crate::units::Time;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub(crate) edges: u64,
    pub(crate) voltages: Option<VoltageRange>,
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
    pub(crate) fn idles_high(&self) -> Option<bool> {
        self.last_level.map(|last| if self.balance == Time::ZERO { last } else { self.balance > Time::ZERO })
    }
}

/// Per wire.
#[derive(Default)]
pub(crate) struct Census(pub(super) Vec<Activity>);

impl Census {
    pub(crate) fn of(&self, channel: &Channel) -> Activity {
        self.0.get(channel.wire.0 as usize).copied().unwrap_or(Activity::NONE)
    }
}

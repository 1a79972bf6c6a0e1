use crate::units::Time;

/// A point in a simulated run. It would lie at `waited + calls × cost` if a pin call took another time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(crate) time: Time,
    /// The sum of the delays so far, which take as long on any board.
    pub(crate) waited: Time,
    /// The most that may have been waited besides, for the next tick of a clock that was polled.
    pub(crate) slack: Time,
    pub(crate) calls: u64,
}

impl Moment {
    pub(crate) fn after_wait(self, span: Time) -> Moment {
        let later = |time: Time| Time::from_ps((time + span).0);
        Moment { time: later(self.time), waited: later(self.waited), ..self }
    }

    pub(crate) fn after_call(self, cost: Time) -> Moment {
        Moment { time: Time::from_ps((self.time + cost).0), calls: self.calls + 1, ..self }
    }
}

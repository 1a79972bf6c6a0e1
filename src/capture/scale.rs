use crate::units::{Period, Time};

/// Turns a count of samples or timescale units into time, without drift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    picoseconds: i128,
    per_ticks: i128,
}

impl Scale {
    /// Ticks of unknown length count as nanoseconds; such a capture is never timed.
    pub(crate) fn new(tick: Option<Period>) -> Scale {
        let tick = tick.unwrap_or(Time::from_ns(1).into()).0;
        Scale { picoseconds: *tick.numer(), per_ticks: *tick.denom() }
    }

    /// The tick, if it is a whole number of picoseconds.
    pub(super) fn whole_tick(self) -> Option<u64> {
        u64::try_from(self.picoseconds).ok().filter(|_| self.per_ticks == 1)
    }

    #[inline]
    pub(crate) fn time(self, ticks: i64) -> Option<Time> {
        // Dividing 128 bits is slow, and hardly ever needed.
        let narrow = || {
            let (picoseconds, per_ticks) = (u64::try_from(self.picoseconds).ok()?, self.per_ticks as u64);
            let product = u64::try_from(ticks).ok()?.checked_mul(picoseconds)?.checked_add(per_ticks / 2)?;
            Some(if per_ticks == 1 { product } else { product / per_ticks })
        };
        match narrow() {
            Some(picoseconds) => Time::checked(picoseconds.into()),
            None => self.time_in_millionths(i128::from(ticks) * 1_000_000),
        }
    }

    /// For the writers that put a fraction, or more than 63 bits, in a timestamp.
    pub(super) fn time_in_millionths(self, millionths: i128) -> Option<Time> {
        let per = self.per_ticks * 1_000_000;
        Time::checked(millionths.checked_mul(self.picoseconds)?.checked_add(per / 2)?.div_euclid(per))
    }
}

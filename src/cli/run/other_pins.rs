//! Pins that were not judged, but may drive another chip. The search for the lines finds only a bus that works.

use crate::library::simulation::{PinChange, PinId};
use crate::units::Time;

/// A change is quick if the same pin changed this shortly before. A lamp or a relay is far slower.
const QUICK: Time = Time::from_us(1000);
/// A pin is busy with this many quick changes, which DATA has in a start-up.
const BUSY_CHANGES: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Activity {
    last_change: Option<Time>,
    first_quick: Option<Time>,
    quick: u64,
    /// Of those, the ones while a judged /CS was low.
    in_frames: u64,
}

/// The busy pins that are not among `judged`, and when the first began. One alone cannot be a bus, unless it
/// moves within the frames on `selects`, as the DATA of a chip that shares the other lines does.
pub(super) fn find(
    changes: impl Iterator<Item = PinChange>,
    judged: &[PinId],
    selects: &[PinId],
) -> Option<(Vec<PinId>, Time)> {
    let (mut pins, mut is_high) = ([Activity::default(); PinId::COUNT], [true; PinId::COUNT]);
    for PinChange { at, pin, high } in changes {
        is_high[pin.index()] = high;
        let activity = &mut pins[pin.index()];
        if activity.last_change.replace(at.time).is_some_and(|last| at.time - last < QUICK) {
            activity.first_quick.get_or_insert(at.time);
            activity.quick += 1;
            activity.in_frames += u64::from(selects.iter().any(|cs| !is_high[cs.index()]));
        }
    }
    let all = (0..=u8::MAX).map(PinId).zip(pins);
    let busy: Vec<_> =
        all.filter(|(pin, activity)| !judged.contains(pin) && activity.quick >= BUSY_CHANGES).collect();
    let first = busy.iter().filter_map(|(_, activity)| activity.first_quick).min()?;
    let may_be_bus =
        busy.len() > 1 || busy.iter().any(|(_, activity)| 2 * activity.in_frames > activity.quick);
    may_be_bus.then(|| (busy.iter().map(|(pin, _)| *pin).collect(), first))
}

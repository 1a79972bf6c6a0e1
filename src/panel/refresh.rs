//! Finds the loop of a driver that never pauses. One round of it is a refresh.

use crate::chip::{Address, Nibble};
use crate::units::Time;

#[derive(Clone, Copy, Debug)]
pub(super) struct Write {
    pub(super) time: Time,
    pub(super) address: Address,
    pub(super) value: Option<Nibble>,
    /// The watched bits that it changed.
    pub(super) changed: u8,
    /// The cell may not hold that value.
    pub(super) is_doubted: bool,
}

pub(super) fn only_clears(writes: &[Write]) -> bool {
    writes.iter().all(|write| write.value == Some(Nibble(0)))
}

/// Whether `writes` end as a refresh of `cells` does. They may have begun within it.
pub(super) fn ends_with(writes: &[Write], cells: &[Address]) -> bool {
    !writes.is_empty()
        && writes.iter().rev().zip(cells.iter().rev()).all(|(write, cell)| write.address == *cell)
}

/// The cells of one refresh in order, if `writes` go round and show where it begins: after the one
/// long wait, or else at the longest jump in address.
pub(super) fn find(writes: &[Write]) -> Option<Vec<Address>> {
    let repeats = |length: &usize| writes.iter().zip(&writes[*length..]).all(|(a, b)| a.address == b.address);
    let length = (1..writes.len()).find(repeats)?;
    // The shortest over all rounds, since other traffic may lengthen any one wait.
    let wait = |place: usize| {
        writes[place..].windows(2).step_by(length).map(|pair| (pair[1].time - pair[0].time).0).min()
    };
    let jump = |place: &usize| writes[*place].address.index().abs_diff(writes[place + 1].address.index());
    let longest = (0..length).filter_map(wait).max()?;
    let long_waits: Vec<usize> =
        (0..length).filter(|place| wait(*place) >= Some(longest - longest / 4)).collect();
    let last = long_waits.iter().copied().max_by_key(|place| (jump(place), wait(*place)))?;
    let mut cells: Vec<Address> = writes[..length].iter().map(|write| write.address).collect();
    cells.rotate_left(last + 1);
    // A jump says nothing about a driver that goes through the RAM more than once in a refresh.
    let each_once = (1..length).all(|place| !cells[..place].contains(&cells[place]));
    (each_once || long_waits.len() == 1 && writes.len() >= 2 * length).then_some(cells)
}

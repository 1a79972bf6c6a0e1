//! Addresses that were sent least significant bit first.
//!
//! A correct driver may write in any order, so it takes more than a few addresses that happen to
//! look tidier when reversed.

use crate::chip::{Address, Geometry};
use crate::event::Frame;
use crate::rules::{Finding, FindingRule};
use crate::units::Time;

/// So many addresses in even steps are a count, and no accident.
const COUNT: u32 = 7;
/// Fewer do if they are all that there is, are not evenly spread as sent, and start from 0 or are one more.
const SHORT_COUNT: u32 = 5;
/// Fewer still do if some of them lie past the RAM, where no correct driver writes.
const COUNT_PAST_RAM: u32 = 3;
/// Without a count, it takes this many different addresses that fit the RAM only when reversed.
const MISFITS: usize = 3;

pub(super) enum Proof {
    Counts,
    /// A chip with more RAM would explain this as well.
    FitsRam,
}

/// How evenly one reading of the addresses steps.
#[derive(Clone, Debug, Default)]
struct Steps {
    last: Option<i32>,
    /// Steps that equal the one before.
    even: u64,
    /// The addresses in the present run of even steps, and in the longest.
    run: u32,
    longest: u32,
}

impl Steps {
    /// A step that is shorter than the write before it, by more than a padding nibble, is no count.
    fn add(&mut self, from: Address, to: Address, nibbles: u64) {
        let step = Some(i32::from(to.0) - i32::from(from.0))
            .filter(|step| u64::from(step.unsigned_abs()) + 1 >= nibbles);
        let even = std::mem::replace(&mut self.last, step) == step && step.is_some();
        self.even += u64::from(even);
        self.run = if even { self.run.saturating_add(1) } else { 2 };
        self.longest = self.longest.max(self.run);
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct AddressOrder {
    previous: Option<(Address, u64)>,
    steps: u64,
    as_sent: Steps,
    reversed: Steps,
    /// The first address that reversal changes; the first past the RAM, if there is one.
    example: Option<(Time, Address)>,
    past_ram: bool,
    /// By address.
    seen: Vec<bool>,
}

fn reversed(address: Address, geometry: Geometry) -> Address {
    Address(address.0.reverse_bits() >> (8 - geometry.address_bits))
}

impl AddressOrder {
    #[inline]
    pub(super) fn frame(&mut self, frame: &Frame, geometry: Geometry) {
        let Some(address) = frame.first_address().filter(|_| frame.items > 0) else { return };
        let flipped = reversed(address, geometry);
        let nibbles = frame.items - frame.read_clocks / 4;
        if let Some((previous, nibbles)) =
            self.previous.replace((address, nibbles)).filter(|(previous, _)| *previous != address)
        {
            self.steps += 1;
            self.as_sent.add(previous, address, 0);
            self.reversed.add(reversed(previous, geometry), flipped, nibbles);
        }
        if !geometry.holds(address) && !self.past_ram || self.example.is_none() && flipped != address {
            self.example = Some((frame.start, address));
        }
        self.past_ram |= !geometry.holds(address);
        self.seen.resize(1 << geometry.address_bits, false);
        self.seen[address.index()] = true;
    }

    fn addresses(&self) -> impl Iterator<Item = Address> {
        (0..=u8::MAX).zip(&self.seen).filter(|(_, seen)| **seen).map(|(address, _)| Address(address))
    }

    fn count_needed(&self) -> u32 {
        let addresses: Vec<u8> = self.addresses().map(|address| address.0).collect();
        let evenly_spread = addresses.windows(3).all(|three| three[1] - three[0] == three[2] - three[1]);
        let short = (SHORT_COUNT + u32::from(addresses.first() != Some(&0)))
            .max(addresses.len().saturating_sub(1) as u32);
        if evenly_spread { COUNT } else { short.min(COUNT) }
    }

    pub(super) fn finish(&self, geometry: Geometry) -> Option<(Finding, Proof)> {
        let (as_sent, flipped) = (&self.as_sent, &self.reversed);
        let fits_only_reversed =
            self.past_ram && self.addresses().all(|address| geometry.holds(reversed(address, geometry)));
        let misfits = self.addresses().filter(|address| !geometry.holds(*address)).count();
        let long_enough =
            flipped.longest >= if fits_only_reversed { COUNT_PAST_RAM } else { self.count_needed() };
        let proof = if long_enough && flipped.even * 3 >= self.steps && as_sent.even * 2 < flipped.even {
            Proof::Counts
        } else if fits_only_reversed && misfits >= MISFITS && as_sent.even * 3 < self.steps {
            Proof::FitsRam
        } else {
            return None;
        };
        let (at, address) = self.example?;
        let message = format!(
            "the addresses make more sense reversed ({address} would be {})",
            reversed(address, geometry)
        );
        let finding = Finding::new(FindingRule::LsbFirstAddress, at, message);
        Some((
            finding.advise("send the address most significant bit first, and only the data D0 first"),
            proof,
        ))
    }
}

//! From symptoms to causes, each with its fix.
//!
//! A diagnosis speaks only from what the capture shows. One that starts mid-run may have missed
//! any command, so nothing here says "never" unless the capture is known to start at power-on.

mod bit_order;
mod clocking;
mod final_state;
mod frame_shape;
mod sequence;

use crate::device::Device;
use crate::finding::FindingSink;
use crate::protocol::{Field, Frame, ID_BITS, Item, Mode, NIBBLE_BITS};
use crate::timing::Meter;
use crate::units::Time;
use bit_order::BitOrder;
use frame_shape::Head;
use sequence::Sequence;

#[derive(Debug)]
pub(crate) struct Doctor {
    head: Head,
    bit_order: BitOrder,
    sequence: Sequence,
    /// Every command since power-on has been seen.
    saw_everything: bool,
    ram_written: bool,
}

impl Doctor {
    pub(crate) fn new(power_on: bool) -> Doctor {
        let (head, bit_order) = Default::default();
        Doctor {
            head,
            bit_order,
            sequence: Sequence::new(power_on),
            saw_everything: power_on,
            ram_written: false,
        }
    }

    /// To be called before `device` has taken the item.
    #[inline(always)]
    pub(crate) fn item(&mut self, frame: &Frame, item: &Item, device: &Device, sink: &mut impl FindingSink) {
        if !matches!(item.field, Field::Nibble(..)) {
            self.other_item(frame, item, device, sink);
        }
    }

    #[inline(never)]
    fn other_item(&mut self, frame: &Frame, item: &Item, device: &Device, sink: &mut impl FindingSink) {
        self.head.follow(frame);
        if item.bits.known().is_none() && item.field != Field::Address {
            self.lose_track();
        }
        if item.field == Field::Command
            && let Some(code) = item.bits.code()
        {
            self.bit_order.command(item, code, &device.chip, sink);
            self.sequence.command(item.end, code, device, sink);
        }
    }

    pub(crate) fn frame_end(&mut self, frame: &Frame, device: &Device, sink: &mut impl FindingSink) {
        if frame.tentative {
            return if frame.clocks > 0 {
                self.lose_track()
            };
        }
        let addressing = u64::from(ID_BITS + device.chip.geometry.address_bits);
        let wrote = frame.clocks - frame.read_clocks >= addressing + u64::from(NIBBLE_BITS);
        if wrote && frame.items > 0 && matches!(frame.mode, Some(Mode::Write | Mode::ReadModifyWrite)) {
            self.ram_written = true;
        }
        self.bit_order.frame(frame, device.chip.geometry);
        if !frame.unfinished {
            frame_shape::examine(frame, self.head, &device.chip, sink);
        }
    }

    /// Commands may have gone by unseen.
    pub(crate) fn lose_track(&mut self) {
        self.saw_everything = false;
        self.sequence.lose_track();
    }

    pub(crate) fn finish(&mut self, end: Time, device: &Device, meter: &Meter, sink: &mut impl FindingSink) {
        self.bit_order.finish(&device.chip, sink);
        self.sequence.check_watchdog(end, device, sink);
        final_state::examine(end, device, self.ram_written, self.saw_everything, sink);
        clocking::examine(meter, &device.chip, sink);
    }
}

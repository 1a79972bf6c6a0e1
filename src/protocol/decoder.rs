use std::fmt;
use std::sync::Arc;

use super::{Access, AddressCounter, Bit, Bits, Field, Frame, FrameSink, Item, Mode, Role};
use crate::bus::{Clock, Level, Opening};
use crate::chip::{Chip, Code, builtin_chips};
use crate::finding::{Finding, FindingRule, found};
use crate::text::counted;
use crate::units::Time;

pub(crate) const ID_BITS: u8 = 3;
pub(crate) const COMMAND_BITS: u8 = 9;
pub(crate) const NIBBLE_BITS: u8 = 4;
const RAW_BITS: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Id,
    Address,
    Command,
    Data,
    Raw,
}

#[derive(Debug)]
pub(crate) struct Decoder {
    chip: Arc<Chip>,
    frame: Frame,
    frames: u64,
    open: bool,
    phase: Phase,
    /// The field being gathered, its length when whole, and the clock that must bring its next bit.
    bits: Bits,
    length: u8,
    clock: Clock,
    field_start: Time,
    last_bit: Time,
    counter: AddressCounter,
    /// The counter's cell has been read, and stays addressed for the write that may follow.
    just_read: bool,
}

impl Decoder {
    pub(crate) fn new(chip: Arc<Chip>) -> Decoder {
        Decoder {
            chip,
            frame: Frame::default(),
            frames: 0,
            open: false,
            phase: Phase::Id,
            bits: Bits::default(),
            length: ID_BITS,
            clock: Clock::Wr,
            field_start: Time::ZERO,
            last_bit: Time::ZERO,
            counter: AddressCounter::default(),
            just_read: false,
        }
    }

    pub(crate) fn select(&mut self, time: Time, opening: Opening, sink: &mut impl FrameSink) {
        let tentative = opening == Opening::Missed;
        self.frame = Frame { index: self.frames, start: time, tentative, ..Frame::default() };
        self.frames += 1;
        (self.open, self.just_read) = (true, false);
        self.expect(Phase::Id, ID_BITS, Clock::Wr);
        sink.frame_start(&self.frame);
    }

    /// A rising edge of either clock.
    #[inline(always)]
    pub(crate) fn sample(&mut self, time: Time, clock: Clock, level: Level, sink: &mut impl FrameSink) {
        if clock != self.clock {
            self.other_clock(time, clock, sink);
        }
        if level == Level::Unknown {
            self.unknown_bit(time, sink);
        }
        if self.bits.len() == 0 {
            self.field_start = time;
        }
        sink.bit(Bit { time, clock, level, role: self.role() });
        self.frame.read_clocks += u64::from(clock == Clock::Rd);
        self.last_bit = time;
        self.bits.push(level);
        if self.bits.len() == self.length {
            self.complete_field(sink);
        }
    }

    pub(crate) fn deselect(&mut self, time: Time, sink: &mut impl FrameSink) {
        let (left, length) = (self.bits.len(), self.length);
        let inside = |field| format!("/CS rose after {left} of the {length} bits of the {field}");
        match self.phase {
            Phase::Id if left == 0 && !self.frame.tentative => {
                found!(sink, EmptyFrame, time, "/CS pulsed low without a bit")
            }
            Phase::Id => {
                self.fault(FindingRule::ShortFrame, time, format_args!("{}", inside("mode ID")), sink)
            }
            Phase::Address => {
                self.fault(FindingRule::ShortFrame, time, format_args!("{}", inside("address")), sink)
            }
            Phase::Command if self.frame.items == 0 => {
                self.fault(FindingRule::ShortFrame, time, format_args!("{}", inside("first command")), sink);
            }
            Phase::Command | Phase::Data if left > 0 => {
                let (bits, at) = (self.bits, self.field_start);
                let message = format_args!(
                    "{} left over ({bits}), which the chip ignores",
                    counted(left.into(), "bit")
                );
                self.fault(FindingRule::TrailingBits, at, message, sink);
            }
            Phase::Command | Phase::Data | Phase::Raw => {}
        }
        self.close(time, sink);
    }

    /// The recording stops. Whole commands and nibbles stand, and the tail is no fault.
    pub(crate) fn cut(&mut self, time: Time, sink: &mut impl FrameSink) {
        if self.open {
            self.frame.unfinished = true;
            self.close(time, sink);
        }
    }

    fn close(&mut self, time: Time, sink: &mut impl FrameSink) {
        if self.bits.len() > 0 {
            self.emit(Field::Raw, sink);
        }
        match self.frame {
            Frame { tentative: true, clocks: 0, start, .. } => {
                found!(
                    sink,
                    CutFrame,
                    start,
                    "/CS was already low when the recording began, and no bit followed"
                );
            }
            Frame { tentative: true, start, .. } => {
                found!(
                    sink,
                    CutFrame,
                    start,
                    "the frame began before the recording did, so it is a guess and changes nothing; if the capture was triggered on /CS falling, pass --starts-at-frame"
                );
            }
            Frame { unfinished: true, .. } => {
                found!(sink, CutFrame, time, "the recording stops before /CS rises")
            }
            _ => {}
        }
        self.frame.end = Some(time);
        self.open = false;
        sink.frame_end(&self.frame);
    }

    fn expect(&mut self, phase: Phase, length: u8, clock: Clock) {
        (self.phase, self.length, self.clock) = (phase, length, clock);
    }

    #[inline]
    fn role(&self) -> Role {
        let (seen, to_come) = (self.bits.len(), self.length - self.bits.len() - 1);
        match self.phase {
            Phase::Id => Role::Id,
            Phase::Address => Role::Address(to_come),
            Phase::Command => to_come.checked_sub(1).map_or(Role::DontCare, Role::Code),
            Phase::Data => Role::Data(seen),
            Phase::Raw => Role::Raw,
        }
    }

    /// A tentative frame has no faults, since its fields are only a guess.
    fn fault(&mut self, rule: FindingRule, at: Time, message: fmt::Arguments<'_>, sink: &mut impl FrameSink) {
        if !self.frame.tentative {
            self.frame.faults |= 1 << rule as u8;
            sink.finding(Finding { rule, at, message });
        }
    }

    #[cold]
    fn unknown_bit(&mut self, time: Time, sink: &mut impl FrameSink) {
        let number = self.frame.clocks + u64::from(self.bits.len()) + 1;
        self.fault(
            FindingRule::UnknownBit,
            time,
            format_args!("DATA is unknown at bit {number} of the frame"),
            sink,
        );
    }

    #[inline(never)]
    fn other_clock(&mut self, time: Time, clock: Clock, sink: &mut impl FrameSink) {
        let place = match self.phase {
            Phase::Id => Some("the mode ID"),
            Phase::Address => Some("the address"),
            Phase::Command => Some("a command"),
            Phase::Data if self.frame.mode == Some(Mode::Read) => Some("data in a read frame"),
            Phase::Data if self.bits.len() > 0 => Some("part of a nibble that the other clock began"),
            Phase::Data | Phase::Raw => None,
        };
        if let Some(place) = place {
            self.fault(
                FindingRule::WrongClock,
                time,
                format_args!("{} clocks {place}", clock.line().pin()),
                sink,
            );
            if self.bits.len() > 0 {
                self.emit(Field::Raw, sink);
            }
            self.expect(Phase::Raw, RAW_BITS, clock);
        }
        self.clock = clock;
    }

    #[inline(always)]
    fn emit(&mut self, field: Field, sink: &mut impl FrameSink) {
        let bits = std::mem::take(&mut self.bits);
        self.frame.clocks += u64::from(bits.len());
        self.frame.recent = self.frame.recent << (bits.len() % 16) | u128::from(bits.ones());
        sink.item(&self.frame, &Item { start: self.field_start, end: self.last_bit, field, bits });
    }

    #[inline(always)]
    fn complete_field(&mut self, sink: &mut impl FrameSink) {
        if self.phase == Phase::Data { self.complete_nibble(sink) } else { self.complete_other(sink) }
    }

    #[inline(never)]
    fn complete_other(&mut self, sink: &mut impl FrameSink) {
        match self.phase {
            Phase::Id => self.complete_id(sink),
            Phase::Address => {
                self.counter = AddressCounter::new(self.bits);
                self.frame.address = Some(self.counter);
                self.emit(Field::Address, sink);
                let reading = self.frame.mode == Some(Mode::Read);
                self.expect(Phase::Data, NIBBLE_BITS, if reading { Clock::Rd } else { Clock::Wr });
            }
            Phase::Command => {
                let unknown = self.bits.code().filter(|code| self.chip.commands.get(*code).is_none());
                self.frame.items += 1;
                self.emit(Field::Command, sink);
                if let Some(code) = unknown {
                    let chip = Arc::clone(&self.chip);
                    let message =
                        format_args!("{code} is not a command of the {}{}", chip.name, Siblings(code));
                    self.fault(FindingRule::UnknownCommand, self.field_start, message, sink);
                }
            }
            Phase::Data | Phase::Raw => self.emit(Field::Raw, sink),
        }
    }

    fn complete_id(&mut self, sink: &mut impl FrameSink) {
        let id = self.bits;
        self.frame.mode = id.known().and_then(Mode::from_id);
        self.emit(Field::Id, sink);
        match self.frame.mode {
            Some(Mode::Command) => self.expect(Phase::Command, COMMAND_BITS, Clock::Wr),
            Some(_) => self.expect(Phase::Address, self.chip.geometry.address_bits, Clock::Wr),
            None => self.expect(Phase::Raw, RAW_BITS, Clock::Wr),
        }
        if self.frame.mode.is_none() && id.known().is_some() {
            let message = format_args!("the mode ID is {id}, none of 100, 101 and 110");
            self.fault(FindingRule::BadMode, self.field_start, message, sink);
        }
    }

    #[inline(always)]
    fn complete_nibble(&mut self, sink: &mut impl FrameSink) {
        let access = if self.clock == Clock::Rd { Access::Read } else { Access::Write };
        if access == Access::Read {
            if self.just_read {
                self.counter.step();
            }
            if self.frame.mode == Some(Mode::Write) {
                self.frame.mode = Some(Mode::ReadModifyWrite);
            }
        }
        let counter = self.counter;
        self.frame.items += 1;
        self.emit(Field::Nibble(access, counter), sink);
        if let Some(address) = counter.known().filter(|address| !self.chip.geometry.holds(*address)) {
            let last = self.chip.geometry.nibbles() - 1;
            let message = format_args!("{access} at address {address}, past the RAM's last address, {last}");
            self.fault(FindingRule::AddressOutOfRange, self.field_start, message, sink);
        }
        self.just_read = access == Access::Read;
        if access == Access::Write {
            self.counter.step();
        }
    }
}

/// Names a built-in chip that does have this code.
struct Siblings(Code);

impl fmt::Display for Siblings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sibling = builtin_chips().find_map(|chip| Some((chip, chip.commands.get(self.0)?)));
        sibling.map_or(Ok(()), |(chip, command)| write!(f, "; on the {} it is {}", chip.name, command.name))
    }
}

use std::fmt;

use super::{COMMAND_BITS, ID_BITS, NIBBLE_BITS};
use crate::bus::{Clock, Level, Opening};
use crate::event::{
    Access, AddressCounter, Bit, Bits, Effect, Emit, Event, Field, Frame, Item, Mode, Role, SentCommand,
    Transfer, WrittenBits,
};
use crate::rules::{Finding, FindingRule};
use crate::units::Time;

const RAW_BITS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Id,
    Address,
    Command,
    Data,
    Raw,
}

/// Why the end of a frame was not seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    RecordingStops,
    PowerLost,
}

#[derive(Debug)]
pub(crate) struct Decoder {
    address_bits: u8,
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
    pub(crate) fn new(address_bits: u8) -> Decoder {
        Decoder {
            address_bits,
            frame: Frame::default(),
            frames: 0,
            open: false,
            phase: Phase::Id,
            bits: Bits::default(),
            length: ID_BITS as u8,
            clock: Clock::Wr,
            field_start: Time::ZERO,
            last_bit: Time::ZERO,
            counter: AddressCounter::default(),
            just_read: false,
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.open
    }

    /// Whether a rise of /RD would now read a data bit.
    pub(crate) fn expects_read(&self) -> bool {
        self.open && self.phase == Phase::Data && (self.clock == Clock::Rd || self.bits.len() == 0)
    }

    /// The cell and the bit that it would read.
    #[cfg(any(feature = "cli", feature = "virtual-chip"))]
    pub(crate) fn next_read(&self) -> Option<(crate::chip::Address, u8)> {
        let mut counter = self.counter;
        if self.just_read {
            counter.step();
        }
        counter.known().filter(|_| self.expects_read()).map(|address| (address, self.bits.len()))
    }

    pub(crate) fn select(&mut self, time: Time, opening: Opening, out: &mut impl Emit) {
        let tentative = opening == Opening::Missed;
        self.frame = Frame { index: self.frames, start: time, tentative, ..Frame::default() };
        self.frames += 1;
        self.open = true;
        self.just_read = false;
        self.expect(Phase::Id, ID_BITS, Clock::Wr);
        out.emit(Event::FrameStart(self.frame));
    }

    /// A rising edge of either clock.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn sample(&mut self, time: Time, clock: Clock, level: Level, out: &mut impl Emit) {
        if clock != self.clock {
            self.other_clock(time, clock, out);
        }
        if level == Level::Unknown {
            self.unknown_bit(time, out);
        }
        if self.bits.len() == 0 {
            self.field_start = time;
        }
        out.emit(Event::Bit(Bit { time, clock, level, role: self.role() }));
        self.frame.read_clocks += u64::from(clock == Clock::Rd);
        self.last_bit = time;
        self.bits.push(level);
        self.complete_field(out);
    }

    /// Rises of /WR, a field at a time and without an event for each.
    pub(crate) fn sample_all(&mut self, written: WrittenBits<'_>, out: &mut impl Emit) {
        let WrittenBits { mut times, mut highs } = written;
        while let Some(&first) = times.first() {
            if self.clock != Clock::Wr {
                self.other_clock(first, Clock::Wr, out);
            }
            let mut taken = self.write_nibbles(WrittenBits { times, highs }, out);
            if taken == 0 {
                if self.bits.len() == 0 {
                    self.field_start = first;
                }
                taken = times.len().min(usize::from(self.length - self.bits.len()));
                self.bits.push_all(&highs[..taken]);
                self.last_bit = times[taken - 1];
                self.complete_field(out);
            }
            times = &times[taken..];
            highs = &highs[taken..];
        }
    }

    /// Takes the leading bits that are whole nibbles, as most are, and counts them.
    fn write_nibbles(&mut self, WrittenBits { times, highs }: WrittenBits<'_>, out: &mut impl Emit) -> usize {
        let (times, highs) = (times.as_chunks::<NIBBLE_BITS>().0, highs.as_chunks::<NIBBLE_BITS>().0);
        let nibbles = times.len();
        if nibbles == 0 || self.phase != Phase::Data || self.bits.len() > 0 || self.frame.tentative {
            return 0;
        }
        for (index, &[start, .., end]) in times.iter().enumerate() {
            let mut bits = Bits::default();
            bits.push_all(&highs[index]);
            let field = Field::Nibble(Access::Write, self.counter);
            out.emit(Event::Nibble(Transfer(Item {
                start,
                end,
                field,
                bits,
                tentative: false,
                effect: Effect::default(),
            })));
            self.counter.step();
        }
        self.just_read = false;
        self.frame.items += nibbles as u64;
        self.frame.clocks += (nibbles * NIBBLE_BITS) as u64;
        nibbles * NIBBLE_BITS
    }

    #[inline]
    fn complete_field(&mut self, out: &mut impl Emit) {
        if self.bits.len() == self.length {
            if self.phase == Phase::Data { self.complete_nibble(out) } else { self.complete_other(out) }
        }
    }

    pub(crate) fn deselect(&mut self, time: Time, out: &mut impl Emit) {
        let (left, length) = (self.bits.len(), self.length);
        let cut_short = match self.phase {
            Phase::Id if left == 0 => {
                self.fault(FindingRule::EmptyFrame, time, format_args!("/CS pulsed low without a bit"), out);
                None
            }
            Phase::Id => Some("mode ID"),
            Phase::Address => Some("address"),
            Phase::Command if self.frame.items == 0 => Some("first command"),
            Phase::Command | Phase::Data if left > 0 => {
                let (bits, at) = (self.bits, self.field_start);
                // `counted` would allocate, even when the message is not wanted.
                let plural = if left == 1 { "" } else { "s" };
                let message = format_args!("{left} bit{plural} left over ({bits}), which the chip ignores");
                self.fault(FindingRule::TrailingBits, at, message, out);
                None
            }
            Phase::Command | Phase::Data | Phase::Raw => None,
        };
        if let Some(field) = cut_short {
            let message = format_args!("/CS rose after {left} of the {length} bits of the {field}");
            self.fault(FindingRule::ShortFrame, time, message, out);
        }
        self.close(time, out);
    }

    /// Whole commands and nibbles stand, and the tail is no fault.
    pub(crate) fn cut(&mut self, time: Time, why: Cut, out: &mut impl Emit) {
        if self.open {
            self.frame.unfinished = true;
            let message = match why {
                Cut::RecordingStops => "the recording stops before /CS rises",
                Cut::PowerLost => "the lines go low before /CS rises",
            };
            self.fault(FindingRule::CutFrame, time, format_args!("{message}"), out);
            self.close(time, out);
        }
    }

    fn close(&mut self, time: Time, out: &mut impl Emit) {
        if self.bits.len() > 0 {
            out.emit(Event::Field(self.take(Field::Raw)));
        }
        self.frame.end = Some(time);
        self.open = false;
        out.emit(Event::FrameEnd(self.frame));
    }

    fn expect(&mut self, phase: Phase, length: usize, clock: Clock) {
        self.phase = phase;
        self.length = length as u8;
        self.clock = clock;
    }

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
    fn fault(&mut self, rule: FindingRule, at: Time, message: fmt::Arguments<'_>, out: &mut impl Emit) {
        if !self.frame.tentative {
            self.frame.faults.insert(rule);
            let message = if out.wants_message(rule) { message.to_string() } else { String::new() };
            out.emit(Event::Finding(Finding::new(rule, at, message)));
        }
    }

    #[cold]
    fn unknown_bit(&mut self, time: Time, out: &mut impl Emit) {
        let number = self.frame.clocks + u64::from(self.bits.len()) + 1;
        let message = format_args!("DATA is unknown at bit {number} of the frame");
        self.fault(FindingRule::UnknownBit, time, message, out);
    }

    fn other_clock(&mut self, time: Time, clock: Clock, out: &mut impl Emit) {
        let place = match self.phase {
            Phase::Id => Some("the mode ID"),
            Phase::Address => Some("the address"),
            Phase::Command => Some("a command"),
            Phase::Data if self.frame.mode == Some(Mode::Read) => Some("data in a read frame"),
            Phase::Data if self.bits.len() > 0 => Some("part of a nibble that the other clock began"),
            Phase::Data | Phase::Raw => None,
        };
        if let Some(place) = place {
            let pin = clock.line().pin();
            self.fault(FindingRule::WrongClock, time, format_args!("{pin} clocks {place}"), out);
            if self.bits.len() > 0 {
                out.emit(Event::Field(self.take(Field::Raw)));
            }
            self.expect(Phase::Raw, RAW_BITS, clock);
        }
        self.clock = clock;
    }

    /// The bits gathered so far, as a field.
    fn take(&mut self, field: Field) -> Item {
        let (bits, tentative) = (std::mem::take(&mut self.bits), self.frame.tentative);
        let item = Item {
            start: self.field_start,
            end: self.last_bit,
            field,
            bits,
            tentative,
            effect: Effect::default(),
        };
        self.frame.add(&item);
        item
    }

    fn complete_other(&mut self, out: &mut impl Emit) {
        match self.phase {
            Phase::Id => self.complete_id(out),
            Phase::Address => {
                self.counter = AddressCounter::new(self.bits);
                out.emit(Event::Field(self.take(Field::Address)));
                let reading = self.frame.mode == Some(Mode::Read);
                self.expect(Phase::Data, NIBBLE_BITS, if reading { Clock::Rd } else { Clock::Wr });
            }
            Phase::Command => self.complete_command(out),
            Phase::Data | Phase::Raw => out.emit(Event::Field(self.take(Field::Raw))),
        }
    }

    fn complete_id(&mut self, out: &mut impl Emit) {
        let id = self.bits;
        out.emit(Event::Field(self.take(Field::Id)));
        match self.frame.mode {
            Some(Mode::Command) => self.expect(Phase::Command, COMMAND_BITS, Clock::Wr),
            Some(_) => self.expect(Phase::Address, self.address_bits.into(), Clock::Wr),
            None => self.expect(Phase::Raw, RAW_BITS, Clock::Wr),
        }
        if self.frame.mode.is_none() && id.known().is_some() {
            let message = format_args!("the mode ID is {id}, none of 100, 101 and 110");
            self.fault(FindingRule::BadMode, self.field_start, message, out);
        }
    }

    fn complete_command(&mut self, out: &mut impl Emit) {
        let item = self.take(Field::Command);
        out.emit(if item.tentative {
            Event::Field(item)
        } else {
            Event::Command(SentCommand { item, name: None })
        });
    }

    fn complete_nibble(&mut self, out: &mut impl Emit) {
        let access = if self.clock == Clock::Rd { Access::Read } else { Access::Write };
        if access == Access::Read && self.just_read {
            self.counter.step();
        }
        let item = self.take(Field::Nibble(access, self.counter));
        if item.tentative {
            emit_guess(item, out);
        } else {
            out.emit(Event::Nibble(Transfer(item)));
        }
        self.just_read = access == Access::Read;
        if access == Access::Write {
            self.counter.step();
        }
    }
}

#[cold]
fn emit_guess(item: Item, out: &mut impl Emit) {
    out.emit(Event::Field(item));
}

//! The wires, the simulated clock, and the chip's side of the bus.

use crate::bus::{BusChange, Clock, Edge, Line, Lines, Sequencer};
use crate::chip::Nibble;
use crate::device::Device;
use crate::event::{Emit, Event};
use crate::library::Setup;
use crate::protocol::Decoder;
use crate::rules::FindingRule;
use crate::units::Time;
use crate::verdict::State;

/// From the fall of /RD to the chip's bit. It is within every datasheet's limit, and long enough
/// for a driver that reads without waiting to get the bit before.
const READ_DELAY: Time = Time::from_ns(200);
/// What a cell holds before it is written.
const RUBBISH: Nibble = Nibble(0xA);

#[derive(Clone, Copy, Debug)]
struct HostPin {
    set_high: bool,
    is_input: bool,
}

#[derive(Debug)]
pub(super) struct Board {
    pub(super) setup: Setup,
    pub(super) now: Time,
    pub(super) pin_cost: Time,
    pub(super) changes: Vec<(Time, Line, bool)>,
    /// By line.
    host: [HostPin; 4],
    /// Whether the chip leaves DATA high, and the next level that it will give it.
    chip_high: bool,
    due: Option<(Time, bool)>,
    sequencer: Sequencer,
    decoder: Decoder,
    device: Device,
}

/// The chip takes what the host sends. What it sends itself, it knows.
impl Emit for Device {
    fn emit(&mut self, event: Event) {
        match event {
            Event::Nibble(nibble) if nibble.is_read() => {}
            _ => event.item().into_iter().for_each(|item| _ = self.apply(item)),
        }
    }

    fn wants_message(&self, _rule: FindingRule) -> bool {
        false
    }
}

impl Board {
    /// Time starts at 1 ns, so that the idle levels have a moment of their own.
    pub(super) fn new(setup: Setup) -> Board {
        let mut sequencer = Sequencer::new(false);
        sequencer.skip_to(Lines::IDLE);
        Board {
            now: Time::from_ns(1),
            pin_cost: Time::ZERO,
            changes: Line::ALL.map(|line| (Time::ZERO, line, true)).to_vec(),
            host: [HostPin { set_high: true, is_input: false }; 4],
            chip_high: true,
            due: None,
            sequencer,
            decoder: Decoder::new(setup.settings().chip.geometry.address_bits),
            device: setup.settings().device(),
            setup,
        }
    }

    pub(super) fn state(&self) -> State {
        State::new(&self.device, self.setup.settings())
    }

    pub(super) fn is_high(&self, line: Line) -> bool {
        self.sequencer.lines().is_high(line)
    }

    pub(super) fn is_set_high(&self, line: Line) -> bool {
        self.host[line as usize].set_high
    }

    pub(super) fn wait(&mut self, span: Time) {
        let until = Time::from_ps((self.now + span).0);
        if let Some((due, high)) = self.due.take_if(|(due, _)| *due <= until) {
            self.now = due;
            self.chip_high = high;
            self.update(Line::Data);
        }
        self.now = until;
    }

    pub(super) fn output(&mut self, line: Line, high: bool) {
        self.host[line as usize].set_high = high;
        self.update(line);
    }

    pub(super) fn set_input(&mut self, line: Line, is_input: bool) {
        self.host[line as usize].is_input = is_input;
        self.update(line);
    }

    fn update(&mut self, line: Line) {
        let HostPin { set_high, is_input } = self.host[line as usize];
        let high = (set_high || is_input) && (line != Line::Data || self.chip_high);
        if high == self.is_high(line) {
            return;
        }
        self.changes.push((self.now, line, high));
        let Board { sequencer, decoder, device, now, due, .. } = self;
        let mut lets_go = false;
        sequencer.step(sequencer.lines().with(line, high.into()), |change| match change {
            BusChange::Select(opening) => decoder.select(*now, opening, device),
            BusChange::Clock(clock, Edge::Rising(level)) => decoder.sample(*now, clock, level, device),
            BusChange::Clock(Clock::Rd, Edge::Falling) => {
                let next = decoder
                    .next_read()
                    .map(|(address, bit)| device.read(address).unwrap_or(RUBBISH).bit(bit));
                *due = next.map(|high| (*now + READ_DELAY, high));
            }
            BusChange::Clock(Clock::Wr, Edge::Falling) => lets_go = true,
            BusChange::Deselect => {
                decoder.deselect(*now, device);
                lets_go = true;
            }
            BusChange::Data | BusChange::GapStart | BusChange::GapEnd => {}
        });
        if lets_go {
            self.chip_high = true;
            self.due = None;
            self.update(Line::Data);
        }
    }
}

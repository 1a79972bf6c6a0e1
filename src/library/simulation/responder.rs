//! The chip's side of the bus: it keeps its RAM, and answers reads from it.

use super::PinId;
use super::reads::{READ_DELAY, Reads};
use crate::bus::{BusChange, Clock, Edge, Line, Lines, Sequencer};
use crate::chip::Nibble;
use crate::device::Device;
use crate::event::{Emit, Event};
use crate::protocol::Decoder;
use crate::rules::FindingRule;
use crate::settings::{Settings, Window};
use crate::timing::Moment;

/// What a cell holds before it is written.
const RUBBISH: Nibble = Nibble(0xA);

#[derive(Debug)]
pub(super) struct Responder {
    /// By line.
    pub(super) pins: [Option<PinId>; 4],
    pub(super) pulls_data_low: bool,
    /// When `pulls_data_low` will next be set, and to what.
    pub(super) due: Option<(Moment, bool)>,
    /// When /RD fell for the bit that it is sending.
    asked: Option<Moment>,
    /// Those in the window.
    pub(super) reads: Reads,
    window: Window,
    pub(super) device: Device,
    sequencer: Sequencer,
    decoder: Decoder,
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

impl Responder {
    pub(super) fn new(settings: &Settings, pins: [Option<PinId>; 4]) -> Responder {
        let mut sequencer = Sequencer::new(false);
        sequencer.skip_to(Lines::IDLE);
        Responder {
            pins,
            pulls_data_low: false,
            due: None,
            asked: None,
            reads: Reads::default(),
            window: settings.window,
            device: settings.device(),
            sequencer,
            decoder: Decoder::new(settings.chip.geometry.address_bits),
        }
    }

    pub(super) fn data_pin(&self) -> Option<PinId> {
        self.pins[Line::Data as usize]
    }

    pub(super) fn host_reads_data(&mut self, now: Moment) {
        if let Some(fell) = self.asked.filter(|_| self.window.contains(now.time)) {
            self.reads.add_read(fell, now);
        }
    }

    /// Takes a change of any pin. Says whether the chip has let go of DATA because of it.
    pub(super) fn sees(&mut self, now: Moment, pin: PinId, high: bool, host_drives_data: bool) -> bool {
        let Responder { pins, sequencer, decoder, device, due, asked, .. } = self;
        let Some(line) = pin.line_among(pins) else {
            return false;
        };
        let mut lets_go = false;
        sequencer.step(sequencer.lines().with(line, high.into()), |change| match change {
            BusChange::Select(opening) => decoder.select(now.time, opening, device),
            BusChange::Clock(clock, Edge::Rising(level)) => decoder.sample(now.time, clock, level, device),
            BusChange::Clock(Clock::Rd, Edge::Falling) => {
                let is_low = |(address, bit)| !device.read(address).unwrap_or(RUBBISH).bit(bit);
                *due = decoder.next_read().map(|next| (now.after_wait(READ_DELAY), is_low(next)));
                *asked = due.map(|_| now);
            }
            BusChange::Clock(Clock::Wr, Edge::Falling) => lets_go = true,
            BusChange::Deselect => {
                decoder.deselect(now.time, device);
                lets_go = true;
            }
            BusChange::Data | BusChange::GapStart | BusChange::GapEnd => {}
        });
        if line == Line::Rd && self.asked.is_some() && host_drives_data && self.window.contains(now.time) {
            self.reads.add_contention(now.time);
        }
        if lets_go {
            self.pulls_data_low = false;
            (self.due, self.asked) = (None, None);
        }
        lets_go
    }
}

//! The host's pins, the wires to the chips, and the simulated clock.

use super::reads::Reads;
use super::responder::Responder;
use crate::bus::Line;
use crate::settings::Settings;
use crate::timing::{Moment, SPI_OUTPUT_DELAY};
use crate::units::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PinId(pub(crate) u8);

impl PinId {
    pub(crate) const COUNT: usize = 256;

    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    /// Which line it is, of a chip with those pins.
    pub(super) fn line_among(self, pins: &[Option<PinId>; 4]) -> Option<Line> {
        Line::ALL.into_iter().find(|line| pins[*line as usize] == Some(self))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PinChange {
    pub(crate) at: Moment,
    pub(crate) pin: PinId,
    pub(crate) high: bool,
}

/// An SPI port whose MISO is on the wire of its MOSI.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpiPort {
    pub(crate) clock: PinId,
    pub(crate) data: PinId,
    /// CPOL.
    pub(crate) idles_high: bool,
    /// CPHA.
    pub(crate) samples_second_edge: bool,
    pub(crate) hz: u32,
}

#[derive(Debug)]
pub(crate) struct Board {
    pub(crate) now: Moment,
    pub(crate) pin_cost: Time,
    /// Every change of a wire's level. All wires start high, as the chip's pull-ups leave them.
    pub(crate) changes: Vec<PinChange>,
    /// By pin, the level that the host drives. It is stronger than a chip.
    driven: [Option<bool>; PinId::COUNT],
    high: [bool; PinId::COUNT],
    chips: Vec<Responder>,
}

impl Board {
    /// Time starts at 1 ns, so that the idle levels have a moment of their own.
    pub(crate) fn new() -> Board {
        Board {
            now: Moment::default().after_wait(Time::from_ns(1)),
            pin_cost: Time::ZERO,
            changes: Vec::new(),
            driven: [None; PinId::COUNT],
            high: [true; PinId::COUNT],
            chips: Vec::new(),
        }
    }

    /// Adds a chip, with the pin of each of its lines.
    pub(crate) fn connect(&mut self, settings: &Settings, pins: [Option<PinId>; 4]) {
        self.chips.push(Responder::new(settings, pins));
    }

    #[cfg(feature = "virtual-chip")]
    pub(crate) fn first_device(&self) -> &crate::device::Device {
        &self.chips[0].device
    }

    pub(crate) fn is_high(&self, pin: PinId) -> bool {
        self.high[pin.index()]
    }

    /// The level, as the host's own read of that pin.
    pub(crate) fn read(&mut self, pin: PinId) -> bool {
        for chip in self.chips.iter_mut().filter(|chip| chip.data_pin() == Some(pin)) {
            chip.host_reads_data(self.now);
        }
        self.is_high(pin)
    }

    /// What the host has read from the chip on those pins, if one is connected there.
    pub(super) fn reads(&self, pins: [Option<PinId>; 4]) -> Option<&Reads> {
        self.chips.iter().find(|chip| chip.pins == pins).map(|chip| &chip.reads)
    }

    /// Lets the time of one pin call pass.
    pub(crate) fn call(&mut self) {
        self.advance(self.now.after_call(self.pin_cost));
    }

    pub(crate) fn wait(&mut self, span: Time) {
        self.advance(self.now.after_wait(span));
    }

    pub(crate) fn advance(&mut self, until: Moment) {
        for index in 0..self.chips.len() {
            let chip = &mut self.chips[index];
            if let Some((due, low)) = chip.due.take_if(|(due, _)| due.time <= until.time) {
                chip.pulls_data_low = low;
                // Of two chips that are read at once, the second may be due first.
                self.now = Moment { time: due.time.max(self.now.time), ..due };
                self.update_data(index);
            }
        }
        self.now = until;
    }

    /// With `None`, the host lets go of the wire.
    pub(crate) fn drive(&mut self, pin: PinId, high: Option<bool>) {
        self.driven[pin.index()] = high;
        self.update(pin);
    }

    /// Sends the low `count` bits of `word`, the most significant first, and gives those that came back.
    /// A 1 is left to the pull-up, so that a chip can answer.
    pub(crate) fn exchange(&mut self, port: SpiPort, word: u32, count: u32) -> u32 {
        // Rounded up, so that a port set to the chip's highest rate does not pass it.
        let half_period = Time((Time::SECOND.0 as u64).div_ceil(2 * u64::from(port.hz.max(1))) as i64);
        let (output_delay, mut received) = (SPI_OUTPUT_DELAY.min(half_period), 0);
        for place in (0..count).rev() {
            self.drive(port.clock, Some(port.idles_high != port.samples_second_edge));
            self.wait(output_delay);
            self.drive(port.data, (word >> place & 1 == 0).then_some(false));
            self.wait(half_period - output_delay);
            self.drive(port.clock, Some(port.idles_high == port.samples_second_edge));
            received = received << 1 | u32::from(self.is_high(port.data));
            self.wait(half_period);
        }
        self.drive(port.clock, Some(port.idles_high));
        received
    }

    fn update_data(&mut self, chip: usize) {
        if let Some(pin) = self.chips[chip].data_pin() {
            self.update(pin);
        }
    }

    fn update(&mut self, pin: PinId) {
        let is_pulled_low = |chip: &Responder| chip.pulls_data_low && chip.data_pin() == Some(pin);
        let high = self.driven[pin.index()].unwrap_or_else(|| !self.chips.iter().any(is_pulled_low));
        if high == std::mem::replace(&mut self.high[pin.index()], high) {
            return;
        }
        self.changes.push(PinChange { at: self.now, pin, high });
        for index in 0..self.chips.len() {
            let chip = &mut self.chips[index];
            let host_drives_data = chip.data_pin().is_some_and(|data| self.driven[data.index()].is_some());
            if chip.sees(self.now, pin, high, host_drives_data) {
                self.update_data(index);
            }
        }
    }
}

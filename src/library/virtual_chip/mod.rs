//! A chip to test a driver against, with [`embedded_hal`] pins, a delay and an SPI bus that run on
//! simulated time. It answers reads from its RAM. Nothing really waits, so tests are instant.
//!
//! ```
//! use embedded_hal::delay::DelayNs;
//! use embedded_hal::digital::OutputPin;
//! use ht162x::virtual_chip::VirtualChip;
//! use ht162x::{Line, Setup, Time, Verdict};
//!
//! /// The driver under test.
//! fn send<P: OutputPin>([cs, wr, data]: &mut [P; 3], delay: &mut impl DelayNs, bits: u32, count: u32) {
//!     cs.set_low().unwrap();
//!     delay.delay_us(1);
//!     for place in (0..count).rev() {
//!         wr.set_low().unwrap();
//!         data.set_state((bits >> place & 1 == 1).into()).unwrap();
//!         delay.delay_us(4);
//!         wr.set_high().unwrap();
//!         delay.delay_us(4);
//!     }
//!     cs.set_high().unwrap();
//!     delay.delay_us(1);
//! }
//!
//! let chip = VirtualChip::new(Setup::chip("ht1621")?.panel("pdc-6x1")?);
//! chip.set_pin_cost(Time::from_ns(100));
//! let mut pins = [Line::Cs, Line::Wr, Line::Data].map(|line| chip.pin(line));
//! send(&mut pins, &mut chip.delay(), 0b101_000000_0111_1111, 17);
//!
//! let outcome = chip.outcome();
//! assert_eq!(outcome.verdict(), Verdict::Pass, "{outcome}");
//! assert_eq!(outcome.ram()[..2], [Some(0xE), Some(0xF)]);
//! assert!(outcome.state().text().unwrap().ends_with('8'));
//!
//! let mut vcd = Vec::new();
//! chip.write_vcd(&mut vcd)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod board;

use std::convert::Infallible;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use embedded_hal::digital::{self, InputPin, OutputPin, StatefulOutputPin};
use embedded_hal::spi::{self, Phase, Polarity, SpiBus};

use super::{Analyzer, Setup};
use crate::bus::Line;
use crate::units::Time;
use crate::verdict::{Outcome, State};
use board::Board;

/// How long after a clock edge an SPI port's output follows.
const SPI_OUTPUT_DELAY: Time = Time::from_ns(10);

/// The chip, and the wires to it. Its pins, delays and buses all share its clock, and so do its
/// clones. It keeps every change of the lines, to write them out.
#[derive(Clone, Debug)]
pub struct VirtualChip(Arc<Mutex<Board>>);

impl VirtualChip {
    /// A chip that has just been powered, with every line pulled high. A cell that is read before
    /// it has been written holds 0xA, which stands for the rubbish that a real one holds.
    pub fn new(setup: Setup) -> VirtualChip {
        VirtualChip(Arc::new(Mutex::new(Board::new(setup.power_on()))))
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How long each call on a pin takes from now on. It starts at zero, as on the fastest host, so
    /// that only the driver's own delays count.
    pub fn set_pin_cost(&self, cost: Time) {
        self.board().pin_cost = cost.max(Time::ZERO);
    }

    /// The host's pin for that line.
    pub fn pin(&self, line: Line) -> Pin {
        Pin(self.clone(), line)
    }

    /// A delay that moves the simulated time on.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }

    /// An SPI port with SCK on /WR and MOSI on DATA, which sends the most significant bit first.
    /// SCK goes to its idle level at once. /CS is an ordinary [`VirtualChip::pin`].
    pub fn spi(&self, mode: spi::Mode, hz: u32) -> Spi {
        self.board().output(Line::Wr, mode.polarity == Polarity::IdleHigh);
        Spi { chip: self.clone(), mode, half_period: Time(Time::SECOND.0 / 2 / i64::from(hz.max(1))) }
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.board().now
    }

    /// The RAM, the settings and the glass as they are now, even after the end of a window.
    pub fn state(&self) -> State {
        self.board().state()
    }

    /// The verdict on all that has happened so far. The test can go on afterwards.
    pub fn outcome(&self) -> Outcome {
        let board = self.board();
        let mut analyzer = Analyzer::new(board.setup.clone());
        for (time, line, high) in
            board.changes.iter().copied().chain([(board.now, Line::Cs, board.is_high(Line::Cs))])
        {
            analyzer.set(time, line, high).expect("the board's time never runs backwards");
        }
        analyzer.finish()
    }

    /// Writes the run as a VCD, for a waveform viewer or for the `ht162x` command.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        let board = self.board();
        let tick = if board.changes.iter().all(|(time, ..)| time.0 % 1000 == 0) { 1000 } else { 1 };
        let mut vcd = vcd::Writer::new(out);
        vcd.comment("Simulated by the ht162x virtual chip")?;
        vcd.timescale(1, if tick == 1 { vcd::TimescaleUnit::PS } else { vcd::TimescaleUnit::NS })?;
        vcd.add_module("ht162x")?;
        let ids = Line::ALL
            .into_iter()
            .map(|line| vcd.add_wire(1, line.pin().trim_start_matches('/')))
            .collect::<io::Result<Vec<_>>>()?;
        vcd.upscope()?;
        vcd.enddefinitions()?;
        let mut written = None;
        for (time, line, high) in &board.changes {
            if written.replace(*time) != Some(*time) {
                vcd.timestamp((time.0 / tick) as u64)?;
            }
            vcd.change_scalar(ids[*line as usize], *high)?;
        }
        if written < Some(board.now) {
            vcd.timestamp((board.now.0 as u64).div_ceil(tick as u64))?;
        }
        vcd.flush()
    }
}

/// One of the host's pins. A low from either side wins, as on an open-drain line: to read DATA,
/// set it high or make it an input.
#[derive(Debug)]
pub struct Pin(VirtualChip, Line);

impl Pin {
    /// Stops driving the line, for the HALs whose pins change direction.
    pub fn set_as_input(&mut self) {
        self.call().set_input(self.1, true);
    }

    /// Drives the line again, at the level last set.
    pub fn set_as_output(&mut self) {
        self.call().set_input(self.1, false);
    }

    fn call(&self) -> MutexGuard<'_, Board> {
        let mut board = self.0.board();
        let cost = board.pin_cost;
        board.wait(cost);
        board
    }
}

impl digital::ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.call().output(self.1, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.call().output(self.1, true);
        Ok(())
    }
}

impl StatefulOutputPin for Pin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.call().is_set_high(self.1))
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.is_set_high().map(|high| !high)
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.call().is_high(self.1))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}

/// A blocking and an async delay. Both return at once.
#[derive(Clone, Debug)]
pub struct Delay(VirtualChip);

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.0.board().wait(Time::from_ns(ns.into()));
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, ns);
    }
}

/// The host's SPI port. MISO is on DATA too, and each call takes the cost of a pin call as well.
#[derive(Debug)]
pub struct Spi {
    chip: VirtualChip,
    mode: spi::Mode,
    half_period: Time,
}

impl Spi {
    /// Sends `count` words, and hands `received` each one that comes back.
    fn exchange(&mut self, count: usize, sent: impl Fn(usize) -> u8, mut received: impl FnMut(usize, u8)) {
        let (mut board, idle) = (self.chip.board(), self.mode.polarity == Polarity::IdleHigh);
        let (cost, output_delay) = (board.pin_cost, SPI_OUTPUT_DELAY.min(self.half_period));
        let shifts_first = self.mode.phase == Phase::CaptureOnSecondTransition;
        board.wait(cost);
        for index in 0..count {
            let mut word = 0;
            for place in (0..8).rev() {
                board.output(Line::Wr, idle != shifts_first);
                board.wait(output_delay);
                board.output(Line::Data, sent(index) >> place & 1 == 1);
                board.wait(self.half_period - output_delay);
                board.output(Line::Wr, idle == shifts_first);
                word = word << 1 | u8::from(board.is_high(Line::Data));
                board.wait(self.half_period);
            }
            received(index, word);
        }
        board.output(Line::Wr, idle);
    }
}

impl spi::ErrorType for Spi {
    type Error = Infallible;
}

impl SpiBus for Spi {
    fn read(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.transfer(words, &[])
    }

    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        self.transfer(&mut [], words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        let sent = |index| write.get(index).copied().unwrap_or(u8::MAX);
        self.exchange(read.len().max(write.len()), sent, |index, word| {
            read.get_mut(index).into_iter().for_each(|place| *place = word)
        });
        Ok(())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        let sent = words.to_vec();
        self.transfer(words, &sent)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

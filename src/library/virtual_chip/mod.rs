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

mod spi;

use std::convert::Infallible;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use embedded_hal::digital::{self, InputPin, OutputPin, StatefulOutputPin};
use embedded_hal::spi::{Mode, Phase, Polarity};

use super::simulation::{Board, PinId, SpiPort, Waveform, is_whole_nanoseconds, replay};
use super::{Analyzer, Setup};
use crate::bus::Line;
use crate::units::Time;
use crate::verdict::{Outcome, State};
pub use spi::{Spi, SpiDevice};

fn pin_of(line: Line) -> PinId {
    PinId(line as u8)
}

fn wiring() -> [Option<PinId>; 4] {
    Line::ALL.map(|line| Some(pin_of(line)))
}

#[derive(Clone, Copy, Debug)]
struct HostPin {
    set_high: bool,
    is_input: bool,
}

#[derive(Debug)]
struct Shared {
    setup: Setup,
    board: Board,
    /// By line.
    host: [HostPin; 4],
}

impl Shared {
    fn change(&mut self, line: Line, change: impl FnOnce(&mut HostPin)) {
        let pin = &mut self.host[line as usize];
        change(pin);
        self.board.drive(pin_of(line), (!pin.set_high && !pin.is_input).then_some(false));
    }
}

/// The chip, and the wires to it. Its pins, delays and buses all share its clock, and so do its
/// clones. It keeps every change of the lines, to write them out.
#[derive(Clone, Debug)]
pub struct VirtualChip(Arc<Mutex<Shared>>);

impl VirtualChip {
    /// A chip that has just been powered, with every line pulled high. A cell that is read before
    /// it has been written holds 0xA, which stands for the rubbish that a real one holds.
    pub fn new(setup: Setup) -> VirtualChip {
        let (setup, mut board) = (setup.simulated(), Board::new());
        board.connect(setup.settings(), wiring());
        let host = [HostPin { set_high: true, is_input: false }; 4];
        VirtualChip(Arc::new(Mutex::new(Shared { setup, board, host })))
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How long each call on a pin takes from now on. It starts at zero, as on the fastest host, so
    /// that only the driver's own delays count.
    pub fn set_pin_cost(&self, cost: Time) {
        self.lock().board.pin_cost = cost.max(Time::ZERO);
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
    pub fn spi(&self, mode: Mode, hz: u32) -> Spi {
        let port = SpiPort {
            clock: pin_of(Line::Wr),
            data: pin_of(Line::Data),
            idles_high: mode.polarity == Polarity::IdleHigh,
            samples_second_edge: mode.phase == Phase::CaptureOnSecondTransition,
            hz,
        };
        self.lock().change(Line::Wr, |pin| pin.set_high = port.idles_high);
        Spi { chip: self.clone(), port }
    }

    /// Like [`VirtualChip::spi`], with /CS as its chip select.
    pub fn spi_device(&self, mode: Mode, hz: u32) -> SpiDevice {
        SpiDevice(self.spi(mode, hz))
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.lock().board.now.time
    }

    /// The RAM, the settings and the glass as they are now, even after the end of a window.
    pub fn state(&self) -> State {
        let Shared { setup, board, .. } = &*self.lock();
        State::new(board.first_device(), setup.settings())
    }

    /// The verdict on all that has happened so far, with the [pin costs](Outcome::pin_costs) that would pass.
    /// The test can go on afterwards.
    pub fn outcome(&self) -> Outcome {
        let Shared { setup, board, .. } = &*self.lock();
        let mut analyzer = Analyzer::new(setup.clone());
        let changes =
            board.changes.iter().map(|change| (change.at.time, Line::ALL[change.pin.index()], change.high));
        let end = (board.now.time, Line::Cs, board.is_high(pin_of(Line::Cs)));
        for (time, line, high) in [(Time::ZERO, Line::Cs, true)].into_iter().chain(changes).chain([end]) {
            analyzer.set(time, line, high).expect("the board's time never runs backwards");
        }
        let mut outcome = analyzer.finish();
        replay(&mut outcome, board, wiring(), board.changes.iter().copied());
        outcome
    }

    /// Writes the run as a VCD, for a waveform viewer or for the `ht162x` command.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        let Board { changes, now, .. } = &self.lock().board;
        let pins = &Line::ALL.map(|line| (pin_of(line), line.flag().to_uppercase()));
        let in_nanoseconds = changes.iter().all(is_whole_nanoseconds);
        Waveform { pins, in_nanoseconds, end: now.time }.write(changes.iter().copied(), out)
    }
}

/// One of the host's pins. A low from either side wins, as on an open-drain line: to read DATA,
/// set it high or make it an input.
#[derive(Debug)]
pub struct Pin(VirtualChip, Line);

impl Pin {
    /// Stops driving the line, for the HALs whose pins change direction.
    pub fn set_as_input(&mut self) {
        self.call().change(self.1, |pin| pin.is_input = true);
    }

    /// Drives the line again, at the level last set.
    pub fn set_as_output(&mut self) {
        self.call().change(self.1, |pin| pin.is_input = false);
    }

    fn call(&self) -> MutexGuard<'_, Shared> {
        let mut shared = self.0.lock();
        shared.board.call();
        shared
    }
}

impl digital::ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.call().change(self.1, |pin| pin.set_high = false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.call().change(self.1, |pin| pin.set_high = true);
        Ok(())
    }
}

impl StatefulOutputPin for Pin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.call().host[self.1 as usize].set_high)
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.is_set_high().map(|high| !high)
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.call().board.read(pin_of(self.1)))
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
        self.0.lock().board.wait(Time::from_ns(ns.into()));
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, ns);
    }
}

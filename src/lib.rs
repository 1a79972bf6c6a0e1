//! Decodes the HT1621 family's LCD bus, checks it against the datasheet's timing, and tracks the
//! state that the chip ends in.
//!
//! Most users want the `ht162x` command, which reads logic-analyzer captures. The library does the
//! same from a program, most often a firmware's unit tests.
//!
//! | To | Use | Cargo feature |
//! |---|---|---|
//! | judge pin changes as a driver makes them | [`Analyzer`] | none |
//! | go through the frames, commands, nibbles and findings of an [`Input`] | [`Events`] | none, or `read` for a capture |
//! | list what the display showed | [`Readings`] | likewise |
//! | write a report, or work out a panel | `Report`, `Learner` | `report` |
//! | run an embedded-hal driver against a simulated chip | `virtual_chip` | `virtual-chip` |
//! | run the command within a process | `cli` | `cli`, the default |
//!
//! [`Setup`] has the chip, the panel, waivers and expectations. Only `cli` uses threads, the clock or
//! the file system.
//!
//! ```
//! use ht162x::{Analyzer, Line, Setup, Time, Verdict};
//!
//! /// Stands in for the board's GPIO and delay routines.
//! struct Pins {
//!     analyzer: Analyzer,
//!     now: Time,
//! }
//!
//! impl Pins {
//!     fn set(&mut self, line: Line, high: bool, then_wait_us: i64) {
//!         self.analyzer.set(self.now, line, high).unwrap();
//!         self.now = self.now + Time::from_us(then_wait_us);
//!     }
//! }
//!
//! /// The driver under test.
//! fn send(pins: &mut Pins, bits: u16, count: u32) {
//!     pins.set(Line::Cs, false, 1);
//!     for place in (0..count).rev() {
//!         pins.set(Line::Wr, false, 2);
//!         pins.set(Line::Data, bits >> place & 1 == 1, 2);
//!         pins.set(Line::Wr, true, 4);
//!     }
//!     pins.set(Line::Cs, true, 1);
//! }
//!
//! let setup = Setup::chip("ht1621")?.supply_millivolts(3300)?.power_on();
//! let mut pins = Pins { analyzer: Analyzer::new(setup), now: Time::ZERO };
//! send(&mut pins, 0b100_0000_0001_0, 12); // SYS EN
//! send(&mut pins, 0b100_0010_1001_0, 12); // BIAS 1/3, 4 commons
//! send(&mut pins, 0b100_0000_0011_0, 12); // LCD ON
//! send(&mut pins, 0b101_000001_0011, 13); // address 1, D0 first
//!
//! assert_eq!(pins.analyzer.state().ram()[1], Some(0xC));
//!
//! let outcome = pins.analyzer.finish();
//! assert_eq!(outcome.verdict(), Verdict::Pass, "{outcome}");
//! assert_eq!(outcome.ram()[..2], [None, Some(0xC)]);
//! assert_eq!(outcome.config().is_lit(), Some(true));
//! # Ok::<(), ht162x::Error>(())
//! ```

#![deny(clippy::disallowed_methods)]
// The page takes only some of the command's outputs.
#![cfg_attr(all(feature = "page", not(feature = "cli")), allow(dead_code, unfulfilled_lint_expectations))]

mod analog;
mod analysis;
mod bus;
#[cfg(feature = "read")]
mod capture;
mod chip;
#[cfg(feature = "cli")]
#[expect(clippy::disallowed_methods, reason = "threads, the clock and the file system belong here")]
pub mod cli;
mod device;
mod diagnosis;
mod electrical;
mod error;
mod event;
mod evidence;
mod expect;

mod library;
mod named;
#[cfg(feature = "report")]
mod output;
#[cfg(feature = "page")]
#[cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the worker calls it"))]
mod page;
mod panel;
mod policy;
mod protocol;
mod rules;
mod settings;
#[cfg(feature = "read")]
mod shell;
mod slip;
mod sort;
mod stored;
mod text;
mod timing;
mod units;
mod verdict;

pub use analysis::TimedReading;
pub use bus::{Level, Line};
pub use chip::{Bias, ClockSource, Config, Switch, TimingRule};
pub use error::{Error, ErrorKind};
pub use event::{Event, Frame, Measurement, Mode, SentCommand, Transfer, Verdict};
#[cfg(feature = "virtual-chip")]
pub use library::virtual_chip;
pub use library::{Analyzer, Events, Input, Readings, Setup};
#[cfg(feature = "report")]
pub use library::{Learned, Learner, Report, ReportFormat};
pub use panel::Reading;
pub use rules::{Finding, Severity};
pub use timing::PinCosts;
pub use units::Time;
pub use verdict::{Expectation, Outcome, State, Timing};

#[cfg(all(doctest, feature = "read", feature = "virtual-chip"))]
#[doc = include_str!("../docs/driver-tests.md")]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;

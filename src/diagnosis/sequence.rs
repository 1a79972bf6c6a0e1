//! Commands that are each sound, but come in the wrong order or too late.

use crate::chip::{ClockSource, Code, Command, Counter, Switch};
use crate::device::Device;
use crate::finding::{FindingSink, found};
use crate::units::Time;

/// The watchdog's time-out at a time base of 1 Hz.
const LONGEST_TIMEOUT: Time = Time(4 * Time::SECOND.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cleared {
    /// A clear may have come before the capture.
    Unknown,
    No,
    Yes,
}

#[derive(Debug)]
pub(super) struct Sequence {
    cleared: Cleared,
    /// Whether the time base has been cleared since the watchdog was seen to go on.
    cleared_since_watchdog: Cleared,
    /// The latest time at which the watchdog may have stood at zero.
    counting_since: Option<Time>,
}

impl Sequence {
    pub(super) fn new(power_on: bool) -> Sequence {
        let cleared = if power_on { Cleared::No } else { Cleared::Unknown };
        Sequence { cleared, cleared_since_watchdog: Cleared::Unknown, counting_since: None }
    }

    pub(super) fn lose_track(&mut self) {
        *self = Sequence::new(false);
    }

    /// `device` is as it was before the command.
    pub(super) fn command(&mut self, at: Time, code: Code, device: &Device, sink: &mut impl FindingSink) {
        let Some(command) = device.chip.commands.get(code) else { return };
        let (before, sets) = (&device.config, &command.sets);
        if sets.system == Some(Switch::Off) && before.clock == Some(ClockSource::External) {
            found!(
                sink,
                SysDisExternalClock,
                at,
                "{} cannot stop an external clock, so the chip does not power down; stop that clock, or select another source first",
                command.name
            );
        }
        self.check_order(at, command, device, sink);
        self.check_watchdog(at, device, sink);

        let after = before.with(sets);
        let restarts = command.clears.contains(&Counter::Watchdog)
            || (after.watchdog, after.system, after.time_base_hz)
                != (before.watchdog, before.system, before.time_base_hz);
        if restarts {
            self.counting_since = Some(at);
        }
    }

    fn check_order(&mut self, at: Time, command: &Command, device: &Device, sink: &mut impl FindingSink) {
        let (name, sets) = (&command.name, &command.sets);
        let outputs = [sets.timer, sets.watchdog, sets.irq];
        let leaves_watchdog = sets.timer == Some(Switch::On) && device.config.watchdog == Some(Switch::On);
        if !command.clears.is_empty() {
            (self.cleared, self.cleared_since_watchdog) = (Cleared::Yes, Cleared::Yes);
        } else if outputs.contains(&Some(Switch::On)) {
            if self.cleared == Cleared::No {
                found!(
                    sink,
                    ClearBeforeEnable,
                    at,
                    "{name} comes without a clear before it, so /IRQ may fire at once; send CLR WDT or CLR TIMER first"
                );
            } else if leaves_watchdog && self.cleared_since_watchdog == Cleared::No {
                found!(
                    sink,
                    ClearBeforeEnable,
                    at,
                    "{name} goes from the watchdog to the time base without a clear; send CLR TIMER first"
                );
            }
            if sets.watchdog == Some(Switch::On) {
                self.cleared_since_watchdog = Cleared::No;
            }
        } else if self.cleared == Cleared::Unknown
            && (outputs.contains(&Some(Switch::Off)) || sets.system.is_some())
        {
            // A set-up sequence is in view, and its clear would be too.
            self.cleared = Cleared::No;
        }
    }

    pub(super) fn check_watchdog(&mut self, now: Time, device: &Device, sink: &mut impl FindingSink) {
        let config = &device.config;
        let running = config.watchdog == Some(Switch::On) && config.system != Some(Switch::Off);
        let Some(since) = self.counting_since.filter(|_| running) else { return };
        // An unknown rate may be the slowest.
        let nominal = LONGEST_TIMEOUT.0 / config.time_base_hz.map_or(1, |hz| i64::from(hz.get()));
        let may_be_rc = matches!(config.clock, None | Some(ClockSource::Rc));
        let [slow, typical, fast] = device.chip.rc_khz.filter(|_| may_be_rc).unwrap_or([1; 3]).map(i64::from);
        let (soonest, latest) = (Time(nominal * typical / fast), Time(nominal * typical / slow));

        let possible_from = if config.time_base_hz.is_some() { soonest } else { latest };
        let waited = now - since;
        if waited > possible_from {
            self.counting_since = None;
            let (would, nominal) = (if waited > latest { "would" } else { "may" }, Time(nominal));
            let spread = if soonest < latest {
                format!(", {soonest} to {latest} on the RC oscillator")
            } else {
                String::new()
            };
            found!(
                sink,
                WatchdogTimeout,
                since + possible_from,
                "{waited} passed without CLR WDT, so the watchdog ({nominal}{spread}) {would} have timed out and held /IRQ low; clear it more often, or pick a slower time base"
            );
        }
    }
}

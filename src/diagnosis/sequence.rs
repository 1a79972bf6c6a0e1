//! Commands that are each sound, but come in the wrong order or too late.

use crate::chip::{Chip, ClockSource, Command, Config, Counter, Switch};
use crate::rules::{Finding, FindingRule};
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

#[derive(Clone, Debug)]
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

    /// `before` is what was known of the settings before the command.
    pub(super) fn command(
        &mut self,
        at: Time,
        command: &Command,
        (before, chip): (&Config, &Chip),
        found: &mut Vec<Finding>,
    ) {
        if command.sets.system == Some(Switch::Off) && before.clock == Some(ClockSource::External) {
            let message =
                format!("{} cannot stop an external clock, so the chip does not power down", command.name);
            found.push(
                Finding::new(FindingRule::SysDisExternalClock, at, message)
                    .advise("stop that clock, or select another source first"),
            );
        }
        found.extend(self.check_order(at, command, before));
        found.extend(self.check_watchdog(at, before, chip));

        let after = before.with(&command.sets);
        let restarts = command.clears.contains(&Counter::Watchdog)
            || (after.watchdog, after.system, after.time_base_hz)
                != (before.watchdog, before.system, before.time_base_hz);
        if restarts {
            self.counting_since = Some(at);
        }
    }

    fn check_order(&mut self, at: Time, command: &Command, before: &Config) -> Option<Finding> {
        let (name, sets) = (&command.name, &command.sets);
        let outputs = [sets.timer, sets.watchdog, sets.irq];
        if !command.clears.is_empty() {
            self.cleared = Cleared::Yes;
            self.cleared_since_watchdog = Cleared::Yes;
            return None;
        }
        if !outputs.contains(&Some(Switch::On)) {
            if self.cleared == Cleared::Unknown
                && (outputs.contains(&Some(Switch::Off)) || sets.system.is_some())
            {
                // A set-up sequence is in view, and its clear would be too.
                self.cleared = Cleared::No;
            }
            return None;
        }
        let leaves_watchdog = sets.timer == Some(Switch::On) && before.watchdog == Some(Switch::On);
        let finding = |message: String| Finding::new(FindingRule::ClearBeforeEnable, at, message);
        let found = if self.cleared == Cleared::No {
            let effect = if before.with(sets).irq == Some(Switch::On) {
                "so /IRQ may fire at once"
            } else {
                "which the datasheet asks for"
            };
            Some(
                finding(format!("{name} comes without a clear before it, {effect}"))
                    .advise("send CLR WDT or CLR TIMER first"),
            )
        } else {
            (leaves_watchdog && self.cleared_since_watchdog == Cleared::No).then(|| {
                finding(format!("{name} goes from the watchdog to the time base without a clear"))
                    .advise("send CLR TIMER first")
            })
        };
        if sets.watchdog == Some(Switch::On) {
            self.cleared_since_watchdog = Cleared::No;
        }
        found
    }

    pub(super) fn check_watchdog(&mut self, now: Time, config: &Config, chip: &Chip) -> Option<Finding> {
        let running = config.watchdog == Some(Switch::On) && config.system != Some(Switch::Off);
        let since = self.counting_since.filter(|_| running)?;
        // An unknown rate may be the slowest.
        let nominal = LONGEST_TIMEOUT.0 / config.time_base_hz.map_or(1, |hz| i64::from(hz.get()));
        let may_be_rc = matches!(config.clock, None | Some(ClockSource::Rc));
        let [slow, typical, fast] = chip.rc_khz.filter(|_| may_be_rc).unwrap_or([1; 3]).map(i64::from);
        let (soonest, latest) = (Time(nominal * typical / fast), Time(nominal * typical / slow));

        let possible_from = if config.time_base_hz.is_some() { soonest } else { latest };
        let waited = Some(now - since).filter(|waited| *waited > possible_from)?;
        self.counting_since = None;
        let (would, nominal) = (if waited > latest { "would" } else { "may" }, Time(nominal));
        let spread = if soonest < latest {
            format!(", {soonest} to {latest} on the RC oscillator")
        } else {
            String::new()
        };
        let effect = match config.irq {
            Some(Switch::On) => " and held /IRQ low",
            Some(Switch::Off) => ", which does nothing while the interrupt output is off",
            None => "",
        };
        let message = format!(
            "{waited} passed without CLR WDT, so the watchdog ({nominal}{spread}) {would} have timed out{effect}"
        );
        let finding = Finding::new(FindingRule::WatchdogTimeout, since + possible_from, message);
        Some(if config.irq == Some(Switch::Off) {
            finding.into_note()
        } else {
            finding.advise("clear it more often, or pick a slower time base")
        })
    }
}

//! Why the glass is dark, or shows something else than was meant.

use crate::chip::{Config, Switch};
use crate::device::Device;
use crate::evidence::Evidence;
use crate::rules::{Finding, FindingRule};
use crate::text::{counted, joined};
use crate::units::Time;

/// A fill that leaves more cells than this leaves them on purpose.
const MISSED_CELLS: usize = 2;

pub(super) struct FinalState<'a> {
    pub(super) time: Time,
    pub(super) evidence: &'a Evidence,
    pub(super) power_on: bool,
    pub(super) ram_written: bool,
    /// A frame that the chip could not take, and that may have been meant as a missing command.
    pub(super) garbled_at: Option<Time>,
}

impl FinalState<'_> {
    /// The findings if the chip had that RAM and `config`.
    pub(super) fn examine(&self, device: &Device, config: &Config) -> Vec<Finding> {
        let found = [
            self.lcd_without_system(config),
            self.written_but_dark(device, config),
            self.bias_never_set(device, config),
            self.incomplete_start_up(device, config),
            self.test_left_on(config),
            self.undriven_commons(device, config),
            self.never_written(device),
        ];
        found.into_iter().flatten().collect()
    }

    fn finding(&self, rule: FindingRule, message: impl Into<String>) -> Finding {
        Finding::new(rule, self.time, message)
    }

    fn send(&self, commands: &str) -> String {
        match self.garbled_at {
            Some(at) => format!(
                "the chip needs {commands}, which the faulty frame at {} may have been meant as",
                at.stamp()
            ),
            None => format!("send {commands}"),
        }
    }

    fn lcd_without_system(&self, config: &Config) -> Option<Finding> {
        (config.lcd == Some(Switch::On) && config.system == Some(Switch::Off)).then(|| {
            self.finding(
                FindingRule::LcdOnWithoutSysEn,
                "LCD ON was sent but the oscillator is off, so the glass stays blank",
            )
            .advise(self.send("SYS EN"))
        })
    }

    fn written_but_dark(&self, device: &Device, config: &Config) -> Option<Finding> {
        let (what, commands) = match [config.system, config.lcd]
            .map(|setting| self.ram_written && setting == Some(Switch::Off))
        {
            [true, true] => ("the oscillator and the LCD end", "SYS EN, then LCD ON"),
            [true, false] => ("the oscillator ends", "SYS EN"),
            [false, true] => ("the LCD ends", "LCD ON"),
            [false, false] => return None,
        };
        if let Some(off) = self.evidence.switched_off.filter(|_| device.config == *config) {
            let message = format!("{}, and {what} up off, so nothing shows", off.in_words(&device.chip));
            let finding = Finding::new(FindingRule::WrittenButDark, off.at, message);
            return Some(finding.advise(format_args!(
                "if that was not meant, drop it, or after it {}",
                self.send(commands)
            )));
        }
        let message = format!("RAM was written but {what} up off, so nothing shows");
        Some(self.finding(FindingRule::WrittenButDark, message).advise(self.send(commands)))
    }

    fn bias_never_set(&self, device: &Device, config: &Config) -> Option<Finding> {
        let in_use = self.ram_written || config.lcd == Some(Switch::On);
        (self.power_on
            && self.evidence.unbroken
            && device.chip.commands.has_bias()
            && in_use
            && config.bias.is_none())
        .then(|| {
            self.finding(
                FindingRule::BiasNeverSet,
                "the chip took no BIAS command after power-on, and bias and commons have no default",
            )
            .advise(self.send("the BIAS that matches the glass"))
        })
    }

    fn incomplete_start_up(&self, device: &Device, config: &Config) -> Option<Finding> {
        let mut missing = config.unseen_start_up();
        // With --power-on it is known never to have come, which is another finding.
        missing.extend(
            (device.chip.commands.has_bias() && config.bias.is_none() && !self.power_on).then_some("BIAS"),
        );
        let missing = Some(missing).filter(|missing| !missing.is_empty())?.join(" and ");
        (self.evidence.start_up_seen && self.evidence.unbroken && config.is_lit() != Some(false)).then(|| {
            self.finding(
                FindingRule::IncompleteStartUp,
                format!("the capture has start-up commands, but the chip was not seen to take {missing}"),
            )
            .advise(format_args!("unless that came before the capture began, {}", self.send(&missing)))
        })
    }

    fn test_left_on(&self, config: &Config) -> Option<Finding> {
        (config.test_mode == Some(Switch::On)).then(|| {
            self.finding(FindingRule::TestLeftOn, "the chip is left in test mode, which is not for users")
                .advise("drop the TEST command, or send NORMAL")
        })
    }

    fn undriven_commons(&self, device: &Device, config: &Config) -> Option<Finding> {
        let commons = config.commons?;
        let lit = device.ram.bits().filter(|bit| device.ram.bit(*bit) == Some(true));
        let mut undriven =
            lit.map(|bit| device.chip.geometry.seg_com(bit)).filter(|(_, com)| *com >= commons.into());
        let (seg, com) = undriven.next()?;
        let bits = counted(undriven.count() as u64 + 1, "set bit");
        let message = format!(
            "only {commons} commons are driven, so {bits} cannot show, the first at SEG{seg} COM{com}"
        );
        Some(
            self.finding(FindingRule::UndrivenCommons, message)
                .advise("if the glass has more commons, send BIAS for that many"),
        )
    }

    fn never_written(&self, device: &Device) -> Option<Finding> {
        let cells = device.ram.cells().iter().enumerate();
        let missed: Vec<usize> =
            cells.filter(|(_, cell)| cell.is_none()).map(|(address, _)| address).collect();
        let after_start_up = self.evidence.start_up_seen && self.evidence.unbroken && self.ram_written;
        (after_start_up && (1..=MISSED_CELLS).contains(&missed.len())).then(|| {
            let noun = if missed.len() == 1 { "address" } else { "addresses" };
            let which = format!("{noun} {}", joined(&missed, " and "));
            let message = format!(
                "all of the RAM was written but {which}, where whatever it held at power-on may show"
            );
            self.finding(FindingRule::NeverWritten, message)
                .advise("check the bounds of the loop that fills the RAM")
        })
    }
}

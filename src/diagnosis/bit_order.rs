//! Commands that were sent least significant bit first.

use crate::chip::{Chip, Code, Command, Switch, builtin_command};
use crate::event::Item;
use crate::rules::{Finding, FindingRule};
use crate::units::Time;

const ADVICE: &str = "send commands most significant bit first";

/// The three things that a driver may have shifted out from the wrong end.
#[derive(Clone, Copy)]
enum Reversal {
    Code,
    /// The byte that follows `1000`.
    DriverByte,
    NineBits,
}

impl Reversal {
    const ALL: [Reversal; 3] = [Reversal::Code, Reversal::DriverByte, Reversal::NineBits];

    fn meant(self, nine_bits: u16) -> Code {
        Code(match self {
            Reversal::Code => ((nine_bits >> 1) as u8).reverse_bits(),
            Reversal::DriverByte => (nine_bits >> 1) as u8 & 0x80 | (nine_bits as u8).reverse_bits() >> 1,
            Reversal::NineBits => (nine_bits as u8).reverse_bits(),
        })
    }
}

/// Which of the commands that every start-up sends have been seen. Most codes are some command
/// when reversed, so only these count as evidence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct StartUp {
    system: bool,
    lcd: bool,
    bias: bool,
}

impl StartUp {
    fn with(self, command: Option<&Command>) -> StartUp {
        let sets = command.map(|command| command.sets).unwrap_or_default();
        StartUp {
            system: self.system || sets.system == Some(Switch::On),
            lcd: self.lcd || sets.lcd == Some(Switch::On),
            bias: self.bias || sets.bias.is_some(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct CommandOrder {
    first_command: Option<Time>,
    reported: bool,
    as_sent: StartUp,
    reversed: [StartUp; 3],
}

impl CommandOrder {
    pub(super) fn command(&mut self, item: &Item, code: Code, chip: &Chip) -> Option<Finding> {
        let nine_bits = item.bits.known()?;
        self.first_command.get_or_insert(item.start);
        self.as_sent = self.as_sent.with(chip.commands.get(code));
        let meant = Reversal::ALL.map(|reversal| chip.commands.get(reversal.meant(nine_bits)));
        self.reversed = std::array::from_fn(|index| self.reversed[index].with(meant[index]));

        // A driver that has got SYS EN or LCD ON across has the order right.
        let in_order = self.as_sent.system || self.as_sent.lcd;
        if in_order || chip.commands.get(code).is_some() || builtin_command(code).is_some() {
            return None;
        }
        let meant = meant
            .into_iter()
            .flatten()
            .find(|command| StartUp::default().with(Some(command)) != StartUp::default())?;
        self.reported = true;
        let message = format!("{code} is no command, but reversed it is {}", meant.name);
        Some(Finding::new(FindingRule::LsbFirstCommand, item.start, message).advise(ADVICE))
    }

    pub(super) fn finish(&self) -> Option<Finding> {
        let whole_start_up = StartUp { system: true, lcd: true, bias: true };
        let only_reversed =
            self.reversed.contains(&whole_start_up) && !self.as_sent.system && !self.as_sent.lcd;
        let at = self.first_command.filter(|_| only_reversed && !self.reported)?;
        let message =
            "SYS EN and LCD ON are not among the commands, but with the bits reversed both are, and BIAS too";
        Some(Finding::new(FindingRule::LsbFirstCommand, at, message).advise(ADVICE))
    }
}

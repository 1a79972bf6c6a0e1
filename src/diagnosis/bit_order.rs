//! Commands and addresses that were sent least significant bit first.

use crate::chip::{Address, Chip, Code, Command, Geometry, Switch, builtin_chips};
use crate::finding::{FindingSink, found};
use crate::protocol::{Frame, Item};
use crate::units::Time;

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

#[derive(Debug, Default)]
pub(super) struct BitOrder {
    first_command: Option<Time>,
    command_reported: bool,
    as_sent: StartUp,
    reversed: [StartUp; 3],
    addresses: Addresses,
}

#[derive(Debug, Default)]
struct Addresses {
    previous: Option<Address>,
    moves: u64,
    /// Moves to a neighbouring digit, as sent and when reversed.
    short_moves: [u64; 2],
    /// The first address that reversal changes; the first past the RAM, if there is one.
    example: Option<(Time, Address)>,
    past_ram: bool,
    past_ram_reversed: bool,
}

fn reversed(address: Address, geometry: Geometry) -> Address {
    Address(address.0.reverse_bits() >> (8 - geometry.address_bits))
}

impl BitOrder {
    pub(super) fn command(&mut self, item: &Item, code: Code, chip: &Chip, sink: &mut impl FindingSink) {
        let Some(nine_bits) = item.bits.known() else { return };
        self.first_command.get_or_insert(item.start);
        self.as_sent = self.as_sent.with(chip.commands.get(code));
        let meant = Reversal::ALL.map(|reversal| chip.commands.get(reversal.meant(nine_bits)));
        self.reversed = std::array::from_fn(|index| self.reversed[index].with(meant[index]));

        if chip.commands.get(code).is_none()
            && builtin_chips().all(|sibling| sibling.commands.get(code).is_none())
        {
            let starts_up = |command: &&Command| StartUp::default().with(Some(command)) != StartUp::default();
            if let Some(meant) = meant.into_iter().flatten().find(starts_up) {
                self.command_reported = true;
                found!(
                    sink,
                    LsbFirstCommand,
                    item.start,
                    "{code} is no command, but reversed it is {}; send commands most significant bit first",
                    meant.name
                );
            }
        }
    }

    pub(super) fn frame(&mut self, frame: &Frame, geometry: Geometry) {
        let Some(address) = frame.first_address().filter(|_| frame.items > 0) else { return };
        let seen = &mut self.addresses;
        let flipped = reversed(address, geometry);
        if let Some(previous) = seen.previous.replace(address).filter(|previous| *previous != address) {
            seen.moves += 1;
            seen.short_moves[0] += u64::from(previous.0.abs_diff(address.0) <= 2);
            seen.short_moves[1] += u64::from(reversed(previous, geometry).0.abs_diff(flipped.0) <= 2);
        }
        let first_past_ram = !geometry.holds(address) && !seen.past_ram;
        if first_past_ram || seen.example.is_none() && flipped != address {
            seen.example = Some((frame.start, address));
        }
        seen.past_ram |= first_past_ram;
        seen.past_ram_reversed |= !geometry.holds(flipped);
    }

    pub(super) fn finish(&self, chip: &Chip, sink: &mut impl FindingSink) {
        let whole_start_up = StartUp { system: true, lcd: true, bias: true };
        let only_reversed =
            self.reversed.contains(&whole_start_up) && !self.as_sent.system && !self.as_sent.lcd;
        if let Some(at) = self.first_command.filter(|_| only_reversed && !self.command_reported) {
            found!(
                sink,
                LsbFirstCommand,
                at,
                "SYS EN and LCD ON are not among the commands, but with the bits reversed both are, and BIAS too; send commands most significant bit first"
            );
        }

        let Addresses { moves, short_moves: [as_sent, flipped], past_ram, past_ram_reversed, .. } =
            self.addresses;
        let counts_when_reversed = flipped >= 3 && flipped * 3 >= moves * 2 && as_sent * 4 < flipped;
        let likely = !past_ram_reversed && (past_ram && flipped >= as_sent || counts_when_reversed);
        if let Some((at, address)) = self.addresses.example.filter(|_| likely) {
            let meant = reversed(address, chip.geometry);
            found!(
                sink,
                LsbFirstAddress,
                at,
                "the addresses make more sense reversed ({address} would be {meant}); send the address most significant bit first, and only the data D0 first"
            );
        }
    }
}

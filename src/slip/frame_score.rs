//! How much one frame reads like a working driver's.
//!
//! Evidence is counted in bits, roughly: what random bits do one time in four earns 2.

use super::operation::{Bit, Discarded, Operation, bits_of, id_bits, is_fill, value};
use super::place::{Kind, Slip};
use crate::chip::{Address, Chip, Code, Nibble, Switch, builtin_command};
use crate::event::Mode;
use crate::protocol::{CODE_BITS, COMMAND_BITS, ID_BITS, NIBBLE_BITS};

const VALID_ID: i32 = 2;
/// No bits are left over, or only as many as pad the frame to whole bytes.
const WHOLE: i32 = 3;
const FAULT: i32 = -4;
/// SYS EN, LCD ON or BIAS; one that picks a clock or switches something off; and any other.
const LIGHTING_COMMAND: i32 = 6;
pub(super) const USUAL_COMMAND: i32 = 4;
const RARE_COMMAND: i32 = 2;
/// Drivers send the don't-care bits of a code as zeros.
const SPARE_BITS_SET: i32 = -3;
/// Where the highest bit of a code is lost, it was more likely 0.
const HIGH_CODE: i32 = -3;
/// A sound frame is taken for the other kind. A write to a low address is much like a usual command.
const OTHER_KIND: i32 = -6;
/// A loop that runs a digit too far is sloppy. Data that lies further past the RAM is a fault.
const OVERRUN: usize = 4;

/// The worst thing about a frame, the mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    None,
    /// It clears or fills cells past the RAM, or goes only a little past it, as many working drivers do.
    Overrun,
    /// It has a command that hardly any driver sends that way.
    OddCommand,
    PastRam,
    Leftover,
    /// The chip can make nothing of it, or of one of its commands.
    Senseless,
}

impl Flaw {
    pub(super) fn is_fault(self) -> bool {
        self >= Flaw::PastRam
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Nothing,
    Commands(Vec<Code>),
    Access { mode: Mode, address: Address, data: Vec<Bit> },
}

impl Meaning {
    pub(super) fn kind(&self) -> Option<Kind> {
        match self {
            Meaning::Nothing => None,
            Meaning::Commands(_) => Some(Kind::Commands),
            Meaning::Access { .. } => Some(Kind::Access),
        }
    }
}

/// A frame with some slips undone.
#[derive(Clone, Debug)]
pub(super) struct Meant {
    /// The lost bits of the mode ID and the codes are filled in.
    pub(super) bits: Vec<Bit>,
    pub(super) meaning: Meaning,
    pub(super) flaw: Flaw,
    pub(super) evidence: i32,
    pub(super) is_padded: bool,
    /// Bits that tell one command from another were lost.
    pub(super) is_guess: bool,

    pub(super) discarded: Discarded,
}

/// The values that are written, one for each cell; `None` where a bit is lost.
pub(super) fn written(data: &[Bit]) -> impl Iterator<Item = Option<Nibble>> {
    data.chunks_exact(NIBBLE_BITS).filter(|bits| bits[0] != Bit::Read).map(|bits| {
        (!bits.contains(&Bit::Lost)).then(|| Nibble((value(bits) as u8).reverse_bits() >> NIBBLE_BITS))
    })
}

/// How many cells the data of an access covers.
pub(super) fn cells(data: &[Bit]) -> usize {
    let writes = data.chunks_exact(NIBBLE_BITS).filter(|bits| bits[0] != Bit::Read).count();
    writes.max(data.len() / NIBBLE_BITS - writes)
}

/// The addresses that an access goes through. After the highest comes 0.
pub(super) fn counter(first: Address, chip: &Chip) -> impl Iterator<Item = Address> + use<> {
    let addresses = 1 << chip.geometry.address_bits;
    (first.index()..).map(move |address| Address((address % addresses) as u8))
}

fn lost(bits: &[Bit]) -> i32 {
    bits.iter().filter(|bit| **bit == Bit::Lost).count() as i32
}

/// The evidence in a command, if the chip has it.
pub(super) fn command_evidence(code: Code, chip: &Chip) -> Option<i32> {
    let command = chip.commands.get(code)?;
    let sets = command.sets;
    let lights = sets.system == Some(Switch::On) || sets.lcd == Some(Switch::On) || sets.bias.is_some();
    let switches_off = [sets.lcd, sets.tone, sets.timer, sets.watchdog, sets.irq, sets.test_mode]
        .contains(&Some(Switch::Off));
    // Any run of zeros is SYS DIS.
    let usual = code.0 != 0
        && sets.timer != Some(Switch::On)
        && (switches_off || sets.clock.is_some() || !command.clears.is_empty());
    let evidence = if lights {
        LIGHTING_COMMAND
    } else if usual {
        USUAL_COMMAND
    } else {
        RARE_COMMAND
    };
    Some(evidence + if code == command.code.plain_code() { 0 } else { SPARE_BITS_SET })
}

impl Meant {
    /// The frame as whichever kind it reads better as. `sound_as` is the kind that it is, if it is sound as sent.
    pub(super) fn of(sent: &[Bit], slips: &[Slip], chip: &Chip, sound_as: Option<Kind>) -> Meant {
        let [commands, access] = [Kind::Commands, Kind::Access].map(|kind| {
            let meant = Meant::as_kind(kind, sent, slips, chip)?;
            let changed = if sound_as.is_some_and(|sound| sound != kind) { OTHER_KIND } else { 0 };
            Some(Meant { evidence: meant.evidence + changed, ..meant })
        });
        // The codes count here, though it is the whole traffic that gets the evidence for them.
        let rank = |meant: &Meant| {
            let codes = meant
                .codes()
                .iter()
                .map(|code| command_evidence(*code, chip).unwrap_or(FAULT) - RARE_COMMAND);
            (!meant.flaw.is_fault(), meant.evidence + codes.sum::<i32>())
        };
        commands.into_iter().chain(access).max_by_key(rank).unwrap_or_else(|| Meant {
            bits: sent.to_vec(),
            meaning: Meaning::Nothing,
            flaw: Flaw::Senseless,
            evidence: FAULT,
            is_padded: false,
            is_guess: false,
            discarded: Discarded::default(),
        })
    }

    /// A read without data is right only if /RD was not probed.
    pub(super) fn is_bare_read(&self) -> bool {
        matches!(&self.meaning, Meaning::Access { data, .. } if data.is_empty())
    }

    pub(super) fn codes(&self) -> &[Code] {
        match &self.meaning {
            Meaning::Commands(codes) => codes,
            _ => &[],
        }
    }

    fn as_kind(kind: Kind, sent: &[Bit], slips: &[Slip], chip: &Chip) -> Option<Meant> {
        let (address_bits, mut discarded) = (chip.geometry.address_bits.into(), Discarded::default());
        let mut undone: Option<Vec<Bit>> = None;
        for slip in slips.iter().filter(|slip| slip.touches(kind)) {
            undone = Some(slip.undo(undone.as_deref().unwrap_or(sent), kind, address_bits, &mut discarded));
        }
        let (id, rest) = undone
            .as_deref()
            .unwrap_or(sent)
            .split_first_chunk::<ID_BITS>()
            .filter(|_| !discarded.were_data)?;
        let modes: &[Mode] = match kind {
            Kind::Commands => &[Mode::Command],
            Kind::Access if rest.last() == Some(&Bit::Read) => &[Mode::Read, Mode::Write],
            Kind::Access => &[Mode::Write, Mode::Read],
        };
        let fits = |mode: &&Mode| {
            id.iter().zip(id_bits(**mode)).all(|(bit, wanted)| [wanted, Bit::Lost].contains(bit))
        };
        let mode = *modes.iter().find(fits)?;
        let was_replaced =
            lost(id) > 0 && slips.iter().any(|slip| matches!(slip.operation, Operation::Replace(_)));
        let evidence = if was_replaced { VALID_ID } else { (VALID_ID - lost(id)).max(0) };

        let mut bits = undone.unwrap_or_else(|| sent.to_vec());
        bits[..ID_BITS].copy_from_slice(&id_bits(mode));
        let mut meant = Meant {
            bits,
            meaning: Meaning::Nothing,
            flaw: Flaw::None,
            evidence,
            is_padded: false,
            is_guess: false,
            discarded,
        };
        let leftover = match kind {
            Kind::Commands => meant.read_commands(chip),
            Kind::Access => meant.read_access(mode, chip),
        };
        match leftover {
            None => meant.flaw = Flaw::Senseless,
            Some(bits) if bits == 0 || sent.len().is_multiple_of(8) => {
                meant.is_padded = bits > 0;
                meant.evidence += WHOLE;
            }
            Some(_) => meant.flaw = meant.flaw.max(Flaw::Leftover),
        }
        meant.evidence += if meant.flaw.is_fault() { FAULT } else { 0 };
        Some(meant)
    }

    /// Gives the number of bits left over, or `None` if there is no command.
    fn read_commands(&mut self, chip: &Chip) -> Option<usize> {
        let body = Some(&mut self.bits[ID_BITS..])
            .filter(|body| body.len() >= COMMAND_BITS && !body.contains(&Bit::Read))?;
        let mut codes = Vec::new();
        for command in body.chunks_exact_mut(COMMAND_BITS) {
            let bits = &mut command[..CODE_BITS];
            let (known, open) =
                (value(bits), bits.iter().fold(0, |mask, bit| mask << 1 | usize::from(*bit == Bit::Lost)));
            let fillings =
                std::iter::successors(Some(open), |filling| filling.checked_sub(1).map(|less| less & open));
            let rated = |code: Code| (command_evidence(code, chip), code);
            let (evidence, code) = fillings.map(|filling| rated(Code((known | filling) as u8))).max_by_key(
                |(evidence, code)| {
                    evidence.map(|evidence| {
                        evidence + if usize::from(code.0) & open >= 0x80 { HIGH_CODE } else { 0 }
                    })
                },
            )?;
            // Drivers often carry over a command from another chip of the family, which does no harm.
            let flaw = match evidence {
                Some(RARE_COMMAND..) => Flaw::None,
                None if builtin_command(code).is_none() => Flaw::Senseless,
                _ => Flaw::OddCommand,
            };
            self.flaw = self.flaw.max(flaw);
            let is_guess = bits[1..].contains(&Bit::Lost);
            self.is_guess |= is_guess;
            self.evidence -= i32::from(is_guess);
            bits.iter_mut().zip(bits_of(code.0.into(), CODE_BITS)).for_each(|(bit, filled)| *bit = filled);
            codes.push(code);
        }
        self.meaning = Meaning::Commands(codes);
        Some(body.len() % COMMAND_BITS)
    }

    /// Gives the number of bits left over, or `None` if there is no data or the wrong clock brought it.
    fn read_access(&mut self, mode: Mode, chip: &Chip) -> Option<usize> {
        let (address, data) = self.bits[ID_BITS..].split_at_checked(chip.geometry.address_bits.into())?;
        let (data, leftover) = data.split_at(data.len() - data.len() % NIBBLE_BITS);
        let is_read = |bit: &Bit| *bit == Bit::Read;
        let clocked_right = if mode == Mode::Read {
            // Without a probe on /RD, a read has no data.
            data.iter().chain(leftover).all(|bit| [Bit::Read, Bit::Lost].contains(bit))
        } else {
            let has_one_clock = |bits: &[Bit]| bits.iter().all(|bit| is_read(bit) == is_read(&bits[0]));
            !data.is_empty() && data.chunks(NIBBLE_BITS).all(has_one_clock)
        };
        if !clocked_right || address.iter().any(is_read) {
            return None;
        }
        let is_fill = is_fill(data);
        let (first, length) = (value(address), cells(data));
        let wraps = first + length > 1 << address.len();
        match counter(Address(first as u8), chip)
            .take(length)
            .filter(|cell| !chip.geometry.holds(*cell))
            .count()
        {
            0 => {}
            past if is_fill
                || past <= OVERRUN && (wraps || first + length <= chip.geometry.nibbles() + OVERRUN) =>
            {
                self.flaw = Flaw::Overrun
            }
            past => {
                self.flaw = Flaw::PastRam;
                // One long write says as much as several short ones.
                self.evidence -= past.min(chip.geometry.nibbles()) as i32 / 2;
            }
        }
        // The highest bit of an address is 0 in any case.
        self.evidence -= lost(&address[1..]).min(1) + i32::from(!is_fill && data.contains(&Bit::Lost));
        self.meaning = Meaning::Access { mode, address: Address(value(address) as u8), data: data.to_vec() };
        Some(leftover.len())
    }
}

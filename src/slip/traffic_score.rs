//! How much some frames, taken together, read like a working driver's.

use super::frame_score::{Flaw, Meaning, Meant, USUAL_COMMAND, cells, command_evidence, counter, written};
use crate::chip::{Chip, Code, Nibble, Switch};
use crate::device::Ram;
use crate::panel::{Panel, Shape};
use crate::protocol::CODE_BITS;

/// SYS EN and LCD ON are both there,
const START_UP: i32 = 8;
/// and BIAS too, if the chip has it.
const WITH_BIAS: i32 = 6;
/// A driver has one BIAS and about this many commands. More are a count, such as addresses make.
const MOST_COMMANDS: usize = 12;
const SURPLUS_COMMAND: i32 = -6;
/// So many codes in rising order are the register numbers of some other device.
const COUNT_OF_CODES: usize = 7;
const OVERRUN: i32 = -3;
/// The bits that a slip is said to add are not the same as in the frame before.
const DISCARDS_DATA: i32 = -2;
/// A longer count adds nothing to the proof that the driver counts.
const ADDRESSES_WEIGHED: usize = 16;
/// As when the lowest bit of the address is taken for data.
const SAME_ADDRESS_AGAIN: i32 = -2;
/// It takes this many addresses for their order to look wrong.
const ADDRESSES_TO_DOUBT: usize = 5;
/// For each shape on each digit of a panel.
const NUMERAL: i32 = 3;
const OTHER_CHARACTER: i32 = 0;
const NO_CHARACTER: i32 = -4;
const KINDS_OF_NUMERAL: usize = 3;

/// What is wrong with the traffic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Troubles {
    pub(super) faulty_frames: usize,
    /// Shapes on the panel that are not in its font.
    pub(super) garbled: usize,
    /// How many of SYS EN, LCD ON and BIAS are missing.
    pub(super) missing_commands: usize,
    pub(super) odd_commands: usize,
    /// Bits are set that light nothing on the panel.
    pub(super) misses_panel: bool,
    pub(super) overruns: bool,
    pub(super) addresses_jump: bool,
}

impl Troubles {
    /// Those in the frames' bits.
    pub(super) fn of_content(self) -> usize {
        self.faulty_frames + self.missing_commands + self.odd_commands
    }

    /// Those in where the data goes, which working drivers have too.
    pub(super) fn of_placement(self) -> usize {
        [self.misses_panel, self.overruns, self.addresses_jump].iter().filter(|set| **set).count()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Score {
    pub(super) evidence: i32,
    pub(super) troubles: Troubles,
    /// It has both SYS EN and LCD ON.
    pub(super) starts_up: bool,
    /// It has one BIAS too, among few commands that are mostly usual ones. Other buses hardly give that under any slip.
    pub(super) starts_up_tidily: bool,
    /// There are several addresses, and each follows from the one before.
    pub(super) counts_addresses: bool,
    /// The different shapes on the panel's digits that are numerals.
    pub(super) numerals: usize,
    /// They are nearly all that the panel shows, and of several kinds, which no animation gives under any slip.
    pub(super) shows_numbers: bool,
}

pub(super) fn codes<'a>(frames: impl IntoIterator<Item = &'a Meant>) -> impl Iterator<Item = Code> {
    frames.into_iter().flat_map(Meant::codes).copied()
}

impl Score {
    /// `frames` all differ, since a frame that is repeated proves nothing more.
    pub(super) fn of(frames: &[Meant], chip: &Chip) -> Score {
        let mut score = Score::default();
        let mut last_high = None;
        for Meant { bits, evidence, flaw, discarded, .. } in frames {
            score.evidence += evidence;
            if discarded.low || discarded.high {
                let as_before = last_high.replace(discarded.high) != Some(!discarded.high);
                score.evidence +=
                    if as_before && discarded.low != discarded.high { 0 } else { DISCARDS_DATA };
            }
            // A few stray clocks are nothing that a slip could mend.
            score.troubles.faulty_frames += usize::from(flaw.is_fault() && bits.len() >= CODE_BITS);
            score.troubles.odd_commands += usize::from(*flaw == Flaw::OddCommand);
            score.troubles.overruns |= *flaw == Flaw::Overrun;
        }
        score.evidence += if score.troubles.overruns { OVERRUN } else { 0 };
        score.weigh_start_up(frames, chip);
        score.weigh_addresses(frames);
        score
    }

    fn weigh_start_up(&mut self, frames: &[Meant], chip: &Chip) {
        let mut different: Vec<Code> = codes(frames).collect();
        different.sort_unstable();
        different.dedup();
        let (mut system, mut lcd, mut bias) = (false, false, 0);
        for command in different.iter().filter_map(|code| chip.commands.get(*code)) {
            system |= command.sets.system == Some(Switch::On);
            lcd |= command.sets.lcd == Some(Switch::On);
            bias += i32::from(command.sets.bias.is_some());
        }
        self.evidence += different.iter().filter_map(|code| command_evidence(*code, chip)).sum::<i32>();
        let surplus = different.len().saturating_sub(MOST_COMMANDS) as i32;
        self.evidence += SURPLUS_COMMAND * (surplus + (bias - 1).max(0));
        let usual =
            different.iter().filter(|code| command_evidence(**code, chip) >= Some(USUAL_COMMAND)).count();
        let is_a_count = codes(frames).take(COUNT_OF_CODES).is_sorted() && different.len() >= COUNT_OF_CODES;
        let is_tidy = bias <= 1 && surplus == 0 && usual * 3 >= different.len() * 2 && !is_a_count;
        let bias = bias > 0 || !chip.commands.has_bias();
        self.starts_up = system && lcd && different.len() <= MOST_COMMANDS + MOST_COMMANDS / 3;
        self.troubles.missing_commands = [system, lcd, bias].iter().filter(|seen| !**seen).count();
        self.starts_up_tidily = self.starts_up && bias && is_tidy;
        if self.starts_up {
            self.evidence += START_UP + if bias { WITH_BIAS } else { 0 };
        }
    }

    /// Drivers start at 0 and go on where the last write ended, or at least in even steps.
    fn weigh_addresses(&mut self, frames: &[Meant]) {
        let mut firsts: Vec<(i32, i32)> = Vec::new();
        for frame in frames {
            if let Meaning::Access { address, data, .. } = &frame.meaning
                && firsts.len() < ADDRESSES_WEIGHED
                && firsts.iter().all(|(known, _)| *known != i32::from(address.0))
            {
                firsts.push((address.0.into(), cells(data) as i32));
            }
        }
        let address = |frame: &Meant| match frame.meaning {
            Meaning::Access { address, mode, .. } => Some((address, mode)),
            _ => None,
        };
        if firsts.len() > 1 {
            let again = frames
                .windows(2)
                .filter(|two| address(&two[0]).is_some() && address(&two[0]) == address(&two[1]));
            self.evidence += SAME_ADDRESS_AGAIN * again.count() as i32;
        }
        let (mut order, mut last_step) = (0, 0);
        for (&(from, length), &(to, next_length)) in firsts.iter().zip(firsts.iter().skip(1)) {
            let step = to - from;
            let is_even = std::mem::replace(&mut last_step, step) == step;
            order += match step {
                _ if step == length || step == -next_length => 3,
                _ if is_even => 1 + i32::from(step.abs() > length),
                _ => -1,
            };
        }
        self.counts_addresses = firsts.len() >= ADDRESSES_TO_DOUBT && order >= 2 * firsts.len() as i32;
        self.troubles.addresses_jump = firsts.len() >= ADDRESSES_TO_DOUBT && order * 2 < firsts.len() as i32;
        self.evidence += order + 2 * i32::from(firsts.iter().any(|(address, _)| *address == 0));
    }

    pub(super) fn weigh_characters(&mut self, pictures: &[Ram], panel: &Panel) {
        self.troubles.misses_panel = pictures.last().is_some_and(|ram| {
            let is_unused = |cell: usize| panel.used.iter().all(|bit| bit.address().index() != cell);
            let is_data = |value: &Option<Nibble>| value.is_some_and(|value| value.0 != 0 && value.0 != 0xF);
            ram.cells().iter().enumerate().any(|(cell, value)| is_data(value) && is_unused(cell))
        });
        let (mut seen, mut kinds) = (Vec::<(usize, Shape)>::new(), Vec::new());
        for (digit, shape, character) in pictures.iter().flat_map(|ram| panel.shapes(ram)) {
            if shape.0 != 0 && !seen.contains(&(digit, shape)) {
                seen.push((digit, shape));
                let is_numeral = character.is_some_and(|character| character.is_ascii_digit());
                self.numerals += usize::from(is_numeral);
                kinds.extend(character.filter(|character| is_numeral && !kinds.contains(character)));
                self.troubles.garbled += usize::from(character.is_none());
                self.evidence +=
                    if is_numeral { NUMERAL } else { character.map_or(NO_CHARACTER, |_| OTHER_CHARACTER) };
            }
        }
        self.shows_numbers = kinds.len() >= KINDS_OF_NUMERAL && self.numerals * 4 >= seen.len() * 3;
    }
}

/// The RAM at the end of each refresh, which is when a frame comes back to a cell.
pub(super) fn pictures<'a>(frames: impl Iterator<Item = &'a Meant>, chip: &Chip) -> Vec<Ram> {
    let size = chip.geometry.nibbles();
    let (mut ram, mut fresh, mut pictures) = (Ram::unknown(size), vec![false; size], Vec::new());
    for frame in frames {
        let Meaning::Access { address, data, .. } = &frame.meaning else { continue };
        if fresh.get(address.index()) == Some(&true) {
            pictures.push(ram.clone());
            fresh.fill(false);
        }
        for (cell, value) in
            counter(*address, chip).zip(written(data)).filter(|(cell, _)| chip.geometry.holds(*cell))
        {
            ram.replace(cell, value);
            fresh[cell.index()] = true;
        }
    }
    pictures.push(ram);
    pictures.dedup();
    pictures
}

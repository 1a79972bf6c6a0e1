//! What flags and channel names say of which channel is which line.

use std::collections::HashSet;

use super::spares::NameHint;
use super::{BusError, ChannelOptions, Line};
use crate::capture::{Channel, ChannelId, Slot};
use crate::shell::shell_word;
use crate::sort::sort_by_key;
use crate::text::{excerpt, joined, shortened, suggestion};

/// For each line, the slots that it may be.
#[derive(Clone, Copy, Debug)]
pub(super) struct PossibleSlots {
    pub(super) slots: [u32; 4],
    /// Whether /RD may also be none of them.
    pub(super) rd_optional: bool,
}

impl PossibleSlots {
    pub(super) fn any(slots: u32) -> PossibleSlots {
        PossibleSlots { slots: [slots; 4], rd_optional: true }
    }

    pub(super) fn of(&self, line: Line) -> u32 {
        self.slots[line as usize]
    }

    pub(super) fn only(&self, line: Line) -> Option<Slot> {
        Slot::in_mask(self.of(line)).next().filter(|_| self.of(line).is_power_of_two())
    }
}

/// The channels worth watching, and what is known of them before any signal is seen.
pub(super) struct Watched {
    /// By slot.
    pub(super) channels: Vec<ChannelId>,
    /// The slots of `ChannelOptions::more_cs`.
    pub(super) more_cs: Vec<Slot>,
    /// Some wires did not fit in the slots.
    pub(super) overflowed: bool,
    /// The slots of the channels that are tried last.
    pub(super) secondary: u32,
    pub(super) by_flags: PossibleSlots,
    pub(super) by_names: PossibleSlots,
    /// Per line: whether a flag or a name speaks of it.
    pub(super) hinted: [bool; 4],
}

impl Watched {
    pub(super) fn new(channels: &[Channel], options: &ChannelOptions) -> Result<Watched, BusError> {
        let no_rd =
            options.given[Line::Rd as usize].as_deref().is_some_and(|rd| rd.eq_ignore_ascii_case("none"));
        let mut taken: Vec<ChannelId> = Vec::new();
        let mut take = |line: Line, word: &String| {
            let id = find(channels, word)
                .map_err(|cause| BusError::Wiring(format!("--{}: {cause}", line.flag())))?;
            if taken.iter().any(|other| channels[other.0].wire == channels[id.0].wire) {
                return Err(BusError::Wiring(format!("`{}` is given for two lines", channels[id.0].name())));
            }
            taken.push(id);
            Ok(id)
        };
        let mut given = [None; 4];
        for line in Line::ALL.into_iter().filter(|line| !(no_rd && *line == Line::Rd)) {
            given[line as usize] =
                options.given[line as usize].as_ref().map(|word| take(line, word)).transpose()?;
        }
        let more_cs =
            options.more_cs.iter().map(|word| take(Line::Cs, word)).collect::<Result<Vec<_>, _>>()?;
        if taken.len() > Slot::COUNT {
            return Err(BusError::Wiring(format!(
                "more than the limit of {} channels are given",
                Slot::COUNT
            )));
        }

        let ids = || (0..channels.len()).map(ChannelId);
        let named: Vec<(ChannelId, Line)> =
            ids().filter_map(|id| Some((id, line_named(&channels[id.0])?))).collect();
        let is_repeated = |(id, line): &(ChannelId, Line)| {
            channels[id.0].is_secondary
                && named.iter().any(|(other, of)| of == line && !channels[other.0].is_secondary)
        };
        let named: Vec<(ChannelId, Line)> =
            named.iter().copied().filter(|named| !is_repeated(named)).collect();
        let (scalars, vector_bits): (Vec<_>, Vec<_>) =
            ids().partition(|id| channels[id.0].vector_bit.is_none());
        let by_promise =
            taken.iter().copied().chain(named.iter().map(|(id, _)| *id)).chain(scalars).chain(vector_bits);
        let mut wires = HashSet::new();
        let mut distinct = by_promise.filter(|id| wires.insert(channels[id.0].wire));
        let mut watched: Vec<ChannelId> = distinct.by_ref().take(Slot::COUNT).collect();
        let overflowed = distinct.next().is_some();
        sort_by_key(&mut watched, |channel| *channel);

        let mask = |id: ChannelId| {
            let slot = watched.iter().position(|other| channels[other.0].wire == channels[id.0].wire);
            slot.map_or(0, |slot| 1_u32 << slot)
        };
        let taken = taken.iter().fold(0, |all, id| all | mask(*id));
        let more_cs = more_cs.into_iter().flat_map(|id| Slot::in_mask(mask(id))).collect();
        let free = watched.iter().fold(0, |all, id| all | mask(*id)) & !taken;
        let rd_optional = given[Line::Rd as usize].is_none();
        let mut by_flags = PossibleSlots { slots: given.map(|id| id.map_or(free, mask)), rd_optional };
        if no_rd {
            by_flags.slots[Line::Rd as usize] = 0;
        }

        let mut hinted = options.given.each_ref().map(Option::is_some);
        let secondary =
            watched.iter().filter(|id| channels[id.0].is_secondary).fold(0, |all, id| all | mask(*id));
        let mut by_names = by_flags;
        if secondary & taken == 0 {
            by_names.slots.iter_mut().for_each(|slots| *slots &= !secondary);
        }
        let mut claimed = 0;
        for line in Line::ALL.into_iter().filter(|line| options.given[*line as usize].is_none()) {
            let slots = named.iter().filter(|(_, of)| *of == line).fold(0, |all, (id, _)| all | mask(*id));
            if slots & free & !claimed != 0 {
                by_names.slots[line as usize] = slots & free & !claimed;
                hinted[line as usize] = true;
                claimed |= slots;
            }
        }
        for line in Line::ALL.into_iter().filter(|line| !hinted[*line as usize]) {
            by_names.slots[line as usize] &= !claimed;
        }
        by_names.rd_optional = !hinted[Line::Rd as usize] || by_names.only(Line::Rd).is_none();
        Ok(Watched { channels: watched, more_cs, overflowed, secondary, by_flags, by_names, hinted })
    }
}

/// The word of a channel's name that says what it is, in lower case.
fn telling_word(channel: &Channel) -> Option<String> {
    const FILLER: [&str; 10] = ["n", "b", "l", "bar", "pin", "io", "i", "o", "lcd", "line"];
    let name = channel.name().to_ascii_lowercase();
    // SPICE writes a node's voltage as `v(cs)`.
    let name = name.strip_prefix("v(").unwrap_or(&name);
    let own = name.split('(').next()?;
    let mut words = own.split(|c: char| !c.is_ascii_alphanumeric());
    let word =
        words.rfind(|word| !word.is_empty() && !FILLER.contains(word) && !word.starts_with("ht162"))?;
    Some(word.strip_prefix("lcd").unwrap_or(word).to_owned())
}

/// The line that a name such as `/CS`, `nWR` or `lcd_data_io` stands for.
///
/// SPI names are left to the signals: in a simulation `clk` is hardly ever this bus's clock.
fn line_named(channel: &Channel) -> Option<Line> {
    line_called(&telling_word(channel)?)
}

/// A number does not change what a name such as `CS2` says.
pub(super) fn name_hint(channel: &Channel) -> NameHint {
    const OTHER_SIGNALS: [&str; 14] =
        ["scl", "sda", "tx", "rx", "txd", "rxd", "led", "pwm", "irq", "int", "busy", "ready", "mosi", "miso"];
    let word = telling_word(channel).unwrap_or_default().replace(|c: char| c.is_ascii_digit(), "");
    let other = if OTHER_SIGNALS.contains(&&*word) { NameHint::OtherSignal } else { NameHint::Nothing };
    line_called(&word).map_or(other, NameHint::Line)
}

fn line_called(word: &str) -> Option<Line> {
    let spellings = [Some(word), word.strip_prefix('n'), word.strip_suffix(['n', 'b'])];
    spellings.into_iter().flatten().find_map(|word| match word {
        "cs" => Some(Line::Cs),
        "wr" => Some(Line::Wr),
        "rd" => Some(Line::Rd),
        "data" | "dat" => Some(Line::Data),
        _ => None,
    })
}

/// The channel that a user means by a name, a dotted path or a number.
fn find(channels: &[Channel], word: &str) -> Result<ChannelId, String> {
    let number = word.parse::<u32>().ok();
    let (lower, suffix) = (word.to_lowercase(), format!(".{}", word.to_lowercase()));
    type IsMeant<'a> = &'a dyn Fn(usize, &Channel) -> bool;
    let readings: [IsMeant<'_>; 6] = [
        &|_, channel| channel.path() == word,
        &|_, channel| channel.name() == word,
        &|_, channel| {
            channel.path().to_lowercase() == lower || channel.path().to_lowercase().ends_with(&suffix)
        },
        &|_, channel| channel.alias.as_ref().is_some_and(|alias| alias.to_lowercase() == lower),
        &|_, channel| number.is_some() && channel.number() == number,
        &|position, channel| channel.number().is_none() && number == Some(position as u32),
    ];
    for is_meant in readings {
        let mut meant =
            channels.iter().enumerate().filter(|(position, channel)| is_meant(*position, channel));
        let Some((position, first)) = meant.next() else { continue };
        return match meant.find(|(_, other)| other.wire != first.wire) {
            None => Ok(ChannelId(position)),
            Some((_, other)) => Err(format!(
                "both `{}` and `{}` match; give the full path or the number",
                first.path(),
                other.path()
            )),
        };
    }
    let names = joined(channels.iter().take(32).map(|channel| shortened(&channel.name(), 40)), ", ");
    let more = if channels.len() > 32 { ", …" } else { "" };
    let hint = suggestion(word, channels.iter().take(1000).map(Channel::name));
    Err(format!("no channel is `{}` (there are: {names}{more}){hint}", excerpt(word.as_bytes())))
}

/// The shortest plain way to name a channel in a flag.
pub(super) fn flag_value(channels: &[Channel], id: ChannelId) -> String {
    let channel = &channels[id.0];
    let number = channel.number().map_or(id.0, |number| number as usize).to_string();
    let means_it = |word: &String| {
        let plain = word.len() <= 80 && !word.starts_with('-');
        plain && find(channels, word).is_ok_and(|found| channels[found.0].wire == channel.wire)
    };
    let name = channel.name();
    let spellings = if name.contains(' ') && channel.number().is_some() {
        [&number, &name]
    } else {
        [&name, &channel.path()]
    };
    shell_word(spellings.into_iter().find(|word| means_it(word)).unwrap_or(&number))
}

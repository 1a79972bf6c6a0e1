//! What each assumption of an account means in a driver's source, and its fix.

use super::account::Account;
use super::frame_score::{Meaning, cells};
use super::operation::{End, Operation, is_fill};
use super::place::{Kind, Place, Slip};
use super::traffic_score::codes;
use crate::chip::{Chip, Code, builtin_chips};
use crate::event::Mode;
use crate::rules::FindingRule;
use crate::text::counted;

/// One thing that the driver does wrong.
pub(super) struct Mistake {
    pub(super) rule: FindingRule,
    pub(super) what: String,
    pub(super) fix: String,
}

pub(super) fn mistakes(chip: &Chip, account: &Account<'_>, as_sent: &Account<'_>) -> Vec<Mistake> {
    let split = account.traffic.is_joined.then(|| Mistake {
        rule: FindingRule::SlippedBits,
        what: "/CS is raised in the middle of a frame, which splits it, and the chip takes each part for a new one".into(),
        fix: "keep /CS low from the mode ID to the last bit".into(),
    });
    let other_chip = (account.chip.name != chip.name).then(|| other_chip(chip, account, as_sent));
    let width = account.chip.geometry.address_bits;
    let other_width = (width != chip.geometry.address_bits)
        .then(|| Mistake { fix: String::new(), ..address_width(chip, width.into()) });
    let slips = account.slips.iter().filter(|slip| !slip.is_harmless() || account.slips.len() == 1);
    let slips =
        slips.map(|slip| well_known(*slip, account, as_sent).unwrap_or_else(|| generic(*slip, account)));
    let slips: Vec<Mistake> = in_every_field(account).map_or_else(|| slips.collect(), |one| vec![one]);
    split.into_iter().chain(other_chip).chain(other_width).chain(slips).collect()
}

fn in_every_field(account: &Account<'_>) -> Option<Mistake> {
    let [first, _, _, ..] = account.slips[..] else { return None };
    let fix = if first.operation == Operation::Reverse {
        "send the mode ID, commands and addresses most significant bit first, and only data D0 first"
    } else {
        "check the bounds of the loop that shifts bits out"
    };
    account.slips.iter().all(|slip| slip.operation == first.operation).then(|| Mistake {
        rule: if first.operation == Operation::Reverse {
            FindingRule::LsbFirstCommand
        } else {
            FindingRule::SlippedBits
        },
        what: format!("every field {}", effect(first)),
        fix: fix.to_owned(),
    })
}

fn other_chip(chip: &Chip, account: &Account<'_>, as_sent: &Account<'_>) -> Mistake {
    let reach = account.meant.iter().filter_map(|meant| match &meant.meaning {
        Meaning::Access { address, data, .. } => Some(address.index() + cells(data)),
        _ => None,
    });
    let foreign = codes(&as_sent.meant).filter(|code| chip.commands.get(*code).is_none());
    let reason = match (reach.max(), foreign.filter_map(|code| account.chip.commands.get(code)).next()) {
        (Some(reach), _) if reach > chip.geometry.nibbles() => {
            format!(", as it reaches address {}", reach.min(account.chip.geometry.nibbles()) - 1)
        }
        (_, Some(command)) => format!(", as it uses {}", command.name),
        _ => String::new(),
    };
    let (name, other) = (&chip.name, &account.chip.name);
    Mistake {
        rule: FindingRule::WrongChip,
        what: format!("the traffic fits the {other} and not the {name}{reason}"),
        fix: format!("pass --chip {other} if the board has that chip, or use a driver for the {name}"),
    }
}

fn address_width(chip: &Chip, sent: usize) -> Mistake {
    let (name, own) = (&chip.name, chip.geometry.address_bits);
    let sibling = builtin_chips().filter(|sibling| usize::from(sibling.geometry.address_bits) == sent);
    let sibling = sibling.min_by_key(|sibling| (&*sibling.name != Chip::DEFAULT, sibling.geometry.nibbles()));
    let or_chip = sibling.map_or(String::new(), |sibling| {
        format!(", or pass --chip {} if the board has that chip", sibling.name)
    });
    Mistake {
        rule: if sibling.is_some() { FindingRule::SiblingAddressWidth } else { FindingRule::SlippedBits },
        what: format!("the address is sent with {sent} bits, but the {name} takes {own}"),
        fix: format!("send {own} address bits{or_chip}"),
    }
}

fn id_text(mode: Mode) -> String {
    format!("{:03b}", mode.id())
}

/// The frames that a slip is in.
fn frames(slip: Slip, account: &Account<'_>) -> &'static str {
    let changed =
        account.traffic.frames.iter().zip(account.in_order()).filter(|(sent, meant)| sent.bits != meant.bits);
    match slip.only {
        _ if changed.count() == 1 => "one frame",
        _ if account.in_some_frames => "some frames",
        None => "each frame",
        Some(Kind::Commands) => "each command frame",
        Some(Kind::Access) => "each write",
    }
}

/// The slips that have a rule of their own, or a usual reason.
fn well_known(slip: Slip, account: &Account<'_>, as_sent: &Account<'_>) -> Option<Mistake> {
    use FindingRule::*;
    use Operation::*;
    let frames = frames(slip, account);
    let (rule, what, fix) = match (slip.place, slip.operation) {
        (Place::Frame, Add(End::First, 1)) if slip.only.is_some() && !account.in_some_frames => (
            SlippedBits,
            format!("{frames} has an extra bit before its mode ID, from the code or from a stray /WR edge"),
            "send the mode ID as 3 bits, and set /WR high before /CS falls",
        ),
        (Place::Frame, Add(End::First, 1)) => (
            StrayClock,
            format!("a stray /WR edge clocks in an extra bit at the start of {frames}"),
            "set /WR high before /CS falls, and /CS high before the pins become outputs",
        ),
        (Place::Frame, Drop(End::First, 1)) => (
            SlippedBits,
            format!("the first bit of {frames} is lost"),
            "check that the mode ID gets three rises of /WR after /CS has fallen, and that /WR is an output by then",
        ),
        (Place::Frame, Shift(End::Last, 1)) => (
            SlippedBits,
            format!("the bits of {frames} are shifted, each one clock late"),
            "set DATA before /WR rises, and not after (on an SPI port, use mode 3)",
        ),
        (Place::Frame, Reverse) if !account.in_some_frames => (
            SlippedBits,
            format!("{frames} is sent backwards, so that its mode ID comes last"),
            "shift the frame out from its other end, with the mode ID first",
        ),
        (Place::Frame, Invert) if slip.only.is_none() => (
            SlippedBits,
            "DATA is inverted".to_owned(),
            "drive DATA high for a 1; if the probe is ahead of an inverter, pass --invert data",
        ),
        (Place::Command, Drop(End::Last, 1)) => (
            MissingNinthBit,
            format!("commands have 8 bits in {frames}, without the ninth"),
            "clock a ninth bit, of any value, after each code",
        ),
        (Place::Code, Shift(End::First, 1)) => {
            let mut changed = account
                .traffic
                .different
                .iter()
                .zip(&account.meant)
                .filter(|(sent, meant)| sent.bits != meant.bits);
            let Code(meant) = changed.find_map(|(_, meant)| codes([meant]).find(|code| code.0 != 0))?;
            let sent = meant << 1;
            (
                SlippedBits,
                format!(
                    "the code is shifted left by one bit in {frames}: 0x{sent:02X} is sent for 0x{meant:02X}"
                ),
                "send such a constant as 8 bits after 1000, as the driver that it comes from does, or halve it",
            )
        }
        (Place::Command | Place::Code, Shift(End::Last, 1)) => (
            SlippedBits,
            format!("the code is shifted right by one bit in {frames}, as when the ninth bit is sent first"),
            "send the 8 bits of the code right after 100, and the ninth bit last",
        ),
        (Place::Address, Shift(End::First, 1)) => (
            SlippedBits,
            "the address is doubled (shifted left by one bit)".to_owned(),
            "check the shift that lines the address up: each nibble's address is one more than the last",
        ),
        (Place::Address, OtherOfPair) => (
            SlippedBits,
            "each data nibble of each write is swapped with its neighbour".to_owned(),
            "exchange the addresses of the two nibbles of each digit",
        ),
        (Place::Address, Add(End::First, _) | Drop(End::First, _)) => {
            let own = account.chip.geometry.address_bits.into();
            return Some(address_width(account.chip, slip.operation.sent_width(own)));
        }
        (Place::Id, Replace(Mode::Read))
            if slip.only == Some(Kind::Access) && reads_on_wr(account, as_sent) =>
        {
            (
                SlippedBits,
                "a read (mode ID 110) is clocked on /WR, so the chip does not answer".to_owned(),
                "clock the data of a read on /RD; or, if a write was meant, send the mode ID 101",
            )
        }
        _ => return None,
    };
    Some(Mistake { rule, what, fix: fix.to_owned() })
}

/// A host that waits for an answer leaves DATA as it is.
fn reads_on_wr(account: &Account<'_>, as_sent: &Account<'_>) -> bool {
    let mended = account.meant.iter().zip(&as_sent.meant).filter(|(meant, sent)| meant.flaw < sent.flaw);
    mended.into_iter().all(|(meant, _)| match &meant.meaning {
        Meaning::Access { data, .. } => is_fill(data),
        _ => false,
    })
}

fn generic(slip: Slip, account: &Account<'_>) -> Mistake {
    let (frames, address_bits) = (frames(slip, account), account.chip.geometry.address_bits);
    let right_id = match slip.only {
        Some(Kind::Commands) => "100 before commands",
        Some(Kind::Access) => "101 before a write",
        None => "100 before commands and 101 before a write",
    };
    let (noun, right) = match slip.place {
        Place::Frame => {
            ("", "the mode ID first and then each field, with one rise of /WR for each bit".to_owned())
        }
        Place::Byte => {
            ("each byte of ", "the bytes in order, 8 bits each, most significant bit first".to_owned())
        }
        Place::Id => ("the mode ID of ", format!("the 3 bits {right_id}")),
        Place::Command | Place::Code | Place::CommandByte | Place::HalfCode => (
            if slip.place == Place::HalfCode { "the upper half of the code in " } else { "the command in " },
            "each code as 8 bits, most significant first, and then a ninth".to_owned(),
        ),
        Place::Address => (
            "the address of ",
            format!("the address as {address_bits} bits, most significant first, after the mode ID"),
        ),
        Place::Nibble => (
            "each data nibble of ",
            "each nibble as 4 bits, D0 first, in the order of their addresses".to_owned(),
        ),
        Place::DataByte => {
            ("each data byte of ", "the nibble for the lower address first, and D0 first in each".to_owned())
        }
    };
    let how = effect(slip);
    let (rule, fix) = match (slip.place, slip.operation) {
        (Place::Command | Place::Code | Place::CommandByte, Operation::Reverse) => {
            (FindingRule::LsbFirstCommand, None)
        }
        (Place::Frame, Operation::Drop(End::Last, _)) => (
            FindingRule::SlippedBits,
            Some("raise /CS only after the last rise of /WR, so on an SPI port wait until it is idle"),
        ),
        (Place::Frame, Operation::Add(End::First, _)) => (
            FindingRule::SlippedBits,
            Some("begin with the mode ID, and put any padding at the end of the frame"),
        ),
        (Place::Frame, Operation::Add(End::Last, _)) => {
            (FindingRule::SlippedBits, Some("change nothing, since the chip ignores those bits"))
        }
        (Place::Address, Operation::Shift(..)) => {
            (FindingRule::SlippedBits, Some("check the shift that lines the address up"))
        }
        (_, Operation::BareCodes) => {
            (FindingRule::SlippedBits, Some("send 100, then the 8 bits of the code, then a ninth"))
        }
        (Place::Address, Operation::Reverse) => (FindingRule::LsbFirstAddress, None),
        (_, Operation::Invert) => {
            (FindingRule::SlippedBits, Some("remove the inversion, since the chip takes a high DATA as 1"))
        }
        (_, Operation::Offset(_)) => {
            (FindingRule::SlippedBits, Some("check where the addresses are counted from: the first is 0"))
        }
        _ => (FindingRule::SlippedBits, None),
    };
    Mistake {
        rule,
        what: format!("{noun}{frames} {how}"),
        fix: fix.map_or(format!("send {right}"), str::to_owned),
    }
}

fn bits(count: usize) -> String {
    if count == 1 { "bit".to_owned() } else { format!("{count} bits") }
}

fn effect(slip: Slip) -> String {
    let end = |end| if end == End::First { "start" } else { "end" };
    match slip.operation {
        Operation::Add(at, count) => format!("has {} at its {}", counted(count as u64, "extra bit"), end(at)),
        Operation::Drop(End::First, count) => format!("lacks its first {}", bits(count)),
        Operation::Drop(End::Last, count) => format!("lacks its last {}", bits(count)),
        Operation::LeaveOut => "is missing".to_owned(),
        Operation::BareCodes => "has only the code, with no mode ID and no ninth bit".to_owned(),
        Operation::Replace(mode) => format!("is {}, which begins a {mode}", id_text(mode)),
        Operation::Reverse if matches!(slip.place, Place::Nibble | Place::DataByte) => {
            "is reversed, D3 first".to_owned()
        }
        Operation::Reverse => "is reversed, least significant bit first".to_owned(),
        Operation::Invert => "is inverted".to_owned(),
        Operation::Shift(to, count) => format!(
            "is shifted {} by {}",
            if to == End::First { "left" } else { "right" },
            counted(count as u64, "bit")
        ),
        Operation::Exchange | Operation::OtherOfPair => format!(
            "is swapped with the {}",
            match slip.place {
                Place::Id => "field after it",
                Place::Address => "data",
                Place::HalfCode => "lower half",
                _ => "next one",
            }
        ),
        Operation::Offset(by) => format!("is one too {}", if by > 0 { "high" } else { "low" }),
    }
}

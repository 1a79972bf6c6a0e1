//! Where in a frame a driver can slip, and every slip that follows from that.

use strum::VariantArray;

use super::operation::{Bit, Discarded, End, Operation};
use crate::event::Mode;
use crate::protocol::{CODE_BITS, COMMAND_BITS, ID_BITS, NIBBLE_BITS};

const BYTE_BITS: usize = 8;

/// What a frame was meant as. Drivers have a function for each, so a slip may be in only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Commands,
    /// A write or a read.
    Access,
}

/// In the order in which they are undone, since each is found by counting bits from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub(super) enum Place {
    Frame,
    Byte,
    Id,
    /// A code with its ninth bit.
    Command,
    Code,
    /// The last eight bits of a command, which many drivers send as a byte after `1000`.
    CommandByte,
    HalfCode,
    Address,
    Nibble,
    /// Two nibbles.
    DataByte,
}

/// Where a place lies in a frame as it was meant.
struct Spans {
    start: usize,
    width: usize,
    /// The width of what it may change places with.
    neighbour: usize,
    /// The bits from the end of one to the start of the next, if there is a next.
    gap: Option<usize>,
}

impl Place {
    fn spans(self, kind: Kind, address_bits: usize) -> Spans {
        let data = ID_BITS + address_bits;
        let (start, width, neighbour, gap) = match self {
            Place::Frame => (0, 0, 0, None),
            Place::Byte => (0, BYTE_BITS, BYTE_BITS, Some(0)),
            Place::Id => (0, ID_BITS, if kind == Kind::Commands { COMMAND_BITS } else { address_bits }, None),
            Place::Command => (ID_BITS, COMMAND_BITS, 0, Some(0)),
            Place::Code => (ID_BITS, CODE_BITS, 0, Some(1)),
            Place::CommandByte => (ID_BITS + 1, BYTE_BITS, 0, Some(1)),
            Place::HalfCode => (ID_BITS, NIBBLE_BITS, NIBBLE_BITS, Some(1)),
            Place::Address => (ID_BITS, address_bits, NIBBLE_BITS, None),
            Place::Nibble => (data, NIBBLE_BITS, NIBBLE_BITS, Some(0)),
            Place::DataByte => (data, BYTE_BITS, 0, Some(0)),
        };
        Spans { start, width, neighbour, gap }
    }

    /// The kinds of frame that a slip here can be in, where `None` is both.
    fn kinds(self) -> &'static [Option<Kind>] {
        match self {
            Place::Frame | Place::Byte | Place::Id => &[None, Some(Kind::Commands), Some(Kind::Access)],
            Place::Command | Place::Code | Place::CommandByte | Place::HalfCode => &[Some(Kind::Commands)],
            Place::Address | Place::Nibble | Place::DataByte => &[Some(Kind::Access)],
        }
    }

    /// Leaves out what cannot happen here, and what is the same as a slip at another place.
    fn allows(self, operation: Operation) -> bool {
        use Operation::*;
        match (self, operation) {
            (Place::HalfCode, _) => operation == Exchange,
            (_, Reverse) => true,
            // An address is two bits short of the byte that it is lined up in.
            (_, Shift(_, count @ 2..)) => self == Place::Address && count == 2,
            (Place::Byte, Invert) => false,
            (Place::Code | Place::CommandByte | Place::DataByte, _) => {
                self != Place::CommandByte && matches!(operation, Shift(..))
            }
            (Place::Command, Shift(End::First, 1)) => false,
            (_, Invert | Shift(..)) => true,
            (_, Exchange) => !matches!(self, Place::Frame | Place::Command),
            (_, LeaveOut) => matches!(self, Place::Id | Place::Address),
            (_, Replace(_)) => self == Place::Id,
            (_, BareCodes) => self == Place::Frame,
            (_, OtherOfPair | Offset(_)) => self == Place::Address,
            (Place::Id, Add(End::First, _) | Drop(End::First, _)) => false,
            (Place::Frame, Add(..)) => true,
            (Place::Frame, Drop(end, count)) => count < ID_BITS + usize::from(end == End::Last),
            // One bit is a loop's bound, and more are a field sent as a whole byte or word.
            // The byte that begins with `1000` may stand for the first bit of the code too.
            (Place::Id, Add(_, count)) => [1, NIBBLE_BITS, BYTE_BITS - ID_BITS].contains(&count),
            (Place::Command, Add(_, count)) => count == 1 || COMMAND_BITS + count == 2 * BYTE_BITS,
            (Place::Nibble, Add(_, count)) => count == 1 || NIBBLE_BITS + count == BYTE_BITS,
            (Place::Address, Add(_, count) | Drop(_, count)) => count <= 2,
            (_, Add(_, count) | Drop(_, count)) => count == 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slip {
    pub(super) operation: Operation,
    pub(super) place: Place,
    /// `None` for a slip in both kinds of frame.
    pub(super) only: Option<Kind>,
}

impl Slip {
    /// Every one, in the order in which they are undone.
    pub(super) fn all() -> Vec<Slip> {
        use Operation::*;
        let ends = [End::First, End::Last];
        let counted = (1..=BYTE_BITS)
            .flat_map(|count| ends.map(|end| [Add(end, count), Drop(end, count), Shift(end, count)]));
        let operations: Vec<Operation> = counted
            .flatten()
            .chain([LeaveOut, BareCodes, Exchange, Reverse, Invert, Offset(1), Offset(-1), OtherOfPair])
            .chain([Mode::Command, Mode::Write, Mode::Read].map(Replace))
            .collect();
        let mut slips = Vec::new();
        for &place in Place::VARIANTS {
            for &operation in operations.iter().filter(|operation| place.allows(**operation)) {
                slips.extend(place.kinds().iter().map(|&only| Slip { operation, place, only }));
            }
        }
        slips.retain(|slip| match slip.operation {
            Replace(Mode::Command) => slip.only == Some(Kind::Access),
            Replace(Mode::Write) | BareCodes => slip.only == Some(Kind::Commands),
            Replace(_) => slip.only.is_some(),
            // After a write, that many bits are data.
            Add(End::Last, NIBBLE_BITS..) if slip.place == Place::Frame => slip.only == Some(Kind::Commands),
            _ => true,
        });
        slips
    }

    /// What one fault does in a function that sends every field.
    pub(super) fn in_every_field(all: &[Slip]) -> impl Iterator<Item = Vec<Slip>> {
        use Operation::*;
        let by_one = [End::First, End::Last].into_iter().flat_map(|end| [Add(end, 1), Drop(end, 1)]);
        by_one.chain([Reverse]).map(|operation| {
            let id = if Place::Id.allows(operation) { Place::Id } else { Place::Frame };
            let is_field = |slip: &Slip| match slip.place {
                Place::Command | Place::Address => true,
                Place::Nibble => operation.changes_width(),
                place => place == id && slip.only.is_none(),
            };
            all.iter().copied().filter(|slip| slip.operation == operation && is_field(slip)).collect()
        })
    }

    pub(super) fn touches(self, kind: Kind) -> bool {
        self.only.is_none_or(|only| only == kind)
    }

    /// Whether one driver can make both in a way that can be undone.
    pub(super) fn goes_with(self, other: Slip) -> bool {
        let share_frames = self.only.is_none_or(|kind| other.touches(kind));
        let both_resize = self.operation.changes_width() && other.operation.changes_width();
        let left_out = self.operation == Operation::LeaveOut || other.operation == Operation::LeaveOut;
        // Two of these would put the data almost anywhere.
        let both_move = self.place == Place::Address
            && !self.operation.changes_width()
            && !other.operation.changes_width();
        self.place != other.place
            || !share_frames
            || !(both_resize || left_out || both_move || self.operation == other.operation)
    }

    /// Without its mode ID, any run of bits is a frame.
    pub(super) fn loses_id(self) -> bool {
        self.operation == Operation::BareCodes
            || self.place == Place::Id && self.operation == Operation::LeaveOut
    }

    /// The chip ignores a few bits after the last whole field.
    pub(super) fn is_harmless(self) -> bool {
        self.place == Place::Frame && matches!(self.operation, Operation::Add(End::Last, _))
    }

    /// How much evidence it takes to make up for assuming it: more for what drivers do less often.
    pub(super) fn cost(self) -> i32 {
        use Operation::*;
        let operation = match self.operation {
            Replace(_) => 2,
            Add(_, 1) | Drop(_, 1) | Reverse | LeaveOut | BareCodes => 3,
            Shift(_, 1) | Invert => 4,
            Add(..) | Shift(..) | Exchange => 5,
            Drop(..) | Offset(_) => 6,
            OtherOfPair => 7,
        };
        let place = match self.place {
            // Where another slip gives the same frames, that one is the likelier.
            Place::Frame if self.operation == Drop(End::Last, 1) => 1 + i32::from(self.only.is_some()),
            Place::Id if self.operation == Add(End::Last, 1) => 1,
            Place::Frame | Place::Id
                if self.only.is_some() && !matches!(self.operation, Replace(_) | BareCodes) =>
            {
                1
            }
            Place::Byte => 1 + i32::from(self.only.is_some()),
            Place::CommandByte | Place::HalfCode | Place::DataByte => 1,
            Place::Command if self.operation == Drop(End::First, 1) => 2,
            _ => 0,
        };
        operation + place
    }

    pub(super) fn undo(
        self,
        sent: &[Bit],
        kind: Kind,
        address_bits: usize,
        discarded: &mut Discarded,
    ) -> Vec<Bit> {
        let Spans { start, width, neighbour, gap } = self.place.spans(kind, address_bits);
        let taken = match (self.place, self.operation) {
            (Place::Frame, Operation::Add(_, count)) => sent.len().max(count),
            (Place::Frame, _) => sent.len().max(1),
            (_, Operation::Exchange) => width + neighbour,
            (_, operation) => operation.sent_width(width),
        };
        let mut meant = Vec::with_capacity(sent.len() + BYTE_BITS);
        let (mut rest, mut skip, mut own) = (sent, Some(start), Discarded::default());
        while let Some(count) = skip.filter(|count| count + taken <= rest.len()) {
            meant.extend_from_slice(&rest[..count]);
            self.operation.undo(&rest[count..count + taken], width, &mut meant, &mut own);
            (rest, skip) = (&rest[count + taken..], gap);
        }
        // A field that is left as it is would pass for one that has been mended.
        let skips_a_field =
            skip.is_some_and(|count| count + width <= rest.len()) && self.operation.changes_width();
        // A number that is shifted or widened is filled with zeros.
        let is_number = matches!(self.place, Place::Code | Place::Address)
            && matches!(self.operation, Operation::Shift(..) | Operation::Add(End::First, _));
        let splits_a_byte = self.place == Place::Byte && !rest.len().is_multiple_of(BYTE_BITS);
        let is_number = is_number || self.place == Place::Id && matches!(self.operation, Operation::Add(..));
        discarded.were_data |= skips_a_field || splits_a_byte || is_number && own.high || own.were_data;
        discarded.low |= own.low;
        discarded.high |= own.high;
        meant.extend_from_slice(rest);
        meant
    }
}

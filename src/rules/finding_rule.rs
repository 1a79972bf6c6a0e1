//! Everything that a capture can be faulted for, other than a datasheet limit: one row for each.

use serde::Serialize;
use strum::VariantArray;

use crate::named::named_enum;

named_enum! {
    /// How much a finding matters.
    #[non_exhaustive]
    pub enum Severity {
        /// Worth knowing.
        Note,
        /// Probably not what was meant; fails a check only on request.
        Warning,
        /// Breaks the protocol and fails a check.
        Error,
    }
}

/// What a finding speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuleKind {
    /// Something that happened on the bus.
    Symptom,
    /// Why it happened. Causes are listed by rank, the lowest first.
    Cause { rank: u8 },
    /// Something that the capture does not show. As a warning, it makes a check inconclusive.
    Doubt,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct RuleRow {
    pub(crate) severity: Severity,
    pub(crate) kind: RuleKind,
    pub(crate) meaning: &'static str,
    pub(crate) fix: &'static str,
}

/// A rule's name is its variant's, in kebab case.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, strum::Display, strum::IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum FindingRule {
    BadMode,
    ShortFrame,
    WrongClock,
    ReadMismatch,
    UnknownBit,
    TrailingBits,
    AddressOutOfRange,
    UnknownCommand,
    EmptyFrame,
    CutFrame,
    TruncatedCapture,
    RoundedTimes,
    UnassignedClock,
    ReadNotCaptured,
    SwappedChannels,
    StrayClock,
    MissingNinthBit,
    LsbFirstCommand,
    LsbFirstAddress,
    WrongSpiMode,
    SiblingAddressWidth,
    PaddingNibble,
    LcdOnWithoutSysEn,
    WrittenButDark,
    BiasNeverSet,
    TestLeftOn,
    SysDisExternalClock,
    WatchdogTimeout,
    ClockTooFast,
    UndrivenCommons,
    ClearBeforeEnable,
    UnresolvedBit,
    MergedFrames,
    UnusedChannel,
    CaptureGap,
    PowerLost,
    LooksLikePowerOn,
    Glitch,
    WrongChip,
    CsNeverHigh,
    PinsStartLow,
    NeverWritten,
    IncompleteStartUp,
    HighLevelTooLow,
    HighLevelTooHigh,
    SlowEdges,
    Ringing,
    GroundOffset,
    ProbeAttenuation,
    WeakFit,
    SlippedBits,
    StuckLine,
    UnansweredRead,
    ClockTooSlow,
    NoDelays,
    Runt,
    ClippedSamples,
    AcCoupling,
    DataContention,
    EarlyRead,
    PolledWait,
}

impl FindingRule {
    pub(crate) const ALL: &[FindingRule] = FindingRule::VARIANTS;

    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn is_cause(self) -> bool {
        matches!(self.row().kind, RuleKind::Cause { .. })
    }

    /// Whether only an analog capture can show it.
    #[cfg(feature = "cli")]
    pub(crate) fn is_analog(self) -> bool {
        use FindingRule::*;
        matches!(
            self,
            HighLevelTooLow
                | HighLevelTooHigh
                | SlowEdges
                | Ringing
                | GroundOffset
                | ProbeAttenuation
                | Runt
                | ClippedSamples
                | AcCoupling
        )
    }

    /// Whether only a run on the virtual chip can show it.
    #[cfg(feature = "cli")]
    pub(crate) fn is_simulated(self) -> bool {
        matches!(self, FindingRule::DataContention | FindingRule::EarlyRead | FindingRule::PolledWait)
    }

    pub(crate) fn is_doubt(self) -> bool {
        self.row().kind == RuleKind::Doubt
    }

    #[rustfmt::skip]
    pub(crate) const fn row(self) -> RuleRow {
        use FindingRule::*;
        use RuleKind::{Cause, Doubt, Symptom};
        use Severity::{Error, Note, Warning};
        let (severity, kind, meaning, fix) = match self {
            BadMode => (Error, Symptom,
                "The first three bits of a frame are not 100, 101 or 110. The rest is shown as raw bits.",
                "Look for a lost or extra clock at the start of the frame, and for DATA that changes as /WR rises."),
            ShortFrame => (Error, Symptom,
                "/CS rises before the mode ID, the address or the first command is complete.",
                "Count the clocks: a command frame needs 12, and a write on the HT1621 needs 13."),
            WrongClock => (Error, Symptom,
                "/RD clocks a mode ID, an address or a command; or /WR clocks the data of a read; or one nibble has both. The rest is shown as raw bits.",
                "Check the mode ID that the driver sends, and keep /RD high except while reading."),
            ReadMismatch => (Error, Symptom,
                "A read returns something other than what the cell was known to hold. The cell then takes the value read.",
                "Release DATA before reading, and check that the chip is powered and did take the write."),
            UnknownBit => (Error, Symptom,
                "DATA is neither high nor low (x in a simulation) when it is sampled.",
                "Drive DATA before the clock rises, and from one side only."),
            TrailingBits => (Warning, Symptom,
                "Bits are left over after the last whole command or nibble. The chip ignores them.",
                "Nothing, if an SPI port pads the frame to whole bytes. Otherwise count the clocks."),
            AddressOutOfRange => (Warning, Symptom,
                "A read or write lies past the chip's RAM.",
                "Check the bounds of the driver's loop, and --chip."),
            UnknownCommand => (Warning, Symptom,
                "The chip has no command with this code. If another chip of the family has, it is named.",
                "Compare the code with `ht162x chips NAME`, and check --chip."),
            EmptyFrame => (Note, Symptom,
                "/CS pulses low without a bit.",
                "Nothing. The chip ignores it."),
            CutFrame => (Note, Symptom,
                "The recording starts or stops within a frame.",
                "Record for longer. If the capture was triggered on /CS falling, pass --starts-at-frame."),
            ReadNotCaptured => (Note, Symptom,
                "There is a read frame, but no channel is /RD, so its data and timing go unseen.",
                "Probe /RD too."),

            TruncatedCapture => (Warning, Doubt,
                "The file stops in the middle of a line or a sample, so the rest of the recording is lost.",
                "Export or copy the file again."),
            RoundedTimes => (Warning, Doubt,
                "The file prints its times too coarsely to keep its edges apart, as a spreadsheet does on saving.",
                "Use the analyzer's own export."),
            UnresolvedBit => (Warning, Doubt,
                "The capture cannot tell what the chip read: DATA changes in the same sample as its clock edge, the clock is so fast that whole pulses may be lost, or a scope shows a line between its levels. Errors that may follow from this do not fail the check.",
                "Record again at the sample rate that the message gives, or mend the line that it names."),
            UnusedChannel => (Warning, Doubt,
                "A channel that was not decoded acts like this bus's /RD, or like the /CS of another chip. If it selects some other kind of device, such as an SPI flash, this is only a note.",
                "Say what the channel is, with the flags that the message gives."),
            WeakFit => (Warning, Doubt,
                "The lines were found from their signals, but there is no start-up and many frames have assorted faults. Some other serial bus may fit by chance.",
                "Check the probes. If this is an HT162x bus, name its lines with the flags that the message gives."),
            UnassignedClock => (Warning, Doubt,
                "The unused channel acts like /RD, so reads may have gone unjudged.",
                "Name it with --rd, or pass --rd none."),
            PolledWait => (Warning, Doubt,
                "On the virtual chip: a limit is met or not by where, within a tick of 1 µs, a loop that polls the clock begins.",
                "Wait one tick further from the limit, or use a delay."),
            CaptureGap => (Note, Doubt,
                "The recording has a gap that could hold a frame. What was known of the chip before it is stale.",
                "Record without a break, or until the firmware has written everything again."),
            PowerLost => (Note, Doubt,
                "Every line is low for 20 ms, or to the end of the capture, and no frame comes of it. These edges are not timed, and what was known of the chip before is stale.",
                "If the board was not switched off, check its supply. After a loss of power the firmware must start the chip again."),
            LooksLikePowerOn => (Note, Doubt,
                "Every line starts low and then rises, as when the supply comes up.",
                "If the capture does start at power-on, pass --power-on, so that missing commands can be named."),

            SwappedChannels => (Warning, Cause { rank: 0 },
                "The channels decode as rubbish, but cleanly in another order.",
                "Move the probes, or use the flags that the message gives."),
            StuckLine => (Warning, Cause { rank: 1 },
                "DATA has the same level at every clock, or /WR has no edges in any frame.",
                "Check that the firmware makes that pin an output and has its number right, then the wire and the probe."),
            NoDelays => (Warning, Cause { rank: 1 },
                "The driver changes one pin right after another, so several limits fail by nearly their whole length.",
                "Add the delays that the message gives."),
            WrongSpiMode => (Warning, Cause { rank: 1 },
                "At least four in five changes of DATA come with the rise of /WR, which is when the chip samples it.",
                "Change DATA while /WR is low. On an SPI port, that is mode 3."),
            WrongChip => (Warning, Cause { rank: 1 },
                "The commands or addresses do not fit this chip, but nearly all of them fit another of the family.",
                "Pass the --chip that the message gives. If the board does have this chip, the driver is for the other."),
            HighLevelTooLow => (Warning, Cause { rank: 1 },
                "The host's high level is below what the chip needs at its supply, as with a 3.3 V host and a 5 V chip.",
                "Lower the chip's supply to the voltage that the message gives, or add a level shifter."),
            HighLevelTooHigh => (Warning, Cause { rank: 1 },
                "The host's high level is above the chip's supply by more than the chip can take.",
                "Raise the chip's supply, or add a level shifter."),
            GroundOffset => (Warning, Cause { rank: 1 },
                "The low level of every line is off ground by about the same voltage.",
                "Check the ground between host and chip, and that the probes' ground is at the chip's."),
            Ringing => (Warning, Cause { rank: 1 },
                "After an edge, /CS or a clock swings back to where the chip may read either level, so it may see another edge.",
                "Shorten the wires, or add about 100 Ω in series at the host. A probe's long ground lead rings too, so rule that out first."),
            SlowEdges => (Warning, Cause { rank: 2 },
                "A clock rises or falls more slowly than the chip allows, or another line is too slow to reach its level in time.",
                "Use a smaller series resistor or a shorter cable. If only rising is slow, drive the pin push-pull or use a stronger pull-up."),
            ProbeAttenuation => (Warning, Doubt,
                "A line swings by a voltage that no logic has, such as 0.33 V or 33 V, so its levels are not judged. Without --vdd this is only a note.",
                "Set the scope's channel and the probe's switch to the same attenuation, 1× or 10×."),
            ClippedSamples => (Warning, Doubt,
                "A line goes beyond the scope's range, so its voltages and edge times there are only bounds. Without --vdd this is only a note.",
                "Use more volts per division, or move the trace, until all of it is on the screen."),
            AcCoupling => (Warning, Doubt,
                "A line rests well below ground, and not by an offset that all lines share. Its voltages are not judged. Without --vdd this is only a note.",
                "Set each channel's coupling to DC."),
            Runt => (Warning, Cause { rank: 2 },
                "A pulse of /CS or a clock leaves one level and turns back before it reaches the other. The chip may or may not see it.",
                "Look for crosstalk, a second driver on the line, or a pulse that is too short for its edges."),
            Glitch => (Warning, Cause { rank: 2 },
                "A pulse is far shorter than the traffic's own, and is no part of it. The chip may take it for a clock or for the end of a frame.",
                "Look for ringing: shorten the wires, or add about 100 Ω in series. If only the analyzer sees it, remove it with --deglitch."),
            StrayClock => (Warning, Cause { rank: 2 },
                "The broken frames would be valid without their first bit.",
                "Set /WR high before /CS falls, and /CS high before the pins become outputs."),
            CsNeverHigh => (Warning, Cause { rank: 2 },
                "With --power-on: the first frame comes before /CS has ever been high. The datasheets require a high level first, so the chip may ignore the frame.",
                "Set /CS high before the first frame."),
            MergedFrames => (Warning, Cause { rank: 2 },
                "A misshapen frame is several whole ones run together. If a /CS pulse could have fallen between two samples, the check is inconclusive.",
                "Raise /CS between frames. If the firmware does, sample faster."),
            MissingNinthBit => (Warning, Cause { rank: 2 },
                "Commands were sent with eight bits each, perhaps with one spare bit after the last.",
                "Clock a ninth bit, of any value, after each code."),
            LsbFirstCommand => (Warning, Cause { rank: 2 },
                "The commands read like a start-up only when their bits are reversed.",
                "Send commands with the most significant bit first."),
            LsbFirstAddress => (Warning, Cause { rank: 2 },
                "The addresses count in even steps, or fit the RAM, only when their bits are reversed.",
                "Send the address with the most significant bit first. Only data goes D0 first."),
            SiblingAddressWidth => (Warning, Cause { rank: 2 },
                "The reads and writes are whole only with the address width of another chip.",
                "Use a driver for this chip, or name the right one with --chip."),
            SlippedBits => (Warning, Cause { rank: 2 },
                "The frames read like a working driver's once a slip is undone, such as a missing mode ID or a shifted constant. If the capture fits several slips, all are listed.",
                "Follow the message, which shows a frame as it was sent and as it was meant."),
            DataContention => (Error, Cause { rank: 3 },
                "On the virtual chip: the host still drives DATA at an edge of /RD in a read, when the chip drives it too.",
                "Make the DATA pin an input before /RD falls."),
            EarlyRead => (Error, Cause { rank: 3 },
                "On the virtual chip: the host reads DATA so soon after /RD falls that the chip may not have answered. That takes 200 ns, or tdd if the datasheet gives it.",
                "Read DATA just before or after /RD rises."),
            UnansweredRead => (Warning, Cause { rank: 3 },
                "A read gives something other than what was written, and DATA never changes during any read.",
                "Make the DATA pin an input before reading, then check the chip's supply and the wires of /CS and /RD."),
            PinsStartLow => (Warning, Cause { rank: 3 },
                "A limit fails only because /CS and /WR sat low at start-up, before the first bit.",
                "Set both pins high before making them outputs."),
            PaddingNibble => (Warning, Cause { rank: 3 },
                "A write of whole bytes ends in a nibble and leftover bits that are all alike, so padding may have overwritten a cell. It may have been meant.",
                "Pad with that cell's real value, or send an odd number of nibbles."),
            LcdOnWithoutSysEn => (Warning, Cause { rank: 4 },
                "The LCD ends up on, but the oscillator off.",
                "Send SYS EN."),
            WrittenButDark => (Warning, Cause { rank: 4 },
                "The RAM was written, but the oscillator or the LCD ends up off.",
                "Send SYS EN and LCD ON."),
            BiasNeverSet => (Warning, Cause { rank: 4 },
                "With --power-on: no BIAS command came, and bias and commons have no default.",
                "Send the BIAS command that suits the glass."),
            TestLeftOn => (Warning, Cause { rank: 4 },
                "TEST was sent, and no NORMAL after it.",
                "Drop the TEST command."),
            SysDisExternalClock => (Warning, Cause { rank: 5 },
                "SYS DIS was sent with an external clock, which it cannot stop, so the chip does not power down.",
                "Stop that clock, or select another source first."),
            WatchdogTimeout => (Warning, Cause { rank: 5 },
                "The time between two clears is longer than the watchdog's time-out. While the interrupt output is off, this is only a note.",
                "Send CLR WDT more often, or pick a slower time base."),
            ClockTooFast => (Note, Cause { rank: 6 },
                "The traffic's own clock, and not just a stray pulse, is faster than the chip allows.",
                "Add the delay that the message gives. It also says whether a 5 V supply would do."),
            ClockTooSlow => (Note, Cause { rank: 6 },
                "/WR is slower than the chip allows at most bits of a frame, and not just at a pause.",
                "Shorten the delays to what the message gives."),
            IncompleteStartUp => (Note, Cause { rank: 6 },
                "The capture has start-up commands, but SYS EN, LCD ON or BIAS is not among them.",
                "Send the missing command, unless it came before the capture began."),
            UndrivenCommons => (Note, Cause { rank: 6 },
                "Bits are set on commons that BIAS does not drive, so they cannot show.",
                "If the glass has more commons, send BIAS for that many."),
            NeverWritten => (Note, Cause { rank: 7 },
                "After a start-up, all of the RAM was written but for a cell or two, which keep whatever they held at power-on.",
                "Check the bounds of the loop that fills the RAM."),
            ClearBeforeEnable => (Note, Cause { rank: 7 },
                "WDT EN, TIMER EN or IRQ EN comes with no clear since power-on or set-up; or TIMER EN comes straight from the watchdog.",
                "Send CLR WDT or CLR TIMER first."),
        };
        RuleRow { severity, kind, meaning, fix }
    }
}

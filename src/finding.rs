//! The vocabulary of everything a capture can be faulted for, other than a timing limit.

use std::fmt;

use crate::text::named_enum;
use crate::units::Time;

named_enum! {
    /// How much a finding matters.
    #[non_exhaustive]
    pub enum Severity {
        /// Worth knowing.
        Note = "note",
        /// Probably not what was meant; fails a check only on request.
        Warning = "warning",
        /// Breaks the protocol and fails a check.
        Error = "error",
    }
}

named_enum! {
    pub(crate) enum FindingRule {
        BadMode = "bad-mode",
        ShortFrame = "short-frame",
        WrongClock = "wrong-clock",
        ReadMismatch = "read-mismatch",
        UnknownBit = "unknown-bit",
        TrailingBits = "trailing-bits",
        AddressOutOfRange = "address-out-of-range",
        UnknownCommand = "unknown-command",
        EmptyFrame = "empty-frame",
        CutFrame = "cut-frame",

        TruncatedCapture = "truncated-capture",
        RoundedTimes = "rounded-times",
        UnassignedClock = "unassigned-clock",
        ReadNotCaptured = "read-not-captured",

        SwappedChannels = "swapped-channels",
        StrayClock = "stray-clock",
        MissingNinthBit = "missing-ninth-bit",
        LsbFirstCommand = "lsb-first-command",
        LsbFirstAddress = "lsb-first-address",
        WrongSpiMode = "wrong-spi-mode",
        SiblingAddressWidth = "sibling-address-width",
        PaddingNibble = "padding-nibble",
        LcdOnWithoutSysEn = "lcd-on-without-sys-en",
        WrittenButDark = "written-but-dark",
        BiasNeverSet = "bias-never-set",
        TestLeftOn = "test-left-on",
        SysDisExternalClock = "sys-dis-external-clock",
        WatchdogTimeout = "watchdog-timeout",
        ClockTooFast = "clock-too-fast",
        UndrivenCommons = "undriven-commons",
        ClearBeforeEnable = "clear-before-enable",
    }
}

impl FindingRule {
    pub(crate) fn severity(self) -> Severity {
        use FindingRule::*;
        match self {
            BadMode | ShortFrame | WrongClock | ReadMismatch | UnknownBit => Severity::Error,
            EmptyFrame | CutFrame | ReadNotCaptured | ClockTooFast | UndrivenCommons | ClearBeforeEnable => {
                Severity::Note
            }
            _ => Severity::Warning,
        }
    }

    /// Whether it names a cause and its fix, rather than a symptom.
    pub(crate) fn is_diagnosis(self) -> bool {
        self >= FindingRule::SwappedChannels
    }

    /// Whether it means that part of the traffic went unjudged, so that a pass would be unearned.
    pub(crate) fn casts_doubt(self) -> bool {
        matches!(
            self,
            FindingRule::TruncatedCapture | FindingRule::RoundedTimes | FindingRule::UnassignedClock
        )
    }
}

/// One occurrence. The message stays unformatted because most repeats are only counted.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a> {
    pub(crate) rule: FindingRule,
    pub(crate) at: Time,
    pub(crate) message: fmt::Arguments<'a>,
}

pub(crate) trait FindingSink {
    fn finding(&mut self, finding: Finding<'_>);
}

/// Reports a finding: `found!(sink, BadMode, time, "format {}", args)`.
macro_rules! found {
    ($sink:expr, $rule:ident, $at:expr, $($message:tt)+) => {
        $sink.finding($crate::finding::Finding {
            rule: $crate::finding::FindingRule::$rule,
            at: $at,
            message: format_args!($($message)+),
        })
    };
}
pub(crate) use found;

/// Every occurrence of one rule, told by its first.
#[derive(Clone, Debug)]
pub(crate) struct Folded {
    pub(crate) rule: FindingRule,
    pub(crate) at: Time,
    pub(crate) message: String,
    pub(crate) count: u64,
}

impl From<Finding<'_>> for Folded {
    fn from(Finding { rule, at, message }: Finding<'_>) -> Folded {
        Folded { rule, at, message: message.to_string(), count: 1 }
    }
}

/// Findings folded per rule, in order of first occurrence, so their number is bounded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings(pub(crate) Vec<Folded>);

impl FindingSink for Findings {
    fn finding(&mut self, finding: Finding<'_>) {
        match self.0.iter_mut().find(|folded| folded.rule == finding.rule) {
            Some(folded) => folded.count += 1,
            None => self.0.push(finding.into()),
        }
    }
}

impl Findings {
    pub(crate) fn has(&self, rule: FindingRule) -> bool {
        self.0.iter().any(|folded| folded.rule == rule)
    }

    /// Causes, the likeliest first.
    pub(crate) fn diagnoses(&self) -> Vec<&Folded> {
        let mut diagnoses: Vec<&Folded> = self.0.iter().filter(|folded| folded.rule.is_diagnosis()).collect();
        diagnoses.sort_by_key(|folded| folded.rule);
        diagnoses
    }

    /// All the others, the gravest first.
    pub(crate) fn symptoms(&self) -> Vec<&Folded> {
        let mut symptoms: Vec<&Folded> = self.0.iter().filter(|folded| !folded.rule.is_diagnosis()).collect();
        symptoms.sort_by_key(|folded| std::cmp::Reverse(folded.rule.severity()));
        symptoms
    }
}

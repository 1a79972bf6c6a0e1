//! How each writer heads its table. A new scope is a row here, and perhaps a word in the lists below.

/// What the first column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FirstColumn {
    /// A time, in the unit that its heading gives or else in seconds.
    Time,
    /// The number of the sample.
    Index,
    /// Already a voltage: each row is the next sample.
    Voltage,
}

pub(super) struct Dialect {
    /// How the first cell of the last line above the samples may begin, in lower case.
    pub(super) begins: &'static [&'static str],
    /// What must also stand somewhere above the samples, in lower case.
    pub(super) mark: &'static str,
    /// Whether that last line holds only the units, with the names on the line before.
    pub(super) units_row: bool,
    pub(super) first_column: FirstColumn,
}

const fn dialect(
    begins: &'static [&'static str],
    mark: &'static str,
    units_row: bool,
    first_column: FirstColumn,
) -> Dialect {
    Dialect { begins, mark, units_row, first_column }
}

/// The first that fits counts. A table that fits none is taken for voltages if its labels or its cells say so.
pub(super) const DIALECTS: &[Dialect] = &[
    // Rigol DS1000Z, DS2000 and DS4000
    dialect(&["sequence"], "increment", true, FirstColumn::Index),
    // Rigol DS1000E, Siglent and Keysight
    dialect(&["second"], "volt", true, FirstColumn::Time),
    dialect(&["second"], "value", true, FirstColumn::Time),
    // Rigol DS1000D
    dialect(&["x"], "(v)", false, FirstColumn::Time),
    // Rigol DHO, from memory
    dialect(&["ch"], "tinc", false, FirstColumn::Voltage),
    // PicoScope, in any language
    dialect(&["("], "v)", true, FirstColumn::Time),
    // Tektronix
    dialect(&["time"], "vertical units", false, FirstColumn::Time),
    // OWON
    dialect(&["index"], "time interval", false, FirstColumn::Index),
    // sigrok, with analog channels only
    dialect(&["v dc"], "libsigrok", false, FirstColumn::Voltage),
];

/// The keys under which writers state their settings, in lower case and without spaces.
pub(super) const INTERVAL_KEYS: &[&str] = &["sampleinterval", "timeinterval", "increment", "tinc"];
pub(super) const RATE_KEYS: &[&str] = &["samplerate"];
pub(super) const START_KEYS: &[&str] = &["start", "t0"];
/// Lines that list the channels' names, the user's own first.
pub(super) const NAME_KEYS: &[&str] = &["label", "source"];
/// Words for time that may head a column.
pub(super) const TIME_WORDS: &[&str] = &["time", "t", "zeit", "temps", "tiempo", "tempo", "时间"];

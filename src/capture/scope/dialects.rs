//! What some writers leave unsaid about their tables. All that a table does say is read without this.

/// Its times are in seconds, and its cells in volts or millivolts.
pub(super) struct Dialect {
    /// What stands somewhere above the samples, in lower case.
    mark: &'static str,
    pub(super) in_millivolts: bool,
}

const DIALECTS: &[Dialect] = &[
    // Tektronix
    Dialect { mark: "\nvertical units", in_millivolts: false },
    // Rigol DS1000D
    Dialect { mark: "\nx,ch ", in_millivolts: false },
    // Logic 2
    Dialect { mark: "time [s],ch", in_millivolts: false },
    Dialect { mark: "\nlecroy", in_millivolts: false },
    // Hantek DSO5000, by the look of one file
    Dialect { mark: "#voltbase=", in_millivolts: true },
];

/// `above` has a line feed before each of its lines.
pub(super) fn of(above: &str) -> Option<&'static Dialect> {
    DIALECTS.iter().find(|dialect| above.contains(dialect.mark))
}

/// The keys under which writers state their settings, in lower case and without spaces.
pub(super) const INTERVAL_KEYS: &[&str] = &[
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "timeinterval",
    "increment",
    "xincrement",
    "tinc",
    "dt",
];
pub(super) const RATE_KEYS: &[&str] = &["samplerate", "samplingrate"];
pub(super) const START_KEYS: &[&str] = &["start", "t0"];
pub(super) const TIME_UNIT_KEYS: &[&str] = &["horizontalunits", "horizontalunit"];
pub(super) const UNIT_KEYS: &[&str] = &["verticalunits", "verticalunit"];
/// Lines that list the channels' names: the user's own, and the scope's.
pub(super) const LABEL_KEY: &str = "label";
pub(super) const SOURCE_KEY: &str = "source";
/// Words that may head a column of times, of row numbers, and of voltages.
pub(super) const TIME_WORDS: &[&str] = &["time", "t", "x-axis", "zeit", "temps", "tiempo", "tempo", "时间"];
pub(super) const INDEX_WORDS: &[&str] = &["sequence", "index", "sample", "samples", "no", "no.", "#"];
pub(super) const VOLTAGE_WORDS: &[&str] = &["value", "ampl"];

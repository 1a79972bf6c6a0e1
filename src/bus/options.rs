use super::Line;
use crate::units::Time;

/// What the user has said about a capture's channels.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "read"), expect(dead_code))]
pub(crate) struct ChannelOptions {
    /// A channel's name or number for each line, in the order of [`Line::ALL`].
    pub(crate) given: [Option<String>; 4],
    /// The /CS of each further chip.
    pub(crate) more_cs: Vec<String>,
    pub(crate) inverted: Vec<Line>,
    pub(crate) deglitch: Option<Time>,
    /// The output follows a capture in progress, so samples are not held back for long.
    pub(crate) is_shown_live: bool,
}

impl ChannelOptions {
    pub(crate) fn names_chips(&self) -> bool {
        self.given[Line::Cs as usize].is_some()
    }
}

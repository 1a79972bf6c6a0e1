//! Listeners that more than one subcommand uses.

use crate::analysis::{ChipState, Listener};
use crate::chip::Code;
use crate::event::{Event, SentCommand};
use crate::settings::Window;
use crate::units::Time;

/// Calls back for each command that the chip took within the window.
pub(super) struct OnCommand<F>(pub(super) Window, pub(super) F);

impl<F: FnMut(Code, Time)> Listener for OnCommand<F> {
    #[inline(always)]
    fn event(&mut self, event: &Event, _chip: &ChipState) {
        if let Event::Command(SentCommand { item, .. }) = event
            && let Some(code) = item.bits.code().filter(|_| self.0.contains(item.end))
        {
            (self.1)(code, item.start);
        }
    }
}

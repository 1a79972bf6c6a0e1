//! Listeners that more than one subcommand uses.

use crate::analysis::{ChipState, Listener};
use crate::chip::Code;
use crate::event::{Event, SentCommand};
use crate::expect::Expectation;
use crate::settings::Window;
use crate::units::Time;

/// The command that the chip took, and when, if the event is one and lies in the window.
#[inline(always)]
pub(super) fn command_in(window: Window, event: &Event) -> Option<(Code, Time)> {
    let Event::Command(SentCommand { item, .. }) = event else { return None };
    Some((item.bits.code().filter(|_| window.contains(item.end))?, item.start))
}

/// Shows an expectation the commands.
pub(super) struct Expecting(pub(super) Window, pub(super) Expectation);

impl Listener for Expecting {
    fn event(&mut self, event: &Event, _chip: &ChipState) {
        command_in(self.0, event).into_iter().for_each(|(code, at)| self.1.command(code, at));
    }
}

//! Counts the edges of every channel of a capture, whichever bus it holds.

use super::Setup;
use super::capture_source::{locate_bus, open_feed, warn_of_remarks};
use super::input::{Content, Input};
use crate::bus::{BusError, Delivery};
use crate::error::Error;
use crate::output::command::channels::{Roles, Survey};

pub(crate) fn survey<'a>(setup: &Setup, input: Input<'a>) -> Result<Survey<'a>, Error> {
    let Input { content, mut notices } = input;
    let Content::Capture(opener) = content else { return Err(Error::setup("only a capture has channels")) };
    let feed = open_feed(setup, opener, &notices, true)?;
    let (roles, mut feed) = match locate_bus(setup, feed) {
        Ok(mut bus) => {
            // A chip or a /RD may show itself at any time.
            while !matches!(bus.next(), Delivery::End(_)) {
                bus.feed.analog_events.clear();
            }
            (Ok(Roles::of(&bus)), bus.feed)
        }
        Err((BusError::Wiring(why), feed)) => (Err(why), *feed),
        Err((BusError::NothingFits(_) | BusError::Capture(_), feed)) => {
            (Err("no choice of channels gives HT162x frames".to_owned()), *feed)
        }
    };
    let error = feed.drain().err().map(|error| error.in_file(&notices.name));
    warn_of_remarks(&feed, &mut notices);
    Ok(Survey { file: notices.name, feed, roles, error })
}

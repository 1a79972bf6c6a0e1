//! Whether channels that give no sound frames are the bus of a driver that slips in every frame.

use super::operation::Bit;
use super::sample::SentFrame;
use super::search::{Conclusion, search};
use crate::bus::{BusChange, Clock, Edge, Level, Opening, Sequencer, SlipTest, Step};
use crate::rules::RuleSet;
use crate::settings::Settings;

/// A start-up comes within this many frames and bits, and many wirings may have to be tried.
const FRAMES_TRIED: usize = 48;
const BITS_TRIED: usize = 2048;

pub(crate) fn wiring_test(settings: &Settings) -> SlipTest {
    let chip = settings.chip.clone();
    Box::new(move |steps| match search(&frames(steps), &chip, None) {
        Conclusion::Found(found) => found.proof,
        Conclusion::NoSlip | Conclusion::NoneFits(_) => None,
    })
}

fn frames(steps: &[Step]) -> Vec<SentFrame> {
    let (mut sequencer, mut open, mut frames) = (Sequencer::new(false), None, Vec::new());
    let mut bits = 0;
    for step in steps {
        sequencer.step(step.lines, |change| match change {
            BusChange::Select(Opening::Seen) => {
                let index = frames.len() as u64;
                open =
                    Some(SentFrame { index, start: step.time, faults: RuleSet::default(), bits: Vec::new() });
            }
            BusChange::Clock(Clock::Wr, Edge::Rising(level)) => {
                bits += 1;
                open.iter_mut().for_each(|frame| frame.bits.push(Bit::of(level == Level::High)));
            }
            BusChange::Deselect => {
                frames.extend(open.take().filter(|frame| !frame.bits.is_empty()));
            }
            BusChange::GapStart => open = None,
            _ => {}
        });
        if frames.len() == FRAMES_TRIED || bits >= BITS_TRIED {
            break;
        }
    }
    frames
}

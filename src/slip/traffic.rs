//! The sampled frames, arranged so that many accounts can be tried on them quickly.

use std::collections::HashMap;

use super::frame_score::Meant;
use super::operation::Bit;
use super::sample::SentFrame;
use crate::chip::Chip;

/// An excerpt has the start-up, and the last refreshes for a panel to show.
const EXCERPT_START: usize = 16;
const EXCERPT_END: usize = 28;
/// Pairs of slips are many, so they are first tried on only this many frames, of at most so many bits.
const FEW_FRAMES: usize = 8;
const FEW_BITS: usize = 160;

pub(super) struct Traffic<'a> {
    pub(super) frames: Vec<&'a SentFrame>,
    pub(super) different: Vec<&'a SentFrame>,
    /// How the chip takes each of those.
    pub(super) as_sent: Vec<Meant>,
    /// For each frame, its place among those.
    pub(super) order: Vec<usize>,
    /// Frames have been joined where /CS rose too soon.
    pub(super) is_joined: bool,
    /// As an SPI port sends them, but for one that went wrong.
    pub(super) is_whole_bytes: bool,
    /// Enough of the frames to pick the accounts that are worth trying on all.
    pub(super) excerpt: Option<Box<Traffic<'a>>>,
}

impl<'a> Traffic<'a> {
    pub(super) fn new(frames: &'a [SentFrame], chip: &Chip, is_joined: bool) -> Traffic<'a> {
        let mut faults_seen = Vec::new();
        let in_excerpt = |(place, frame): &(usize, &SentFrame)| {
            let is_new = !faults_seen.contains(&frame.faults);
            faults_seen.extend(is_new.then_some(frame.faults));
            is_new || *place < EXCERPT_START || place + EXCERPT_END >= frames.len()
        };
        let excerpt: Vec<_> = frames.iter().enumerate().filter(in_excerpt).map(|(_, frame)| frame).collect();
        let excerpt = (excerpt.len() < frames.len()).then(|| Box::new(Traffic::of(excerpt, chip, is_joined)));
        Traffic { excerpt, ..Traffic::of(frames.iter().collect(), chip, is_joined) }
    }

    fn of(frames: Vec<&'a SentFrame>, chip: &Chip, is_joined: bool) -> Traffic<'a> {
        let (mut places, mut different) = (HashMap::<&[Bit], usize>::new(), Vec::new());
        let place = |frame: &&'a SentFrame| {
            *places.entry(&frame.bits).or_insert_with(|| {
                different.push(*frame);
                different.len() - 1
            })
        };
        let order = frames.iter().map(place).collect();
        let as_sent = different.iter().map(|frame| Meant::of(&frame.bits, &[], chip, None)).collect();
        let odd_lengths =
            different.iter().filter(|frame| frame.bits.len() > 8 && !frame.bits.len().is_multiple_of(8));
        let is_whole_bytes = odd_lengths.count() < different.len().min(2);
        Traffic { frames, different, as_sent, order, is_joined, is_whole_bytes, excerpt: None }
    }

    /// The first frames, which are the start-up, and some spread over what follows.
    pub(super) fn few_frames(&self) -> Vec<&'a [Bit]> {
        let short: Vec<&[Bit]> = self
            .different
            .iter()
            .map(|frame| &frame.bits[..])
            .filter(|bits| bits.len() <= FEW_BITS)
            .collect();
        let (first, rest) = short.split_at(short.len().min(FEW_FRAMES / 2));
        let spread = rest.iter().rev().step_by(rest.len().div_ceil(FEW_FRAMES / 2).max(1)).rev();
        first.iter().chain(spread).copied().collect()
    }
}

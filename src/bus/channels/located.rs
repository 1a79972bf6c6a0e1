//! The located bus as a stream of steps.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::assignment::Assignment;
use super::feed::{PATIENCE, Pulled};
use super::locate::{LIVE_RETRY, Located, locate};
use super::search::Search;
use super::spares::Spares;
use super::swapped::{SwapTest, has_inverted_cs};

use super::{BusError, ChannelOptions, ChipIndex, Feed, Fit, Line, Notice, Scorer, Step};
use crate::analog::{AnalogEvent, Probe};
use crate::capture::{CaptureError, Channel, Sample, Slot};
use crate::rules::{Finding, FindingRule};
use crate::units::Time;

pub(crate) enum Delivery {
    /// [`Bus::next_stretch`] goes through them.
    Samples,
    /// A live source has sent nothing for this long.
    Silence(Duration),
    End(Result<(), CaptureError>),
}

pub(crate) struct Bus<'a> {
    pub(crate) feed: Feed<'a>,
    pub(crate) notices: Vec<Notice>,
    assignment: Assignment,
    spares: Spares,
    /// Until it has been run. Lines that were found from their signals need none.
    swap_test: Option<SwapTest>,
    scorer: Scorer,
    /// Those that have been pulled and not delivered, and how many of them the spares have let go.
    waiting: Vec<Sample>,
    cleared: usize,
    samples: Vec<Sample>,
    /// Those that [`Bus::steps`] is about.
    stretch: Range<usize>,

    silence: Duration,
}

impl<'a> Bus<'a> {
    /// Hands the feed back with the error, since it may have remarks and can still be counted.
    pub(crate) fn locate(
        mut feed: Feed<'a>,
        options: &ChannelOptions,
        judged: RangeInclusive<Time>,
        scorer: Scorer,
    ) -> Result<Bus<'a>, (BusError, Box<Feed<'a>>)> {
        let Located { wiring, held, from_signals, weak_fit } = match locate(&mut feed, options, &scorer) {
            Ok(located) => located,
            Err(error) => return Err((error, Box::new(feed))),
        };
        let assignment = Assignment::new(wiring, &feed.watched.more_cs);
        let search = Search { samples: &held, inverted: wiring.inverted, scorer: &scorer };
        let needs_swap_test = !from_signals || has_inverted_cs(&search, wiring);
        let spares = Spares::new(&feed, &assignment, judged);
        let mut bus = Bus {
            feed,
            notices: Vec::new(),
            assignment,
            spares,
            swap_test: needs_swap_test.then(SwapTest::default),
            scorer,
            waiting: held,
            cleared: 0,
            samples: Vec::new(),
            stretch: 0..0,
            silence: Duration::ZERO,
        };
        if bus.waiting.is_empty() && bus.spares.remain() {
            bus.feed.pull(&mut bus.waiting);
        }
        // The outputs are plainer if every chip is known from the start.
        let looks_ahead =
            bus.spares.remain() && (bus.feed.hurried_for().is_none() || bus.spares.move_in(&bus.waiting));
        let (chips_given, found_lines) = (bus.chips(), looks_ahead && bus.look_ahead());
        if bus.chips() > chips_given {
            bus.assignment.sort();
        }
        if from_signals || found_lines {
            bus.notices.push(bus.assignment.note(&bus.feed));
        }
        if let Some(Fit { faulty, frames, .. }) = weak_fit {
            let message = format!(
                "this may not be an HT162x bus: the channels that fit best give no start-up, and {faulty} of the first {frames} frames have assorted faults"
            );
            let finding = Finding::new(FindingRule::WeakFit, bus.feed.start.unwrap_or_default(), message)
                .advise(format_args!("if it is one, confirm the lines with {}", bus.flags()));
            bus.notices.insert(0, Notice::Finding(finding));
        }
        Ok(bus)
    }

    pub(crate) fn chips(&self) -> usize {
        self.assignment.chips()
    }

    pub(crate) fn channel(&self, chip: ChipIndex, line: Line) -> Option<&Channel> {
        self.assignment.slot(chip, line).map(|slot| self.feed.channel(slot))
    }

    /// The wiring as flags to paste.
    pub(crate) fn flags(&self) -> String {
        self.assignment.flags(&self.feed)
    }

    /// The probe on each of that chip's lines. Behind an inverter, a probe does not show the chip's pin.
    pub(crate) fn probes(&self, chip: ChipIndex) -> [Option<Probe>; 4] {
        let inverted = self.assignment.wiring.inverted;
        Line::ALL.map(|line| self.channel(chip, line)?.probe.filter(|_| !inverted.has(line)))
    }

    pub(crate) fn glitches_removed(&self) -> Option<u64> {
        let slots = self.assignment.wiring.mask() | self.assignment.cs_mask();
        self.feed.deglitcher.as_ref().map(|deglitcher| deglitcher.removed(slots))
    }

    /// Every change before this has been delivered.
    pub(crate) fn now(&self) -> Time {
        self.waiting.first().map_or(self.feed.now, |sample| sample.time)
    }

    pub(crate) fn next(&mut self) -> Delivery {
        if self.waiting.is_empty() {
            match self.feed.pull(&mut self.waiting) {
                Pulled::Samples => self.silence = Duration::ZERO,
                Pulled::End => return Delivery::End(self.feed.end.clone().unwrap_or(Ok(()))),
                Pulled::Nothing if self.feed.live_for().is_none() => {
                    return Delivery::Silence(Duration::ZERO);
                }
                Pulled::Nothing => {
                    // A frame's last change has no later timestamp to close it until the next frame.
                    if self.assignment.closes_frame(self.feed.latest) {
                        self.feed.pull_held_back(&mut self.waiting);
                    }
                    if self.waiting.is_empty() {
                        self.silence += PATIENCE;
                        return Delivery::Silence(self.silence);
                    }
                }
            }
        }
        if self.cleared == 0 {
            self.cleared = self.spares.pass_quiet(&self.waiting, &self.scorer);
        }
        if self.cleared == 0 && !self.waiting.is_empty() && self.look_ahead() {
            self.notices.push(self.assignment.note(&self.feed));
        }
        if self.feed.has_pulses {
            drop_data_pulses(&mut self.waiting, self.assignment.wiring.data);
        }
        let rest = self.waiting.split_off(std::mem::take(&mut self.cleared));
        (self.samples, self.stretch) = (std::mem::replace(&mut self.waiting, rest), 0..0);
        if let Some(test) = &mut self.swap_test {
            test.add(&self.samples);
        }
        Delivery::Samples
    }

    /// Moves on to the next stretch of the delivery. With several chips a stretch ends where a /CS
    /// changes, so that their frames come out in order of time.
    pub(crate) fn next_stretch(&mut self) -> bool {
        let (start, selects) = (self.stretch.end, self.assignment.cs_mask());
        let changes_cs = |index: &usize| {
            *index == 0 || self.samples[index - 1].values.changed(self.samples[*index].values) & selects != 0
        };
        let end = if self.chips() > 1 { (start..self.samples.len()).find(changes_cs) } else { None };
        self.stretch = start..end.map_or(self.samples.len(), |index| index + 1);
        !self.stretch.is_empty()
    }

    /// The stretch as one chip sees it.
    pub(crate) fn steps(&mut self, chip: ChipIndex) -> &[Step] {
        self.assignment.steps(chip, &self.samples[self.stretch.clone()])
    }

    /// What the probes have shown by the end of this stretch.
    pub(crate) fn take_analog_events(&mut self) -> Vec<AnalogEvent> {
        let until = self.samples[self.stretch.clone()].last().map_or(Time::MAX, |sample| sample.time);
        let count = self.feed.analog_events.partition_point(|event| event.time <= until);
        self.feed.analog_events.drain(..count).collect()
    }

    /// Judges the spares by the samples to come, clears some of those, and says whether a line was found.
    fn look_ahead(&mut self) -> bool {
        let mut deadline = None;
        while self.waiting.len() < self.feed.look_ahead()
            && self.feed.hurried_for().is_none_or(|now| now < *deadline.get_or_insert(now + LIVE_RETRY))
            && self.feed.pull(&mut self.waiting) != Pulled::End
        {}
        let ahead = &self.waiting[..self.waiting.len().min(self.feed.look_ahead())];
        let found = self.spares.adopt(ahead, &mut self.assignment, &self.scorer);
        // What begins late in the look-ahead is judged with the next one.
        self.cleared = if ahead.len() == self.feed.look_ahead() { ahead.len() / 2 } else { ahead.len() };
        self.spares.pass(&ahead[..self.cleared], &self.scorer);
        found
    }

    /// Adds to the notices what the reader has remarked on, and what the samples so far show.
    pub(crate) fn review(&mut self, finally: bool) {
        if let Some(test) = self.swap_test.take_if(|test| finally || test.is_full()) {
            self.notices.extend(test.run(self.assignment.wiring, &self.scorer, &self.feed));
        }
        if finally {
            self.notices.extend(self.spares.finish(&self.assignment, &self.feed, &self.scorer));
            self.notices.extend(Notice::of_rounded_times(&self.feed));
        }
        self.notices.extend(Notice::of_remarks(&mut self.feed));
    }
}

/// A pulse of no length counts on /CS and the clocks, but DATA has just its last level.
fn drop_data_pulses(samples: &mut [Sample], data: Slot) {
    for together in samples.chunk_by_mut(|a, b| a.time == b.time) {
        let last = together[together.len() - 1].values;
        together.iter_mut().for_each(|sample| sample.values = sample.values.mixed(data.mask(), last));
    }
}

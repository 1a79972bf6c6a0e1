//! Settles which channel is which line, looking ahead only if flags and names leave it open.

use std::time::Duration;

use super::feed::Pulled;
use super::search::{Search, Trial};
use super::wiring::{Inverted, Wiring};
use super::{BusError, ChannelOptions, Feed, Fit, Line, Scorer};
use crate::capture::{Sample, Slot};
use crate::text::counted;

/// A busy unrelated channel can fill the look-ahead before the bus stirs, so it may slide this often.
const MAX_SLIDES: u32 = 256;
/// How often a live stream is tried, and so about how long it is held back.
pub(super) const LIVE_RETRY: Duration = Duration::from_millis(250);
/// On a live stream, this many frames without a clear winner means that there is none.
const LIVE_ENOUGH_FRAMES: u32 = 16;

const MISLABELLED: &str = "the file may be at fault: when a channel is switched off, sigrok 0.5 writes the wrong samples to a VCD for every channel after it. Save the capture as a .sr session, and give that";

pub(super) struct Located {
    pub(super) wiring: Wiring,
    /// Whether the signals decided something that flags and names had not.
    pub(super) from_signals: bool,
    /// Set if they did, and the frames are so faulty that it may be some other bus.
    pub(super) weak_fit: Option<Fit>,
    /// What was looked ahead at, still to be decoded.
    pub(super) held: Vec<Sample>,
}

enum Choice {
    One(Trial),
    Several(Vec<Trial>),
    /// With the nearest misses.
    None(Vec<Trial>),
}

pub(super) fn locate(
    feed: &mut Feed<'_>,
    options: &ChannelOptions,
    scorer: &Scorer,
) -> Result<Located, BusError> {
    let inverted = Inverted::new(&options.inverted);
    let names = feed.watched.by_names;
    let named_rd = names.only(Line::Rd).filter(|_| !names.rd_optional);
    let fixed = Search { samples: &[], inverted, scorer }.fixed_but_for_rd(&names);
    let is_named_by_flags =
        [Line::Cs, Line::Wr, Line::Data].iter().all(|line| options.given[*line as usize].is_some());
    let doubts_names = feed.header.may_be_mislabelled && !is_named_by_flags;
    if let Some(wiring) = fixed.filter(|_| !doubts_names) {
        let wiring = Wiring { rd: named_rd, ..wiring };
        return Ok(Located { wiring, from_signals: false, weak_fit: None, held: Vec::new() });
    }

    let mut ahead =
        LookAhead { samples: Vec::new(), slides: 0, changed: 0, tried: Duration::ZERO, tried_at_length: 0 };
    loop {
        let pause = ahead.fill(feed);
        let search = Search { samples: &ahead.samples, inverted, scorer };
        let choice = choose(feed, &search, fixed.is_some());
        let is_doubted = match &choice {
            Choice::One(trial) => {
                fixed.is_none() && (trial.fit.is_weak() || trial.fit.sound * 2 < trial.fit.frames)
            }
            Choice::Several(trials) => trials[0].fit.faulty * 2 > trials[0].fit.frames,
            Choice::None(_) => true,
        };
        // It is too slow to try at every slide, or at every pause of a live stream.
        if is_doubted
            && !doubts_names
            && ahead.slides == 0
            && matches!(pause, Pause::Ended | Pause::Full)
            && let Some(wiring) = search.faulty_bus(&feed.watched.by_names)
        {
            let wiring = Wiring { rd: named_rd, ..wiring };
            return Ok(Located { wiring, from_signals: true, weak_fit: None, held: ahead.samples });
        }
        let wait = match (&choice, pause) {
            (_, Pause::Ended) => false,
            (Choice::One(trial), Pause::Live) => {
                trial.fit.frames == 0 || trial.fit.sound < 2 && fixed.is_none()
            }
            (Choice::One(trial), Pause::Stalled) => trial.fit.frames == 0,
            (Choice::Several(trials), Pause::Live | Pause::Stalled) => {
                trials[0].fit.frames < LIVE_ENOUGH_FRAMES
            }
            (Choice::None(_), Pause::Live | Pause::Stalled) => true,
            (Choice::None(_), Pause::Full) => ahead.slide(feed),
            (Choice::One(..) | Choice::Several(_), Pause::Full) => false,
        };
        if wait {
            continue;
        }
        return match (choice, &feed.end) {
            (Choice::One(Trial { wiring, fit }), _) if doubts_names && fit.is_rubbish() => {
                Err(BusError::Wiring(format!(
                    "the frames make no sense, and {MISLABELLED}. To decode this file as it is, name the lines: {}",
                    feed.flags(&wiring, &[])
                )))
            }
            (Choice::One(Trial { wiring, fit }), _) if ahead.changed & wiring.cs.mask() == 0 => {
                // Whether some spare is /RD is left to the evidence of the whole capture.
                let wiring = Wiring { rd: wiring.rd.filter(|_| !names.rd_optional), ..wiring };
                let from_signals = fixed.is_none();
                let weak_fit = Some(fit).filter(|fit| fixed.is_none() && fit.is_weak());
                Ok(Located { wiring, from_signals, weak_fit, held: ahead.samples })
            }
            (Choice::One(Trial { wiring, .. }), _) => Err(BusError::Wiring(format!(
                "the bus shows only after the look-ahead has moved past some of its /CS edges; run again with {}",
                feed.flags(&wiring, &[])
            ))),
            (_, Some(Err(error))) => Err(error.clone().into()),
            (Choice::Several(trials), _) => Err(BusError::Wiring(format!(
                "more than one choice of channels fits; pick one:{}",
                listing(feed, &trials)
            ))),
            (Choice::None(trials), _) => Err(BusError::NothingFits(nothing_fits(feed, &trials))),
        };
    }
}

fn choose(feed: &Feed<'_>, search: &Search<'_>, fixed: bool) -> Choice {
    let watched = &feed.watched;
    let mut trials = search.rank(&watched.by_names);
    let credible = |trial: &Trial| fixed || trial.fit.is_credible() && !trial.fit.is_other_bus();
    // A name such as `flash_cs` may belong to another bus.
    if !trials.iter().any(credible) && watched.by_names.slots != watched.by_flags.slots {
        trials = search.rank(&watched.by_flags);
    }
    let Some(rank) = trials.iter().position(credible) else { return Choice::None(trials) };
    let best = trials[rank];
    // What fits even worse than another bus does is more of that bus.
    if !fixed && best.fit.is_weak() && trials[..rank].iter().any(|better| better.fit.is_other_bus()) {
        return Choice::None(trials);
    }
    trials.retain(credible);

    // A simulator dumps one net once for each module that it passes through.
    let same_net = |other: Wiring| {
        let in_other_scope = |line| match (best.wiring.slot(line), other.slot(line)) {
            (Some(a), Some(b)) => a == b || feed.channel(a).scope != feed.channel(b).scope,
            _ => false,
        };
        Line::ALL.into_iter().filter(|line| best.wiring.slot(*line) != other.slot(*line)).all(in_other_scope)
            && search.are_twins(best.wiring, other)
    };
    trials.retain(|other| {
        other.wiring == best.wiring || search.rivals(&best, other) && !same_net(other.wiring)
    });
    let shares_lines = |other: Wiring| {
        (other.wr, other.data) == (best.wiring.wr, best.wiring.data) && other.cs != best.wiring.cs
    };
    let is_other_select = |other: Wiring| {
        shares_lines(other)
            && (search.are_twins(best.wiring, other) || search.is_second_chip(best.wiring, other))
    };
    let has_other_rd =
        |other: Wiring| other != best.wiring && Wiring { rd: best.wiring.rd, ..other } == best.wiring;
    trials.retain(|other| !is_other_select(other.wiring) && !has_other_rd(other.wiring));
    if trials.len() == 1 { Choice::One(best) } else { Choice::Several(trials) }
}

fn listing(feed: &Feed<'_>, trials: &[Trial]) -> String {
    let line = |Trial { wiring, fit }: &Trial| {
        let frames = counted(fit.frames.into(), "frame");
        format!("\n  {}   ({} of {frames} valid)", feed.flags(wiring, &[]), fit.frames - fit.faulty)
    };
    trials.iter().take(8).map(line).collect()
}

fn nothing_fits(feed: &Feed<'_>, nearest: &[Trial]) -> String {
    let channels = &feed.header.channels;
    let names = crate::text::joined(channels.iter().take(Slot::COUNT).map(|channel| channel.name()), ", ");
    let mut message = format!("no choice of /CS, /WR and DATA gives HT162x frames (channels: {names})");
    if channels.len() < 3 {
        message += "; the bus takes at least three";
    } else if feed.watched.overflowed {
        message += &format!("; only {} of {} were tried", Slot::COUNT, channels.len());
    }
    let nearest: Vec<Trial> = nearest.iter().copied().filter(|trial| trial.fit.frames > 0).take(3).collect();
    if !nearest.is_empty() {
        message += &format!("; the nearest are:{}", listing(feed, &nearest));
    }
    if feed.header.may_be_mislabelled {
        message += &format!("\n{MISLABELLED}");
    }
    message
        + "\nname them with --cs, --wr and --data; `ht162x channels` lists them, and --invert, --deglitch or a higher sample rate may help"
}

#[derive(Clone, Copy)]
enum Pause {
    Ended,
    Full,
    /// A live stream has waited long enough for a try.
    Live,
    /// It has also sent nothing since the last try.
    Stalled,
}

struct LookAhead {
    samples: Vec<Sample>,
    slides: u32,
    /// The slots that changed in samples that have been dropped.
    changed: u32,
    tried: Duration,
    tried_at_length: usize,
}

impl LookAhead {
    fn fill(&mut self, feed: &mut Feed<'_>) -> Pause {
        while self.samples.len() < feed.look_ahead() {
            if feed.pull(&mut self.samples) == Pulled::End {
                return Pause::Ended;
            }
            if let Some(now) = feed.hurried_for()
                && feed.end.is_none()
                && now >= self.tried + LIVE_RETRY
            {
                self.tried = now;
                let stalled =
                    std::mem::replace(&mut self.tried_at_length, self.samples.len()) == self.samples.len();
                return if stalled { Pause::Stalled } else { Pause::Live };
            }
        }
        Pause::Full
    }

    /// Drops the older half, unless no channel that could be /CS would have slept through it.
    fn slide(&mut self, feed: &mut Feed<'_>) -> bool {
        let half = self.samples.len() / 2;
        let changes =
            self.samples[..=half].windows(2).map(|pair| pair[0].values.high() ^ pair[1].values.high());
        self.changed = changes.fold(self.changed, |all, slots| all | slots);
        self.samples.drain(..half);
        feed.analog_events.retain(|event| event.time >= self.samples[0].time);
        self.slides += 1;
        self.slides <= MAX_SLIDES && feed.watched.by_flags.of(Line::Cs) & !self.changed != 0
    }
}

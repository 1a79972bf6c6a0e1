//! What lies behind failed timing: a clock that is too fast, or the wrong SPI mode.

use super::{AtEnd, EndedFrame, Review};
use crate::bus::Clock;
use crate::chip::{Limits, TimingRule};
use crate::event::Verdict;
use crate::evidence::{Fastest, OUTPUT_DELAY};
use crate::protocol::ID_BITS;
use crate::rules::{Finding, FindingRule, RuleSet};
use crate::timing::RuleResult;
use crate::units::{Sampling, Time};

/// Short phases that are spread thinly are the clock's own if there are this many,
const RECURRING: u64 = 3;
/// and at least one for this many bits, as when each byte has one.
const BITS_PER_FAILURE: u64 = 32;
/// The SPI mode is judged from at least this many changes of DATA.
const DATA_CHANGES: u64 = 3;
/// In a wrong mode all of them come with a rise, but for the first of each frame. This share must.
const WITH_EDGE_PERCENT: u64 = 80;
/// A fault is the rule, and no accident, once this share of the bits or of the changes has it.
const THROUGHOUT_PERCENT: u64 = 50;
/// An advised delay is rounded up to this.
const DELAY_STEP: Time = Time::from_ns(10);

fn reaches(percent: u64, part: u64, whole: u64) -> bool {
    part * 100 >= whole * percent
}

/// The rules on a clock's phase and on its period.
fn rules(clock: Clock) -> [TimingRule; 2] {
    match clock {
        Clock::Wr => [TimingRule::TclkWr, TimingRule::FclkWr],
        Clock::Rd => [TimingRule::TclkRd, TimingRule::FclkRd],
    }
}

/// The failures of one clock that no stray pulse explains.
#[derive(Clone, Copy, Debug)]
struct TooFast {
    first: Time,
    failures: u64,
    /// Some frame is too fast throughout.
    throughout: bool,
    fastest: Fastest,
}

/// The changes of DATA that came with a rise of /WR.
#[derive(Clone, Copy, Debug)]
struct WithEdge {
    first: Time,
    count: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ClockFaults {
    too_fast: [Option<TooFast>; 2],
    bits: [u64; 2],
    with_edge: Option<WithEdge>,
}

impl ClockFaults {
    /// Gives the rules that the frame fails by its own speed, whatever else has gone wrong in it.
    #[inline]
    pub(super) fn frame(&mut self, ended: &EndedFrame<'_>, review: &Review, has_cause: bool) -> RuleSet {
        let (frame, seen) = (ended.frame, &ended.pulses.frame);
        if seen.data_with_edge > 0 {
            self.with_edge.get_or_insert(WithEdge { first: seen.first_with_edge, count: 0 }).count +=
                seen.data_with_edge;
        }
        let by_clock = [(Clock::Wr, frame.clocks - frame.read_clocks), (Clock::Rd, frame.read_clocks)];
        by_clock.into_iter().for_each(|(clock, bits)| self.bits[clock as usize] += bits);
        let mut own_speed = RuleSet::default();
        if ended.failures.rules().is_empty() {
            return own_speed;
        }
        for (clock, bits) in by_clock {
            let [phase_rule, period_rule] = rules(clock);
            let failures = ended.failed(phase_rule).max(ended.failed(period_rule));
            let throughout = reaches(THROUGHOUT_PERCENT, failures, bits) && bits >= ID_BITS as u64;
            if failures == 0 || review.glitch.is_some() || has_cause && !throughout {
                continue;
            }
            let fastest = ended.pulses.fastest[clock as usize];
            let known = self.too_fast[clock as usize].get_or_insert(TooFast {
                first: frame.start,
                failures: 0,
                throughout,
                fastest,
            });
            known.failures += failures;
            known.throughout |= throughout;
            known.fastest.add_phase(fastest.phase);
            known.fastest.add_period(fastest.period);
            own_speed = own_speed.union(RuleSet::of(rules(clock)));
        }
        own_speed
    }

    pub(super) fn finish(&self, timing: &mut [RuleResult], end: &AtEnd<'_>) -> Vec<Finding> {
        let mut found = Vec::from_iter(self.wrong_spi_mode(timing, end.sampling));
        for clock in [Clock::Wr, Clock::Rd] {
            let recurs = |seen: &TooFast| {
                seen.failures >= RECURRING && seen.failures * BITS_PER_FAILURE >= self.bits[clock as usize]
            };
            let Some(seen) = self.too_fast[clock as usize].filter(|seen| seen.throughout || recurs(seen))
            else {
                continue;
            };
            found.push(too_fast(clock, seen, timing, end));
            for result in
                timing.iter_mut().filter(|result| rules(clock).contains(&result.rule) && result.failed > 0)
            {
                result.because = Some(FindingRule::ClockTooFast);
            }
        }
        found
    }

    /// A coarse sample takes in a legal setup or hold time too, so it has to be fine or the timing to fail.
    fn wrong_spi_mode(&self, timing: &[RuleResult], sampling: &Sampling) -> Option<Finding> {
        let WithEdge { first, count } = self.with_edge?;
        let [setup, hold] = [TimingRule::Tsu, TimingRule::Th].map(|rule| &timing[rule as usize]);
        let failed = setup.failed + hold.failed;
        let shown = reaches(THROUGHOUT_PERCENT, failed, count)
            || setup.limit.is_none() && sampling.period.rounded() < OUTPUT_DELAY;
        (shown && count >= DATA_CHANGES && reaches(WITH_EDGE_PERCENT, count, setup.measured)).then(|| {
            let message = "DATA changes with the rising edge of /WR, which is when the chip samples it, so any bit may be misread";
            Finding::new(FindingRule::WrongSpiMode, first, message).advise("change DATA while /WR is low (SPI mode 3)")
        })
    }
}

fn too_fast(clock: Clock, seen: TooFast, timing: &[RuleResult], end: &AtEnd<'_>) -> Finding {
    let AtEnd { settings, sampling, .. } = *end;
    let [phase_rule, period_rule] = rules(clock);
    let [phase, period] = [seen.fastest.phase, seen.fastest.period]
        .map(|interval| if interval == Time::MAX { interval } else { sampling.unrounded(interval) });
    let margins = |limits: &Limits| {
        let required = |rule: TimingRule| {
            Some(rule.with_headroom(limits.get(rule)?.interval, settings.headroom).rounded())
        };
        [(phase_rule, phase), (period_rule, period)]
            .map(|(rule, fastest)| required(rule).map_or(Time::MAX, |required| fastest - required))
    };
    let (sample, [phase_margin, period_margin]) = (sampling.period.rounded(), margins(&settings.limits));
    // A delay after each edge lengthens a phase once and a period twice.
    let delay = (sample - phase_margin).max(Time(((sample - period_margin).0 + 1) / 2));
    let delay = Time((delay.0.max(1) as u64).next_multiple_of(DELAY_STEP.0 as u64) as i64);

    let symptom =
        if timing[period_rule as usize].verdict() == Some(Verdict::Fail) && period_margin < Time::ZERO {
            format!("runs at up to {}", period_rule.show(period))
        } else {
            format!("has phases as short as {}", phase_rule.show(phase))
        };
    let high_supply = settings.chip.columns().into_iter().find(|(supply, _)| *supply >= Limits::HIGH_SUPPLY);
    let at_5v = match high_supply.and_then(|(supply, _)| settings.limits_at(supply).ok()) {
        None => ". This chip cannot run at 5 V",
        Some(higher) if rules(clock).iter().all(|rule| higher.get(*rule) == settings.limits.get(*rule)) => "",
        Some(higher) => match margins(&higher).into_iter().fold(Time::MAX, Time::min) {
            margin if margin >= sample => ". This clock would pass at 5 V (--vdd 5)",
            margin if margin + sample <= Time::ZERO => ". It would fail at 5 V too",
            _ => ". This capture cannot tell whether 5 V would do",
        },
    };
    Finding::new(FindingRule::ClockTooFast, seen.first, format!("{} {symptom}", clock.line().pin()))
        .advise(format_args!("add at least {delay} of delay after each of its edges{at_5v}"))
}
